"""The plan that `Connected` and penalized `Subsets` share: the hull walk in each neighborhood."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from graphscan.neighborhoods import Neighborhood
from graphscan.searches.base import Finding, HoodPlan, Task
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import LINEAR, Form, evaluate
from graphscan.solvers.tally import TIE, UPDATES, Tally
from graphscan.solvers.walk import Rules, walk_hoods
from graphscan.solvers.watch import Watch
from graphscan.space import Space

_NUDGE = 1e-8  # of the score: a price per node that only tells tied sets apart
_SMALL = 300  # nodes; in a larger graph, smaller ties are sought within the best set only


class Domains(HoodPlan):
    """A plan whose sets are too many to list, but lie within domains that can be."""

    rules: Rules

    def domains(self, part: int, hood: int) -> Iterator[tuple[Ints, float, dict[str, Any]]]:
        """Nodes, any required one first; a price, never falling; and fields for a cluster."""
        hoods = self.atlas.hoods(part)
        center = None if self.atlas.whole else self.atlas.parts[part][hood]
        yield hoods.members[hoods.start[hood] : hoods.start[hood + 1]], 0.0, {"center": center}


class WalkPlan(Domains):
    def __init__(
        self, space: Space, within: Neighborhood | None, penalty: float, rules: Rules
    ) -> None:
        super().__init__(space, within)
        self.penalty, self.rules = float(penalty), rules

    def bounds(self, task: Task, form: Form) -> Floats:
        bounds = self.prefixes(task, form)
        if self.rules.require_center:
            centers = self.atlas.parts[task.part]
            bounds[:, task.taken[centers.start : centers.stop]] = 0.0
        return bounds

    def walk(self, task: Task, form: Form, bounds: Floats, rules: Rules) -> None:
        hoods = self.atlas.hoods(task.part)
        walk_hoods(self.graph, hoods, rules, form, task.batch, bounds, task.tally)

    def tidy(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        """Search again at a slightly higher price per node, which the proof never sees."""
        layer, size = finding.layer, len(finding.nodes)
        distinct = len(np.unique(layer.baseline)) == len(taken) and layer.baseline.all()
        if size == 1 or watch.stop[0] or (distinct and layer.form.kind != LINEAR):
            return finding
        parts = range(self.parts)
        if len(taken) > _SMALL:
            taken = ~np.isin(np.arange(len(taken)), finding.nodes)
            center = finding.details["center"] or 0
            parts = range(part := center // len(self.atlas.parts[0]), part + 1)
        nudge = _NUDGE * finding.score
        form = layer.form._replace(penalty=self.penalty + nudge)
        for part in parts:
            task = Task(part, layer, taken, Tally.blank(1, len(taken)), watch, [])
            task.tally.score[0] = finding.score - nudge * (len(finding.nodes) - 0.5)
            self.walk(task, form, self.bounds(task, form), self.rules)
            if task.tally.note[UPDATES]:
                finding = self._if_tied(self.finding(task), finding)
        return finding

    def _if_tied(self, smaller: Finding, best: Finding) -> Finding:
        layer, nodes = smaller.layer, smaller.nodes
        llr = evaluate(layer.form, layer.counts[0, nodes].sum(), layer.baseline[nodes].sum())
        score = llr - smaller.price
        return replace(smaller, score=score) if score >= best.score * (1 - TIE) else best


def leave_open(task: Task, bounds: Floats) -> None:
    np.maximum(task.tally.bound, bounds.max(axis=1), out=task.tally.bound)
