"""Collections of zones under several caps, and the choice among them by the Gini coefficient."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from graphscan.data.notes import Note
from graphscan.engine.further import Gini, compatible
from graphscan.errors import InputError
from graphscan.plans.base import Finding, Plan
from graphscan.plans.layers import Problem
from graphscan.plans.zones import ZonePlan
from graphscan.scores.joint import JointModel
from graphscan.solvers.arrays import Floats
from graphscan.solvers.joint import ADJUSTED
from graphscan.solvers.watch import Watch


@dataclass(frozen=True)
class Collections:
    options: Gini
    findings: list[Finding]  # each set once, the highest first
    by_share: dict[float, list[int]]  # places among the findings
    also: list[int]

    @classmethod
    def of(
        cls, plan: Plan, problem: Problem, options: Gini, most: int, watch: Watch
    ) -> "Collections":
        zones = plan.narrowed or plan
        assert isinstance(zones, ZonePlan)
        _check(problem)
        shares = [each for each in options.shares if each <= zones.max_share] or [zones.max_share]
        *offered, last = zones.by_center_under(problem, shares, watch)
        largest = list(last)
        lists = [list(compatible(zones, each, "no-overlap")) for each in (*offered, largest)]
        also = compatible(zones, largest, options.also) if options.also else ()
        lists.append(list(islice(also, most)))
        distinct = {each.nodes.tobytes(): each for own in lists for each in own}
        keys = sorted(distinct, key=lambda key: -distinct[key].score)
        place = {key: at for at, key in enumerate(keys)}
        *own, others = ([place[each.nodes.tobytes()] for each in some] for some in lists)
        return cls(
            options, [distinct[key] for key in keys], dict(zip(shares, own, strict=True)), others
        )

    def chosen(self, p_values: Sequence[float | None]) -> tuple[dict[int, Finding], Note]:
        """The findings to list by their places, each marked as a Gini cluster or not."""
        firm = {
            share: [at for at in own if (p_values[at] or 0) < self.options.max_p_value - 1e-12]
            for share, own in self.by_share.items()
        }
        coefficients = {
            s: coefficient([self.findings[at] for at in own]) for s, own in firm.items()
        }
        best = max(coefficients, key=lambda share: round(coefficients[share], 12))
        text = f"The Gini coefficient is highest under a cap of {100 * best:g}%: "
        text += f"{coefficients[best]:.4f}."
        if coefficients[best] <= 0:
            best, text = (
                max(coefficients),
                "No cap gives a significant cluster for the Gini coefficient.",
            )
        shares = list(firm) if self.options.every_share else [best]
        listed = sorted({*self.also}.union(*map(self.by_share.__getitem__, shares)))
        marked = {at for share in shares for at in firm[share]}
        return {at: _marked(self.findings[at], at in marked) for at in listed}, Note(text)


def _marked(finding: Finding, gini: bool) -> Finding:
    return replace(finding, details=finding.details | {"gini": gini})


def _check(problem: Problem) -> None:
    model = problem.model
    if isinstance(model, JointModel) and model.combination != ADJUSTED:
        raise InputError("further='gini' takes no categories, and no multivariate streams")
    if len(list(islice(problem.layers(problem.observed), 3))) > len(problem.signs) or not (
        model.expected.min() >= 0 < min(model.count.sum(), model.expected.sum())
    ):
        raise InputError("further='gini' needs one count and one expected count for each node")


def coefficient(findings: Sequence[Finding]) -> float:
    """Twice the area between the diagonal and the Lorenz curve of the clusters and the rest."""
    if not findings:
        return 0.0
    model = findings[0].layer.problem.model
    cases, expected = (
        _shares(each.sum(axis=0), findings) for each in (model.count, model.expected)
    )
    order = np.argsort(cases / np.maximum(expected, 1e-300))
    height = np.cumsum(cases[order])
    return float(1 - expected[order] @ (2 * height - cases[order]))


def _shares(values: Floats, findings: Sequence[Finding]) -> Floats:
    inside = np.array([values[each.nodes].sum() for each in findings]) / values.sum()
    return np.append(inside, 1 - inside.sum())
