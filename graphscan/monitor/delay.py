"""Reporting delay, learned from how a monitor's own past steps have grown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphscan.solvers.arrays import Floats

LAGS = 28  # steps after which all cases are taken to have come in
_SIGHTINGS = 2 * LAGS
_GROWN = 5  # steps that must have grown, and half of those with cases, before a delay is believed
_WHOLE, _LEAST = 0.97, 0.02  # shares


@dataclass(frozen=True)
class Delay:
    """By the date of what was then the last step: the latest steps' totals, the newest first."""

    sightings: dict[Any, list[float]] = field(default_factory=dict)

    def seeing(self, dates: Sequence[Any], counts: Sequence[Floats], revised: bool) -> "Delay":
        """Until some step is `revised`, only the last sighting is of use."""
        totals = [float(np.nansum(each)) for each in counts[: -LAGS - 1 : -1]]
        kept = [(date, each) for date, each in self.sightings.items() if date != dates[-1]]
        kept = kept if revised or len(self.sightings) > 1 else []
        return Delay(dict([*kept, (dates[-1], totals)][-_SIGHTINGS:]))

    def shares(self, dates: Sequence[Any]) -> Floats:
        """For each step, the share of its cases that has come in."""
        shares = np.ones(len(dates))
        if len(self.sightings) > 2:
            by_lag = _by_lag(self._triangle(dates[::-1][: _SIGHTINGS + LAGS]))
            shares[-LAGS:] = by_lag[: len(dates)][::-1]
        return shares

    def _triangle(self, newest_first: Sequence[Any]) -> Floats:
        """Totals by a step's age now, and by its age when it was seen; NaN where it was not."""
        table = np.full((len(newest_first) + LAGS, LAGS), np.nan)
        for age, date in enumerate(newest_first):
            lags = np.arange(len(totals := self.sightings.get(date, [])))
            table[age + lags, lags] = totals
        return table


def _by_lag(table: Floats) -> Floats:
    """The chain ladder: what was seen at a lag, over what those steps have come to or will."""
    seen, shares = ~np.isnan(table), np.ones(LAGS)
    last = LAGS - 1 - seen[:, ::-1].argmax(axis=1)
    first, latest = (table[np.arange(len(table)), at] for at in (seen.argmax(axis=1), last))
    watched = seen[:, 0] & (last > 0) & (latest > 0)
    if np.sum(latest[watched] > first[watched]) < max(_GROWN, watched.sum() / 2):
        return shares
    for lag in reversed(range(LAGS - 1)):
        rows = seen[:, lag] & (last > lag)
        final = np.sum(latest[rows] / shares[last[rows]])
        share = table[rows, lag].sum() / final if final else 1.0
        shares[lag] = np.clip(share, _LEAST, shares[lag + 1])
    return np.where(shares < _WHOLE, shares.round(2), 1.0)
