"""What a search has found so far, for each row of counts."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.jit import leaf, leaf_kernel

TIE = 1e-11  # scores this close, relatively, are equal
UPDATES, NEIGHBORHOOD, EXTENT = range(3)


class Tally(NamedTuple):
    """Without `levels` a search maximizes. With them it only asks which ones each row reaches."""

    score: Floats
    size: Ints  # of the best set
    bound: Floats  # on whatever the search left undecided
    levels: Floats  # ascending
    chosen: Ints  # the nodes of the best set; empty where they are not wanted
    note: Ints  # how often the set changed, its neighborhood, and how much of that it spans

    @classmethod
    def blank(cls, rows: int, nodes: int = 0, levels: Floats | None = None) -> "Tally":
        levels = np.empty(0) if levels is None else levels
        size, chosen = np.zeros(rows, np.int64), np.zeros(nodes, np.int64)
        return cls(np.zeros(rows), size, np.zeros(rows), levels, chosen, np.zeros(3, np.int64))

    def rows(self, rows: slice) -> "Tally":
        return self._replace(score=self.score[rows], size=self.size[rows], bound=self.bound[rows])


class Batch(NamedTuple):
    """Rows of counts to search, over one baseline."""

    counts: Floats  # rows by nodes
    baseline: Floats
    taken: Flags  # nodes that earlier clusters hold
    stop: Flags


@leaf_kernel
def bar_for(tally: Tally, row: int) -> float:
    """The score that a set must beat to matter."""
    if len(tally.levels) == 0:
        return tally.score[row]
    for at in range(len(tally.levels)):
        if tally.levels[at] > tally.score[row]:
            return tally.levels[at]
    return np.inf


@leaf
def floor_for(tally: Tally, row: int) -> float:
    """Just under the bar: a smaller set that ties with the best replaces it."""
    return bar_for(tally, row) * (1.0 - TIE)


@leaf_kernel
def admit(tally: Tally, row: int, score: float, size: int, neighborhood: int) -> bool:
    """Take a set if it scores higher, or as high with fewer nodes. `keep` then lists them."""
    best = tally.score[row]
    ties = score >= best * (1.0 - TIE) and size < tally.size[row]
    if not (ties or score > best * (1.0 + TIE)):
        return False
    tally.score[row], tally.size[row] = score, size
    tally.note[UPDATES] += 1
    tally.note[NEIGHBORHOOD] = neighborhood
    return True


@leaf
def keep(tally: Tally, at: int, node: int) -> None:
    if len(tally.chosen) > 0:
        tally.chosen[at] = node
