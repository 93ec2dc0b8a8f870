"""Running a plan over all the layers of some data."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from graphscan.engine.further import Earlier
from graphscan.plans.base import Finding, MaximizingPlan, Task
from graphscan.plans.layers import Problem
from graphscan.solvers.arrays import Flags
from graphscan.solvers.tally import TIE, UPDATES, Tally
from graphscan.solvers.watch import Watch

GRACE = 0.3  # seconds past the deadline in which the quick first passes still run


@dataclass(frozen=True)
class Outcome:
    """The best set found, and a bound on the sets that were left undecided."""

    finding: Finding | None = None
    left: float = 0.0

    @property
    def score(self) -> float:
        return self.finding.score if self.finding else 0.0

    def without(self, nodes: Flags) -> "Outcome":
        """For nodes that add nothing to the score."""
        own = self.finding and replace(
            self.finding, nodes=self.finding.nodes[~nodes[self.finding.nodes]]
        )
        return replace(self, finding=own)

    @property
    def upper_bound(self) -> float:
        return self.score if self.optimal else self.left

    @property
    def optimal(self) -> bool:
        return self.left <= self.score * (1 + 100 * TIE)


def merge(outcomes: Iterable[Outcome]) -> Outcome:
    """The best of several: of those that tie, the first with the fewest nodes."""
    outcomes = list(outcomes)
    top = max(outcome.score for outcome in outcomes) * (1 - TIE)
    tied = [each.finding for each in outcomes if each.finding and each.score >= top]
    best = min(tied, key=lambda finding: len(finding.nodes), default=None)
    return Outcome(best, max(outcome.left for outcome in outcomes))


@dataclass(frozen=True)
class LayerSearch:
    """The search of the observed data, one part at a time."""

    plan: MaximizingPlan
    problem: Problem
    earlier: Earlier
    start: Outcome = Outcome()  # what other parts have found

    def __call__(self, part: int, watch: Watch) -> Outcome:
        tally, finding = Tally.blank(1, self.earlier.size), None
        if self.start.finding:
            tally.score[0], tally.size[0] = self.start.score, len(self.start.finding.nodes)
        pruner = self.plan.pruner(part, lambda each: self.earlier.taken(each.steps), tally, watch)
        for number, layer in enumerate(self.problem.layers(self.problem.observed, pruner)):
            if watch.overdue(GRACE) and (part, number) != (0, 0):
                return Outcome(finding, np.inf)
            taken, seen = self.earlier.taken(layer.steps), tally.note[UPDATES]
            task = Task(part, layer, taken, tally, watch, [])
            self.plan.scan(task)
            if tally.note[UPDATES] > seen:
                finding = self.plan.finding(task)
        return Outcome(finding, float(tally.bound[0]))

    def whole(self, _: None, watch: Watch) -> Outcome:
        """All parts, one after another."""
        return self.conclude(merge(self(part, watch) for part in range(self.plan.parts)), watch)

    def conclude(self, outcome: Outcome, watch: Watch) -> Outcome:
        """Finalize the best set, and bound what was never reached by the best of all subsets."""
        finding, left = outcome.finding, outcome.left
        if left == np.inf:
            left = self._subset_bound(watch)
        if finding is None or finding.score <= 0:
            return Outcome(None, left)
        finding = self.plan.finalize(finding, self.earlier.taken(finding.layer.steps), watch)
        return Outcome(
            finding if finding.score > 0 else None, np.inf if finding.estimated else left
        )

    def _subset_bound(self, watch: Watch) -> float:
        bound, started = 0.0, time.monotonic()
        for layer in self.problem.layers(self.problem.observed):
            if time.monotonic() > started + GRACE:
                return np.inf
            task = Task(0, layer, self.earlier.taken(layer.steps), Tally.blank(1), watch, [])
            bound = max(bound, self.plan.ceiling(task))
        return bound
