"""Which clusters may follow the first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from graphscan.data.traits import Need, Trait
from graphscan.engine.refusals import Roles, check_need
from graphscan.errors import InputError
from graphscan.plans.base import Finding, MaximizingPlan, Plan
from graphscan.plans.layers import Problem
from graphscan.solvers.arrays import Flags
from graphscan.solvers.watch import Watch

Rule = Literal[
    "disjoint",
    "disjoint-in-time",
    "no-overlap",
    "no-center-in-other",
    "no-center-in-better",
    "no-center-in-worse",
    "no-mutual-centers",
    "any",
]

# SaTScan's rules, in its order. From whether two clusters share nodes, whether the better one holds
# the other's center, and the reverse, each says whether the worse one is left out.
CENTER_RULES: dict[str, Callable[[bool, bool, bool], bool]] = {
    "no-overlap": lambda shared, inside, around: shared,
    "no-center-in-other": lambda shared, inside, around: inside or around,
    "no-center-in-better": lambda shared, inside, around: inside,
    "no-center-in-worse": lambda shared, inside, around: around,
    "no-mutual-centers": lambda shared, inside, around: inside and around,
    "any": lambda shared, inside, around: False,
}
RULES = ("disjoint", "disjoint-in-time", *CENTER_RULES)


def check_rule(rule: str, roles: Roles, plan: Plan) -> None:
    who, otherwise = f"further={rule!r}", "use further='disjoint'"
    if rule in CENTER_RULES:
        for trait in (Trait.CENTERS, Trait.ONE_RISK):
            check_need(who, Need(trait, otherwise), roles)
    if rule == "disjoint-in-time" and plan.averages:
        raise InputError(f"{who} needs a search that takes the best window; {otherwise}")


@dataclass(frozen=True)
class Earlier:
    """The clusters so far, whose nodes a further one must avoid."""

    size: int
    findings: tuple[Finding, ...] = ()
    by_step: bool = False  # whether it need only avoid them during their own steps

    def taken(self, steps: slice) -> Flags:
        taken = np.zeros(self.size, bool)
        for finding in self.findings:
            if not self.by_step or _meet(finding.layer.steps, steps):
                taken[finding.nodes] = True
        return taken


def compatible(
    plan: MaximizingPlan, problem: Problem, rule: str, watch: Watch
) -> Iterator[Finding]:
    """Of the centers' best sets, highest first, those that clash with none that was kept."""
    kept: list[tuple[Finding, set[int]]] = []
    holds = plan.holds_center if "center" in rule else lambda outer, inner: False
    for finding in plan.by_center(problem, watch):
        nodes = set(finding.nodes.tolist())
        clashes = (
            CENTER_RULES[rule](
                not nodes.isdisjoint(theirs), holds(other, finding), holds(finding, other)
            )
            for other, theirs in kept
            if _meet(other.layer.steps, finding.layer.steps, 1)
        )
        if not any(clashes):
            kept.append((finding, nodes))
            yield finding


def _meet(one: slice, other: slice, margin: int = 0) -> bool:
    """Whether two windows share a step; with a margin of 1, or follow one another directly."""
    return bool(one.start < other.stop + margin and other.start < one.stop + margin)
