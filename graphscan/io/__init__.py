"""Readers. Each returns a plain NetworkX graph, and raises `InputError` for a bad file."""

from graphscan.io.networks.epanet import read_epanet
from graphscan.io.networks.formats import read_graph
from graphscan.io.networks.stp import read_stp
from graphscan.io.satscan.study import read_satscan
from graphscan.io.tables.nodes import read_tables

__all__ = ["read_epanet", "read_graph", "read_satscan", "read_stp", "read_tables"]
