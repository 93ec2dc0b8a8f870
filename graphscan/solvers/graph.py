"""Undirected graphs as compressed rows, and the basic algorithms on them."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Floats, Ints, ints
from graphscan.solvers.heap import new_heap, pending, pop, push
from graphscan.solvers.jit import inner, kernel, leaf


class Graph(NamedTuple):
    """Node v's neighbors are heads[start[v]:start[v + 1]]. A position there is an arc."""

    start: Ints
    heads: Ints


def simple(size: int, tails: Ints, heads: Ints) -> Graph:
    """The graph of some edges, without loops or repeats, and with sorted neighbors."""
    proper = tails != heads
    tails, heads = tails[proper].astype(np.int64), heads[proper].astype(np.int64)
    arcs = np.concatenate([tails * size + heads, heads * size + tails])
    arcs.sort()
    arcs = arcs[np.diff(arcs, prepend=-1) > 0]
    return Graph(np.searchsorted(arcs, size * np.arange(size + 1)), arcs % size)


@leaf
def degree(graph: Graph, node: int) -> int:
    return graph.start[node + 1] - graph.start[node]


@leaf
def find(parent: Ints, node: int) -> int:
    """The root of a node in a union-find forest."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def induced(graph: Graph, nodes: Ints, local: Ints) -> Graph:
    """The subgraph on `nodes`, numbered in their order. `local` is scratch, all -1."""
    arcs = 0
    for i in range(len(nodes)):
        local[nodes[i]] = i
        arcs += degree(graph, nodes[i])
    start, heads = ints(len(nodes) + 1, 0), ints(arcs, 0)
    arcs = 0
    for i in range(len(nodes)):
        for arc in range(graph.start[nodes[i]], graph.start[nodes[i] + 1]):
            if local[graph.heads[arc]] >= 0:
                heads[arcs] = local[graph.heads[arc]]
                arcs += 1
        start[i + 1] = arcs
    for i in range(len(nodes)):
        local[nodes[i]] = -1
    return Graph(start, heads[:arcs])


@kernel
def twins(graph: Graph) -> Ints:
    """The reverse of each arc, in a graph whose neighbors are sorted."""
    twin, seen = ints(len(graph.heads), 0), ints(len(graph.start), 0)
    for arc in range(len(graph.heads)):
        head = graph.heads[arc]
        twin[arc] = graph.start[head] + seen[head]
        seen[head] += 1
    return twin


@inner
def relax(graph: Graph, length: Floats, distance: Floats, limit: float) -> None:
    """Dijkstra from all nodes at once. Distances come out exact where below `limit`."""
    heap = new_heap(len(distance))
    for node in range(len(distance)):
        if distance[node] < limit:
            push(heap, node, distance[node])
    while pending(heap):
        node = pop(heap)
        for arc in range(graph.start[node], graph.start[node + 1]):
            head, reach = graph.heads[arc], distance[node] + length[arc]
            if reach < distance[head] and reach < limit:
                distance[head] = reach
                push(heap, head, reach)


@kernel
def balls(graph: Graph, length: Floats, centers: Ints, radius: float) -> tuple[Ints, Ints, Floats]:
    """Rows of the nodes within a path length of each center, nearest first, and how far."""
    size = len(graph.start) - 1
    heap, distance = new_heap(size), np.full(size, np.inf)
    start, members, distances = ints(len(centers) + 1, 0), ints(size, 0), np.empty(size)
    used = 0
    for row in range(len(centers)):
        if used + size > len(members):
            members = np.concatenate((members, members))
            distances = np.concatenate((distances, distances))
        distance[centers[row]] = 0.0
        push(heap, centers[row], 0.0)
        while pending(heap):
            node = pop(heap)
            members[used], distances[used] = node, distance[node]
            used += 1
            for arc in range(graph.start[node], graph.start[node + 1]):
                head, reach = graph.heads[arc], distance[node] + length[arc]
                if reach < distance[head] and reach <= radius:
                    distance[head] = reach
                    push(heap, head, reach)
        start[row + 1] = used
        for at in range(start[row], used):
            distance[members[at]] = np.inf
    return start, members[:used], distances[:used]
