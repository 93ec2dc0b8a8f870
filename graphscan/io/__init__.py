"""Readers. All but `read_prm` return a plain NetworkX graph. A bad file is an `InputError`."""

from graphscan.epanet.topology import read_epanet
from graphscan.io.networks.formats import read_graph
from graphscan.io.networks.stp import read_stp
from graphscan.io.satscan.parameters import read_prm
from graphscan.io.satscan.study import read_satscan
from graphscan.io.tables.exchanges import read_events
from graphscan.io.tables.nodes import read_tables

__all__ = [
    "read_epanet",
    "read_events",
    "read_graph",
    "read_prm",
    "read_satscan",
    "read_stp",
    "read_tables",
]
