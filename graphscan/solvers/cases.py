"""Zones over windows that end at the last step, where most cells have no case.

Two facts spare nearly all the work. A zone that gains no case gains only baseline, so it scores
less than the zone before it. And a row whose every window is k cases short of its bar needs no look
until it has gained k more, since baselines only grow.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphscan.solvers.arrays import Floats, Ints, floats, ints
from graphscan.solvers.circles import ZoneRules, critical_count, ends_zone, need_of, set_needs
from graphscan.solvers.forms import Form, curvature, evaluate
from graphscan.solvers.jit import inline, kernel
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.regions import within
from graphscan.solvers.tally import Tally, admit, floor_for

_NEVER = 2**30  # more cases than there are
_STALE = 1.12  # the growth of a zone's mass after which its critical counts are renewed


class Cases(NamedTuple):
    """Each case, by node. An age counts the steps before the last."""

    start: Ints
    rows: NDArray[np.uint16]
    ages: NDArray[np.uint16]


class Windows(NamedTuple):
    """Window w holds the ages up to w."""

    form: Form
    totals: Floats  # by window: the form's count and baseline
    shortest: int
    baseline: Floats  # nodes by windows


class _Zone(NamedTuple):
    counts: NDArray[np.int32]  # rows by ages
    baseline: Floats  # by window
    expected: Floats  # by window, as `critical_count` gave them for a zone no larger
    scale: Floats
    need: Floats  # by row
    slack: Ints  # by row: how many cases it may gain unseen


@inline
def _form(windows: Windows, window: int) -> Form:
    form, totals = windows.form, windows.totals
    return Form(form.kind, form.sign, form.rate, totals[window, 0], totals[window, 1], 0.0)


@inline
def _renew(zone: _Zone, windows: Windows, highest: float, factor: float) -> None:
    for window in range(windows.shortest, len(zone.baseline)):
        critical = critical_count(_form(windows, window), zone.baseline[window], highest, factor)
        zone.expected[window], zone.scale[window] = critical


@inline
def _slack(zone: _Zone, row: int, too_few: int) -> int:
    """Negative if some window may reach the bar."""
    count, slack, need = 0, _NEVER, min(zone.need[row], _NEVER)
    for window in range(len(zone.baseline)):
        count += zone.counts[row, window]
        critical = int(min(zone.expected[window] + zone.scale[window] * need, _NEVER))
        slack = min(slack, max(critical, too_few) - count)
    return slack


@inline
def _ceiling(form: Form, count: float, baseline: float) -> float:
    """Far tighter than the quadratic one where few cases are expected: log t <= (t - 1) / √t.

    The other terms of a score, for the outside and for controls, keep their quadratic ceilings.
    """
    expected = form.rate * baseline
    excess = count - expected
    others = curvature(form, excess, baseline) - 0.5 / expected
    return excess * (math.sqrt(count / expected) - 1.0 + excess * others)


@inline
def _score(
    zone: _Zone, windows: Windows, rules: ZoneRules, factor: float, row: int, tally: Tally
) -> None:
    count, bar = 0.0, floor_for(tally, row)
    for window in range(len(zone.baseline)):
        count += zone.counts[row, window]
        if count > zone.expected[window] + zone.scale[window] * zone.need[row]:
            form, baseline = _form(windows, window), zone.baseline[window]
            if _ceiling(form, count, baseline) * factor < bar:
                continue
            if within(rules.limits, form, count, baseline):
                admit(tally, row, factor * evaluate(form, count, baseline), 0, 0)
    zone.need[row] = need_of(windows.form, tally, row)


@inline
def _gain(zone: _Zone, cases: Cases, node: int, due: Ints, waiting: int) -> int:
    """Add a node's cases, and list in `due` the rows whose slack they use up."""
    end = np.uint64(waiting)  # unsigned indices need no check for negative ones
    for case in range(np.uint64(cases.start[node]), np.uint64(cases.start[node + 1])):
        row = cases.rows[case]
        zone.counts[row, cases.ages[case]] += 1
        zone.slack[row] -= 1
        if zone.slack[row] == -1:
            due[end] = row
            end += np.uint64(1)
    return np.int64(end)  # type: ignore[return-value]


@kernel
def scan_cases(
    neighborhoods: Neighborhoods, rules: ZoneRules, cases: Cases, windows: Windows, tally: Tally
) -> None:
    """Tally the high zones of every row and window."""
    rows, steps = len(tally.score), windows.baseline.shape[1]
    by_window = floats(steps, 0.0), floats(steps, np.inf), floats(steps, 0.0)
    zone = _Zone(np.zeros((rows, steps), np.int32), *by_window, floats(rows, 0.0), ints(rows, 0))
    due, too_few = ints(rows, 0), int(max(rules.limits.least_count - 1e-9, 0.0))
    for neighborhood in range(len(neighborhoods.start) - 1):
        factor = rules.factors[neighborhood % len(rules.factors)]
        highest = set_needs(windows.form, tally, zone.need)
        zone.counts.fill(0)
        zone.baseline.fill(0.0)
        zone.slack.fill(0)
        mass, renewed, waiting = 0.0, -1.0, 0
        for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
            node = neighborhoods.members[at]
            mass += rules.mass[node]
            if mass > rules.max_mass:
                break
            for window in range(steps):
                zone.baseline[window] += windows.baseline[node, window]
            waiting = _gain(zone, cases, node, due, waiting)
            if waiting == 0 or not ends_zone(neighborhoods, neighborhood, at):
                continue
            if mass > _STALE * renewed:
                _renew(zone, windows, highest, factor)
                renewed = mass
            for each in range(waiting):
                slack = _slack(zone, due[each], too_few)
                if slack < 0:
                    _score(zone, windows, rules, factor, due[each], tally)
                zone.slack[due[each]] = max(slack, 0)
            waiting = 0
