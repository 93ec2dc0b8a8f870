"""The best disk."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from graphscan.data.globe import Stereographic, kilometers
from graphscan.data.neighborhoods import Points
from graphscan.data.shapes import Disk
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.errors import check_choice
from graphscan.plans.base import Task
from graphscan.plans.listing import tally_regions
from graphscan.plans.regions import Regions, Stretches, zones
from graphscan.plans.restrictions import ListingSearch
from graphscan.plans.search import Scope
from graphscan.plans.sites import ShapePlan, Sites
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.disks import SLACK, sum_pencils

_CHUNK = 2**17  # disks to list at once
_PART = 2**27  # visits to a point in one part of the search
_FLAT = 1e-7  # a triangle lower than this, against its sides, is a line


class Disks(ListingSearch):
    """The best disk of a family, exactly, in the plane or on the globe. Edges are not used.

    On `graphs.sample_points`, the net defines the disks. On any other graph every node does.

    Parameters
    ----------
    variant : {"alldisks", "moredisks", "center", "cNet"}
        "alldisks" are those with three net points on the boundary, or two as a diameter, or one
        alone. For "moredisks" the third may be any node. "center" takes every disk around a node,
        and "cNet" every disk around a net point.
    {limits}

    References
    ----------
    Matheny, Singh, Zhang, Wang and Phillips (2016). Scalable spatial scan statistics through
    sampling.
    """

    variant: Literal["alldisks", "moredisks", "center", "cNet"] = "alldisks"

    _scope = Scope("the best disk")
    _offers = frozenset(
        {Trait.RISING_RISK, Trait.FIXED_SETS, Trait.LISTED, Trait.SHAPES, Trait.GUMBEL}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("variant", self.variant, ("alldisks", "moredisks", "center", "cNet"))

    def _plan(self, space: Space) -> "_DiskPlan":
        return _DiskPlan(self, Sites.of(space), space.lonlat)


class _DiskPlan(ShapePlan):
    sites: Sites
    search: Disks

    def __init__(self, search: Disks, sites: Sites, lonlat: bool) -> None:
        self.search, self.sites, self.rows = search, sites, 8
        self.surface = _Surface(sites.xy, Stereographic.around(sites.xy) if lonlat else None)
        self.variant = variant = search.variant
        self.centered = variant in ("center", "cNet")
        anchors = np.flatnonzero(sites.net | (variant == "center"))
        self.anchors = anchors[np.unique(sites.xy[anchors], axis=0, return_index=True)[1]]
        work = len(anchors) * len(sites.xy) * (20 if self.centered else len(anchors) / 2)
        self.parts = int(min(work // _PART + 1, len(self.anchors)))

    def moved(self, sites: Sites) -> "_DiskPlan":
        return _DiskPlan(self.search, sites, bool(self.surface.globe))

    def scan(self, task: Task) -> None:
        tally_regions(task, self.regions(task), self.limits(task.layer))

    def regions(self, task: Task) -> Iterator[Regions]:
        surface, xy, anchors = self.surface, self.sites.xy, self.anchors
        flat = surface.globe.flattened(xy) if surface.globe else xy
        own = np.arange(task.part, len(anchors), self.parts)
        points, step = Points(xy, bool(surface.globe)), max(_CHUNK // len(xy), 1)
        if not self.centered:
            yield _Around(surface, zones(points.within(0.0, anchors[own])))
        for at in range(0, len(own) if self.centered else 0, step):
            yield _Around(surface, zones(points.nearest(len(xy), anchors[own[at : at + step]])))
        thirds = np.arange(len(xy)) if self.variant == "moredisks" else anchors
        step = max(_CHUNK // len(thirds), 1)
        for first in () if self.centered else own:
            for at in range(first + 1, len(anchors), step):
                yield _Pencils(surface, flat, int(anchors[first]), anchors[at : at + step], thirds)


@dataclass(frozen=True)
class _Surface:
    xy: Floats
    globe: Stereographic | None  # if those are longitudes and latitudes

    def enclosing(self, center: Floats, nodes: Ints) -> tuple[Ints, dict[str, Any]]:
        """The disk around a center that just holds some nodes, in spite of rounding."""
        if self.globe:
            radius = float(kilometers(self.xy[nodes], center).max()) * (1 + 1e-12)
        else:
            radius = float(np.hypot(*(self.xy[nodes] - center).T).max()) * (1 + 1e-14)
        return nodes, {"shape": Disk(tuple(center.tolist()), radius, bool(self.globe))}


@dataclass(frozen=True)
class _Around(Regions):
    surface: _Surface
    circles: Stretches

    def sums(self, values: Floats) -> Floats:
        return self.circles.sums(values)

    def describe(self, region: int) -> tuple[Ints, dict[str, Any]]:
        nodes = self.circles.describe(region)[0]
        return self.surface.enclosing(self.surface.xy[nodes[0]], nodes)


class _Pencils(Regions):
    """The disks through one point, each of some others, and each third; see `solvers.disks`."""

    def __init__(
        self, surface: _Surface, xy: Floats, first: int, others: Ints, thirds: Ints
    ) -> None:
        self.surface, self.origin, self.others = surface, xy[first], others
        self.x, self.y = np.ascontiguousarray((xy - xy[first]).T)
        qx, qy, x, y = self.x[others, None], self.y[others, None], self.x[thirds], self.y[thirds]
        height = y * qx - x * qy
        proper = np.abs(height) > _FLAT * (x * x + y * y + qx * qx + qy * qy)
        # A third point on the line stands for t = 0, the disk with the pair as its diameter.
        self.disks = np.divide(
            x * (x - qx) + y * (y - qy), height, out=np.zeros_like(height), where=proper
        )
        self.disks.sort(axis=1)

    def sums(self, values: Floats) -> Floats:
        return sum_pencils(self.x, self.y, self.others, self.disks, values)

    def describe(self, region: int) -> tuple[Ints, dict[str, Any]]:
        other, t = self.others[region // self.disks.shape[1]], self.disks.flat[region]
        x, y, qx, qy = self.x, self.y, self.x[other], self.y[other]
        square = x * x + y * y
        inside = square - x * qx - y * qy - SLACK * (square + qx * qx + qy * qy) <= t * (
            y * qx - x * qy
        )
        center = self.origin + np.array([qx - t * qy, qy + t * qx]) / 2
        if globe := self.surface.globe:
            center = globe.center_of(center, float(np.hypot(*(center - self.origin))))
        return self.surface.enclosing(center, np.flatnonzero(inside))
