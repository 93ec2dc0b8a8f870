"""Tables over time: long, wide, or a list of cases."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphscan.data.wording import listing, when
from graphscan.errors import InputError
from graphscan.io.tables import dates, labels
from graphscan.io.tables.cells import Table
from graphscan.io.tables.columns import Columns
from graphscan.solvers.arrays import Floats, Ints
from graphscan.temporal.calendar import to_steps


def date_columns(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.names) if dates.is_date(name)]


def is_series(table: Table, columns: Columns) -> bool:
    """A table with a count and one row a node is not one, even if it names a date."""
    counted = bool(columns.streams) or columns.find(table, "count") is not None
    if columns.find(table, "date") is None:
        return not counted and len(date_columns(table)) > 1
    place, when_ = columns.find(table, "id"), columns.find(table, "date")
    if not counted or place is None or "date" in columns.named:
        return True
    return len(set(table.cells[:, place])) < len(table) and len(set(table.cells[:, when_])) > 1


def by_date(table: Table, columns: Columns) -> bool:
    """Whether the rows are dates and the other columns are nodes."""
    lacks = columns.find(table, "id") is None and columns.find(table, "count") is None
    return lacks and columns.find(table, "date") is not None and not columns.streams


@dataclass(frozen=True)
class SeriesReader:
    """Reads values by node and step, for nodes that are known already."""

    nodes: Sequence[Hashable]
    source: Any  # where the nodes came from, for messages
    columns: Columns
    step: str | None
    dayfirst: bool | None
    partial: bool

    def read(self, table: Table) -> tuple[dict[str, Floats], Sequence[Any]]:
        """Arrays of nodes by steps under their attributes' names, and the steps' labels."""
        if by_date(table, self.columns):
            return self._read_by_date(table)
        place = self.columns.need(table, "id")
        rows = labels.match(table, place, self.nodes, self.source)
        if self.columns.find(table, "date") is None and date_columns(table):
            return self._read_wide(table, place, rows)
        return self._read_long(table, place, rows)

    def _times(self, table: Table, column: int) -> Any:
        clock = table.find("time") if table.find("date") == column else None
        if clock is not None and ":" in table.cells[0, clock]:  # in a column of its own
            cells = table.cells.copy()
            cells[:, column] += " " + cells[:, clock]
            table = replace(table, cells=cells)
        return dates.of_column(table, column, self.dayfirst)

    def _steps(self, table: Table, times: Any) -> tuple[Ints, Sequence[Any]]:
        steps, names = to_steps(times, self.step, len(self.nodes))
        if absent := np.flatnonzero(np.bincount(steps) == 0).tolist():
            meaning = "no readings" if self.partial else "zero cases everywhere"
            shown = listing((when(names[step]) for step in absent), 60)
            warnings.warn(
                f"{table.path} has nothing for {shown}; that is read as {meaning}", stacklevel=5
            )
        return steps, names

    def _total(self, rows: Ints, steps: Ints, values: Floats, length: int) -> Floats:
        """Sum into nodes by steps. What is absent is 0, or NaN where readings may be missing."""
        rows, steps, values = (each.ravel() for each in np.broadcast_arrays(rows, steps, values))
        known, size = ~np.isnan(values), len(self.nodes) * length
        cells = (rows * length + steps)[known]
        total = np.bincount(cells, values[known], size).astype(float)
        filled = np.bincount(cells, minlength=size)
        if self.partial and filled.max(initial=0) > 1:
            node = self.nodes[int(filled.argmax()) // length]
            raise InputError(
                f"id {node!r} has several readings in one step, and readings cannot be summed; "
                "choose a shorter step (--step hour, or step=), or keep one reading a step"
            )
        if self.partial:
            total[filled == 0] = np.nan
        elif not filled.all() and (values[known] % 1).any():
            advice = "if they are missing measurements, use partial=True"
            warnings.warn(f"absent rows are read as 0; {advice}", stacklevel=6)
        return total.reshape(-1, length)

    def _read_long(
        self, table: Table, place: int, rows: Ints
    ) -> tuple[dict[str, Floats], Sequence[Any]]:
        times = self._times(table, self.columns.need(table, "date"))
        steps, names = self._steps(table, times)
        counted = self.columns.counts(table)
        if counted:
            moments = np.unique(times, return_inverse=True)[1]
            labels.check_unique(table, place, rows * len(table) + moments, "this date of id")
        values = {name: table.numbers(column, self.partial) for name, column in counted.items()}
        if not values:
            self._warn_of_unused_numbers(table)
            values = {"count": np.ones(len(table))}
        series = {name: self._total(rows, steps, each, len(names)) for name, each in values.items()}
        if (column := self.columns.find(table, "baseline")) is not None:
            series["baseline"] = self._baseline(table, column, rows, steps, names)
        return series, names

    def _warn_of_unused_numbers(self, table: Table) -> None:
        roles = {self.columns.find(table, role) for role in ("id", "date", "x", "y", "baseline")}
        for column in sorted({*range(len(table.names))} - roles):
            if all(cell.isdigit() for cell in table.cells[:50, column]):
                advice = f"if {table.names[column]!r} holds counts, say so (--count, or columns=)"
                warnings.warn(f"{table.path}: each row is read as one case; {advice}", stacklevel=6)
                return

    def _baseline(
        self, table: Table, column: int, rows: Ints, steps: Ints, names: Sequence[Any]
    ) -> Floats:
        """An absent row has a count of 0, but a baseline only if the node's never varies."""
        values, cells = table.numbers(column), rows * len(names) + steps
        if len(np.unique(cells)) < len(cells):
            table.fail(
                0, column, "rows share a step, and baselines may not add up; give one row a step"
            )
        total = replace(self, partial=True)._total(rows, steps, values, len(names))
        low, high = np.fmin.reduce(total, axis=1), np.fmax.reduce(total, axis=1)
        total = np.where((low == high)[:, None], low[:, None], total)
        if np.isnan(total).any():
            node, step = divmod(int(np.isnan(total).argmax()), len(names))
            raise InputError(
                f"{table.path}: id {self.nodes[node]!r} has no row, and so no baseline, for "
                f"{when(names[step])}; add the row, or drop the column and estimate the baseline"
            )
        return total

    def _read_wide(
        self, table: Table, place: int, rows: Ints
    ) -> tuple[dict[str, Floats], Sequence[Any]]:
        labels.check_unique(table, place, rows)
        columns = date_columns(table)
        header = _header_as_column(table, columns)
        times = self._times(header, 0)
        labels.check_unique(header, 0, times, "date")
        steps, names = self._steps(table, times)
        values = np.column_stack([table.numbers(column, self.partial) for column in columns])
        return {"count": self._total(rows[:, None], steps, values, len(names))}, names

    def _read_by_date(self, table: Table) -> tuple[dict[str, Floats], Sequence[Any]]:
        when_ = self.columns.need(table, "date")
        times, columns = (
            self._times(table, when_),
            [c for c in range(len(table.names)) if c != when_],
        )
        labels.check_unique(table, when_, times, "date")
        header = _header_as_column(table, columns)
        rows = labels.match(header, 0, self.nodes, self.source)
        labels.check_unique(header, 0, rows)
        steps, names = self._steps(table, times)
        values = np.array([table.numbers(column, self.partial) for column in columns])
        return {"count": self._total(rows[:, None], steps, values, len(names))}, names


def _header_as_column(table: Table, columns: list[int]) -> Table:
    if not columns:
        raise InputError(f"{table.path}: the table has dates but no ids")
    cells = np.array([[table.names[column]] for column in columns], object)
    return replace(
        table, names=["header"], cells=cells, lines=np.full(len(columns), table.header_line)
    )
