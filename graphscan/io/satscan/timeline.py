"""The study period of SaTScan's files, and the step of each of their rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from graphscan.errors import InputError
from graphscan.io.satscan import files
from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.temporal.calendar import DAY, Axis, Step, to_axis

BACK = " back"  # after a step: counted back from the end, and not by the calendar
_WRITTEN = {"D": "day", "M": "month", "Y": "year"}


@dataclass(frozen=True)
class Timeline:
    steps: list[Ints]  # for each file
    names: Sequence[Any] = (None,)
    edges: Floats | None = None  # of the steps, in days or generic units; None without a period
    generic: bool = False
    last_days: dict[Any, Any] = field(default_factory=dict)


def undated(tables: list[Table], period: Any) -> Timeline:
    """The period, if there is one, only selects the population."""
    edges = np.array(_days(*_period(period))).astype(float) if period else None
    return Timeline([np.zeros(len(table), np.int64) for table in tables], edges=edges)


def within_period(table: Table, period: Any, generic: bool) -> Flags:
    if generic:
        times, (first, last) = _generic_times(table), _generic_period(period)
        return (times >= first) & (times <= last)
    times, (first, stop) = _times(table), _days(*_period(period))
    return (times >= first.astype(times.dtype)) & (times < stop)  # type: ignore[attr-defined]


def units_in(period: Any, unit: str) -> int:
    """How many days, months, years or generic units the period has, the last perhaps in part."""
    if unit == "generic":
        first, last = _generic_period(period)
        return last + 1 - first
    days = np.arange(*_days(*_period(period)))
    return len(days if unit == "day" else _months_back(days, Step.named(unit)).labels)


def _generic_times(table: Table) -> Ints:
    if (times := files.whole_numbers(table, 2)) is None:
        raise InputError(f"{table.path}: generic times must be whole numbers")
    return times


def _generic_period(period: Any) -> tuple[int, int]:
    try:
        first, last = map(int, period)
    except (TypeError, ValueError):
        raise InputError(f"study_period must be two generic times, not {period!r}") from None
    return first, last


def generic(tables: list[Table], length: int | None, period: Any, nodes: int) -> Timeline:
    """In steps of some length, counted back from the end; without one, all in one step."""
    times = list(map(_generic_times, tables))
    first, last = _generic_period(period or (min(map(min, times)), max(map(max, times))))
    _check_inside(tables, times, first, last + 1)
    if length:
        to_axis(np.array([first, last]), None, nodes // length)  # which refuses too many steps
    edges = np.r_[first, np.arange(last + 1, first, -(length or last + 1 - first))[::-1]]
    steps = [np.searchsorted(edges, each, "right") - 1 for each in times]
    names = tuple(edges[:-1].tolist()) if length else (None,)
    return Timeline(steps, names, edges.astype(float), True)


def dated(tables: list[Table], step: str | None, period: Any, nodes: int) -> Timeline:
    times = [_times(table) for table in tables]
    span = _period(period) if period else (min(map(np.min, times)), max(map(np.max, times)))
    first, stop = _days(*span)
    _check_inside(tables, times, first.astype(times[0].dtype), stop)
    if step is None:
        return Timeline(
            [np.zeros(len(each), np.int64) for each in times],
            edges=np.array([first, stop]).astype(float),
        )
    written = _WRITTEN[np.datetime_data(times[0].dtype)[0]]
    step = written if step == "auto" else step
    wanted, own = Step.named(step.removesuffix(BACK)), Step.named(written)
    finer = own.months and (not wanted.months or wanted.size % own.size)
    if finer or wanted.unit.endswith("[s]"):
        raise InputError(
            f"step must be a multiple of the dates' precision, a {written}, not {step!r}"
        )
    every_day = np.arange(first, stop)
    # Person-time allows for a short step.
    axis = to_axis(every_day, step.removesuffix(BACK), nodes, whole=False)
    if step.endswith(BACK) and wanted.months:
        axis = _months_back(every_day, wanted)
    days = [np.maximum((each.astype("datetime64[D]") - first).astype(int), 0) for each in times]
    edges = np.r_[every_day[np.unique(axis.places, return_index=True)[1]], stop].astype(float)
    steps = [axis.places[each] for each in days]
    if wanted == Step(12, True) and all((d.month, d.day) == (1, 1) for d in axis.labels[1:]):
        return Timeline(steps, tuple(d.year for d in axis.labels), edges)
    ends = (edges[1:].astype(np.int64) - 1).astype("datetime64[D]").tolist()
    last_days = dict(zip(axis.labels, ends, strict=True)) if wanted.seconds > DAY else {}
    return Timeline(steps, axis.labels, edges, False, last_days)


def _months_back(days: Any, step: Step) -> Axis:
    """Steps of whole months that end with the last day, whichever day of its month that is."""
    stop = pd.Timestamp(after(days[-1]))
    months = range(len(days) // 28 // step.size * step.size + step.size, 0, -step.size)
    starts = np.array([stop - pd.DateOffset(months=back) for back in months], "datetime64[D]")
    starts = np.r_[days[0], starts[starts > days[0]]]
    return Axis(np.searchsorted(starts, days, "right") - 1, tuple(starts.tolist()), step)


def _times(table: Table) -> Any:
    if (found := files.dates(table, 2)) is None:
        raise files.no_date(table, 2)
    distinct, codes = found
    if len({date.dtype for date in distinct}) > 1:
        odd = next(at for at, date in enumerate(distinct) if date.dtype != distinct[0].dtype)
        table.fail(int((codes == odd).argmax()), 2, "write all dates to the same precision")
    return np.array(distinct)[codes]


def after(date: Any) -> Any:
    """The next year, month or day, whichever it is."""
    unit: Any = np.datetime_data(date.dtype)[0]
    return date + np.timedelta64(1, unit)


def _days(start: Any, end: Any) -> tuple[Any, Any]:
    return start.astype("datetime64[D]"), after(end).astype("datetime64[D]")


def _check_inside(tables: list[Table], times: list[Any], first: Any, stop: Any) -> None:
    for table, each in zip(tables, times, strict=True):
        if (outside := (each < first) | (each >= stop)).any():
            table.fail(int(outside.argmax()), 2, "this date is outside the study period")


def _period(period: Any) -> tuple[Any, Any]:
    try:
        parts = (str(each)[:10].replace("/", "-").split("-") for each in period)
        start, end = (np.datetime64("-".join(part.zfill(2) for part in each)) for each in parts)
    except (TypeError, ValueError):
        raise InputError(
            f"study_period must be two dates like 2024-03-31, not {period!r}"
        ) from None
    if np.isnat(start) or np.isnat(end) or _days(start, end)[0] >= _days(start, end)[1]:
        raise InputError("study_period needs a start, and an end that is not before it")
    return start, end
