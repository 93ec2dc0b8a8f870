"""Results as rows of plain values: one for each node of a cluster, or for each cluster."""

from collections.abc import Hashable
from typing import Any

import networkx as nx

from graphscan.data.wording import in_order, when
from graphscan.result.records import Cluster, ScanRecord

Row = dict[str, Any]


def node_rows(result: ScanRecord, rank: int) -> dict[Hashable, Row]:
    """The members, the likeliest first. Columns that apply to none are left out."""
    cluster, chances = result.clusters[rank - 1], result.probability
    own = own_values(result, rank)
    linking = connecting(result, rank)
    any_linking = any(each.ordinary for each in result._values)
    any_linking |= any(each.linkers for each in result.clusters)
    any_lacking = any(each.no_data for each in result.clusters)
    rows: dict[Hashable, Row] = {}
    for node in sorted(in_order(cluster.nodes), key=lambda node: -chances.get(node, 0.0)):
        rows[node] = {"name": result._names.get(node)} if result._names else {}
        rows[node] |= own.get(node, {})
        rows[node] |= {"probability": chances[node]} if node in chances else {}
        rows[node] |= {"connecting": node in linking} if any_linking else {}
        rows[node] |= {"no_data": node in (cluster.no_data or ())} if any_lacking else {}
    return rows


def connecting(result: ScanRecord, rank: int) -> set[Hashable]:
    """The members that are no more than expected, and without which the cluster falls apart."""
    if linkers := result.clusters[rank - 1].linkers:
        return set(linkers)
    if not result._values or not (values := result._values[rank - 1]).ordinary:
        return set()
    assert result._backdrop
    (start, heads), inside = result._backdrop.graph, set(values.members)
    own = {v: inside.intersection(heads[start[v] : start[v + 1]].tolist()) for v in inside}
    cuts = set(nx.articulation_points(nx.from_dict_of_lists(own)))
    return {result._backdrop.nodes[at] for at in cuts.intersection(values.ordinary)}


def own_values(result: ScanRecord, rank: int) -> dict[Hashable, Row]:
    """Over a cluster's steps. A result that was loaded from JSON has none."""
    if not result._values:
        return {}
    values, words = result._values[rank - 1], result.score._words
    columns = {words.own.replace("-", "_"): values.own.tolist()}
    if words.expected and words.kind != "p-value":
        columns["expected"] = values.expected.tolist()
    return {
        node: {
            name: None if column[at] != column[at] else column[at]
            for name, column in columns.items()
        }
        for at, node in enumerate(values.nodes)
    }


def cluster_row(result: ScanRecord, rank: int) -> Row:
    """None stands for what does not apply."""
    cluster, words = result.clusters[rank - 1], result.score._words
    row: Row = {"cluster": rank, "size": len(cluster.nodes), "score": cluster.score}
    if result.time:
        row |= {"start": when(cluster.start), "end": when(cluster._until)}
    row |= {} if cluster._plume else _figures(cluster, result)
    row |= {"p_value": cluster.p_value, "recurrence": cluster.recurrence, "gini": cluster.gini}
    row |= {"optimal": cluster.optimal, "direction": cluster.direction if words.low else None}
    for part in cluster._zone, cluster._plume:
        row |= part.row() if part else {}
    return row | {"nodes": "; ".join(map(str, in_order(cluster.nodes)))}


def _figures(cluster: Cluster, result: ScanRecord) -> Row:
    words, share = result.score._words, cluster._cells if result.score._words.averaged else 1
    total = "count" if cluster.alpha is not None else words.total
    named = {
        total: cluster.count / share,
        words.expected and "expected": cluster.expected / share,
        words.ratio: cluster.relative_risk,
        "alpha": cluster.alpha,
    }
    return {name.replace(" ", "_").replace("-", "_"): x for name, x in named.items() if name}


def cluster_rows(result: ScanRecord) -> list[Row]:
    """With the same columns in each."""
    rows = [cluster_row(result, rank) for rank in range(1, len(result.clusters) + 1)]
    used = [
        name for name in (rows[0] if rows else ()) if any(r.get(name) is not None for r in rows)
    ]
    return [{name: row.get(name) for name in used} for row in rows]
