"""Every layout over time as one list of records: a node, a time and values."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from graphscan.errors import InputError
from graphscan.io.log import short
from graphscan.io.tables import dates, labels, layouts, strata, timing
from graphscan.io.tables.cells import Table
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.dates import Times
from graphscan.io.tables.layouts import Sheet
from graphscan.io.tables.values import Meaning
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.temporal.calendar import snapped


@dataclass(frozen=True)
class Records:
    table: Table
    rows: Ints  # where each record stands in the table
    columns: dict[str, Ints]
    nodes: Ints
    strata: Ints
    times: Times
    dated_by: str
    values: dict[str, Floats]
    baseline: Floats | None = None
    population: bool = False  # whether the baseline is one
    events: bool = False  # whether each record is one case
    steps: Any = None

    @property
    def series(self) -> Ints:
        return self.nodes * (self.strata.max(initial=0) + 1) + self.strata

    def where(self, kept: Flags) -> "Records":
        if kept.all():
            return self
        changes: dict[str, Any] = {
            name: value[kept] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        for name in ("columns", "values"):
            changes[name] = {key: each[kept] for key, each in getattr(self, name).items()}
        return replace(self, times=self.times._replace(values=self.times.values[kept]), **changes)


@dataclass(frozen=True)
class Recorder:
    roles: Columns
    meaning: Meaning
    dayfirst: bool | None
    line_list: bool

    def read(self, sheet: Sheet, nodes: Ints) -> Records:
        """`nodes` has the number of each of the sheet's ids."""
        if sheet.layout == "long":
            return self._long(sheet, nodes)
        table = sheet.table
        labels.check_unique(sheet.ids, sheet.place, nodes)
        if sheet.layout == "wide":
            header, columns = layouts.header_as_column(table, sheet.times), np.array(sheet.times)
            times, dated_by = dates.of_column(header, 0, self.dayfirst), "its headers"
            labels.check_unique(header, 0, times.values, "date")
        else:
            columns = np.array(layouts.value_columns(sheet))
            times, dated_by, first = self._times(sheet, np.zeros(len(table), np.int64))
            labels.check_unique(table, first, times.values, "date")
        values = np.concatenate([self.meaning.read(table, column) for column in columns])
        across, rows = np.divmod(np.arange(len(values)), len(table))
        node, time = (rows, across) if sheet.layout == "wide" else (across, rows)
        times, placed = times._replace(values=times.values[time]), {"count": columns[across]}
        return Records(
            table, rows, placed, nodes[node], 0 * rows, times, dated_by, {"count": values}
        )

    def _times(self, sheet: Sheet, series: Ints | None) -> tuple[Times, str, int]:
        """The times, their columns in words, and the first of those. Cases have no `series`."""
        table, named = sheet.table, "date" in self.roles.named or len(sheet.times) == 1
        times, used = timing.read_times(table, sheet.times, named, self.dayfirst)
        if series is not None:
            even = snapped(times.values)
            if even is not times.values and len(np.unique(even)) * len(np.unique(series)) >= len(
                even
            ):
                times = times._replace(values=even, reading="rounded to even steps")
            times = times._replace(
                values=timing.unfolded(times.values, series, table, self.meaning.log)
            )
        names = map(table.called, used)
        return times, " and ".join(names), used[0]

    def _long(self, sheet: Sheet, nodes: Ints) -> Records:
        table, roles = sheet.table, self.roles
        counted = {} if self.line_list else roles.counts(table) or self._only_values(sheet)
        levels = strata.numbered(table, roles.stratum_columns(table))
        series = nodes * (levels.max() + 1) + levels
        times, dated_by, _ = self._times(sheet, series if counted else None)
        keys = series * len(table) + np.unique(times.values, return_inverse=True)[1].ravel()
        if counted:
            others = sorted(
                {*range(len(table.names))}
                - roles.used(table)
                - {sheet.place, *sheet.times, *counted.values()}
            )
            advice = partial(strata.suggestion, table, keys, others)
            labels.check_unique(table, sheet.place, keys, "this date of id", advice)
        else:
            self._check_line_list(sheet, keys, times)
        values = {name: self.meaning.read(table, at) for name, at in counted.items()}
        columns = {name: np.full(len(table), at) for name, at in counted.items()}
        column = roles.find(table, "baseline")
        return Records(
            table,
            np.arange(len(table)),
            columns or {"count": np.full(len(table), sheet.place)},
            nodes,
            levels,
            times,
            dated_by,
            values or {"count": np.ones(len(table))},
            None if column is None else self.meaning.read(table, column),
            column is not None and roles.is_population(table, column),
            not counted,
        )

    def _only_values(self, sheet: Sheet) -> dict[str, int]:
        """Under a score that reads values, the one column of numbers that has no other part."""
        if self.meaning.counts:
            return {}
        found = layouts.unused_numbers(sheet, self.roles)
        if len(found) != 1:
            sheet.table.need("count", "count")
        name = sheet.table.names[found[0]]
        self.meaning.log.say(f"The values of {short(sheet.table.path)} are its column {name!r}.")
        return {"count": found[0]}

    def _check_line_list(self, sheet: Sheet, keys: Ints, times: Times) -> None:
        """Rows are cases only if nothing suggests that they hold counts."""
        table, log = sheet.table, self.meaning.log
        if not self.meaning.counts:
            raise InputError(f"{table.path}: this score reads values, so rows cannot be its cases")
        found = [] if self.line_list else layouts.unused_numbers(sheet, self.roles)
        names, distinct = [table.names[at] for at in found], len(np.unique(keys)) == len(keys)
        cells = len(np.unique(keys // len(table))) * len(np.unique(times.values))
        panel = distinct and len(keys) == cells >= 6 and len(table.names) > 1 + len(sheet.times)
        doubt = any(map(layouts.smells_of_counts, names)) or (found and distinct) or panel
        if doubt and not self.line_list:
            raise layouts.counts_in_doubt(table, names or table.names)
        note = f"Each row of {short(table.path)} is read as one case"
        if names:
            log.warn(f"{note}; if {names[0]!r} holds counts, say so (--count, or columns=).")
        else:
            log.say(f"{note}.")
