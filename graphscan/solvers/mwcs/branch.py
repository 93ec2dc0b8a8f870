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
    Incumbent,
    Subproblem,
    apply,
    bar_of,
    best_in,
    new_edit,
    positive_sum,
    prune,
    require,
    without,
)
from graphscan.solvers.mwcs.trees import guess, lengths


class Branch(NamedTuple):
    """A part of the search. It is closed when `pivot` is -1."""

    subproblem: Subproblem
    bound: float
    pivot: int  # the node to branch on
    root: int  # a node that every better set holds, or -1


@leaf
def _choose_sink(subproblem: Subproblem, inside: Flags, bar: float) -> int:
    """The heaviest terminal if no better set can miss it, else the best set's heaviest."""
    heaviest, favorite = 0, -1
    for node in range(len(subproblem.weight)):
        if subproblem.weight[node] > subproblem.weight[heaviest]:
            heaviest = node
        if inside[node] and subproblem.weight[node] > (
            subproblem.weight[favorite] if favorite >= 0 else 0.0
        ):
            favorite = node
    needed = positive_sum(subproblem.weight) - subproblem.weight[heaviest] - subproblem.bonus <= bar
    return heaviest if needed or favorite < 0 else favorite


@inner
def _guess_from(subproblem: Subproblem, incumbent: Incumbent, duals: Duals, twin: Ints) -> Flags:
    """Follow the arcs that the ascent paid for, then grow the outcome again at true costs."""
    discount = floats(len(subproblem.weight), 0.0)
    length, reduced = lengths(subproblem, discount), outgoing(duals, twin)
    for arc in range(len(length)):
        length[arc] += 4.0 * reduced[arc]
    inside = guess(subproblem, incumbent, length, duals.sink)
    for node in range(len(inside)):
        discount[node] = 0.5 if inside[node] else 0.0
    return guess(subproblem, incumbent, lengths(subproblem, discount), duals.sink)


@leaf
def _choose_pivot(subproblem: Subproblem, inside: Flags) -> int:
    """The negative node, in the guessed set if there is one, with most at stake."""
    pivot, most = -1, -1.0
    for node in range(len(subproblem.weight)):
        if subproblem.weight[node] >= 0.0:
            continue
        stake = -subproblem.weight[node] * degree(subproblem.graph, node)
        if (
            pivot < 0
            or inside[node] > inside[pivot]
            or (inside[node] == inside[pivot] and stake > most)
        ):
            pivot, most = node, stake
    return pivot


@kernel
def tighten(subproblem: Subproblem, bound: float, incumbent: Incumbent) -> Branch:
    """Shrink a problem for as long as that pays."""
    while True:
        bound = min(bound, positive_sum(subproblem.weight) - subproblem.bonus)
        if bound > bar_of(incumbent):
            subproblem = reduce(subproblem, incumbent, MERGE, BYPASS)
            bound = min(bound, positive_sum(subproblem.weight) - subproblem.bonus)
        if bound <= bar_of(incumbent):
            break
        sink = _choose_sink(subproblem, best_in(incumbent, subproblem), bar_of(incumbent))
        duals, twin = ascend(subproblem, incumbent, sink), twins(subproblem.graph)
        with_sink, without_sink = bounds_of(subproblem, duals)
        bound = min(bound, max(with_sink, without_sink))
        if incumbent.stop[0]:
            return Branch(subproblem, bound, sink, -1)
        inside = _guess_from(subproblem, incumbent, duals, twin)
        bar = bar_of(incumbent)
        if bound <= bar:
            break
        edit = new_edit(subproblem)
        dropped = eliminate(subproblem, duals, twin, with_sink - bar, edit)
        prune(incumbent, bar)
        if with_sink <= bar:
            edit.node_kept[sink] = False
        elif dropped <= 0.05 * len(twin):
            if without_sink > bar:
                return Branch(subproblem, bound, sink, -1)
            pivot = _choose_pivot(subproblem, inside)
            if pivot >= 0:
                return Branch(subproblem, bound, pivot, sink)
        subproblem = apply(subproblem, edit)
    prune(incumbent, bound)
    return Branch(subproblem, bound, -1, -1)


@kernel
def explore(subproblem: Subproblem, incumbent: Incumbent, budget: float) -> float:
    """Branch and bound, depth first, until the work reaches `budget`.

    Return a bound on what is left unexplored, or -inf.
    """
    stack = [Branch(subproblem, np.inf, -1, -1)]
    while len(stack) > 0:
        branch = stack.pop()
        branch = tighten(branch.subproblem, branch.bound, incumbent)
        if branch.pivot >= 0:
            stack.append(Branch(without(branch.subproblem, branch.pivot), branch.bound, -1, -1))
            stack.append(Branch(require(branch.subproblem, branch.pivot), branch.bound, -1, -1))
        if (
            incumbent.state[WORK] > budget
            or incumbent.state[BEST] > incumbent.enough
            or incumbent.stop[0]
        ):
            break
    left = -np.inf
    for at in range(len(stack)):
        left = max(left, stack[at].bound)
    return left
