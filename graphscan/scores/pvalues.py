"""A p-value on each node: the score that fits a shift, and what all such scores share."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from graphscan.data.choice import added
from graphscan.data.inputs import Inputs
from graphscan.data.notes import Topic
from graphscan.errors import check_choice
from graphscan.scores.base import LIKELIHOOD, Reads, Score
from graphscan.scores.degrees import degrees_of_cells, favors_hubs, like_degree
from graphscan.scores.model import Draw, Model, presence, shuffler
from graphscan.scores.vocabulary import P_VALUES
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import GAUSSIAN, Form

Null = Literal["uniform", "shuffle", "degree"]
_SIGNIFICANT = 0.1  # a list with no higher p-value was cut off at some threshold
Unlisted = Literal["unknown", "no-hit"]


class PValues(Score):
    """P-values, given as `count`, that are small together. No baseline is read.

    Each p-value becomes the z-score that leaves p above it, and a cluster shifts these upward by a
    common amount. A set of B nodes whose z-scores sum to C scores ``C² / 2B``. A cluster's `count`
    is C.

    Parameters
    ----------
    null : {"uniform", "shuffle", "degree"}
        Replicates draw uniform p-values, or move the data's own among the nodes, or among those of
        like degree. Shuffling asks whether the small p-values lie together, which is the question
        when many are small. "degree" also allows for their favoring hubs.
    unlisted : {"unknown", "no-hit"}
        What it means that a node has no p-value. Use "no-hit" for a list of only the significant
        ones: the others then count as an average p-value above those listed.

    Notes
    -----
    A p-value of 1 has no z-score. Of n p-values, it counts as the largest other one, or as
    ``1 - 1 / 2n`` if that is more.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> p = [0.6, 0.001, 0.2, 0.004, 0.9]
    >>> sorted(gs.scan(nx.path_graph(5), p, score=gs.PValues()).best.nodes)
    [1, 2, 3]
    """

    null: Null = "uniform"
    _: KW_ONLY
    unlisted: Unlisted = added("unknown")

    _words = P_VALUES._replace(total="mean z-score", expected=None, averaged=True)
    _offers = LIKELIHOOD
    _reads = Reads(baseline=False)

    def __post_init__(self) -> None:
        check_null(self.null, self.unlisted)

    def _model(self, inputs: Inputs) -> Model:
        from scipy.special import ndtri

        p = read_p_values(inputs, self.null, self.unlisted)
        highest = p[p < 1].max(initial=1 - 0.5 / max(inputs.present.sum(), 1))
        z = np.where(inputs.present, -ndtri(np.minimum(p, highest)), 0.0)
        count, (ones, mass) = inputs.recent(z), presence(inputs)
        draw = dealer(inputs, self.null, 1.0 + z, 0.0) or partial(_draw, ones)
        form = Form(GAUSSIAN)  # whose null has a mean of 1
        shuffles = self.null != "uniform"
        return ZScores(form, ones + count, ones, draw, count, 0.0 * ones, mass, p.size, shuffles)


def check_null(null: Null, unlisted: Unlisted) -> None:
    check_choice("null", null, get_args(Null))
    check_choice("unlisted", unlisted, get_args(Unlisted))


def dealer(inputs: Inputs, null: Null, values: Floats, blank: float) -> Draw | None:
    """Replicates of the data's own values, unless the null is uniform."""
    if null == "uniform":
        return None
    groups = like_degree(degrees_of_cells(inputs)) if null == "degree" else None
    return shuffler(inputs, values, blank, groups)


def read_p_values(inputs: Inputs, null: Null, unlisted: Unlisted) -> Floats:
    """The p-values, 1 where there is none; with a note if the null does not suit them."""
    p = np.where(inputs.present, inputs.count, 1.0)
    rule = "it must be a p-value above 0; write 0 as the least value that the test resolves"
    if p.max() > 1 or p.min() < 0:
        rule = "it must be a p-value; read -log10 p or z-scores with --p-scale (p_scale=)"
    inputs.require((p > 0) & (p <= 1), p, "count", rule)
    if unlisted == "no-hit" and not inputs.complete:
        inputs.note(f"{(~inputs.present).sum():,} nodes without a p-value count as no hits.")
        p[~inputs.present] = (1 + p[inputs.present].max(initial=0.0)) / 2
        inputs.fill(p)
    for text, topic in _doubts(inputs, p[inputs.present], null):
        inputs.note(text, topic)
    return p


def _doubts(inputs: Inputs, p: Floats, null: Null) -> Iterator[tuple[str, Topic]]:
    size = max(len(p), 1)
    small = (p < 0.05).sum() / size
    if 10 <= size < 0.8 * inputs.present.size and p.max() <= _SIGNIFICANT:
        yield (
            f"All {size:,} p-values are at most {p.max():.2g}, as in a list of only significant "
            "nodes. Nothing can then stand out. To count the unlisted nodes as no hits, use "
            '--unlisted no-hit (unlisted="no-hit").',
            Topic.DATA,
        )
    elif null == "uniform" and small > max(0.15, 0.05 + 2 / np.sqrt(size)):
        yield (
            f"{small:.0%} of the p-values are below 0.05, so some cluster would stand out on any "
            'graph. To ask whether the small ones lie together, test with null="shuffle" or '
            '"degree".',
            Topic.SCATTERED,
        )
    elif null == "shuffle" and favors_hubs(p, degrees_of_cells(inputs)):
        yield (
            "Small p-values go with high degree, and hubs lie near each other anyway. Shuffling "
            'takes that for a cluster; to allow for it, test with null="degree".',
            Topic.DATA,
        )


class ZScores(Model):
    """`values` are the z-scores plus 1."""

    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        return super().report(form, steps, nodes) | {"relative_risk": None}

    def shading(self, steps: slice) -> tuple[Floats, str]:
        return super().shading(steps)[0] - 1.0, "z-score"


def _draw(present: Floats, rng: np.random.Generator, rows: int) -> Floats:
    return present * (1.0 + rng.standard_normal((rows, *present.shape)))
