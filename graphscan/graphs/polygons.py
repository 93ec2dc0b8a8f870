"""Graphs of areas that touch."""

import os
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Literal

import networkx as nx
import numpy as np

from graphscan.data.facts import facts_of, remember, warn_of
from graphscan.data.nouns import noun_for
from graphscan.data.polygons import center, eastward, sound
from graphscan.data.wording import listing
from graphscan.errors import InputError, check_choice, check_number, import_extra
from graphscan.graphs import maps


def contiguity(
    polygons: Any,
    *,
    id: str | None = None,
    rule: Literal["queen", "rook"] = "queen",
    tolerance: float = 0.0,
    allow_missing: bool = False,
) -> nx.Graph:
    """Join the polygons that touch. Needs the ``geo`` extra.

    Columns become node attributes, ``geometry`` among them, and ``pos`` is the centroid. Polygons
    that touch no other are listed in ``G.graph["islands"]``, with a warning.

    Parameters
    ----------
    polygons : geopandas.GeoDataFrame or path
        A file may be a shapefile, GeoJSON or a GeoPackage.
    id : str, optional
        The column that names the nodes. Polygons with one id are parts of one area. By default it
        is a column named id, or GeoJSON's feature ids, if no two are equal; or else the index.
    rule : {"queen", "rook"}
        Whether a shared point is enough, or it takes a shared stretch of border.
    tolerance : float
        Gaps up to this wide, in the polygons' own units, count as touching.
    allow_missing : bool
        Whether to leave out rows that have no shape, with a warning.
    """
    graph = areas(polygons, id=id, rule=rule, tolerance=tolerance, allow_missing=allow_missing)
    warn_of_islands(graph)
    return graph


def areas(
    polygons: Any,
    *,
    id: str | None = None,
    rule: str = "queen",
    tolerance: float = 0.0,
    allow_missing: bool = False,
) -> nx.Graph:
    """`contiguity` without its word on islands, which can wait until they have their names."""
    check_choice("rule", rule, ("queen", "rook"))
    check_number("tolerance", tolerance)
    frame, shapely = maps.as_frame(polygons), import_extra("shapely", "geo")
    source = f"{polygons}: " if isinstance(polygons, str | os.PathLike) else ""
    nodes, numbered = _ids(frame, id, source)
    graph = remember(nx.Graph(islands=()), labels="rows" if numbered else "ids")
    remember(graph, noun=noun_for(id))
    shapes = frame.geometry.to_numpy()
    _set_system(graph, frame)
    lonlat = graph.graph["coordinates"] == "lonlat"
    usual = {
        n: key for n in frame.columns if (key := str(n).casefold()) in ("count", "baseline", "name")
    }
    shapes = sound(np.array([s and eastward(s) for s in shapes], object) if lonlat else shapes)
    records = frame.drop(columns=frame.geometry.name).rename(columns=usual).assign(geometry=shapes)
    for row, data in enumerate(records.to_dict("records")):
        if _has_area(shapes[row], f"{source}{nodes[row]!r}", allow_missing, graph):
            known = {key: value for key, value in data.items() if not _is_null(value)}
            graph.add_nodes_from([(row, known | {"pos": center(shapes[row], lonlat)})])
    graph.add_edges_from(_touching(shapely, shapes, rule, tolerance, lonlat))
    if len(set(nodes)) < len(nodes):
        return dissolved(graph, dict(enumerate(nodes)))
    return nx.relabel_nodes(graph, dict(enumerate(nodes)))


def to_degrees(graph: nx.Graph) -> None:
    """Give a projected map longitudes and latitudes, in place. Other graphs stay as they are."""
    facts, shapes = facts_of(graph), nx.get_node_attributes(graph, "geometry")
    if facts.crs is None or facts.in_degrees or not shapes:
        return
    series = import_extra("geopandas", "geo").GeoSeries(list(shapes.values()), crs=facts.crs)
    for node, shape in zip(shapes, series.to_crs("EPSG:4326"), strict=True):
        graph.nodes[node].update(geometry=shape, pos=center(shape, True))
    del graph.graph["crs"]
    graph.graph["coordinates"] = "lonlat"


def _is_null(value: Any) -> bool:
    import pandas as pd

    return pd.isna(value) is True


def _ids(frame: Any, id: str | None, source: str) -> tuple[list[Any], bool]:
    """The nodes, and whether they are mere row numbers."""
    columns, index = {str(name).casefold(): name for name in frame.columns}, frame.index.tolist()
    column = columns.get((id or "id").casefold())
    if id and column is None and id != "index":
        names = ", ".join(str(name) for name in frame.columns if name != frame.geometry.name)
        raise InputError(f"{source}the polygons have no column {id!r}, only {names or 'an index'}")
    nodes = index if column is None else frame[column].tolist()
    empty = next((row for row, node in enumerate(nodes) if _is_null(node)), None)
    if id and empty is not None:
        raise InputError(
            f"{source}polygon {empty + 1} has no {id}; fill it in, or remove the polygon"
        )
    if not id and column is not None and (empty is not None or len(set(nodes)) < len(nodes)):
        column, nodes = None, index
    return nodes, column is None and not id and nodes == list(range(len(nodes)))


def _set_system(graph: nx.Graph, frame: Any) -> None:
    # GeoJSON claims degrees whatever it holds.
    crs, fits = frame.crs, not (np.abs(frame.total_bounds) > (360, 90, 360, 90)).any()
    degrees = bool(crs and crs.is_geographic and fits)
    graph.graph["coordinates"] = "lonlat" if degrees else "planar"
    if crs and (crs.is_projected or (degrees and not crs.equals("EPSG:4326", True))):
        graph.graph["crs"] = crs.to_wkt()


def _has_area(shape: Any, name: str, allow_missing: bool, graph: nx.Graph) -> bool:
    if shape is None or shape.is_empty:
        if not allow_missing:
            raise InputError(
                f"{name} has a null shape; remove it, "
                "or leave it out with --allow-missing (allow_missing=True)"
            )
        warn_of(graph, f"{name.rpartition(': ')[2]} has a null shape, and is left out.")
        return False
    if not shape.area > 0:
        raise InputError(
            f"{name} is not a polygon; for lines use --segments, "
            "and give points as a table with x and y (--data)"
        )
    return True


def warn_of_islands(graph: nx.Graph) -> None:
    islands = graph.graph["islands"] = tuple(nx.isolates(graph))
    if islands and len(graph) > 1:
        shown = listing(map(repr, islands), 100)
        warn_of(graph, f"These polygons touch no other, unless with a tolerance: {shown}.")


def dissolved(graph: nx.Graph, names: Mapping[Any, Any]) -> nx.Graph:
    """Polygons with one name as one area, with their counts and baselines summed unless equal."""
    parts = defaultdict(list)
    for node, data in graph.nodes(data=True):
        parts[names[node]].append(data)
    several = listing((repr(name) for name, each in parts.items() if len(each) > 1), 60)
    warn_of(graph, f"Polygons with one id are taken as parts of one area: {several}.")
    merged, lonlat = nx.Graph(**graph.graph), facts_of(graph).in_degrees
    merged.add_nodes_from((name, _merged(each, lonlat)) for name, each in parts.items())
    merged.add_edges_from((names[u], names[v]) for u, v in graph.edges if names[u] != names[v])
    return merged


def _merged(parts: list[dict[str, Any]], lonlat: bool) -> dict[str, Any]:
    if len(parts) == 1:
        return parts[0]
    shape = import_extra("shapely", "geo").union_all([part["geometry"] for part in parts])
    data = {key: x for key, x in parts[0].items() if all(part.get(key) == x for part in parts)}
    for key in {"count", "baseline"} & parts[0].keys() - data.keys():
        data[key] = sum(part.get(key, 0) for part in parts)
    return data | {"geometry": shape, "pos": center(shape, lonlat)}


def _touching(shapely: Any, shapes: Any, rule: str, tolerance: float, lonlat: bool) -> list[Any]:
    if lonlat:  # a shape at the date line meets the others a turn further east
        rim = np.flatnonzero(
            shapely.bounds(shapes)[:, 0] <= np.nanmax(shapely.bounds(shapes)) - 360 + tolerance
        )
        turned = shapely.transform(shapes[rim], lambda xy: xy + np.array([360, 0]))
        rows = np.r_[np.arange(len(shapes)), rim]
        found = _touching(shapely, np.r_[shapes, turned], rule, tolerance, False)
        return [pair for pair in rows[np.array(found, int)].tolist() if pair[0] != pair[1]]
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
