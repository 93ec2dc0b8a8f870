"""What the ages of a source's water say about each start.

Water of age a at time t left the source at t - a. So it is affected under every start up to then
whose source had not yet stopped, and one pass over the ages serves all starts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphscan.solvers.arrays import Flags, Floats, Ints, floats, ints
from graphscan.solvers.bayes.likelihood import Effect, log_ratio
from graphscan.solvers.jit import inline, kernel
from graphscan.solvers.plume.cells import Numbers

NEVER = 2**16 - 1  # the age of water that is not the source's
LASTING = 2**30  # a duration
_REACH, _GRAIN = 14, 64  # of the table of log(1 + e^-x), which is then within 1e-5
_SOFT = np.log1p(np.exp(-np.arange(_REACH * _GRAIN + 2) / _GRAIN))
_SLACK = 1e-6  # so that water which left exactly at a start counts, in spite of rounding


class Reach(NamedTuple):
    """The nodes that some sources reach, with the age of the source's water at some times."""

    start: Ints  # each source's stretch of the rows
    nodes: Numbers
    ages: NDArray[Any]  # rows by times


class Moments(NamedTuple):
    """Some times, counted in starts from the earliest one."""

    times: Floats
    columns: Ints  # of the ages
    unit: float  # of age
    starts: int
    durations: Ints  # likewise


class Weights(NamedTuple):
    """Log-likelihood ratios of readings, nodes by moments; and of whole sensors, by node."""

    inside: Floats  # where the node is affected
    staying: Floats  # more, where it was at the moment before too
    after: Floats  # where a pulse has passed
    floor: Floats  # that the sensor does not follow the prediction, times the chance of that
    apart: Floats  # of a sensor that the plume has not reached


@inline
def _latest_start(reach: Reach, row: int, moments: Moments, moment: int) -> int:
    """The last start whose water is at a node at a moment; negative if there is none."""
    age = reach.ages[row, moments.columns[moment]]
    left = moments.times[moment] - age * moments.unit + _SLACK
    return -1 if age == NEVER or left < 0 else int(min(left, LASTING / 2))


@inline
def _log_sum(one: float, other: float) -> float:
    gap = min(abs(one - other), _REACH) * _GRAIN
    at = int(gap)
    return max(one, other) + _SOFT[at] + (gap - at) * (_SOFT[at + 1] - _SOFT[at])


@inline
def _add(changes: Floats, first: int, last: int, value: float) -> None:
    """To a range of starts, whose sums are kept as the changes from each to the next."""
    first, last = max(first, 0), min(last, len(changes) - 2)
    if first <= last:
        changes[first] += value
        changes[last + 1] -= value


@inline
def _sum_readings(
    weights: Weights, node: int, latest: Ints, duration: int, changes: Floats
) -> None:
    for at in range(len(changes)):
        changes[at] = 0.0
    for moment in range(len(latest)):
        if latest[moment] < 0:
            continue
        _add(changes, latest[moment] - duration + 1, latest[moment], weights.inside[node, moment])
        _add(changes, 0, latest[moment] - duration, weights.after[node, moment])
        if moment and weights.staying[node, moment] != 0.0:
            first = max(latest[moment], latest[moment - 1]) - duration + 1
            last = min(latest[moment], latest[moment - 1])
            _add(changes, first, last, weights.staying[node, moment])


@kernel
def affected_sums(reach: Reach, moments: Moments, weights: Weights, sensors: Flags) -> Floats:
    """The log-likelihood ratio of each source, duration and start."""
    sums = np.zeros((len(reach.start) - 1, len(moments.durations), moments.starts))
    latest, changes = ints(len(moments.times), 0), floats(moments.starts + 1, 0.0)
    for source in range(len(sums)):
        for row in range(reach.start[source], reach.start[source + 1]):
            node, last = reach.nodes[row], -1
            for moment in range(len(latest) if sensors[node] else 0):
                latest[moment] = _latest_start(reach, row, moments, moment)
                last = max(last, latest[moment])
            floor, apart = weights.floor[node], weights.apart[node]
            for kind in range(len(moments.durations) if last >= 0 else 0):
                _sum_readings(weights, node, latest, moments.durations[kind], changes)
                total, term = 0.0, _log_sum(0.0, floor) - apart
                for start in range(min(last + 1, moments.starts)):
                    if changes[start] != 0.0:
                        total += changes[start]
                        term = _log_sum(total, floor) - apart
                    sums[source, kind, start] += term
    return sums


@kernel
def affected_chances(reach: Reach, moments: Moments, begun: Floats) -> tuple[Floats, Floats]:
    """Rows by moments: the chances of being affected, and that a pulse has passed.

    The one source had `begun` by each start with these chances, which have a row for each duration.
    """
    shape = len(reach.nodes), len(moments.times)
    inside, passed = np.zeros(shape), np.zeros(shape)
    for row in range(len(inside)):
        for moment in range(len(moments.times)):
            latest = _latest_start(reach, row, moments, moment)
            for kind in range(len(begun) if latest >= 0 else 0):
                over = min(latest - moments.durations[kind], moments.starts - 1)
                ended = begun[kind, over] if over >= 0 else 0.0
                inside[row, moment] += begun[kind, min(latest, moments.starts - 1)] - ended
                passed[row, moment] += ended
    return inside, passed


@kernel
def arrivals(reach: Reach, moments: Moments, start: int, duration: int) -> Floats:
    """When each row is first affected under a start; infinite if it is at no moment."""
    times = np.full(len(reach.nodes), np.inf)
    for row in range(len(times)):
        for moment in range(len(moments.times)):
            if start <= _latest_start(reach, row, moments, moment) < start + duration:
                front = start + reach.ages[row, moments.columns[moment]] * moments.unit
                times[row] = max(front, moments.times[moment - 1]) if moment else front
                break
    return times


@kernel
def log_ratios(effect: Effect, counts: Floats, baseline: Floats) -> Floats:
    ratios = np.empty(counts.shape)
    for row in range(counts.shape[0]):
        for at in range(counts.shape[1]):
            ratios[row, at] = log_ratio(effect, counts[row, at], baseline[row, at])
    return ratios
