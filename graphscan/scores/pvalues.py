"""A p-value on each node: the score that fits a shift, and what all such scores share."""

from functools import partial
from typing import Any, Literal

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.data.notes import Topic
from graphscan.errors import check_choice
from graphscan.scores.base import LIKELIHOOD, Reads, Score
from graphscan.scores.model import Model, presence, shuffler
from graphscan.scores.vocabulary import P_VALUES
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import GAUSSIAN, Form

Null = Literal["uniform", "shuffle"]


class PValues(Score):
    """P-values, given as `count`, that are small together. No baseline is read.

    Each p-value becomes the z-score that leaves p above it, and a cluster shifts these upward by a
    common amount. A set of B nodes whose z-scores sum to C scores ``C² / 2B``. A cluster's `count`
    is C.

    Parameters
    ----------
    null : {"uniform", "shuffle"}
        Replicates draw uniform p-values, or move the data's own among the nodes. Shuffling asks
        whether the small p-values lie together, which is the question when many are small.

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

    _words = P_VALUES._replace(total="mean z-score", expected=None, averaged=True)
    _offers = LIKELIHOOD
    _reads = Reads(baseline=False)

    def __post_init__(self) -> None:
        check_null(self.null)

    def _model(self, inputs: Inputs) -> Model:
        from scipy.special import ndtri

        p = read_p_values(inputs, self.null)
        highest = p[p < 1].max(initial=1 - 0.5 / max(inputs.present.sum(), 1))
        z = np.where(inputs.present, -ndtri(np.minimum(p, highest)), 0.0)
        count, (ones, mass) = inputs.recent(z), presence(inputs)
        draw = shuffler(inputs, 1.0 + z) if self.null == "shuffle" else partial(_draw, ones)
        form = Form(GAUSSIAN)  # whose null has a mean of 1
        return _Shift(
            form, ones + count, ones, draw, count, 0.0 * ones, mass, p.size, self.null == "shuffle"
        )


def check_null(null: Null) -> None:
    check_choice("null", null, ("uniform", "shuffle"))


def read_p_values(inputs: Inputs, null: Null) -> Floats:
    """The p-values, 1 where there is none; with a note if any graph would reject the null."""
    p, size = np.where(inputs.present, inputs.count, 1.0), max(int(inputs.present.sum()), 1)
    rule = "it must be a p-value above 0; write 0 as the least value that the test resolves"
    inputs.require((p > 0) & (p <= 1), p, "count", rule)
    small = (p < 0.05).sum() / size
    if null == "uniform" and small > max(0.15, 0.05 + 2 / np.sqrt(size)):
        inputs.note(
            f"{small:.0%} of the p-values are below 0.05, so some cluster would stand out on any "
            'graph. To ask whether the small ones lie together, test with null="shuffle".',
            Topic.DATA,
        )
    return p


class _Shift(Model):
    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        return super().report(form, steps, nodes) | {"relative_risk": None}

    def shading(self, steps: slice) -> tuple[Floats, str]:
        return super().shading(steps)[0] - 1.0, "z-score"


def _draw(present: Floats, rng: np.random.Generator, rows: int) -> Floats:
    return present * (1.0 + rng.standard_normal((rows, *present.shape)))
