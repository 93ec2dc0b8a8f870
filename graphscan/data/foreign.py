"""Graphs of other libraries, and lists of edges, as NetworkX graphs. None of those is imported."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from graphscan.errors import InputError

_ENDS = ("source", "target"), ("from", "to"), ("u", "v"), ("src", "dst")


def as_networkx(graph: Any) -> nx.Graph:
    """A NetworkX graph as it is, or one made from whatever else holds a graph."""
    if isinstance(graph, nx.Graph):
        return graph
    libraries = {kind.__module__.partition(".")[0] for kind in type(graph).__mro__}
    if "libpysal" in libraries and hasattr(graph, "neighbors"):
        order = graph.id_order if hasattr(graph, "id_order") else graph.unique_ids.tolist()
        return nx.from_dict_of_lists({node: list(graph.neighbors[node]) for node in order})
    if "igraph" in libraries and hasattr(graph, "vs"):
        return _from_igraph(graph)
    if "rustworkx" in libraries and hasattr(graph, "weighted_edge_list"):
        return _from_rustworkx(graph)
    if "pandas" in libraries and graph.ndim == 2 and not hasattr(graph, "geometry"):
        return _from_frame(graph)
    if isinstance(graph, np.ndarray) and graph.ndim == 2 and len(graph) != graph.shape[1] in (2, 3):
        weights = graph[:, 2:].astype(float).tolist()
        return _from_edges(graph[:, :2], [dict(zip(["weight"], w, strict=False)) for w in weights])
    raise InputError(
        "expected a graph of NetworkX, igraph, rustworkx or libpysal, a SciPy sparse matrix, or a "
        f"DataFrame or array with a row for each edge, not {type(graph).__name__}; "
        "convert a dense matrix with scipy.sparse.csr_array"
    )


def _assembled(
    nodes: Mapping[Hashable, Any], edges: Sequence[tuple[Any, Any, Any]], directed: bool = False
) -> nx.Graph:
    """Parallel edges stay apart, since each has its own length or confidence."""
    for kind in (nx.DiGraph, nx.MultiDiGraph) if directed else (nx.Graph, nx.MultiGraph):
        graph = kind()
        graph.add_nodes_from(nodes.items())
        graph.add_edges_from(edges)
        if graph.number_of_edges() == len(edges) or not any(data for *_, data in edges):
            break
    return graph


def _from_igraph(graph: Any) -> nx.Graph:
    """Nodes go by their names, if each has one of its own."""
    data = [each.attributes() for each in graph.vs]
    names = [each.get("name") for each in data]
    labels = names if _are_labels(names) else list(range(len(data)))
    edges = [(labels[e.source], labels[e.target], e.attributes()) for e in graph.es]
    return _assembled(dict(zip(labels, data, strict=True)), edges, graph.is_directed())


def _from_rustworkx(graph: Any) -> nx.Graph:
    """Nodes go by their payloads, if those can be labels. A dict holds attributes."""
    indices, payloads = list(graph.node_indices()), list(graph.nodes())
    labels = dict(zip(indices, payloads if _are_labels(payloads) else indices, strict=True))
    data = [each if isinstance(each, Mapping) else {} for each in payloads]
    edges = [
        (
            labels[u],
            labels[v],
            x if isinstance(x, Mapping) else {"weight": x} if isinstance(x, Real) else {},
        )
        for u, v, x in graph.weighted_edge_list()
    ]
    nodes = dict(zip(labels.values(), data, strict=True))
    return _assembled(nodes, edges, hasattr(graph, "in_degree"))


def _are_labels(values: list[Any]) -> bool:
    plain = all(isinstance(each, str | int | tuple) for each in values)
    return plain and len(set(values)) == len(values)


def _from_frame(frame: Any) -> nx.Graph:
    """The ends are the columns with a usual name, or else the first two."""
    names = [str(name).casefold() for name in frame.columns]
    if len(names) < 2 or (len(names) > 2 and frame.index.tolist() == frame.columns.tolist()):
        raise InputError(
            "a DataFrame needs a row for each edge, with its two ends as columns; "
            "convert an adjacency matrix with networkx.from_pandas_adjacency"
        )
    named = (list(map(names.index, pair)) for pair in _ENDS if set(pair) <= set(names))
    ends = next(named, [0, 1])
    if frame.iloc[:, ends].isna().any(axis=None):
        raise InputError(f"an edge lacks an end in {frame.columns[ends].tolist()}; drop that row")
    others = frame.drop(columns=frame.columns[ends])
    data = others.to_dict("records") if others.shape[1] else [{}] * len(frame)
    return _from_edges(frame.iloc[:, ends].to_numpy(), data)


def _from_edges(ends: Any, data: list[Any]) -> nx.Graph:
    """Whole numbers come in order, and from 0 on without gaps, so that arrays of data line up."""
    if ends.dtype.kind == "f":
        if not (ends % 1 == 0).all():
            raise InputError("the ends of an edge are ids, and cannot be fractions or NaN")
        ends = ends.astype(np.int64)
    nodes: Any = ends.ravel().tolist()
    if ends.dtype.kind in "iu" and ends.size:
        nodes = np.unique(ends).tolist()
        nodes = range(nodes[-1] + 1) if nodes[0] == 0 and nodes[-1] < 2 * len(nodes) else nodes
    edges = [(u, v, own) for (u, v), own in zip(ends.tolist(), data, strict=True)]
    return _assembled({node: {} for node in nodes}, edges)
