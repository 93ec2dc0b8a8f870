"""Retrospective scans, whose windows are too many to search one by one."""

from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from graphscan.plans.layers import Layer
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.cases import Cases
from graphscan.solvers.chords import KINDS, Chords, set_chords
from graphscan.solvers.circles import ZoneRules
from graphscan.solvers.forms import BERNOULLI, KULLDORFF, POISSON
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.periods import (
    Leaders,
    Periods,
    Timespan,
    lead_periods,
    scan_case_periods,
    scan_periods,
    subsets_reach,
)
from graphscan.solvers.tally import Tally, bar_for
from graphscan.solvers.watch import Watch
from graphscan.temporal.windows import Persistent

_MARGIN = 1e-7  # of a score, for the rounding in differences of running sums
_RANGE = 1e9  # of the baselines, beyond which that is too little
_SPARSE = 3  # steps for each case of a large zone, from which on it pays to list the cases
_FEW = 8  # windows, which are searched one by one


def has_running_sums(series: Layer) -> bool:
    """Whether its windows are many, and their sums can be taken from running ones."""
    weights = series.weights
    plain = not series.is_joint and series.form.kind in KINDS
    if not (
        plain and series.problem.time._scanned_every is None and len(series.problem.spans) > _FEW
    ):
        return False
    return bool(0 < weights.sum() < _RANGE * weights.min(initial=np.inf, where=weights > 0))


def has_chords(series: Layer) -> bool:
    """Whether one form serves all its windows, too."""
    return has_running_sums(series) and not series.problem.model.varies_by_window


def _floors(tally: Tally) -> list[float]:
    return [bar_for(tally, row) * (1 - _MARGIN) for row in range(len(tally.score))]


def _chords(series: Layer, tally: Tally) -> Chords:
    chords = Chords.over(series.weights, len(tally.score))
    for row, floor in enumerate(_floors(tally)):
        set_chords(chords, series.form, row, floor)
    return chords


def subsets_reaching(
    neighborhoods: Neighborhoods, series: Layer, spans: Ints, taken: Flags, tally: Tally
) -> Flags:
    """By window and row: whether a subset of a neighborhood may tie with the tally's bar."""
    counts, baseline = series.running
    if taken.any():
        counts, baseline = counts * ~taken[:, None, None], baseline * ~taken[:, None]
    return subsets_reach(neighborhoods, counts, baseline, spans, _chords(series, tally))


class ZoneSeries(NamedTuple):
    """Zones, and one layer of all the steps."""

    rules: ZoneRules
    series: Layer

    def periods(self, spans: Ints) -> Periods:
        series, model = self.series, self.series.problem.model
        forms = [series.form]
        if model.varies_by_window:
            forms = [model.form_over(series.view.form, slice(*each)) for each in spans.tolist()]
        own = [(each.total_count, each.total_baseline) for each in forms]
        totals = np.array(np.broadcast_to(own, (len(spans), 2)), float, order="C")
        return Periods(series.form, series.running[0][:, :, 0], series.running[1], spans, totals)

    def reaching(self, zones: Neighborhoods, spans: Ints, taken: Flags, tally: Tally) -> Flags:
        """By window, for one row: whether a zone may tie with the tally's bar."""
        mass, most = np.where(taken, np.inf, self.rules.mass), min(self.rules.max_mass, 1e300)
        rules, periods = self.rules._replace(mass=mass, max_mass=most), self.periods(spans)
        leaders = _leaders(len(spans), _floors(tally)[0])
        for first in range(0, len(zones.start) - 1, len(rules.factors)):
            lead_periods(zones, first, rules, periods, leaders, 0.0)
        return leaders.sizes[:, None] > 0

    def by_center(self, zones: Neighborhoods, enough: float) -> Iterator[Leaders]:
        periods = self.periods(spans := self.series.problem.spans)
        for first in range(0, len(zones.start) - 1, len(self.rules.factors)):
            lead_periods(
                zones, first, self.rules, periods, leaders := _leaders(len(spans), 0.0), enough
            )
            yield leaders

    def tally(
        self, parts: Iterator[Neighborhoods], share: float, tally: Tally, watch: Watch
    ) -> None:
        """The scores of all rows. A zone is at most about this `share` of the data."""
        layer, time = self.series, cast(Persistent, self.series.problem.time)
        lengths = int(time.min_duration), int(time.max_duration)
        series = Timespan(layer.form, np.ascontiguousarray(layer.weights.T), *lengths)
        data: Any = listed_cases(layer, len(layer.weights) / _SPARSE / share)
        scan: Any = scan_case_periods if data else scan_periods
        data = data or np.multiply(layer.view.counts.T, layer.form.sign, order="C")
        chords = _chords(layer, tally)
        for zones in parts:
            if not watch.overdue():
                scan(zones, self.rules, series, data, chords, tally)


def listed_cases(layer: Layer, most: float) -> Cases | None:
    """None unless it is a rise in whole cases, of which a row has at most so many."""
    counts = layer.view.counts[:, layer.steps]
    rows, steps, nodes = counts.shape
    counted = layer.form.kind in (POISSON, KULLDORFF, BERNOULLI) and layer.form.sign > 0
    if not counted or counts.sum() > rows * most or max(rows, steps) >= 2**16:
        return None
    cells = np.flatnonzero(counts > 0)
    if ((values := counts.flat[cells]) % 1).any():
        return None
    row, step, node = np.unravel_index(np.repeat(cells, values.astype(np.int64)), counts.shape)
    order = np.argsort(node, kind="stable")
    start, ages = np.searchsorted(node[order], np.arange(nodes + 1)), steps - 1 - step[order]
    return Cases(start, row[order].astype(np.uint16), ages.astype(np.uint16))


def _leaders(windows: int, floor: float) -> Leaders:
    return Leaders(
        np.full(windows, floor), np.zeros(windows, np.int64), np.zeros(windows, np.int64)
    )


def apart(scores: Floats, spans: Ints, last: int, enough: float) -> Iterator[int]:
    """SaTScan's windows for one center: the best, then in turn the best that touch none before.

    Those must score above `enough`, and end before the last step. Of equal ones, the first counts.
    """
    free = np.flatnonzero(scores >= min(scores.max() * (1 - 1e-9), enough) if scores.any() else ())
    while len(free):
        yield (best := int(free[(scores[free] >= scores[free].max() * (1 - 1e-9)).argmax()]))
        starts, stops = spans[free].T
        clear = (stops < spans[best, 0]) | (starts > spans[best, 1])
        free = free[clear & (scores[free] > enough) & (stops < last)]
