"""Neighborhoods: which nodes lie around each center."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from graphscan.data.choice import Choice
from graphscan.data.shapes import rotate
from graphscan.data.space import EARTH_RADIUS, Space, chord, embed, great_circle
from graphscan.errors import check_kind, check_number, check_whole
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.graph import Graph, balls
from graphscan.solvers.neighborhoods import Memberships, Neighborhoods, invert, redundant

Builder = Callable[[Ints], Neighborhoods]

_PART = 2**17  # members in the neighborhoods of one batch of centers
_CACHED = 2**26  # beyond this many members in all, batches are built again when needed
TIED = 1e-10  # distances this close, relatively, are equal


class Neighborhood(Choice, ABC):
    """The nodes around each center, the center included."""

    @abstractmethod
    def _builder(self, space: Space) -> Builder:
        """A picklable function from centers to their neighborhoods."""

    def _centers(self, space: Space) -> int:
        return len(space)

    def _distance(self, space: Space) -> str:
        return "great-circle km" if space.lonlat else "planar"


class Nearest(Neighborhood):
    """The `k` nodes nearest to each center by ``pos``, counting the center.

    Parameters
    ----------
    k : int
        Among equally distant nodes, those earlier in the graph's node order come first.
    """

    k: int

    def __post_init__(self) -> None:
        check_whole("k", self.k, 1)

    def _builder(self, space: Space) -> Builder:
        return partial(Points(space.positions, space.lonlat).nearest, min(self.k, len(space)))


class Radius(Neighborhood):
    """The nodes within distance `r` of each center by ``pos``, inclusive.

    Parameters
    ----------
    r : float
        In the units of ``pos``, or in kilometers if ``G.graph["coordinates"] == "lonlat"``.
    """

    r: float

    def __post_init__(self) -> None:
        check_number("r", self.r, ends="[]")

    def _builder(self, space: Space) -> Builder:
        return partial(Points(space.positions, space.lonlat).within, self.r)


class Hops(Neighborhood):
    """The nodes within `r` edges of each center, inclusive.

    Parameters
    ----------
    r : float
        The number of edges, or with `weight` the path length.
    weight : str, optional
        The edge attribute that holds lengths. For a sparse matrix any name selects its values.
    """

    r: float
    weight: Hashable = None

    def __post_init__(self) -> None:
        check_number("r", self.r, ends="[]")

    def _builder(self, space: Space) -> Builder:
        by_hops = self.weight is None
        lengths = np.ones(len(space.graph.heads)) if by_hops else space.lengths(self.weight)
        return partial(_by_paths, space.graph, lengths, float(self.r))

    def _distance(self, space: Space) -> str:
        return "hops" if self.weight is None else "path length"


def check_within(within: Any) -> None:
    check_kind("within", within, (Neighborhood, type(None)), "Nearest(15), Radius(r) or Hops(2)")


def _by_paths(graph: Graph, lengths: Floats, radius: float, centers: Ints) -> Neighborhoods:
    start, members, distance = balls(graph, lengths, centers, radius * (1 + TIED))
    return Neighborhoods(start, members.copy(), snap(distance, 0.0))


def snap(distance: Floats, noise: float) -> Floats:
    """Give each run of sorted distances that differ only by rounding its first value."""
    fresh = np.ones(len(distance), bool)
    fresh[1:] = np.abs(np.diff(distance)) > TIED * distance[1:] + noise
    return distance if fresh.all() else distance[fresh][np.cumsum(fresh) - 1]


class Points:
    """Nearness among positions, planar or on the sphere."""

    def __init__(self, xy: Floats, lonlat: bool) -> None:
        from scipy.spatial import KDTree

        self.lonlat, self.points = lonlat, embed(xy, lonlat)
        self.noise = 8 * float(np.spacing(np.abs(self.points).max()))
        self.tree = KDTree(self.points, balanced_tree=False)
        self.place = np.argsort(self.tree.indices)  # queries in this order stay in the cache

    def _packed(self, sizes: Ints, members: Ints, distance: Floats) -> Neighborhoods:
        distance = great_circle(distance) if self.lonlat else distance
        return Neighborhoods(np.r_[0, np.cumsum(sizes)], members.astype(np.int64), distance)

    def query(self, centers: Ints, k: int) -> tuple[Floats, Ints]:
        """Rows of the k least distances and their points, with ties in any order."""
        if k < len(self.points):
            distance, members = self.tree.query(self.points[centers], k)
        else:
            from scipy.spatial.distance import cdist

            distance = cdist(self.points[centers], self.points)
            members = distance.argsort(axis=1)
            distance = np.take_along_axis(distance, members, axis=1)
        return snap(distance.ravel(), self.noise).reshape(distance.shape), members

    def nearest(self, k: int, centers: Ints) -> Neighborhoods:
        size = len(self.points)
        members, distance = np.empty((len(centers), k), np.int64), np.empty((len(centers), k))
        rows, reach = np.argsort(self.place[centers]), k + 1
        while len(rows):
            far, near = self.query(centers[rows], reach)
            tied = np.flatnonzero((far[:, 1:] == far[:, :-1]).any(axis=1))
            rank, unordered = np.cumsum(np.diff(far[tied], prepend=0.0) > 0, axis=1), near[tied]
            key = np.where(unordered == centers[rows[tied], None], -1, rank) * size + unordered
            near[tied] = np.sort(key) % size
            members[rows], distance[rows] = near[:, :k], far[:, :k]
            # Where the last node found ties with the k-th, more may tie beyond it.
            rows, reach = rows[(far[:, -1] == far[:, k - 1]) & (reach < size)], 2 * reach
        return self._packed(np.full(len(centers), k), members.ravel(), distance.ravel())

    def within(self, radius: float, centers: Ints) -> Neighborhoods:
        reach = (chord(radius) if self.lonlat else radius) * (1 + TIED) + self.noise
        near = type(self.tree)(self.points[centers])
        pairs = near.sparse_distance_matrix(self.tree, reach, output_type="ndarray")
        pairs = pairs[np.lexsort((pairs["j"] != centers[pairs["i"]], pairs["v"], pairs["i"]))]
        return self._packed(np.bincount(pairs["i"]), pairs["j"], snap(pairs["v"], self.noise))


def offsets_from(xy: Floats, lonlat: bool, origins: Floats) -> Floats:
    """From each origin to every node, east and north. On the sphere distances and bearings hold."""
    if not lonlat:
        return xy - origins[:, None]
    points, own, lon = embed(xy, True), embed(origins, True), np.radians(origins[:, 0])
    up, east = own / EARTH_RADIUS, np.c_[-np.sin(lon), np.cos(lon), 0 * lon]
    ways = np.stack([east @ points.T, np.cross(up, east) @ points.T], axis=-1)
    far = great_circle(np.linalg.norm(points - own[:, None], axis=-1))
    return ways * (far / np.maximum(np.linalg.norm(ways, axis=-1), 1e-300))[..., None]


def stretched(
    xy: Floats,
    lonlat: bool,
    shapes: Sequence[tuple[float, float]],
    most: int,
    radius: float,
    points: Floats | None,
    centers: Ints,
) -> Neighborhoods:
    """One for each center and shape, with distances divided by a ratio along an angle.

    The centers are nodes, unless there are `points`.
    """
    offsets = offsets_from(xy, lonlat, (xy if points is None else points)[centers])
    noise = 8 * float(np.spacing(np.abs(embed(xy, lonlat)).max()))
    turned = (rotate(offsets, angle) / (ratio, 1) for ratio, angle in shapes)
    far = np.stack([np.hypot(each[..., 0], each[..., 1]) for each in turned], axis=1)
    if points is None:
        far[np.arange(len(centers)), :, centers] = -1.0  # so that it comes first
    members = far.argsort(axis=2, kind="stable")[..., :most]
    far = np.take_along_axis(far, members, axis=2).clip(0)
    near = far <= radius * (1 + TIED) + noise
    return Neighborhoods(np.r_[0, near.sum(axis=2).cumsum()], members[near], snap(far[near], noise))


def _everything(size: int, centers: Ints) -> Neighborhoods:
    return Neighborhoods(np.array([0, size]), np.arange(size), np.zeros(size))


@dataclass(frozen=True)
class Part:
    """The neighborhoods of some centers."""

    neighborhoods: Neighborhoods
    centers: range
    nodes: int

    @cached_property
    def memberships(self) -> Memberships:
        return invert(self.neighborhoods, self.nodes)

    @cached_property
    def redundant(self) -> Flags:
        return redundant(self.neighborhoods, self.centers.start, self.nodes)


class NeighborhoodIndex:
    """The neighborhoods of all centers, built in parts as they are needed.

    The parts depend on the graph alone, so that results do not depend on the number of workers.
    """

    def __init__(self, space: Space, within: Neighborhood | None) -> None:
        self.size, self.whole = len(space), within is None
        self.distance = within._distance(space) if within else None
        self._build = within._builder(space) if within else partial(_everything, self.size)
        centers = within._centers(space) if within else 1
        small = self.whole or self.size**2 <= _PART  # so that all centers are one part anyway
        typical = self.size if small else self._mean_size(np.arange(0, centers, centers // 16 or 1))
        step = max(int(max(_PART, 4 * self.size) / typical), 1)
        self.parts = [range(at, min(at + step, centers)) for at in range(0, centers, step)]
        self.members = int(typical * len(self.parts[0]))  # in one part, roughly
        self.typical = typical  # the nodes in a neighborhood, roughly
        self.kept = typical * centers <= _CACHED
        self._built: dict[int, Part] = {}

    def _mean_size(self, centers: Ints) -> float:
        return max(len(self._build(centers).members) / len(centers), 1.0)

    def __getitem__(self, part: int) -> Part:
        built = self._built.get(part)
        if built is None:
            centers = self.parts[part]
            built = Part(self._build(np.arange(centers.start, centers.stop)), centers, self.size)
            self._built = (self._built if self.kept else {}) | {part: built}
        return built
