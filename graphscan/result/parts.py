"""The parts of a cluster: fields that only some scores and searches give, and that go together.

A `Cluster` is flat, since programs construct, replace and pickle it by its fields. Everything else
asks it for a part, which knows where its nodes are, and how to print and tabulate itself.
"""

import dataclasses
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from graphscan.data.dates import as_time
from graphscan.data.wording import in_order, listing, moment, number, rough

WIDTH = 96  # of printed text
_POSSIBLE = 0.2  # the probability from which a node outside a cluster is named
_CONCEIVABLE = 0.005  # likewise, of a source

Names = Mapping[Hashable, str]


class Line(NamedTuple):
    text: str
    of_members: bool = False  # whether a table of the members says the same


def named(nodes: Iterable[Hashable], names: Names) -> str:
    texts = [names.get(node) or str(node) for node in in_order(nodes)]
    if all(text.isascii() and text.isdigit() for text in texts):
        texts.sort(key=int)
    repeated = (f"{text} ({n} nodes)" if n > 1 else text for text, n in Counter(texts).items())
    return listing(repeated, 2 * WIDTH - 40)


def _annotated(notes: Iterable[tuple[Hashable, str]], names: Names, room: int) -> str:
    return listing((f"{names.get(node) or node} ({text})" for node, text in notes), room)


@dataclass(frozen=True)
class ClusterPart:
    """A cluster has a part if the part's first field is set."""

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Self | None:
        values = [fields.get(each.name) for each in dataclasses.fields(cls)]
        return None if values[0] is None else cls(*values)

    def labelled(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        """The fields that hold nodes, with the nodes' labels in place of their numbers."""
        return {}

    def restored(self) -> dict[str, Any]:
        """The fields to which JSON gave another type."""
        return {}


@dataclass(frozen=True)
class ZonePart(ClusterPart):
    """The neighborhood, circle or ellipse in which the set was found."""

    center: Any
    radius: float | None
    axis_ratio: float | None
    angle: float | None
    center_pos: tuple[float, ...] | None

    def labelled(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        return {"center": labels[self.center]}

    def line(self, names: Names, unit: str) -> Line:
        center, ratio = names.get(self.center, self.center), self.axis_ratio or 1
        if self.center_pos:
            center = f"({', '.join(f'{each:.8g}' for each in self.center_pos)})"
        if self.radius is None:
            return Line(f"the start of a list of neighbors from {center}")
        if ratio == 1:
            return Line(f"circle of radius {number(self.radius)}{unit} around {center}")
        axes = f"{number(ratio * (self.radius or 0))} and {number(self.radius)}{unit}"
        turn = f"{self.angle:g} degrees from east"
        return Line(f"ellipse around {center}, with half axes of {axes}, {turn}")

    def row(self) -> dict[str, Any]:
        own = {"center": str(self.center), "center_pos": self.center_pos and str(self.center_pos)}
        return {} if self.radius is None else vars(self) | own


@dataclass(frozen=True)
class SensorPart(ClusterPart):
    triggered: Any
    bridged: Any

    def labelled(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        return {name: frozenset(labels[at] for at in x.tolist()) for name, x in vars(self).items()}

    def restored(self) -> dict[str, Any]:
        return {name: frozenset(x) for name, x in vars(self).items() if x is not None}

    def lines(self, names: Names) -> list[Line]:
        lines = [Line(f"triggered: {named(self.triggered, names)}", True)]
        if self.bridged:
            lines.append(Line(f"bridged: {named(self.bridged, names)}", True))
        return lines


@dataclass(frozen=True)
class PosteriorPart(ClusterPart):
    """The cluster is an estimate, and its score a log Bayes factor."""

    probability: Mapping[Any, float]
    nodes: frozenset[Hashable]
    linkers: Any
    no_data: Any

    @property
    def _parties(self) -> frozenset[Hashable]:
        return self.no_data if is_a_group(self.nodes, self.no_data) else frozenset()

    def labelled(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        return {"probability": {labels[at]: p for at, p in self.probability.items()}}

    def members(self, names: Names, room: int) -> str:
        proper = self.nodes - (self.linkers or frozenset()) - self._parties
        own = ((v, f"{p:.2f}") for v, p in self.probability.items() if v in proper)
        return _annotated(own, names, room)

    def lines(self, names: Names) -> list[Line]:
        lines = [Line(f"probability: {self.members(names, 3 * WIDTH - 50)}", True)]
        if self.linkers:
            lines.append(Line(f"linkers: {named(self.linkers, names)}", True))
        likely = ((v, p) for v, p in self.probability.items() if p >= _POSSIBLE)
        if others := [(v, f"{p:.2f}") for v, p in likely if v not in self.nodes]:
            lines.append(Line(f"also possible: {_annotated(others, names, 2 * WIDTH - 50)}"))
        return lines


@dataclass(frozen=True)
class PlumePart(ClusterPart):
    sources: Mapping[Any, float]
    start_range: tuple[Any, Any]
    arrival: Mapping[Any, Any]
    grab_samples: Mapping[Any, float]
    demand: Mapping[Any, float] | None
    demand_unit: str | None
    end: Any
    stop: Any

    def labelled(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        by_node = {name: getattr(self, name) for name in ("sources", "arrival", "grab_samples")}
        return {name: {labels[at]: x for at, x in each.items()} for name, each in by_node.items()}

    @property
    def likeliest(self) -> tuple[Hashable, float]:
        return next(iter(self.sources.items()))

    @property
    def rivals(self) -> dict[Hashable, float]:
        """The sources that are at least half as likely as the likeliest, which is the first."""
        return {node: p for node, p in self.sources.items() if p >= self.likeliest[1] / 2}

    def origin(self, names: Names) -> str:
        """The source, or those between which the readings cannot choose."""
        *first, last = texts = [names.get(node) or str(node) for node in self.rivals]
        if len(texts) > 3 or (first and len("".join(texts)) > 40):
            return f"one of {len(texts):,} sources"
        return f"{', '.join(first)} or {last}" if first else last

    @property
    def marked(self) -> dict[Hashable, float]:
        """The sources that a map shows."""
        first = enumerate(list(self.sources.items())[:15])
        return {node: p for rank, (node, p) in first if p >= 0.02 or not rank}

    @property
    def conceivable(self) -> dict[Hashable, float]:
        return {node: p for node, p in self.sources.items() if p >= _CONCEIVABLE}

    @property
    def now(self) -> Any:
        """`end` in the kind of the arrivals."""
        return as_time(self.end)

    @property
    def coming(self) -> dict[Hashable, Any]:
        now = self.now
        return {node: time for node, time in self.arrival.items() if time > now}

    @property
    def exposed(self) -> frozenset[Hashable]:
        return frozenset(self.arrival.keys() - self.coming.keys())

    @property
    def _hour(self) -> float | None:
        """In the unit of its times, if those are numbers of a water network's clock."""
        times = list(self.demand or ())
        counted = self.demand_unit and isinstance(times[0], int | float)
        return (times[-1] - times[0]) / (len(times) - 1) if counted else None

    @property
    def time_word(self) -> str:
        """What goes before its times, if they are known to be hours."""
        return "hour " if self._hour else ""

    def moment(self, time: Any) -> str:
        return moment(time / self._hour if self._hour else time)

    def at(self, time: Any) -> str:
        return self.time_word + self.moment(time)

    @property
    def began(self) -> str:
        low, high = map(self.at, self.start_range)
        return f"at about {low}" if low == high else f"between {low} and {high}"

    def lines(self, names: Names, posterior: PosteriorPart) -> Iterator[Line]:
        room, sources = 2 * WIDTH - 40, ((v, f"{p:.2f}") for v, p in self.conceivable.items())
        yield Line(f"source: {_annotated(sources, names, room) or 'none stands out'}")
        yield Line(f"began: {self.began}")
        if self.stop is not None:
            yield Line(f"stopped: at about {self.at(self.stop)}")
        yield Line(f"affected now: {posterior.members(names, room)}", True)
        if self.stop is not None and (passed := self.exposed - posterior.nodes):
            yield Line(f"exposed earlier: {named(passed, names)}")
        if coming := [(node, f"at {self.at(time)}") for node, time in self.coming.items()]:
            yield Line(f"next: {_annotated(coming, names, room)}")
        if self.demand:
            (_, now), *later = self.demand.items()
            ahead = "".join(f", {rough(flow)} at {self.at(time)}" for time, flow in later[3::4])
            amount = f"{rough(now)} {self.demand_unit or ''}".strip()
            yield Line(f"demand affected: {amount} now{ahead}")
        if samples := [names.get(node) or str(node) for node in self.grab_samples]:
            yield Line(f"to tell the sources apart, sample: {', '.join(samples)}")

    def row(self) -> dict[str, Any]:
        return {"source": str(self.likeliest[0]), "source_probability": self.likeliest[1]}

    def columns(self) -> dict[str, Mapping[Hashable, Any]]:
        """What files say of single nodes."""
        times = {v: t if isinstance(t, int | float) else str(t) for v, t in self.arrival.items()}
        return dict(zip(PLUME_COLUMNS, (self.sources, times, self.grab_samples), strict=True))


PLUME_COLUMNS = "source_probability", "arrival_time", "grab_sample_bits"
_PARTS = ZonePart, SensorPart, PosteriorPart, PlumePart


def _parts(fields: Mapping[str, Any]) -> list[ClusterPart]:
    return [part for kind in _PARTS if (part := kind.of(fields))]


def labelled(fields: dict[str, Any], labels: Sequence[Hashable]) -> dict[str, Any]:
    """A cluster's fields with the nodes' labels, from those with their numbers."""
    sets = {k: frozenset(labels[at] for at in x.tolist()) for k, x in _sets(fields).items()}
    return fields | sets | {k: x for p in _parts(fields) for k, x in p.labelled(labels).items()}


def restored(fields: dict[str, Any]) -> dict[str, Any]:
    """A cluster's fields from what JSON held."""
    sets = {name: frozenset(nodes) for name, nodes in _sets(fields).items()}
    return fields | sets | {k: x for part in _parts(fields) for k, x in part.restored().items()}


def is_a_group(nodes: frozenset[Hashable], no_data: frozenset[Hashable] | None) -> bool:
    """Whether a cluster's nodes are pairs with events, and the parties of those."""
    parties = no_data or frozenset()
    pairs = nodes - parties
    return bool(pairs) and all(isinstance(v, tuple) and v and parties >= set(v) for v in pairs)


def _sets(fields: Mapping[str, Any]) -> dict[str, Any]:
    names = "nodes", "no_data", "linkers"
    return {name: fields[name] for name in names if fields.get(name) is not None}
