"""Edges that are made from coordinates, or dropped as weak."""

import math
from numbers import Real

import networkx as nx

from graphscan import graphs
from graphscan.data.facts import add_notes
from graphscan.data.notes import Note, Topic
from graphscan.errors import InputError, check_number


def link(graph: nx.Graph, knn: int | None, radius: float | None, delaunay: bool) -> nx.Graph:
    """The graph with edges made from its coordinates, if any way is asked for, and a note of it."""
    ways = (knn is not None) + (radius is not None) + delaunay
    if ways == 0:
        return graph
    if ways > 1 or graph.number_of_edges():
        raise InputError("give one source of edges: a file, knn, radius or delaunay")
    if knn is not None:
        graph, how = graphs.knn(graph, knn), f"each node to its {knn} nearest"
    elif radius is not None:
        graph, how = graphs.radius(graph, radius), f"nodes within {radius:g} of each other"
    else:
        graph, how = graphs.delaunay(graph), "nodes whose Voronoi cells touch (Delaunay)"
    return add_notes(graph, Note(f"Edges join {how}.", Topic.EDGES))


def without_weak_edges(graph: nx.Graph, weight: str | None, least: float | None) -> nx.Graph:
    """The same graph, whose edges all have a weight of at least this much."""
    if least is None:
        return graph
    check_number("min_edge_weight", least, -math.inf)
    if not graph.number_of_edges():
        raise InputError("--min-edge-weight (min_edge_weight=) needs a graph with edges")
    weight, weak = weight or "weight", []
    for *edge, data in (
        graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    ):
        if not isinstance(value := data.get(weight), Real) or value != value:
            raise InputError(
                f"edge {tuple(edge[:2])!r} has no number as its {weight!r}; "
                "name the weights with --edge-weight (edge_weight=)"
            )
        weak += [tuple(edge)] if float(value) < least else []
    said = f"Dropped are {len(weak):,} of the {graph.number_of_edges():,} edges"
    graph.remove_edges_from(weak)
    return add_notes(graph, Note(f"{said}, whose {weight} is below {least:g}.", Topic.EDGES))
