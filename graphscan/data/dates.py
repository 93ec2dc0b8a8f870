"""The labels of steps."""

import datetime
import numbers
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from graphscan.errors import InputError

HOUR = datetime.timedelta(hours=1)


class Labels(NamedTuple):
    """Of the steps that a scan can reach."""

    recent: Sequence[Any]  # a range of their indices, if they have none
    since: Any = None  # the first of all steps


def plain_date(date: Any) -> Any:
    """One type for a date, so that pandas's, NumPy's and Python's compare equal."""
    date = date.astype("datetime64[us]") if isinstance(date, np.datetime64) else date
    date = date.item() if isinstance(date, np.generic) else getattr(date, "start_time", date)
    if isinstance(date, datetime.datetime):
        return datetime.datetime.fromisoformat(date.isoformat())
    return (
        datetime.datetime(date.year, date.month, date.day)
        if isinstance(date, datetime.date)
        else date
    )


def days_between(first: Any, last: Any) -> float | None:
    """None unless the labels are dates."""
    first, last = plain_date(first), plain_date(last)
    return (last - first) / (24 * HOUR) if isinstance(first, datetime.datetime) else None


def as_hours(span: datetime.timedelta | np.timedelta64) -> float:
    return float(np.timedelta64(span) / np.timedelta64(1, "h"))


def as_time(label: Any) -> Any:
    """A number, a span of time, or a date and time."""
    if isinstance(label, datetime.timedelta | np.timedelta64):
        return as_hours(label) * HOUR
    for parse in (float, datetime.datetime.fromisoformat) if isinstance(label, str) else ():
        with suppress(ValueError):
            return parse(label)  # type: ignore[operator]
    if isinstance(time := plain_date(label), datetime.datetime | numbers.Real):
        return time
    raise InputError(f"Plume needs steps that are hours, or dates with times, not {label!r}")


def as_start(start: Any) -> datetime.datetime | None:
    try:
        return None if start is None else datetime.datetime.fromisoformat(str(start))
    except ValueError:
        raise InputError(f"start must be a time like '2026-03-04 06:00', not {start!r}") from None
