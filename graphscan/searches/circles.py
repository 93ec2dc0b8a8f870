"""Kulldorff's circles."""

from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY
from typing import Any

from graphscan.data.centers import AroundPoints, GivenLists
from graphscan.data.choice import added
from graphscan.data.neighborhoods import Nearest, Neighborhood, Radius, check_within
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.errors import InputError, check_number
from graphscan.plans.search import Scope
from graphscan.plans.zone_search import ZoneSearch
from graphscan.plans.zones import ZonePlan


class Circles(ZoneSearch):
    """Each node with its nearest neighbors, up to every radius. Edges are not used.

    Equally distant nodes enter a circle together.

    Parameters
    ----------
    within : Nearest, Radius or Hops, optional
        The largest circle. With `Hops`, circles grow along the edges.
    max_share : float
        The most of the total baseline that a circle may hold. It applies together with `within`.
    neighbors : sequence of sequences of nodes, optional
        Your own order instead of distances. Each list's first nodes, up to any length, are a set.
    {zones}
    {limits}

    References
    ----------
    Kulldorff (1997). A spatial scan statistic.
    """

    within: Neighborhood | None = None
    max_share: float = 0.5
    _: KW_ONLY
    neighbors: Sequence[Sequence[Hashable]] | None = added(None)

    _offers = frozenset(
        {Trait.RISING_RISK, Trait.FIXED_SETS, Trait.LISTED, Trait.CENTERS, Trait.GUMBEL}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_within(self.within)
        check_number("max_share", self.max_share, 0, 1, ends="(]")
        if self.centers is not None and not isinstance(self.within, Nearest | Radius | None):
            raise InputError("centers are no nodes, so within must be Nearest or Radius")
        if self.neighbors is not None:
            if self.within or self.centers or self.report_radius is not None:
                raise InputError(
                    "neighbors replaces distances; leave out within, centers and radii"
                )
            object.__setattr__(self, "neighbors", _checked_lists(self.neighbors))

    @property
    def _has_radii(self) -> bool:
        return self.neighbors is None

    @property
    def _scope(self) -> Scope:
        return Scope("the best circle", self.within)

    def _plan(self, space: Space) -> ZonePlan:
        within: Any = self.within
        if self.centers is not None:
            within = AroundPoints(self.centers, within)
        elif self.neighbors is not None:
            within = GivenLists(self.neighbors)
        return self._zone_plan(space, within or Nearest(len(space)), self.max_share)


def _checked_lists(lists: Any) -> tuple[tuple[Hashable, ...], ...]:
    try:
        own = tuple(() if isinstance(each, str) else tuple(each) for each in lists)
        distinct = all(0 < len(each) == len(set(each)) for each in own)
    except TypeError:
        own, distinct = (), False
    if not (own and distinct):
        raise InputError("neighbors must be lists of nodes, none empty and none with a node twice")
    return own
