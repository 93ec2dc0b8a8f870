"""Sets of nodes that a search can list."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.neighborhoods import Neighborhoods

_CHUNK = 2**14  # regions to list at once


class Regions(ABC):
    """Some of a search's sets."""

    @abstractmethod
    def sums(self, values: Floats) -> Floats:
        """Regions by channels, from nodes by channels."""

    @abstractmethod
    def describe(self, region: int) -> tuple[Ints, dict[str, Any]]:
        """A region's nodes, and further fields for its cluster."""


@dataclass(frozen=True)
class Stretches(Regions):
    """Regions that are each a stretch of one list of nodes."""

    members: Ints
    begins: Ints
    ends: Ints
    radii: Floats | None = None  # for circles, whose first member is the center

    def sums(self, values: Floats) -> Floats:
        first, last = self.begins.min(), self.ends.max()
        running = np.zeros((last - first + 1, values.shape[1]))
        np.cumsum(values[self.members[first:last]], axis=0, out=running[1:])
        return running[self.ends - first] - running[self.begins - first]

    def describe(self, region: int) -> tuple[Ints, dict[str, Any]]:
        nodes = self.members[self.begins[region] : self.ends[region]]
        if self.radii is None:
            return nodes, {}
        return nodes, {"center": int(nodes[0]), "radius": float(self.radii[region])}

    def chunks(self, kept: Any = slice(None)) -> Iterable["Stretches"]:
        """Some of the regions, a few at a time."""
        numbers = np.arange(len(self.begins))[kept]
        for at in range(0, len(numbers), _CHUNK):
            part = numbers[at : at + _CHUNK]
            radii = None if self.radii is None else self.radii[part]
            yield replace(self, begins=self.begins[part], ends=self.ends[part], radii=radii)


def zones(neighborhoods: Neighborhoods) -> Stretches:
    """The circles of some neighborhoods."""
    sizes, last = np.diff(neighborhoods.start), np.r_[np.diff(neighborhoods.distance) > 0, True]
    last = last[: len(neighborhoods.members)]
    last[neighborhoods.start[1:][sizes > 0] - 1] = True
    begins, ends = np.repeat(neighborhoods.start[:-1], sizes)[last], np.flatnonzero(last) + 1
    return Stretches(neighborhoods.members, begins, ends, neighborhoods.distance[last])
