"""When each node would see each of many plumes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphscan.searches.plume.transport import Transport
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.plume.fit import NEVER, Reach

_WIDE = 10  # nodes


class Sightings(NamedTuple):
    """A plume is a source and a start. Each node has a stretch of the rows."""

    start: Ints
    plume: Ints
    delay: Floats  # in hours, until the first hourly reading that shows it
    source: Ints  # by plume
    begun: Floats  # by plume
    hours: float  # the delay that a miss counts as

    def of(self, node: int) -> tuple[Ints, Floats]:
        rows = np.s_[self.start[node] : self.start[node + 1]]
        return self.plume[rows], self.delay[rows]

    def spreading(self) -> "Sightings":
        """Without the small plumes, which are many, and which few sensors could not locate."""
        sizes = np.bincount(self.plume, minlength=len(self.source))
        wide = sizes >= min(_WIDE, np.quantile(sizes, 0.75) // 2)
        rows = wide[self.plume]
        start, plume = np.r_[0, rows.cumsum()][self.start], (wide.cumsum() - 1)[self.plume[rows]]
        by_plume = self.source[wide], self.begun[wide]
        return Sightings(start, plume, self.delay[rows], *by_plume, self.hours)


def sightings(
    transport: Transport, sources: Ints, starts: Sequence[float], hours: int, kept: Flags
) -> Sightings:
    """The plumes are followed for some hours each, or as far as the flows go."""
    times = np.arange(1.0, max(starts) + hours + 1)
    traced = transport.hours_to_trace(times)
    times = times[times <= traced[-1]]
    trace, columns, rows = transport.tracer(traced), transport.columns(times, traced), []
    for number, source in enumerate(sources.tolist()):
        nodes, left = _departures(trace(source, 0, 0.0), kept, times, columns, transport.unit)
        for at, start in enumerate(starts):
            shown = (left >= start) & (times > start) & (times <= start + hours)
            seen = shown.any(axis=1)
            plume = np.full(seen.sum(), number * len(starts) + at)
            rows.append((nodes[seen], plume, times[shown[seen].argmax(axis=1)] - start))
    node, plume, delay = map(np.concatenate, zip(*rows, strict=True))
    order = np.argsort(node, kind="stable")
    stretches = np.searchsorted(node[order], np.arange(len(kept) + 1))
    by_plume = np.repeat(sources, len(starts)), np.tile(np.array(starts, float), len(sources))
    return Sightings(stretches, plume[order], delay[order], *by_plume, hours)


def _departures(
    reach: Reach, kept: Flags, times: Floats, columns: Ints, unit: float
) -> tuple[Ints, Floats]:
    """Some nodes, and when the water that each has at some times left the source."""
    rows = kept[reach.nodes]
    ages = reach.ages[rows][:, columns]
    return reach.nodes[rows].astype(np.int64), np.where(
        ages == NEVER, -1.0, times - ages * unit + 1e-9
    )
