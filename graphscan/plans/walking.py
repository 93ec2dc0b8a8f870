"""The plan that `Connected` and penalized `Subsets` share: the hull walk in each neighborhood."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from graphscan.data.neighborhoods import Neighborhood
from graphscan.data.space import Space
from graphscan.plans.base import Finding, NeighborhoodPlan, Task
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import LINEAR, Form, evaluate
from graphscan.solvers.tally import TIE, UPDATES, Tally
from graphscan.solvers.walk import Rules, walk_neighborhoods
from graphscan.solvers.watch import Watch

_NUDGE = 1e-8  # of the score: a price per node that only tells tied sets apart
_SMALL, _TINY = 300, 32  # nodes; in a tiny graph the second search costs next to nothing


class Domains(NeighborhoodPlan):
    """A plan whose sets are too many to list, but lie within domains that can be."""

    rules: Rules

    def domains(self, part: int, neighborhood: int) -> Iterator[tuple[Ints, float, dict[str, Any]]]:
        """Nodes, any required one first; a price, never falling; and fields for a cluster."""
        neighborhoods = self.index[part].neighborhoods
        center = self.center(part, neighborhood)
        yield (
            neighborhoods.members[
                neighborhoods.start[neighborhood] : neighborhoods.start[neighborhood + 1]
            ],
            0.0,
            {"center": center},
        )


class WalkPlan(Domains):
    def __init__(
        self, space: Space, within: Neighborhood | None, penalty: float, rules: Rules
    ) -> None:
        super().__init__(space, within)
        self.penalty, self.rules = float(penalty), rules

    def bounds(self, task: Task, form: Form) -> Floats:
        bounds = self.prefixes(task, form)
        if self.rules.require_center:
            centers = self.index.parts[task.part]
            bounds[:, task.taken[centers.start : centers.stop]] = 0.0
        elif not self.index.whole:
            bounds[:, self.index[task.part].redundant] = 0.0
        return bounds

    def walk(self, task: Task, form: Form, bounds: Floats, rules: Rules) -> None:
        neighborhoods = self.index[task.part].neighborhoods
        walk_neighborhoods(self.graph, neighborhoods, rules, form, task.batch, bounds, task.tally)

    def finalize(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        """Search again at a slightly higher price per node, which the proof never sees.

        Ties are common under a linear score and among weightless nodes, so then a small graph is
        searched whole. Otherwise only the best set's own subsets are.
        """
        layer, nodes = finding.layer, finding.nodes
        linear, weightless = layer.form.kind == LINEAR, not layer.baseline[nodes].all()
        if len(nodes) == 1 or watch.stop[0] or not (linear or weightless or len(taken) <= _TINY):
            return finding
        part, neighborhood = divmod(finding.details["center"] or 0, len(self.index.parts[0]))
        narrow = len(taken) > _SMALL or self.parts > 1
        if narrow:
            taken = ~np.isin(np.arange(len(taken)), nodes)
        nudge = _NUDGE * finding.score
        form = layer.form._replace(penalty=self.penalty + nudge)
        task = Task(part, layer, taken, Tally.blank(1, len(taken)), watch, [])
        task.tally.score[0] = finding.score - nudge * (len(nodes) - 0.5)
        own = np.where(np.arange(len(self.index.parts[part])) == neighborhood, np.inf, 0.0)[None]
        bounds = own if narrow else self.bounds(task, form)
        self.walk(task, form, bounds, self.rules)
        return self._if_tied(self.finding(task), finding) if task.tally.note[UPDATES] else finding

    def _if_tied(self, smaller: Finding, best: Finding) -> Finding:
        layer, nodes = smaller.layer, smaller.nodes
        llr = evaluate(layer.form, layer.counts[0, nodes].sum(), layer.baseline[nodes].sum())
        score = llr - smaller.price
        return replace(smaller, score=score) if score >= best.score * (1 - TIE) else best


def leave_open(task: Task, bounds: Floats) -> None:
    np.maximum(task.tally.bound, bounds.max(axis=1), out=task.tally.bound)
