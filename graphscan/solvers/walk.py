"""The compiled hull walk, which settles neighborhoods and most whole graphs by itself."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, floats, ints
from graphscan.solvers.forms import Form, evaluate
from graphscan.solvers.graph import Graph, induced
from graphscan.solvers.heap import new_heap, pending, pop, push
from graphscan.solvers.hull import Hull, Probe, cut, enclose, next_probe, weights_of
from graphscan.solvers.jit import inner, kernel, leaf, leaf_kernel
from graphscan.solvers.mwcs.branch import explore
from graphscan.solvers.mwcs.subproblem import (
    BEST,
    PRUNED,
    WORK,
    Incumbent,
    Subproblem,
    bound_of,
    new_incumbent,
    new_subproblem,
    offer,
    require,
)
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.tally import Batch, Tally, admit, bar_for, floor_for, keep


class Rules(NamedTuple):
    connected: bool
    require_center: bool
    budget: float  # arcs that one neighborhood may visit


class Instance(NamedTuple):
    """The free nodes of one neighborhood, center first, under one row of counts."""

    graph: Graph
    nodes: Ints
    counts: Floats
    baseline: Floats
    row: int
    neighborhood: int
    warm: Flags  # the best set seen here, which starts the next linear problem
    warm_score: Floats


@kernel
def extract(
    graph: Graph,
    neighborhoods: Neighborhoods,
    batch: Batch,
    row: int,
    neighborhood: int,
    local: Ints,
) -> Instance:
    most = neighborhoods.start[neighborhood + 1] - neighborhoods.start[neighborhood]
    nodes, count, baseline, size = ints(most, 0), floats(most, 0.0), floats(most, 0.0), 0
    for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
        node = neighborhoods.members[at]
        if not batch.taken[node]:
            nodes[size], count[size] = node, batch.counts[row, node]
            baseline[size] = batch.baseline[node]
            size += 1
    subgraph, warm = induced(graph, nodes[:size], local), flags(size, False)
    return Instance(
        subgraph,
        nodes[:size],
        count[:size],
        baseline[:size],
        row,
        neighborhood,
        warm,
        floats(1, 0.0),
    )


@leaf
def _heaviest(weight: Floats) -> int:
    heaviest = 0
    for node in range(len(weight)):
        if weight[node] > weight[heaviest]:
            heaviest = node
    return heaviest


@kernel
def linearize(
    instance: Instance, probe: Probe, rules: Rules, tally: Tally, stop: Flags
) -> tuple[Subproblem, Incumbent]:
    """The linear problem of a probe."""
    weight = weights_of(probe, instance.counts, instance.baseline)
    enough = probe.level if len(tally.levels) > 0 else np.inf
    subproblem, incumbent = (
        new_subproblem(instance.graph, weight),
        new_incumbent(weight, probe.level, probe.share, enough, stop),
    )
    root = 0 if rules.require_center else _heaviest(weight)
    if rules.require_center or weight[root] < 0.0:
        # A bound of 0, from the empty set, could touch the level and so fail to end the walk.
        incumbent.state[BEST] = incumbent.state[PRUNED] = weight[root]
        incumbent.chosen[root] = True
        subproblem = require(subproblem, root)
    offer(incumbent, subproblem, instance.warm)
    return subproblem, incumbent


@leaf_kernel
def tally_set(instance: Instance, form: Form, inside: Flags, tally: Tally) -> int:
    """Score a set of the instance's nodes. Return its size if no known set beats it, else 0."""
    count, baseline, size = 0.0, 0.0, 0
    for node in range(len(inside)):
        if inside[node]:
            count, baseline = count + instance.counts[node], baseline + instance.baseline[node]
            size += 1
    score = evaluate(form, count, baseline) - form.penalty * size
    if score > instance.warm_score[0]:
        instance.warm_score[0] = score
        for node in range(len(inside)):
            instance.warm[node] = inside[node]
    if admit(tally, instance.row, score, size, instance.neighborhood):
        kept = 0
        for node in range(len(inside)):
            if inside[node]:
                keep(tally, kept, instance.nodes[node])
                kept += 1
    return size if score >= floor_for(tally, instance.row) else 0


@kernel
def advance(
    hull: Hull,
    instance: Instance,
    form: Form,
    probe: Probe,
    incumbent: Incumbent,
    left: float,
    tally: Tally,
) -> Hull:
    """Take in the outcome of a linear problem, of which `left` bounds the unexplored part."""
    upright = probe.penalty == form.penalty
    anchor = tally_set(instance, form, incumbent.chosen, tally)
    if upright and left == -np.inf:
        # If the cut leaves this corner, the set just found or the old bar is as high.
        hull.scores[probe.corner] = -np.inf
    return cut(hull, form, probe, bound_of(incumbent, left), anchor if upright else 0)


@inner
def _take_positive(subproblem: Subproblem, incumbent: Incumbent) -> float:
    """Solve the linear problem of a scan that does not ask for connected sets."""
    inside = flags(len(subproblem.weight), False)
    for node in range(len(inside)):
        inside[node] = subproblem.weight[node] > 0.0
    offer(incumbent, subproblem, inside)
    return -np.inf


@kernel
def walk_neighborhoods(
    graph: Graph,
    neighborhoods: Neighborhoods,
    rules: Rules,
    form: Form,
    batch: Batch,
    bounds: Floats,
    tally: Tally,
) -> None:
    """Walk each neighborhood, highest bound first, lowering its bound: to 0 once it is settled."""
    heap, local = new_heap(bounds.shape[1]), ints(len(batch.baseline), -1)
    for row in range(len(bounds)):
        bar = bar_for(tally, row)
        for neighborhood in range(bounds.shape[1]):
            if bounds[row, neighborhood] > bar:
                push(heap, neighborhood, -bounds[row, neighborhood])
        while pending(heap):
            neighborhood = pop(heap)
            if bounds[row, neighborhood] <= bar_for(tally, row) or batch.stop[0]:
                continue
            instance = extract(graph, neighborhoods, batch, row, neighborhood, local)
            hull, budget = enclose(form, instance.counts, instance.baseline), rules.budget
            probe = next_probe(hull, form, bar_for(tally, row))
            while probe.corner >= 0 and budget > 0.0 and not batch.stop[0]:
                subproblem, incumbent = linearize(instance, probe, rules, tally, batch.stop)
                left = (
                    explore(subproblem, incumbent, budget)
                    if rules.connected
                    else _take_positive(subproblem, incumbent)
                )
                budget -= incumbent.state[WORK]
                hull = advance(hull, instance, form, probe, incumbent, left, tally)
                probe = next_probe(hull, form, bar_for(tally, row))
            highest = hull.scores[probe.corner] if probe.corner >= 0 else 0.0
            bounds[row, neighborhood] = min(bounds[row, neighborhood], highest)
