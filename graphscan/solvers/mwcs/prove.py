"""The full solver: compiled branching first, then linear programs on what resists it."""

from collections.abc import Generator, Iterator

import numpy as np

from graphscan.solvers.mwcs.ascent import ascend, bounds_of
from graphscan.solvers.mwcs.branch import Branch, explore, tighten
from graphscan.solvers.mwcs.lagrangian import Lagrangian
from graphscan.solvers.mwcs.moats import near_prizes
from graphscan.solvers.mwcs.rounding import follow, most_doubtful, recombine, shrunk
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

_EFFORT = 1000.0  # branching may visit each arc this often before a program takes over
_TINY, _SMALL = 500, 4000  # arcs: up to which the simplex method is the quicker; is still quick
_FIRST_CHECK, _PATIENCE = 150, 1200  # steps: before a look at the progress; on a small problem
_SPARSE = 0.3  # the share of nodes with a prize
_LP_TOLERANCE = 1e-10


class _FarPrizes(Exception):
    """Prizes are so sparse that the programs fall far behind dual ascent.

    Their prices spread an edge at a step, or a cut at a round. Ascent is nearly exact there, so it
    is quicker to branch on it alone.
    """


def prove(subproblem: Subproblem, incumbent: Incumbent) -> Iterator[float]:
    """Yield ever lower bounds on what is unexplored: -inf in the end, unless it is stopped."""
    branches = [tighten(near_prizes(subproblem, incumbent), np.inf, incumbent)]
    work = _work_on
    while branches := [branch for branch in branches if not _closed(branch, incumbent)]:
        branches.sort(key=lambda branch: branch.bound)
        if incumbent.stop[0] or incumbent.state[BEST] > incumbent.enough:
            yield branches[-1].bound
            return
        branch = branches.pop()
        others = branches[-1].bound if branches else -np.inf
        try:
            for bound in work(branch, incumbent, branches):
                yield max(bound, others)
        except _FarPrizes:
            work = _branch_on
            branches.append(branch)
    yield -np.inf


def _closed(branch: Branch, incumbent: Incumbent) -> bool:
    if branch.pivot >= 0 and branch.bound > bar_of(incumbent):
        return False
    prune(incumbent, branch.bound)
    return True


def _split(subproblem: Subproblem, pivot: int) -> list[Subproblem]:
    return [require(subproblem, pivot), without(subproblem, pivot)]


def _branch_on(branch: Branch, incumbent: Incumbent, branches: list[Branch]) -> Iterator[float]:
    parts = _split(branch.subproblem, branch.pivot)
    branches.extend(tighten(part, branch.bound, incumbent) for part in parts)
    yield branch.bound


def _work_on(branch: Branch, incumbent: Incumbent, branches: list[Branch]) -> Iterator[float]:
    """Close a branch or add its parts to `branches`, yielding its bound along the way."""
    arcs = len(branch.subproblem.graph.heads)
    if arcs <= _SMALL // 2:
        if explore(branch.subproblem, incumbent, incumbent.state[WORK] + _EFFORT * arcs) == -np.inf:
            return
        branch = tighten(branch.subproblem, branch.bound, incumbent)
    if _closed(branch, incumbent):
        return
    yield branch.bound
    bound, parts = branch.bound, None
    if arcs > _TINY:
        bound, parts = yield from _approximate(branch, incumbent)
    if parts is None and branch.root < 0:
        parts = _split(branch.subproblem, branch.pivot)
    elif parts is None:
        bound, parts = yield from _relax(branch._replace(bound=bound), incumbent)
    branches.extend(tighten(part, bound, incumbent) for part in parts)


def _approximate(
    branch: Branch, incumbent: Incumbent
) -> Generator[float, None, tuple[float, list[Subproblem] | None]]:
    """Run the first-order method until its bound closes, rules out half of the arcs, or stalls.

    Return what is left; or None, where an exact program will do better.
    """
    subproblem, bound = branch.subproblem, branch.bound
    root = branch.pivot if branch.root < 0 else branch.root
    ascended = max(bounds_of(subproblem, ascend(subproblem, incumbent, root)))
    program, lowest, earlier, due = Lagrangian(subproblem, root), np.inf, np.inf, _FIRST_CHECK
    while not incumbent.stop[0] and incumbent.state[BEST] <= incumbent.enough:
        program.improve(incumbent.stop)
        duals, checking = program.duals(), program.steps >= due
        (recombine if checking else follow)(subproblem, incumbent, program.held, root)
        value, bar = max(bounds_of(subproblem, duals)), bar_of(incumbent)
        bound, lowest = min(bound, value), min(lowest, value)
        if bound <= bar:
            prune(incumbent, bound)
            return bound, []
        yield bound
        if value == lowest:
            rest = shrunk(subproblem, incumbent, duals, program.twin)
            if len(rest.graph.heads) < 0.5 * len(program.twin):
                return bound, [rest]
        if checking:
            stalled = lowest - bar > 0.8 * (earlier - bar)
            behind = program.steps > 2 * _FIRST_CHECK and lowest - bar > 4 * (ascended - bar)
            if behind and (subproblem.weight > 0).mean() < _SPARSE:
                raise _FarPrizes
            if behind or _wants_simplex(program, lowest - bar, stalled):
                return bound, None
            if stalled:
                return bound, _split(subproblem, most_doubtful(branch, program.held))
            earlier, due = lowest, 2 * program.steps
    return bound, [subproblem]


def _wants_simplex(program: Lagrangian, gap: float, stalled: bool) -> bool:
    """Small steps do not part near ties."""
    tied = gap < (0.01 if stalled else 0.001) * program.scale
    small = len(program.twin) <= _SMALL and (stalled or program.steps > _PATIENCE)
    return tied or small


def _relax(
    branch: Branch, incumbent: Incumbent
) -> Generator[float, None, tuple[float, list[Subproblem]]]:
    """Add cuts until the bound closes, rules out many nodes, or stalls. Return what is left."""
    from graphscan.solvers.mwcs.relaxation import Relaxation  # most scans never need HiGHS

    subproblem, bound = branch.subproblem, branch.bound
    program, history = Relaxation(subproblem, branch.root), [np.inf] * 10
    while not incumbent.stop[0]:
        value, loss = program.solve(incumbent.stop)
        follow(subproblem, incumbent, program.held, branch.root)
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
            return bound, _split(subproblem, most_doubtful(branch, program.held))
    return bound, [subproblem]
