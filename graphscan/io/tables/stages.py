"""The stages of `read_tables`: the join, the nodes' attributes, and the series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.data.facts import facts_of, remember
from graphscan.data.files import FilePath
from graphscan.data.nouns import POINT, noun_for
from graphscan.errors import InputError
from graphscan.graphs.polygons import to_degrees
from graphscan.io.log import ReadingLog, short
from graphscan.io.networks.formats import Network, is_network, read_network
from graphscan.io.tables import edges as edge_lists
from graphscan.io.tables import labels, layouts, places, spots
from graphscan.io.tables.assembly import Assembler
from graphscan.io.tables.cells import Table, key_of
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.joins import Key, keys_of
from graphscan.io.tables.layouts import Sheet
from graphscan.io.tables.reading import Dialect, read_table
from graphscan.io.tables.records import Recorder
from graphscan.io.tables.series import Series
from graphscan.io.tables.values import Meaning


def read_data(path: FilePath, known: Sequence[str], dialect: Dialect, log: ReadingLog) -> Table:
    table = read_table(path, known, dialect)
    if not len(table):
        raise InputError(f"{table.path}: there is nothing below line {table.header_line}")
    for note in table.notes:
        log.warn(note)
    return table


def opened(edges: Any, encoding: str | None, allow_missing: bool) -> Any:
    """A `Network`; or as it was, an edge list's path or None."""
    if isinstance(edges, nx.Graph):
        return Network(edges.copy(), "the graph")
    if edges is None or isinstance(edges, Network) or not is_network(edges):
        return edges
    return read_network(edges, encoding, allow_missing)


def with_own_baseline(edges: Any, roles: Columns, tables: Sequence[Table]) -> Columns:
    """A baseline that no table has may be the graph's, as a street's length is."""
    name = roles.named.get("baseline")
    if not (isinstance(name, str) and isinstance(edges, Network)):
        return roles
    own = {key_of(str(key)): key for data in edges.graph.nodes.values() for key in data}
    if key_of(name) not in own or any(table.find(name) is not None for table in tables):
        return roles
    nx.set_node_attributes(
        edges.graph, nx.get_node_attributes(edges.graph, own[key_of(name)]), "baseline"
    )
    return replace(roles, named={**roles.named, "baseline": ()})


@dataclass(frozen=True)
class Reader:
    roles: Columns
    meaning: Meaning
    assembler: Assembler
    dialect: Dialect
    edge_weight: str | None = None

    def _sheet(self, table: Table, timed: bool, static: bool, keys: list[Key]) -> Sheet:
        if static:
            return Sheet(table, "nodes", [], table, self.roles.find(table, "id"))
        return layouts.recognize(table, self.roles, timed, keys)

    def joined(
        self, table: Table, edges: Any, timed: bool, static: bool, ends: Any, graph_id: str | None
    ) -> tuple[nx.Graph, Sheet, Any]:
        """The graph, the table with the graph's ids, and where the nodes came from."""
        assembler, log = self.assembler, self.meaning.log
        if edges is None:
            sheet, graph = assembler.keyed(self._sheet(table, timed, static, []), None), nx.Graph()
            graph.add_nodes_from(sheet.ids.cells[:, sheet.place])
            return graph, sheet, table.path
        if isinstance(edges, Network):
            graph, source, keys = edges.graph, edges.source, keys_of(edges.graph, graph_id)
            sheet = self._sheet(_by_ends(table, graph), timed, static, keys)
            try:
                match = assembler.match(sheet, keys, source)
            except InputError:
                _check_not_links(sheet, graph)
                raise
            graph = assembler.relabelled(graph, match.key, source)
            if facts_of(graph).unlisted:
                ids = sheet.ids.cells[:, match.column]
                graph.add_nodes_from(ids[(labels.positions(ids, list(graph)) < 0) & (ids != "")])
            graph = edges._replace(graph=remember(graph, labels="ids", unlisted=False)).finished()
            return graph, assembler.keyed(sheet, match), source
        rows = edge_lists.read_edge_table(edges, ends, replace(self.dialect, sheet=None))
        sheet = self._sheet(table, timed, static, keys := edge_lists.column_keys(rows))
        sheet = assembler.keyed(
            sheet,
            assembler.match(sheet, keys, edges)
            if len(rows) or not edge_lists.named_ends(rows)
            else None,
        )
        ids = Key(None, pd.unique(sheet.ids.cells[:, sheet.place]))
        cases = sheet.layout == "long" and not self.roles.counts(table) and self.meaning.counts
        found = replace(edge_lists.find_ends(rows, ids, ends, log), confidence=self.edge_weight)
        found.note_unused(log)
        return assembler.from_edges(sheet, found, cases), sheet, edges

    def describe_nodes(
        self, graph: nx.Graph, sheet: Sheet, source: Any, lonlat: bool | None
    ) -> bool:
        """Give the nodes the table's attributes. Return whether those include positions."""
        roles, nodes = self.roles, list(graph)
        quiet = replace(self.assembler, meaning=replace(self.meaning, log=_Silent()))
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
        if "pos" in values:
            named = roles.is_longitude(table, roles.need(table, "x"))
            lonlat = named if lonlat is None else lonlat
            if lonlat:  # or the polygons, and the nodes without a row, would lie elsewhere
                to_degrees(graph)
        rows = map(zip, repeat(list(values)), zip(*values.values(), strict=True))
        data = [each for _, each in graph.nodes(data=True)]
        for number, row in zip(numbers.tolist() if values else (), rows, strict=True):
            data[number].update(row)
        if "pos" in values:
            places.check_positions(table, place, values["pos"], bool(lonlat), self.meaning.log)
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
        own = {at for at, name in enumerate(table.names) if name not in spots.ADDED}
        if sheet.place is not None:
            noun = noun_for(table.names[sheet.place]) if sheet.place in own else POINT
            remember(graph, noun=facts_of(graph).noun or noun)
        named = {
            part: " and ".join(table.called(at) for at in columns if at in own and at is not None)
            for part, columns in parts.items()
        }
        said = ", ".join(f"{part} from {names}" for part, names in named.items() if names)
        adjusted = " Baselines are expected counts, adjusted for the strata."
        how = "" if not strata else adjusted if people else " The strata are summed."
        if sheet.layout != "by date" and said:
            self.meaning.log.say(f"{short(table.path)} gives {said}.{how}")
        if people and (strata or (baseline == table.find("population") and sheet.layout != "long")):
            remember(graph, score="kulldorff", adjusted=bool(strata))

    def later(self, graph: nx.Graph, table: Table, source: Any) -> Sheet:
        """A second table, which may name the nodes by any of their attributes."""
        keys = keys_of(graph)
        sheet = layouts.recognize(table, self.roles, True, keys)
        match = self.assembler.match(sheet, keys, source)
        sheet = self.assembler.keyed(sheet, match)
        if match.key.name is None:
            return sheet
        ids = sheet.ids.cells[:, sheet.place]
        found = labels.positions(ids, match.key.values)
        own = np.array(list(map(str, graph)), object)
        return sheet.with_ids(
            sheet.place, np.where(found >= 0, own[found], ids), np.ones(len(ids), bool)
        )

    def add_series(
        self, graph: nx.Graph, sheet: Sheet, source: Any, recorder: Recorder, **timing: Any
    ) -> None:
        nodes = list(graph)
        sheet, numbers = self.assembler.placed(sheet, nodes, source)
        self._describe(graph, sheet)
        arrays = Series(nodes, self.meaning, **timing).read(recorder.read(sheet, numbers), graph)
        for name, rows in arrays.items():
            nx.set_node_attributes(graph, dict(zip(nodes, rows, strict=True)), name)


class _Silent(ReadingLog):
    def warn(self, text: str) -> None:
        """The rows that are left out here are reported once, with the series."""


def _check_not_links(sheet: Sheet, graph: nx.Graph) -> None:
    links = Key(None, [link for *_, each in graph.edges(data="links", default=()) for link in each])
    for column in sheet.ids.cells.T if links.values else ():
        ids = Key(None, pd.unique(column))
        if ids.shared(links) == len(ids.texts) > 0:
            raise InputError(
                f"{sheet.table.path}: the ids name pipes; use --segments (graphs.segments)"
            )


def _by_ends(table: Table, graph: nx.Graph) -> Table:
    """For the segments of a graph, a table that has the two ends of each gets those as its ids."""
    segments = facts_of(graph).segments
    ends = edge_lists.named_ends(table) if segments else None
    if ends is None or table.find("id") is not None:
        return table
    pairs = table.cells[:, ends].tolist()
    ids = [" ".join(pair if segments == "directed" else sorted(pair)) for pair in pairs]
    return replace(
        table, names=["id", *table.names], cells=np.c_[np.array(ids, object), table.cells]
    )
