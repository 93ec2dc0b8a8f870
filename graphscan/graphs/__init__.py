"""Constructions. Each returns a plain NetworkX graph."""

from graphscan.graphs.points import delaunay, knn, radius

__all__ = ["delaunay", "knn", "radius"]
