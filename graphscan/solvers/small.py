"""Branch and bound on neighborhoods so small that a set is one word of bits.

Bit i is the node of the i-th highest priority. This tier needs no linear solver, so a scan of
small neighborhoods compiles in a fraction of the time.
"""

from typing import NamedTuple

from graphscan.solvers.arrays import Floats, Ints, floats, ints
from graphscan.solvers.forms import Form, screened
from graphscan.solvers.graph import Graph
from graphscan.solvers.jit import kernel, leaf
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.tally import Batch, Tally, admit, bar_for, floor_for, keep

MOST = 16  # nodes; beyond that the hull walk is quicker


class _Nodes(NamedTuple):
    """The free members of a neighborhood, by falling priority."""

    number: Ints
    priority: Floats
    counts: Floats
    baseline: Floats
    neighbors: Ints  # as bits


@leaf
def _rank(members: Ints, batch: Batch, row: int, nodes: _Nodes) -> int:
    size = 0
    for node in members:
        if batch.taken[node]:
            continue
        priority = batch.counts[row, node] / batch.baseline[node] if batch.baseline[node] else 0.0
        at, size = size, size + 1
        while at > 0 and nodes.priority[at - 1] < priority:
            nodes.number[at], nodes.priority[at] = nodes.number[at - 1], nodes.priority[at - 1]
            at -= 1
        nodes.number[at], nodes.priority[at] = node, priority
    return size


@leaf
def _link(graph: Graph, batch: Batch, row: int, nodes: _Nodes, size: int, bit: Ints) -> None:
    """Fill in the rest. `bit` is scratch, all 0."""
    for at in range(size):
        bit[nodes.number[at]] = 1 << at
    for at in range(size):
        node, neighbors = nodes.number[at], 0
        for arc in range(graph.start[node], graph.start[node + 1]):
            neighbors |= bit[graph.heads[arc]]
        nodes.counts[at], nodes.baseline[at] = batch.counts[row, node], batch.baseline[node]
        nodes.neighbors[at] = neighbors
    for at in range(size):
        bit[nodes.number[at]] = 0


@leaf
def _size(bits: int) -> int:
    size = 0
    while bits:
        size, bits = size + 1, bits & (bits - 1)
    return size


@leaf
def _beside(nodes: _Nodes, bits: int) -> int:
    neighbors = 0
    for at in range(MOST):
        neighbors |= nodes.neighbors[at] & -(bits >> at & 1)
    return neighbors


@leaf
def _reached(nodes: _Nodes, inside: int, through: int) -> int:
    more = _beside(nodes, inside) & through & ~inside
    while more:
        inside |= more
        more = _beside(nodes, more) & through & ~inside
    return inside


@leaf
def _best_with(
    form: Form, nodes: _Nodes, inside: int, free: int, floor: float
) -> tuple[float, int]:
    """The best set of those inside and any free nodes, connected or not: by LTSS, a prefix."""
    count = baseline = 0.0
    for at in range(MOST):
        if inside >> at & 1:
            count, baseline = count + nodes.counts[at], baseline + nodes.baseline[at]
    best, chosen = screened(form, count, baseline, floor), inside
    for at in range(MOST):
        if free >> at & 1 and nodes.baseline[at] > 0.0:
            count, baseline = count + nodes.counts[at], baseline + nodes.baseline[at]
            inside |= 1 << at
            score = screened(form, count, baseline, max(floor, best))
            if score > best:
                best, chosen = score, inside
    return best, chosen


@leaf
def _offer(nodes: _Nodes, chosen: int, score: float, tally: Tally, row: int, place: int) -> None:
    kept = 0
    if admit(tally, row, score, _size(chosen), place):
        for at in range(MOST):
            if chosen >> at & 1:
                keep(tally, kept, nodes.number[at])
                kept += 1


@leaf
def _search(
    form: Form, nodes: _Nodes, most: int, stack: Ints, tally: Tally, row: int, place: int
) -> None:
    """Grow the set at stack[0] by the free nodes at stack[1], one neighbor at a time."""
    top = 2
    while top > 0:
        top -= 2
        inside = stack[top]
        free = _reached(nodes, inside, stack[top + 1]) & ~inside if _size(inside) < most else 0
        score, chosen = _best_with(form, nodes, inside, free, floor_for(tally, row))
        if score <= 0.0 or score < floor_for(tally, row):
            continue
        if _size(chosen) <= most and _reached(nodes, inside, chosen) == chosen:
            _offer(nodes, chosen, score, tally, row, place)
            continue
        border = _beside(nodes, inside) & free
        first = border & -border
        stack[top], stack[top + 1] = inside, free & ~first
        stack[top + 2], stack[top + 3] = inside | first, free & ~first
        top += 4


@kernel
def search_small(
    graph: Graph,
    neighborhoods: Neighborhoods,
    require_center: bool,
    most: int,
    form: Form,
    batch: Batch,
    bounds: Floats,
    tally: Tally,
) -> None:
    """Settle every neighborhood whose bound leaves it a chance, and lower that bound to 0."""
    numbers, neighbors = ints(MOST, 0), ints(MOST, 0)
    nodes = _Nodes(numbers, floats(MOST, 0.0), floats(MOST, 0.0), floats(MOST, 0.0), neighbors)
    bit, stack = ints(len(batch.baseline), 0), ints(2 * MOST + 4, 0)
    for row in range(len(bounds)):
        for place in range(bounds.shape[1]):
            if bounds[row, place] <= bar_for(tally, row) or batch.stop[0]:
                continue
            members = neighborhoods.members[
                neighborhoods.start[place] : neighborhoods.start[place + 1]
            ]
            size = _rank(members, batch, row, nodes)
            _link(graph, batch, row, nodes, size, bit)
            for at in range(size):  # each set is grown from the center, or from its first node
                if not require_center or numbers[at] == members[0]:
                    stack[0], stack[1] = 1 << at, (1 << size) - (1 if require_center else 1 << at)
                    _search(form, nodes, most, stack, tally, row, place)
            bounds[row, place] = 0.0
