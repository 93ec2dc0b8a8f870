"""The fast subset scan."""

import numpy as np

from graphscan.data.neighborhoods import Neighborhood, check_within
from graphscan.data.space import Space
from graphscan.errors import check_number
from graphscan.plans.base import Finding, Task
from graphscan.plans.search import Scope, Search
from graphscan.plans.walking import WalkPlan, leave_open
from graphscan.solvers.arrays import Flags
from graphscan.solvers.forms import CRITICISM
from graphscan.solvers.walk import Rules
from graphscan.solvers.watch import Watch


class Subsets(Search):
    """Any set of nodes, connected or not, by the linear-time subset scan (LTSS).

    Parameters
    ----------
    within : Nearest, Radius or Hops, optional
        Keep each set inside one neighborhood: the fast localized scan.
    penalty : float
        A price per node, subtracted from the score.

    References
    ----------
    Neill (2012). Fast subset scan for spatial pattern detection.
    """

    within: Neighborhood | None = None
    penalty: float = 0.0

    def __post_init__(self) -> None:
        check_within(self.within)
        check_number("penalty", self.penalty)

    @property
    def _scope(self) -> Scope:
        return Scope("the best subset", self.within, self.penalty, not self.penalty)

    def _plan(self, space: Space) -> "_SubsetPlan":
        return _SubsetPlan(space, self.within, self.penalty, Rules(False, False, np.inf))


class _SubsetPlan(WalkPlan):
    def scan(self, task: Task) -> None:
        form = self.form(task.layer)
        # Higher criticism weighs all nodes alike, so its best set of each size is a prefix.
        exact = self.penalty == 0 or form.kind == CRITICISM
        if exact or len(task.tally.chosen):
            self.prefixes(task, form, take=True)
        if not exact:
            bounds = self.bounds(task, form)
            self.walk(task, form, bounds, self.rules)
            leave_open(task, bounds)

    def finalize(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        return finding  # no node is a bridge here, and weightless ones are never taken
