"""The round half of the prior: a center and its k nearest nodes, with weight 1 / k^1.5.

Nearness goes by hops; by position where there is one; and for *patches* by a short random walk,
where a hop reaches too many nodes to tell them apart. These ways have equal shares.

Small round sets are listed node by node. Larger ones are made of cells of 8 nodes, then of 64, and
so on, which keeps the list in proportion to the graph.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphscan.data.neighborhoods import Points
from graphscan.data.space import Space
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.bayes.rounds import (
    Nests,
    RoundSets,
    nearest_by_hops,
    nearest_source,
    nested_sums,
    shared_out,
)
from graphscan.solvers.bayes.walks import nearest_by_walk
from graphscan.solvers.graph import Graph, simple

_DECAY = 1.5
_CELL = 8  # cells of one scale in a cell of the next
_WIDEST, _LISTED = 256, 2**20  # cells around one center, and around all centers of a scale
PATCH, _PATCHES = 200, 2**21  # likewise, of nodes in patches
_SIZES = np.unique(np.r_[1:20, np.geomspace(20, _WIDEST, 28).round()]).astype(int)  # then 10% apart


class _CellsByPlace:
    """Cells that are near by position."""

    def __init__(self, xy: Floats, lonlat: bool) -> None:
        self.xy, self.points = xy, Points(xy, lonlat)

    def __len__(self) -> int:
        return len(self.xy)

    def nearest(self, most: int) -> tuple[Ints, Floats]:
        distance, members = self.points.query(self.points.tree.indices, min(most, len(self)))
        return members[self.points.place], distance[self.points.place]

    def coarser(self) -> tuple["_CellsByPlace", Ints]:
        order = self.points.tree.indices
        coarse = _CellsByPlace(self.xy[order[_CELL // 2 :: _CELL]], self.points.lonlat)
        return coarse, coarse.points.tree.query(self.points.points[order])[1][self.points.place]


class _CellsByHops:
    """Cells that are near by edges."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    def __len__(self) -> int:
        return len(self.graph.start) - 1

    def nearest(self, most: int) -> tuple[Ints, Floats]:
        near, hops = nearest_by_hops(self.graph, most)
        return near.reshape(-1, most), hops.reshape(-1, most)

    def coarser(self) -> tuple["_CellsByHops", Ints]:
        centers = np.sort(np.random.default_rng(0).permutation(len(self))[: len(self) // _CELL])
        cell = nearest_source(self.graph, centers)
        tails, heads = np.repeat(cell, np.diff(self.graph.start)), cell[self.graph.heads]
        return _CellsByHops(simple(len(centers), tails[tails < heads], heads[tails < heads])), cell


@dataclass(frozen=True)
class _NodesByWalk:
    """Near by W + 2 W², where W has the confidences over the roots of both ends' totals."""

    graph: Graph
    confidences: Floats

    def __len__(self) -> int:
        return len(self.graph.start) - 1

    def nearest(self, most: int) -> tuple[Ints, Floats]:
        tails = np.repeat(np.arange(len(self)), np.diff(self.graph.start))
        totals = np.bincount(tails, self.confidences, len(self))
        step = self.confidences / np.sqrt(totals[tails] * totals[self.graph.heads])
        near, far = nearest_by_walk(self.graph, step.clip(1e-100), most)
        return near.reshape(-1, most), far.reshape(-1, most).round(12)  # so that ties stay ties


@dataclass(frozen=True)
class _CellScale:
    """The round sets that are made of cells of one size."""

    cell: Ints  # of each node; `cells` for one whose small component has no center
    cells: int
    nests: Nests
    weights: Floats

    def sums(self, values: Floats) -> Floats:
        by_cell = np.bincount(self.cell, values, self.cells + 1).view(np.float64)
        return nested_sums(self.nests, by_cell)

    def shared_out(self, weights: Floats) -> Floats:
        return shared_out(self.nests, weights, self.cells + 1)[self.cell]


def _scale(
    cells: _CellsByPlace | _CellsByHops | _NodesByWalk, cell: Ints, most: int, covered: float = 0.0
) -> _CellScale:
    """The sets of up to `most` cells, beyond the `covered` number that finer scales list."""
    members, distance = cells.nearest(most + 1)
    # Cells at one distance enter together, so a set stands for all sizes since the last one.
    ends = distance[:, :most] < np.c_[distance[:, 1:], np.full(len(cells), np.inf)][:, :most]
    center, size = np.nonzero(ends)
    step, size = np.searchsorted(_SIZES, size + 1), size + 1
    kept = (size > covered) & (np.diff(center * _WIDEST + step, append=-1) != 0)
    center, size = center[kept], size[kept]
    fresh = np.diff(center, prepend=-1) != 0
    before, largest = np.where(fresh, 0, np.roll(size, 1)), np.zeros(len(cells), int)
    largest[center] = size
    listed = members[np.arange(members.shape[1]) < largest[:, None]]
    harmonic = np.r_[0.0, np.cumsum(1.0 / np.arange(1, most + 1) ** _DECAY)]
    harmonic *= (len(cell) / len(cells)) ** (1 - _DECAY)  # as if summed node by node
    weights = (harmonic[size] - harmonic[np.maximum(before, int(covered))]) / len(cells)
    return _CellScale(
        cell, len(cells), Nests(listed, np.r_[0, np.cumsum(size - before)], fresh), weights
    )


def _scales(cells: _CellsByPlace | _CellsByHops) -> Iterator[_CellScale]:
    cell, covered = np.arange(len(cells)), 0.0
    while True:
        most = min(len(cells), _WIDEST, _LISTED // len(cells))
        if most >= _CELL or most == len(cells):
            yield _scale(cells, cell, most, covered)
            covered = most
        if most == len(cells):
            return
        cells, parent = cells.coarser()
        cell, covered = np.r_[parent % (len(cells) + 1), len(cells)][cell], covered / _CELL


class Rounds:
    """All round sets of a graph. An array with a value for each is in the order of `weights`."""

    def __init__(self, space: Space, confidences: Floats | None = None) -> None:
        """With a confidence for each arc, there are patches too."""
        xy = space.positions_if_any
        ways = [] if xy is None else [[*_scales(_CellsByPlace(xy, space.lonlat))]]
        if xy is None or len(space.graph.heads):
            ways.append([*_scales(_CellsByHops(space.graph))])
        most = min(len(space), PATCH, _PATCHES // len(space))
        if confidences is not None and most >= min(2 * _CELL, len(space)):
            ways.append(
                [_scale(_NodesByWalk(space.graph, confidences), np.arange(len(space)), most)]
            )
        self.scales = [scale for way in ways for scale in way]
        weights = [np.concatenate([scale.weights for scale in way]) for way in ways]
        self.weights = np.concatenate([each / (each.sum() or 1.0) for each in weights])
        self.sizes = self.sums(np.ones(len(space)))

    @cached_property
    def centers(self) -> Ints:
        """For each set, a number that it shares with those that it is nested with."""
        return np.concatenate([scale.nests.fresh for scale in self.scales]).cumsum() - 1

    @cached_property
    def sets(self) -> RoundSets:
        """In a form from which kernels can list any one."""
        parts, listed, cells, nodes = [], 0, 0, 0
        for scale in self.scales:
            members, ends, fresh = scale.nests
            begins = ends[np.maximum.accumulate(np.arange(len(fresh)) * fresh)] + listed
            order = np.argsort(scale.cell, kind="stable")
            starts = np.searchsorted(scale.cell[order], np.arange(scale.cells + 1)) + nodes
            parts.append((begins, ends[1:] + listed, members + cells, starts, order))
            listed, cells, nodes = listed + len(members), cells + len(starts), nodes + len(order)
        return RoundSets(
            *(np.concatenate(each).astype(np.int64) for each in zip(*parts, strict=True))
        )

    def sums(self, values: Floats) -> Floats:
        return np.concatenate([scale.sums(values) for scale in self.scales])

    def shared_out(self, weights: Floats) -> Floats:
        """For each node, the total weight of the sets that hold it."""
        cuts = np.cumsum([len(scale.weights) for scale in self.scales])
        return sum(
            map(_CellScale.shared_out, self.scales, np.split(weights, cuts[:-1])), np.zeros(1)
        )

    def nodes(self, number: int) -> Ints:
        return np.flatnonzero(
            self.shared_out((np.arange(len(self.weights)) == number).astype(float))
        )
