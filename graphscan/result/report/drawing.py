"""The graph as the paths of an SVG drawing, on a grid of whole numbers."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from graphscan.data.nouns import POINT
from graphscan.data.wording import number
from graphscan.result import outlines
from graphscan.result.parts import PlumePart
from graphscan.result.pictures.clusters import scale_of
from graphscan.result.pictures.panel import crowding
from graphscan.result.pictures.scale import Scale, color_of, colors_of
from graphscan.result.pictures.scene import Scene, shortened
from graphscan.result.records import ScanRecord
from graphscan.result.report import answer
from graphscan.solvers.arrays import Floats, Ints

_GRID = 100_000  # units along the longer side, so that a close-up stays smooth
_NODES, _EDGES = 20_000, 80_000  # the most that a page holds
_NAMED = 150  # the most names that stand beside their nodes
_METERS = 111_195  # in a degree of latitude


@dataclass
class Drawing:
    result: ScanRecord
    scene: Scene

    @cached_property
    def shown(self) -> Ints:
        """Of too many nodes, the members and those nearest to one."""
        from scipy.spatial import KDTree

        scene = self.scene
        if len(scene.drawn) <= _NODES:
            return scene.drawn
        members = [scene.places(each.nodes) for each in self.result.clusters if each.nodes]
        seeds = np.concatenate(members or [scene.drawn[:1]])[:_NODES]
        far = KDTree(scene.xy[seeds]).query(scene.xy)[0]
        return np.sort(np.argsort(far, kind="stable")[:_NODES])

    @cached_property
    def _extent(self) -> Floats:
        whole = len(self.shown) == len(self.scene.drawn)
        return self.scene.whole if whole else self.scene.extent(self.shown)

    @cached_property
    def _unit(self) -> float:
        return float(self.scene.span(self._extent).max() or 1.0) / _GRID

    def _placed(self, xy: Any) -> Ints:
        corner = self._extent[0, 0], self._extent[1, 1]
        return np.rint((np.asarray(xy) - corner) * (1, -self.scene.stretch) / self._unit).astype(
            np.int64
        )

    def _line(self, xy: Any) -> str:
        points = self._placed(xy)
        steps = np.diff(points, axis=0)
        moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())) or "0 0"
        return f"M{points[0, 0]} {points[0, 1]}l{moves.replace(' -', '-')}"

    def _area(self, rings: list[Floats]) -> str:
        return "".join(self._line(ring) + "z" for ring in rings)

    @property
    def kind(self) -> str:
        backdrop = self.scene.backdrop
        return "areas" if backdrop.areas else "streets" if backdrop.paths else "dots"

    def _shape(self, place: int) -> str:
        backdrop = self.scene.backdrop
        if backdrop.areas:
            return self._area(self.scene.rings[place])
        return self._line(backdrop.paths[place] if backdrop.paths else self.scene.xy[[place]])

    def _box(self, extent: Floats) -> str:
        """Left, top, width and height."""
        corners = self._placed(extent)
        return " ".join(map(str, [*corners.min(axis=0), *np.maximum(np.ptp(corners, axis=0), 1)]))

    def _edges(self, edges: Ints) -> str:
        ends = self._placed(self.scene.xy[edges]).reshape(-1, 4).tolist()
        return "".join(f"M{a} {b}l{c - a} {d - b}" for a, b, c, d in ends)

    def _tip(self, place: int, rank: int | None, chance: float | None) -> str:
        backdrop, vocabulary = self.scene.backdrop, self.result.score._words
        name, label = self.scene.name(place), str(backdrop.nodes[place])
        lines = [name if name == label else f"{name} ({label})"]
        if (values := backdrop.values) is not None:
            own, expected = number(values.own[place]), number(values.expected[place])
            usual = f", expected {expected}" if vocabulary.expected and expected != "-" else ""
            lines.append("no data" if own == "-" else f"{vocabulary.own} {own}{usual}")
        lines += [] if chance is None else [f"probability {chance:.2f}"]
        plume, node = self.result._plume, backdrop.nodes[place]
        if plume and node in plume.sources and node in plume.conceivable:
            lines.append(f"source with {plume.sources[node]:.0%}")
        if plume and node in plume.arrival:
            lines.append(f"reached at {plume.at(plume.arrival[node])}")
        return "\n".join([*lines, f"in cluster {rank}"] if rank else lines)

    def _nodes(self, scale: Scale | None) -> list[dict[str, Any]]:
        scene, result = self.scene, self.result
        shading, chances = scene.shading(result)[0][self.shown], result.probability
        colors = colors_of(scale, shading)
        ranks = {v: rank for rank, c in reversed([*enumerate(result.clusters, 1)]) for v in c.nodes}
        nodes = [scene.backdrop.nodes[at] for at in self.shown]
        return [
            {
                "place": at,
                "d": self._shape(at),
                "color": _hex(color),
                "tip": self._tip(at, ranks.get(node), chances.get(node)),
            }
            for at, node, color in zip(self.shown.tolist(), nodes, colors, strict=True)
        ]

    def _cluster(self, rank: int) -> dict[str, Any]:
        cluster, scene = self.result.clusters[rank - 1], self.scene
        places = np.intersect1d(scene.places(cluster.nodes), self.shown)
        ring = scene.ring(self.result, cluster)
        drawn: dict[str, Any] = {
            "rank": rank,
            "color": color_of(rank),
            "faint": cluster._is_doubtful,
        }
        own = scene.edges_among(places if self.kind == "dots" else places[:0])[:_EDGES]
        if self.kind == "areas":
            whole = outlines.union(scene.backdrop, places).simplify(3 * self._unit)
            drawn["border"] = self._area(outlines.rings_of(whole))
        else:
            drawn["border"] = "" if ring is None else self._line(ring)
            drawn["rims"] = "".join(map(self._shape, places.tolist()))
        drawn["edges"], drawn["crowding"] = self._edges(own), crowding(own, places)
        drawn["top"] = len(places) and self._placed(scene.top(places)).tolist()
        return drawn | {"box": self._box(scene.extent(places)) if len(places) else ""}

    def _point(self, place: int) -> list[int]:
        return list(map(int, self._placed(self.scene.xy[place])))

    def _names(self, of_all: bool) -> dict[int, str]:
        """The most telling first, since the page drops those that would cover earlier ones."""
        result, scene, name = self.result, self.scene, answer.namer(self.result)
        if result._noun == POINT and not of_all:
            return {}
        if plume := result._plume:
            notes = _notes_on(plume, result.suspects)
        else:
            ranks = range(1, min(len(result.clusters), 10) + 1)
            turns = zip_longest(*(answer.ranked(result, rank)[:_NAMED] for rank in ranks))
            notes = {node: "" for turn in turns for node in turn if node is not None}
        texts = {
            at: shortened(name(node)) + note
            for at, (node, note) in zip(scene.places(notes).tolist(), notes.items(), strict=True)
        }
        shown = dict.fromkeys(self.shown.tolist())
        texts |= {at: scene.label(at) for at in shown if of_all and at not in texts}
        return dict(islice(((at, text) for at, text in texts.items() if at in shown), _NAMED))

    @cached_property
    def _focus(self) -> Ints:
        """Of a plume: what it has reached and will, where it may come from, and what to check."""
        plume = self.result._plume
        nodes = [*plume.arrival, *plume.marked, *self.result.suspects] if plume else []
        return self.scene.visible(nodes) if nodes else self.shown

    def _marks(self) -> list[tuple[str, int]]:
        """Of a plume, each node with a symbol. Sensors on most nodes would hide the rest."""
        scene, plumes = self.scene, [c._plume for c in self.result.clusters if c._plume]
        if not plumes:
            return []
        state = scene.backdrop.shading
        quiet = np.flatnonzero(state <= 0)
        places = {
            "next": scene.places([node for each in plumes for node in each.coming]),
            "source": scene.places([node for each in plumes for node in each.marked]),
            "quiet": quiet if len(quiet) < max(0.4 * len(state), 100) else quiet[:0],
            "alarming": np.flatnonzero(state > 0),
            "sample": scene.places(plumes[0].grab_samples),
            "suspect": scene.places(self.result.suspects),
        }
        return [(k, at) for k, each in places.items() for at in np.intersect1d(each, self.shown)]

    def _ruler(self) -> tuple[float, str] | None:
        """The length of one unit of the drawing, in meters if the coordinates' unit is known."""
        backdrop = self.scene.backdrop
        if self.scene.laid_out:
            return None
        if backdrop.lonlat:
            return _METERS * self._unit / self.scene.stretch, "m"
        meters = _meters_in(backdrop.crs)
        return (self._unit * meters, "m") if meters else (self._unit, "units")

    def _earth(self) -> str:
        """The longitude and latitude of the drawing's origin, and those of one unit."""
        corner = self._extent[0, 0], self._extent[1, 1]
        return " ".join(map(str, (*corner, self._unit, self._unit / self.scene.stretch)))

    def context(self) -> dict[str, Any]:
        """All that the page's template needs."""
        scene, scale = self.scene, scale_of(self.result, self.scene)
        dotted, plume = self.kind == "dots", self.result._plume
        few = dotted and len(self.shown) <= (_NAMED if scene.laid_out else 40)
        left, top, width, height = map(int, self._box(self._extent).split())
        margin = max(width, height, _GRID) // (10 if few else 20)
        return {
            "kind": self.kind,
            "view": f"{left - margin} {top - margin} {width + 2 * margin} {height + 2 * margin}",
            "shape": float(np.clip((width + 2 * margin) / (height + 2 * margin), 1.25, 2.4)),
            "dot": round(float(np.clip(300 / np.sqrt(len(self.shown)), 2.5, 13)), 1),
            "edges": self._edges(scene.edges_among(self.shown)[:_EDGES]) if dotted else "",
            "nodes": self._nodes(scale),
            "names": [(*self._point(at), text) for at, text in self._names(few).items()],
            "marks": [(kind, *self._point(at)) for kind, at in self._marks()],
            "pipes": self._edges(scene.edges_among(scene.visible(plume.coming))) if plume else "",
            "start": self._box(scene.extent(self._focus)) if plume else "",
            "ruler": self._ruler(),
            "earth": self._earth(),
            "links": "".join(
                map(self._shape, np.intersect1d(scene.connecting(self.result), self.shown).tolist())
            ),
            "clusters": [self._cluster(rank + 1) for rank in range(len(self.result.clusters))],
            "scale": scale and _key(scale),
            "no_data": scale and bool(np.isnan(scene.shading(self.result)[0][self.shown]).any()),
            "left_out": len(scene.xy) - len(self.shown),
            "laid_out": scene.laid_out,
        }


def _notes_on(plume: PlumePart, suspects: Mapping[Hashable, str]) -> dict[Hashable, str]:
    """What follows the names of sources, of sensors to check, and of a few of the next nodes."""
    notes = {node: f": {p:.0%}" for node, p in islice(plume.marked.items(), 5)}
    notes |= {node: f": {why}" for node, why in suspects.items() if node not in notes}
    coming = list(plume.coming.items())[:: max(len(plume.coming) // 8, 1)]
    return notes | {node: f" at {plume.at(time)}" for node, time in coming if node not in notes}


def _meters_in(crs: Any) -> float | None:
    """Of a projection's unit."""
    if crs is None or not find_spec("pyproj"):
        return None
    import pyproj

    try:
        system = pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        return None
    # Web Mercator's meters are true only at the equator.
    true = system.is_projected and "Pseudo-Mercator" not in system.name
    return float(system.axis_info[0].unit_conversion_factor) if true else None


def _hex(color: Floats) -> str:
    return "#" + bytes(round(255 * each) for each in color[:3]).hex()


def _key(scale: Scale) -> dict[str, Any]:
    stops = ", ".join(map(_hex, scale.cmap(np.linspace(0, 1, 17))))
    ticks = [(round(100 * float(scale.norm(tick)), 1), f"{tick:g}") for tick in scale.ticks]
    return {"label": scale.label, "stops": stops, "ticks": ticks}
