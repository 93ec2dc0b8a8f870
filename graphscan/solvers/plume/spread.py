"""Where a source's water goes, for every start at once.

The source stays on. Each cell gets the share of its water that passed the source, and that
water's age. A plume that began at some time affects the cell if the share reaches a threshold and
the age is at most the time since. That is exact only if it began as the source came on: else water
from before the start adds to the share, which matters where dilution then nears the threshold.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphscan.solvers.arrays import Flags, Ints
from graphscan.solvers.jit import inline, kernel
from graphscan.solvers.plume.cells import Cells, Numbers, Singles
from graphscan.solvers.plume.fit import NEVER

TICK = 30  # units of age in a tick
BLOCK = 16  # cells that share a flag
_FAINT = 0.03  # of the threshold: a lesser share is not followed


class Scratch(NamedTuple):
    """All zeros between calls."""

    share: Singles  # by cell
    age: Singles
    pending: Flags  # by block of cells
    row: Numbers  # by node: 1 + its place among those reached
    nodes: Numbers
    ages: NDArray[np.uint16]  # rows by columns


@inline
def _mix(work: Scratch, cell: int, share: float, age: float, threshold: float) -> None:
    """Blend more water in. The age is that by which the youngest water makes up the threshold."""
    held, older = work.share[cell], work.age[cell]
    work.share[cell], work.pending[cell // BLOCK] = held + share, True
    if held == 0:
        work.age[cell] = age
        return
    young = share if age < older else held
    part = min(young / min(threshold, held + share), 1.0)
    work.age[cell] = part * min(age, older) + (1.0 - part) * max(age, older)


@inline
def _record(work: Scratch, node: int, column: int, age: float, reached: int) -> int:
    if work.row[node] == 0:
        work.nodes[reached], work.row[node] = node, reached + 1
        for other in range(work.ages.shape[1]):
            work.ages[reached, other] = NEVER
        reached += 1
    work.ages[work.row[node] - 1, column] = min(age * TICK + 1.0, NEVER)  # rounded up
    return reached


@kernel
def spread(
    cells: Cells, source: int, on: tuple[int, int], threshold: float, columns: Ints, work: Scratch
) -> int:
    """List the nodes that the source reaches, with their ages at the ticks that have a column.

    The source is `on` in a range of ticks. It is followed for as many as `columns` has entries.
    """
    size, tick, reached = cells.number.shape[1], 0, 0
    for each in range(on[0], min(on[1], len(columns))):
        _mix(work, cells.number[each, source], 1.0, 0.0, threshold)
    for block in range(len(work.pending)):
        if not work.pending[block]:
            continue
        for cell in range(block * BLOCK, min((block + 1) * BLOCK, len(cells.node))):
            share, age = min(work.share[cell], 1.0), work.age[cell]
            work.share[cell] = 0.0
            if share < _FAINT * threshold or cell >= size * len(columns):
                continue
            while cell >= size * (tick + 1):
                tick += 1
            if share >= threshold and columns[tick] >= 0:
                reached = _record(work, cells.node[cell], columns[tick], age, reached)
            for arc in range(cells.start[cell], cells.start[cell + 1]):
                part, older = share * cells.weight[arc], age + cells.delay[arc]
                _mix(work, cells.target[arc], part, older, threshold)
        work.pending[block] = False
    for row in range(reached):
        work.row[work.nodes[row]] = 0
    return reached
