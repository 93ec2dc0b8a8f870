"""A result as a file for other programs."""

import csv
import json
import re
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.facts import facts_of
from graphscan.data.files import writing
from graphscan.data.space import Space, positions_of
from graphscan.data.wording import in_order, when
from graphscan.result import tables
from graphscan.result.geojson import collection, node_geometries
from graphscan.result.parts import PLUME_COLUMNS
from graphscan.result.records import Backdrop, ScanRecord

_FIELDS = ("score", "count", "expected", "relative_risk", "p_value", "optimal", "upper_bound")
_MARKS = {"cluster", "cluster_score", "cluster_p_value", "probability", "no_data", *PLUME_COLUMNS}
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return _ILLEGAL.sub("\ufffd", text)


def as_json(data: Any, indent: int | None = 1) -> str:
    return json.dumps(data, allow_nan=False, indent=indent)


def write_json(data: Any, path: Path, indent: int | None = 1) -> None:
    with writing(path) as draft:
        draft.write_text(as_json(data, indent) + "\n", "utf-8")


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


def write_csv(result: ScanRecord, graph: nx.Graph, path: Path) -> None:
    """One row for each node of a cluster; in cluster 0, a plume's other sources and next nodes."""
    chances, window = result.probability, ("start", "end") if result.time else ()
    marked = any(cluster.no_data for cluster in result.clusters)
    words = result.score._words  # a sum of z-scores is no count
    void = ("count", "expected") if words.averaged and not words.expected else ()
    plume, ranks = _plume_marks(result), range(1, len(result.clusters) + 1)
    members = [tables.node_rows(result, rank) for rank in ranks]
    usual = {"probability": chances, "no_data": marked, **dict.fromkeys(PLUME_COLUMNS, plume)}
    listed = (name for each in members for row in each.values() for name in row)
    own = list(dict.fromkeys([*filter(usual.get, usual), *listed]))
    rows: list[Sequence[Any]] = [
        ("id", "cluster", *(f"cluster_{n}" for n in _FIELDS + window), *own)
    ]
    for rank, cluster, nodes in zip(ranks, result.clusters, members, strict=True):
        values = [getattr(cluster, name) if name not in void else None for name in _FIELDS]
        values += [when(cluster.start), when(cluster._until)] if window else []
        for node in in_order(cluster.nodes):
            facts = nodes[node] | plume.pop(node, {})
            rows.append((str(node), rank, *values, *map(facts.get, own)))
    for node, facts in plume.items():
        facts |= {"probability": chances.get(node, 0.0), "name": result._names.get(node)}
        rows.append((str(node), 0, *[None] * len(_FIELDS + window), *map(facts.get, own)))
    write_rows(rows, path)


def write_clusters(result: ScanRecord, path: Path) -> None:
    """One row, or one outline, for each cluster."""
    if path.suffix.lower() == ".geojson":
        write_json(collection(result, None), path, indent=None)
        return
    rows = tables.cluster_rows(result)
    header = list(rows[0]) if rows else ["cluster", "size", "score", "nodes"]
    write_rows([header, *(list(row.values()) for row in rows)], path)


def _plume_marks(result: ScanRecord) -> dict[Hashable, dict[str, Any]]:
    """Of a node that several plumes list, what the first says."""
    marks: dict[Hashable, dict[str, Any]] = {}
    for plume in filter(None, (each._plume for each in result.clusters)):
        for name, values in plume.columns().items():
            for node, value in values.items():
                marks.setdefault(node, {}).setdefault(name, value)
    return marks


def _properties(result: ScanRecord, graph: nx.Graph) -> dict[Hashable, dict[str, Any]]:
    """Each node's plain attributes, its cluster's rank (0 outside all), and any probability."""
    properties = {node: _plain(data) for node, data in graph.nodes(data=True)}
    _clear_marks(list(properties.values()))
    for node in _without_data(result):
        properties[node]["no_data"] = True
    for rank, cluster in reversed([*enumerate(result.clusters, 1)]):  # the first of several wins
        marks = _plain(
            {"cluster": rank, "cluster_score": cluster.score, "cluster_p_value": cluster.p_value}
        )
        for node in cluster.nodes:
            properties[node] |= marks
    for node, marks in _plume_marks(result).items():
        properties[node] |= marks
    chances = result.probability
    for node, values in properties.items() if chances else ():
        values["probability"] = chances.get(node, 0.0)
    return properties


def _clear_marks(nodes: list[dict[str, Any]]) -> None:
    """Remove what an earlier scan wrote. A user's own fields of those names get another name."""
    ours = all(isinstance(values.get("cluster"), int | float) for values in nodes) and all(
        ("cluster_score" in values) == (values["cluster"] != 0) for values in nodes
    )
    for values in nodes:
        for name in _MARKS & values.keys():
            value = values.pop(name)
            values |= {} if ours else {f"input_{name}": value}
        values["cluster"] = 0


def _without_data(result: ScanRecord) -> list[Hashable]:
    backdrop = result._backdrop
    return [] if backdrop is None else [backdrop.nodes[at] for at in backdrop.no_data]


def _legal(value: Any) -> Any:
    """Text without the characters that XML cannot hold."""
    return xml_text(value) if isinstance(value, str) else value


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


def write_graphml(result: ScanRecord, graph: nx.Graph, path: Path) -> None:
    def legal(values: dict[str, Any]) -> dict[str, Any]:
        return {_legal(key): _legal(value) for key, value in values.items()}

    plain, axes = nx.Graph(), ("lon", "lat") if facts_of(graph).in_degrees else ("x", "y")
    if isinstance(graph.graph.get("crs"), str):
        plain.graph["crs"] = graph.graph["crs"]
    for (node, values), pos in zip(
        _properties(result, graph).items(), positions_of(graph), strict=True
    ):
        place = dict(zip(axes, map(float, () if pos is None else pos), strict=False))
        plain.add_nodes_from([(_legal(str(node)), legal(values) | place)])
    edges = graph.edges(data=True)
    plain.add_edges_from((_legal(str(u)), _legal(str(v)), legal(_plain(d))) for u, v, d in edges)
    with writing(path) as draft:
        nx.write_graphml(plain, draft, infer_numeric_types=True)


def write_geojson(result: ScanRecord, graph: nx.Graph, path: Path) -> None:
    features = [
        {
            "type": "Feature",
            "id": str(node),
            "geometry": geometry,
            "properties": values | {"id": str(node)},
        }
        for (node, values), geometry in zip(
            _properties(result, graph).items(),
            node_geometries(Backdrop.of(Space(graph))),
            strict=True,
        )
    ]
    write_json({"type": "FeatureCollection", "features": features}, path, indent=None)


OF_NODES = {".csv": write_csv, ".graphml": write_graphml, ".geojson": write_geojson}
