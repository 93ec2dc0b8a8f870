"""Plans for what is no function of two sums: emerging, regional and joint scores."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphscan.plans.base import Finding, MaximizingPlan, Task, best_subset
from graphscan.plans.layers import Layer
from graphscan.plans.listing import assess, tally_regions
from graphscan.plans.walking import Domains
from graphscan.scores.model import View
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.emerging import Domain, branch_series, pooled
from graphscan.solvers.finish import drop_weightless
from graphscan.solvers.forms import LINEAR, Form, evaluate, tangent
from graphscan.solvers.graph import induced
from graphscan.solvers.tally import Tally, admit, bar_for
from graphscan.solvers.watch import Watch

_SMALL = 16  # nodes: a neighborhood that is always searched to the end
_BUDGET = 1e8  # values visited in larger ones, for each row: about a second


def series_plan(plan: MaximizingPlan) -> MaximizingPlan:
    return _Branching(plan) if isinstance(plan, Domains) else _Listed(plan)


def _single_steps(layer: Layer) -> Iterator[Layer]:
    return (
        replace(layer, steps=slice(s, s + 1)) for s in range(layer.steps.start, layer.steps.stop)
    )


class _Wrapper(MaximizingPlan):
    def __init__(self, plan: MaximizingPlan) -> None:
        self.parts, self.distance, self.rows = plan.parts, plan.distance, min(plan.rows, 16)

    def scan(self, task: Task) -> None:
        for row in task.rows():
            self.scan_row(row)

    @abstractmethod
    def scan_row(self, task: Task) -> None:
        """Search one row of counts."""

    def ceiling(self, task: Task) -> float:
        """A set scores no more than if each step had its own rate, and its own best subset."""
        if task.layer.problem.regional or task.layer.is_joint:
            return np.inf
        steps = [
            task._replace(layer=layer, tally=Tally.blank(1)) for layer in _single_steps(task.layer)
        ]
        for step in steps:
            best_subset(step, np.arange(len(task.taken)))
        return float(sum(step.tally.score[0] for step in steps))


class _Listed(_Wrapper):
    def __init__(self, plan: MaximizingPlan) -> None:
        super().__init__(plan)
        self.plan, self.narrowed = plan, plan.narrowed and _Listed(plan.narrowed)

    def scan_row(self, task: Task) -> None:
        tally_regions(task, self.plan.regions(task), self.plan.limits(task.layer))

    def finalize(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        return self.plan.finalize(finding, taken, watch)


class _Branching(_Wrapper):
    """Alternate between the rates and the set for a good start, then branch for a proof."""

    def __init__(self, plan: Domains) -> None:
        super().__init__(plan)
        self.plan = plan

    def scan_row(self, task: Task) -> None:
        if len(task.tally.chosen) or not len(task.tally.levels):
            for layer in task.layer.endings():
                if not (task.watch.stop[0] and task.found):
                    self._alternate(task, layer)
        blank = task._replace(tally=Tally.blank(1))
        steps = (blank._replace(layer=layer) for layer in _single_steps(task.layer))
        bounds = np.sum([self.plan.prefixes(step, step.layer.form)[0] for step in steps], axis=0)
        budget, local = _BUDGET / self.parts, np.full(len(task.taken), -1)
        for neighborhood in np.argsort(-bounds, kind="stable").tolist():
            for nodes, price, details in self.plan.domains(task.part, neighborhood):
                bound = bounds[neighborhood] - price - self.plan.penalty
                if bound <= bar_for(task.tally, 0):
                    break
                if task.watch.stop[0] or (budget < 0 and len(nodes) > _SMALL):
                    task.tally.bound[0] = max(task.tally.bound[0], bound)
                    break
                if self.plan.rules.require_center and task.taken[nodes[0]]:
                    continue
                nodes = nodes[~task.taken[nodes]]
                allowed = np.inf if len(nodes) <= _SMALL else budget
                left = self._branch(
                    task, self._domain(task, nodes, local), nodes, allowed, (price, details)
                )
                budget = min(budget, left)
                if left < 0:
                    task.tally.bound[0] = max(task.tally.bound[0], bound)

    def _domain(self, task: Task, nodes: Ints, local: Ints) -> Domain:
        counts, baseline = (np.ascontiguousarray(each[..., nodes]) for each in task.layer.series)
        rates = np.divide(
            counts[0], baseline, out=np.full(baseline.shape, np.inf), where=baseline > 0
        )
        graph, rules = induced(self.plan.graph, nodes, local), self.plan.rules
        return Domain(
            graph, counts[0], baseline, np.argsort(-rates), rules.connected, rules.require_center
        )

    def _branch(
        self, task: Task, domain: Domain, nodes: Ints, budget: float, extra: tuple[float, dict]
    ) -> float:
        (price, details), form = extra, self.plan.form(task.layer)
        bar = bar_for(task.tally, 0) + price
        _, chosen, left = branch_series(domain, form, bar, budget, task.watch.stop)
        if chosen.any():
            self._offer(
                task,
                assess(task.layer, nodes[chosen], price + form.penalty * chosen.sum(), details),
            )
        return left

    def _offer(self, task: Task, finding: Finding) -> None:
        if admit(task.tally, 0, finding.score, len(finding.nodes), 0):
            task.found.append(finding)

    def _alternate(self, task: Task, layer: Layer) -> None:
        best = 0.0
        while True:
            step = task._replace(layer=layer, tally=Tally.blank(1, len(task.taken)), found=[])
            self.plan.scan(step)
            if step.tally.size[0] == 0:
                return
            found = self.plan.finding(step)
            finding = assess(task.layer, found.nodes, found.price, found.details)
            if finding.score <= best * (1 + 1e-9):
                return
            best, layer = finding.score, _at_rates(task.layer, found.nodes)
            self._offer(task, finding)
            if task.watch.stop[0]:
                return

    def finalize(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        rules, nodes = self.plan.rules, finding.nodes
        weightless = finding.layer.baseline[nodes] == 0
        if rules.connected and rules.require_center:
            weightless &= nodes != finding.details["center"]
        if self.plan.penalty:
            return finding
        kept = (
            drop_weightless(self.plan.graph, nodes, weightless, watch.stop)
            if rules.connected
            else nodes[~weightless]
        )
        return replace(finding, nodes=kept)


def _at_rates(layer: Layer, nodes: Ints) -> Layer:
    """The linear layer that scores every set at the rates that fit these nodes."""
    counts, baseline = layer.series
    cases, means, starts = pooled(counts[0][:, nodes].sum(axis=1), baseline[:, nodes].sum(axis=1))
    weight: Floats = np.zeros(baseline.shape[1])
    for c, b, start, end in zip(cases, means, starts, [*starts[1:], None], strict=True):
        if evaluate(layer.form, c, b) > 0:
            per_count, per_baseline, _ = tangent(layer.form, c, b, 0.0)
            weight += (per_count * counts[0, start:end] + per_baseline * baseline[start:end]).sum(
                axis=0
            )
    model = replace(layer.problem.model, weights=np.ones((1, len(weight))))
    view = View(weight[None, None], Form(LINEAR))
    return Layer(replace(layer.problem, model=model), view.form, view, slice(0, 1))
