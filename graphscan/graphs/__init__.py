"""Constructions. Each returns a plain NetworkX graph."""

from graphscan.graphs.exchanges import events
from graphscan.graphs.lattices import lattice
from graphscan.graphs.points import delaunay, knn, radius
from graphscan.graphs.polygons import contiguity
from graphscan.graphs.samples import sample_points
from graphscan.graphs.segments import segments
from graphscan.graphs.water import flows

__all__ = [
    "contiguity",
    "delaunay",
    "events",
    "flows",
    "knn",
    "lattice",
    "radius",
    "sample_points",
    "segments",
]
