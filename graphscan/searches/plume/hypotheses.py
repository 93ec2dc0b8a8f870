"""The sources, durations and starts that are tried for some steps, and their prior."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphscan.searches.plume.clock import Clock
from graphscan.searches.plume.transport import Transport
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.plume.fit import LASTING, Moments

_MOST = 192  # starts, about
DURATIONS = np.array([LASTING, 2, 4, 8, 16])  # in starts
_BY_DURATION = np.array([0.7, 0.075, 0.075, 0.075, 0.075])
_EARLIER = 0.1  # the prior chance that a plume is older than the window


@dataclass(frozen=True)
class Hypotheses:
    """Every allowed source is as likely. Starts are half a step apart, where that can be told."""

    transport: Transport
    clock: Clock
    allowed: Flags  # by node
    least_steps: int

    @cached_property
    def spacing(self) -> float:
        span = self.clock.now - self.transport.earliest(self.clock)
        spacing = max(self.clock.step / 2, self.transport.resolution)
        return spacing * max(np.ceil(span / spacing / _MOST), 1.0)

    @cached_property
    def starts(self) -> Floats:
        """In hours, ascending."""
        latest = self.clock.hours[-self.least_steps]
        count = int((latest - self.transport.earliest(self.clock)) / self.spacing + 1e-9)
        return latest - self.spacing * np.arange(count, -1, -1)

    @cached_property
    def log_prior(self) -> Floats:
        """Sources by durations by starts."""
        early = self.starts < self.clock.hours[0] - self.clock.step - 1e-9
        shares = np.where(early, _EARLIER / max(early.sum(), 1), (1 - _EARLIER) / (~early).sum())
        sources = np.where(self.allowed, -np.log(self.allowed.sum()), -np.inf)
        return sources[:, None, None] + np.log(np.outer(_BY_DURATION, shares / shares.sum()))

    @cached_property
    def stops(self) -> Floats:
        """In hours, as durations by starts."""
        return self.starts + self.spacing * DURATIONS[:, None]

    def moments(self, hours: Floats, traced: Floats) -> Moments:
        """Some hours, for ages that were traced at others."""
        times, unit = (hours - self.starts[0]) / self.spacing, self.transport.unit / self.spacing
        columns = self.transport.columns(hours, traced)
        return Moments(times, columns, unit, len(self.starts), DURATIONS)
