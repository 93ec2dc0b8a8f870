"""A parameter file's places, and the search over them."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.files import FilePath, to_number
from graphscan.data.neighborhoods import Hops, Radius
from graphscan.data.space import EARTH_RADIUS, embed
from graphscan.errors import InputError
from graphscan.io.log import ReadingLog
from graphscan.io.satscan import files
from graphscan.io.satscan.settings import Settings
from graphscan.io.tables import labels
from graphscan.plans.search import Search
from graphscan.searches.circles import Circles
from graphscan.searches.ellipses import Ellipses

THEIR_EARTH = 6367.0  # km
POOLED = "All"  # the one place of a purely temporal scan
_SIZE = "circle size"  # the attribute from the max circle file


@dataclass
class Geography:
    settings: Settings
    pooled: bool

    def _uses(self, switch: str) -> bool:
        return not self.pooled and self.settings.on(switch)

    @cached_property
    def lonlat(self) -> bool:
        return bool(self.settings.code("CoordinatesType", 1, (0, 1), "such coordinates"))

    @property
    def is_network(self) -> bool:
        return self._uses("UseLocationsNetworkFile")

    @cached_property
    def places(self) -> tuple[nx.Graph, FilePath | None]:
        """The graph, and the file that names its nodes. They are sorted, as SaTScan breaks ties."""
        if self.pooled:
            return nx.empty_graph([POOLED]), None
        if self._uses("UseNeighborsFile"):
            graph, source = self._of_lists(), self.settings.file("NeighborsFilename")
        elif self.is_network:
            graph, source = self._network()
        else:
            graph, source = self._positioned()
            graph = files.linked(graph)
        ordered = nx.Graph(**graph.graph | {"notes": ()})
        ordered.add_nodes_from(sorted(graph.nodes(data=True)))
        ordered.add_edges_from(graph.edges(data=True))
        if self._uses("UseMaxCirclePopulationFileOption") or self._reports_by(
            "MaxCirclePopulationFile"
        ):
            self._add_sizes(ordered, source)
        return ordered, source

    def _positioned(self) -> tuple[nx.Graph, FilePath]:
        path = self.settings.file("CoordinatesFile")
        table = files.read(path, 3, self.settings.encoding)
        return files.places(table, self.lonlat, ReadingLog()), path

    @cached_property
    def neighbors(self) -> list[list[str]]:
        settings = self.settings
        for name in filter(settings.on, ("UseGridFile", "UseLocationsNetworkFile")):
            settings.fail(name, "a neighbors file replaces that")
        if settings.on("UseMetaLocationsFile"):
            settings.lack("UseMetaLocationsFile", "meta locations")
        rows = files.lines_of(path := settings.file("NeighborsFilename"), settings.encoding)
        for line, words in rows.items():
            if len(set(own := [*filter(None, words)])) < len(own):
                raise InputError(f"{path}, line {line}: a place is listed twice")
        return [[*filter(None, words)] for words in rows.values()]

    def _of_lists(self) -> nx.Graph:
        """Each center is joined to its first neighbor, so that other searches have edges."""
        graph = nx.empty_graph(chain(*self.neighbors))
        graph.add_edges_from(own[:2] for own in self.neighbors if own[1:])
        return graph

    def _network(self) -> tuple[nx.Graph, FilePath]:
        """Of links that repeat, the shortest counts."""
        settings = self.settings
        rows = files.lines_of(path := settings.file("LocationsNetworkFilename"), settings.encoding)
        rows = {line: [*filter(None, words)] for line, words in rows.items()}
        mapped = any(
            map(settings.on, ("OutputGoogleEarthKML", "OutputShapefiles", "OutputGoogleMaps"))
        )
        measured = any(len(words) == 2 for words in rows.values())
        needed = measured or (mapped and self.lonlat and settings.text("CoordinatesFile"))
        graph, source = self._positioned() if needed else (nx.Graph(), path)
        if not needed and settings.text("CoordinatesFile"):
            graph.add_nodes_from(self._positioned()[0].nodes)
        for line, words in rows.items():
            if len(words) > 3:
                raise InputError(f"{path}, line {line}: expected two ids and perhaps a length")
            if needed and (lacking := [each for each in words[:2] if each not in graph]):
                raise InputError(f"{path}, line {line}: {lacking[0]!r} is not in {source}")
            graph.add_nodes_from(words[:2])
            if len(set(ends := words[:2])) == 2:
                given = words[2:] and to_number(words[2], path, line, "the length")
                length: Any = given if words[2:] else self._straight(graph, ends)
                if length < 0:
                    raise InputError(f"{path}, line {line}: the length is negative")
                known = graph.get_edge_data(*ends, default={}).get("length", length)
                graph.add_edge(*ends, length=min(length, known))
        return graph, source

    def _straight(self, graph: nx.Graph, ends: list[str]) -> float:
        points = embed(np.array([graph.nodes[each]["pos"] for each in ends]), self.lonlat)
        return math.dist(*points) * (THEIR_EARTH / EARTH_RADIUS if self.lonlat else 1)

    def _add_sizes(self, graph: nx.Graph, source: FilePath) -> None:
        table = files.read(self.settings.file("MaxCirclePopulationFile"), 2, self.settings.encoding)
        if self.settings.whole("GeographicalCoordinatesCheckType", 0):
            table = table.rows(labels.positions(table.cells[:, 0], list(graph)) != labels.ABSENT)
        rows = labels.match(table, 0, list(graph), source)
        sizes = np.bincount(rows, files.amounts(table, 1), len(graph)).tolist()
        nx.set_node_attributes(graph, dict(zip(graph, sizes, strict=True)), _SIZE)

    def search(self, limits: dict[str, Any]) -> Search:
        settings = self.settings
        if self.pooled:
            return Circles(Hops(0), max_share=1, **limits)
        options = self._caps() | limits
        radius = self._radius("") if settings.on("UseDistanceFromCenterOption") else None
        elliptic = settings.code("SpatialWindowShapeType", 0, (0, 1), "that shape")
        if elliptic and (self.is_network or settings.on("UseNeighborsFile")):
            settings.fail("SpatialWindowShapeType", "ellipses need coordinates alone")
        if settings.on("UseNeighborsFile"):
            if radius is not None or "report_radius" in options:
                settings.fail("UseNeighborsFile", "neighbors have no distances to cap")
            return Circles(neighbors=self.neighbors, **options)
        if self.is_network:
            if settings.on("UseGridFile"):
                settings.fail("UseGridFile", "a network's centers are its nodes")
            return Circles(Hops(math.inf if radius is None else radius, "length"), **options)
        options |= {"within": None if radius is None else Radius(radius), "centers": self._grid()}
        if not elliptic:
            return Circles(**options)
        return Ellipses(
            penalty=settings.code("NonCompactnessPenalty", 1, (0, 1, 2), "it") / 2,
            **self._shapes(),
            **options,
        )

    def _shapes(self) -> dict[str, Any]:
        """The circle is always tried."""
        ratios = self.settings.numbers("EllipseShapes", (1.5, 2, 3, 4, 5))
        turns = self.settings.numbers("EllipseAngles", (4, 6, 9, 12, 15))
        if len(ratios) != len(turns) or min(*ratios, *turns) < 1:
            self.settings.fail("EllipseShapes", "each needs a ratio and angles, of 1 or more")
        kept = [at for at, ratio in enumerate(ratios) if ratio > 1]
        return {"ratios": [ratios[at] for at in kept], "turns": [int(turns[at]) for at in kept]}

    def _reports_by(self, cap: str) -> bool:
        return self._uses("UseReportOnlySmallerClusters") and self.settings.on(
            f"Use{cap}Option_Reported"
        )

    def _caps(self) -> dict[str, Any]:
        caps: dict[str, Any] = {"max_share": self._share("MaxSpatialSizeInPopulationAtRisk")}
        if self._uses("UseMaxCirclePopulationFileOption"):
            caps["max_share_of"] = _SIZE, self._share("MaxSpatialSizeInMaxCirclePopulationFile")
        if self._uses("UseReportOnlySmallerClusters"):
            caps["report_share"] = self._share("MaxSpatialSizeInPopulationAtRisk_Reported")
        if self._reports_by("MaxCirclePopulationFile"):
            caps["report_share_of"] = (
                _SIZE,
                self._share("MaxSizeInMaxCirclePopulationFile_Reported"),
            )
        if self._reports_by("DistanceFromCenter"):
            caps["report_radius"] = self._radius("_Reported")
        return caps

    def _share(self, name: str) -> float:
        if not 0 < (share := self.settings.number(name, 50)) <= 100:
            self.settings.fail(name, "expected a percentage")
        return share / 100

    def _radius(self, ending: str) -> float:
        """On the globe SaTScan measures straight through a slightly smaller sphere."""
        name = f"MaxSpatialSizeInDistanceFromCenter{ending}"
        if (radius := self.settings.number(name, 1)) < 0:
            self.settings.fail(name, "it cannot be negative")
        if self.is_network or not self.lonlat:
            return radius
        return round(2 * EARTH_RADIUS * math.asin(min(radius / 2 / THEIR_EARTH, 1)), 6)

    def _grid(self) -> Any:
        if not self.settings.on("UseGridFile"):
            return None
        table = files.read(self.settings.file("GridFile"), 2, self.settings.encoding)
        if len(table.names) != (axes := len(next(iter(self.places[0].nodes.values()))["pos"])):
            raise InputError(
                f"{table.path}: expected {axes} coordinates on each line, and no ranges of dates"
            )
        xy = np.column_stack([table.numbers(column) for column in range(axes)])
        if self.lonlat and (odd := (np.abs(xy) > (90, 180)).any(axis=1)).any():
            table.fail(int(odd.argmax()), 0, "that is no latitude and longitude, in this order")
        return list(dict.fromkeys(map(tuple, (xy[:, ::-1] if self.lonlat else xy).tolist())))
