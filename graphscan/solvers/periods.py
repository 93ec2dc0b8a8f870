"""Sets over windows that may lie anywhere in time."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, floats, ints
from graphscan.solvers.cases import Cases
from graphscan.solvers.chords import Chords, set_chords
from graphscan.solvers.circles import ZoneRules, ends_zone
from graphscan.solvers.forms import Form, screened
from graphscan.solvers.jit import inline, kernel, leaf
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.regions import within
from graphscan.solvers.tally import TIE, Tally, admit, floor_for


class Timespan(NamedTuple):
    form: Form
    baseline: Floats  # nodes by steps
    shortest: int  # of the windows
    longest: int


class _Running(NamedTuple):
    """A zone's series, and for each row its best sum that ends here, and its best of all."""

    counts: Floats  # steps by rows
    baseline: Floats
    ending: Floats
    best: Floats


@inline
def _add(total: Floats, more: Floats) -> None:
    for at in range(len(total)):
        total[at] += more[at]


@inline
def _baselines(baseline: Floats, longest: int) -> tuple[float, float]:
    """Bounds on the baseline of a window that has any."""
    least, most, window = np.inf, 0.0, 0.0
    for step in range(len(baseline)):
        window += baseline[step] - (baseline[step - longest] if step >= longest else 0.0)
        least, most = (
            min(least, baseline[step] if baseline[step] > 0 else np.inf),
            max(most, window),
        )
    return least, most


@inline
def _meets(chords: Chords, chord: int, least: float, most: float) -> bool:
    return chords.knots[chord + 1] > least * (1 - 1e-6) and chords.knots[chord] < most * (1 + 1e-6)


@leaf
def _maximum_subarrays(zone: _Running, slopes: Floats) -> None:
    """Kadane's pass over count - slope × baseline. The loop over the rows is vectorized."""
    ending, best = zone.ending, zone.best
    for row in range(len(best)):
        ending[row], best[row] = 0.0, -np.inf
    for step in range(len(zone.baseline)):
        counts, baseline = zone.counts[step], zone.baseline[step]
        for row in range(len(best)):
            before = ending[row] if ending[row] > 0.0 else 0.0
            ending[row] = now = before + counts[row] - slopes[row] * baseline
            best[row] = now if now > best[row] else best[row]


@leaf
def _best_above(
    zone: _Running,
    series: Timespan,
    rules: ZoneRules,
    row: int,
    line: tuple[float, float],
    bar: float,
) -> float:
    """The best score above `bar` of a window above a line; else `bar`."""
    (slope, level), ending = line, 0.0
    for end in range(len(zone.baseline)):
        ending = max(ending, 0.0) + zone.counts[end, row] - slope * zone.baseline[end]
        count, baseline = 0.0, 0.0
        for length in range(1, min(series.longest, end + 1) + 1 if ending > level else 0):
            count += zone.counts[end + 1 - length, row]
            baseline += zone.baseline[end + 1 - length]
            if count - slope * baseline > level and length >= series.shortest:
                score = screened(series.form, count, baseline, bar)
                if score > bar and within(rules.limits, series.form, count, baseline):
                    bar = score
    return bar


@leaf
def _look(
    zone: _Running,
    series: Timespan,
    rules: ZoneRules,
    factor: float,
    chords: Chords,
    at: tuple[int, int],
    tally: Tally,
) -> None:
    """At the windows of a row that lie above a chord.

    The chords are for a factor of 1, which is the highest. Those that the row moves on to are for
    a higher bar, and so serve what is left of the zone as well.
    """
    row, bar = at[1], floor_for(tally, at[1]) / factor
    score = _best_above(zone, series, rules, row, (chords.slopes[at], chords.levels[at]), bar)
    if score > bar and admit(tally, row, factor * score, 0, 0):
        set_chords(chords, series.form, row, floor_for(tally, row))


@leaf
def _scan_zone(
    zone: _Running, series: Timespan, rules: ZoneRules, factor: float, chords: Chords, tally: Tally
) -> None:
    least, most = _baselines(zone.baseline, series.longest)
    for chord in range(len(chords.knots) - 1):
        if not _meets(chords, chord, least, most):
            continue
        _maximum_subarrays(zone, chords.slopes[chord])
        for row in range(len(zone.best)):
            if zone.best[row] > chords.levels[chord, row]:
                _look(zone, series, rules, factor, chords, (chord, row), tally)


@kernel
def scan_periods(
    neighborhoods: Neighborhoods,
    rules: ZoneRules,
    series: Timespan,
    counts: Floats,
    chords: Chords,
    tally: Tally,
) -> None:
    """Tally the scores of every zone, window and row. The chords must suit the tally's bars.

    `counts` is nodes by steps by rows.
    """
    nodes, steps, rows = counts.shape
    flat, every = floats(steps * rows, 0.0), counts.reshape(nodes, steps * rows)
    zone = _Running(
        flat.reshape(steps, rows), floats(steps, 0.0), floats(rows, 0.0), floats(rows, 0.0)
    )
    for neighborhood in range(len(neighborhoods.start) - 1):
        factor, mass, fresh = rules.factors[neighborhood % len(rules.factors)], 0.0, False
        flat.fill(0.0)
        zone.baseline.fill(0.0)
        for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
            node = neighborhoods.members[at]
            if (mass := mass + rules.mass[node]) > rules.max_mass:
                break
            if series.baseline[node].any():  # else the zone's sums stay as they are
                _add(flat, every[node])
                _add(zone.baseline, series.baseline[node])
                fresh = True
            if fresh and ends_zone(neighborhoods, neighborhood, at):
                _scan_zone(zone, series, rules, factor, chords, tally)
                fresh = False


@inline
def _highest_run(steps: Ints, before: Floats, slope: float) -> float:
    """Of count - slope × baseline, for cases in order: a high window begins and ends with one."""
    best, lowest = -np.inf, np.inf
    for at in range(len(steps)):
        lowest = min(lowest, at - slope * before[steps[at]])
        best = max(best, at + 1 - slope * before[steps[at] + 1] - lowest)
    return best


@inline
def _insert(steps: Ints, size: int, step: int) -> None:
    while size > 0 and steps[size - 1] > step:
        steps[size], size = steps[size - 1], size - 1
    steps[size] = step


@kernel
def scan_case_periods(
    neighborhoods: Neighborhoods,
    rules: ZoneRules,
    series: Timespan,
    cases: Cases,
    chords: Chords,
    tally: Tally,
) -> None:
    """As `scan_periods`, for high zones that have far fewer cases than steps.

    A row that gains no case gains only baseline, and so needs no look.
    """
    rows, steps = len(tally.score), series.baseline.shape[1]
    zone = _Running(np.zeros((steps, rows)), floats(steps, 0.0), floats(0, 0.0), floats(0, 0.0))
    held, seen, before = ints(rows, 0), ints(rows, 0), floats(steps + 1, 0.0)
    for row in cases.rows:
        held[row] += 1
    listed = np.zeros((rows, held.max()), np.int64)  # each row's cases in the zone, by step
    held.fill(0)
    for neighborhood in range(len(neighborhoods.start) - 1):
        factor, mass = rules.factors[neighborhood % len(rules.factors)], 0.0
        zone.baseline.fill(0.0)
        for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
            node = neighborhoods.members[at]
            mass += rules.mass[node]
            if mass > rules.max_mass:
                break
            _add(zone.baseline, series.baseline[node])
            for case in range(cases.start[node], cases.start[node + 1]):
                row, step = cases.rows[case], steps - 1 - cases.ages[case]
                _insert(listed[row], held[row], step)
                zone.counts[step, row], held[row] = zone.counts[step, row] + 1.0, held[row] + 1
            if not ends_zone(neighborhoods, neighborhood, at):
                continue
            for step in range(steps):
                before[step + 1] = before[step] + zone.baseline[step]
            least, most = _baselines(zone.baseline, series.longest)
            for row in range(rows):
                own = listed[row, : held[row]]
                for chord in range(len(chords.knots) - 1 if held[row] > seen[row] else 0):
                    slope, level = chords.slopes[chord, row], chords.levels[chord, row]
                    possible = len(own) > level and _meets(chords, chord, least, most)
                    if possible and _highest_run(own, before, slope) > level:
                        _look(zone, series, rules, factor, chords, (chord, row), tally)
                seen[row] = held[row]
        for row in range(rows):
            for step in listed[row, : held[row]]:
                zone.counts[step, row] = 0.0
            held[row] = seen[row] = 0


class Periods(NamedTuple):
    """One row of data, and the windows to try."""

    form: Form
    counts: Floats  # nodes by steps + 1: the sums of the steps before each
    baseline: Floats
    spans: Ints  # by window: its first step, and the one after its last
    totals: Floats  # by window: the form's count and baseline


class Leaders(NamedTuple):
    """By window: the best zone so far of one center."""

    scores: Floats
    neighborhoods: Ints
    sizes: Ints


@kernel
def lead_periods(
    neighborhoods: Neighborhoods,
    first: int,
    rules: ZoneRules,
    periods: Periods,
    leaders: Leaders,
    enough: float,
) -> None:
    """For the center whose neighborhoods begin with `first`. A window's best zone may be missed
    where it scores less than `enough`, and less than the best of all windows."""
    own, top = periods.form, 0.0
    counts, baseline = floats(periods.counts.shape[1], 0.0), floats(periods.counts.shape[1], 0.0)
    for neighborhood in range(first, first + len(rules.factors)):
        factor, mass, begin = (
            rules.factors[neighborhood - first],
            0.0,
            neighborhoods.start[neighborhood],
        )
        counts.fill(0.0)
        baseline.fill(0.0)
        scanned = -1.0
        for at in range(begin, neighborhoods.start[neighborhood + 1]):
            if (mass := mass + rules.mass[neighborhoods.members[at]]) > rules.max_mass:
                break
            _add(counts, periods.counts[neighborhoods.members[at]])
            _add(baseline, periods.baseline[neighborhoods.members[at]])
            if baseline[-1] == scanned or not ends_zone(neighborhoods, neighborhood, at):
                continue
            scanned = baseline[-1]
            for window in range(len(periods.spans)):
                start, stop = periods.spans[window, 0], periods.spans[window, 1]
                count, base = counts[stop] - counts[start], baseline[stop] - baseline[start]
                if count <= own.sign * own.rate * base:
                    continue
                totals = periods.totals[window, 0], periods.totals[window, 1]
                form = Form(own.kind, own.sign, own.rate, totals[0], totals[1], 0.0)
                bar = max(leaders.scores[window] * (1 + TIE), min(top * (1 - TIE), enough))
                score = factor * screened(form, count, base, bar / factor)
                if score > bar and within(rules.limits, form, count, base):
                    leaders.scores[window], top = score, max(top, score)
                    leaders.neighborhoods[window], leaders.sizes[window] = (
                        neighborhood,
                        at + 1 - begin,
                    )


@kernel
def subsets_reach(
    neighborhoods: Neighborhoods, counts: Floats, baseline: Floats, spans: Ints, chords: Chords
) -> Flags:
    """By window and row: whether any subset of a neighborhood may beat the chords' bar.

    The highest subset under a line is that of the nodes above it. The data is as in `Periods`,
    with a last axis of rows for the counts.
    """
    nodes, rows = len(counts), counts.shape[2]
    reach, own = np.zeros((len(spans), rows), np.bool_), floats(nodes, 0.0)
    gains, total = np.zeros((nodes, rows)), floats(rows, 0.0)
    for window in range(len(spans)):
        start, stop = spans[window, 0], spans[window, 1]
        for node in range(nodes):
            own[node] = baseline[node, stop] - baseline[node, start]
        least, most = _extent(neighborhoods, own)
        for chord in range(len(chords.knots) - 1):
            if not _meets(chords, chord, least, most):
                continue
            slopes, levels, reached = chords.slopes[chord], chords.levels[chord], reach[window]
            for node in range(nodes):
                _gains(counts[node, start], counts[node, stop], slopes, own[node], gains[node])
            for neighborhood in range(len(neighborhoods.start) - 1):
                total.fill(0.0)
                for at in range(
                    neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]
                ):
                    _add(total, gains[neighborhoods.members[at]])
                for row in range(rows):
                    reached[row] |= total[row] > levels[row]
    return reach


@inline
def _gains(before: Floats, after: Floats, slopes: Floats, baseline: float, gains: Floats) -> None:
    for row in range(len(gains)):
        gain = after[row] - before[row] - slopes[row] * baseline
        gains[row] = gain if gain > 0.0 else 0.0


@leaf
def _extent(neighborhoods: Neighborhoods, baseline: Floats) -> tuple[float, float]:
    """Bounds on the baseline of a subset that has any."""
    least, most = np.inf, 0.0
    for neighborhood in range(len(neighborhoods.start) - 1):
        total = 0.0
        for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
            own = baseline[neighborhoods.members[at]]
            least, total = min(least, own if own > 0 else np.inf), total + own
        most = max(most, total)
    return least, most
