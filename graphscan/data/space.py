"""A user's graph, converted once to arrays."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.facts import Facts, facts_of
from graphscan.data.foreign import as_networkx
from graphscan.errors import InputError, check_choice
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.graph import simple

EARTH_RADIUS = 6371.0088  # km, the mean radius
_FIRST = 2000  # edges that stand for all


class Space:
    """Nodes numbered in the graph's order, their simple undirected edges, and their positions."""

    def __init__(self, graph: Any, allow_missing: bool = False) -> None:
        self.source = graph if hasattr(graph, "tocoo") else as_networkx(graph)
        self.labelled = isinstance(self.source, nx.Graph)
        if not self.labelled and (graph.ndim != 2 or graph.shape[0] != graph.shape[1]):
            raise InputError(f"an adjacency matrix must be square, not of shape {graph.shape}")
        self.nodes: Sequence[Hashable] = (
            list(self.source) if self.labelled else range(graph.shape[0])
        )
        if not self.nodes:
            raise InputError("the graph has no nodes")
        check_choice("allow_missing", allow_missing, (True, False))
        self.allow_missing = allow_missing or self.facts.allow_missing
        self.graph = simple(len(self.nodes), *self._arcs())

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def facts(self) -> Facts:
        """As they are now: a `Scanner` sees new dates."""
        return facts_of(self.source)

    @property
    def lonlat(self) -> bool:
        return self.facts.lonlat

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return dict(zip(self.nodes, range(len(self)), strict=True))

    def _arcs(self) -> tuple[Ints, Ints]:
        if not self.labelled:
            tails, heads = self.source.nonzero()
            return tails, heads
        nodes = [node for node, _ in self.source.adjacency()]
        rows = [row for _, row in self.source.adjacency()]
        tails = np.repeat(self._numbers(nodes, len(nodes)), list(map(len, rows)))
        return tails, self._numbers(chain.from_iterable(rows), len(tails))

    @cached_property
    def _self_numbered(self) -> bool:
        return type(self.nodes[-1]) is int and self.nodes == list(range(len(self)))

    def _numbers(self, nodes: Iterable[Any], count: int) -> Ints:
        numbers = nodes if self._self_numbered else map(self.index.__getitem__, nodes)
        return np.fromiter(numbers, np.int64, count)

    def attribute(self, name: Hashable) -> list[Any]:
        """A node attribute's current values, with None where it is absent."""
        if not self.labelled:
            return [None] * len(self)
        values = dict(self.source.nodes(data=name))
        return list(map(values.get, self.nodes))

    @cached_property
    def is_weighted(self) -> bool:
        """Whether the first edges differ in their weight."""
        if not self.labelled:
            return len(np.unique(self.source.tocoo().data[:_FIRST]).nonzero()[0]) > 1
        data = chain.from_iterable(row.values() for _, row in self.source.adjacency())
        if not any(islice(data, 2 * _FIRST)):  # far quicker than a view of the edges
            return False
        weights = islice(self.source.edges(data="weight"), _FIRST)
        return len({repr(weight) for *_, weight in weights}) > 1

    def matrix(self) -> Any:
        """The edges as a SciPy sparse array of ones."""
        from scipy.sparse import csr_array

        start, heads = self.graph
        return csr_array((np.ones(len(heads)), heads, start), (len(self), len(self)))

    def lengths(self, weight: Hashable) -> Floats:
        """An edge attribute for each arc. Of parallel edges, the shortest counts."""
        return self._by_arc(weight, min, "path lengths")

    def confidences(self, weight: Hashable) -> Floats:
        """Likewise, where the highest counts. They are above 0, if only just."""
        values = self._by_arc(weight, max, "confidences")
        return values + 1e-9 * (values.max(initial=0.0) or 1.0)

    def _by_arc(self, weight: Hashable, best: Callable[..., float], what: str) -> Floats:
        if self.labelled:
            edges = self.source.edges(data=weight)
        else:
            from scipy import sparse

            edges = zip(*sparse.find(self.source), strict=True)
        values: dict[tuple[int, int], float] = {}
        for u, v, length in edges:
            if u == v:
                continue
            if not isinstance(length, int | float | np.number) or not 0 <= length < np.inf:
                raise InputError(
                    f"edge ({u!r}, {v!r}) has {weight!r} = {length!r}; "
                    f"{what} need a number of 0 or more on every edge"
                )
            i, j = self.index[u], self.index[v]
            values[i, j] = values[j, i] = best(float(length), values.get((i, j), float(length)))
        tails = np.repeat(np.arange(len(self)), np.diff(self.graph.start)).tolist()
        return np.array([values[arc] for arc in zip(tails, self.graph.heads.tolist(), strict=True)])

    @cached_property
    def positions(self) -> Floats:
        values = positions_of(self.source) if self.labelled else [None] * len(self)
        for node, value in zip(self.nodes, values, strict=True):
            if value is None:
                raise InputError(
                    f"node {node!r} has no 'pos'; give every node pos=(x, y), or use within=Hops(r)"
                )
        return as_positions(values, self.nodes, self.facts.in_degrees)

    @cached_property
    def areas(self) -> list[Any]:
        """The nodes' polygons, if all have one."""
        drawn = self.labelled and "geometry" in self.source.nodes[self.nodes[0]]
        shapes = self.attribute("geometry") if drawn else []
        return shapes if all(hasattr(shape, "geom_type") for shape in shapes) else []

    @cached_property
    def paths(self) -> list[Any]:
        """Where the nodes are streets or pipes, the points along each."""
        paths = self.attribute("path") if self.facts.segments else []
        return paths if all(isinstance(path, tuple) for path in paths) else []

    @cached_property
    def names(self) -> list[str | None]:
        """The nodes' names; none at all if the first nodes have none, which saves a pass."""
        first = islice(self.source.nodes.values(), 100) if self.labelled else ()
        return list(map(as_name, self.attribute("name"))) if any("name" in d for d in first) else []

    @cached_property
    def positions_if_any(self) -> Floats | None:
        try:
            return self.positions if self.labelled else None
        except InputError:
            return None


def as_name(value: Any) -> str | None:
    if isinstance(value, list | tuple):  # a street with several, in OSMnx
        return ", ".join(map(str, value))
    return None if value is None or str(value) in ("", "nan", "<NA>") else str(value)


def positions_of(graph: nx.Graph) -> list[Any]:
    """Each node's ``pos``; or where no node has one, its ``x`` and ``y``, as OSMnx names them."""
    values = [value for _, value in graph.nodes(data="pos")]
    if any(value is not None for value in values):
        return values
    return [(d["x"], d["y"]) if "x" in d and "y" in d else None for d in graph.nodes.values()]


def as_positions(values: Any, nodes: Sequence[Hashable], lonlat: bool) -> Floats:
    """Checked coordinates, one row a node."""
    try:
        xy = np.array(values, dtype=float)
    except (TypeError, ValueError):
        xy = np.empty(0)
    if xy.ndim != 2 or xy.shape[1] not in ((2,) if lonlat else (2, 3)):
        odd = next((i for i, value in enumerate(values) if not _is_pair(value)), 0)
        raise InputError(f"the position of node {nodes[odd]!r} is {values[odd]!r}, not (x, y)")
    bad, rule = ~np.isfinite(xy).all(axis=1), "coordinates must be finite"
    if lonlat and not bad.any():
        bad = (np.abs(xy[:, 0]) > 360) | (np.abs(xy[:, 1]) > 90)
        rule = "that is no (longitude, latitude); are the two swapped, or are they planar?"
    if bad.any():
        odd = int(bad.argmax())
        raise InputError(f"node {nodes[odd]!r} is at {tuple(xy[odd].tolist())}: {rule}")
    return xy


def _is_pair(value: Any) -> bool:
    try:
        return np.array(value, dtype=float).shape == (2,)
    except (TypeError, ValueError):
        return False


def embed(xy: Floats, lonlat: bool) -> Floats:
    """Points whose straight-line distances rank like the true ones."""
    if not lonlat:
        return xy
    lon, lat = np.radians(xy).T
    return EARTH_RADIUS * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]


def chord(kilometers: float) -> float:
    return float(2 * EARTH_RADIUS * np.sin(min(kilometers / (2 * EARTH_RADIUS), np.pi / 2)))


def great_circle(chords: Floats) -> Floats:
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1.0))
