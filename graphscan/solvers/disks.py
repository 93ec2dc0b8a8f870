"""Sums over all the disks through two points.

With p at the origin, the disks through p and q have their centers at q/2 + t q⊥/2. A point x is in
that disk if x·(x - q) <= t x·q⊥. So as t rises, each point left of the line enters once and each
point right of it leaves once, at a moment of its own.
"""

import numpy as np

from graphscan.solvers.arrays import Floats, Ints, floats, ints
from graphscan.solvers.jit import kernel, leaf

SLACK = 1e-10  # relative: a point this close to a circle is on it
_BINS_PER_DISK = 32


@leaf
def _moments(x: Floats, y: Floats, qx: float, qy: float, moment: Floats, side: Floats) -> None:
    """When each point enters (side 1) or leaves (side -1). On the line it never does."""
    for point in range(len(x)):
        square = x[point] * x[point] + y[point] * y[point]
        power = square - x[point] * qx - y[point] * qy - SLACK * (square + qx * qx + qy * qy)
        height = y[point] * qx - x[point] * qy
        side[point] = -1.0 if height < 0.0 else 1.0
        moment[point] = side[point] * power / abs(height)


@leaf
def _bin(moment: float, bins: int) -> int:
    """A map onto 0..bins that never falls, and spreads typical moments evenly."""
    clipped = min(max(moment, -1e15), 1e15)
    return int((0.5 + 0.5 * clipped / (1.0 + abs(clipped))) * bins)


@leaf
def _index_bins(disks: Floats, before: Ints) -> None:
    """For each bin, how many disks lie in earlier bins."""
    bins, seen = len(before) - 1, 0
    for slot in range(len(before)):
        before[slot] = 0
    for disk in range(len(disks)):
        before[_bin(disks[disk], bins)] += 1
    for slot in range(len(before)):
        before[slot], seen = seen, seen + before[slot]


@kernel
def sum_pencils(x: Floats, y: Floats, others: Ints, disks: Floats, values: Floats) -> Floats:
    """Sum `values`, points by channels, over each disk through the origin and each other point.

    `disks` holds a sorted row of t for each other point. The sums come in the same order.
    """
    count, channels = disks.shape[1], values.shape[1]
    sums, steps = np.empty((disks.size, channels)), np.empty((count + 2, channels))
    moment, side, slots = floats(len(x), 0.0), floats(len(x), 0.0), ints(len(x), 0)
    before = ints(_BINS_PER_DISK * count + 1, 0)
    for pair in range(len(others)):
        row = disks[pair]
        _moments(x, y, x[others[pair]], y[others[pair]], moment, side)
        _index_bins(row, before)
        for point in range(len(x)):
            slots[point] = _bin(moment[point], len(before) - 1)
        # Entering points count from their slot on. Leaving ones count up to it, so they are
        # added from the start and taken off there.
        steps[:] = 0.0
        start = steps[count + 1]
        for point in range(len(x)):
            slot = before[slots[point]]
            while slot < count and row[slot] < moment[point]:
                slot += 1
            slots[point] = slot
        for channel in range(channels):
            total = 0.0
            for point in range(len(x)):
                signed = side[point] * values[point, channel]
                steps[slots[point], channel] += signed
                total += values[point, channel] - signed
            start[channel] = 0.5 * total
        for disk in range(count):
            for channel in range(channels):
                start[channel] += steps[disk, channel]
                sums[pair * count + disk, channel] = start[channel]
    return sums
