"""Rivers and sewers: edges that run one way, and take a travel time."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.facts import warn_of
from graphscan.data.files import FilePath
from graphscan.data.wording import listing
from graphscan.errors import InputError
from graphscan.io.log import short
from graphscan.io.tables import labels
from graphscan.io.tables.cells import Table
from graphscan.io.tables.edges import ENDS, headed_ends, read_edge_table
from graphscan.io.tables.reading import Dialect, read_table

_NHDPLUS = ("comid", "tocomid"), ("hydroseq", "dnhydroseq"), ("fromnode", "tonode")


def read_reaches(path: FilePath, ends: Sequence[Any] | None, dialect: Dialect) -> nx.MultiDiGraph:
    """From the first end to the second, in the hours of travel_time or NHDPlus's days of TOTMA."""
    table, graph = read_edge_table(path, ends, dialect), nx.MultiDiGraph()
    if table.find("totma") is not None and table.find("travel time") is None:
        table = read_table(path, ["totma", *sum(_NHDPLUS, ())], dialect)
    if not len(table):
        raise InputError(f"{path}: there is nothing below line {table.header_line}")
    pairs = np.column_stack([table.texts(at) for at in headed_ends(table, ends, ENDS + _NHDPLUS)])
    if (column := table.find("travel time")) is not None:
        hours = table.numbers(column)
    else:
        pairs = np.vectorize(labels.loose, [object])(pairs)  # a GIS writes 101 as 101.0
        hours, outlet = _nhdplus_hours(table, pairs[:, 0], graph), pairs[:, 1] == "0"
        graph.add_nodes_from(pairs[:, 0])
        pairs, hours = pairs[~outlet], hours[~outlet]
    same = _spellings(pairs.ravel().tolist(), graph, path)
    rows = zip(pairs.tolist(), hours.tolist(), strict=True)
    graph.add_edges_from((same[u], same[v], {"travel_time": time}) for (u, v), time in rows)
    return graph


def _nhdplus_hours(table: Table, reaches: Any, graph: nx.Graph) -> Any:
    """A node is the upper end of its reach. An unknown time is negative."""
    if (column := table.find("totma")) is None:
        raise InputError(
            f"{table.path}: no column is named travel_time, which gives each edge's hours"
        )
    hours, length = 24 * table.numbers(column), table.find("lengthkm")
    sizes, known = np.ones(len(hours)) if length is None else table.numbers(length), hours >= 0
    if not (known & (sizes > 0)).any():
        raise InputError(f"{table.path}: {table.called(column)} has no known travel time")
    if not known.all():
        hours[~known] = sizes[~known] * np.median((hours / sizes.clip(1e-9))[known & (sizes > 0)])
        said = f"{short(table.path)} has no travel time for {listing(reaches[~known], 50)}"
        warn_of(graph, f"{said}, so the median {'speed' if length else 'time'} is assumed.")
    return hours


def _spellings(ids: list[str], graph: nx.Graph, path: FilePath) -> dict[str, str]:
    """Ids that differ only in letter case are one node, or else the river would be cut there."""
    usual: dict[str, str] = {}
    for each in sorted(dict.fromkeys(ids), key=Counter(ids).__getitem__, reverse=True):
        usual.setdefault(each.casefold(), each)
    same = {each: usual[each.casefold()] for each in ids}
    if merged := [f"{each!r} as {other!r}" for each, other in same.items() if each != other]:
        warn_of(
            graph, f"Letter case is ignored in {short(path)}, which reads {listing(merged, 60)}."
        )
    return same
