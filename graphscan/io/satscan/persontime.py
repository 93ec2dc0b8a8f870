"""Person-time from populations that were counted on a few dates."""

from typing import Any

import numpy as np

from graphscan.solvers.arrays import Floats

_MIDDLE: dict[str, Any] = {
    "Y": np.timedelta64(6, "M"),
    "M": np.timedelta64(14, "D"),
    "D": np.timedelta64(0, "D"),
}


def census_spans(dates: list[np.datetime64]) -> Floats:
    """From when until when each census holds, in days: a day's all day, a year's on 1 July."""
    units = [np.datetime_data(date.dtype)[0] for date in dates]
    days = [
        (date + _MIDDLE[unit]).astype("datetime64[D]")
        for date, unit in zip(dates, units, strict=True)
    ]
    starts = np.array(days).astype(float)
    return np.c_[starts, starts + (np.array(units) == "D")]


def exposures(spans: Floats, edges: Any) -> Floats:
    """The time that each census stands for in each step between `edges`.

    A population is linear between censuses and flat beyond them, so a census counts for the area
    under a tent that peaks over its span. The spans are distinct and in order.
    """
    times = spans.ravel()
    knots = np.union1d(times, edges)
    middles, places = (knots[1:] + knots[:-1]) / 2, np.searchsorted(knots, edges)
    areas = np.empty((len(spans), len(edges) - 1))
    for number, row in enumerate(areas):
        tent = np.interp(middles, times, 1.0 * (np.arange(len(times)) // 2 == number))
        row[:] = np.diff(np.r_[0.0, np.cumsum(np.diff(knots) * tent)][places])
    return areas
