"""The options that circles and ellipses share: other centers, and further caps."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY

import numpy as np

from graphscan.data.centers import Trimmed, checked_points
from graphscan.data.choice import added
from graphscan.data.neighborhoods import Neighborhood
from graphscan.data.space import Space
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_number
from graphscan.plans.restrictions import ListingSearch, document
from graphscan.plans.zones import CIRCLE, Layout, Outline, ZonePlan

_PARAMETERS = """centers : sequence of positions, optional
    Points to grow from instead of the nodes. A cluster then has its point as `center_pos`, and the
    nearest node as `center`.
max_share_of : (str, float), optional
    A node attribute, such as an area, and the most of its total that a cluster may hold.
report_share, report_radius, report_share_of : optional
    Smaller caps for the clusters that are reported. Replicates do not obey them, so you may try
    several without making the p-values too small."""


class ZoneSearch(ListingSearch):
    """A search of nested zones around centers."""

    _: KW_ONLY
    centers: Sequence[Sequence[float]] | None = added(None)
    max_share_of: tuple[str, float] | None = added(None)
    report_share: float | None = added(None)
    report_radius: float | None = added(None)
    report_share_of: tuple[str, float] | None = added(None)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        document(cls, "{zones}", _PARAMETERS)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("max_share_of", "report_share_of"):
            if (cap := getattr(self, name)) is not None:
                if not (
                    isinstance(cap, tuple | list) and len(cap) == 2 and isinstance(cap[0], str)
                ):
                    raise InputError(f"{name} must be like ('area', 0.3), not {cap!r}")
                check_number(f"the share in {name}", cap[1], 0, 1, ends="(]")
        if self.report_share is not None:
            check_number("report_share", self.report_share, 0, 1, ends="(]")
        if self.report_radius is not None:
            check_number("report_radius", self.report_radius)
        if self.centers is not None:
            try:
                points = tuple(map(tuple, np.array(self.centers, float).tolist()))
            except (TypeError, ValueError):
                points = ()
            if not points:
                raise InputError("centers must be a list of positions, such as [(0, 0), (5, 2)]")
            object.__setattr__(self, "centers", points)

    @property
    def _has_radii(self) -> bool:
        return True

    def _needs(self) -> Iterator[Need]:
        yield from super()._needs()
        if self.centers is not None or not self._has_radii:
            yield Need(Trait.ONE_RISK, "grow the circles from the nodes")

    def _has(self, trait: Trait) -> bool:
        own = self.centers is None and self._has_radii
        return super()._has(trait) and (own or trait is not Trait.FIXED_SETS)

    def _zone_plan(
        self,
        space: Space,
        within: Neighborhood,
        max_share: float,
        outlines: Sequence[Outline] = (CIRCLE,),
    ) -> ZonePlan:
        points = None if self.centers is None else checked_points(space, self.centers)
        layout = Layout(outlines, points, self._has_radii, points is not None and space.lonlat)
        if self.max_share_of:
            within = Trimmed(within, None, [self.max_share_of])
        plan = ZonePlan(space, within, self, max_share, layout)
        if self.report_radius is not None or self.report_share_of:
            within = Trimmed(within, self.report_radius, [*filter(None, [self.report_share_of])])
            plan.narrowed = ZonePlan(space, within, self, max_share, layout)
        if self.report_share is not None:
            plan.narrowed = (plan.narrowed or plan).capped(self.report_share)
        return plan
