"""Round sets: sums over nested ones, and nearness by hops."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, floats, ints
from graphscan.solvers.graph import Graph
from graphscan.solvers.jit import kernel, leaf


class Nests(NamedTuple):
    """Set i adds members[ends[i]:ends[i + 1]] to set i - 1, or if it is fresh holds only those."""

    members: Ints
    ends: Ints
    fresh: Flags


class RoundSets(NamedTuple):
    """Set i is the cells from begins[i] up to ends[i], and a cell is a stretch of `nodes`."""

    begins: Ints
    ends: Ints
    cells: Ints
    cell_starts: Ints
    nodes: Ints


@leaf
def list_round(rounds: RoundSets, number: int, queue: Ints, end: int) -> int:
    """Append a set's nodes to a queue, and return its new end."""
    for at in range(rounds.begins[number], rounds.ends[number]):
        cell = rounds.cells[at]
        for place in range(rounds.cell_starts[cell], rounds.cell_starts[cell + 1]):
            queue[end], end = rounds.nodes[place], end + 1
    return end


@kernel
def nested_sums(nests: Nests, values: Floats) -> Floats:
    sums, total = np.empty(len(nests.fresh)), 0.0
    for at in range(len(sums)):
        total = 0.0 if nests.fresh[at] else total
        for member in range(nests.ends[at], nests.ends[at + 1]):
            total += values[nests.members[member]]
        sums[at] = total
    return sums


@kernel
def shared_out(nests: Nests, weights: Floats, size: int) -> Floats:
    """For each member, the total weight of the sets that hold it."""
    shares, total = floats(size, 0.0), 0.0
    for at in range(len(weights) - 1, -1, -1):
        total += weights[at]
        for member in range(nests.ends[at], nests.ends[at + 1]):
            shares[nests.members[member]] += total
        total = 0.0 if nests.fresh[at] else total
    return shares


@kernel
def nearest_by_hops(graph: Graph, most: int) -> tuple[Ints, Floats]:
    """Rows of up to `most` nodes around each node, and their hops: infinite where none is left."""
    size = len(graph.start) - 1
    near, hops, met = ints(size * most, 0), floats(size * most, np.inf), ints(size, -1)
    for center in range(size):
        done, found, end = center * most, center * most + 1, (center + 1) * most
        near[done], hops[done], met[center] = center, 0.0, center
        while done < found < end:
            for arc in range(graph.start[near[done]], graph.start[near[done] + 1]):
                other = graph.heads[arc]
                if met[other] != center:
                    near[found], hops[found], met[other] = other, hops[done] + 1.0, center
                    found += 1
                    if found == end:
                        break
            done += 1
    return near, hops


@kernel
def nearest_source(graph: Graph, sources: Ints) -> Ints:
    """For each node, the place in `sources` of the one that is the fewest hops away, or -1."""
    size = len(graph.start) - 1
    owner, queue, done, found = ints(size, -1), ints(size, 0), 0, len(sources)
    for at in range(found):
        owner[sources[at]], queue[at] = at, sources[at]
    while done < found:
        for arc in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
            if owner[graph.heads[arc]] < 0:
                owner[graph.heads[arc]], queue[found] = owner[queue[done]], graph.heads[arc]
                found += 1
        done += 1
    return owner
