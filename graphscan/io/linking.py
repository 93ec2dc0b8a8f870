"""Edges from coordinates, for files that have none."""

import networkx as nx

from graphscan import graphs
from graphscan.data.facts import add_notes
from graphscan.data.notes import Note, Topic
from graphscan.errors import InputError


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
