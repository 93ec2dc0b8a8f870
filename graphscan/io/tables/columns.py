"""Which column plays which part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from graphscan.errors import InputError
from graphscan.io.tables.cells import Table

_NAMES = {
    "id": (
        "id",
        "node",
        "node id",
        "zip",
        "zip code",
        "fips",
        "geoid",
        "location",
        "junction",
        "sensor",
    ),
    "count": ("count", "counts", "cases", "observed", "reading"),
    "baseline": ("baseline", "expected", "population"),
    "x": ("x", "lon", "longitude", "lng", "long"),
    "y": ("y", "lat", "latitude"),
    "date": (
        "date",
        "time",
        "datetime",
        "timestamp",
        "day",
        "week",
        "month",
        "year",
        "hour",
        "step",
    ),
    "name": ("name",),
}


@dataclass(frozen=True)
class Columns:
    """The names that the user gave, and the usual ones for the rest."""

    named: Mapping[str, str]
    streams: Sequence[str] = ()

    def __post_init__(self) -> None:
        if unknown := self.named.keys() - _NAMES.keys():
            raise InputError(
                f"columns has no role {unknown.pop()!r}; there are {', '.join(_NAMES)}"
            )

    def names(self, role: str) -> Sequence[str]:
        return (self.named[role],) if role in self.named else _NAMES[role]

    @property
    def known(self) -> list[str]:
        return [*self.streams, *(name for role in _NAMES for name in self.names(role))]

    def find(self, table: Table, role: str) -> int | None:
        column = table.find(*self.names(role))
        indexed = role == "id" and role not in self.named and table.names[0] == ""  # as by pandas
        return 0 if column is None and indexed and self.counts(table) else column

    def need(self, table: Table, role: str) -> int:
        column = self.find(table, role)
        return table.need(role, *self.names(role)) if column is None else column

    def counts(self, table: Table) -> dict[str, int]:
        """The columns of counts, by the attribute that each becomes."""
        if self.streams:
            return {name: table.need("stream", name) for name in self.streams}
        column = self.find(table, "count")
        return {} if column is None else {"count": column}

    def check_named(self, tables: Sequence[Table]) -> None:
        for role in self.named:
            if all(self.find(table, role) is None for table in tables):
                self.need(tables[0], role)

    def is_longitude(self, table: Table, column: int) -> bool:
        return table.find(*_NAMES["x"][1:]) == column
