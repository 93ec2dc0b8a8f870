"""Whether a connected set falls apart without one of its nodes."""

from typing import NamedTuple

from graphscan.solvers.arrays import Flags, Ints
from graphscan.solvers.graph import Graph, find
from graphscan.solvers.jit import inline


class Probe(NamedTuple):
    """Scratch for searches that start at each neighbor of the node, and merge where they meet."""

    search: Ints  # the one that reached a node, counted from 1; 0 between calls
    queue: Ints
    parent: Ints  # a union-find forest of the searches
    waiting: Ints  # how many nodes each has in the queue


@inline
def is_cut(graph: Graph, inside: Flags, node: int, probe: Probe) -> bool:
    """The searches advance in turn, so the cost is that of the smallest piece or loop."""
    apart = 0
    for arc in range(graph.start[node], graph.start[node + 1]):
        if inside[graph.heads[arc]]:
            probe.queue[apart], apart = graph.heads[arc], apart + 1
            probe.search[graph.heads[arc]] = probe.parent[apart] = apart
            probe.waiting[apart] = 1
    done, reached = 0, apart
    while apart > 1:
        at, done = probe.queue[done], done + 1
        own = find(probe.parent, probe.search[at])
        for arc in range(graph.start[at], graph.start[at + 1]):
            other = graph.heads[arc]
            if not inside[other] or other == node:
                continue
            if probe.search[other] == 0:
                probe.search[other], probe.queue[reached], reached = own, other, reached + 1
                probe.waiting[own] += 1
                continue
            rival = find(probe.parent, probe.search[other])
            if rival != own:
                probe.parent[rival], apart = own, apart - 1
                probe.waiting[own] += probe.waiting[rival]
                if apart == 1:
                    break
        probe.waiting[own] -= 1
        if probe.waiting[own] == 0:
            break  # a whole piece was searched
    for at in range(reached):
        probe.search[probe.queue[at]] = 0
    return apart > 1
