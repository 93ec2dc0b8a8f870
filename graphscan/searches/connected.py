"""The exact connected scan."""

from typing import Literal

import numpy as np

from graphscan.data.neighborhoods import Neighborhood, check_within
from graphscan.data.space import Space
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_choice, check_number
from graphscan.plans.base import Task
from graphscan.plans.search import Scope, Search
from graphscan.plans.walking import WalkPlan, leave_open
from graphscan.searches.upper_level_set import tally_levels
from graphscan.solvers.arrays import Floats
from graphscan.solvers.finish import finish
from graphscan.solvers.forms import Form
from graphscan.solvers.routes import search_routes
from graphscan.solvers.small import MOST, search_small
from graphscan.solvers.tally import bar_for
from graphscan.solvers.walk import Instance, Rules, extract
from graphscan.solvers.warming import compile_solver

_BUDGET = 1e7  # arcs, about 0.1 s, before a neighborhood goes to the full solver
_LARGE = 20_000  # nodes, from which on a whole graph goes there at once; under a penalty, a sixth


class Connected(Search):
    """The best connected set of nodes, exactly: GraphScan.

    Parameters
    ----------
    within : Nearest, Radius or Hops, optional
        Keep each set inside one neighborhood, and connected there.
    require_center : bool
        Whether a set must hold its neighborhood's center, as in FlexScan.
    penalty : float
        A price per node, subtracted from the score. Without it or `within`, the best set in
        noise sprawls over about half of the graph.
    engine : {"auto", "routes", "routes-unbounded"}
        "routes" is the published depth-first algorithm, and "routes-unbounded" is the same
        without its branch and bound. They give the same score in exponential time, and take no
        penalty.

    References
    ----------
    Speakman, McFowland and Neill (2015). Scalable detection of anomalous patterns with
    connectivity constraints.
    """

    within: Neighborhood | None = None
    require_center: bool = False
    penalty: float = 0.0
    engine: Literal["auto", "routes", "routes-unbounded"] = "auto"

    _offers = frozenset({Trait.RISING_RISK, Trait.EDGES})

    def __post_init__(self) -> None:
        check_within(self.within)
        check_choice("require_center", self.require_center, (True, False))
        check_number("penalty", self.penalty)
        check_choice("engine", self.engine, ("auto", "routes", "routes-unbounded"))
        if self.require_center and self.within is None:
            raise InputError("require_center needs centers; add within=Nearest(k) or Hops(r)")
        if self.penalty and self.engine != "auto":
            raise InputError("the pruning of routes fails under a penalty; use engine='auto'")

    def _needs(self) -> list[Need]:
        return [Need(Trait.CONVEX, "give within= instead of the penalty")] if self.penalty else []

    @property
    def _scope(self) -> Scope:
        return Scope("the best connected set", self.within, self.penalty, not self.penalty)

    def _plan(self, space: Space) -> "_ConnectedPlan":
        return _ConnectedPlan(space, self)


class _ConnectedPlan(WalkPlan):
    prunes = True

    def __init__(self, space: Space, search: Connected) -> None:
        rules = Rules(True, search.require_center, _BUDGET)
        super().__init__(space, search.within, search.penalty, rules)
        self.engine = search.engine

    def scan(self, task: Task) -> None:
        small = self._is_small(task.part)
        if self.engine == "auto" and not small:
            compile_solver()
        form = self.form(task.layer)
        bounds = self.bounds(task, form)
        if len(task.tally.chosen):  # a first set, which an early stop can fall back on
            tally_levels(self, task, bounds, require_center=self.rules.require_center)
        if self.penalty and self.index.whole:
            self._bound_by_subsets(task, form, bounds)
        if small:
            where = self.graph, self.index[task.part].neighborhoods, self.rules.require_center
            search_small(*where, form, task.batch, bounds, task.tally)
        elif self.engine == "auto" and not self._is_large(len(task.taken)):
            self.walk(task, form, bounds, self.rules)
        self._settle(task, form, bounds)
        leave_open(task, bounds)

    def _is_large(self, nodes: int) -> bool:
        return self.index.whole and nodes > (_LARGE / 6 if self.penalty else _LARGE)

    def _is_small(self, part: int) -> bool:
        """Whether LTSS alone bounds well enough. It knows nothing of a penalty."""
        sizes = np.diff(self.index[part].neighborhoods.start)
        return self.engine == "auto" and not self.penalty and sizes.max() <= MOST

    def _bound_by_subsets(self, task: Task, form: Form, bounds: Floats) -> None:
        """LTSS ignores the penalty, so the best penalized subset is a far tighter bound."""
        scratch = task.tally.blank(len(bounds))
        left = bounds.copy()
        self.walk(task._replace(tally=scratch), form, left, Rules(False, False, np.inf))
        bounds[:, 0] = np.maximum(left[:, 0], scratch.score)

    def _settle(self, task: Task, form: Form, bounds: Floats) -> None:
        """Take the neighborhoods that are still open one by one, highest bound first."""
        rows, neighborhoods = np.nonzero(bounds > task.tally.score[:, None])
        order = np.argsort(-bounds[rows, neighborhoods], kind="stable")
        local = np.full(len(task.taken), -1)
        for row, neighborhood in zip(
            rows[order].tolist(), neighborhoods[order].tolist(), strict=True
        ):
            if task.watch.stop[0]:
                break
            bound = bounds[row, neighborhood]
            if bound > bar_for(task.tally, row) or self.engine == "routes-unbounded":
                instance = extract(
                    self.graph,
                    self.index[task.part].neighborhoods,
                    task.batch,
                    row,
                    neighborhood,
                    local,
                )
                bounds[row, neighborhood] = self._solve(instance, form, bound, task)

    def _solve(self, instance: Instance, form: Form, bound: float, task: Task) -> float:
        if self.engine == "auto":
            return finish(instance, self.rules, form, bound, task.tally, task.watch)
        rooted, bounded = self.rules.require_center, self.engine == "routes"
        search_routes(instance, form, rooted, bounded, task.tally, task.watch.stop)
        return bound if task.watch.stop[0] else 0.0
