"""Kulldorff's ellipses."""

from collections.abc import Sequence
from dataclasses import KW_ONLY
from functools import partial

import numpy as np

from graphscan.data.centers import checked_points
from graphscan.data.neighborhoods import Builder, Nearest, Neighborhood, Radius, stretched
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.errors import InputError, check_kind, check_number, check_whole
from graphscan.plans.search import Scope
from graphscan.plans.zone_search import ZoneSearch
from graphscan.plans.zones import Outline, ZonePlan


class Ellipses(ZoneSearch):
    """Circles and ellipses around each node, up to every size. Edges are not used.

    A cluster's `radius` is half of its short axis. It also has `axis_ratio` and `angle`.

    Parameters
    ----------
    within : Nearest or Radius, optional
        The most nodes in an ellipse, or its greatest `radius`.
    max_share : float
        The most of the total baseline that an ellipse may hold.
    penalty : float
        Against long ellipses. The score of one with axis ratio s is multiplied by
        ``(4s / (s + 1)²) ** penalty``. SaTScan's none, medium and strong are 0, 0.5 and 1.
    ratios, turns : sequence
        The ratios of the long axis to the short one, and in how many evenly spaced directions each
        is tried. One of those runs from west to east.
    {zones}
    {limits}

    Examples
    --------
    >>> import graphscan as gs
    >>> G = gs.graphs.lattice([(0, 0), (4, 4)], (5, 5))
    >>> best = gs.scan(G, {v: 9 if v[0] == 2 else 1 for v in G}, 2, search=gs.Ellipses()).best
    >>> sorted(best.nodes), best.axis_ratio
    ([(2, 0), (2, 1), (2, 2), (2, 3), (2, 4)], 3.0)

    References
    ----------
    Kulldorff, Huang, Pickle and Duczmal (2006). An elliptic spatial scan statistic.
    """

    within: Nearest | Radius | None = None
    max_share: float = 0.5
    _: KW_ONLY
    penalty: float = 0.5
    ratios: Sequence[float] = (1.5, 2, 3, 4, 5)
    turns: Sequence[int] = (4, 6, 9, 12, 15)

    _offers = frozenset({Trait.LISTED, Trait.CENTERS, Trait.GUMBEL})

    def __post_init__(self) -> None:
        super().__post_init__()
        check_kind("within", self.within, (Nearest, Radius, type(None)), "Nearest(15) or Radius(r)")
        check_number("max_share", self.max_share, 0, 1, ends="(]")
        check_number("penalty", self.penalty)
        if np.ndim(self.ratios) != 1 or np.shape(self.ratios) != np.shape(self.turns):
            raise InputError("ratios and turns must be lists of the same length")
        for name in ("ratios", "turns"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for ratio, turns in zip(self.ratios, self.turns, strict=True):
            check_number("each ratio", ratio, 1, ends="()")
            check_whole("each number of turns", turns, 1)

    @property
    def _scope(self) -> Scope:
        return Scope("the best ellipse", self.within, self.penalty)

    def _plan(self, space: Space) -> ZonePlan:
        if space.positions.shape[1] != 2:
            raise InputError(
                "Ellipses needs positions in the plane; use Circles for three dimensions"
            )
        shapes = [(1.0, 0.0)] + [
            (float(ratio), 180 * turn / turns)
            for ratio, turns in zip(self.ratios, self.turns, strict=True)
            for turn in range(turns)
        ]
        outlines = [
            Outline((4 * s / (s + 1) ** 2) ** self.penalty, {"axis_ratio": s, "angle": angle})
            for s, angle in shapes
        ]
        within = _Stretched(shapes, self.within, self.centers)
        return self._zone_plan(space, within, self.max_share, outlines)


class _Stretched(Neighborhood):
    shapes: Sequence[tuple[float, float]]
    within: Nearest | Radius | None
    points: Sequence[Sequence[float]] | None

    def _centers(self, space: Space) -> int:
        return len(space if self.points is None else self.points)

    def _builder(self, space: Space) -> Builder:
        most, radius = getattr(self.within, "k", len(space)), getattr(self.within, "r", np.inf)
        points = None if self.points is None else checked_points(space, self.points)
        return partial(stretched, space.positions, space.lonlat, self.shapes, most, radius, points)
