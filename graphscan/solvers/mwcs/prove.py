"""The full solver: compiled branching first, then linear programs on what resists it."""

from collections.abc import Generator, Iterator

import numpy as np

from graphscan.solvers.mwcs.branch import Branch, explore, tighten
from graphscan.solvers.mwcs.subproblem import (
    BEST,
    WORK,
    Edit,
    Incumbent,
    Subproblem,
    apply,
    bar_of,
    prune,
    require,
    without,
)
from graphscan.solvers.mwcs.trees import guess, lengths

_EFFORT = 3000.0  # branching may visit each arc this often before the linear program takes over
_LP_TOLERANCE = 1e-10


def prove(subproblem: Subproblem, incumbent: Incumbent) -> Iterator[float]:
    """Yield ever lower bounds on what is unexplored: -inf in the end, unless it is stopped."""
    branches = [tighten(subproblem, np.inf, incumbent)]
    while branches := [branch for branch in branches if not _closed(branch, incumbent)]:
        branches.sort(key=lambda branch: branch.bound)
        if incumbent.stop[0] or incumbent.state[BEST] > incumbent.enough:
            yield branches[-1].bound
            return
        branch = branches.pop()
        others = branches[-1].bound if branches else -np.inf
        for bound in _work_on(branch, incumbent, branches):
            yield max(bound, others)
    yield -np.inf


def _closed(branch: Branch, incumbent: Incumbent) -> bool:
    if branch.pivot >= 0 and branch.bound > bar_of(incumbent):
        return False
    prune(incumbent, branch.bound)
    return True


def _split(subproblem: Subproblem, pivot: int) -> list[Subproblem]:
    return [require(subproblem, pivot), without(subproblem, pivot)]


def _work_on(branch: Branch, incumbent: Incumbent, branches: list[Branch]) -> Iterator[float]:
    """Close a branch or add its parts to `branches`, yielding its bound along the way."""
    budget = incumbent.state[WORK] + _EFFORT * len(branch.subproblem.graph.heads)
    if explore(branch.subproblem, incumbent, budget) == -np.inf:
        return
    yield branch.bound
    branch = tighten(branch.subproblem, branch.bound, incumbent)
    if _closed(branch, incumbent):
        return
    if branch.root < 0:
        bound, parts = branch.bound, _split(branch.subproblem, branch.pivot)
    else:
        bound, parts = yield from _relax(branch, incumbent)
    branches.extend(tighten(part, bound, incumbent) for part in parts)


def _relax(
    branch: Branch, incumbent: Incumbent
) -> Generator[float, None, tuple[float, list[Subproblem]]]:
    """Add cuts until the bound closes, rules out many nodes, or stalls. Return what is left."""
    from graphscan.solvers.mwcs.relaxation import Relaxation  # most scans never need HiGHS

    subproblem, bound = branch.subproblem, branch.bound
    program, history = Relaxation(subproblem, branch.root), [np.inf] * 10
    while not incumbent.stop[0]:
        value, loss = program.solve(incumbent.stop)
        guess(subproblem, incumbent, lengths(subproblem, 0.999 * program.held), branch.root)
        if value <= incumbent.state[BEST] + _LP_TOLERANCE * abs(value):
            value = incumbent.state[BEST]
        bound, bar = min(bound, value), bar_of(incumbent)
        if bound <= bar:
            prune(incumbent, bound)
            return bound, []
        yield bound
        nodes, arcs = np.split(value - loss > bar, [program.nodes])
        if nodes.mean() < 0.6:
            prune(incumbent, bar)
            edit = Edit(np.arange(len(nodes)), nodes, arcs | arcs[program.twin])
            return bound, [apply(subproblem, edit)]
        history.append(value)
        stalled = history[-10] - value < 0.01 * (value - bar)
        if stalled or not program.add_cuts(incumbent.stop):
            doubt = np.minimum(program.held, 1 - program.held) * np.maximum(-subproblem.weight, 0)
            return bound, _split(subproblem, int(doubt.argmax()) if doubt.any() else branch.pivot)
    return bound, [subproblem]
