"""A network's flows as a graph of cells: each node at each tick of a clock.

An arc says that some of a cell's water was in an earlier cell, and how long ago. Cells are
numbered so that all arcs point forward.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphscan.solvers.arrays import Flags, Floats, Ints, floats, ints
from graphscan.solvers.jit import inline, inner, kernel

Singles = NDArray[np.float32]
Numbers = NDArray[np.int32]
FIFO, LIFO = 2, 3


class Pipes(NamedTuple):
    tails: Ints
    heads: Ints
    volume: Floats
    start: Ints  # each node's stretch of `incident`
    incident: Ints
    stored: Floats  # by node: a tank's first volume; NaN for others
    capacity: Floats  # beyond which it overflows
    mixing: Ints  # its EPANET code
    closed: Flags  # by node: a reservoir, which nothing that flows in affects


class Cells(NamedTuple):
    node: Numbers  # by cell
    number: Numbers  # ticks by nodes
    start: Numbers  # each cell's stretch of the arcs that leave it
    target: Numbers
    weight: Singles  # the share of the target's water
    delay: Singles  # in ticks


class _Draft(NamedTuple):
    """The cells so far, and the arcs into them."""

    number: Numbers  # -1 for a cell that is still to come
    lag: Floats
    size: Ints
    origin: Numbers
    target: Numbers
    weight: Singles
    delay: Singles


@inline
def _entry(moved: Floats, link: int, volume: float, tick: int) -> tuple[float, bool]:
    """When the water that leaves a pipe at a tick entered it, and whether by the far end.

    Going back in time, the parcel moves up the pipe, or down while the flow is reversed. The time
    is negative for water that has been in the pipe all along.
    """
    sign, depth = 1.0 if moved[tick - 1, link] > 0 else -1.0, 0.0
    for period in range(tick - 1, -1, -1):
        step = sign * moved[period, link]
        if step > 0 and depth + step >= volume:
            return period + 1 - (volume - depth) / step, True
        if step < 0 and depth + step <= 0:
            return period + 1 + depth / step, False
        depth += step
    return -1.0, True


@inline
def _inflow(pipes: Pipes, link: int, node: int, moved: float) -> float:
    return moved if pipes.heads[link] == node else -moved


@inner
def _flow_order(pipes: Pipes, moved: Floats) -> Ints:
    """Nodes from upstream to downstream. A loop, which a pump can drive, is cut somewhere.

    The order is depth first, which keeps a plume's cells together in memory.
    """
    size = len(pipes.stored)
    waiting, order, ready, top, cut = ints(size, 0), ints(size, 0), ints(size, 0), 0, 0
    for link in range(len(moved)):
        if moved[link] != 0:
            waiting[pipes.heads[link] if moved[link] > 0 else pipes.tails[link]] += 1
    for node in range(size):
        if waiting[node] == 0:
            ready[top], top = node, top + 1
    for done in range(size):
        if top == 0:
            while waiting[cut] <= 0:
                cut += 1
            ready[0], top, waiting[cut] = cut, 1, 0
        node, top = ready[top - 1], top - 1
        order[done] = node
        for at in range(pipes.start[node], pipes.start[node + 1]):
            link = pipes.incident[at]
            if _inflow(pipes, link, node, moved[link]) < 0:
                other = pipes.tails[link] + pipes.heads[link] - node
                waiting[other] -= 1
                if waiting[other] == 0:
                    ready[top], top = other, top + 1
    return order


@inline
def _add(arcs: _Draft, origin: int, target: int, weight: float, delay: float) -> None:
    at = arcs.size[0]
    arcs.origin[at], arcs.target[at] = origin, target
    arcs.weight[at], arcs.delay[at] = weight, delay
    arcs.size[0] += 1


@inline
def _nearest(number: Numbers, lag: Floats, node: int, time: float) -> int:
    """The tick of the node's cell that stands for the nearest time, among those numbered so far.

    A cell stands for its tick plus its lag, which passes on the rounding of the cells before it.
    So rounding does not add up along a path of short pipes.
    """
    tick = int(time)
    if tick + 1 >= len(number) or number[tick + 1, node] < 0:
        return tick if number[tick, node] >= 0 else tick - 1
    early, late = tick + lag[tick, node], tick + 1 + lag[tick + 1, node]
    return tick + 1 if abs(late - time) < abs(early - time) else tick


@inline
def _balance(pipes: Pipes, moved: Floats, node: int, period: int) -> tuple[float, float]:
    inflow, outflow = 0.0, 0.0
    for at in range(pipes.start[node], pipes.start[node + 1]):
        link = pipes.incident[at]
        volume = _inflow(pipes, link, node, moved[period, link])
        inflow, outflow = inflow + max(volume, 0.0), outflow + max(-volume, 0.0)
    return inflow, outflow


@inline
def _stored_since(pipes: Pipes, moved: Floats, node: int, tick: int) -> int:
    """The tick by which the water at an unmixed tank's outlet came in; 0 if it was there first."""
    depth = pipes.stored[node] if pipes.mixing[node] == FIFO else 0.0
    for period in range(tick - 1, -1, -1):
        inflow, outflow = _balance(pipes, moved, node, period)
        depth -= inflow if pipes.mixing[node] == FIFO else inflow - outflow
        if inflow > 0 and depth <= 0:
            return period + 1
    return 0


@inline
def _fill(pipes: Pipes, moved: Floats, arcs: _Draft, node: int, tick: int, cell: int) -> None:
    """Add the arcs into one cell, and update a tank's volume."""
    number, lag, entered = arcs.number, arcs.lag, tick
    inflow, outflow = _balance(pipes, moved, node, tick - 1)
    if np.isnan(pipes.stored[node]):  # more leaves than arrives where clean water is fed in
        held, total = (0.0 if inflow + outflow else 1.0), max(inflow, outflow)
    else:
        held, total = pipes.stored[node] + 1e-9, inflow
        pipes.stored[node] = min(max(held + inflow - outflow, 0.0), pipes.capacity[node])
    if pipes.mixing[node] >= FIFO:  # its cell has what flowed in at one earlier tick
        entered = _stored_since(pipes, moved, node, tick)
        if entered == 0:
            return
        held, total = 0.0, _balance(pipes, moved, node, entered - 1)[0]
    if held > 0:
        _add(arcs, number[tick - 1, node], cell, held / (held + total), 1.0)
    for at in range(pipes.start[node], pipes.start[node + 1]):
        link = pipes.incident[at]
        weight = _inflow(pipes, link, node, moved[entered - 1, link]) / (held + total)
        if weight <= 0:
            continue
        time, through = _entry(moved, link, pipes.volume[link], entered)
        if time >= 0:
            origin = pipes.tails[link] + pipes.heads[link] - node if through else node
            earlier = _nearest(number, lag, origin, time)
            _add(arcs, number[earlier, origin], cell, weight, tick - time)
            lag[tick, node] += weight * (earlier + lag[earlier, origin] - time)


@inner
def _by_origin(arcs: _Draft, node: Numbers) -> Cells:
    size = arcs.size[0]
    start = np.zeros(len(node) + 2, np.int32)
    for arc in range(size):
        start[arcs.origin[arc] + 2] += 1
    for cell in range(len(node)):
        start[cell + 2] += start[cell + 1]
    target = np.empty(size, np.int32)
    weight, delay = np.empty(size, np.float32), np.empty(size, np.float32)
    for arc in range(size):
        at = start[arcs.origin[arc] + 1]
        start[arcs.origin[arc] + 1] += 1
        target[at], weight[at], delay[at] = arcs.target[arc], arcs.weight[arc], arcs.delay[arc]
    return Cells(node, arcs.number, start, target, weight, delay)


@kernel
def link_cells(pipes: Pipes, moved: Floats) -> Cells:
    """The cells of the volumes that move in each period through each link. It uses up `stored`."""
    (periods, links), size = moved.shape, len(pipes.stored)
    most, shape = periods * (links + size), (periods + 1, size)
    for node in range(size):  # an unmixed tank may draw on links that now run the other way
        most += periods * (pipes.start[node + 1] - pipes.start[node]) * (pipes.mixing[node] >= FIFO)
    ends = np.empty(most, np.int32), np.empty(most, np.int32)
    values = np.empty(most, np.float32), np.empty(most, np.float32)
    arcs = _Draft(np.full(shape, -1, np.int32), np.zeros(shape), ints(1, 0), *ends, *values)
    node_of, now, cell = np.empty(size * (periods + 1), np.int32), floats(links, 0.0), 0
    for tick in range(periods + 1):
        for link in range(links if tick else 0):
            now[link] = moved[tick - 1, link]
        for node in _flow_order(pipes, now):
            if tick and not pipes.closed[node]:
                _fill(pipes, moved, arcs, node, tick, cell)
            node_of[cell], arcs.number[tick, node], cell = node, cell, cell + 1
    return _by_origin(arcs, node_of)
