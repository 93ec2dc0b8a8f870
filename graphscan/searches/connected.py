"""The exact connected scan."""

from collections.abc import Collection, Hashable
from dataclasses import KW_ONLY, replace
from typing import Literal, NoReturn

import numpy as np

from graphscan.data.choice import added
from graphscan.data.neighborhoods import Neighborhood, check_within
from graphscan.data.space import Space
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_choice, check_number
from graphscan.plans.base import Finding, Task
from graphscan.plans.limits import checked_limits, in_words, included
from graphscan.plans.search import Scope, Search
from graphscan.plans.walking import WalkPlan, leave_open
from graphscan.searches.upper_level_set import tally_levels
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.capped import CappedSearch
from graphscan.solvers.finish import drop_weightless, finish
from graphscan.solvers.forms import Form
from graphscan.solvers.routes import search_routes
from graphscan.solvers.small import MOST, search_small
from graphscan.solvers.tally import bar_for
from graphscan.solvers.walk import Instance, Rules, extract
from graphscan.solvers.warming import compile_solver
from graphscan.solvers.watch import Watch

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
    max_size : int, optional
        The most nodes in a cluster.
    include : collection of nodes
        Nodes that the cluster must hold. There is then no further cluster.

    References
    ----------
    Speakman, McFowland and Neill (2015). Scalable detection of anomalous patterns with
    connectivity constraints.
    """

    within: Neighborhood | None = None
    require_center: bool = False
    penalty: float = 0.0
    engine: Literal["auto", "routes", "routes-unbounded"] = "auto"
    _: KW_ONLY
    max_size: int | None = added(None)
    include: Collection[Hashable] = added(())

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
        object.__setattr__(self, "include", checked_limits(self.max_size, self.include))
        if self._is_limited and self.engine != "auto":
            raise InputError("routes take neither max_size nor include; use engine='auto'")

    @property
    def _is_limited(self) -> bool:
        return self.max_size is not None or bool(self.include)

    def _has(self, trait: Trait) -> bool:
        return super()._has(trait) and not (trait is Trait.RISING_RISK and self._is_limited)

    def _needs(self) -> list[Need]:
        return [Need(Trait.CONVEX, "give within= instead of the penalty")] if self.penalty else []

    @property
    def _scope(self) -> Scope:
        words = f"the best connected set{in_words(self.max_size, self.include)}"
        return Scope(words, self.within, self.penalty, not self.penalty and not self.max_size)

    def _plan(self, space: Space) -> "_ConnectedPlan":
        return (_LimitedPlan if self._is_limited else _ConnectedPlan)(space, self)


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
            search_small(*where, MOST, form, task.batch, bounds, task.tally)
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


class _LimitedPlan(_ConnectedPlan):
    """With a cap on the size, or nodes to include."""

    def __init__(self, space: Space, search: Connected) -> None:
        super().__init__(space, search)
        self.most = min(search.max_size or len(space), len(space))
        self.include = included(space, search.max_size, search.include)

    def domains(self, part: int, neighborhood: int) -> NoReturn:
        raise InputError("max_size and include need one baseline for each node; use level='BATS'")

    def scan(self, task: Task) -> None:
        form = self.form(task.layer)
        bounds = self.bounds(task, form) * (not task.taken[self.include].any())
        if self._is_small(task.part) and not len(self.include):
            where = self.graph, self.index[task.part].neighborhoods, self.rules.require_center
            search_small(*where, self.most, form, task.batch, bounds, task.tally)
        else:
            compile_solver()
            self._settle(task, form, bounds)
        leave_open(task, bounds)

    def _solve(self, instance: Instance, form: Form, bound: float, task: Task) -> float:
        places = np.flatnonzero(np.isin(instance.nodes, self.include)).tolist()
        if len(places) < len(self.include):
            return 0.0
        required = frozenset([*places, 0] if self.rules.require_center else places)
        most = min(self.most, len(instance.nodes))
        return CappedSearch(instance, form, most, required, task.tally, task.watch).run(bound)

    def finalize(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        """Without the weightless members that it can spare."""
        nodes, center = finding.nodes, finding.details["center"]
        kept = [*self.include, center] if self.rules.require_center else self.include
        spare = (finding.layer.baseline[nodes] == 0) & ~np.isin(nodes, kept)
        if self.penalty or spare.all():
            return finding
        return replace(finding, nodes=drop_weightless(self.graph, nodes, spare, watch.stop))
