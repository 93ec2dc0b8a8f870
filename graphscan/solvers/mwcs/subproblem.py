"""A subproblem of MWCS, the edits that shrink it, and the incumbent."""

from typing import NamedTuple

from graphscan.solvers.arrays import Flags, Floats, Ints, copied, flags, floats, identity, ints
from graphscan.solvers.graph import Graph, find
from graphscan.solvers.jit import inner, kernel, leaf, leaf_kernel

BEST, PRUNED, WORK = range(3)


class Subproblem(NamedTuple):
    """Each node stands for a connected set of the original nodes."""

    graph: Graph
    weight: Floats
    owner: Ints  # for each original node, its node here, or -1
    bonus: float  # added to the weights of required nodes: subtract it from a set's weight


class Edit(NamedTuple):
    """Changes to a subproblem: nodes merged (a union-find forest), nodes kept and arcs kept."""

    parent: Ints
    node_kept: Flags
    arc_kept: Flags


class Incumbent(NamedTuple):
    """The best set that a solve has so far, and what it is after.

    The caller needs the optimum only if it is above `level`. Below that, a bound that is `share`
    of the way from the best set up to the level will do. Any set above `enough` ends the solve.
    """

    level: float
    share: float
    enough: float
    tolerance: float
    chosen: Flags  # the best set, in original nodes
    state: Floats  # its weight; the highest bound that was pruned; arcs visited
    stop: Flags


@kernel
def new_incumbent(
    weight: Floats, level: float, share: float, enough: float, stop: Flags
) -> Incumbent:
    """An incumbent whose best set is the empty one."""
    tolerance = 1e-12 * positive_sum(weight)
    return Incumbent(
        level, share, enough, tolerance, flags(len(weight), False), floats(3, 0.0), stop
    )


@leaf_kernel
def bar_of(incumbent: Incumbent) -> float:
    """Sets up to this weight may be ignored."""
    best = incumbent.state[BEST]
    return best + max(incumbent.tolerance, incumbent.share * (incumbent.level - best))


@leaf_kernel
def prune(incumbent: Incumbent, bound: float) -> None:
    """Note that sets of up to this weight were ignored."""
    incumbent.state[PRUNED] = max(incumbent.state[PRUNED], bound)


@leaf_kernel
def bound_of(incumbent: Incumbent, unexplored: float) -> float:
    """An upper bound on every set, given one on what has not been explored."""
    bound, best = max(incumbent.state[PRUNED], unexplored), incumbent.state[BEST]
    return bound if bound > best + 2.0 * incumbent.tolerance else best


@leaf_kernel
def offer(incumbent: Incumbent, subproblem: Subproblem, inside: Flags) -> None:
    """Keep a connected set of the subproblem's nodes if it is the best so far."""
    weight = -subproblem.bonus
    for node in range(len(inside)):
        if inside[node]:
            weight += subproblem.weight[node]
    if weight > incumbent.state[BEST] + 0.5 * incumbent.tolerance:
        incumbent.state[BEST] = weight
        for node in range(len(subproblem.owner)):
            incumbent.chosen[node] = subproblem.owner[node] >= 0 and inside[subproblem.owner[node]]


@leaf
def positive_sum(weight: Floats) -> float:
    total = 0.0
    for node in range(len(weight)):
        total += max(weight[node], 0.0)
    return total


@kernel
def new_subproblem(graph: Graph, weight: Floats) -> Subproblem:
    return Subproblem(graph, weight, identity(len(weight)), 0.0)


@kernel
def require(subproblem: Subproblem, node: int) -> Subproblem:
    """Make a node so heavy that no set without it has a positive weight, net of the bonus."""
    bonus = 2.0 * (
        max(positive_sum(subproblem.weight) - subproblem.bonus, 0.0)
        + abs(min(subproblem.weight[node], 0.0))
    )
    weight = copied(subproblem.weight)
    weight[node] += bonus
    return Subproblem(subproblem.graph, weight, subproblem.owner, subproblem.bonus + bonus)


@kernel
def new_edit(subproblem: Subproblem) -> Edit:
    size = len(subproblem.weight)
    return Edit(identity(size), flags(size, True), flags(len(subproblem.graph.heads), True))


@leaf
def _number_groups(edit: Edit, label: Ints, first: Ints, following: Ints) -> int:
    """Label the kept groups 0, 1, ... and chain each one's nodes from `first`."""
    groups = 0
    for node in range(len(label)):
        if edit.parent[node] == node and edit.node_kept[node]:
            label[node] = groups
            groups += 1
    for node in range(len(label)):
        group = label[node] = label[find(edit.parent, node)]
        if group >= 0:
            following[node], first[group] = first[group], node
    return groups


@leaf
def _pack(graph: Graph, end: Ints) -> int:
    """Close the gaps after rows that end early, and return the number of arcs."""
    arcs = 0
    for node in range(len(end)):
        begin, graph.start[node] = graph.start[node], arcs
        for arc in range(begin, end[node]):
            graph.heads[arcs] = graph.heads[arc]
            arcs += 1
    graph.start[len(end)] = arcs
    return arcs


@kernel
def apply(subproblem: Subproblem, edit: Edit) -> Subproblem:
    """The subproblem after an edit, with sorted neighbors. A group goes if its root does."""
    graph, size = subproblem.graph, len(subproblem.weight)
    label, first, following = ints(size, -1), ints(size, -1), ints(size, -1)
    groups = _number_groups(edit, label, first, following)
    weight, start, end = floats(groups, 0.0), ints(groups + 1, 0), ints(groups, 0)
    for node in range(size):
        if label[node] >= 0:
            weight[label[node]] += subproblem.weight[node]
            start[label[node] + 1] += graph.start[node + 1] - graph.start[node]
    for group in range(groups):
        start[group + 1] += start[group]
        end[group] = start[group]
    heads = ints(start[groups], 0)
    for group in range(groups):
        node = first[group]
        while node >= 0:
            for arc in range(graph.start[node], graph.start[node + 1]):
                other = label[graph.heads[arc]]
                if other < 0 or other == group or not edit.arc_kept[arc]:
                    continue
                if end[other] == start[other] or heads[end[other] - 1] != group:
                    heads[end[other]] = group
                    end[other] += 1
            node = following[node]
    arcs = _pack(Graph(start, heads), end)
    owner = ints(len(subproblem.owner), -1)
    for node in range(len(owner)):
        if subproblem.owner[node] >= 0:
            owner[node] = label[subproblem.owner[node]]
    return Subproblem(Graph(start, heads[:arcs]), weight, owner, subproblem.bonus)


@kernel
def without(subproblem: Subproblem, node: int) -> Subproblem:
    edit = new_edit(subproblem)
    edit.node_kept[node] = False
    return apply(subproblem, edit)


@inner
def best_in(incumbent: Incumbent, subproblem: Subproblem) -> Flags:
    """The subproblem's nodes that hold part of the best set."""
    inside = flags(len(subproblem.weight), False)
    for node in range(len(subproblem.owner)):
        if incumbent.chosen[node] and subproblem.owner[node] >= 0:
            inside[subproblem.owner[node]] = True
    return inside
