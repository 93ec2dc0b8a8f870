"""Which clusters may follow the first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from typing import Literal

import numpy as np

from graphscan.data.choice import Choice
from graphscan.data.traits import Need, Trait
from graphscan.engine.refusals import Roles, check_need
from graphscan.errors import InputError, check_choice, check_number
from graphscan.plans.base import Finding, MaximizingPlan, Plan
from graphscan.solvers.arrays import Flags

Rule = Literal[
    "disjoint",
    "disjoint-in-time",
    "no-overlap",
    "no-center-in-other",
    "no-center-in-better",
    "no-center-in-worse",
    "no-mutual-centers",
    "any",
    "gini",
    "iterative",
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
RULES = ("disjoint", "disjoint-in-time", *CENTER_RULES, "gini", "iterative")
_SHARES = tuple(each / 100 for each in (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50))


class Gini(Choice):
    """The options of ``further="gini"``, which finds the cap on size that suits a map best.

    Under each cap, the centers' best zones that do not overlap are a collection. The one is listed
    whose significant clusters hold the cases most unequally, by their Gini coefficient. So two hot
    spots stay two, where one large circle around both would score higher. It needs `Circles` or
    `Ellipses`, and no time.

    Parameters
    ----------
    shares : sequence of float
        The caps to try, as far as the search's own allows. By default 15, from 0.01 to 0.5.
    max_p_value : float
        A cluster is significant below this. Without replicates, all count.
    also : str, optional
        List the clusters of this rule too, such as "no-overlap".
    every_share : bool
        List and mark the collections of all the caps.

    References
    ----------
    Han and others (2016). Using Gini coefficient to determining optimal cluster reporting sizes
    for spatial scan statistics.
    """

    _: KW_ONLY
    shares: Sequence[float] = _SHARES
    max_p_value: float = 0.05
    also: str | None = None
    every_share: bool = False

    def __post_init__(self) -> None:
        if np.ndim(self.shares) != 1 or not len(self.shares):
            raise InputError(f"shares must be a list such as [0.05, 0.1], not {self.shares!r}")
        for share in self.shares:
            check_number("each share", share, 0, 1, ends="(]")
        object.__setattr__(self, "shares", tuple(sorted(map(float, set(self.shares)))))
        check_number("max_p_value", self.max_p_value, 0, 1, ends="[]")
        check_choice("also", self.also, (None, *CENTER_RULES))
        check_choice("every_share", self.every_share, (True, False))


class Iterative(Choice):
    """The options of ``further="iterative"``, which scans again without each cluster's data.

    The totals and the replicates are then new, so a strong cluster no longer makes the p-values of
    further ones too high. A cluster of all the nodes loses only its own steps.

    Parameters
    ----------
    max_p_value : float
        The first cluster with a p-value above this is the last.

    References
    ----------
    Zhang, Assunção and Kulldorff (2010). Spatial scan statistics adjusted for multiple clusters.
    """

    max_p_value: float = 0.05

    def __post_init__(self) -> None:
        check_number("max_p_value", self.max_p_value, 0, 1, ends="[]")


Further = Rule | Gini | Iterative


def with_options(further: Further) -> Further:
    if not isinstance(further, Gini | Iterative):
        check_choice("further", further, RULES)
    return Gini() if further == "gini" else Iterative() if further == "iterative" else further


def check_rule(rule: Further, roles: Roles, plan: Plan) -> None:
    name = type(rule).__name__.lower() if isinstance(rule, Choice) else rule
    who, otherwise = f"further={name!r}", "use further='disjoint'"
    if name in (*CENTER_RULES, "gini"):
        for trait in (Trait.CENTERS, Trait.ONE_RISK):
            check_need(who, Need(trait, otherwise), roles)
    if name == "gini" and roles["time"]:
        raise InputError(f"{who} is for maps without time; {otherwise}")
    if name == "iterative":
        check_need(who, Need(Trait.ONE_RISK, otherwise), roles)
    if name in ("disjoint-in-time", "iterative") and plan.averages:
        what = "set" if name == "iterative" else "window"
        raise InputError(f"{who} needs a search that takes the best {what}; {otherwise}")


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


def compatible(plan: MaximizingPlan, findings: Iterable[Finding], rule: str) -> Iterator[Finding]:
    """Of the centers' best sets, highest first, those that clash with none that was kept."""
    kept: list[tuple[Finding, set[int]]] = []
    holding: dict[int, list[int]] = defaultdict(list)  # by node: places in `kept`
    holds = plan.holds_center if "center" in rule else lambda outer, inner: False
    for finding in findings:
        nodes = set(finding.nodes.tolist())
        # A center that is a node lies in its own set, so sets that clash share a node.
        met = set(chain(*map(holding.__getitem__, nodes & holding.keys())))
        rivals = kept if "center_pos" in finding.details else map(kept.__getitem__, met)
        clashes = (
            CENTER_RULES[rule](
                not nodes.isdisjoint(theirs), holds(other, finding), holds(finding, other)
            )
            for other, theirs in rivals
            if _meet(other.layer.steps, finding.layer.steps, 1)
        )
        if not any(clashes):
            for node in nodes:
                holding[node].append(len(kept))
            kept.append((finding, nodes))
            yield finding


def _meet(one: slice, other: slice, margin: int = 0) -> bool:
    """Whether two windows share a step; with a margin of 1, or follow one another directly."""
    return bool(one.start < other.stop + margin and other.start < one.stop + margin)
