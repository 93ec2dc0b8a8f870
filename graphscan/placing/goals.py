"""What a set of sensors is worth, and the greedy choice of one.

Both goals have diminishing returns: a sensor adds no more once others have been placed.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from graphscan.placing.sightings import Sightings
from graphscan.solvers.arrays import Floats, Ints

_ALIKE = 3.0  # hours, within which two arrivals cannot be told apart
_LISTED = 5  # sources


class Goal(ABC):
    """With the sensors that were added so far."""

    def __init__(self, seen: Sightings, sensors: Iterable[int] = ()) -> None:
        self.seen = seen
        self.delays = np.full(len(seen.source), float(seen.hours))
        self.noticed = np.zeros(len(seen.source), bool)
        self.group = np.zeros(len(seen.source), np.int64)  # of plumes that give the same readings
        self.sizes = np.array([len(seen.source)])
        for node in sensors:
            self.add(node)

    def add(self, node: int) -> None:
        plumes, delays = self.seen.of(node)
        self.delays[plumes], self.noticed[plumes] = np.minimum(self.delays[plumes], delays), True

    @abstractmethod
    def gain(self, node: int) -> float: ...

    @property
    @abstractmethod
    def figure(self) -> float:
        """For the user."""


class Detecting(Goal):
    def gain(self, node: int) -> float:
        plumes, delays = self.seen.of(node)
        return float((self.delays[plumes] - delays).clip(0).sum())

    @property
    def figure(self) -> float:
        return float(self.delays.mean())


class Locating(Goal):
    """The gain is the information that the readings hold about the plume."""

    def _labels(self, node: int) -> tuple[Ints, Ints]:
        plumes, delays = self.seen.of(node)
        when = np.ceil((self.seen.begun[plumes] + delays) / _ALIKE).astype(np.int64)
        return plumes, self.group[plumes] + len(self.sizes) * when

    def add(self, node: int) -> None:
        super().add(node)
        plumes, labels = self._labels(node)
        self.group[plumes] = labels
        _, self.group, self.sizes = np.unique(self.group, return_inverse=True, return_counts=True)

    def gain(self, node: int) -> float:
        labels, parts = np.unique(self._labels(node)[1], return_counts=True)
        groups, which = np.unique(labels % len(self.sizes), return_inverse=True)
        rest = self.sizes[groups] - np.bincount(which, parts)
        return _confusion(self.sizes[groups]) - _confusion(parts) - _confusion(rest)

    @property
    def figure(self) -> float:
        """The chance that the source is among the first five of those that fit the readings."""
        pairs = np.unique(np.c_[self.group, self.seen.source], axis=0)
        rivals = np.bincount(pairs[:, 0])[self.group]
        return float(np.mean(self.noticed * np.minimum(_LISTED / rivals, 1.0)))


def _confusion(sizes: Floats | Ints) -> float:
    return float(sizes @ np.log(sizes.clip(1)))


def greedy(goal: Goal, candidates: Iterable[int], count: int) -> list[int]:
    """An old gain bounds the present one, so only the leader's is worked out again."""
    heap, chosen = sorted((-goal.gain(node), node) for node in candidates), list[int]()
    while len(chosen) < count:
        _, node = heapq.heappop(heap)
        if (fresh := (-goal.gain(node), node)) <= min(heap[:1], default=fresh):
            goal.add(node)
            chosen.append(node)
        else:
            heapq.heappush(heap, fresh)
    return chosen


def exchanged(seen: Sightings, fixed: list[int], chosen: list[int], free: list[int]) -> list[int]:
    """To detect: each sensor in turn moves to its best place, given the others, until none does."""
    chosen, moved = list(chosen), True
    node = np.repeat(np.arange(len(seen.start) - 1), np.diff(seen.start))
    while moved:
        moved = False
        for at, own in enumerate(chosen):
            others = Detecting(seen, [*fixed, *chosen[:at], *chosen[at + 1 :]])
            gains = np.bincount(
                node, (others.delays[seen.plume] - seen.delay).clip(0), len(seen.start)
            )
            if gains[best := free[int(gains[free].argmax())]] > gains[own] + 1e-9:
                chosen[at], moved = best, True
    return greedy(Detecting(seen, fixed), chosen, len(chosen))
