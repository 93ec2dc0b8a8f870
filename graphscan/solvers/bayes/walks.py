"""Nearness by a short random walk, which hubs do not shrink as they do nearness by hops."""

import numpy as np

from graphscan.solvers.arrays import Floats, Ints, floats, ints
from graphscan.solvers.graph import Graph
from graphscan.solvers.heap import new_heap, pop, push
from graphscan.solvers.jit import kernel, leaf

_BUSY = 2000  # neighbors, beyond which a step through a node adds too little to each to follow


@leaf
def _spread(graph: Graph, step: Floats, center: int, nearness: Floats, met: Ints) -> int:
    """Add a row of W + 2 W² to `nearness`. List the nodes that it reaches, and count them."""
    size = 0
    for arc in range(graph.start[center], graph.start[center + 1]):
        node = graph.heads[arc]
        met[size], size = node, size + (nearness[node] == 0.0)
        nearness[node] += step[arc]
        if graph.start[node + 1] - graph.start[node] <= _BUSY:
            for onward in range(graph.start[node], graph.start[node + 1]):
                other = graph.heads[onward]
                met[size], size = other, size + (nearness[other] == 0.0)
                nearness[other] += 2.0 * step[arc] * step[onward]
    return size


@kernel
def nearest_by_walk(graph: Graph, step: Floats, most: int) -> tuple[Ints, Floats]:
    """Rows of up to `most` nodes around each node, and their nearness negated: infinite where none
    is left. `step` has the positive entry of W for each arc."""
    size = len(graph.start) - 1
    near, far = ints(size * most, 0), floats(size * most, np.inf)
    nearness, met, heap = floats(size, 0.0), ints(size + 1, 0), new_heap(size)
    for center in range(size):
        reached = _spread(graph, step, center, nearness, met)
        nearness[center] = 1e9
        push(heap, center, nearness[center])
        for at in range(reached):  # the heap keeps the nearest, with the farthest of them on top
            if met[at] != center and (heap.items[0] < most or nearness[met[at]] > heap.keys[1]):
                push(heap, met[at], nearness[met[at]])
                if heap.items[0] > most:
                    pop(heap)
        for at in range(center * most + heap.items[0] - 1, center * most - 1, -1):
            near[at] = pop(heap)
            far[at] = -nearness[near[at]]
        for at in range(reached):
            nearness[met[at]] = 0.0
        nearness[center] = 0.0
    return near, far
