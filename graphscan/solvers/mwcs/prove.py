"""The full solver: compiled branching first, then linear programs on what resists it."""

from collections.abc import Generator, Iterator

import numpy as np

from graphscan.solvers.mwcs.branch import Branch, explore, tighten
from graphscan.solvers.mwcs.subproblem import (
    BEST,
    WORK,
    Core,
    Edit,
    Quest,
    apply,
    bar_of,
    require,
    waive,
    without,
)
from graphscan.solvers.mwcs.trees import guess, lengths

_EFFORT = 3000.0  # branching may visit each arc this often before the linear program takes over
_LP_TOLERANCE = 1e-10


def prove(core: Core, quest: Quest) -> Iterator[float]:
    """Yield ever lower bounds on what is unexplored: -inf in the end, unless it is stopped."""
    branches = [tighten(core, np.inf, quest)]
    while branches := [branch for branch in branches if not _closed(branch, quest)]:
        branches.sort(key=lambda branch: branch.bound)
        if quest.stop[0] or quest.state[BEST] > quest.enough:
            yield branches[-1].bound
            return
        branch = branches.pop()
        others = branches[-1].bound if branches else -np.inf
        for bound in _work_on(branch, quest, branches):
            yield max(bound, others)
    yield -np.inf


def _closed(branch: Branch, quest: Quest) -> bool:
    if branch.pivot >= 0 and branch.bound > bar_of(quest):
        return False
    waive(quest, branch.bound)
    return True


def _split(core: Core, pivot: int) -> list[Core]:
    return [require(core, pivot), without(core, pivot)]


def _work_on(branch: Branch, quest: Quest, branches: list[Branch]) -> Iterator[float]:
    """Close a branch or add its parts to `branches`, yielding its bound along the way."""
    budget = quest.state[WORK] + _EFFORT * len(branch.core.graph.heads)
    if explore(branch.core, quest, budget) == -np.inf:
        return
    yield branch.bound
    branch = tighten(branch.core, branch.bound, quest)
    if _closed(branch, quest):
        return
    if branch.root < 0:
        bound, parts = branch.bound, _split(branch.core, branch.pivot)
    else:
        bound, parts = yield from _relax(branch, quest)
    branches.extend(tighten(part, bound, quest) for part in parts)


def _relax(branch: Branch, quest: Quest) -> Generator[float, None, tuple[float, list[Core]]]:
    """Add cuts until the bound closes, rules out many nodes, or stalls. Return what is left."""
    from graphscan.solvers.mwcs.relaxation import Relaxation  # most scans never need HiGHS

    core, bound = branch.core, branch.bound
    program, history = Relaxation(core, branch.root), [np.inf] * 10
    while not quest.stop[0]:
        value, loss = program.solve(quest.stop)
        guess(core, quest, lengths(core, 0.999 * program.held), branch.root)
        if value <= quest.state[BEST] + _LP_TOLERANCE * abs(value):
            value = quest.state[BEST]
        bound, bar = min(bound, value), bar_of(quest)
        if bound <= bar:
            waive(quest, bound)
            return bound, []
        yield bound
        nodes, arcs = np.split(value - loss > bar, [program.nodes])
        if nodes.mean() < 0.6:
            waive(quest, bar)
            edit = Edit(np.arange(len(nodes)), nodes, arcs | arcs[program.twin])
            return bound, [apply(core, edit)]
        history.append(value)
        stalled = history[-10] - value < 0.01 * (value - bar)
        if stalled or not program.add_cuts(quest.stop):
            doubt = np.minimum(program.held, 1 - program.held) * np.maximum(-core.weight, 0)
            return bound, _split(core, int(doubt.argmax()) if doubt.any() else branch.pivot)
    return bound, [core]
