"""The polygon that holds a point, or the street that it lies on."""

from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.facts import facts_of
from graphscan.data.space import EARTH_RADIUS
from graphscan.errors import InputError, import_extra
from graphscan.solvers.arrays import Floats, Ints

OUTSIDE = -1


def takes_points(graph: nx.Graph) -> bool:
    """Whether its nodes are polygons or streets."""
    areas = all(hasattr(shape, "area") for _, shape in graph.nodes(data="geometry"))
    return bool(graph) and (areas or all(path for _, path in graph.nodes(data="path")))


def holders(graph: nx.Graph, xy: Floats, crs: Any, snap: float | None) -> tuple[Ints, float | None]:
    """Each point's node by its number, or `OUTSIDE`; and how far it was sought. Of several nodes,
    the first counts. Without a `crs`, the points are in the graph's system."""
    shapely, facts = import_extra("shapely", "geo"), facts_of(graph)
    xy = _in_system(xy, crs, graph)
    shapes: Any = [shape for _, shape in graph.nodes(data="geometry")]
    if streets := not hasattr(shapes[0], "area"):
        shapes = [shapely.LineString(path) for _, path in graph.nodes(data="path")]
    shapes = np.array(shapes, object)
    if facts.in_degrees:
        west, south, east, north = shapely.total_bounds(shapes)
        middle = (west + east) / 2
        xy = np.c_[(xy[:, 0] - middle + 180) % 360 + middle - 180, xy[:, 1]] if east > 180 else xy
        scale = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians((south + north) / 2)), 1])
        xy, shapes = xy * scale, shapely.transform(shapes, lambda own: own * scale)
    tree, points = shapely.STRtree(shapes), shapely.points(xy)
    snap = float(np.median(shapely.length(shapes))) if snap is None and streets else snap
    found = tree.query_nearest(points, snap) if snap else tree.query(points, "intersects")
    places = np.full(len(xy), len(shapes))
    np.minimum.at(places, *found)
    return np.where(places < len(shapes), places, OUTSIDE), snap


def _in_system(xy: Floats, crs: Any, graph: nx.Graph) -> Floats:
    facts = facts_of(graph)
    target = facts.crs or ("EPSG:4326" if facts.in_degrees else None)
    if crs is None or target is None:
        return xy
    projections = import_extra("pyproj", "geo")
    try:
        moved = projections.Transformer.from_crs(crs, target, always_xy=True).transform(*xy.T)
    except projections.exceptions.ProjError as error:
        raise InputError(f"the points cannot be put in the map's system: {error}") from None
    return np.nan_to_num(np.column_stack(moved), posinf=1e30, neginf=-1e30)
