"""Readers. Each returns a plain NetworkX graph, and raises `InputError` for a bad file."""

from graphscan.io.epanet import read_epanet
from graphscan.io.networks import read_graph
from graphscan.io.satscan import read_satscan
from graphscan.io.stp import read_stp
from graphscan.io.tables import read_tables

__all__ = ["read_epanet", "read_graph", "read_satscan", "read_stp", "read_tables"]
