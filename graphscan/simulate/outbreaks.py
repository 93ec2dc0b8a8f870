"""Daily background counts, and outbreaks to add to them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from graphscan.engine.inference import as_rng
from graphscan.errors import InputError, check_number, check_whole

_WEEK = np.array([1.15, 1.05, 1.0, 0.97, 0.95, 0.9, 0.98])  # from Monday


def _shares(weights: Mapping[Hashable, float] | Iterable[Hashable]) -> pd.Series:
    pairs = dict(weights.items()) if hasattr(weights, "items") else dict.fromkeys(weights, 1.0)
    shares = pd.Series(list(pairs.values()), pd.Index(list(pairs), tupleize_cols=False), float)
    if not ((shares >= 0).all() and 0 < shares.sum() < np.inf):
        raise InputError("there must be nodes, with weights of 0 or more that are not all 0")
    return shares / shares.sum()


def background(
    weights: Mapping[Hashable, float] | Iterable[Hashable],
    days: int = 730,
    *,
    mean: float = 44.0,
    start: Any = "2004-01-01",
    seed: Any = None,
) -> pd.DataFrame:
    """Simulated daily counts, nodes by dates, shaped like respiratory visits to emergency rooms.

    They peak on Mondays and in February, and the whole area's rate varies from day to day. At the
    default mean the daily total has a standard deviation of about 12.

    Parameters
    ----------
    weights : mapping, or a graph or other iterable of nodes
        Each node's share of the cases; equal if only nodes are given.
    days : int
    mean : float
        Cases a day in all.
    start : date
    seed : int or numpy.random.Generator, optional
    """
    check_whole("days", days, 1)
    check_number("mean", mean)
    rng, shares, dates = as_rng(seed), _shares(weights), pd.date_range(start, periods=days)
    season = 1 + 0.22 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 45) / 365.25)
    rate = mean * season * _WEEK[dates.day_of_week] * rng.gamma(45, 1 / 45, days)
    return pd.DataFrame(rng.poisson(np.outer(shares, rate)), shares.index, dates)


def floo(nodes: Iterable[Hashable], duration: int = 14, delta: float = 1.0) -> pd.DataFrame:
    """A fictional linear onset outbreak: ``delta * day`` cases at each node, level from halfway.

    The frame is nodes by days, from 1.

    Examples
    --------
    >>> floo(["a"], 6).loc["a"].tolist()
    [1.0, 2.0, 3.0, 3.0, 3.0, 3.0]
    """
    check_whole("duration", duration, 1)
    check_number("delta", delta)
    index, days = _shares(list(nodes)).index, np.arange(1, duration + 1)
    return pd.DataFrame(
        np.tile(delta * np.minimum(days, duration / 2), (len(index), 1)), index, days
    )


def linear_outbreak(
    weights: Mapping[Hashable, float] | Iterable[Hashable],
    duration: int = 14,
    severity: float = 1.0,
    *,
    seed: Any = None,
) -> pd.DataFrame:
    """Poisson cases with a mean of ``severity * day`` in all, shared among nodes by weight.

    The frame is the affected nodes by days, from 1. `weights` is as in `background`.
    """
    check_whole("duration", duration, 1)
    check_number("severity", severity)
    shares, days = _shares(weights), np.arange(1, duration + 1)
    return pd.DataFrame(as_rng(seed).poisson(severity * np.outer(shares, days)), shares.index, days)
