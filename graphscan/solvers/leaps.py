"""The zones of many rows of whole counts, several nodes at a time.

Over a leap, a row's count less a whole number under the expected one has some peak, which takes
only integer arithmetic. Nearly always that peak is too low for any zone of the leap to matter.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphscan.solvers.arrays import Floats, Ints, floats, ints
from graphscan.solvers.chords import highest_count
from graphscan.solvers.circles import ZoneRules, critical_count, ends_zone, need_of, set_needs
from graphscan.solvers.forms import Form, screened
from graphscan.solvers.jit import inline, kernel, leaf
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.regions import within
from graphscan.solvers.tally import Tally, admit

Shorts = NDArray[np.int16]
Words = NDArray[np.int32]

_LEAP = 18  # nodes


@inline
def _step(count: Words, peak: Words, column: Shorts, expected: int) -> None:
    """The casts keep the vectorized loop at 32 bits."""
    lower = np.int32(expected)
    for row in range(len(count)):
        count[row] = now = np.int32(count[row] + column[row])
        excess = np.int32(now - lower)
        peak[row] = excess if excess > peak[row] else peak[row]


@inline
def _steps(count: Words, peak: Words, columns: Shorts, nodes: Ints, expected: Ints) -> None:
    """As `_step` for three nodes, with a third of the stores."""
    a, b, c = columns[nodes[0]], columns[nodes[1]], columns[nodes[2]]
    x, y, z = np.int32(expected[0]), np.int32(expected[1]), np.int32(expected[2])
    for row in range(len(count)):
        first = np.int32(count[row] + a[row])
        second = np.int32(first + b[row])
        count[row] = third = np.int32(second + c[row])
        early = max(np.int32(first - x), np.int32(second - y))
        peak[row] = max(max(early, np.int32(third - z)), peak[row])


class _Leap(NamedTuple):
    """Some zones of one neighborhood that follow each other."""

    baseline: Floats  # by zone
    expected: Ints  # rounded down
    counts: Words  # by row: in the last zone
    peak: Words


@inline
def _measure(leap: _Leap, nodes: Ints, columns: Shorts) -> None:
    size = len(nodes)
    leap.peak.fill(-(2**31))
    for at in range(0, size - 2, 3):
        _steps(leap.counts, leap.peak, columns, nodes[at:], leap.expected[at:])
    for at in range(size - size % 3, size):
        _step(leap.counts, leap.peak, columns[nodes[at]], leap.expected[at])


@leaf
def _safe_excess(form: Form, baseline: float, highest: float, factor: float) -> tuple[float, float]:
    """Return (s, most): an excess of up to s × need, and of up to `most`, is possible and safe.

    What is possible and safe is a convex set. So what is safe at both ends of a leap is so between.
    """
    expected, scale = critical_count(form, baseline, highest, factor)
    return scale, highest_count(form, baseline) - expected


@kernel
def scan_leaps(
    neighborhoods: Neighborhoods,
    rules: ZoneRules,
    form: Form,
    columns: Shorts,
    baseline: Floats,
    tally: Tally,
) -> None:
    """Tally the scores of every zone. `columns` is nodes by rows."""
    rows, members = columns.shape[1], neighborhoods.members
    leap = _Leap(
        floats(_LEAP, 0.0), ints(_LEAP, 0), np.zeros(rows, np.int32), np.zeros(rows, np.int32)
    )
    need, peak = floats(rows, 0.0), leap.peak
    for neighborhood in range(len(neighborhoods.start) - 1):
        highest, factor = (
            set_needs(form, tally, need),
            rules.factors[neighborhood % len(rules.factors)],
        )
        total, mass, end = 0.0, 0.0, neighborhoods.start[neighborhood + 1]
        leap.counts.fill(0)
        for first in range(neighborhoods.start[neighborhood], end, _LEAP):
            size = 0
            for node in members[first : min(first + _LEAP, end)]:
                mass += rules.mass[node]
                if mass <= rules.max_mass:
                    leap.baseline[size] = total = total + baseline[node]
                    leap.expected[size], size = math.floor(form.sign * form.rate * total), size + 1
            if size == 0:
                break
            _measure(leap, members[first : first + size], columns)
            near, far = (
                _safe_excess(form, leap.baseline[0], highest, factor),
                _safe_excess(form, total, highest, factor),
            )
            scale, most, hits = min(near[0], far[0]), min(near[1], far[1]), 0
            for row in range(rows):
                hits += (peak[row] > scale * need[row]) | (peak[row] > most)
            for row in range(rows if hits else 0):
                safe, count = min(scale * need[row], most), leap.counts[row] + 0.0
                if peak[row] <= safe or need[row] == np.inf:
                    continue
                for at in range(size - 1, -1, -1):
                    if count - leap.expected[at] > safe and ends_zone(
                        neighborhoods, neighborhood, first + at
                    ):
                        bar = need[row] * need[row]
                        score = factor * screened(form, count, leap.baseline[at], bar / factor)
                        if score > bar and within(rules.limits, form, count, leap.baseline[at]):
                            admit(tally, row, score, 0, 0)
                            need[row] = need_of(form, tally, row)
                            highest = max(highest, need[row] if need[row] < np.inf else 0.0)
                    count -= columns[members[first + at], row]
