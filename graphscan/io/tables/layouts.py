"""The layouts of a table: one row a node; or over time long, wide, or one row a date."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from graphscan.data.wording import listing
from graphscan.errors import InputError
from graphscan.io.tables import dates, numbers
from graphscan.io.tables.cells import Table, key_of, words_of
from graphscan.io.tables.columns import Columns, date_headers
from graphscan.io.tables.joins import Key

_PERSONAL = {"age", "sex", "gender", "race", "birth", "dob", "zip", "zipcode", "phone"}
_NAMING = {"id", "no", "nr", "code", "fips", "geoid", "caseid", "index"}
_COUNTING = re.compile(r"n|num|freq.*|total|value|counts?|cases|deaths|visits|admissions|alarms?")


@dataclass(frozen=True)
class Sheet:
    """A table with its layout. Where the ids are its headers, `ids` lists them as a column."""

    table: Table
    layout: Literal["nodes", "long", "wide", "by date"]
    times: list[int]  # the columns of the date, or in the wide layout one for each date
    ids: Table
    column: int | None  # of `ids`

    @property
    def place(self) -> int:
        assert self.column is not None
        return self.column

    def with_ids(self, column: int, ids: Any, kept: Any) -> "Sheet":
        """With the ids as the graph spells them, and without some rows, or by date some columns."""
        renamed = self.ids.with_column(column, ids).rows(kept)
        if self.layout != "by date":
            return replace(self, table=renamed, ids=renamed, column=column)
        columns = [*self.times, *np.array(value_columns(self))[kept].tolist()]
        table, times = self.table.columns(columns), list(range(len(self.times)))
        return replace(self, table=table, times=times, ids=renamed, column=column)


def value_columns(sheet: Sheet) -> list[int]:
    return [at for at in range(len(sheet.table.names)) if at not in sheet.times]


def header_as_column(table: Table, columns: list[int]) -> Table:
    if not columns:
        raise InputError(f"{table.path}: the table has dates but no ids")
    cells = np.array([[table.names[column]] for column in columns], object)
    lines = np.full(len(columns), table.header_line)
    return replace(table, names=["header"], cells=cells, lines=lines)


def recognize(table: Table, roles: Columns, timed: bool, keys: list[Key]) -> Sheet:
    """`keys` are the graph's, if there is one. They tell numbered nodes from numbered steps."""
    place, counted, times = roles.find(table, "id"), roles.counts(table), roles.times(table)
    headers = [] if counted else date_headers(table)
    if not times and not counted and place is None and _begins_with_time(table, headers, keys):
        times = [0]
    if not times and timed and len(headers) < 2:
        times = dated_columns(table, roles)
    if times and place is None and not counted and not _lists_nodes(table, times, keys):
        ids = header_as_column(table, [at for at in range(len(table.names)) if at not in times])
        return Sheet(table, "by date", times, ids, 0)
    if not times and len(headers) > (not timed):
        place = 0 if place is None and table.names[0] == "" else place
        return Sheet(table, "wide", headers, table, place)
    if times and (timed or not counted or "date" in roles.named or _repeats(table, place, times)):
        return Sheet(table, "long", times, table, place)
    if timed:
        table.need("date", *roles.names("date"))
    return Sheet(table, "nodes", [], table, place)


def _shared(values: Any, keys: list[Key]) -> float:
    own = Key(None, pd.unique(np.array(values, object)))
    return max((own.shared(key) / max(len(own.texts), 1) for key in keys), default=0.0)


def _begins_with_time(table: Table, headers: list[int], keys: list[Key]) -> bool:
    """Whether an unnamed first column holds times, as when pandas or WNTR saves a result."""
    first = table.cells[:, 0]
    if table.names[0] or not (dates.is_date(first[0].removesuffix(".0")) or ":" in first[0]):
        return False
    if len(headers) < len(table.names) - 1:
        return not any(map(dates.is_dated, table.names)) and _shared(first, keys) < 1
    return dates.is_dated(first[0]) or _shared(table.names[1:], keys) > _shared(first, keys)


def dated_columns(table: Table, roles: Columns) -> list[int]:
    """The one column whose name and values suggest dates, such as report_date."""
    found = [
        at
        for at, name in enumerate(table.names)
        if dates.is_dated(table.cells[0, at]) and at != roles.find(table, "id")
        if not table.cells[0, at].isdecimal() or re.search("date|week|month", key_of(name))
    ]
    return found if len(found) == 1 and "date" not in roles.named else []


def _lists_nodes(table: Table, times: list[int], keys: list[Key]) -> bool:
    """Whether the ids are in a column of some other name, and not in the headers."""
    others = [at for at in range(len(table.names)) if at not in times]
    if _shared([table.names[at] for at in others], keys) or not others:
        return False
    textual = [at for at in others if not numbers.is_number(table.cells[0, at] or "0")]
    repeated = len(set(map(tuple, table.cells[:2000, times]))) < len(table.cells[:2000])
    return (bool(textual) or repeated) and any(
        _shared(table.cells[:2000, at], keys) > 0.5 for at in others
    )


def _repeats(table: Table, place: int | None, times: list[int]) -> bool:
    """A table with a count and one row a node is no series, even if it names a date."""
    varies = any((table.cells[:, at] != table.cells[0, at]).any() for at in times)
    return varies and (place is None or len(pd.unique(table.cells[:, place])) < len(table))


def unused_numbers(sheet: Sheet, roles: Columns) -> list[int]:
    """The columns without a part that could hold the values."""
    table = sheet.table
    used = {*roles.used(table), *sheet.times, sheet.column, roles.find(table, "name")}
    return [
        at
        for at, name in enumerate(table.names)
        if at not in used and name and not _describes_a_case(name)
        if any(map(numbers.is_number, sample := table.cells[:200, at]))
        and all(numbers.is_number(cell) or numbers.is_blank(cell) for cell in sample)
    ]


def _describes_a_case(name: str) -> bool:
    words = words_of(name)
    return bool(words & _NAMING or (words & _PERSONAL and not smells_of_counts(name)))


def smells_of_counts(name: str) -> bool:
    return any(map(_COUNTING.fullmatch, words_of(name)))


def counts_in_doubt(table: Table, names: list[str]) -> InputError:
    return InputError(
        f"{table.path}: no column is named count; say which of {listing(map(repr, names), 100)} "
        "holds the counts (--count, or columns=), or that each row is a case "
        "(--line-list, line_list=True)"
    )
