"""Tighten a problem with reductions, bounds and guesses, and branch on what is left."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Ints, floats
from graphscan.solvers.graph import degree, twins
from graphscan.solvers.jit import inner, kernel, leaf
from graphscan.solvers.mwcs.ascent import Duals, ascend, bounds_of, eliminate, outgoing
from graphscan.solvers.mwcs.reductions import BYPASS, MERGE, reduce
from graphscan.solvers.mwcs.subproblem import (
    BEST,
    WORK,
    Core,
    Quest,
    apply,
    bar_of,
    best_in,
    new_edit,
    positive_sum,
    require,
    waive,
    without,
)
from graphscan.solvers.mwcs.trees import guess, lengths


class Branch(NamedTuple):
    """A part of the search. It is closed when `pivot` is -1."""

    core: Core
    bound: float
    pivot: int  # the node to branch on
    root: int  # a node that every better set holds, or -1


@leaf
def _choose_sink(core: Core, inside: Flags, bar: float) -> int:
    """The heaviest terminal if no better set can miss it, else the best set's heaviest."""
    heaviest, favorite = 0, -1
    for node in range(len(core.weight)):
        if core.weight[node] > core.weight[heaviest]:
            heaviest = node
        if inside[node] and core.weight[node] > (core.weight[favorite] if favorite >= 0 else 0.0):
            favorite = node
    needed = positive_sum(core.weight) - core.weight[heaviest] - core.bonus <= bar
    return heaviest if needed or favorite < 0 else favorite


@inner
def _guess_from(core: Core, quest: Quest, duals: Duals, twin: Ints) -> Flags:
    """Follow the arcs that the ascent paid for, then grow the outcome again at true costs."""
    discount = floats(len(core.weight), 0.0)
    length, reduced = lengths(core, discount), outgoing(duals, twin)
    for arc in range(len(length)):
        length[arc] += 4.0 * reduced[arc]
    inside = guess(core, quest, length, duals.sink)
    for node in range(len(inside)):
        discount[node] = 0.5 if inside[node] else 0.0
    return guess(core, quest, lengths(core, discount), duals.sink)


@leaf
def _choose_pivot(core: Core, inside: Flags) -> int:
    """The negative node, in the guessed set if there is one, with most at stake."""
    pivot, most = -1, -1.0
    for node in range(len(core.weight)):
        if core.weight[node] >= 0.0:
            continue
        stake = -core.weight[node] * degree(core.graph, node)
        if (
            pivot < 0
            or inside[node] > inside[pivot]
            or (inside[node] == inside[pivot] and stake > most)
        ):
            pivot, most = node, stake
    return pivot


@kernel
def tighten(core: Core, bound: float, quest: Quest) -> Branch:
    """Shrink a problem for as long as that pays."""
    while True:
        bound = min(bound, positive_sum(core.weight) - core.bonus)
        if bound > bar_of(quest):
            core = reduce(core, quest, MERGE, BYPASS)
            bound = min(bound, positive_sum(core.weight) - core.bonus)
        if bound <= bar_of(quest):
            break
        sink = _choose_sink(core, best_in(quest, core), bar_of(quest))
        duals, twin = ascend(core, quest, sink), twins(core.graph)
        with_sink, without_sink = bounds_of(core, duals)
        bound = min(bound, max(with_sink, without_sink))
        if quest.stop[0]:
            return Branch(core, bound, sink, -1)
        inside = _guess_from(core, quest, duals, twin)
        bar = bar_of(quest)
        if bound <= bar:
            break
        edit = new_edit(core)
        dropped = eliminate(core, duals, twin, with_sink - bar, edit)
        waive(quest, bar)
        if with_sink <= bar:
            edit.node_kept[sink] = False
        elif dropped <= 0.05 * len(twin):
            if without_sink > bar:
                return Branch(core, bound, sink, -1)
            pivot = _choose_pivot(core, inside)
            if pivot >= 0:
                return Branch(core, bound, pivot, sink)
        core = apply(core, edit)
    waive(quest, bound)
    return Branch(core, bound, -1, -1)


@kernel
def explore(core: Core, quest: Quest, budget: float) -> float:
    """Branch and bound, depth first, until the work reaches `budget`.

    Return a bound on what is left unexplored, or -inf.
    """
    stack = [Branch(core, np.inf, -1, -1)]
    while len(stack) > 0:
        branch = stack.pop()
        branch = tighten(branch.core, branch.bound, quest)
        if branch.pivot >= 0:
            stack.append(Branch(without(branch.core, branch.pivot), branch.bound, -1, -1))
            stack.append(Branch(require(branch.core, branch.pivot), branch.bound, -1, -1))
        if quest.state[WORK] > budget or quest.state[BEST] > quest.enough or quest.stop[0]:
            break
    left = -np.inf
    for at in range(len(stack)):
        left = max(left, stack[at].bound)
    return left
