"""Kulldorff's circles."""

from collections.abc import Iterable

import numpy as np

from graphscan.data.neighborhoods import Nearest, Neighborhood, check_within
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.errors import check_number
from graphscan.plans.base import Finding, NeighborhoodPlan, Task, mass_limit
from graphscan.plans.regions import Regions, zones
from graphscan.plans.search import Search
from graphscan.solvers.circles import scan_circles
from graphscan.solvers.tally import NEIGHBORHOOD


class Circles(Search):
    """Each node with its nearest neighbors, up to every radius. Edges are not used.

    Equally distant nodes enter a circle together.

    Parameters
    ----------
    within : Nearest, Radius or Hops, optional
        The largest circle. With `Hops`, circles grow along the edges.
    max_share : float
        The most of the total baseline that a circle may hold.

    References
    ----------
    Kulldorff (1997). A spatial scan statistic.
    """

    within: Neighborhood | None = None
    max_share: float = 0.5

    _offers = frozenset({Trait.RISING_RISK, Trait.FIXED_SETS})

    def __post_init__(self) -> None:
        check_within(self.within)
        check_number("max_share", self.max_share, 0, 1, ends="(]")

    def _plan(self, space: Space) -> "_Plan":
        return _Plan(space, self)


class _Plan(NeighborhoodPlan):
    def __init__(self, space: Space, search: Circles) -> None:
        super().__init__(space, search.within or Nearest(len(space)))
        self.max_share, self.rows = search.max_share, 256

    def scan(self, task: Task) -> None:
        layer, neighborhoods = task.layer, self.index[task.part].neighborhoods
        limit, columns = mass_limit(layer, self.max_share), np.ascontiguousarray(layer.counts.T)
        scan_circles(
            neighborhoods,
            layer.mass,
            limit,
            layer.form,
            columns,
            layer.baseline,
            task.taken,
            task.tally,
        )

    def regions(self, task: Task) -> Iterable[Regions]:
        circles, mass = zones(self.index[task.part].neighborhoods), task.layer.mass
        limit = mass_limit(task.layer, self.max_share) + 1e-10 * mass.sum()
        return circles.chunks(circles.sums(mass[:, None])[:, 0] <= limit)

    def finding(self, task: Task) -> Finding:
        finding, neighborhoods = super().finding(task), self.index[task.part].neighborhoods
        last = neighborhoods.start[task.tally.note[NEIGHBORHOOD]] + len(finding.nodes) - 1
        finding.details["radius"] = float(neighborhoods.distance[last])
        return finding
