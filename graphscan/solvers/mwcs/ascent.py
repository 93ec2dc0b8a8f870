"""Dual ascent: an upper bound, and the nodes and edges that it rules out.

Call positive nodes *terminals*. View a connected set as a tree directed away from a terminal,
its root, in which an arc costs the negative weight of the node it enters. If the tree holds
terminal t, it enters every set W around t that misses the root. So part of t's prize can be moved
onto W and taken off the cost of each arc into W. For any such transfers,

    weight of the tree <= prizes left in it - reduced costs of its arcs + load(root),

where load(v) is the amount moved onto sets that contain v. One terminal, the *sink*, is kept out
of every W, so its load is 0. A single ascent then bounds the trees with the sink and those without.
"""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, floats, ints
from graphscan.solvers.graph import degree, relax
from graphscan.solvers.heap import new_heap, pending, pop, push
from graphscan.solvers.jit import inner, kernel, leaf, leaf_kernel
from graphscan.solvers.mwcs.subproblem import WORK, Edit, Incumbent, Subproblem

# The last terminals flood ever larger sets, for next to no gain. An ascent may stop at any time.
_LEAST_WORK, _EFFORT = 3e6, 100.0  # visits to arcs: in all, and to each


class Duals(NamedTuple):
    cost: Floats  # in v's row, the reduced cost of the arc from that neighbor into v
    prize: Floats  # what is left of it
    load: Floats
    sink: int


class _GrowingCut(NamedTuple):
    """Scratch space for the set W around one terminal."""

    members: Ints
    visit: Ints  # the turn in which a node last joined
    joined: Floats  # the amount moved in that turn before it joined
    cut: Ints
    served: Flags  # the sink reaches these nodes at no reduced cost


@leaf
def _trim_cut(
    subproblem: Subproblem, duals: Duals, growth: _GrowingCut, arcs: int, turn: int
) -> tuple[int, float]:
    """Drop the arcs that now start inside W. Return how many are left, and their least cost."""
    kept, least = 0, np.inf
    for at in range(arcs):
        arc = growth.cut[at]
        if growth.visit[subproblem.graph.heads[arc]] != turn:
            growth.cut[kept] = arc
            kept += 1
            least = min(least, duals.cost[arc])
    return kept, least


@leaf
def _take_turn(
    subproblem: Subproblem,
    duals: Duals,
    growth: _GrowingCut,
    terminal: int,
    turn: int,
    limit: float,
) -> tuple[int, int]:
    """Move a terminal's prize while its cut has at most `limit` arcs.

    Return the size of the cut, or 0 if the terminal is finished, and the work done.
    """
    graph, members, visit = subproblem.graph, growth.members, growth.visit
    members[0], visit[terminal], growth.joined[terminal] = terminal, turn, 0.0
    size, scanned, arcs, moved, work = 1, 0, 0, 0.0, 0
    while True:
        while scanned < size and not growth.served[members[scanned]]:
            node = members[scanned]
            scanned += 1
            work += degree(graph, node)
            for arc in range(graph.start[node], graph.start[node + 1]):
                tail = graph.heads[arc]
                if visit[tail] != turn and duals.cost[arc] > 0.0:
                    growth.cut[arcs] = arc
                    arcs += 1
                elif visit[tail] != turn:
                    members[size], visit[tail], growth.joined[tail] = tail, turn, moved
                    size += 1
        if scanned < size:
            growth.served[terminal], arcs = True, 0
            break
        arcs, least = _trim_cut(subproblem, duals, growth, arcs, turn)
        if arcs > limit:
            break
        step = min(least, duals.prize[terminal])
        duals.prize[terminal] -= step
        moved += step
        work += arcs
        for at in range(arcs):
            arc = growth.cut[at]
            duals.cost[arc] -= step
            tail = graph.heads[arc]
            if duals.cost[arc] <= 0.0 and visit[tail] != turn:
                members[size], visit[tail], growth.joined[tail] = tail, turn, moved
                size += 1
        if duals.prize[terminal] <= 0.0:
            arcs = 0
            break
    for at in range(size):
        duals.load[members[at]] += moved - growth.joined[members[at]]
    return arcs, work


@kernel
def ascend(subproblem: Subproblem, incumbent: Incumbent, sink: int) -> Duals:
    """Move prizes greedily, always where the fewest arcs pay for it."""
    graph, size, arcs = subproblem.graph, len(subproblem.weight), len(subproblem.graph.heads)
    duals = Duals(floats(arcs, 0.0), floats(size, 0.0), floats(size, 0.0), sink)
    growth = _GrowingCut(
        ints(size, 0), ints(size, -1), floats(size, 0.0), ints(arcs, 0), flags(size, False)
    )
    growth.served[sink] = True
    heap = new_heap(size)
    for node in range(size):
        duals.prize[node] = max(subproblem.weight[node], 0.0)
        for arc in range(graph.start[node], graph.start[node + 1]):
            duals.cost[arc] = max(-subproblem.weight[node], 0.0)
        if subproblem.weight[node] > 0.0 and node != sink:
            push(heap, node, 1.0 * degree(graph, node))
    turn, budget = 0, incumbent.state[WORK] + _LEAST_WORK + _EFFORT * arcs
    while pending(heap) and incumbent.state[WORK] < budget and not incumbent.stop[0]:
        terminal = pop(heap)
        limit = 1.25 * heap.keys[1] if pending(heap) else np.inf
        cut_size, work = _take_turn(subproblem, duals, growth, terminal, turn, limit)
        if cut_size > 0:
            push(heap, terminal, 1.0 * cut_size)
        incumbent.state[WORK] += work
        turn += 1
    return duals


@leaf_kernel
def bounds_of(subproblem: Subproblem, duals: Duals) -> tuple[float, float]:
    """Upper bounds on the sets with the sink, and on those without it."""
    others, load = -subproblem.bonus, -np.inf
    for node in range(len(subproblem.weight)):
        if node != duals.sink:
            others += duals.prize[node]
        if node != duals.sink and subproblem.weight[node] > 0.0:
            load = max(load, duals.load[node])
    return others + duals.prize[duals.sink], others + load


@inner
def outgoing(duals: Duals, twin: Ints) -> Floats:
    """In v's row, the reduced cost of the arc from v to that neighbor."""
    cost = floats(len(twin), 0.0)
    for arc in range(len(twin)):
        cost[arc] = duals.cost[twin[arc]]
    return cost


@kernel
def eliminate(subproblem: Subproblem, duals: Duals, twin: Ints, slack: float, edit: Edit) -> int:
    """Drop what lowers the bound with the sink by `slack` or more; return how many arcs go.

    A tree through a node or arc pays the reduced costs of a path to it from the root and, as its
    leaves are terminals, of a path on to a terminal. A root other than the sink forgoes the sink's
    prize and gains its own load.
    """
    graph, size = subproblem.graph, len(subproblem.weight)
    before, after = floats(size, np.inf), floats(size, np.inf)
    for node in range(size):
        if subproblem.weight[node] > 0.0:
            before[node], after[node] = duals.prize[duals.sink] - duals.load[node], 0.0
    before[duals.sink] = 0.0
    earliest = 0.0
    for node in range(size):
        earliest = min(earliest, before[node])
    onward = outgoing(duals, twin)
    relax(graph, onward, before, slack)
    relax(graph, duals.cost, after, slack - earliest)
    changes = 0
    for node in range(size):
        edit.node_kept[node] = before[node] + after[node] < slack
        for arc in range(graph.start[node], graph.start[node + 1]):
            head = graph.heads[arc]
            leaving = before[node] + onward[arc] + after[head]
            entering = before[head] + duals.cost[arc] + after[node]
            if min(leaving, entering) >= slack:
                edit.arc_kept[arc] = False
                changes += 1
    return changes
