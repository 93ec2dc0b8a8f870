"""A shrunken MWCS problem, the edits that shrink it, and the best set found."""

from typing import NamedTuple

from graphscan.solvers.arrays import Flags, Floats, Ints, copied, flags, floats, identity, ints
from graphscan.solvers.graph import Graph, find
from graphscan.solvers.jit import inner, kernel, leaf, leaf_kernel

BEST, WAIVED, WORK = range(3)


class Core(NamedTuple):
    """Each node stands for a connected set of the original nodes."""

    graph: Graph
    weight: Floats
    owner: Ints  # for each original node, its node here, or -1
    bonus: float  # added to the weights of required nodes: subtract it from a set's weight


class Edit(NamedTuple):
    """Changes to a core: nodes merged (a union-find forest), nodes kept and arcs kept."""

    parent: Ints
    node_kept: Flags
    arc_kept: Flags


class Quest(NamedTuple):
    """What a solve is after, and what it has so far.

    The caller needs the optimum only if it is above `level`. Below that, a bound that is `share`
    of the way from the best set up to the level will do. Any set above `enough` ends the solve.
    """

    level: float
    share: float
    enough: float
    tolerance: float
    chosen: Flags  # the best set, in original nodes
    state: Floats  # its weight; the highest bound that was waived; arcs visited
    stop: Flags


@kernel
def new_quest(weight: Floats, level: float, share: float, enough: float, stop: Flags) -> Quest:
    """A quest whose best set is the empty one."""
    tolerance = 1e-12 * positive_sum(weight)
    return Quest(level, share, enough, tolerance, flags(len(weight), False), floats(3, 0.0), stop)


@leaf_kernel
def bar_of(quest: Quest) -> float:
    """Sets up to this weight may be ignored."""
    best = quest.state[BEST]
    return best + max(quest.tolerance, quest.share * (quest.level - best))


@leaf_kernel
def waive(quest: Quest, bound: float) -> None:
    """Note that sets of up to this weight were ignored."""
    quest.state[WAIVED] = max(quest.state[WAIVED], bound)


@leaf_kernel
def bound_of(quest: Quest, unexplored: float) -> float:
    """An upper bound on every set, given one on what has not been explored."""
    bound, best = max(quest.state[WAIVED], unexplored), quest.state[BEST]
    return bound if bound > best + 2.0 * quest.tolerance else best


@leaf_kernel
def offer(quest: Quest, core: Core, inside: Flags) -> None:
    """Keep a connected set of the core's nodes if it is the best so far."""
    weight = -core.bonus
    for node in range(len(inside)):
        if inside[node]:
            weight += core.weight[node]
    if weight > quest.state[BEST] + 0.5 * quest.tolerance:
        quest.state[BEST] = weight
        for node in range(len(core.owner)):
            quest.chosen[node] = core.owner[node] >= 0 and inside[core.owner[node]]


@leaf
def positive_sum(weight: Floats) -> float:
    total = 0.0
    for node in range(len(weight)):
        total += max(weight[node], 0.0)
    return total


@kernel
def new_core(graph: Graph, weight: Floats) -> Core:
    return Core(graph, weight, identity(len(weight)), 0.0)


@kernel
def require(core: Core, node: int) -> Core:
    """Make a node so heavy that no set without it has a positive weight, net of the bonus."""
    bonus = 2.0 * (
        max(positive_sum(core.weight) - core.bonus, 0.0) + abs(min(core.weight[node], 0.0))
    )
    weight = copied(core.weight)
    weight[node] += bonus
    return Core(core.graph, weight, core.owner, core.bonus + bonus)


@kernel
def new_edit(core: Core) -> Edit:
    size = len(core.weight)
    return Edit(identity(size), flags(size, True), flags(len(core.graph.heads), True))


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
def apply(core: Core, edit: Edit) -> Core:
    """The core after an edit, with sorted neighbors. A group goes if its root does."""
    graph, size = core.graph, len(core.weight)
    label, first, following = ints(size, -1), ints(size, -1), ints(size, -1)
    groups = _number_groups(edit, label, first, following)
    weight, start, end = floats(groups, 0.0), ints(groups + 1, 0), ints(groups, 0)
    for node in range(size):
        if label[node] >= 0:
            weight[label[node]] += core.weight[node]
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
    owner = ints(len(core.owner), -1)
    for node in range(len(owner)):
        if core.owner[node] >= 0:
            owner[node] = label[core.owner[node]]
    return Core(Graph(start, heads[:arcs]), weight, owner, core.bonus)


@kernel
def without(core: Core, node: int) -> Core:
    edit = new_edit(core)
    edit.node_kept[node] = False
    return apply(core, edit)


@inner
def best_in(quest: Quest, core: Core) -> Flags:
    """The core's nodes that hold part of the best set."""
    inside = flags(len(core.weight), False)
    for node in range(len(core.owner)):
        if quest.chosen[node] and core.owner[node] >= 0:
            inside[core.owner[node]] = True
    return inside
