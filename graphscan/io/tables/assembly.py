"""Putting a table's rows on the nodes of a graph or an edge list, and what to do with the rest."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.data.wording import listing
from graphscan.errors import InputError
from graphscan.graphs.polygons import dissolved
from graphscan.io.log import ALLOW_MISSING, short
from graphscan.io.tables import labels, trimming
from graphscan.io.tables.cells import Table
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.edges import EdgeList
from graphscan.io.tables.joins import IdMatcher, Key, Match
from graphscan.io.tables.layouts import Sheet
from graphscan.io.tables.values import Meaning
from graphscan.solvers.arrays import Ints


@dataclass(frozen=True)
class Assembler:
    roles: Columns
    meaning: Meaning
    prefix: str | None

    def match(self, sheet: Sheet, keys: Sequence[Key], source: Any) -> Match:
        """The sheet's column of ids, and the key that it shares."""
        table, every = sheet.ids, range(len(sheet.ids.names))
        if sheet.layout == "by date":
            return IdMatcher(table, [0], [], keys, source).find(self.prefix)
        usual = [at for at in every if at == sheet.column or self.roles.is_usual_id(table, at)]
        usual.sort(key=lambda at: at != sheet.column)
        taken = {*usual, *self.roles.used(table), *sheet.times}
        others = (
            [] if "id" in self.roles.named and usual else [at for at in every if at not in taken]
        )
        if not usual and not others:
            self.roles.need(table, "id")
        return IdMatcher(table, usual, others, keys, source).find(self.prefix)

    def keyed(self, sheet: Sheet, match: Match | None) -> Sheet:
        """With bare ids, and without the rows that are no node's: totals, and other signals."""
        table, log = sheet.ids, self.meaning.log
        column = match.column if match else sheet.column
        column = self.roles.need(table, "id") if column is None else column
        ids = match.stripped(table.cells[:, column]) if match else table.cells[:, column]
        others, blank = pd.isna(ids), table.cells[:, column] == ""
        totals = np.zeros(len(table), bool)
        totals[blank] = [any(map(trimming.is_total, row)) for row in table.cells[blank]]
        totals |= self._totals(table, column)
        if match and (match.prefix or match.suffix):
            log.say(f"The ids of {short(table.path)} are read as {match.prefix}<id>{match.suffix}.")
        self.leave_out(table, column, totals, "they are totals")
        self.leave_out(table, column, others & ~blank, "they are not of that form")
        if (blank := blank & ~totals).any() and not self.meaning.allow_missing:
            cause = f"the cell is empty; fill it, or leave out such rows with {ALLOW_MISSING}"
            table.fail(int(blank.argmax()), column, cause)
        self.leave_out(table, column, blank, "they have no id")
        undated = np.zeros(len(table), bool)
        if sheet.layout == "long" and self.meaning.allow_missing:
            undated = (table.cells[:, sheet.times] == "").all(axis=1) & ~(blank | totals)
            self.leave_out(table, sheet.times[0], undated, "they have no date")
        if not (kept := ~(others | blank | totals | undated)).any():
            table.fail(0, column, "no row has an id")
        sheet = sheet.with_ids(column, ids, kept)
        labels.check_no_total(sheet.ids, column)
        return sheet

    def _totals(self, table: Table, column: int) -> Any:
        """The rows that sum up strata, such as "All ages"; with `allow_missing` any total."""
        totals = np.zeros(len(table), bool)
        tests = dict.fromkeys(self.roles.stratum_columns(table), trimming.is_every_stratum)
        for at, test in (
            tests | ({column: trimming.is_total} if self.meaning.allow_missing else {})
        ).items():
            codes, texts = pd.factorize(table.cells[:, at])
            fits = np.array(list(map(test, texts)))
            totals |= fits[codes] & ~fits.all()
        return totals

    def leave_out(self, table: Table, column: int, rows: Any, why: str) -> None:
        if rows.any():
            named = pd.unique(table.cells[rows, column])
            lines = (f"line {line}" for line in table.lines[rows][:50])
            shown = listing(map(repr, named) if named[0] else lines, 60)
            what = "columns" if table.names == ["header"] else "rows"
            self.meaning.log.warn(
                f"Left out of {short(table.path)} are {rows.sum():,} of its {len(rows):,} {what}, "
                f"as {why}: {shown}."
            )

    def placed(self, sheet: Sheet, nodes: Sequence[Hashable], source: Any) -> tuple[Sheet, Ints]:
        """Each id's node. Rows without one are refused, or left out."""
        table, column = sheet.ids, sheet.place
        places = labels.positions(table.cells[:, column], nodes)
        if self.meaning.allow_missing and (absent := places == labels.ABSENT).any():
            self.leave_out(table, column, absent, f"they are not in {short(source)}")
            sheet = sheet.with_ids(column, table.cells[:, column], ~absent)
            return sheet, labels.match(sheet.ids, column, nodes, source)
        advice = f"add it there, or leave out such rows with {ALLOW_MISSING}"
        return sheet, labels.checked(table, column, places, source, advice)

    def relabelled(self, graph: nx.Graph, key: Key, source: Any) -> nx.Graph:
        """With the key's values as its nodes."""
        if key.name is None:
            return graph
        self.meaning.log.say(f"The nodes of {short(source)} are named by its {key.name!r}.")
        pairs = zip(graph, key.values, strict=True)
        names = {node: f"unnamed {node}" if name is None else _plain(name) for node, name in pairs}
        if len(set(names.values())) == len(names):
            return nx.relabel_nodes(graph, names)
        return dissolved(graph, names)

    def check_covered(
        self, nodes: Sequence[Hashable], places: Ints, table: Table, source: Any
    ) -> None:
        """Refuse a node without a row, unless it may have no data."""
        if len(places) < len(nodes) and not self.meaning.lenient:
            absent = nodes[int(np.bincount(places, minlength=len(nodes)).argmin())]
            raise InputError(
                f"{table.path}: id {absent!r} of {source} has no row; add one, "
                f"or scan it as a node without data with {ALLOW_MISSING}"
            )

    def from_edges(self, sheet: Sheet, edges: EdgeList, open_ended: bool) -> nx.Graph:
        """The table's ids as nodes, in its order and spelling, and then those only in the edges."""
        table, meaning, ids = sheet.ids, self.meaning, edges.ids
        nodes = pd.unique(table.cells[:, sheet.place])
        places = labels.positions(ids.ravel(), nodes).reshape(ids.shape)
        own, strangers = len(nodes), places == labels.ABSENT
        if (meaning.lenient or open_ended) and strangers.any():
            codes, more = pd.factorize(ids[strangers])
            places[strangers], nodes = own + codes, np.concatenate([nodes, more])
        advice = f"add it there, or scan it as a node without data with {ALLOW_MISSING}"
        for column, each in zip(edges.ends, places.T, strict=True):
            labels.checked(edges.table, column, each, table.path, advice)
        alone, graph = np.bincount(places.ravel(), minlength=len(nodes)) == 0, nx.Graph()
        graph.add_nodes_from(nodes[~alone] if meaning.allow_missing else nodes)
        edges.add_to(graph, nodes[places].tolist())
        if alone.any() and not meaning.allow_missing:
            lines = dict(zip(table.cells[::-1, sheet.place], table.lines[::-1], strict=True))
            shown = listing((f"{node!r} (line {lines[node]})" for node in nodes[alone]), 100)
            meaning.log.warn(
                f"In {short(table.path)} but not in {short(edges.table.path)}, and so without "
                f"neighbors: {shown}."
            )
        return graph


def _plain(name: Any) -> Any:
    return int(name) if isinstance(name, float) else name
