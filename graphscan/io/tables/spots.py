"""Rows that have coordinates and no place: cases at spots, in polygons or on streets.

They get a column of ids, after which they are a table like any other.
"""

from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.data.facts import facts_of
from graphscan.data.wording import several
from graphscan.errors import InputError
from graphscan.graphs.counting import OUTSIDE, holders, takes_points
from graphscan.io.log import short
from graphscan.io.tables import labels, layouts, numbers, positions
from graphscan.io.tables.assembly import Assembler
from graphscan.io.tables.cells import Table, key_of
from graphscan.io.tables.columns import date_headers
from graphscan.io.tables.frames import cell_text
from graphscan.io.tables.joins import Key, keys_of
from graphscan.io.tables.values import Meaning
from graphscan.solvers.arrays import Floats, Ints

ADDED = _PLACE, _CASES, _PEOPLE = "(place)", "(cases)", "(people)"  # the names of new columns
_OUTCOMES = "case", "is case", "case control", "case status", "status", "outcome", "diseased"
_STATES = {"1": 1, "case": 1, "true": 1, "yes": 1, "0": 0, "control": 0, "false": 0, "no": 0}


@dataclass
class PointReader:
    """Its `roles` follow the columns that it adds."""

    assembler: Assembler
    timed: bool
    line_list: bool
    lonlat: bool | None
    snap: float | None
    graph_id: str | None  # once points are counted into a graph, what names its nodes
    controls: bool = False  # whether it found cases and controls
    counted: bool = False

    def __post_init__(self) -> None:
        self.roles, self.log = self.assembler.roles, self.assembler.meaning.log

    def read(self, table: Table, graph: nx.Graph | None, linked: bool) -> Table:
        """`linked` says that the nodes come from another file, if not as a `graph`."""
        table = table if self.timed else self._with_controls(table)
        axes: list[Any] = [self.roles.find(table, axis) for axis in "xy"]
        if None in axes or (graph is not None and {table.names[at] for at in axes} <= set(graph)):
            return table
        lonlat = self.roles.is_longitude(table, axes[0]) if self.lonlat is None else self.lonlat
        if graph is not None and takes_points(graph) and "id" not in self.roles.named:
            return self._into(graph, table, axes, lonlat)
        place = self.roles.find(table, "id")
        table = self._positioned(table, axes, place, linked)
        if linked or (place is not None and table.names[place]):
            return table
        if place is not None and not self._repeats_spots(table, axes, lonlat):
            return table
        return self._at_spots(table, axes, lonlat)

    def _name(self, **columns: str | None) -> None:
        named = {k: x for k, x in {**self.roles.named, **columns}.items() if x is not None}
        self.roles = replace(self.roles, named=named)

    def _with_controls(self, table: Table) -> Table:
        """A column that says who is a case, and who not, is a count out of one person a row."""
        roles, meaning = self.roles, self.assembler.meaning
        if not meaning.counts or roles.streams or roles.find(table, "baseline") is not None:
            return table
        column = roles.find(table, "count")
        column = table.find(*_OUTCOMES) if column is None else column
        if column is None or key_of(table.names[column]) not in map(key_of, _OUTCOMES):
            return table
        codes, texts = pd.factorize(table.cells[:, column])
        states = [_STATES.get(text.casefold().removesuffix(".0")) for text in texts]
        if {*states} - {None} != {0, 1}:
            return table
        own = [text if x is None else str(x) for text, x in zip(texts, states, strict=True)]
        self.controls = True
        self._name(count=table.names[column], baseline=_PEOPLE)
        self.log.say(f"Each row of {short(table.path)} is a person: a case or a control.")
        return _beside(table.with_column(column, np.array(own, object)[codes]), _PEOPLE, "1")

    def _xy(self, table: Table, axes: list[int], blanks: bool = False) -> Floats:
        return np.column_stack([positions.read_axis(table, at, blanks) for at in axes])

    def _positioned(self, table: Table, axes: list[int], place: int | None, linked: bool) -> Table:
        """A row without a position takes that of its id. Else it goes, unless edges place it."""
        lenient = self.assembler.meaning.allow_missing
        if not lenient and place is None:
            return table
        known: Any = ~np.isnan(self._xy(table, axes, True)).any(axis=1)
        if known.all():
            return table
        if place is not None:
            codes, donors = pd.factorize(table.cells[:, place])[0], np.full(len(table), -1)
            donors[codes[known]] = np.flatnonzero(known)
            rows = np.where(known | (donors[codes] < 0), np.arange(len(table)), donors[codes])
            for at in axes:
                table = table.with_column(at, table.cells[rows, at])
            known = known[rows]
        if known.all() or not lenient or not known.any():
            self._xy(table, axes)  # which fails at the first that is missing
            return table
        if linked:
            self.log.warn(f"Some rows of {short(table.path)} have no position, so none is used.")
            self._name(x=None, y=None)
            return table.columns([at for at in range(len(table.names)) if at not in axes])
        self._leave_out(table, ~known, "they have no position", place)
        return table.rows(known)

    def _leave_out(self, table: Table, rows: Any, why: str, place: int | None = None) -> None:
        if place is None or not table.names[place]:
            table, place = _beside(table, "", ""), len(table.names)
        self.assembler.leave_out(table, place, rows, why)

    def _repeats_spots(self, table: Table, axes: list[int], lonlat: bool) -> bool:
        """Whether rows that are merely numbered are cases, and not places."""
        listed = self.timed or self.controls or not self.roles.counts(table)
        return listed and positions.spots(self._xy(table, axes), lonlat).max() + 1 < len(table)

    def _names_spots(self, table: Table, spots: Ints) -> bool:
        """Whether a column of text goes one to one with the spots of counts, and so is their id."""
        others = (
            {*range(len(table.names))} - self.roles.used(table) - {self.roles.find(table, "name")}
        )
        texts = (table.cells[:, at] for at in others if not numbers.is_number(table.cells[0, at]))
        counted = bool(self.roles.counts(table)) and not self.controls
        return counted and any(np.array_equal(pd.factorize(each)[0], spots) for each in texts)

    def _at_spots(self, table: Table, axes: list[int], lonlat: bool) -> Table:
        """Values that cannot be summed keep a node each."""
        xy, roles = self._xy(table, axes), self.roles
        if self._names_spots(table, spots := positions.spots(xy, lonlat)):
            return table
        first = np.unique(spots, return_index=True)[1]
        ids: Any = np.array([_label(x, y, lonlat) for x, y in xy[first].tolist()], object)[spots]
        bare = roles.counts(table) and roles.find(table, "baseline") is None
        if not self._dated(table) and (bare or not self.assembler.meaning.counts):
            again = pd.Series(spots).groupby(spots).cumcount().to_numpy()
            ids[again > 0] += [f" #{each + 1}" for each in again[again > 0]]
        elif len(first) < len(table):
            rows = f"The {len(table):,} rows of {short(table.path)}"
            self.log.say(f"{rows} lie at {several(len(first), 'spot')}.")
        for at in axes:
            table = table.with_column(at, table.cells[first[spots], at])
        return self._by_place(table, ids, [])

    def _into(self, graph: nx.Graph, table: Table, axes: list[int], lonlat: bool) -> Table:
        xy = self._xy(table, axes, True)
        known, crs = ~np.isnan(xy).any(axis=1), table.crs or ("EPSG:4326" if lonlat else None)
        places = np.full(len(table), OUTSIDE)
        places[known], reach = holders(graph, xy[known], crs, self.snap)
        if self._has_ids(table, graph, places):
            return self._positioned(table, axes, self.roles.find(table, "id"), True)
        if not self.assembler.meaning.allow_missing:
            self._xy(table, axes)
        what = "street" if facts_of(graph).segments else "polygon"
        near = (
            f"within {reach:.3g}{' km' if facts_of(graph).in_degrees else ''} of" if reach else "in"
        )
        if (outside := places == OUTSIDE).all():
            raise InputError(
                f"{table.path}: no point lies {near} a {what}; are x and y swapped, "
                "or in another coordinate system than the map?"
            )
        self._leave_out(table, ~known, "they have no position")
        self._leave_out(table, outside & known, f"they lie {near} no {what} (--snap)")
        self.log.say(f"The points of {short(table.path)} are counted into the {what}s.")
        self.counted, ids = True, self._ids(graph)
        self._name(x=None, y=None)
        gone = {*axes, self.roles.find(table, "name")}
        table = table.rows(~outside).columns(
            [at for at in range(len(table.names)) if at not in gone]
        )
        return self._by_place(table, ids[places[~outside]], ids)

    def _ids(self, graph: nx.Graph) -> Any:
        """Its labels; or if those are row numbers, the first attribute that names each node."""
        keys = keys_of(graph, self.graph_id)
        naming = (k for k in keys if self.graph_id or len(k.texts) == len(graph))
        key = min(
            naming, key=lambda k: k.name is not None and k.counting, default=Key(None, list(graph))
        )
        self.graph_id = key.name or "index"
        return np.array([str(int(x) if isinstance(x, float) else x) for x in key.values], object)

    def _has_ids(self, table: Table, graph: nx.Graph, places: Ints) -> bool:
        """Whether a column names the nodes. Numbers of cases may pass for that, but for where the
        points lie."""
        sheet = layouts.Sheet(table, "nodes", [], table, self.roles.find(table, "id"))
        try:
            match = self.assembler.match(sheet, keys_of(graph, self.graph_id), "the graph")
        except InputError:
            return False
        named = labels.positions(table.cells[:, match.column], match.key.values)
        inside, prefixed = places != OUTSIDE, match.prefix or match.suffix
        return bool(
            prefixed or 2 * inside.sum() <= len(table) or (named == places)[inside].mean() >= 0.5
        )

    def _dated(self, table: Table) -> list[int]:
        """The columns of the date, if the table is one over time."""
        times = self.roles.times(table) or (
            layouts.dated_columns(table, self.roles) if self.timed or self.line_list else []
        )
        varies = any((table.cells[:, at] != table.cells[0, at]).any() for at in times)
        return times if self.timed or (varies and not self.controls) else []

    def _by_place(self, table: Table, ids: Any, every: Any) -> Table:
        """With the rows of one place and time summed. Those of `every` place without one get 0."""
        times, roles, meaning = self._dated(table), self.roles, self.assembler.meaning
        values = [] if self.line_list else list(roles.counts(table).values())
        self._name(id=_PLACE)
        table = _beside(table, _PLACE, ids)
        if (
            not meaning.counts
            or (times and not values)
            or (len(date_headers(table)) > 1 and not values)
        ):
            return table
        if not values:
            self._check_cases(table)
            self._name(count=_CASES)
            table, values = _beside(table, _CASES, "1"), [len(table.names)]
        summed = values if (people := roles.find(table, "baseline")) is None else [*values, people]
        place, strata = table.names.index(_PLACE), roles.stratum_columns(table)
        merged = _summed(table, [place, *times, *strata], summed, meaning)
        merged = merged if times else _padded(merged, place, every, summed)
        self.line_list = False
        if merged.cells is table.cells and (times or not roles.times(table)):
            return table
        axes = (at for axis in "xy" if (at := self.roles.find(table, axis)) is not None)
        return merged.columns([place, *times, *strata, *summed, *axes])  # the rest were of one row

    def _check_cases(self, table: Table) -> None:
        sheet = layouts.Sheet(table, "nodes", [], table, len(table.names) - 1)
        names = [table.names[at] for at in layouts.unused_numbers(sheet, self.roles)]
        if not self.line_list and any(map(layouts.smells_of_counts, names)):
            raise layouts.counts_in_doubt(table, names)
        self.log.say(f"Each row of {short(table.path)} is read as one case.")


def _label(x: float, y: float, lonlat: bool) -> str:
    if not lonlat:
        return f"({x:.12g}, {y:.12g})"
    return f"{abs(y):.8g}{'S' if y < 0 else 'N'} {abs(x):.9g}{'W' if x < 0 else 'E'}"


def _beside(table: Table, name: str, texts: Any) -> Table:
    column = np.broadcast_to(np.array(texts, object), len(table))
    return replace(table, names=[*table.names, name], cells=np.c_[table.cells, column])


def _summed(table: Table, keys: list[int], columns: list[int], meaning: Meaning) -> Table:
    codes = (
        pd.DataFrame(table.cells[:, keys])
        .groupby(list(range(len(keys))), sort=False)
        .ngroup()
        .to_numpy()
    )
    if codes.max() + 1 == len(table):
        return table
    merged = table.rows(np.unique(codes, return_index=True)[1])
    for at in columns:
        sums = np.bincount(codes, meaning.read(table, at)).tolist()
        texts = [(cell_text(x) or "NA").replace(".", table.decimal or ".") for x in sums]
        merged = merged.with_column(at, np.array(texts, object))
    return merged


def _padded(table: Table, place: int, every: Any, columns: list[int]) -> Table:
    absent = np.setdiff1d(np.array(every, str), table.cells[:, place].astype(str))
    if not len(absent):
        return table
    cells = np.repeat(table.cells[:1], len(absent), axis=0)
    cells[:, columns], cells[:, place] = "0", absent.tolist()
    return replace(
        table, cells=np.r_[table.cells, cells], lines=np.pad(table.lines, (0, len(absent)), "edge")
    )
