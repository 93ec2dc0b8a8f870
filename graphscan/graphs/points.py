"""Graphs that join nearby points."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.facts import facts_of
from graphscan.data.neighborhoods import Points
from graphscan.data.space import as_positions, embed, positions_of
from graphscan.errors import InputError, check_number, check_whole
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.neighborhoods import Neighborhoods


def knn(points: Any, k: int, *, lonlat: bool | None = None) -> nx.Graph:
    """Join each point to its `k` nearest other points.

    Parameters
    ----------
    points : array, mapping, DataFrame or networkx.Graph
        Rows of (x, y), which become nodes 0 to n - 1; or (x, y) by node; or a graph with ``pos``,
        whose nodes and their attributes are copied and whose edges are not.
    k : int
        Unlike in `Nearest`, the point itself is not counted. Ties go by node order.
    lonlat : bool, optional
        Whether x is longitude and y latitude. By default they are planar, unless a graph says so.

    Examples
    --------
    >>> sorted(knn({"a": (0, 0), "b": (1, 0), "c": (5, 0)}, 1).edges)
    [('a', 'b'), ('b', 'c')]
    """
    check_whole("k", k, 1)
    graph, xy, lonlat = _nodes(points, lonlat)
    return _join(graph, _pairs(Points(xy, lonlat).nearest(min(k + 1, len(xy)), np.arange(len(xy)))))


def radius(points: Any, r: float, *, lonlat: bool | None = None) -> nx.Graph:
    """Join the points that are at most `r` apart, in kilometers if `lonlat`. See `knn`."""
    check_number("r", r)
    graph, xy, lonlat = _nodes(points, lonlat)
    return _join(graph, _pairs(Points(xy, lonlat).within(r, np.arange(len(xy)))))


def delaunay(points: Any, *, lonlat: bool | None = None) -> nx.Graph:
    """Join the points whose Voronoi cells touch. See `knn` for the arguments.

    Points on one line form a path. Points at one place are joined, and share its neighbors.
    """
    graph, xy, lonlat = _nodes(points, lonlat)
    if xy.shape[1] != 2:
        raise InputError("delaunay needs points in the plane; use knn for three dimensions")
    places, first, place = np.unique(xy, axis=0, return_index=True, return_inverse=True)
    pairs = first[_triangulate(_stereographic(places) if lonlat else places)]
    twins = np.c_[first[place.ravel()], np.arange(len(xy))]
    _join(graph, pairs)
    nodes = list(graph)
    for original, twin in twins[twins[:, 0] != twins[:, 1]].tolist():
        graph.add_edges_from(
            [(nodes[twin], other) for other in (nodes[original], *graph[nodes[original]])]
        )
    return graph


def _stereographic(lonlat: Floats) -> Floats:
    """A projection that maps circles to circles, and so keeps the Delaunay triangles."""
    unit = embed(lonlat, True)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    pole, east, north = np.linalg.svd(unit.mean(axis=0, keepdims=True))[2]
    height = unit @ pole * (1 if unit.mean(axis=0) @ pole >= 0 else -1)
    return np.c_[unit @ east, unit @ north] / np.maximum(1 + height, 1e-9)[:, None]


def _triangulate(xy: Floats) -> Ints:
    from scipy.spatial import Delaunay, QhullError

    xy = xy - xy.mean(axis=0)
    try:
        mesh = Delaunay(xy)
    except (QhullError, ValueError):
        order = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()])
        return np.c_[order[:-1], order[1:]]
    # Qhull leaves out a point that all but coincides with another, and says which.
    return np.r_[
        mesh.simplices[:, :2], mesh.simplices[:, 1:], mesh.simplices[:, ::2], mesh.coplanar[:, ::2]
    ]


def _nodes(points: Any, lonlat: bool | None) -> tuple[nx.Graph, Floats, bool]:
    graph = nx.create_empty_copy(nx.Graph(points)) if isinstance(points, nx.Graph) else nx.Graph()
    labels: Sequence[Hashable]
    if isinstance(points, nx.Graph):
        points = dict(zip(points, positions_of(points), strict=True))
    if hasattr(points, "iloc"):
        columns = ["x", "y"] if {"x", "y"} <= set(points) else list(points)
        labels, values = points.index.tolist(), points[columns].to_numpy()
    elif isinstance(points, Mapping):
        labels, values = list(points), list(points.values())
    else:
        labels, values = range(len(points)), points
    if len(labels) == 0 or len(set(labels)) < len(labels):
        raise InputError("there must be at least one point, and no two with the same label")
    lonlat = facts_of(graph).lonlat if lonlat is None else lonlat
    xy = as_positions(values, labels, lonlat)
    graph.graph["coordinates"] = "lonlat" if lonlat else "planar"
    graph.add_nodes_from(
        (label, {"pos": tuple(at)}) for label, at in zip(labels, xy.tolist(), strict=True)
    )
    return graph, xy, lonlat


def _pairs(neighborhoods: Neighborhoods) -> Ints:
    centers = np.repeat(np.arange(len(neighborhoods.start) - 1), np.diff(neighborhoods.start))
    return np.c_[centers, neighborhoods.members][centers != neighborhoods.members]


def _join(graph: nx.Graph, pairs: Ints) -> nx.Graph:
    nodes, size = list(graph), len(graph)
    tails, heads = np.divmod(
        np.unique(pairs.min(axis=1).astype(np.int64) * size + pairs.max(axis=1)), size
    )
    graph.add_edges_from(
        (nodes[u], nodes[v]) for u, v in zip(tails.tolist(), heads.tolist(), strict=True)
    )
    return graph
