"""A cluster's center, size and outline, as SaTScan measures them."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.globe import travelled
from graphscan.data.neighborhoods import offsets_from
from graphscan.data.shapes import rotate
from graphscan.data.space import EARTH_RADIUS, embed, great_circle
from graphscan.io.satscan.geography import THEIR_EARTH, Geography
from graphscan.result import Cluster
from graphscan.solvers.arrays import Floats

_DOT = 0.02  # km: the radius that a cluster of one place is drawn with


@dataclass(frozen=True)
class Geometry:
    geography: Geography

    @property
    def graph(self) -> nx.Graph:
        return self.geography.places[0]

    @property
    def exists(self) -> bool:
        return "pos" in next(iter(self.graph.nodes.values()))

    @property
    def lonlat(self) -> bool:
        return self.exists and self.geography.lonlat

    @property
    def scale(self) -> float:
        return THEIR_EARTH / EARTH_RADIUS if self.lonlat else 1.0

    def position(self, node: Hashable) -> tuple[float, ...]:
        return self.graph.nodes[node]["pos"]

    def center(self, cluster: Cluster) -> tuple[float, ...]:
        return cluster.center_pos or self.position(cluster.center)

    def radius(self, cluster: Cluster) -> float:
        """A cluster along a network has none."""
        return 0.0 if self.geography.is_network else (cluster.radius or 0.0) * self.scale

    def span(self, cluster: Cluster) -> float:
        """The greatest distance between two of its places."""
        from scipy.spatial.distance import cdist

        points = embed(np.array([self.position(each) for each in cluster.nodes]), self.lonlat)
        far = max(
            cdist(part, points).max() for part in np.array_split(points, 1 + len(points) // 500)
        )
        return float(great_circle(far) * self.scale if self.lonlat else far)

    def members(self, cluster: Cluster) -> list[Any]:
        """From the center outward."""
        nodes, geography = [each for each in self.graph if each in cluster.nodes], self.geography
        if geography.is_network:
            far = nx.single_source_dijkstra_path_length(self.graph, cluster.center, weight="length")
        elif self.exists:
            far = dict(zip(nodes, self._reach(cluster, nodes).round(9).tolist(), strict=True))
        elif geography.pooled:
            return nodes
        else:
            lists = (own for own in geography.neighbors if cluster.nodes.issubset(own))
            own = min(lists, key=lambda own: (own[0] != cluster.center, max(map(own.index, nodes))))
            far = {node: at for at, node in enumerate(own)}
        return sorted(nodes, key=lambda node: (far[node], node != cluster.center))

    def _reach(self, cluster: Cluster, nodes: Any) -> Floats:
        xy = np.array([self.position(each) for each in nodes])
        offsets = offsets_from(xy, self.lonlat, np.array([self.center(cluster)]))[0]
        if cluster.axis_ratio and cluster.angle is not None:
            offsets = rotate(offsets, cluster.angle) / (cluster.axis_ratio, 1)
        return np.linalg.norm(offsets, axis=1)

    def outline(self, cluster: Cluster) -> list[list[float]]:
        """Longitudes and latitudes, clockwise. Along a network, a circle around all its places."""
        network = self.geography.is_network
        radius = max(
            self._reach(cluster, cluster.nodes).max() if network else cluster.radius or 0, _DOT
        )
        turns = np.radians(np.arange(361) % 360)
        ring = radius * np.c_[(cluster.axis_ratio or 1) * np.sin(turns), np.cos(turns)]
        return travelled(
            np.array(self.center(cluster)), rotate(ring, -(cluster.angle or 0))
        ).tolist()
