"""Edge lists, with or without a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.data.files import FilePath
from graphscan.data.wording import listing
from graphscan.errors import InputError
from graphscan.io.log import ReadingLog, short
from graphscan.io.tables.cells import Table, key_of
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.joins import Key
from graphscan.io.tables.numbers import is_number
from graphscan.io.tables.reading import Dialect, read_table

ENDS = (
    *(("source", "target"), ("from", "to"), ("u", "v"), ("node1", "node2"), ("id1", "id2")),
    *(("V1", "V2"), ("from node id", "to node id"), ("src", "dst")),
    ("upstream", "downstream"),
)
_Pairs = Sequence[tuple[str, str]]
_LENGTHS = ("length", "weight", "distance")
_ADVICE = "name the two columns, or give their numbers (--ends A B, or ends=)"


@dataclass(frozen=True)
class EdgeList:
    table: Table
    ends: tuple[int, int]
    confidence: str | None = None  # the name of that column

    @property
    def ids(self) -> Any:
        """Two for each row."""
        return np.column_stack([self.table.texts(column) for column in self.ends])

    def add_to(self, graph: nx.Graph, pairs: Any) -> None:
        """Add an edge for each row's pair of nodes. Of repeated ones the shortest counts, and the
        surest.
        """
        columns = {name: at for name in _LENGTHS if (at := self.table.find(name)) is not None}
        if self.confidence is not None:
            columns[self.confidence] = self._confidence_column(self.confidence)
        values = {
            n: self.table.numbers(at).tolist() for n, at in columns.items() if at not in self.ends
        }
        best = {name: max if name == self.confidence else min for name in values}
        if not values:
            graph.add_edges_from(pairs)
            return
        for (u, v), *row in zip(pairs, *values.values(), strict=True):
            old = graph.get_edge_data(u, v, {})
            own = {k: best[k](x, old.get(k, x)) for k, x in zip(values, row, strict=True)}
            graph.add_edges_from([(u, v, own)])

    def _confidence_column(self, name: str) -> int:
        column = self.table.find(name)
        if column is None or column in self.ends:
            others = listing(map(repr, self.table.names), 120)
            raise InputError(
                f"{self.table.path}: no column of weights is named {name!r}, of {others}"
            )
        return column

    def note_unused(self, log: ReadingLog) -> None:
        """A column of numbers may be a confidence that the user counts on."""
        unused = [
            repr(name)
            for at, name in enumerate(self.table.names)
            if at not in self.ends and name and key_of(name) not in _LENGTHS
            if len(self.table) and all(map(is_number, self.table.cells[:100, at]))
        ]
        if unused and self.confidence is None:
            log.say(
                f"Not used of {short(self.table.path)}: {listing(unused, 60)}. To weigh the edges, "
                "or drop weak ones, see --edge-weight and --min-edge-weight (edge_weight=)."
            )

    def as_graph(self) -> nx.MultiGraph:
        """With every other column as an attribute of the edges."""
        table, values = self.table, {}
        for column in sorted({*range(len(table.names))} - {*self.ends}):
            values[table.names[column]] = table.values(column)
        rows = zip(self.ids.tolist(), *values.values(), strict=True)
        graph = nx.MultiGraph()
        graph.add_edges_from((u, v, dict(zip(values, row, strict=True))) for (u, v), *row in rows)
        return graph


def read_edge_table(path: FilePath, ends: Sequence[Any] | None, dialect: Dialect) -> Table:
    known = [*map(str, ends or ()), *sum(ENDS, ())]
    table = _from_matrix(read_table(path, [n for n in known if not n.isdecimal()], dialect, False))
    if len(table.names) < 2:
        raise InputError(f"{table.path}, line {table.header_line}: an edge needs two ids")
    return table


def headed(path: FilePath, ends: Sequence[Any] | None, dialect: Dialect) -> EdgeList:
    table = read_edge_table(path, ends, dialect)
    return EdgeList(table, headed_ends(table, ends))


def headed_ends(table: Table, ends: Sequence[Any] | None, usual: _Pairs = ENDS) -> tuple[int, int]:
    found = _given_ends(table, ends) if ends else named_ends(table, usual)
    if found is None:
        raise InputError(f"{table.path}: no columns are named source and target; {_ADVICE}")
    return found


def read_edges(path: FilePath, ends: Sequence[Any] | None, dialect: Dialect) -> nx.Graph:
    """An edge list with a header, whose other columns become attributes of the edges."""
    edges = headed(path, ends, dialect)
    table, found = edges.table, edges.ends
    roles, names, cells = Columns({}), list(table.names), table.cells
    for role in ("count", "baseline"):
        if (column := roles.find(table, role)) is not None:
            names.append(role)
            cells = np.c_[cells, table.cells[:, column]]
    graph = EdgeList(replace(table, names=names, cells=cells), found).as_graph()
    simple = nx.Graph(graph)
    return simple if simple.number_of_edges() == graph.number_of_edges() else graph


def column_keys(table: Table) -> list[Key]:
    """Every value in the table, among which the ids of a table of nodes are sought."""
    whole = np.r_[table.cells.ravel(), np.array(table.names, object)]
    return [Key(None, pd.unique(whole))]


def _from_matrix(table: Table) -> Table:
    """An adjacency matrix with ids along both sides, as an edge list; any other table as it is."""
    ids = table.names[1:]
    if len(ids) == len(table) > 2 and {*table.names, *table.cells.ravel()} <= {"0", "1"}:
        raise InputError(f"{table.path}: an adjacency matrix needs its ids along both sides")
    if len(ids) < 2 or is_number(table.names[0]) or ids != table.cells[:, 0].tolist():
        return table
    weights = np.column_stack([table.numbers(column + 1) for column in range(len(ids))])
    rows, columns = np.nonzero(weights)
    cells = np.c_[table.cells[rows, 0], table.cells[columns, 0], table.cells[rows, columns + 1]]
    return replace(
        table, names=["source", "target", "weight"], cells=cells, lines=table.lines[rows]
    )


def named_ends(table: Table, usual: _Pairs = ENDS) -> tuple[int, int] | None:
    for names in usual:
        tail, head = map(table.find, names)
        if tail is not None and head is not None:
            return tail, head
    return None


def find_ends(table: Table, nodes: Key, given: Sequence[Any] | None, log: ReadingLog) -> EdgeList:
    """By the names that were given, by the usual ones, or by which columns hold the nodes."""
    ends = _given_ends(table, given) if given is not None else named_ends(table)
    headed = ends is not None and not _names_nodes(table, ends, nodes, given is None)
    if ends is None or (given is None and not headed):
        ends = _matching_ends(table.with_header_as_row(), table.names, nodes)
        headed = not _names_nodes(table, ends, nodes, False)
        if headed and len(table.names) == 2 and not named_ends(table):
            names = ", ".join(table.names)
            log.warn(
                f"{short(table.path)}, line {table.header_line}: {names} is taken as the header."
            )
    table = table if headed else _with_weights(table.with_header_as_row(), ends)
    shown = (repr(table.names[at]) if headed else f"column {at + 1}" for at in ends)
    log.say(f"The edges of {short(table.path)} run between {' and '.join(shown)}.")
    return EdgeList(_filled_down(table, ends[0]), ends)


def _given_ends(table: Table, given: Sequence[Any]) -> tuple[int, int]:
    if isinstance(given, str) or len(given) != 2:
        raise InputError(f"ends must name two columns, not {given!r}")
    tail, head = (
        int(name) - 1
        if name.isdecimal() and 1 <= int(name) <= len(table.names)
        else table.need("ends", name)
        for name in map(str, given)
    )
    if tail == head:
        raise InputError("ends must name two different columns")
    return tail, head


def _names_nodes(table: Table, ends: tuple[int, int], nodes: Key, usual: bool) -> bool:
    """Whether the first row is an edge and no header."""
    first = [table.names[at] for at in ends]
    if not table.names[0]:  # the corner above row numbers
        return False
    if usual:
        return key_of(first[0]) in ("u", "v1") and Key(None, first).shared(nodes) == 2
    seen = (name.isdecimal() or (table.cells[:, ends] == name).any() for name in first if name)
    return bool(Key(None, first).shared(nodes)) or any(seen)


def _matching_ends(rows: Table, header: list[str], nodes: Key) -> tuple[int, int]:
    if len(header) == 2:
        return 0, 1
    columns = [Key(None, pd.unique(rows.cells[1:, at])) for at in range(len(header))]
    columns = [
        each if len(rows) > 1 else Key(None, [n]) for each, n in zip(columns, header, strict=True)
    ]
    shares = [column.shared(nodes) / max(len(column.texts), 1) for column in columns]
    fitting = [at for at, share in enumerate(shares) if share > 0.5 * max(shares) and header[at]]
    headerless = header[0] and all(
        re.match("[-+.0-9]", header[at]) or header[at] in nodes.texts for at in fitting
    )
    if len(fitting) > 2:  # weights and row numbers can pass for numbered nodes
        fitting = [
            at
            for at in fitting
            if at < 2 or len(set(rows.cells[:, at])) > 1 + (not headerless) or len(rows) < 4
        ]
        weights = [at for at in fitting if key_of(header[at]) in _LENGTHS]
        fitting = [at for at in fitting if at not in weights]
    if (
        headerless
        and len(header) == 3
        and (len(fitting) != 2 and not Key(None, rows.cells[:, 0]).counting)
    ):
        return 0, 1  # the usual form: two ids and a weight
    if len(fitting) != 2 or max(shares) == 0:
        cause = "more than two columns" if len(fitting) > 2 else "no two columns"
        raise InputError(
            f"{rows.path}, line {rows.header_line}: an edge is two ids, and {cause} of "
            f"{listing(map(repr, header), 120)} hold nodes such as {str(nodes.values[0])!r:.40}; "
            f"{_ADVICE}"
        )
    return fitting[0], fitting[1]


def _with_weights(table: Table, ends: tuple[int, int]) -> Table:
    """Without a header, a third column is the weight."""
    if ends != (0, 1) or len(table.names) == 2:
        return table
    if (blank := table.cells[:, 2] == "").any():
        table.fail(int(blank.argmin()), 2, f"an edge is two ids and perhaps a weight; {_ADVICE}")
    return replace(table, names=["source", "target", "weight"]) if len(table.names) == 3 else table


def _filled_down(table: Table, column: int) -> Table:
    """The Census Bureau's adjacency files name a county only on the first of its rows."""
    filled = table.cells[:, column] != ""
    if filled.all() or column == 0 or not filled[0] or (table.cells[~filled, :column] != "").any():
        return table
    above = np.maximum.accumulate(np.arange(len(table)) * filled)
    return table.with_column(column, table.cells[above, column])
