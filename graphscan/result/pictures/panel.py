"""One view of the graph: polygons, streets or dots, with the clusters on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from graphscan.data.shapes import border
from graphscan.result.outlines import rings_of, union
from graphscan.result.pictures.canvas import dots, lines
from graphscan.result.pictures.labels import Labeller
from graphscan.result.pictures.scale import Scale, color_of, colors_of
from graphscan.result.pictures.scene import Scene
from graphscan.result.records import Cluster, ScanRecord
from graphscan.solvers.arrays import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HATCH = "///"
_NAMED = 60  # nodes in one view
_FAINT = 0.4


def _path(rings: list[Floats]) -> Any:
    from matplotlib.path import Path

    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def stroke(rank: int, cluster: Cluster) -> dict[str, Any]:
    """The style of a cluster's border."""
    faint = {"lw": 1.1, "ls": (0, (3, 1.5)), "alpha": 0.65}
    return {"color": color_of(rank)} | (faint if cluster._is_doubtful else {"lw": 1.9})


def crowding(edges: Ints, places: Ints) -> float:
    """How much to thin a dense cluster's edges, which would otherwise be a blot."""
    return max(len(edges) / (2.5 * len(places) or 1), 1.0)


@dataclass
class Panel:
    """For axes whose limits are final."""

    ax: "Axes"
    result: ScanRecord
    scene: Scene
    scale: Scale | None
    links: Ints  # the members that only connect

    @cached_property
    def _in_view(self) -> Ints:
        within = self.ax.transLimits.transform(self.scene.xy)
        return np.flatnonzero((np.abs(within - 0.5) <= 0.5).all(axis=1))

    @cached_property
    def _size(self) -> float:
        """Of a dot, in points: a part of the usual distance to the next."""
        from scipy.spatial import KDTree

        page = self.ax.transData.transform(self.scene.xy[self._in_view]) * 72 / self.ax.figure.dpi
        if len(page := np.unique(page, axis=0)) < 3:
            return 11.5
        gap = np.median(KDTree(page).query(page[:: 1 + len(page) // 2000], 3)[0][:, 2])
        return float(np.clip(0.55 * gap, 1.2, 11.5))

    @cached_property
    def _colors(self) -> Any:
        return colors_of(self.scale, self.scene.shading(self.result)[0])

    def draw(self) -> None:
        backdrop = self.scene.backdrop
        (self._areas if backdrop.areas else self._streets if backdrop.paths else self._dots)()
        for rectangle in self.result.partition:
            self.ax.plot(*border(rectangle).T, color="0.2", lw=0.6, zorder=5)
        for rank, cluster in enumerate(self.result.clusters, 1):
            ring, places = self.scene.ring(self.result, cluster), self.scene.visible(cluster.nodes)
            if backdrop.areas:
                self._border(rank, cluster, places)
            elif cluster.shape is None:
                self._band(rank, cluster, places)
            if ring is not None and (cluster.shape is not None or not backdrop.areas):
                thin: dict[str, Any] = {} if cluster.shape is not None else {"lw": 0.8}
                self.ax.plot(*ring.T, **stroke(rank, cluster) | thin, zorder=5)

    def _areas(self) -> None:
        from matplotlib.collections import PathCollection

        paths = list(map(_path, self.scene.rings))
        width = float(np.clip(self._size / 20, 0.1, 0.5))
        style: dict[str, Any] = {"edgecolors": "0.55", "linewidths": width, "zorder": 1}
        self.ax.add_collection(PathCollection(paths, facecolors=self._colors, **style))
        hatched = [paths[at] for at in self.links]
        style |= {"facecolors": "none", "edgecolors": "0.55", "linewidths": 0, "hatch": HATCH}
        self.ax.add_collection(PathCollection(hatched, **style))

    def _border(self, rank: int, cluster: Cluster, places: Ints) -> None:
        rings, style = rings_of(union(self.scene.backdrop, places)), stroke(rank, cluster)
        style["lw"] *= float(np.clip(self._size / 5, 0.6, 1))
        if not cluster._is_doubtful:
            lines(self.ax, rings, color="white", lw=style["lw"] + 1.4, zorder=3, joinstyle="round")
        lines(self.ax, rings, **style, zorder=4 - cluster._is_doubtful / 2, joinstyle="round")

    @property
    def _width(self) -> float:
        return float(np.clip(0.35 * self._size, 0.6, 3.0))

    def _streets(self) -> None:
        paths, style = self.scene.backdrop.paths, {"capstyle": "round"}
        order = np.argsort(-self._colors[:, :3].sum(axis=1))  # the strongest colors on top
        lines(self.ax, paths, colors="0.7", lw=self._width + 0.5, zorder=1, **style)
        shown = [paths[at] for at in order]
        lines(self.ax, shown, colors=self._colors[order], lw=self._width, zorder=4, **style)
        links = [paths[at] for at in self.links]
        lines(self.ax, links, colors="0.2", lw=0.4 * self._width, ls=":", zorder=4.5)

    def _dots(self) -> None:
        scene, size, links = self.scene, self._size, self.links
        lines(self.ax, scene.xy[scene.edges], colors="0.78", lw=min(0.6, size / 6), zorder=1)
        lacking = np.setdiff1d(np.intersect1d(scene.backdrop.no_data, scene.drawn), links).astype(
            int
        )
        plain = np.setdiff1d(scene.drawn, np.r_[links, lacking])
        rim: dict[str, Any] = {"edgecolors": "0.35", "linewidths": min(size / 22, 0.5), "zorder": 4}
        dots(self.ax, scene.xy[lacking], 0.5 * size, c=self._colors[lacking], **rim)
        dots(self.ax, scene.xy[plain], size, c=self._colors[plain], **rim)
        dots(self.ax, scene.xy[links], 0.7 * size, c=self._colors[links], marker="D", **rim)

    def _band(self, rank: int, cluster: Cluster, places: Ints) -> None:
        """A rim around each of the cluster's dots or streets, and its color on the edges."""
        from matplotlib.colors import to_rgb

        scene, faint = self.scene, cluster._is_doubtful
        shade = tuple(1 - (_FAINT if faint else 1.0) * (1 - np.array(to_rgb(color_of(rank)))))
        style: dict[str, Any] = {"color": shade, "zorder": 1.5 if faint else 2.0}
        if paths := scene.backdrop.paths:
            strokes = [paths[at] for at in places]
            lines(self.ax, strokes, lw=self._width + 2.8, capstyle="round", **style)
        else:
            own, rim = scene.edges_among(places), 1 + 0.06 * self._size
            thinner = crowding(own, places)
            lines(self.ax, scene.xy[own], lw=0.8 * rim / thinner, alpha=thinner**-0.7, **style)
            dots(self.ax, scene.xy[places], self._size + 2.2 * rim, lw=0, **style)

    def label(self, ranks: list[int], named: bool) -> None:
        """The clusters' ranks, and names where there is room, first the members'."""
        scene, clusters = self.scene, self.result.clusters
        members = [np.intersect1d(scene.visible(c.nodes), self._in_view) for c in clusters]
        inside = np.concatenate([np.empty(0, int), *members])
        sparse = len(self._in_view) <= 4 * _NAMED and not (
            scene.backdrop.areas or scene.backdrop.paths
        )
        markers = scene.xy[self._in_view if sparse else inside]
        strokes = scene.edges_among(inside)
        labeller = Labeller(
            self.ax,
            markers,
            scene.xy[strokes],
            0.5 * min(self._size, self._width if scene.backdrop.paths else 99) + 2,
        )
        for rank in ranks:
            if len(places := members[rank - 1]):
                faint = 0.55 if clusters[rank - 1]._is_doubtful else 1.0
                box = {"boxstyle": "round,pad=0.2", "fc": color_of(rank), "ec": "w", "alpha": faint}
                top = scene.top(places)
                labeller.add(
                    rank,
                    top,
                    near=False if scene.backdrop.areas else None,
                    color="white",
                    weight="bold",
                    size=9,
                    bbox=box,
                )
        for place, member in self._to_name(inside, sparse) if named else ():
            style: dict[str, Any] = {"size": 8} if member else {"size": 7, "color": "0.4"}
            if scene.backdrop.areas:
                labeller.inside(scene.name(place), scene.backdrop.areas[place], size=6.5)
            else:
                labeller.add(scene.label(place), scene.xy[place], far=member, near=True, **style)

    def _to_name(self, inside: Ints, sparse: bool) -> list[tuple[int, bool]]:
        """The strongest first. A street is named once, however many segments it has."""
        strongest = inside[np.argsort(self._colors[inside, :3].sum(axis=1), kind="stable")]
        others = np.setdiff1d(self._in_view, inside) if sparse else inside[:0]
        chosen = [(at, True) for at in strongest.tolist()] + [(at, False) for at in others.tolist()]
        if self.scene.backdrop.paths:
            names = self.scene.backdrop.names
            chosen = [
                *{names[at]: (at, own) for at, own in chosen[::-1] if names and names[at]}.values()
            ]
        return chosen[
            : _NAMED * (1 + self.scene.laid_out)
            if sparse or self.scene.backdrop.areas
            else _NAMED // 3
        ]
