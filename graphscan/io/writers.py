"""A result as a file for other programs."""

import csv
import json
import re
import warnings
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.files import writing
from graphscan.data.space import Space
from graphscan.data.wording import in_order, when
from graphscan.errors import import_extra
from graphscan.result import ScanResult

_FIELDS = ("score", "count", "expected", "relative_risk", "p_value", "optimal", "upper_bound")


def as_json(data: Any) -> str:
    return json.dumps(data, allow_nan=False, indent=1)


def write_json(data: Any, path: Path) -> None:
    with writing(path) as draft:
        draft.write_text(as_json(data) + "\n", "utf-8")


def write_rows(rows: Iterable[Sequence[Any]], path: Path) -> None:
    """CSV in which text that a spreadsheet would run as a formula gets an apostrophe first."""

    def inert(cell: Any) -> Any:
        formula = (
            isinstance(cell, str)
            and re.match(r"\s*[=+\-@]|[\t\r]", cell)
            and not re.fullmatch(r"-[0-9.]+", cell)
        )
        return f"'{cell}" if formula else cell

    with writing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([inert(cell) for cell in row] for row in rows)


def write_csv(result: ScanResult, graph: nx.Graph, path: Path) -> None:
    """One row for each node of a cluster."""
    window = ("start", "end") if result.time else ()
    chances = result._probability
    rows: list[Sequence[Any]] = [
        (
            "id",
            "cluster",
            *(f"cluster_{name}" for name in _FIELDS + window),
            *["probability"] * bool(chances),
        )
    ]
    for rank, cluster in enumerate(result.clusters, 1):
        values = [getattr(cluster, name) for name in _FIELDS] + [
            when(getattr(cluster, name)) for name in window
        ]
        for node in in_order(cluster.nodes):
            rows.append((str(node), rank, *values, *([chances[node]] if chances else [])))
    write_rows(rows, path)


def _properties(result: ScanResult, graph: nx.Graph) -> dict[Hashable, dict[str, Any]]:
    """Each node's plain attributes, its cluster's rank (0 outside all), and any probability."""
    properties = {node: _plain(data) | {"cluster": 0} for node, data in graph.nodes(data=True)}
    for rank, cluster in enumerate(result.clusters, 1):
        marks = _plain(
            {"cluster": rank, "cluster_score": cluster.score, "cluster_p_value": cluster.p_value}
        )
        for node in cluster.nodes:
            properties[node] |= marks
    chances = result._probability
    for node, values in properties.items() if chances else ():
        values["probability"] = chances.get(node, 0.0)
    return properties


def _plain(data: dict[Any, Any]) -> dict[str, Any]:
    values = {
        str(key): value.item() if isinstance(value, np.generic) else value
        for key, value in data.items()
    }
    return {
        k: v
        for k, v in values.items()
        if isinstance(v, str | int) or (isinstance(v, float) and np.isfinite(v))
    }


def write_graphml(result: ScanResult, graph: nx.Graph, path: Path) -> None:
    plain, axes = (
        nx.Graph(),
        ("lon", "lat") if graph.graph.get("coordinates") == "lonlat" else ("x", "y"),
    )
    for node, values in _properties(result, graph).items():
        place = dict(zip(axes, map(float, graph.nodes[node].get("pos", ())), strict=False))
        plain.add_nodes_from([(str(node), values | place)])
    plain.add_edges_from((str(u), str(v), _plain(data)) for u, v, data in graph.edges(data=True))
    with writing(path) as draft:
        nx.write_graphml(plain, draft, infer_numeric_types=True)


def write_geojson(result: ScanResult, graph: nx.Graph, path: Path) -> None:
    features = [
        {"type": "Feature", "geometry": geometry, "properties": values | {"id": str(node)}}
        for (node, values), geometry in zip(
            _properties(result, graph).items(), _geometries(graph), strict=True
        )
    ]
    with writing(path) as draft:
        draft.write_text(
            json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False),
            "utf-8",
        )


def _geometries(graph: nx.Graph) -> list[dict[str, Any]]:
    space, shapes = Space(graph), [shape for _, shape in graph.nodes(data="geometry")]
    polygons = all(hasattr(shape, "__geo_interface__") for shape in shapes)
    crs = graph.graph.get("crs")
    if polygons and crs and not space.lonlat:
        shapes = list(
            import_extra("geopandas", "geo").GeoSeries(shapes, crs=crs).to_crs("EPSG:4326")
        )
    elif not space.lonlat:
        warnings.warn(
            "the GeoJSON holds planar coordinates; tell your GIS their system", stacklevel=2
        )
    if polygons:
        return [shape.__geo_interface__ for shape in shapes]
    return [{"type": "Point", "coordinates": xy} for xy in space.positions.tolist()]
