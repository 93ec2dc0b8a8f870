"""A connected set that changes node by node, and its prior.

Nodes are of two classes, hubs and the rest, and each class joins with its own chance p. Its density
is t (1 - p)^(t - 1), where t is THRIFT. If a set has s of the a nodes that it touches in a class,
averaging over p gives t s! (a - s + t - 1)! / (a + t)!. The seed did not have to join, which
multiplies this by (a + t) / s for each of the s possible seeds.
"""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.cuts import CutSearch
from graphscan.solvers.bayes.draws import Stream
from graphscan.solvers.bayes.likelihood import Terms
from graphscan.solvers.graph import Graph
from graphscan.solvers.jit import inline, leaf_kernel

THRIFT = 3  # with 1, p would be uniform, and most sets would span most of the graph

SIZE, TOUCHED, HUBS, HUBS_TOUCHED, CLOCK, LAYER, RUNG = range(7)
COUNT, BASELINE, RATIO = range(3)


class Target(NamedTuple):
    """The posterior over irregular sets."""

    graph: Graph
    hubs: Flags
    taken: Flags  # nodes that chains never move, in or out
    terms: Terms
    log_factorials: Floats
    tilts: Floats  # by a set's size: a term of its log prior


class Extent(NamedTuple):
    """All that a set's prior depends on. A set touches its members and their neighbors."""

    size: int
    touched: int
    hubs: int
    hubs_touched: int


class Chain(NamedTuple):
    inside: Flags
    links: Ints  # how many of a node's neighbors are members
    touched: Ints
    place: Ints  # in that list
    members: Ints  # listed when needed
    time_inside: Floats  # leaving adds the clock and entering subtracts it
    time_touched: Floats
    state: Ints
    sums: Floats
    cut_search: CutSearch
    stream: Stream


def new_chain(nodes: int, stream: Stream) -> Chain:
    """An empty chain. Its arrays take memory only where it goes."""
    links, touched, place, members, *cut_search = np.zeros((8, nodes + 1), np.int64)
    time_inside, time_touched = np.zeros((2, nodes))
    lists = np.zeros(nodes, bool), links, touched, place, members
    state, sums = np.zeros(7, np.int64), np.zeros(3)
    return Chain(*lists, time_inside, time_touched, state, sums, CutSearch(*cut_search), stream)


@inline
def extent_of(chain: Chain) -> Extent:
    state = chain.state
    return Extent(state[SIZE], state[TOUCHED], state[HUBS], state[HUBS_TOUCHED])


@inline
def log_prior(target: Target, extent: Extent) -> float:
    """Less the log of 1 / n, the chance of any one seed."""
    table, hubs, hubs_touched = target.log_factorials, extent.hubs, extent.hubs_touched
    size, touched = extent.size - hubs, extent.touched - hubs_touched
    seeds = (touched + THRIFT) * (size > 0) + (hubs_touched + THRIFT) * (hubs > 0)
    prior = table[size] + table[touched - size + THRIFT - 1] - table[touched + THRIFT]
    prior += table[hubs] + table[hubs_touched - hubs + THRIFT - 1] - table[hubs_touched + THRIFT]
    return (
        prior + table[seeds] - table[seeds - 1] + 2.0 * math.log(THRIFT) + target.tilts[extent.size]
    )


@inline
def log_flow(target: Target, extent: Extent) -> float:
    """The prior, times the chance that a move picks any one of the touched nodes."""
    table = target.log_factorials
    return log_prior(target, extent) + table[extent.touched - 1] - table[extent.touched]


@inline
def _touch(target: Target, chain: Chain, node: int, change: int) -> None:
    at = chain.state[TOUCHED]
    if change > 0:
        chain.touched[at], chain.place[node] = node, at
    else:
        last = chain.touched[at - 1]
        chain.touched[chain.place[node]], chain.place[last] = last, chain.place[node]
    chain.state[TOUCHED] += change
    chain.state[HUBS_TOUCHED] += change * target.hubs[node]
    chain.time_touched[node] -= change * chain.state[CLOCK]


@inline
def flip(target: Target, chain: Chain, node: int) -> None:
    graph, change = target.graph, -1 if chain.inside[node] else 1
    chain.inside[node] = change > 0
    chain.state[SIZE] += change
    chain.state[HUBS] += change * target.hubs[node]
    chain.time_inside[node] -= change * chain.state[CLOCK]
    if chain.links[node] == 0:
        _touch(target, chain, node, change)
    for arc in range(graph.start[node], graph.start[node + 1]):
        other = graph.heads[arc]
        chain.links[other] += change
        if chain.links[other] == max(change, 0) and not chain.inside[other]:
            _touch(target, chain, other, change)


@leaf_kernel
def flip_all(target: Target, chain: Chain, nodes: Ints, size: int) -> None:
    for at in range(size):
        flip(target, chain, nodes[at])


@leaf_kernel
def list_members(chain: Chain) -> int:
    size = 0
    for at in range(chain.state[TOUCHED]):
        chain.members[size] = chain.touched[at]
        size += chain.inside[chain.touched[at]]
    return size
