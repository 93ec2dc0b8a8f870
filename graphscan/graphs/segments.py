"""Graphs whose nodes are the edges of another."""

import os
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import combinations, islice
from typing import Any

import networkx as nx

from graphscan.data.facts import facts_of, remember, warn_of
from graphscan.data.foreign import as_networkx
from graphscan.data.space import positions_of
from graphscan.errors import InputError
from graphscan.graphs.lines import network_of

_HEADINGS = ("bearing", "grade", "reversed")  # which OSMnx turns round with the direction
_TWO_WAY = (
    "{:,} streets run both ways, and each direction is a node. If both hold the same count, it is "
    "counted twice: then use --undirected (undirected=True)."
)


def segments(G: Any, *, undirected: bool = False) -> nx.Graph:
    """Make each edge a node, for counts on streets and pipes. Those that share an end are joined.

    A node is the edge's ``(u, v)``, in a multigraph ``(u, v, key)``, and in a water network the
    link's id. It has the edge's attributes, as ``pos`` the middle of its ends, and as ``path``
    the points along it.

    Parameters
    ----------
    G : networkx.Graph, or lines as a GeoDataFrame or a file
        Lines are joined where they end at the same point, and need the ``geo`` extra. Their nodes
        are the rows' numbers, with a ``length`` unless a column has that name.
    undirected : bool
        Make the two directions of a street one node, as for OSMnx's graphs, which hold the same
        attributes on both. By default they stay two, and the result's notes say so.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> streets = nx.path_graph(5)
    >>> nx.set_edge_attributes(streets, dict(zip(streets.edges, [0, 9, 8, 1])), "crashes")
    >>> sorted(gs.scan(gs.graphs.segments(streets), "crashes", 2).best.nodes)
    [(1, 2), (2, 3)]
    """
    lines = isinstance(G, str | os.PathLike) or hasattr(G, "geometry")
    G, graph = network_of(G) if lines else as_networkx(G), nx.Graph()
    two_way = sum(G.has_edge(v, u) for u, v in G.edges() if u != v) // 2 if G.is_directed() else 0
    if undirected and G.is_directed():
        G = _undirected(G)
    if not G.number_of_edges():
        raise InputError("the graph has no edges to make segments of")
    graph.graph.update({key: G.graph[key] for key in ("crs", "notes") if key in G.graph})
    if two_way and G.is_directed():
        warn_of(graph, _TWO_WAY.format(two_way))
    graph.graph["coordinates"] = "lonlat" if facts_of(G).in_degrees else "planar"
    remember(graph, segments="directed" if G.is_directed() else "undirected")
    streets = any("highway" in data for *_, data in islice(G.edges(data=True), 20))  # by OSMnx
    remember(graph, noun="street" if streets else "segment")
    places, meeting = dict(zip(G, map(_place, positions_of(G)), strict=True)), defaultdict(list)
    for label, u, v, data in _edges(G):
        ends = [str(u), str(v)]
        own: dict[str, Any] = {"ends": " ".join(ends if G.is_directed() else sorted(ends))}
        if (start := places[u]) is not None and (end := places[v]) is not None:
            own["pos"] = tuple((a + b) / 2 for a, b in zip(start, end, strict=True))
            own["path"] = _path(data.get("geometry")) or (start[:2], end[:2])
        graph.add_nodes_from([(label, {k: x for k, x in data.items() if k != "geometry"} | own)])
        for junction in {u, v}:
            meeting[junction].append(label)
    graph.add_edges_from(pair for end in G for pair in combinations(meeting[end], 2))
    return graph


def _undirected(G: nx.Graph) -> nx.Graph:
    """The reverse of an edge is left out. It must not hold other counts, which would be lost."""
    merged = nx.MultiGraph(**G.graph) if G.is_multigraph() else nx.Graph(**G.graph)
    merged.add_nodes_from(G.nodes(data=True))
    for *edge, data in G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True):
        if (other := merged.get_edge_data(*edge)) is None:
            merged.add_edges_from([(*edge, data)])
            continue
        differing = [k for k, x in data.items() if k not in _HEADINGS and _differ(x, other.get(k))]
        if "length" in differing and G.is_multigraph():  # another street between the same ends
            merged.add_edges_from([(*edge[:2], data)])
        elif differing:
            raise InputError(
                f"the two directions of {tuple(edge)} differ in {differing[0]!r}; "
                "keep them apart, or give both the same value"
            )
    return merged


def _differ(one: Any, other: Any) -> bool:
    """As numbers, which may be saved as text."""
    try:
        return abs(float(one) - float(other)) > 1e-6 * abs(float(one))
    except (TypeError, ValueError):
        return False


def _place(pos: Any) -> tuple[float, ...] | None:
    """NetworkX reads OSMnx's coordinates as text."""
    try:
        return None if pos is None else tuple(map(float, pos))
    except (TypeError, ValueError):
        raise InputError(f"a position must be numbers, not {pos!r}") from None


def _path(geometry: Any) -> tuple[tuple[float, ...], ...]:
    """Of a shapely line, or of its text in a saved graph."""
    if not (line := re.fullmatch(r"LINESTRING ?Z? ?\(([-+.,0-9eE ]+)\)", str(geometry))):
        return ()
    try:
        points = [point.split() for point in line[1].split(",")]
        return tuple((float(x), float(y)) for x, y, *_ in points)
    except ValueError:
        return ()


def _edges(G: nx.Graph) -> Iterator[tuple[Hashable, Hashable, Hashable, dict[Any, Any]]]:
    for *edge, data in G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True):
        links = data.get("links")
        for label in links if isinstance(links, tuple) else [tuple(edge)]:
            yield label, edge[0], edge[1], data
