"""Lines that a set must lie above to beat a score.

A score is convex in the count C and the baseline B, so the points that do not beat a bar are a
convex set. A chord between two of them lies in that set, and since the score rises with C, so does
all below it. So whatever beats the bar has C - slope × B > level for the chord over its baseline.
That test is linear: over all the windows of a series it is a maximum subarray.
"""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Floats
from graphscan.solvers.forms import (
    BERNOULLI,
    GAUSSIAN,
    KULLDORFF,
    POISSON,
    Form,
    evaluate,
    has_outside,
)
from graphscan.solvers.jit import leaf, leaf_kernel

KINDS = POISSON, KULLDORFF, BERNOULLI, GAUSSIAN  # whose possible counts `highest_count` knows
RATIO = 4.0  # of neighboring knots. A chord then passes what has nine tenths of the bar.

_HALVINGS = 14
_ROUNDING = 1e-9


class Chords(NamedTuple):
    """Chord k spans the baselines from knot k to knot k + 1."""

    knots: Floats
    slopes: Floats  # chords by rows
    levels: Floats

    @classmethod
    def over(cls, baseline: Floats, rows: int) -> "Chords":
        """For all the sums of some baselines that are above 0."""
        top, least = baseline.sum(), baseline.min(initial=np.inf, where=baseline > 0)
        count = int(math.log(top / least, RATIO)) + 1 if top > 0 else 1
        knots = (top or 1.0) * RATIO ** np.arange(-count, 1.0)
        return cls(knots, np.zeros((count, rows)), np.zeros((count, rows)))


@leaf
def highest_count(form: Form, baseline: float) -> float:
    """The highest count that a set can have. It is concave in the baseline."""
    if form.kind == GAUSSIAN or (form.kind == POISSON and form.sign > 0):
        return np.inf
    if form.kind != BERNOULLI:
        return form.total_count if form.sign > 0 else 0.0
    if form.sign > 0:
        return min(baseline, form.total_count)
    return min(form.total_baseline - baseline - form.total_count, 0.0)


@leaf
def _safe_count(form: Form, baseline: float, bar: float) -> float:
    """Nearly the highest that does not beat the bar."""
    most, low = highest_count(form, baseline), form.sign * form.rate * baseline
    if has_outside(form) and baseline > form.total_baseline * (1 - _ROUNDING):
        return min(low, most)  # with nothing outside, any other count has an infinite score
    stride = math.sqrt(bar * abs(low)) + bar + 1e-9
    high = min(low + stride, most)
    while evaluate(form, high, baseline) <= bar:
        if high == most:
            return most
        low, high, stride = high, min(high + stride, most), 2.0 * stride
    for _ in range(_HALVINGS):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if evaluate(form, middle, baseline) <= bar else (low, middle)
    return low


@leaf_kernel
def set_chords(chords: Chords, form: Form, row: int, bar: float) -> None:
    """A level is infinite where no set can beat the bar."""
    knots = chords.knots
    right = _safe_count(form, knots[0], bar) if bar < np.inf else 0.0
    for at in range(len(knots) - 1):
        if bar == np.inf:
            chords.levels[at, row] = np.inf
            continue
        left, right = right, _safe_count(form, knots[at + 1], bar)
        # The bisection may leave a chord of a rise tilted down. A level one lies below it.
        lower = min(left, right) if form.sign > 0 else left
        slope = (right - lower) / (knots[at + 1] - knots[at])
        level = lower - slope * knots[at] - _ROUNDING * (abs(left) + abs(right))
        # A chord that meets the concave highest count in its middle is that count throughout.
        beyond = 0.5 * (left + right) >= highest_count(form, 0.5 * (knots[at] + knots[at + 1]))
        chords.slopes[at, row], chords.levels[at, row] = slope, np.inf if beyond else level
