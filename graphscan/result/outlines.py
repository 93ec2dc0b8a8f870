"""The ground that a cluster covers."""

from typing import Any

import numpy as np

from graphscan.data.shapes import border, rotate
from graphscan.data.space import EARTH_RADIUS
from graphscan.data.traits import Trait
from graphscan.errors import import_extra
from graphscan.result.records import Backdrop, Cluster, ScanRecord
from graphscan.solvers.arrays import Floats, Ints


def ring(
    result: ScanRecord, cluster: Cluster, backdrop: Backdrop, center: int | None
) -> Floats | None:
    """The border of a rectangle, disk, circle or ellipse, if the cluster is one."""
    if cluster.shape is not None:
        return border(cluster.shape)
    round_ = result.search._has(Trait.CENTERS) and result.distance in ("planar", "great-circle km")
    xy = backdrop.positions
    if not round_ or not cluster.radius or center is None or xy is None or xy.shape[1] != 2:
        return None
    turn = np.linspace(0, 2 * np.pi, 121)
    unit = np.c_[(cluster.axis_ratio or 1) * np.cos(turn), np.sin(turn)]
    offsets = rotate(cluster.radius * unit, -(cluster.angle or 0))
    offsets[-1] = offsets[0]
    return _on_sphere(xy[center], offsets) if backdrop.lonlat else xy[center] + offsets


def _on_sphere(origin: Floats, offsets: Floats) -> Floats:
    """Where one gets to by so many km east and north, along great circles."""
    arc, bearing = np.hypot(*offsets.T) / EARTH_RADIUS, np.arctan2(*offsets.T)
    sin, cos = np.sin(np.radians(origin[1])), np.cos(np.radians(origin[1]))
    height = sin * np.cos(arc) + cos * np.sin(arc) * np.cos(bearing)
    east = np.arctan2(np.sin(bearing) * np.sin(arc) * cos, np.cos(arc) - sin * height)
    return np.c_[origin[0] + np.degrees(east), np.degrees(np.arcsin(height.clip(-1, 1)))]


def union(backdrop: Backdrop, places: Ints) -> Any:
    """Of some nodes' polygons."""
    shapely = import_extra("shapely", "geo")
    return shapely.union_all([backdrop.areas[at].buffer(0) for at in places])


def rings_of(area: Any) -> list[Floats]:
    """Outer borders counterclockwise and holes clockwise, so that holes stay empty."""
    if hasattr(area, "geoms"):
        return [each for part in area.geoms for each in rings_of(part)]
    if area.geom_type != "Polygon" or area.is_empty:
        return []
    return [
        np.asarray(each.coords)[:: 1 if each.is_ccw == (at == 0) else -1, :2]
        for at, each in enumerate([area.exterior, *area.interiors])
    ]
