"""The ages of every source's water under the likeliest flows. They do not depend on the data."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from graphscan.plans.averaging import Spread
from graphscan.searches.plume.transport import Transport
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.plume.fit import Moments, Reach, Weights, affected_sums
from graphscan.solvers.watch import Watch

_PIECES = 32  # of the sources, for workers and so that no array is huge
_ROOM = 2**29  # bytes, up to which the nodes without a sensor are kept too
_TRIED = 32  # sources, to estimate that


@dataclass(frozen=True)
class AgeTable:
    hours: Floats
    kept: Flags  # the nodes that have rows
    pieces: list[Reach]
    sizes: Ints  # how many nodes each source reaches, kept or not; 0 if time ran out first

    @classmethod
    def of(cls, transport: Transport, hours: Floats, sensors: Flags, spread: Spread) -> "AgeTable":
        """With room for it, a sensor that reports for the first time then needs no new table."""
        size = len(sensors)
        (bytes_each,) = spread(partial(_mean_bytes, transport, hours), [size])
        kept = sensors | (bytes_each * size < _ROOM)
        groups = np.array_split(np.arange(size), min(_PIECES, 1 + size // 256))
        done = spread(partial(_piece, transport, hours, kept), groups)
        sizes = np.concatenate([each for _, each in done])
        return cls(hours, kept, [piece for piece, _ in done], np.pad(sizes, (0, size - len(sizes))))

    @property
    def costs(self) -> Ints:
        """Of tracing each source, in nodes. Part of it is passing over the rest of the network."""
        return self.sizes + len(self.sizes) // 40

    def serves(self, hours: Floats, sensors: Flags) -> bool:
        whole = self.sizes.all() and self.kept[sensors].all()
        return bool(whole) and np.array_equal(hours, self.hours[: len(hours)])

    def sums(self, moments: Moments, weights: Weights, sensors: Flags) -> Floats:
        """Sources by durations by starts."""
        sums = np.vstack([affected_sums(piece, moments, weights, sensors) for piece in self.pieces])
        return np.pad(sums, ((0, len(sensors) - len(sums)), (0, 0), (0, 0)))


def _mean_bytes(transport: Transport, hours: Floats, size: int, watch: Watch) -> float:
    trace, sources = transport.tracer(hours), range(0, size, 1 + size // _TRIED)
    return float(np.mean([trace(source, 0, 0.0).ages.nbytes for source in sources]))


def _piece(
    transport: Transport, hours: Floats, kept: Flags, sources: Ints, watch: Watch
) -> tuple[Reach, Ints]:
    trace, nodes, ages = transport.tracer(hours), [], []
    start, sizes = np.zeros(len(sources) + 1, np.int64), np.zeros(len(sources), np.int64)
    for at, source in enumerate(sources.tolist()):
        if at and watch.stop[0]:
            break
        reach = trace(source, 0, 0.0)
        rows = kept[reach.nodes]
        nodes.append(reach.nodes[rows])
        ages.append(reach.ages[rows])
        start[at + 1], sizes[at] = len(nodes[-1]), max(len(rows), 1)
    return Reach(start.cumsum(), np.concatenate(nodes), np.concatenate(ages)), sizes
