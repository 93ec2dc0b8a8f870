"""Upper level sets: the components that form as nodes enter by falling priority."""

from typing import NamedTuple

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, floats, ints
from graphscan.solvers.forms import Form, screened
from graphscan.solvers.graph import Graph, find
from graphscan.solvers.jit import inner, kernel, leaf
from graphscan.solvers.neighborhoods import Memberships, Neighborhoods, rank_members
from graphscan.solvers.tally import Batch, Tally, admit, floor_for, keep


class Levels(NamedTuple):
    """How nodes enter, and which components count."""

    priorities: Floats  # rows by nodes
    orders: Ints
    mass: Floats
    max_mass: float
    require_center: bool


class Components(NamedTuple):
    """A union-find forest. Sums are valid at its roots."""

    parent: Ints  # -1 until a node enters
    size: Ints
    counts: Floats
    baseline: Floats
    mass: Floats
    spoiled: Flags  # holds a node of an earlier cluster
    following: Ints  # a component is a chain from its root, and stays a stretch of later chains
    last: Ints


@inner
def new_components(nodes: int) -> Components:
    return Components(
        ints(nodes, -1),
        ints(nodes, 0),
        floats(nodes, 0.0),
        floats(nodes, 0.0),
        floats(nodes, 0.0),
        flags(nodes, False),
        ints(nodes, -1),
        ints(nodes, -1),
    )


@leaf
def _unite(parts: Components, root: int, other: int) -> int:
    if parts.size[other] > parts.size[root]:
        root, other = other, root
    parts.parent[other] = root
    parts.size[root] += parts.size[other]
    parts.counts[root] += parts.counts[other]
    parts.baseline[root] += parts.baseline[other]
    parts.mass[root] += parts.mass[other]
    parts.spoiled[root] |= parts.spoiled[other]
    parts.following[parts.last[root]], parts.last[root] = other, parts.last[other]
    return root


@leaf
def _enter(graph: Graph, parts: Components, node: int) -> None:
    root = parts.parent[node] = parts.last[node] = node
    parts.size[node] = 1
    for arc in range(graph.start[node], graph.start[node + 1]):
        if parts.parent[graph.heads[arc]] >= 0:
            other = find(parts.parent, graph.heads[arc])
            if other != root:
                root = _unite(parts, root, other)


@leaf
def enter_level(
    graph: Graph, parts: Components, batch: Batch, levels: Levels, row: int, ranked: Ints, at: int
) -> int:
    """Enter the nodes that tie with ranked[at], up to rounding, and return where they end."""
    level = levels.priorities[row, ranked[at]]
    least = level * (1.0 - 1e-12) if level > 0.0 else level * (1.0 + 1e-12)
    while at < len(ranked) and levels.priorities[row, ranked[at]] >= least:
        node = ranked[at]
        parts.counts[node], parts.baseline[node] = batch.counts[row, node], batch.baseline[node]
        parts.mass[node], parts.spoiled[node] = levels.mass[node], batch.taken[node]
        _enter(graph, parts, node)
        at += 1
    return at


@leaf
def allowed(parts: Components, levels: Levels, root: int, center: int) -> bool:
    if parts.spoiled[root] or parts.mass[root] > levels.max_mass:
        return False
    if levels.require_center:
        return parts.parent[center] >= 0 and find(parts.parent, center) == root
    return True


@leaf
def keep_chain(tally: Tally, parts: Components, node: int, size: int) -> None:
    for at in range(size):
        keep(tally, at, node)
        node = parts.following[node]


@kernel
def scan_levels(
    graph: Graph,
    neighborhoods: Neighborhoods,
    memberships: Memberships,
    levels: Levels,
    form: Form,
    batch: Batch,
    bounds: Floats,
    tally: Tally,
) -> None:
    """Tally the level-set components of every neighborhood whose bound leaves it a chance."""
    parts, ranking = new_components(len(batch.baseline)), ints(len(neighborhoods.members), 0)
    for row in range(len(bounds)):
        rank_members(neighborhoods, memberships, levels.orders[row], ranking)
        floor = floor_for(tally, row)
        for neighborhood in range(len(neighborhoods.start) - 1):
            if bounds[row, neighborhood] <= floor:
                continue
            ranked = ranking[
                neighborhoods.start[neighborhood] : neighborhoods.start[neighborhood + 1]
            ]
            center, winner, end = neighborhoods.members[neighborhoods.start[neighborhood]], -1, 0
            while end < len(ranked):
                begin, end = end, enter_level(graph, parts, batch, levels, row, ranked, end)
                for at in range(begin, end):
                    root = find(parts.parent, ranked[at])
                    if allowed(parts, levels, root, center):
                        score = screened(form, parts.counts[root], parts.baseline[root], floor)
                        size = parts.size[root]
                        if admit(tally, row, score - form.penalty * size, size, neighborhood):
                            winner, floor = root, floor_for(tally, row)
            if winner >= 0:
                keep_chain(tally, parts, winner, tally.size[row])
            for at in range(len(ranked)):
                parts.parent[ranked[at]] = -1


@kernel
def list_levels(
    graph: Graph,
    neighborhoods: Neighborhoods,
    memberships: Memberships,
    levels: Levels,
    batch: Batch,
) -> tuple[Ints, Ints, Ints]:
    """The first row's level-set components, each as a stretch of one list of nodes.

    Return the list, and where each stretch begins and ends.
    """
    total, nodes = len(neighborhoods.members), len(batch.baseline)
    parts, ranking, place = new_components(nodes), ints(total, 0), ints(nodes, 0)
    members, begins, ends, found = ints(total, 0), ints(total, 0), ints(total, 0), 0
    rank_members(neighborhoods, memberships, levels.orders[0], ranking)
    for neighborhood in range(len(neighborhoods.start) - 1):
        ranked, first, end = (
            ranking[neighborhoods.start[neighborhood] : neighborhoods.start[neighborhood + 1]],
            found,
            0,
        )
        while end < len(ranked):
            begin, end = end, enter_level(graph, parts, batch, levels, 0, ranked, end)
            for at in range(begin, end):
                root = find(parts.parent, ranked[at])
                if allowed(parts, levels, root, -1):
                    begins[found], ends[found] = root, parts.size[root]
                    found += 1
        _lay_out(parts, ranked, members, place, neighborhoods.start[neighborhood])
        for at in range(first, found):
            begins[at] = place[begins[at]]
            ends[at] += begins[at]
    return members, begins[:found], ends[:found]


@leaf
def _lay_out(parts: Components, ranked: Ints, members: Ints, place: Ints, at: int) -> None:
    """Write the final chains one after another, and clear the forest."""
    for rank in range(len(ranked)):
        node = ranked[rank]
        for _ in range(parts.size[node] if parts.parent[node] == node else 0):
            members[at], place[node] = node, at
            at, node = at + 1, parts.following[node]
    for rank in range(len(ranked)):
        parts.parent[ranked[rank]] = -1
