"""A graph from a table of nodes, with edges and series from other files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, Literal

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.data.files import FilePath, bulk
from graphscan.errors import InputError, check_choice
from graphscan.graphs.polygons import warn_of_islands
from graphscan.io.linking import link
from graphscan.io.networks.formats import is_network, read_network
from graphscan.io.report import Report, short
from graphscan.io.tables import edges as edge_lists
from graphscan.io.tables import labels, layouts, places
from graphscan.io.tables.assembly import Assembler
from graphscan.io.tables.cells import Dialect, Table, read_table
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.joins import Key, keys_of
from graphscan.io.tables.layouts import Sheet
from graphscan.io.tables.records import Recorder
from graphscan.io.tables.series import Series
from graphscan.io.tables.values import Kind, Meaning

_AUTO_DELAUNAY = 100_000  # rows; triangulating more takes far longer than reading them


@bulk()
def read_tables(
    nodes: FilePath,
    edges: FilePath | nx.Graph | None = None,
    *,
    series: FilePath | None = None,
    timed: bool = False,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    streams: Sequence[str] = (),
    strata: Sequence[str] = (),
    kind: Kind | None = None,
    partial: bool = False,
    allow_missing: bool = False,
    cumulative: bool = False,
    negative: Literal["refuse", "zero"] | None = None,
    blank: Literal["zero"] | None = None,
    line_list: bool = False,
    ends: Sequence[str | int] | None = None,
    graph_id: str | None = None,
    prefix: str | None = None,
    lonlat: bool | None = None,
    knn: int | None = None,
    radius: float | None = None,
    delaunay: bool | None = None,
    step: str | None = None,
    weeks: Literal["iso", "mmwr"] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> nx.Graph:
    """Read a graph with its data from CSV, TSV or xlsx tables.

    Ids stay text. Columns named id, count, baseline, x and y, or a usual synonym, become the
    nodes and their ``count``, ``baseline`` and ``pos``. Other columns become attributes.
    ``G.graph["notes"]`` says what was understood and left out, and so does every result.

    Parameters
    ----------
    nodes : path
        One row a node, or a table over time as for `series`.
    edges : path or networkx.Graph, optional
        An edge list, a file that `read_graph` reads, or a graph, which is copied. Without it,
        up to 100,000 nodes with coordinates are joined by `graphs.delaunay`.
    series : path, optional
        Counts over time: rows of id, date and count; one row a case; one column a date; or one
        row a date and one column a node. The dates become ``G.graph["dates"]``.
    timed : bool
        Read `nodes` as a table over time even if it holds one date only.
    columns : mapping, optional
        The column for a role: "id", "count", "baseline", "x", "y", "date" or "name". The date may
        be a list of columns, such as ``["year", "week"]``.
    streams : sequence of str
        Several columns of counts, which become attributes of the same names.
    strata : sequence of str
        Columns such as age group, for a table with several rows a place. A population then
        becomes the expected count, adjusted for them.
    kind : {"count", "measurement", "alarm", "p-value"}, optional
        What the values are. Within a step, counts are summed, measurements averaged and alarms
        or-ed. An absent row is a count of 0, but otherwise no data. By default they are counts,
        which may be negative.
    partial : bool
        Whether the values are readings that only some nodes have, as for `Sensor`.
    allow_missing : bool
        Leave out rows without a node, and keep nodes and cells without a value as NaN. The graph
        remembers it, so a scan need not be told again.
    cumulative : bool
        Whether the counts are running totals, whose differences are wanted.
    negative : {"refuse", "zero"}, optional
        What to do with negative counts, which are corrections as a rule.
    blank : {"zero"}, optional
        Read empty cells and dashes as 0.
    line_list : bool
        Whether each row is one case, for a table in which that is in doubt.
    ends : (str, str), optional
        The edge list's two columns of ids, by name or by number from 1.
    graph_id, prefix : str, optional
        Needed only where the join is in doubt: the graph's attribute that holds the table's ids,
        and what the table's tags have before an id, such as "P_".
    lonlat : bool, optional
        Whether x and y are longitude and latitude. By default, if the columns are named so.
    knn, radius, delaunay : optional
        Join the nodes by their coordinates in this way. ``delaunay=False`` adds no edges.
    step : str, optional
        Merge the series into steps such as "15min", "hour", "day", "week", "2week", "month" or
        "year". Steps that the data covers only in part are left out. By default the dates decide.
    weeks : {"iso", "mmwr"}, optional
        The calendar of numbered weeks. By default their name and the 53rd weeks decide.
    dayfirst, decimal, encoding, sheet : optional
        Needed only where the file does not tell: whether 01/02/2024 is in February, the decimal
        mark, the code page, and the workbook's sheet.

    Raises
    ------
    InputError
        With the file, line and column of whatever is wrong or ambiguous.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("weeks", weeks, (None, "iso", "mmwr"))
    report, dialect = Report(), Dialect(encoding, decimal, sheet, weeks)
    roles = Columns(columns or {}, _names(streams), _names(strata), kind)
    meaning = Meaning(report, kind, partial, allow_missing, cumulative, negative, blank)
    reader = _Reader(roles, meaning, Assembler(roles, meaning, prefix), dialect)
    tables = [reader.table(path) for path in (nodes, series) if path]
    roles.check_named(tables)
    timed = bool(step or timed or cumulative or line_list) and not series
    graph, first, source = reader.joined(tables[0], edges, timed, bool(series), ends, graph_id)
    positioned = reader.describe_nodes(graph, first, source, lonlat, bool(series))
    if series or first.layout != "nodes":
        later = reader.later(graph, tables[1], source) if series else first
        reader.add_series(graph, later, source, Recorder(roles, meaning, dayfirst, line_list), step)
    if allow_missing or partial or report.gaps or not meaning.counts:
        graph.graph["allow_missing"] = True
    if delaunay is None and edges is None and positioned and knn is None and radius is None:
        delaunay = len(graph) <= _AUTO_DELAUNAY
        if not delaunay:
            report.warn(f"{short(nodes)}: no edges were made; pass knn=, radius= or delaunay=.")
    return link(report.attach(graph), knn, radius, bool(delaunay))


def _names(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@dataclass(frozen=True)
class _Reader:
    roles: Columns
    meaning: Meaning
    assembler: Assembler
    dialect: Dialect

    def table(self, path: FilePath) -> Table:
        table = read_table(path, self.roles.known, self.dialect)
        if not len(table):
            raise InputError(f"{table.path}: there is nothing below line {table.header_line}")
        for note in table.notes:
            self.meaning.report.warn(note)
        return table

    def _sheet(self, table: Table, timed: bool, static: bool, keys: list[Key]) -> Sheet:
        if static:
            return Sheet(table, "nodes", [], table, self.roles.find(table, "id"))
        return layouts.recognize(table, self.roles, timed, keys)

    def joined(
        self, table: Table, edges: Any, timed: bool, static: bool, ends: Any, graph_id: str | None
    ) -> tuple[nx.Graph, Sheet, Any]:
        """The graph, the table with the graph's ids, and where the nodes came from."""
        assembler, report = self.assembler, self.meaning.report
        if edges is None:
            sheet, graph = assembler.keyed(self._sheet(table, timed, static, []), None), nx.Graph()
            graph.add_nodes_from(sheet.ids.cells[:, sheet.place])
            return graph, sheet, table.path
        if isinstance(edges, nx.Graph) or is_network(edges):
            given = isinstance(edges, nx.Graph)
            graph = (
                edges.copy()
                if given
                else read_network(edges, self.dialect.encoding, self.meaning.allow_missing)
            )
            source, keys = (
                graph.graph.pop("file", "the graph") if given else edges,
                keys_of(graph, graph_id),
            )
            sheet = self._sheet(_by_ends(table, graph), timed, static, keys)
            _check_not_links(sheet, graph, keys)
            match = assembler.match(sheet, keys, source)
            unsaid = graph.graph.pop("islands_unsaid", False)
            graph = assembler.relabelled(graph, match.key, source)
            if graph.graph.pop("unlisted", 0):  # a GWT file lists no node without neighbors
                ids = sheet.ids.cells[:, match.column]
                graph.add_nodes_from(ids[(labels.positions(ids, list(graph)) < 0) & (ids != "")])
            if unsaid:
                warn_of_islands(graph, report.warn)
            return graph, assembler.keyed(sheet, match), source
        rows = edge_lists.read_edge_table(edges, ends, replace(self.dialect, sheet=None))
        sheet = self._sheet(table, timed, static, keys := edge_lists.column_keys(rows))
        sheet = assembler.keyed(sheet, assembler.match(sheet, keys, edges))
        ids = Key(None, pd.unique(sheet.ids.cells[:, sheet.place]))
        cases = sheet.layout == "long" and not self.roles.counts(table) and self.meaning.counts
        found = edge_lists.find_ends(rows, ids, ends, report)
        return assembler.from_edges(sheet, found, cases), sheet, edges

    def describe_nodes(
        self, graph: nx.Graph, sheet: Sheet, source: Any, lonlat: bool | None, static: bool
    ) -> bool:
        """Give the nodes the table's attributes. Return whether those include positions."""
        roles, nodes = self.roles, list(graph)
        quiet = replace(self.assembler, meaning=replace(self.meaning, report=_Silent()))
        sheet = (self.assembler if sheet.layout == "nodes" else quiet).placed(sheet, nodes, source)[
            0
        ]
        table, place, values = places.read_places(sheet, roles, self.meaning)
        numbers = labels.match(table, place, nodes, source)
        if sheet.layout != "long":
            labels.check_unique(table, place, numbers)
        if sheet.layout == "nodes":
            self.assembler.check_covered(nodes, numbers, table, source)
            self._describe(graph, sheet)
        rows = map(zip, repeat(list(values)), zip(*values.values(), strict=True))
        data = [each for _, each in graph.nodes(data=True)]
        for number, row in zip(numbers.tolist() if values else (), rows, strict=True):
            data[number].update(row)
        if "pos" in values:
            named = roles.is_longitude(table, roles.need(table, "x"))
            lonlat = named if lonlat is None else lonlat
            places.check_positions(table, place, values["pos"], lonlat, self.meaning.report)
        if lonlat is not None:
            graph.graph["coordinates"] = "lonlat" if lonlat else "planar"
        return "pos" in values

    def _describe(self, graph: nx.Graph, sheet: Sheet) -> None:
        """Note the columns that were used, and the model that they imply."""
        table, roles = sheet.ids, self.roles
        baseline, strata = roles.find(table, "baseline"), roles.stratum_columns(table)
        people = baseline is not None and roles.is_population(table, baseline)
        parts: dict[str, Sequence[int | None]] = {
            "ids": [sheet.place],
            "values": list(roles.counts(table).values()),
            "baselines": [baseline],
            "positions": [roles.find(table, axis) for axis in "xy"],
            "strata": strata,
        }
        named = {
            part: " and ".join(table.called(at) for at in columns if at is not None)
            for part, columns in parts.items()
        }
        said = ", ".join(f"{part} from {names}" for part, names in named.items() if names)
        adjusted = " Baselines are expected counts, adjusted for the strata." * people
        how = (adjusted or " The strata are summed.") if strata else ""
        if sheet.layout != "by date":
            self.meaning.report.say(f"{short(table.path)} gives {said}.{how}")
        if people and (strata or (baseline == table.find("population") and sheet.layout != "long")):
            graph.graph["model"] = "kulldorff"
        if people and strata:
            graph.graph["adjusted"] = True

    def later(self, graph: nx.Graph, table: Table, source: Any) -> Sheet:
        """A second table, which may name the nodes by any of their attributes."""
        keys = keys_of(graph)
        sheet = layouts.recognize(table, self.roles, True, keys)
        match = self.assembler.match(sheet, keys, source)
        sheet = self.assembler.keyed(sheet, match)
        if match.key.name is None:
            return sheet
        ids = sheet.ids.cells[:, sheet.place]
        found, own = (
            labels.positions(ids, match.key.values),
            np.array(list(map(str, graph)), object),
        )
        return sheet.with_ids(
            sheet.place, np.where(found >= 0, own[found], ids), np.ones(len(ids), bool)
        )

    def add_series(
        self, graph: nx.Graph, sheet: Sheet, source: Any, recorder: Recorder, step: str | None
    ) -> None:
        nodes = list(graph)
        sheet, numbers = self.assembler.placed(sheet, nodes, source)
        self._describe(graph, sheet)
        arrays, properties = Series(nodes, self.meaning, step).read(recorder.read(sheet, numbers))
        graph.graph.update(properties)
        for name, rows in arrays.items():
            nx.set_node_attributes(graph, dict(zip(nodes, rows, strict=True)), name)


class _Silent(Report):
    def warn(self, note: str) -> None:
        """The rows that are left out here are reported once, with the series."""


def _check_not_links(sheet: Sheet, graph: nx.Graph, keys: list[Key]) -> None:
    links = Key(None, [link for *_, each in graph.edges(data="links", default=()) for link in each])
    if links.values and sheet.column is not None:
        ids = Key(None, pd.unique(sheet.ids.cells[:, sheet.column]))
        if ids.shared(links) == len(ids.texts) > max(map(ids.shared, keys), default=0):
            raise InputError(
                f"{sheet.table.path}: the ids name pipes; use --segments (graphs.segments)"
            )


def _by_ends(table: Table, graph: nx.Graph) -> Table:
    """For the segments of a graph, a table that has the two ends of each gets those as its ids."""
    ends = edge_lists.named_ends(table) if "segments" in graph.graph else None
    if ends is None or table.find("id") is not None:
        return table
    pairs = table.cells[:, ends].tolist()
    ids = [
        " ".join(pair if graph.graph["segments"] == "directed" else sorted(pair)) for pair in pairs
    ]
    return replace(
        table, names=["id", *table.names], cells=np.c_[np.array(ids, object), table.cells]
    )
