"""The upper level set scan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphscan.data.neighborhoods import Neighborhood, check_within
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.errors import check_number
from graphscan.plans.base import Finding, NeighborhoodPlan, Task, mass_limit
from graphscan.plans.layers import Layer
from graphscan.plans.listing import tally_regions
from graphscan.plans.regions import Regions, Stretches
from graphscan.plans.restrictions import ListingSearch
from graphscan.plans.search import Scope
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.finish import drop_weightless
from graphscan.solvers.levels import Levels, list_levels, scan_levels
from graphscan.solvers.regions import Limits
from graphscan.solvers.watch import Watch


class UpperLevelSet(ListingSearch):
    """The connected components of the nodes whose rate is at or above some level.

    This is ULS, the usual fast heuristic for the best connected set. Nodes with equal rates enter
    together. A node without data is in every level, and is reported only where it bridges.

    Parameters
    ----------
    within : Nearest, Radius or Hops, optional
        Take the level sets of each neighborhood instead of the whole graph.
    max_share : float
        The most of the total baseline that a cluster may hold.
    {limits}

    References
    ----------
    Patil and Taillie (2004). Upper level set scan statistic for detecting arbitrarily shaped
    hotspots.
    """

    within: Neighborhood | None = None
    max_share: float = 1.0

    _offers = frozenset({Trait.RISING_RISK, Trait.EDGES})

    def __post_init__(self) -> None:
        super().__post_init__()
        check_within(self.within)
        check_number("max_share", self.max_share, 0, 1, ends="(]")

    @property
    def _scope(self) -> Scope:
        return Scope("the best upper level set", self.within)

    def _plan(self, space: Space) -> "_LevelSetPlan":
        return _LevelSetPlan(space, self)


def _levels(layer: Layer, max_share: float, require_center: bool = False) -> Levels:
    priorities, orders = layer.priorities, layer.orders
    if layer.view.levels is not None:
        priorities = layer.view.levels[:, layer.steps].sum(axis=1)
        orders = np.argsort(-priorities)
    return Levels(priorities, orders, layer.mass, mass_limit(layer, max_share), require_center)


def tally_levels(
    plan: NeighborhoodPlan,
    task: Task,
    bounds: Floats,
    max_share: float = 1.0,
    require_center: bool = False,
) -> None:
    neighborhoods = plan.index[task.part].neighborhoods
    memberships = plan.index[task.part].memberships
    levels, form = _levels(task.layer, max_share, require_center), plan.form(task.layer)
    scan_levels(
        plan.graph, neighborhoods, memberships, levels, form, task.batch, bounds, task.tally
    )


class _LevelSetPlan(NeighborhoodPlan):
    def __init__(self, space: Space, search: UpperLevelSet) -> None:
        super().__init__(space, search.within)
        self.search, self.max_share = search, search.max_share

    def limits(self, layer: Layer) -> Limits:
        return self.search._limits(layer)

    def scan(self, task: Task) -> None:
        if not self.search._restricted:
            tally_levels(self, task, self.prefixes(task, task.layer.form), self.max_share)
            return
        for row in task.rows():
            tally_regions(row, self._level_sets(row, [row.layer]), self.limits(row.layer))

    def finding(self, task: Task) -> Finding:
        return task.found[-1] if task.found else super().finding(task)

    def regions(self, task: Task) -> Iterator[Regions]:
        """The level sets of the rates over the last step, the last two, and so on."""
        return self._level_sets(task, task.layer.endings())

    def _level_sets(self, task: Task, layers: list[Layer]) -> Iterator[Regions]:
        neighborhoods = self.index[task.part].neighborhoods
        memberships = self.index[task.part].memberships
        for layer in layers:
            levels, batch = _levels(layer, self.max_share), task._replace(layer=layer).batch
            yield from Stretches(
                *list_levels(self.graph, neighborhoods, memberships, levels, batch)
            ).chunks()

    def finalize(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        weightless = finding.layer.baseline[finding.nodes] == 0
        return replace(
            finding, nodes=drop_weightless(self.graph, finding.nodes, weightless, watch.stop)
        )
