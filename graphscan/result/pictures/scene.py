"""Where a result's nodes are drawn."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from graphscan.data.space import Space, as_positions
from graphscan.errors import InputError, import_extra
from graphscan.result import outlines, tables
from graphscan.result.pictures.scale import AFFECTED, PROBABILITY
from graphscan.result.pictures.surroundings import chosen_nodes, layout
from graphscan.result.records import Backdrop, Cluster, ScanRecord
from graphscan.solvers.arrays import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 200_000


@dataclass(frozen=True)
class Scene:
    """Arrays go by the backdrop's nodes. Those that are not drawn lie at NaN."""

    backdrop: Backdrop
    xy: Floats
    edges: Ints  # each once, between nodes that are drawn
    stretch: float  # how much longer a unit of y is than one of x
    laid_out: bool = False  # whether the positions are made up

    @staticmethod
    def backdrop_of(result: ScanRecord, graph: Any) -> Backdrop:
        kinds = "nodes", "tocoo", "neighbors", "shape"  # of graphs, and of tables of edges
        if graph is not None and not any(hasattr(graph, name) for name in kinds):
            raise InputError(f"graph must be a graph, not {type(graph).__name__}; name ax= or pos=")
        if result._backdrop is None and graph is None:
            raise InputError("a loaded result has no graph; pass it, as in result.plot(G)")
        return result._backdrop or Backdrop.of(Space(graph))

    @classmethod
    def of(cls, result: ScanRecord, graph: Any, pos: Any) -> "Scene":
        backdrop = cls.backdrop_of(result, graph)
        if pos is not None:
            if not hasattr(pos, "get"):
                raise InputError("pos must map each node to its (x, y), as NetworkX's layouts do")
            xy = as_positions([pos.get(node) for node in backdrop.nodes], backdrop.nodes, False)
            backdrop = replace(backdrop, positions=xy, lonlat=False, areas=(), paths=())
        backdrop = unwrapped(backdrop)
        tails = np.repeat(np.arange(len(backdrop.nodes)), np.diff(backdrop.graph.start))
        edges = np.c_[tails, backdrop.graph.heads][tails < backdrop.graph.heads]
        if backdrop.positions is None:
            return cls(backdrop, np.empty(0), edges, 1.0)._laid_out(result)
        return cls(backdrop, backdrop.positions[:, :2], edges, stretch(backdrop))

    def _laid_out(self, result: ScanRecord) -> "Scene":
        size, clusters = len(self.backdrop.nodes), [self.places(c.nodes) for c in result.clusters]
        strength = self.shading(result)[0]
        low = result.best is not None and result.best.direction == "low" and not result.probability
        strength = np.nan_to_num(-strength if low else strength, nan=-1e300)
        wanted = [self.places(c.nodes | {*(c.arrival or ())}) for c in result.clusters]
        drawn = chosen_nodes(self.backdrop.graph, [np.sort(each) for each in wanted], strength)
        edges = self.edges_among(drawn)
        inside, xy = np.isin(drawn, np.concatenate([[], *clusters])), np.full((size, 2), np.nan)
        xy[drawn] = layout(len(drawn), np.searchsorted(drawn, edges), inside)
        return replace(self, xy=xy, edges=edges, laid_out=True)

    @cached_property
    def drawn(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.xy[:, 0]))

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {node: at for at, node in enumerate(self.backdrop.nodes)}

    def places(self, nodes: Any) -> Ints:
        if strangers := [node for node in nodes if node not in self._index]:
            raise InputError(f"the graph lacks node {strangers[0]!r} of the result")
        return np.array([self._index[node] for node in nodes], np.int64)

    def visible(self, nodes: Any) -> Ints:
        """The places of those that are drawn, in order."""
        return np.intersect1d(self.places(nodes), self.drawn)

    def name(self, place: int) -> str:
        names = self.backdrop.names
        return (names[place] if len(names) else None) or str(self.backdrop.nodes[place])

    def label(self, place: int) -> str:
        return shortened(self.name(place))

    def edges_among(self, places: Ints) -> Ints:
        return self.edges[np.isin(self.edges, places).all(axis=1)]

    def top(self, places: Ints) -> Floats:
        """Where a cluster's rank goes."""
        return self.xy[places[self.xy[places, 1].argmax()]]

    def connecting(self, result: ScanRecord) -> Ints:
        """The members that only hold their clusters together."""
        ranks = range(1, len(result.clusters) + 1)
        return self.visible({node for rank in ranks for node in tables.connecting(result, rank)})

    @cached_property
    def rings(self) -> list[list[Floats]]:
        """Each polygon's borders, with no more points than a page can show."""
        shapes = areas = np.array(self.backdrop.areas, object)
        shapely = import_extra("shapely", "geo")
        for tolerance in self.span(self.whole).max() * np.geomspace(3e-5, 2e-3, 7):
            if shapely.get_num_coordinates(shapes).sum() <= _POINTS:
                break
            shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        return list(map(outlines.rings_of, np.where(shapely.is_empty(shapes), areas, shapes)))

    def shading(self, result: ScanRecord) -> tuple[Floats, str]:
        """What colors the nodes, and its name."""
        if not (chances := result.probability):
            return self.backdrop.shading, self.backdrop.label
        shading = np.zeros(len(self.backdrop.nodes))
        shading[self.places(chances)] = list(chances.values())
        if result._plume:
            return shading, AFFECTED
        shading[np.setdiff1d(self.backdrop.no_data, self.places(chances)).astype(int)] = np.nan
        return shading, PROBABILITY

    def ring(self, result: ScanRecord, cluster: Cluster) -> Floats | None:
        return outlines.ring(result, cluster, self.backdrop, self._index.get(cluster.center))

    def extent(self, places: Ints) -> Floats:
        """The lowest and the highest corner of all that is drawn for some nodes."""
        points = [self.xy[places]]
        if self.backdrop.areas:
            bounds = np.array([self.backdrop.areas[at].bounds for at in places])
            points += [bounds.reshape(-1, 2)]
        points += [np.array(self.backdrop.paths[at]) for at in places if self.backdrop.paths]
        every = np.concatenate(points)
        return np.array([np.nanmin(every, axis=0), np.nanmax(every, axis=0)])

    @cached_property
    def whole(self) -> Floats:
        """Far islands without data would only shrink a map, so they may fall outside."""
        known = np.setdiff1d(self.drawn, self.backdrop.no_data).astype(int)
        mostly = self.backdrop.areas and len(known) > 0.5 * len(self.drawn)
        extent = self.extent(self.drawn)
        if mostly and self.span(own := self.extent(known)).prod() < 0.6 * self.span(extent).prod():
            return own
        return extent

    def span(self, extent: Floats) -> Floats:
        """Width and height, as on the page."""
        return (extent[1] - extent[0]) * (1.0, self.stretch)

    def frame(self, ax: "Axes", places: Ints, least: float = 0.0) -> None:
        """Show some nodes, and at least a share of the whole."""
        self.show(ax, self.extent(places), least)

    def show(self, ax: "Axes", extent: Floats, least: float = 0.0, margin: float = 0.2) -> None:
        """Fill the axes, at true proportions."""
        scale, box, (low, high) = np.array([1.0, self.stretch]), np.array(ax.bbox.size), extent
        whole = (self.span(self.whole) / box).max() or 1.0
        half = (
            (0.5 + margin / 2)
            * max(((high - low) * scale / box).max(), least * whole, 1e-9 * whole)
            * box
            / scale
        )
        middle = (low + high) / 2
        half = half if (high > low).any() or least else 0.5 * whole * box / scale
        ax.set(xlim=(middle[0] - half[0], middle[0] + half[0]))
        ax.set(ylim=(middle[1] - half[1], middle[1] + half[1]))
        ax.set_aspect(self.stretch, adjustable="box")


def shortened(name: str) -> str:
    return name if len(name) <= 28 else f"{name[:27]}…"


def stretch(backdrop: Backdrop) -> float:
    """How much longer a degree of latitude is than one of longitude."""
    if not backdrop.lonlat or backdrop.positions is None:
        return 1.0
    return 1 / max(np.cos(np.radians(backdrop.positions[:, 1].mean())), 0.05)


def unwrapped(backdrop: Backdrop) -> Backdrop:
    """A map that crosses the date line, with its longitudes cut where it is empty instead."""
    if not backdrop.lonlat or backdrop.positions is None or np.ptp(backdrop.positions[:, 0]) < 180:
        return backdrop
    around = np.sort(backdrop.positions[:, 0] % 360)
    gaps = np.diff(around, append=around[0] + 360)
    cut = around[gaps.argmax()] + gaps.max() / 2

    def moved(xy: Floats) -> Floats:
        return np.c_[(xy[:, 0] - cut) % 360 + cut - 360, xy[:, 1]]

    if gaps.max() <= 90:  # a map of the world stays as it is
        return backdrop
    areas = [import_extra("shapely", "geo").transform(area, moved) for area in backdrop.areas]
    paths = [moved(np.array(path)) for path in backdrop.paths]
    return replace(backdrop, positions=moved(backdrop.positions), areas=areas, paths=paths)
