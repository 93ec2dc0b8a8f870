"""Person-time from populations that were counted on a few dates."""

from typing import Any

import numpy as np

from graphscan.solvers.arrays import Floats, Ints


def person_days(times: Any, people: Floats, places: Ints, days: Any) -> Floats:
    """What each census row adds to each step between `days`, or with no days to the whole span.

    A place's population is linear between its census dates and flat beyond them, so each row
    counts for the area under a tent that peaks at its date.
    """
    middle = {
        "Y": np.timedelta64(6, "M"),
        "M": np.timedelta64(14, "D"),
        "D": np.timedelta64(0, "D"),
    }
    dates = (times + middle[np.datetime_data(times.dtype)[0]]).astype("datetime64[D]").astype(float)
    edges = np.array([dates.min(), dates.max() + 1]) if days is None else days.astype(float)
    areas = np.empty((len(dates), len(edges) - 1))
    order = np.argsort(places, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(places[order])) + 1):
        censuses, which = np.unique(dates[rows], return_inverse=True)
        areas[rows] = _tent_areas(censuses, edges)[which]
    return people[:, None] * areas


def _tent_areas(censuses: Floats, edges: Floats) -> Floats:
    knots = np.union1d(censuses, edges)
    tents = np.array([np.interp(knots, censuses, peak) for peak in np.eye(len(censuses))])
    pieces = np.diff(knots) * (tents[:, 1:] + tents[:, :-1]) / 2
    running = np.c_[np.zeros(len(tents)), pieces.cumsum(axis=1)]
    return np.diff(running[:, np.searchsorted(knots, edges)])
