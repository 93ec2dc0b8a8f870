"""The search of the observed data, cluster after cluster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from graphscan.engine import parallel
from graphscan.engine.further import CENTER_RULES, Earlier, compatible
from graphscan.engine.layer_search import LayerSearch, Outcome, merge
from graphscan.plans.averaging import AveragingPlan, Estimates, serially
from graphscan.plans.base import Finding, MaximizingPlan, Plan
from graphscan.plans.layers import Problem
from graphscan.solvers.watch import Watch


@dataclass(frozen=True)
class ClusterFinder:
    watch: Watch
    n_jobs: int | None
    seed: int | None
    least: float | None = None  # the score at which the search for further clusters ends

    def find(
        self, plan: Plan, problem: Problem, most: int, rule: str
    ) -> tuple[list[Outcome], Estimates]:
        """With all else that an averaging plan has to say."""
        if isinstance(plan, MaximizingPlan):
            return self._maxima(plan.narrowed or plan, problem, most, rule), Estimates([])
        assert isinstance(plan, AveragingPlan)
        estimates = self._estimates(plan, problem, most)
        return [Outcome(each, np.inf) for each in (*estimates.findings, None)], estimates

    def _maxima(
        self, plan: MaximizingPlan, problem: Problem, most: int, rule: str
    ) -> list[Outcome]:
        """The last has no finding if the clusters ran out, or the time."""
        if rule in CENTER_RULES and most > 1:
            by_center = partial(_by_center, plan, problem, most, rule)
            listed = parallel.run(by_center, [None], self.watch, 1)
            if listed and not self.watch.overdue():
                return [Outcome(finding) for finding in listed[0]] or [Outcome()]
        earlier = Earlier(len(problem.model.mass), (), rule == "disjoint-in-time")
        outcomes: list[Outcome] = []
        while len(outcomes) < most:
            if outcomes and self.watch.overdue():
                return [*outcomes, Outcome(None, outcomes[0].upper_bound)]
            outcomes.append(self._best(LayerSearch(plan, problem, earlier)))
            if (finding := outcomes[-1].finding) is None:
                break
            if self.least is not None and finding.score <= self.least:
                break
            earlier = replace(earlier, findings=(*earlier.findings, finding))
        return outcomes

    def pareto(self, plan: Plan, problem: Problem) -> list[Outcome]:
        if plan.pareto is None or self.watch.overdue():
            return []
        fronts = parallel.run(plan.pareto, [problem], self.watch, 1)
        return [Outcome(finding) for front in fronts for finding in front]

    def _best(self, search: LayerSearch) -> Outcome:
        """The first part sets a bar for the others, the same whatever the number of workers."""
        parts, watch = search.plan.parts, self.watch
        if parts == 1:
            return (parallel.run(search.whole, [None], watch, 1) or [Outcome(None, np.inf)])[0]
        outcomes = parallel.run(search, [0], watch, 1)
        if outcomes:
            rest = replace(search, start=outcomes[0])
            outcomes += parallel.run(rest, range(1, parts), watch, self.n_jobs)
        unreached = Outcome(None, np.inf if len(outcomes) < parts else 0.0)
        best = merge([*outcomes, unreached])
        if not outcomes:
            return best  # Ctrl-C came before anything was compiled
        return (parallel.run(search.conclude, [best], watch, 1) or [best])[0]

    def _estimates(self, plan: AveragingPlan, problem: Problem, most: int) -> Estimates:
        estimates = partial(plan.estimates, problem, most, self.seed or 0)
        try:
            if parallel.workers(self.n_jobs) > 1:
                return estimates(self._spread, self.watch)
            # In one piece, which saves starting a thread for each stage
            return self._spread(lambda _, watch: estimates(serially(watch), watch), [None])[0]
        except KeyboardInterrupt:
            self.watch.interrupt()
            return Estimates([])

    def _spread(self, job: Callable[[Any, Watch], Any], items: Sequence[Any]) -> list[Any]:
        results = parallel.run(job, items, self.watch, self.n_jobs)
        if items and not results:  # Ctrl-C came while a kernel was being compiled
            raise KeyboardInterrupt
        return results


def _by_center(
    plan: MaximizingPlan, problem: Problem, most: int, rule: str, _: None, watch: Watch
) -> list[Finding]:
    return list(islice(compatible(plan, plan.by_center(problem, watch), rule), most))
