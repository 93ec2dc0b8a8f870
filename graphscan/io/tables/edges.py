"""Edge lists, with or without a header."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.files import FilePath
from graphscan.data.wording import listing
from graphscan.errors import InputError
from graphscan.io.tables import labels
from graphscan.io.tables.cells import Dialect, Table, key_of, read_table

_ENDS = (("source", "target"), ("from", "to"), ("u", "v"), ("node1", "node2"), ("id1", "id2"))


def add_edges(
    graph: nx.Graph, path: FilePath, nodes: Table, lines: Sequence[int], dialect: Dialect
) -> None:
    """Join the graph's nodes, which stand on these lines of their own table."""
    names, table = list(graph), read_table(path, sum(_ENDS, ()), dialect)
    table, ends = _find_ends(_from_matrix(table), names)
    tails, heads = (labels.match(table, column, names, nodes.path) for column in ends)
    pairs = zip(
        map(names.__getitem__, tails.tolist()), map(names.__getitem__, heads.tolist()), strict=True
    )
    lengths = {name: table.find(name) for name in ("length", "weight", "distance")}
    values = {name: table.numbers(c).tolist() for name, c in lengths.items() if c is not None}
    if values:
        for (u, v), *row in zip(pairs, *values.values(), strict=True):
            old = graph.get_edge_data(u, v, {})
            graph.add_edge(
                u, v, **{k: min(x, old.get(k, x)) for k, x in zip(values, row, strict=True)}
            )
    else:
        graph.add_edges_from(pairs)
    if alone := np.flatnonzero(
        np.bincount(np.r_[tails, heads], minlength=len(names)) == 0
    ).tolist():
        shown = listing((f"{names[at]!r} (line {lines[at]})" for at in alone), 100)
        warnings.warn(
            f"{nodes.path}: not in {path}, and so without neighbors: {shown}", stacklevel=4
        )


def _from_matrix(table: Table) -> Table:
    """An adjacency matrix with ids along both sides, as an edge list; any other table as it is."""
    ids = table.names[1:]
    if len(ids) != len(table) or len(ids) < 2 or ids != table.cells[:, 0].tolist():
        return table
    weights = np.column_stack([table.numbers(column + 1) for column in range(len(ids))])
    rows, columns = np.nonzero(weights)
    cells = np.c_[table.cells[rows, 0], table.cells[columns, 0], table.cells[rows, columns + 1]]
    return replace(
        table, names=["source", "target", "weight"], cells=cells, lines=table.lines[rows]
    )


def _with_weights(table: Table) -> Table:
    """Without a header, a third column is the weight, or NetworkX's braces around attributes."""
    rest = table.cells[:, 2:]
    if rest.size == 0 or all(cell.startswith("{") for cell in rest[:, 0]):
        return table
    if rest.shape[1] > 1 or (rest == "").any():
        row = int((rest[:, -1] != "").argmax())
        table.fail(
            row,
            len(table.names) - 1,
            "an edge is two ids and perhaps a weight; add a header with source and target",
        )
    return replace(table, names=["source", "target", "weight"])


def _find_ends(table: Table, names: Sequence[Hashable]) -> tuple[Table, tuple[int, int]]:
    if len(table.names) < 2:
        raise InputError(f"{table.path}, line {table.header_line}: an edge needs two ids")
    first: Any = np.array(table.names[:2], object)
    are_nodes = (labels.positions(first, names) != -1).any()
    for ends in _ENDS:
        tail, head = map(table.find, ends)
        if tail is not None and head is not None and (not are_nodes or key_of(first[0]) != "u"):
            return table, (tail, head)
    if are_nodes or any(name.isdigit() or name in table.cells[:, :2] for name in first):
        return _with_weights(table.with_header_as_row()), (0, 1)
    warnings.warn(
        f"{table.path}, line {table.header_line}: {', '.join(first)} is taken as the header",
        stacklevel=5,
    )
    return table, (0, 1)
