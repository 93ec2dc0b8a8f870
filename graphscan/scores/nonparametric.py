"""Scores for a p-value on each node, which ask whether too many are small."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from functools import partial
from typing import Any, ClassVar

import numpy as np

from graphscan.data.choice import added
from graphscan.data.inputs import Inputs
from graphscan.errors import check_number
from graphscan.scores.base import Reads, Score
from graphscan.scores.model import Model, View, presence
from graphscan.scores.pvalues import Null, Unlisted, check_null, dealer, read_p_values
from graphscan.scores.vocabulary import P_VALUES
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import BINOMIAL, CRITICISM, Form


class _PValueScore(Score):
    alpha_max: float = 0.05
    _: KW_ONLY
    null: Null = added("uniform")
    unlisted: Unlisted = added("unknown")

    _kind: ClassVar[int]
    _words = P_VALUES
    _reads = Reads(baseline=False)

    def __post_init__(self) -> None:
        check_number("alpha_max", self.alpha_max, 0, 1, ends="()")
        check_null(self.null, self.unlisted)

    def _model(self, inputs: Inputs) -> Model:
        everything = read_p_values(inputs, self.null, self.unlisted)
        p = inputs.recent(everything)
        (ones, mass), form = presence(inputs), Form(self._kind, rate=float(self.alpha_max))
        if draw := dealer(inputs, self.null, everything, 1.0):
            return _Thresholds(form, p, ones, draw, p, ones, mass, everything.size)
        return _Thresholds(form, p, ones, partial(_draw, ones), p, ones, mass)


class BerkJones(_PValueScore):
    """The Berk-Jones score of p-values, given as `count`: the most of ``B KL(C / B, α)``.

    B counts the p-values and C those at or below α.

    Parameters
    ----------
    alpha_max : float
        The largest α to try. Each distinct p-value up to it costs one search.
    null, unlisted
        What replicates do, and what a missing p-value means, as in `PValues`.
    """

    _kind = BINOMIAL


class HigherCriticism(_PValueScore):
    """Higher criticism of p-values, given as `count`: the most of ``(C - αB) / √(B α (1 - α))``.

    B counts the p-values and C those at or below α.

    Parameters
    ----------
    alpha_max : float
        The largest α to try. Each distinct p-value up to it costs one search.
    null, unlisted
        What replicates do, and what a missing p-value means, as in `PValues`.
    """

    _kind = CRITICISM
    _offers = frozenset()  # it is only quasi-convex


class _Thresholds(Model):
    def views(self, values: Floats, promising: Callable[[View], bool] | None) -> Iterator[View]:
        # Between two p-values the score only falls as α rises, so the p-values are all to try.
        for row, p in enumerate(values[:, None]):
            alphas = np.unique(p[p <= self.form.rate]).tolist()
            levels = np.where(self.weights > 0, -p, 0.0)  # a node without data may bridge
            view = partial(self._view, p, slice(row, row + 1), levels)
            if promising is None:
                yield from (view(alpha, alpha) for alpha in alphas)
            else:
                yield from _bisected(alphas, view, promising)

    def _view(self, p: Floats, rows: slice, levels: Floats, low: float, high: float) -> View:
        """It bounds every threshold in a range: the most counts, against the least rate."""
        return View((p <= high).astype(float), self.form._replace(rate=low), rows, levels)

    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        p = self.values[steps, nodes]
        count = float((p <= form.rate).sum())
        expected = form.rate * float(self.weights[steps, nodes].sum())
        risk = count / expected
        return {"count": count, "expected": expected, "relative_risk": risk, "alpha": form.rate}

    def shading(self, steps: slice) -> tuple[Floats, str]:
        return -np.log10(self.values[steps].min(0)), "-log10 p"


def _bisected(
    alphas: list[float], view: Callable[[float, float], View], promising: Callable[[View], bool]
) -> Iterator[View]:
    """The thresholds from coarse to fine, so that a high bar soon rules out whole ranges."""
    yield from (view(alpha, alpha) for alpha in alphas[-1:])
    ranges = deque([alphas[:-1]])
    while ranges:
        left = ranges.popleft()
        if len(left) <= 2:
            yield from (view(alpha, alpha) for alpha in left)
        elif promising(view(left[0], left[-1])):
            middle = len(left) // 2
            yield view(left[middle], left[middle])
            ranges += left[middle + 1 :], left[:middle]


def _draw(present: Floats, rng: np.random.Generator, rows: int) -> Floats:
    return 1.0 - present * rng.random((rows, *present.shape))
