"""Constructions. Each returns a plain NetworkX graph."""

from graphscan.graphs.lattices import lattice
from graphscan.graphs.points import delaunay, knn, radius
from graphscan.graphs.polygons import contiguity
from graphscan.graphs.samples import sample_points
from graphscan.graphs.segments import segments

__all__ = ["contiguity", "delaunay", "knn", "lattice", "radius", "sample_points", "segments"]
