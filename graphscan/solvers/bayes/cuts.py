"""Whether a connected set falls apart without one of its nodes."""

from typing import NamedTuple

from graphscan.solvers.arrays import Flags, Ints
from graphscan.solvers.graph import Graph, find
from graphscan.solvers.jit import inline


class CutSearch(NamedTuple):
    """Scratch for searches that start at each neighbor of the node, and merge where they meet."""

    search: Ints  # the one that reached a node, counted from 1; 0 between calls
    queue: Ints
    parent: Ints  # a union-find forest of the searches
    waiting: Ints  # how many nodes each has in the queue


@inline
def is_cut(graph: Graph, inside: Flags, node: int, cut_search: CutSearch) -> bool:
    """The searches advance in turn, so the cost is that of the smallest piece or loop."""
    apart = 0
    for arc in range(graph.start[node], graph.start[node + 1]):
        if inside[graph.heads[arc]]:
            cut_search.queue[apart], apart = graph.heads[arc], apart + 1
            cut_search.search[graph.heads[arc]] = cut_search.parent[apart] = apart
            cut_search.waiting[apart] = 1
    done, reached = 0, apart
    while apart > 1:
        at, done = cut_search.queue[done], done + 1
        own = find(cut_search.parent, cut_search.search[at])
        for arc in range(graph.start[at], graph.start[at + 1]):
            other = graph.heads[arc]
            if not inside[other] or other == node:
                continue
            if cut_search.search[other] == 0:
                cut_search.search[other], cut_search.queue[reached], reached = (
                    own,
                    other,
                    reached + 1,
                )
                cut_search.waiting[own] += 1
                continue
            rival = find(cut_search.parent, cut_search.search[other])
            if rival != own:
                cut_search.parent[rival], apart = own, apart - 1
                cut_search.waiting[own] += cut_search.waiting[rival]
                if apart == 1:
                    break
        cut_search.waiting[own] -= 1
        if cut_search.waiting[own] == 0:
            break  # a whole piece was searched
    for at in range(reached):
        cut_search.search[cut_search.queue[at]] = 0
    return apart > 1
