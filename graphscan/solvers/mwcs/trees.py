"""Good sets, fast: grow a tree along cheap paths, then prune it exactly."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, floats, ints
from graphscan.solvers.heap import Heap, new_heap, pending, pop, push
from graphscan.solvers.jit import inner, kernel, leaf
from graphscan.solvers.mwcs.subproblem import WORK, Incumbent, Subproblem, offer


class _Forest(NamedTuple):
    parent: Ints  # -1 at a root
    order: Ints  # parents come before their children
    attached: Flags
    distance: Floats  # from the forest


@leaf
def _attach(forest: _Forest, heap: Heap, node: int, size: int) -> int:
    """Add the path from the forest to a node, and return the forest's new size."""
    here = node
    while here >= 0 and not forest.attached[here]:
        size += 1
        here = forest.parent[here]
    at, here = size, node
    while here >= 0 and not forest.attached[here]:
        at -= 1
        forest.order[at], forest.attached[here], forest.distance[here] = here, True, 0.0
        push(heap, here, -np.inf)
        here = forest.parent[here]
    return size


@leaf
def _grow(
    subproblem: Subproblem, length: Floats, forest: _Forest, heap: Heap, root: int, size: int
) -> int:
    """Join the nearest terminal to the tree, again and again."""
    graph = subproblem.graph
    size = _attach(forest, heap, root, size)
    while pending(heap):
        node = pop(heap)
        if subproblem.weight[node] > 0.0 and not forest.attached[node]:
            size = _attach(forest, heap, node, size)
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            head, reach = graph.heads[arc], forest.distance[node] + length[arc]
            if reach < forest.distance[head]:
                forest.distance[head], forest.parent[head] = reach, node
                push(heap, head, reach - max(subproblem.weight[head], 0.0))
    return size


@inner
def _prune(subproblem: Subproblem, forest: _Forest, size: int) -> Flags:
    """The heaviest subtree: a branch stays if it weighs more than nothing."""
    worth, top = floats(len(subproblem.weight), 0.0), forest.order[0]
    for at in range(size - 1, -1, -1):
        node = forest.order[at]
        worth[node] += subproblem.weight[node]
        if worth[node] > worth[top]:
            top = node
        if worth[node] > 0.0 and forest.parent[node] >= 0:
            worth[forest.parent[node]] += worth[node]
    for at in range(size):
        if worth[forest.order[at]] > worth[top]:
            top = forest.order[at]
    inside = flags(len(subproblem.weight), False)
    for at in range(size):
        node, parent = forest.order[at], forest.parent[forest.order[at]]
        inside[node] = node == top or (parent >= 0 and inside[parent] and worth[node] > 0.0)
    return inside


@kernel
def guess(subproblem: Subproblem, incumbent: Incumbent, length: Floats, root: int) -> Flags:
    """Offer, and return, the best set in trees that follow short arcs from the root."""
    nodes = len(subproblem.weight)
    forest = _Forest(ints(nodes, -1), ints(nodes, 0), flags(nodes, False), floats(nodes, np.inf))
    heap = new_heap(nodes)
    size = _grow(subproblem, length, forest, heap, root, 0)
    for node in range(nodes):
        if subproblem.weight[node] > 0.0 and not forest.attached[node]:
            size = _grow(subproblem, length, forest, heap, node, size)
    inside = _prune(subproblem, forest, size)
    offer(incumbent, subproblem, inside)
    incumbent.state[WORK] += 4 * len(length)
    return inside


@kernel
def lengths(subproblem: Subproblem, discount: Floats) -> Floats:
    """Arcs as long as the cost of the node they enter, less that node's share of discount."""
    length = floats(len(subproblem.graph.heads), 0.0)
    for arc in range(len(length)):
        head = subproblem.graph.heads[arc]
        length[arc] = max(-subproblem.weight[head], 0.0) * (1.0 - discount[head])
    return length
