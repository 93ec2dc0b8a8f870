"""A heavy connected set of a limited size, near a given one. It is a guess, with no bound."""

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, floats, ints
from graphscan.solvers.graph import Graph
from graphscan.solvers.heap import new_heap, pending, pop, push
from graphscan.solvers.jit import inner, kernel

_TABLE = 20_000_000  # cells
_FIRST = 1e30  # in the order of a tree's growth


@inner
def _grow_tree(graph: Graph, weight: Floats, near: Flags, order: Ints, parents: Ints) -> int:
    """From order[0] through the near nodes, then on through the heaviest. Return its size."""
    heap, parent, size = new_heap(len(weight)), ints(len(weight), -1), 0
    push(heap, order[0], 0.0)
    parent[order[0]] = 0
    while pending(heap) and size < len(order):
        node = pop(heap)
        order[size], parents[size] = node, parent[node]
        for arc in range(graph.start[node], graph.start[node + 1]):
            other = graph.heads[arc]
            if parent[other] < 0:
                parent[other] = size
                rank = 2.0 + weight[other] / (1.0 + abs(weight[other]))
                push(heap, other, -_FIRST * rank if near[other] else -weight[other])
        size += 1
    return size


@inner
def _preorder(parents: Ints, size: int) -> tuple[Ints, Ints]:
    """The tree's places, each followed by those below it; and how many each subtree has."""
    below, begin, free, listed = ints(size, 1), ints(size, 0), ints(size, 1), ints(size, 0)
    for at in range(size - 1, 0, -1):
        below[parents[at]] += below[at]
    for at in range(1, size):
        begin[at] = begin[parents[at]] + free[parents[at]]
        free[parents[at]] += below[at]
        listed[begin[at]] = at
    return listed, below


@kernel
def best_subtree(graph: Graph, weight: Floats, near: Flags, root: int, most: int) -> Flags:
    """The heaviest part of up to `most` nodes, around the root, of one tree through `near`."""
    room = max(most, min(10 * most + 50, _TABLE // most))
    order, parents, inside = ints(room, root), ints(room, 0), flags(len(weight), False)
    size = _grow_tree(graph, weight, near, order, parents)
    if most * size > _TABLE:
        for at in range(size):
            inside[order[at]] = True
        return inside
    listed, below = _preorder(parents, size)
    best = floats((size + 1) * most, 0.0)  # by place in the list and by nodes left to take
    for at in range(size - 1, 0, -1):  # a node is taken, or passed over with all below it
        own, past = weight[order[listed[at]]], at + below[listed[at]]
        for left in range(1, most):
            taking = own + best[(at + 1) * most + left - 1]
            best[at * most + left] = max(taking, best[past * most + left])
    inside[root], at, left = True, 1, most - 1
    while at < size:
        past = at + below[listed[at]]
        if best[at * most + left] > best[past * most + left]:
            inside[order[listed[at]]], at, left = True, at + 1, left - 1
        else:
            at = past
    return inside
