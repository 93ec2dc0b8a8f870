"""Where the likely plumes are, now and in the coming hours."""

from dataclasses import dataclass

import numpy as np

from graphscan.searches.plume.hypotheses import Hypotheses
from graphscan.searches.plume.posterior import BUDGET, SourcePosterior
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.plume.fit import LASTING, NEVER, Reach, affected_chances, arrivals

MIDDLE = 0.55  # the median, such that of two starts that fit alike the later is taken
_DRAWS = 10, 200  # the fewest and the most plumes to trace


@dataclass(frozen=True)
class Forecast:
    """Some plumes that stand for the posterior. Each has a row for every node that it reaches."""

    sources: Ints  # by plume
    mass: Floats
    plume: Ints  # by row
    node: Ints
    now: Floats  # the chance that the node is affected at the last step, under its plume
    arrival: Floats  # under its plume's median start
    past: Floats  # nodes by steps: the chance of being affected
    coming: Floats  # nodes by the hours of the forecast

    @classmethod
    def of(cls, hypotheses: Hypotheses, posterior: SourcePosterior, costs: Ints) -> "Forecast":
        typical = max(float(posterior.of_sources(len(costs)) @ costs), 1.0)
        sample = posterior.thinned(int(np.clip(BUDGET / 2 / typical, *_DRAWS)))
        transport, clock = hypotheses.transport, hypotheses.clock
        traced, steps = transport.arrival_hours(clock), len(clock.hours)
        trace, ticks = transport.tracer(traced), hypotheses.moments(traced, traced)
        wanted = hypotheses.moments(np.r_[clock.hours, transport.coming(clock)], traced)
        chances, rows = np.zeros((len(costs), len(wanted.times))), []
        for plume, mass in enumerate(sample.mass):
            source, run = int(sample.sources[plume]), int(sample.runs[plume])
            own, reach = sample.chances[plume] / mass, trace(source, run, sample.since[plume])
            affected, passed = affected_chances(reach, wanted, own.cumsum(axis=1))
            start, stop = median_start(own), median_stop(hypotheses, own)
            duration = LASTING
            if stop is not None and not transport.exact:
                pulse = trace(source, run, hypotheses.starts[start], stop)
                affected += passed * _holding(pulse, len(costs), wanted.columns)[reach.nodes]
                duration = max(round((stop - hypotheses.starts[start]) / hypotheses.spacing), 1)
            chances[reach.nodes] += mass * affected
            first = arrivals(reach, ticks, start, duration)
            hours = hypotheses.starts[0] + hypotheses.spacing * first
            rows.append((np.full(len(first), plume), reach.nodes, affected[:, steps - 1], hours))
        columns = map(np.concatenate, zip(*rows, strict=True))
        return cls(sample.sources, sample.mass, *columns, chances[:, :steps], chances[:, steps:])  # type: ignore[call-arg]

    @property
    def downstream(self) -> Flags:
        """The nodes that the source's water may well reach, at some time."""
        return np.bincount(self.node, self.mass[self.plume], len(self.past)) > 0.05

    def arrivals(self) -> tuple[Floats, Floats]:
        """Each node's chance of being reached, and its median arrival if it is; else infinity."""
        rows = np.flatnonzero(np.isfinite(self.arrival))
        rows = rows[np.lexsort((self.arrival[rows], self.node[rows]))]
        mass = self.mass[self.plume[rows]]
        reached = np.bincount(self.node[rows], mass, len(self.past)).astype(float)
        nodes, median = np.flatnonzero(reached > 1e-6), np.full(len(reached), np.inf)
        middle = np.searchsorted(mass.cumsum(), (reached.cumsum() - reached / 2)[nodes])
        median[nodes] = self.arrival[rows[middle]]
        return reached, median


def _holding(pulse: Reach, nodes: int, columns: Ints) -> Flags:
    """Nodes by moments: where some of a pulse is, as when a tank gives it back."""
    holding = np.zeros((nodes, len(columns)), bool)
    holding[pulse.nodes] = pulse.ages[:, columns] != NEVER
    return holding


def median_start(chances: Floats) -> int:
    """From chances by duration and start, which sum to 1."""
    return quantile(chances.sum(axis=0).cumsum(), MIDDLE)


def median_stop(hypotheses: Hypotheses, chances: Floats) -> float | None:
    """The hour, if the source is more likely than not to have stopped."""
    stops = hypotheses.stops.ravel()
    over = np.flatnonzero(stops < hypotheses.clock.now)
    over = over[np.argsort(stops[over], kind="stable")]
    stopped = chances.ravel()[over].cumsum()
    if not len(over) or stopped[-1] <= 0.5:
        return None
    return float(stops[over[quantile(stopped, 0.5 * stopped[-1])]])


def quantile(begun: Floats, share: float) -> int:
    """A start, from the chances of having begun by each."""
    return min(int(np.searchsorted(begun, share)), len(begun) - 1)
