"""Graphs of areas that touch."""

import os
import warnings
from typing import Any, Literal

import networkx as nx
import numpy as np

from graphscan.data.wording import listing
from graphscan.errors import InputError, check_choice, check_number, import_extra


def contiguity(
    polygons: Any,
    *,
    id: str | None = None,
    rule: Literal["queen", "rook"] = "queen",
    tolerance: float = 0.0,
) -> nx.Graph:
    """Join the polygons that touch. Needs the ``geo`` extra.

    Columns become node attributes, ``geometry`` among them, and ``pos`` is the centroid. Polygons
    that touch no other are listed in ``G.graph["islands"]``, with a warning.

    Parameters
    ----------
    polygons : geopandas.GeoDataFrame or path
        A file may be a shapefile, GeoJSON or a GeoPackage.
    id : str, optional
        The column that names the nodes. By default one named id, or else the index.
    rule : {"queen", "rook"}
        Whether a shared point is enough, or it takes a shared stretch of border.
    tolerance : float
        Gaps up to this wide, in the polygons' own units, count as touching.
    """
    check_choice("rule", rule, ("queen", "rook"))
    check_number("tolerance", tolerance)
    frame, shapely = _frame(polygons), import_extra("shapely", "geo")
    columns = {str(name).casefold(): name for name in frame.columns}
    column = columns.get((id or "id").casefold())
    if id and column is None:
        raise InputError(
            f"the polygons have no column {id!r}, only {', '.join(map(str, frame.columns))}"
        )
    nodes = (frame.index if column is None else frame[column]).tolist()
    shapes = shapely.make_valid(frame.geometry.to_numpy())
    graph = nx.Graph(numbered=column is None and nodes == list(range(len(nodes))))
    usual = {columns[name]: name for name in ("count", "baseline", "name") if name in columns}
    records = frame.drop(columns=frame.geometry.name).rename(columns=usual).assign(geometry=shapes)
    for node, data, shape in zip(nodes, records.to_dict("records"), shapes, strict=True):
        if node in graph or node is None or node != node:
            raise InputError(
                f"the id {node!r} is empty or names two polygons; dissolve them or pass id="
            )
        if shape is None or not shape.area > 0:
            raise InputError(f"{node!r} is not a polygon; for points, use knn or delaunay")
        graph.add_nodes_from([(node, data | {"pos": shape.centroid.coords[0][:2]})])
    # GeoJSON claims degrees whatever it holds.
    degrees = (
        frame.crs
        and frame.crs.is_geographic
        and (np.abs(frame.total_bounds) <= (360, 90, 360, 90)).all()
    )
    graph.graph["coordinates"] = "lonlat" if degrees else "planar"
    if frame.crs and frame.crs.is_projected:
        graph.graph["crs"] = frame.crs.to_wkt()
    graph.add_edges_from(
        (nodes[u], nodes[v]) for u, v in _touching(shapely, shapes, rule, tolerance)
    )
    islands = graph.graph["islands"] = tuple(nx.isolates(graph))
    if islands and len(graph) > 1:
        shown = listing(map(repr, islands), 100)
        warnings.warn(
            f"these polygons touch no other, unless with a tolerance: {shown}", stacklevel=2
        )
    return graph


def _frame(polygons: Any) -> Any:
    geopandas = import_extra("geopandas", "geo")
    if isinstance(polygons, str | os.PathLike):
        if not os.path.isfile(polygons):
            raise InputError(f"{polygons}: No such file")
        try:
            polygons = geopandas.read_file(os.path.abspath(polygons))
        except Exception as error:  # each of its engines has errors of its own
            raise InputError(f"{polygons}: this cannot be read as polygons ({error})") from error
    if isinstance(polygons, geopandas.GeoSeries):
        polygons = polygons.to_frame("geometry")
    if not isinstance(polygons, geopandas.GeoDataFrame) or polygons.empty:
        raise InputError("contiguity needs a GeoDataFrame or a file with at least one polygon")
    return polygons


def _touching(shapely: Any, shapes: Any, rule: str, tolerance: float) -> list[list[int]]:
    near = (
        {"predicate": "dwithin", "distance": tolerance}
        if tolerance
        else {"predicate": "intersects"}
    )
    pairs = shapely.STRtree(shapes).query(shapes, **near)
    first, second = pairs = pairs[:, pairs[0] < pairs[1]]
    if rule == "rook":
        reach = shapely.buffer(shapes, tolerance) if tolerance else shapes
        # Around a mere corner, about twice the tolerance of border is within reach.
        shared = shapely.length(
            shapely.intersection(shapely.boundary(shapes)[first], reach[second])
        )
        inner = shapely.length(shapely.intersection(shapely.boundary(shapes)[second], reach[first]))
        pairs = pairs[:, np.maximum(shared, inner) > 4 * tolerance]
    return sorted(pairs.T.tolist())
