"""How water gets from node to node: the interface, and edges with fixed travel times."""

import datetime
import numbers
from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any, Protocol

import numpy as np

from graphscan.data.dates import Labels, as_hours
from graphscan.data.space import Space
from graphscan.errors import InputError
from graphscan.searches.plume.clock import Clock
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.graph import Graph
from graphscan.solvers.heap import Heap
from graphscan.solvers.plume.fit import NEVER, Reach
from graphscan.solvers.plume.travel import downstream


class Tracer(Protocol):
    """From a source, a run and the hours when it is on to the nodes reached. For one thread."""

    def __call__(self, source: int, run: int, since: float, until: float = np.inf) -> Reach: ...


AHEAD = 12  # of the forecast: hours in a water network, and steps elsewhere
_USAGE = (
    "Plume follows the flow, so it needs a water network from graphs.flows, "
    "or a directed graph with 'travel_time' on its edges"
)


class Transport(ABC):
    """Times are in hours. Ages are traced at some hours, which `columns` then looks up."""

    exact = True  # whether one trace is all that there is to know of a source
    runs = 1  # versions of the flows; the first is the likeliest
    unit: float  # of age
    resolution = 0.0  # starts closer than this cannot be told apart
    demand_unit: str | None = None

    def __init__(self, space: Space) -> None:
        self.label_unit = space.facts.date_seconds / 3600  # as a reader found it

    @abstractmethod
    def clock(self, labels: Labels) -> Clock:
        """The hours of some steps."""

    @abstractmethod
    def earliest(self, clock: Clock) -> float:
        """The earliest start to try."""

    @abstractmethod
    def coming(self, clock: Clock) -> Floats:
        """The hours of the forecast, from the last reading on."""

    @abstractmethod
    def survey_hours(self, clock: Clock) -> Floats:
        """Hours that serve these readings, and the next ones too."""

    @abstractmethod
    def arrival_hours(self, clock: Clock) -> Floats:
        """Hours that serve the readings and the forecast, close enough to show an arrival."""

    @abstractmethod
    def hours_to_trace(self, hours: Floats) -> Floats:
        """Hours that serve these, as far as the flows go."""

    @abstractmethod
    def tracer(self, hours: Floats) -> Tracer: ...

    @abstractmethod
    def columns(self, wanted: Floats, traced: Floats) -> Ints: ...

    @abstractmethod
    def demands(self, hours: Floats) -> Floats | None:
        """Nodes by hours, if any node has a demand."""


class Travel(Transport):
    """Ages do not change with the hour, so one is traced: the age up to which water is followed."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        if not space.labelled or not space.source.is_directed():
            raise InputError(f"{_USAGE}; this graph has no directions")
        edges = space.source.edges(data="travel_time")
        rows = [(space.index[u], space.index[v], _travel_time(u, v, time)) for u, v, time in edges]
        tails, heads, self.travel = np.array(sorted(rows), float).reshape(-1, 3).T.copy()
        self.arcs = Graph(np.searchsorted(tails, np.arange(len(space) + 1)), heads.astype(np.int64))
        self.unit = 2 * (self.travel.sum() or 1.0) / NEVER  # so that no age is NEVER
        self._demands = [
            _demand(node, demand)
            for node, demand in zip(space.nodes, space.attribute("demand"), strict=True)
        ]

    def clock(self, labels: Labels) -> Clock:
        return Clock.of(labels.recent, lambda first: first, self.label_unit)

    def earliest(self, clock: Clock) -> float:
        return float(clock.hours[0] - max(np.ptp(clock.hours), 24 * clock.step))

    def coming(self, clock: Clock) -> Floats:
        return clock.now + clock.step * np.arange(AHEAD + 1)

    def survey_hours(self, clock: Clock) -> Floats:
        return np.exp2([np.floor(np.log2(clock.now - self.earliest(clock))) + 1])

    def arrival_hours(self, clock: Clock) -> Floats:
        return np.array([np.inf])

    def hours_to_trace(self, hours: Floats) -> Floats:
        return hours[-1:] + 1

    def tracer(self, hours: Floats) -> Tracer:
        size = len(self.arcs.start) - 1
        heap = Heap(np.zeros(size + 1, np.int64), np.zeros(size + 1), np.zeros(size, np.int64))
        soonest, reached = np.full(size, hours[0]), np.zeros(size, np.int64)

        def trace(source: int, run: int, since: float, until: float = np.inf) -> Reach:
            nodes = reached[: downstream(self.arcs, self.travel, source, heap, soonest, reached)]
            ages, soonest[nodes] = soonest[nodes, None] / self.unit, hours[0]
            return Reach(np.array([0, len(nodes)]), nodes.astype(np.int32), ages)

        return trace

    def columns(self, wanted: Floats, traced: Floats) -> Ints:
        return np.zeros(len(wanted), np.int64)

    def demands(self, hours: Floats) -> Floats | None:
        return np.outer(self._demands, np.ones(len(hours))) if any(self._demands) else None


def _travel_time(tail: Hashable, head: Hashable, time: Any) -> float:
    hours = as_hours(time) if isinstance(time, datetime.timedelta | np.timedelta64) else time
    if isinstance(hours, numbers.Real) and 0 <= float(hours) < np.inf:
        return float(hours)
    given = "none" if time is None else f"{time!r}, which is no time of 0 or more"
    raise InputError(f"{_USAGE}; edge ({tail!r}, {head!r}) has {given}")


def _demand(node: Hashable, demand: Any) -> float:
    if demand is not None and not isinstance(demand, numbers.Real):
        raise InputError(f"the demand of node {node!r} is {demand!r:.60}, not a number")
    return float(np.nan_to_num(float(demand or 0)).clip(0))
