"""Tables over time, to arrays of nodes by steps."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.dates import plain_date
from graphscan.data.facts import remember
from graphscan.data.wording import listing, several, when
from graphscan.errors import InputError
from graphscan.io.log import ALLOW_MISSING, short
from graphscan.io.tables import strata
from graphscan.io.tables.records import Records
from graphscan.io.tables.values import Meaning, differences, is_running_total
from graphscan.solvers.arrays import Flags, Floats
from graphscan.temporal.calendar import WEEK, Axis, Step, own_step, to_axis
from graphscan.temporal.strays import strays


@dataclass(frozen=True)
class Series:
    """Puts records on one time axis, for nodes that are known already."""

    nodes: Sequence[Hashable]
    meaning: Meaning
    step: str | None
    keeps_strays: bool = False
    revises: Sequence[Any] | None = None  # the first and last steps that a monitor has seen

    def read(self, records: Records, graph: nx.Graph) -> dict[str, Floats]:
        """Arrays of nodes by steps under their attributes' names. The graph gets the dates."""
        records = self._new_cases(self._without_strays(records))
        axis = self._axis(records)
        records = replace(records, steps=axis.places).where(axis.places >= 0)
        series = {name: self._values(records, name, axis) for name in records.values}
        cases: Any = sum(series.values())
        known = ~np.isnan(cases)
        if records.baseline is not None:
            series["baseline"] = self._baseline(records, axis, known)
            known = known & ~np.isnan(series["baseline"])
        if records.population and len(known) > 1:
            series["baseline"] = strata.expected(cases, series["baseline"])[None]
        # Without a baseline to leave out too, a stratum without data spoils its place's sum.
        flat = {
            name: each.sum(0)
            if records.baseline is None or len(each) == 1
            else strata.summed(each, known)
            for name, each in series.items()
        }
        periods = axis.merges or records.times.periods or _on_months(records.times.values)
        graph.graph["dates"] = axis.labels
        if periods and axis.last_days:
            graph.graph["last_days"] = axis.last_days
        if records.times.unit and not isinstance(axis.labels[0], float):  # which are hours
            remember(graph, date_seconds=records.times.unit.seconds)
        remember(graph, whole_steps=self.meaning.counts and (records.events or axis.merges))
        return flat

    def _seen(self, times: Any) -> tuple[Flags, Flags]:
        """Which times are not before the first step that a monitor has, and not after its last."""
        ends = np.array(self.revises or [])
        if not len(ends) or (ends.dtype.kind in "iuf") != (times.dtype.kind in "iuf"):
            return np.zeros(len(times), bool), np.zeros(len(times), bool)
        first, last = ends if times.dtype.kind in "iuf" else ends.astype("datetime64[s]")
        return times >= first, times <= last

    def _seen_steps(self, axis: Axis) -> Flags:
        labels = np.array(axis.labels)
        return np.logical_and(
            *self._seen(labels.astype("datetime64[s]") if labels.dtype == object else labels)
        )

    def _without_strays(self, records: Records) -> Records:
        """Before the axis is made, which would have a step for each day of the gap."""
        times = records.times.values
        full = not records.events and 3 * len(times) >= len(self.nodes) * len(np.unique(times))
        if self.keeps_strays or not (stray := strays(times, full and bool(self.revises))).any():
            return records
        begun, past = self._seen(times)
        following = times[begun & ~past]  # of which a monitor judges the first by its own history
        stray &= ~(begun & past) & ~np.isin(times, np.sort(following)[:1])
        if stray.any():
            at = int(stray.argmax())
            dates = listing((when(plain_date(each)) for each in np.unique(times[stray])), 60)
            self.meaning.log.warn(
                f"{short(records.table.path)}, line {records.table.lines[records.rows[at]]}: "
                f"{dates} is far from all other dates, so its data is held back. Correct it, or "
                'use --stray-dates keep (stray_dates="keep").'
            )
        return records.where(~stray)

    def _new_cases(self, records: Records) -> Records:
        meaning, name = self.meaning, short(records.table.path)
        if meaning.cumulative:
            records = self._differenced(records)
        elif self._are_running_totals(records):
            meaning.log.warn(
                f"The counts in {name} only rise, as running totals do. If that is what they are, "
                "the result is wrong; use --cumulative (cumulative=True)."
            )
        values = {
            key: meaning.corrected(each, records.table, records.rows, records.columns[key])
            for key, each in records.values.items()
        }
        return replace(records, values=values)

    def _differenced(self, records: Records) -> Records:
        times, log = records.times.values, self.meaning.log
        if records.events or times.min() == times.max():
            raise InputError(f"{records.table.path}: running totals need counts on two dates")
        steps, dated = to_axis(times, None, 1).places, times.dtype.kind == "M"
        middles = times + np.timedelta64(3 * records.times.periods, "D") if dated else 0 * times
        years = middles.astype("datetime64[Y]" if dated else np.int64).astype(np.int64)
        values = {
            k: differences(x, records.series, steps, years) for k, x in records.values.items()
        }
        name = short(records.table.path)
        log.say(f"The running totals of {name} are differenced, which uses up its first date.")
        if any(np.isnan(values[k]).sum() > np.isnan(x).sum() for k, x in records.values.items()):
            log.warn(f"Where a total in {name} follows a gap, its step is read as no data.")
        log.gaps = True
        return replace(records, values=values).where(steps > 0)

    def _are_running_totals(self, records: Records) -> bool:
        where = records.series, records.times.values.astype(np.int64)
        counted = records.values.values() if self.meaning.counts and not records.events else ()
        return any(is_running_total(each, *where) for each in counted)

    def _axis(self, records: Records) -> Axis:
        times, log, name = records.times, self.meaning.log, short(records.table.path)
        distinct, which = np.unique(times.values, return_inverse=True)
        irregular = distinct.dtype.kind == "M" and own_step(distinct) is None
        if self.meaning.partial and self.step is None and (irregular or _are_scattered(distinct)):
            return self._at_their_own_times(records, distinct, which.ravel())
        if irregular and not self.meaning.counts and self.step is None:
            raise InputError(
                f"{records.table.path}: the times are not evenly spaced; "
                "choose the steps to put them in, as with --step hour (step=)"
            )
        if self.step and times.endings and _are_weeks(distinct):
            distinct = distinct - np.timedelta64(6, "D")
            log.say(f"The dates of {name} are read as the last days of weeks.")
        options: dict[str, Any] = {"events": records.events, "unit": times.unit}
        try:
            axis = to_axis(distinct, self.step, len(self.nodes), **options)
        except InputError as error:
            raise InputError(f"{records.table.path}: {error}") from None
        if axis.merges and self.meaning.kind == "p-value":
            raise InputError("p-values cannot be merged into longer steps; leave out --step")
        fine = (
            axis
            if irregular or records.events or not axis.merges
            else to_axis(distinct, None, 1, **options)
        )
        self._warn_of_absent(fine, name, records.events)
        if (
            axis.merges
            and axis.step == Step(1, True)
            and self.meaning.counts
            and records.baseline is None
        ):
            log.warn(
                "Months differ in length, which a baseline that is estimated or fixed does not "
                "allow for. Steps of --step 4week do not."
            )
        if self.step and axis.step is None and times.unit is None:
            log.warn(
                f"The times of {name} are numbers without a unit, so they stay the steps. To merge "
                "them, name their column seconds, minutes, hours or days."
            )
        if axis.left_out:
            shown = " and ".join(map(when, axis.left_out))
            log.warn(f"{name} covers only part of the step from {shown}, which is left out.")
        log.say(_described(axis, records, name, self._merging(records) if axis.merges else ""))
        return replace(axis, places=axis.places[which.ravel()])

    def _at_their_own_times(self, records: Records, times: Any, which: Any) -> Axis:
        """Grab samples: even steps would be nearly all empty."""
        unit, dated = records.times.unit, times.dtype.kind == "M"
        labels = (
            times.astype("datetime64[s]") if dated else times * (unit.seconds / 3600 if unit else 1)
        )
        axis = Axis(which, tuple((labels if dated else labels.round(6)).tolist()), None)
        self.meaning.log.say(
            f"{short(records.table.path)} has readings at {len(times):,} uneven times, from "
            f"{when(axis.labels[0])} to {when(axis.labels[-1])}. Each is a step."
        )
        return axis

    def _warn_of_absent(self, axis: Axis, name: str, events: bool) -> None:
        filled = np.bincount(axis.places[axis.places >= 0], minlength=len(axis.labels))
        if absent := np.flatnonzero((filled == 0) & ~self._seen_steps(axis)).tolist():
            zero = self.meaning.counts and (events or not self.meaning.allow_missing)
            zero = zero and not self.meaning.cumulative
            shown = listing((when(axis.labels[step]) for step in absent), 60)
            meaning = "zero cases everywhere" if zero else "no data"
            self.meaning.log.warn(f"{name} has nothing for {shown}; that is read as {meaning}.")

    def _merging(self, records: Records) -> str:
        binary = all(np.isin(each[each == each], (0, 1)).all() for each in records.values.values())
        alarms = self.meaning.kind == "alarm" or (self.meaning.kind is None and binary)
        return "summed" if self.meaning.counts else "or-ed" if alarms else "averaged"

    def _totals(self, records: Records, values: Floats, axis: Axis) -> tuple[Floats, Any, Any]:
        """By stratum, node and step: the values' sum, their number, and how many are unknown."""
        shape = records.strata.max(initial=0) + 1, len(self.nodes), len(axis.labels)
        cells = np.ravel_multi_index((records.strata, records.nodes, records.steps), shape)
        known, size = ~np.isnan(values), int(np.prod(shape))
        total = np.bincount(cells[known], values[known], size).astype(float).reshape(shape)
        filled, unknown = (np.bincount(cells[each], minlength=size) for each in (known, ~known))
        return total, filled.reshape(shape), unknown.reshape(shape)

    def _values(self, records: Records, name: str, axis: Axis) -> Floats:
        values, meaning = records.values[name], self.meaning
        total, filled, unknown = self._totals(records, values, axis)
        rowless = ~(filled + unknown).any(axis=(0, 2))
        if not meaning.counts:
            if rowless.any() and not meaning.lenient:
                raise InputError(
                    f"{records.table.path}: id {self.nodes[int(rowless.argmax())]!r} has no value "
                    f"for {when(axis.labels[0])} or any other step; if it has no gauge, "
                    f"use {ALLOW_MISSING}"
                )
            mean = np.divide(total, filled, out=np.full(total.shape, np.nan), where=filled > 0)
            return np.ceil(mean) if axis.merges and self._merging(records) == "or-ed" else mean
        total[unknown > 0] = np.nan
        if meaning.cumulative:  # only before its first row is a place known to have no new cases
            total[(filled == 0) & ((filled + unknown).cumsum(axis=2) > 0)] = np.nan
        if meaning.allow_missing and not records.events:
            total[:, rowless] = total[:, :, ~(filled + unknown).any(axis=(0, 1))] = np.nan
        elif rowless.any():
            ids = listing((repr(self.nodes[at]) for at in np.flatnonzero(rowless).tolist()), 60)
            meaning.log.say(f"With no row in {short(records.table.path)}, and so no cases: {ids}.")
        if not (records.events or axis.merges):  # an absent row says nothing of a known step
            total[:, ~(filled + unknown).any(axis=0) & self._seen_steps(axis)] = np.nan
        if meaning.kind is None and not filled.all() and np.nan_to_num(values % 1).any():
            advice = 'if they are missing measurements, use kind="measurement"'
            meaning.log.warn(f"Absent rows are read as 0; {advice}.")
        return total

    def _baseline(self, records: Records, axis: Axis, needed: Any) -> Floats:
        """An absent row has a count of 0, but a baseline only if the node's never varies."""
        assert records.baseline is not None
        total, filled, unknown = self._totals(records, records.baseline, axis)
        mean = np.divide(total, filled, out=np.full(total.shape, np.nan), where=filled > 0)
        low, high = (each.reduce(mean, axis=2, keepdims=True) for each in (np.fmin, np.fmax))
        steady = np.isclose(low, high, rtol=1e-12, atol=0) & (filled + unknown == 0)
        mean = np.where(steady, low, mean)
        rowless: Any = ~(filled + unknown).any(axis=2)
        mean[rowless & ~rowless.all(axis=0)] = 0.0  # a stratum that a place lacks
        lacking = np.isnan(mean) & needed & (unknown == 0)
        if lacking.any() and not self.meaning.lenient:
            _, node, step = np.unravel_index(lacking.argmax(), mean.shape)
            raise InputError(
                f"{records.table.path}: id {self.nodes[node]!r} has no row, and so no baseline, "
                f"for {when(axis.labels[step])}; add the row, or use {ALLOW_MISSING}"
            )
        if not self.meaning.counts or not axis.merges or records.events:
            return mean
        firsts = np.unique(records.times.values, return_index=True)[1]
        return mean * np.maximum(np.bincount(records.steps[firsts], minlength=len(axis.labels)), 1)


def _are_scattered(times: Any) -> bool:
    """Whether fewer than a fifth of even steps through these distinct times would hold one."""
    gaps = np.diff(times.astype("datetime64[s]") if times.dtype.kind == "M" else times).astype(int)
    return len(gaps) > 1 and np.median(gaps) > 5 * np.gcd.reduce(gaps)


def _are_weeks(times: Any) -> bool:
    return times.dtype.kind == "M" and own_step(times) == Step(WEEK)


def _on_months(times: Any) -> bool:
    return times.dtype.kind == "M" and bool((times.astype("datetime64[M]") == times).all())


def _described(axis: Axis, records: Records, name: str, merging: str) -> str:
    one = "" if str(axis.step)[0].isdecimal() else "one "
    length = f" of {one}{axis.step}" if axis.step else ""
    span = f"from {when(axis.labels[0])} to {when(axis.labels[-1])}"
    how = ", ".join(filter(None, [records.dated_by, records.times.reading]))
    merged = f" The values within a step are {merging}." if merging and not records.events else ""
    return f"{name} has {several(len(axis.labels), 'step')}{length}, {span}, by {how}.{merged}"
