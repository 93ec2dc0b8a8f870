"""The published GraphScan algorithm: a pruned depth-first search over routes.

It rests on one lemma. If a connected set can shed a part S_in and stay connected, and can take on
an adjacent set S_out whose priority (count over baseline) is higher, then one of the two changes
raises its score. The paper also prunes on equal priorities, which can lose every optimum. Here
only a strictly higher S_out prunes, and seeds go by a strict order, so the largest optimum
survives.

A step decides one neighbor of the current location: extend the path to it, or exclude it. With no
neighbor left, the route backtracks, and what hangs from the location becomes a sidetrack. The
paper keeps routes in a priority queue; a stack visits the same routes in bounded memory.
"""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, floats, identity, ints
from graphscan.solvers.forms import Form, evaluate, screened
from graphscan.solvers.heap import new_heap, pop, push
from graphscan.solvers.jit import inner, kernel, leaf
from graphscan.solvers.tally import Tally, bar_for
from graphscan.solvers.walk import Instance, tally_set

OPEN, INCLUDED, EXCLUDED, REMOVED = range(4)


class _Subgraph(NamedTuple):
    order: Ints  # by falling priority
    rank: Ints
    priority: Floats
    state: Ints
    parent: Ints  # on the route
    on_path: Flags  # scratch
    count_before: Floats  # the route's sums just before the node was included
    baseline_before: Floats
    if_included: Floats  # the priority of an S_out among the removed nodes next to it
    if_excluded: Floats  # the priority of an S_out that starts with it


class _Route(NamedTuple):
    location: int
    cases: float
    baseline: float
    s_in: float
    s_out: float
    decided: int  # nodes, so that later decisions can be undone
    excluded: int  # the node to exclude when this route is taken up, or -1


@leaf
def _ratio(count: float, baseline: float) -> float:
    return count / baseline if baseline > 0.0 else np.inf


@leaf
def _below(low: float, high: float) -> bool:
    return low < high and high - low > 1e-9 * abs(low)


@inner
def _new_subgraph(instance: Instance) -> _Subgraph:
    size = len(instance.nodes)
    order, rank, priority, heap = identity(size), identity(size), floats(size, 0.0), new_heap(size)
    for node in range(size):
        priority[node] = _ratio(instance.counts[node], instance.baseline[node])
        push(heap, node, -priority[node])
    for at in range(size):
        order[at] = pop(heap)
        rank[order[at]] = at
    return _Subgraph(
        order,
        rank,
        priority,
        ints(size, OPEN),
        ints(size, -1),
        flags(size, False),
        floats(size, 0.0),
        floats(size, 0.0),
        floats(size, 0.0),
        floats(size, 0.0),
    )


@inner
def _greedy_out(instance: Instance, sub: _Subgraph, first: int) -> float:
    """The improved S_out: from one node, add the best removed neighbor while the priority rises."""
    graph, members = instance.graph, [first]
    count, baseline = instance.counts[first], instance.baseline[first]
    while True:
        best = -1
        for node in members:
            for other in graph.heads[graph.start[node] : graph.start[node + 1]]:
                fresh = sub.state[other] == REMOVED and other not in members
                if fresh and (best < 0 or sub.rank[other] < sub.rank[best]):
                    best = other
        if best < 0 or sub.priority[best] <= _ratio(count, baseline):
            return _ratio(count, baseline)
        members.append(best)
        count, baseline = count + instance.counts[best], baseline + instance.baseline[best]


@inner
def _form_subgraph(instance: Instance, sub: _Subgraph, seed: int, barred: Flags) -> None:
    """Keep what the seed reaches without a barred node, and work out each node's S_out."""
    graph = instance.graph
    for node in range(len(barred)):
        sub.state[node], sub.if_included[node] = REMOVED, -np.inf
    sub.state[seed], reached = OPEN, [seed]
    while len(reached) > 0:
        node = reached.pop()
        for other in graph.heads[graph.start[node] : graph.start[node + 1]]:
            if sub.state[other] == REMOVED and not barred[other]:
                sub.state[other] = OPEN
                reached.append(other)
    for node in range(len(barred)):
        sub.if_excluded[node] = _greedy_out(instance, sub, node)
        if sub.state[node] == REMOVED:
            for other in graph.heads[graph.start[node] : graph.start[node + 1]]:
                sub.if_included[other] = max(sub.if_included[other], sub.if_excluded[node])


@leaf
def _mark_path(sub: _Subgraph, node: int, mark: bool) -> None:
    while node >= 0:
        sub.on_path[node], node = mark, sub.parent[node]


@leaf
def _touches_path(instance: Instance, sub: _Subgraph, node: int) -> bool:
    touches = False
    for arc in range(instance.graph.start[node], instance.graph.start[node + 1]):
        touches |= sub.on_path[instance.graph.heads[arc]]
    return touches


@leaf
def _next_child(instance: Instance, sub: _Subgraph, location: int) -> int:
    """The open neighbor of highest priority, leaving those that touch the path further back."""
    graph, child = instance.graph, -1
    _mark_path(sub, sub.parent[location], True)
    for arc in range(graph.start[location], graph.start[location + 1]):
        other = graph.heads[arc]
        better = sub.state[other] == OPEN and (child < 0 or sub.rank[other] < sub.rank[child])
        if better and not _touches_path(instance, sub, other):
            child = other
    _mark_path(sub, sub.parent[location], False)
    return child


@leaf
def _is_hopeless(instance: Instance, sub: _Subgraph, route: _Route, form: Form, bar: float) -> bool:
    """Whether all open nodes are below S_out, or LTSS cannot pass a `bar` that is not -1."""
    count, baseline, first = route.cases, route.baseline, True
    for at in range(len(sub.order)):
        node = sub.order[at]
        if sub.state[node] != OPEN:
            continue
        if first and _below(sub.priority[node], route.s_out):
            return True
        first = False
        count, baseline = count + instance.counts[node], baseline + instance.baseline[node]
        if bar < 0.0 or screened(form, count, baseline, bar) > bar:
            return False
    return True


@leaf
def _extend(instance: Instance, sub: _Subgraph, route: _Route, node: int) -> _Route:
    sub.state[node], sub.parent[node] = INCLUDED, route.location
    sub.count_before[node], sub.baseline_before[node] = route.cases, route.baseline
    count, baseline = route.cases + instance.counts[node], route.baseline + instance.baseline[node]
    s_out = max(route.s_out, sub.if_included[node])
    return _Route(node, count, baseline, route.s_in, s_out, route.decided + 1, -1)


@leaf
def _backtrack(sub: _Subgraph, route: _Route) -> _Route:
    """All that was included since the location hangs from it, and can be shed as one."""
    node = route.location
    baseline = route.baseline - sub.baseline_before[node]
    s_in = route.s_in
    if baseline > 1e-6 * route.baseline:  # a smaller difference is too rough to prune by
        s_in = min(s_in, (route.cases - sub.count_before[node]) / baseline)
    return _Route(
        sub.parent[node], route.cases, route.baseline, s_in, route.s_out, route.decided, -1
    )


@inner
def _score(instance: Instance, sub: _Subgraph, route: _Route, form: Form, tally: Tally) -> None:
    if evaluate(form, route.cases, route.baseline) > tally.score[instance.row]:
        inside = flags(len(sub.state), False)
        for node in range(len(inside)):
            inside[node] = sub.state[node] == INCLUDED
        tally_set(instance, form, inside, tally)


@inner
def _search_subgraph(
    instance: Instance,
    sub: _Subgraph,
    seed: int,
    form: Form,
    bounded: bool,
    tally: Tally,
    stop: Flags,
) -> None:
    trail = ints(len(sub.state) + 1, seed)  # the decided nodes, in order
    route = _extend(instance, sub, _Route(-1, 0.0, 0.0, np.inf, -np.inf, 0, -1), seed)
    _score(instance, sub, route, form, tally)
    stack, decided = [route], 1
    while len(stack) > 0 and not stop[0]:
        route = stack.pop()
        for at in range(route.decided, decided):
            sub.state[trail[at]] = OPEN
        if route.excluded >= 0:
            sub.state[route.excluded] = EXCLUDED
        while route.location >= 0 and not _below(route.s_in, route.s_out):
            child = _next_child(instance, sub, route.location)
            if child < 0:
                route = _backtrack(sub, route)
                continue
            if _is_hopeless(
                instance, sub, route, form, bar_for(tally, instance.row) if bounded else -1.0
            ):
                break
            trail[route.decided], s_out = child, max(route.s_out, sub.if_excluded[child])
            stack.append(
                _Route(
                    route.location,
                    route.cases,
                    route.baseline,
                    route.s_in,
                    s_out,
                    route.decided + 1,
                    child,
                )
            )
            route = _extend(instance, sub, route, child)
            _score(instance, sub, route, form, tally)
        decided = route.decided


@kernel
def search_routes(
    instance: Instance, form: Form, rooted: bool, bounded: bool, tally: Tally, stop: Flags
) -> None:
    """Search from every seed, or if `rooted` from the center alone.

    A seed outranks its neighbors. A set whose top node has a higher neighbor gains by taking it
    on, so a seed's subgraph leaves out the higher nodes and all that they touch.
    """
    sub, barred = _new_subgraph(instance), flags(len(instance.nodes), False)
    for at in range(1 if rooted else len(sub.order)):
        seed = 0 if rooted else sub.order[at]
        if not barred[seed] and not stop[0]:
            _form_subgraph(instance, sub, seed, barred)
            _search_subgraph(instance, sub, seed, form, bounded, tally, stop)
        barred[seed] = True
        for other in instance.graph.heads[
            instance.graph.start[seed] : instance.graph.start[seed + 1]
        ]:
            barred[other] = True
