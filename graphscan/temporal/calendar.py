"""Times to evenly spaced steps."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from graphscan.errors import InputError
from graphscan.solvers.arrays import Flags, Ints

MAX_CELLS = 5 * 10**8  # nodes times steps

HOUR, DAY, WEEK = 3600, 86_400, 604_800
_SECONDS = {"second": 1, "minute": 60, "hour": HOUR, "day": DAY, "week": WEEK}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_SHORT |= {"w": "week", "y": "year"}
_ROUND = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, HOUR, 2 * HOUR, 6 * HOUR)
STEP_FORMS = "hour, day, week, month, year, or a multiple such as 15min, 30s or 2week"


class Step(NamedTuple):
    """So many seconds, or so many calendar months."""

    size: int
    months: bool = False

    @classmethod
    def named(cls, text: Any) -> "Step":
        parts = re.fullmatch(r"([1-9][0-9]{0,5})? *([a-z]+?)s?", str(text).strip().lower())
        unit = _SHORT.get(parts[2], parts[2]) if parts else None
        if not parts or unit not in _SECONDS | _MONTHS:
            raise InputError(f"step must be one of {STEP_FORMS}, not {text!r}")
        return cls(int(parts[1] or 1) * (_SECONDS | _MONTHS)[unit], unit in _MONTHS)

    def __str__(self) -> str:
        units = _MONTHS if self.months else _SECONDS
        unit = max((name for name in units if self.size % units[name] == 0), key=units.__getitem__)
        return unit if self.size == units[unit] else f"{self.size // units[unit]} {unit}s"

    @property
    def seconds(self) -> int:
        """Roughly, for months."""
        return self.size * (2_629_800 if self.months else 1)

    @property
    def unit(self) -> str:
        """NumPy's type for the times that a step is counted in."""
        return f"datetime64[{'M' if self.months else 's' if self.size % DAY else 'D'}]"

    @property
    def stride(self) -> int:
        return self.size // DAY if self.unit.endswith("[D]") else self.size

    @property
    def delta(self) -> Any:
        """The stride as what may be added to a time in its unit."""
        dated = np.dtype(self.unit).kind == "M"
        unit: Any = np.datetime_data(self.unit)[0] if dated else None
        return np.timedelta64(self.stride, unit) if dated else self.stride


@dataclass(frozen=True)
class Axis:
    """Whole steps from the first time to the last."""

    places: Ints  # each time's step; -1 where that is only partly covered, and so left out
    labels: Sequence[Any]
    step: Step | None  # None for plain numbers
    left_out: Sequence[Any] = ()
    merges: bool = False  # whether a step holds several of the data's own

    @property
    def last_days(self) -> dict[Any, datetime.date]:
        """By label, for steps of several days that begin at their labels."""
        if self.step is None or self.step.seconds <= DAY or self.step.unit.endswith("[s]"):
            return {}
        ends = (np.array(self.labels, self.step.unit) + self.step.delta).astype("datetime64[D]")
        return dict(zip(self.labels, (ends - np.timedelta64(1, "D")).tolist(), strict=True))


def falls_on(times: Any, unit: str) -> bool:
    return bool((times.astype(f"datetime64[{unit}]") == times).all())


def _stride(numbers: Ints) -> int:
    """Of sorted, distinct numbers. Two of them show none."""
    return int(np.gcd.reduce(np.diff(numbers))) if len(numbers) > 2 else 1


def own_step(times: Any, events: bool = False) -> Step | None:
    """The step at which the times were recorded; None if they are irregular.

    `events`, such as cases, happen when they will, so only the dates' precision counts for them.
    """
    times = np.unique(times.astype("datetime64[s]"))
    gaps, months = np.diff(times).astype(np.int64), times.astype("datetime64[M]")
    if not len(gaps):
        return Step(DAY if falls_on(times, "D") else HOUR) if falls_on(times, "h") else None
    monthly = len(gaps) > 1 and gaps.min() >= 28 * DAY and not events and (gaps % WEEK).any()
    if falls_on(times, "M") or (monthly and _same_day(times, months)):
        stride = 12 if falls_on(times, "Y") else 1
        return Step(stride if events else max(stride, _stride(months.astype(np.int64))), True)
    gap = int(np.gcd.reduce(gaps))
    if falls_on(times, "D") and (events or len(gaps) == 1):
        return Step(DAY if gap % WEEK else WEEK)
    if events or (len(gaps) == 1 and gap % HOUR == 0):
        return Step(HOUR) if falls_on(times, "h") else None
    return Step(gap) if np.median(gaps) <= 3 * gap or gap % HOUR == 0 else None


def _same_day(times: Any, months: Any) -> bool:
    """Whether all fall on one day of their months, such as the 15th or the last."""
    since, until = times - months, (months + np.timedelta64(1, "M")) - times
    return bool((since == since[0]).all() or (until == until[0]).all())


def snapped(times: Any) -> Any:
    """Times that a logger wrote a little early or late, at the round times that were meant."""
    if times.dtype.kind != "M" or own_step(times) is not None or len(np.unique(times)) < 3:
        return times
    seconds = times.astype("datetime64[s]").astype(np.int64)
    for size in reversed(_ROUND):
        nearest = (seconds + size // 2) // size * size
        if np.abs(nearest - seconds).max() <= size / 15 and len(np.unique(nearest)) > 2:
            return nearest.astype("datetime64[s]")
    return times


def to_axis(
    times: Any,
    step: str | None,
    nodes: int,
    *,
    events: bool = False,
    unit: Step | None = None,
    whole: bool = True,
) -> Axis:
    """Steps of the given length, or else of the data's own. With `whole`, partial ones go.

    Whole numbers are steps already, and can be merged only if their `unit` is known. Steps that
    the calendar does not fix, such as weeks, are counted back from the last time, unless they
    are given as in "week from 2024-01-01".
    """
    step, _, origin = (str(step).partition(" from ")) if step is not None else (None, "", "")
    wanted = None if step is None else Step.named(step)
    if times.dtype.kind in "iu":
        return _numbered(times.astype(np.int64), wanted, unit, nodes, events)
    own = own_step(times, events)
    chosen = wanted or own or Step(DAY)
    _check_nested(own, chosen)
    units = times.astype(chosen.unit).astype(np.int64)
    merges = own is None or chosen.seconds > own.seconds
    timed = own is None or (events and own.seconds <= DAY)  # cases do not mark the hours covered
    grain = Step(min(chosen.seconds, DAY)) if timed or own is None else own
    begin, stop = _covered(times, grain, timed)
    if not merges:
        anchor = units.max()
    elif origin:
        anchor = _origin(origin, chosen)
    elif (12 if chosen.months else DAY) % chosen.size:
        anchor = stop.astype(chosen.unit).astype(np.int64)
    else:
        anchor = 0
    number = (units - anchor) // chosen.stride
    _check_size(int(np.ptp(number)) + 1, nodes, times)
    starts = anchor + chosen.stride * np.arange(number.min(), number.max() + 2)
    edges = starts.astype(chosen.unit)
    kept = ((edges[:-1] >= begin) & (edges[1:] <= stop)) | (not merges or not whole)
    labels = np.maximum(edges[:-1], begin) if not (whole or chosen.months) else edges[:-1]
    labels = labels.astype("datetime64[D]" if chosen.months else chosen.unit)
    if not merges and chosen.months:  # such as each month's last day
        labels[number - number.min()] = times.astype("datetime64[D]")
    return _kept(number - number.min(), labels, kept, chosen, merges)


def _origin(text: str, step: Step) -> Any:
    try:
        return (
            np.datetime64(datetime.datetime.fromisoformat(text)).astype(step.unit).astype(np.int64)
        )
    except ValueError:
        raise InputError(f"a step's start must be a date like 2024-03-31, not {text!r}") from None


def _covered(times: Any, grain: Step, floored: bool) -> tuple[Any, Any]:
    """From when until when the data was recorded."""
    first, last = times.min().astype(grain.unit), times.max().astype(grain.unit)
    if floored and grain.unit.endswith("[s]"):
        first, last = (each - each.astype(np.int64) % grain.size for each in (first, last))
    return first, last + grain.delta


def _check_nested(own: Step | None, chosen: Step) -> None:
    """Four weeks in one month and five in the next would look like an outbreak."""
    if own and own.months and not chosen.months:
        raise InputError(f"the data has steps of a {own}; leave out --step (step=)")
    if own is None or chosen.seconds <= own.seconds:
        return
    container = DAY if chosen.months and not own.months else chosen.size
    if container % own.size:
        fitting = Step(own.size * round(chosen.seconds / own.seconds), own.months)
        raise InputError(
            f"the data's steps of {own} do not add up to steps of {chosen}; "
            f"use --step {str(fitting).replace(' ', '')} (step=)"
        )


def _numbered(
    numbers: Ints, wanted: Step | None, unit: Step | None, nodes: int, events: bool
) -> Axis:
    own = _stride(np.unique(numbers))
    size = wanted.seconds // unit.seconds if wanted and unit else 0
    if size > own and size % own:
        raise InputError(f"the data's steps of {own} do not add up to steps of {wanted}")
    stride = size or own
    by_clock = unit is not None and unit.size < DAY  # else counted back from the last
    anchor = numbers.min() if size <= own else 0 if by_clock else numbers.max() + own
    number = (numbers - anchor) // stride
    _check_size(int(np.ptp(number)) + 1, nodes, numbers)
    starts = anchor + stride * np.arange(number.min(), number.max() + 1)
    kept = ((starts >= numbers.min()) & (starts + stride <= numbers.max() + own)) | (size <= own)
    return _kept(number - number.min(), starts, kept, None, size > own)


def _check_size(steps: int, nodes: int, times: Any) -> None:
    if steps * nodes > MAX_CELLS or steps > 10**6:
        raise InputError(
            f"{times.min()} to {times.max()} makes {steps:,} steps for {nodes:,} nodes; "
            "is a date mistyped? If not, choose a longer --step (step=)"
        )


def _kept(numbers: Ints, labels: Any, kept: Flags, step: Step | None, merges: bool) -> Axis:
    if not kept.any():
        raise InputError("the data covers no whole step of that length; leave out --step (step=)")
    places = np.where(kept, np.cumsum(kept) - 1, -1)[numbers]
    return Axis(places, tuple(labels[kept].tolist()), step, tuple(labels[~kept].tolist()), merges)
