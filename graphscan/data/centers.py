"""Neighborhoods that circles take from the user: around points, from lists, and under caps."""

from collections.abc import Hashable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from graphscan.data.inputs import read
from graphscan.data.neighborhoods import TIED, Builder, Nearest, Neighborhood, Radius, snap
from graphscan.data.space import Space, as_positions, embed, great_circle
from graphscan.errors import InputError
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.neighborhoods import Neighborhoods


def checked_points(space: Space, points: Sequence[Sequence[float]]) -> Floats:
    xy = as_positions(points, [f"centers[{at}]" for at in range(len(points))], space.lonlat)
    if xy.shape[1] != space.positions.shape[1]:
        raise InputError(f"centers need {space.positions.shape[1]} coordinates, as the nodes have")
    return xy


class AroundPoints(Neighborhood):
    """The nodes around points that are no nodes, nearest first."""

    points: Sequence[Sequence[float]]
    within: Nearest | Radius | None

    def _centers(self, space: Space) -> int:
        return len(self.points)

    def _builder(self, space: Space) -> Builder:
        nodes = embed(space.positions, space.lonlat)
        points = embed(checked_points(space, self.points), space.lonlat)
        most, radius = getattr(self.within, "k", len(space)), getattr(self.within, "r", np.inf)
        return partial(_around, nodes, points, space.lonlat, most, radius)


def _around(
    nodes: Floats, points: Floats, lonlat: bool, most: int, radius: float, centers: Ints
) -> Neighborhoods:
    from scipy.spatial.distance import cdist

    far, noise = cdist(points[centers], nodes), 8 * float(np.spacing(np.abs(nodes).max()))
    members = far.argsort(axis=1, kind="stable")[:, :most]
    far = np.take_along_axis(great_circle(far) if lonlat else far, members, axis=1)
    near = far <= radius * (1 + TIED) + noise
    return Neighborhoods(np.r_[0, near.sum(axis=1).cumsum()], members[near], snap(far[near], noise))


class GivenLists(Neighborhood):
    """A node's distance is its place in the list."""

    lists: Sequence[Sequence[Hashable]]

    def _centers(self, space: Space) -> int:
        return len(self.lists)

    def _builder(self, space: Space) -> Builder:
        try:
            return partial(_listed, [[space.index[node] for node in own] for own in self.lists])
        except KeyError as error:
            raise InputError(f"neighbors lists {error.args[0]!r}, which is not a node") from None

    def _distance(self, space: Space) -> str:
        return "the given lists"


def _listed(lists: list[list[int]], centers: Ints) -> Neighborhoods:
    own = [lists[at] for at in centers]
    places = np.concatenate([np.arange(float(len(each))) for each in own])
    return Neighborhoods(np.cumsum([0, *map(len, own)]), np.array([*chain(*own)], np.int64), places)


class Trimmed(Neighborhood):
    """Others, up to a radius and up to shares of node attributes."""

    whole: Neighborhood
    radius: float | None
    shares: Sequence[tuple[str, float]]

    def _centers(self, space: Space) -> int:
        return self.whole._centers(space)

    def _distance(self, space: Space) -> str:
        return self.whole._distance(space)

    def _builder(self, space: Space) -> Builder:
        caps = [(sizes := _sizes(space, name), share * sizes.sum()) for name, share in self.shares]
        radius = np.inf if self.radius is None else self.radius
        return partial(_trimmed, self.whole._builder(space), radius, caps)


def _sizes(space: Space, name: str) -> Floats:
    if all(each is None for each in space.attribute(name)):
        raise InputError(f"no node has the attribute {name!r}, of which a share is to be capped")
    sizes = read(space, name, name)[0]
    if sizes.ndim != 1 or not (np.isfinite(sizes) & (sizes >= 0)).all():
        raise InputError(f"to cap a share of {name!r}, each node needs one number of 0 or more")
    return sizes


def _trimmed(
    build: Builder, radius: float, caps: list[tuple[Floats, float]], centers: Ints
) -> Neighborhoods:
    """Nodes that are equally far stay or go together."""
    start, members, distance = build(centers)
    owners, kept = (
        np.repeat(np.arange(len(start) - 1), np.diff(start)),
        distance <= radius * (1 + TIED),
    )
    for sizes, most in caps:
        running = np.r_[0.0, np.cumsum(sizes[members])]
        over = running[1:] - running[start[owners]] > most + 1e-12 * running[-1]
        too_far = np.full(len(start) - 1, np.inf)
        np.minimum.at(too_far, owners[over], distance[over])
        kept &= distance < too_far[owners]
    return Neighborhoods(np.r_[0, np.cumsum(kept)][start], members[kept], distance[kept])
