"""Dates that lie so far from the rest that they are probably mistyped."""

from typing import Any

import numpy as np

from graphscan.solvers.arrays import Flags
from graphscan.temporal.calendar import falls_on

_DATES, _SHARE = 3, 0.05  # the most strays: dates in one place, and a share of all rows
_FAR, _FARTHER, _MANY = 25, 60, 20  # times the widest usual gap; the latter among fewer rows
_NEAR = 8  # likewise, of regular rows


def strays(times: Any, regular: bool = False) -> Flags:
    """Which rows. A gap before all the rest does less harm, and must be longer than they span.

    If they are `regular`, every step is known to have rows.
    """
    distinct, which, rows = np.unique(times, return_inverse=True, return_counts=True)
    dated, stray = times.dtype.kind == "M", np.zeros(len(distinct), bool)
    if len(distinct) < (2 if dated else 4):
        return stray[which]
    at = (distinct - distinct[0]) / (np.timedelta64(1, "D") if dated else 1)
    gaps = np.diff(at)
    usual = np.sort(gaps)[: -min(_DATES, (len(gaps) + 3) // 4)].max(initial=_grain(distinct))
    far = usual * (_NEAR if regular else _FAR if len(times) >= _MANY else _FARTHER)
    groups = np.split(np.arange(len(distinct)), np.flatnonzero(gaps > far) + 1)
    most = max(_SHARE * len(times), 1)
    proper = [each for each in groups if len(each) > _DATES or rows[each].sum() > most]
    if proper:
        first, last = at[proper[0][0]], at[proper[-1][-1]]
        stray = (at > last) | (first - at > last - first)
    return (stray & (rows[stray].sum() <= max(most, min(_DATES, len(times) / 10))))[which]


def _grain(times: Any) -> float:
    """The least gap that such dates can have, in days."""
    if times.dtype.kind != "M":
        return 1.0
    fitting = (days for unit, days in (("Y", 366), ("M", 31)) if falls_on(times, unit))
    return next(fitting, 1.0)
