"""Transport in a water network, whose flows change and turn."""

import datetime
import math
from dataclasses import replace
from typing import Any

import numpy as np

from graphscan.data.dates import HOUR, Labels, as_time
from graphscan.data.space import Space
from graphscan.data.wording import when
from graphscan.epanet.units import FLOW_UNITS, MIXING
from graphscan.errors import InputError
from graphscan.searches.plume.clock import Clock
from graphscan.searches.plume.transport import AHEAD, Tracer, Transport, Travel
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.plume.cells import Cells, Pipes, link_cells
from graphscan.solvers.plume.fit import Reach
from graphscan.solvers.plume.spread import BLOCK, TICK, Scratch, spread

_DAY = 24  # hours
_START = "flows(start=) or --model-start"


class Hydraulics(Transport):
    """Of a graph from `graphs.flows`. Hours count from the model's start. A tick is a period."""

    exact = False
    demand_unit: str

    def __init__(self, space: Space, min_share: float) -> None:
        super().__init__(space)
        facts, self.min_share = space.facts, min_share
        self.resolution, self.demand_unit = facts.period or 0.0, facts.flow_unit or ""
        self.unit, self.hours = self.resolution / TICK, facts.hours
        self.start, self.time_of_day = facts.start, datetime.timedelta(hours=facts.clock)
        self.pipes, self.flow = _links(space)
        _, self.runs, periods = self.flow.shape
        none = np.zeros(periods, np.float32)
        self.demand = np.array([none if d is None else d for d in space.attribute("demand")])
        self._cells: list[Cells] = []

    def clock(self, labels: Labels) -> Clock:
        clock = model_clock(labels, self.start, self.time_of_day, self.label_unit)
        if clock.origin is not None and self.start is None:
            said = f"The model's hour 0 is taken to be {when(clock.origin)}; {_START} sets it."
            simulated = self.flow.shape[2] * self.resolution
            repeated = f"Flows after its hour {simulated:g} repeat those of the day before."
            return replace(clock, notes=(said, repeated) if clock.now > simulated else (said,))
        if clock.hours[0] < 0:
            raise InputError(f"step {when(clock.labels[0])} comes before the model's start")
        if clock.now > self.hours + 1e-9:
            raise InputError(
                f"the last step is {clock.now:,g} hours after the model's start, and the flows "
                f"serve {self.hours}; pass flows(hours={math.ceil(clock.now)}), or label the steps "
                "with hours from that start. On the command line, give the .inp file"
            )
        return clock

    def earliest(self, clock: Clock) -> float:
        return max(float(clock.hours[0]) - max(_DAY, clock.step), 0.0)

    def coming(self, clock: Clock) -> Floats:
        return clock.now + np.arange(AHEAD + 1.0)

    def survey_hours(self, clock: Clock) -> Floats:
        ticks = self._ticks(clock.hours)
        every = int(np.gcd.reduce([*np.diff(ticks), round(1 / self.resolution)]))
        days = math.ceil(max(clock.now - self.hours, 0) / _DAY)  # only clock times run over
        last = int(self._ticks(self.hours + _DAY * days))
        return np.arange(ticks[0] % every, last + 1, every) * self.resolution

    def arrival_hours(self, clock: Clock) -> Floats:
        first, last = self._ticks([self.earliest(clock), clock.now + AHEAD])
        return np.arange(first, last + 1) * self.resolution

    def hours_to_trace(self, hours: Floats) -> Floats:
        return hours[hours <= self.flow.shape[2] * self.resolution]

    def _ticks(self, hours: Any) -> Ints:
        return np.floor(np.divide(hours, self.resolution) + 0.5).astype(np.int64)

    def columns(self, wanted: Floats, traced: Floats) -> Ints:
        return np.searchsorted(self._ticks(traced), self._ticks(wanted))

    def _periods(self, ticks: Ints) -> Ints:
        """After the last simulated day, that day again."""
        simulated, day = self.flow.shape[2], int(self._ticks(_DAY))
        return np.where(ticks < simulated, ticks, simulated - day + (ticks - simulated) % day)

    def demands(self, hours: Floats) -> Floats | None:
        return self.demand[:, self._periods(self._ticks(hours))].clip(0).astype(float)

    def _cells_until(self, tick: int) -> list[Cells]:
        """Those of each run. They are kept, and made again only to reach a later day."""
        if not self._cells or len(self._cells[0].number) <= tick:
            day, simulated = int(self._ticks(_DAY)), self.flow.shape[2]
            more = day * math.ceil(max(tick - simulated, 0) / day)
            periods = self._periods(np.arange(simulated + more))
            self._cells = [self._link(self.flow[:, run, periods]) for run in range(self.runs)]
        return self._cells

    def _link(self, flow: Any) -> Cells:
        moved = np.array(flow.T, float, order="C") * FLOW_UNITS[self.demand_unit] * self.resolution
        return link_cells(self.pipes._replace(stored=self.pipes.stored.copy()), moved)

    def tracer(self, hours: Floats) -> Tracer:
        ticks, size = self._ticks(hours), len(self.demand)
        columns = np.full(ticks[-1] + 1, -1)
        columns[ticks] = np.arange(len(ticks))
        cells = self._cells_until(ticks[-1])
        work = _scratch(len(cells[0].node), size, len(ticks))

        def trace(source: int, run: int, since: float, until: float = np.inf) -> Reach:
            first = int(max(since, 0.0) / self.resolution)
            on = first, int(min(until / self.resolution, ticks[-1])) + 1
            rows = spread(cells[run], source, on, self.min_share, columns, work)
            return Reach(np.array([0, rows]), work.nodes[:rows].copy(), work.ages[:rows].copy())

        return trace


def transport_of(space: Space, min_share: float) -> Transport:
    simulated = space.facts.flow_unit and space.facts.period
    return Hydraulics(space, min_share) if simulated else Travel(space)


def model_clock(
    labels: Labels, start: datetime.datetime | None, time_of_day: datetime.timedelta, unit: float
) -> Clock:
    """Numbers are hours, unless all are multiples of 300: then they are EPANET's own seconds."""

    def origin_for(first: datetime.datetime) -> datetime.datetime:
        if start is not None:
            return start.replace(tzinfo=first.tzinfo and (start.tzinfo or first.tzinfo))
        if isinstance(since := as_time(labels.since), datetime.datetime):
            first = max(since, first - _DAY * HOUR)  # so that a plume may be older than the window
        midnight = (first - time_of_day).replace(hour=0, minute=0, second=0, microsecond=0)
        return midnight + time_of_day

    clock = Clock.of(labels.recent, origin_for, unit)
    known = np.r_[clock.hours, labels.since if isinstance(labels.since, int | float) else 0]
    if clock.origin is None and unit == 1 and known.any() and not (known % 300).any():
        said = "The steps are read as seconds since the model's start."
        return replace(Clock.of(labels.recent, origin_for, 1 / 3600), notes=(said,))
    return clock


def _scratch(cells: int, nodes: int, columns: int) -> Scratch:
    by_cell = np.zeros(cells, np.float32), np.zeros(cells, np.float32)
    by_node = np.zeros(nodes, np.int32), np.zeros(nodes, np.int32)
    pending, ages = np.zeros(cells // BLOCK + 1, bool), np.zeros((nodes, columns), np.uint16)
    return Scratch(*by_cell, pending, *by_node, ages)


def _links(space: Space) -> tuple[Pipes, Any]:
    """The links, and their flows as links by runs by periods."""
    edges = list(space.source.edges(data=True))
    lacking = [(u, v) for u, v, data in edges if "flow" not in data or "volume" not in data]
    if lacking or not edges or not space.source.is_directed():
        what = f"edge {lacking[0]!r} has no flow" if lacking else "the graph has no directed edges"
        raise InputError(f"{what}; give Plume the graph of graphs.flows with its edges unchanged")
    ends = np.array([[space.index[edge[end]] for edge in edges] for end in (0, 1)])
    order = np.argsort(ends.ravel(), kind="stable")
    pipes = Pipes(
        tails=ends[0],
        heads=ends[1],
        volume=np.array([data["volume"] for *_, data in edges], float),
        start=np.searchsorted(ends.ravel()[order], np.arange(len(space) + 1)),
        incident=order % len(edges),
        stored=np.array(space.attribute("volume"), float),
        capacity=np.array([each or np.inf for each in space.attribute("capacity")], float),
        mixing=np.array([MIXING.index(each or "mixed") for each in space.attribute("mixing")]),
        closed=np.array([kind == "reservoir" for kind in space.attribute("kind")]),
    )
    return pipes, np.array([data["flow"] for *_, data in edges], np.float32)
