"""Scores of individuals in categories, with or without an order."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.data.streams import OF_JOINT_SCORES
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError
from graphscan.scores.base import DirectedScore, Reads, Score, require_whole
from graphscan.scores.joint import JointModel
from graphscan.scores.model import Model, conditional_form
from graphscan.scores.vocabulary import Vocabulary
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import KULLDORFF, Form
from graphscan.solvers.joint import MULTINOMIAL, ORDINAL


class CategoryScore(Score):
    """Its streams are the categories of one population, and so have one model together."""

    _ordered: ClassVar[bool] = False
    _offers = frozenset({Trait.COUNTED})
    _requires = tuple(map(Need, OF_JOINT_SCORES))
    _reads = Reads(baseline=False, individuals=True)

    def _model(self, inputs: Inputs) -> Model:
        raise InputError(f"{self!r} needs the counts of several categories")

    def _of_streams(self, streams: Mapping[Hashable, Inputs], tested: bool) -> Model:
        first = next(iter(streams.values()))
        for each in streams.values():
            each.require(each.count >= 0, each.count, "count", "it cannot be negative")
            rule = "a node needs data for all categories or for none"
            each.require(each.present == first.present, each.history, "count", rule)
            if tested:
                require_whole(each, each.count, "count")
        people = np.sum([each.count for each in streams.values()], axis=0)
        if tested and people.sum() >= 1e9:
            raise InputError(f"replicates of {self!r} need under a billion individuals")
        totals = np.array([each.count.sum() for each in streams.values()], np.int64)
        sizes = first.recent(people)
        draw, channels = partial(_deal, totals, sizes), {}
        for name, each in streams.items():
            form, own = conditional_form(KULLDORFF, each.count, people), each.recent(each.count)
            channels[name] = Model(form, own, sizes, draw, own, form.rate * sizes, people.sum(1))
        joint = _Categories.of(channels, ORDINAL if self._ordered else MULTINOMIAL, draw)
        return replace(joint, mass=people.sum(axis=1))


class Multinomial(CategoryScore):
    """Individuals in categories, whose mix differs in a cluster. No baseline is read.

    `count` has each node's count in each category: as `Streams`, a table with a column for each, or
    lists. Where a node is one individual, it may be that node's category instead.

    The score is the multinomial log-likelihood at the mixes inside and outside the set, less that
    at the overall mix. Replicates shuffle the categories among the individuals. It needs a search
    that lists its sets, such as `Circles`.

    Examples
    --------
    >>> import graphscan as gs
    >>> G = gs.graphs.radius([(x, 0) for x in range(6)], 1)
    >>> best = gs.scan(G, list("aabccc"), score=gs.Multinomial(), search=gs.Circles()).best
    >>> sorted(best.nodes), best.by_stream["a"]
    ([0, 1, 2], (2.0, 1.0))

    References
    ----------
    Jung, Kulldorff and Richard (2010). A spatial scan statistic for multinomial data.
    """

    _words = Vocabulary("an unusual mix", "", "count", None, None, kind="count")


class Ordinal(CategoryScore, DirectedScore):
    """Individuals in ordered categories, such as stages of a disease, lowest first.

    The data and the score are those of `Multinomial`, but the share of a category that lies inside
    a high cluster must rise from each to the next. Neighbors that break that order are pooled.

    Parameters
    ----------
    direction : {"high", "low", "both"}

    Examples
    --------
    >>> import graphscan as gs
    >>> G = gs.graphs.radius([(x, 0) for x in range(3)], 1)
    >>> stages = [(9, 3, 1), (8, 4, 1), (1, 3, 7)]
    >>> sorted(gs.scan(G, stages, score=gs.Ordinal(), search=gs.Circles()).best.nodes)
    [2]

    References
    ----------
    Jung, Kulldorff and Klassen (2007). A spatial scan statistic for ordinal data.
    """

    _ordered = True
    _words = Vocabulary("high categories", "low categories", "count", None, None, kind="count")


class _Categories(JointModel):
    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        return super().report(form, steps, nodes) | {"relative_risk": None}

    def shading(self, steps: slice) -> tuple[Floats, str]:
        own = self.channels.values()
        excess = np.array([(each.count - each.expected)[steps].sum(axis=0) for each in own])
        with np.errstate(divide="ignore", invalid="ignore"):
            excess /= self.count[steps].sum(axis=0)
        if self.combination == ORDINAL:
            return np.arange(len(own)) @ excess, "mean category, less the overall one"
        return np.abs(excess).sum(axis=0) / 2, "share that differs from the overall mix"


def _deal(totals: Ints, people: Floats, rng: np.random.Generator, rows: int) -> Floats:
    """Each category in turn takes its individuals from those left. The last cell has the steps
    that cannot be scanned."""
    dealt = np.empty((rows, len(totals), people.size))
    for table in dealt:
        left = np.append(people, totals.sum() - people.sum()).astype(np.int64)
        for category, total in zip(table, totals, strict=True):
            taken = rng.multivariate_hypergeometric(left, total)
            category[:] = taken[:-1]
            left -= taken
    return dealt.reshape(rows, len(totals), *people.shape)
