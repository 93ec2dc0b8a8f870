"""Kulldorff's circles."""

from graphscan.data.neighborhoods import Nearest, Neighborhood, check_within
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.errors import check_number
from graphscan.plans.restrictions import ListingSearch
from graphscan.plans.search import Scope
from graphscan.plans.zones import ZonePlan


class Circles(ListingSearch):
    """Each node with its nearest neighbors, up to every radius. Edges are not used.

    Equally distant nodes enter a circle together.

    Parameters
    ----------
    within : Nearest, Radius or Hops, optional
        The largest circle. With `Hops`, circles grow along the edges.
    max_share : float
        The most of the total baseline that a circle may hold. It applies together with `within`.
    {limits}

    References
    ----------
    Kulldorff (1997). A spatial scan statistic.
    """

    within: Neighborhood | None = None
    max_share: float = 0.5

    _offers = frozenset(
        {Trait.RISING_RISK, Trait.FIXED_SETS, Trait.LISTED, Trait.CENTERS, Trait.GUMBEL}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_within(self.within)
        check_number("max_share", self.max_share, 0, 1, ends="(]")

    @property
    def _scope(self) -> Scope:
        return Scope("the best circle", self.within)

    def _plan(self, space: Space) -> ZonePlan:
        return ZonePlan(space, self.within or Nearest(len(space)), self, self.max_share)
