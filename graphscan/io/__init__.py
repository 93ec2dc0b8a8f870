"""Readers. Each returns a plain NetworkX graph."""

from graphscan.io.stp import read_stp

__all__ = ["read_stp"]
