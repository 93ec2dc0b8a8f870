"""The study period of SaTScan's files, and the step of each of their rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphscan.errors import InputError
from graphscan.io.satscan import files
from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Floats, Ints
from graphscan.temporal.calendar import DAY, Step, to_axis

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


def generic(tables: list[Table], timed: bool, period: Any, nodes: int) -> Timeline:
    times = [files.whole_numbers(table, 2) for table in tables]
    for table, each in zip(tables, times, strict=True):
        if each is None:
            raise InputError(f"{table.path}: generic times must be whole numbers")
    try:
        first, last = map(int, period or (min(map(min, times)), max(map(max, times))))
    except (TypeError, ValueError):
        raise InputError(f"study_period must be two generic times, not {period!r}") from None
    _check_inside(tables, times, first, last + 1)
    names = to_axis(np.array([first, last]), None, nodes).labels if timed else (None,)
    edges = np.arange(first, last + 2.0) if timed else np.array([first, last + 1.0])
    return Timeline([(each - first) * timed for each in times], names, edges, True)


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
    wanted, own = Step.named(step), Step.named(written)
    finer = own.months and (not wanted.months or wanted.size % own.size)
    if finer or wanted.unit.endswith("[s]"):
        raise InputError(
            f"step must be a multiple of the dates' precision, a {written}, not {step!r}"
        )
    every_day = np.arange(first, stop)
    axis = to_axis(every_day, step, nodes, whole=False)  # person-time allows for a short step
    days = [np.maximum((each.astype("datetime64[D]") - first).astype(int), 0) for each in times]
    edges = np.r_[every_day[np.unique(axis.places, return_index=True)[1]], stop].astype(float)
    if wanted == Step(12, True):
        return Timeline(
            [axis.places[each] for each in days], tuple(d.year for d in axis.labels), edges
        )
    ends = (edges[1:].astype(np.int64) - 1).astype("datetime64[D]").tolist()
    last_days = dict(zip(axis.labels, ends, strict=True)) if wanted.seconds > DAY else {}
    return Timeline([axis.places[each] for each in days], axis.labels, edges, False, last_days)


def _times(table: Table) -> Any:
    if (found := files.dates(table, 2)) is None:
        raise files.no_date(table, 2)
    distinct, codes = found
    if len({date.dtype for date in distinct}) > 1:
        odd = next(at for at, date in enumerate(distinct) if date.dtype != distinct[0].dtype)
        table.fail(int((codes == odd).argmax()), 2, "write all dates to the same precision")
    return np.array(distinct)[codes]


def _days(start: Any, end: Any) -> tuple[Any, Any]:
    return start.astype("datetime64[D]"), (end + 1).astype("datetime64[D]")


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
