"""Which column plays which part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from graphscan.errors import InputError
from graphscan.io.tables import dates, timing
from graphscan.io.tables.cells import Table, key_of

_NAMES = {
    "id": (
        *("id", "node", "node id", "zip", "zip code", "fips", "geoid"),
        *("location", "junction", "sensor"),
    ),
    "count": ("count", "counts", "cases", "observed", "reading"),
    "baseline": ("baseline", "expected", "population"),
    "x": ("x", "lon", "longitude", "lng", "long"),
    "y": ("y", "lat", "latitude"),
    "date": timing.NAMES,
    "name": ("name",),
}
_BY_KIND = {
    "p-value": ("p", "p value", "p.value", "pval"),
    "alarm": ("alarm", "triggered", "value"),
    "measurement": ("value",),
}


@dataclass(frozen=True)
class Columns:
    """The names that the user gave, and the usual ones for the rest."""

    named: Mapping[str, Any]
    streams: Sequence[str] = ()
    strata: Sequence[str] = ()
    kind: str | None = None

    def __post_init__(self) -> None:
        if unknown := self.named.keys() - _NAMES.keys():
            raise InputError(
                f"columns has no role {unknown.pop()!r}; there are {', '.join(_NAMES)}"
            )

    def names(self, role: str) -> Sequence[str]:
        given = self.named.get(role)
        if given is not None:
            return (given,) if isinstance(given, str) else tuple(given)
        return _NAMES[role] + (_BY_KIND.get(self.kind or "", ()) if role == "count" else ())

    @property
    def known(self) -> list[str]:
        usual = (name for role in _NAMES for name in self.names(role))
        return [*self.streams, *self.strata, *usual]

    def find(self, table: Table, role: str) -> int | None:
        column = table.find(*self.names(role))
        indexed = role == "id" and role not in self.named and table.names[:1] == [""]  # by pandas
        return 0 if column is None and indexed and self.counts(table) else column

    def need(self, table: Table, role: str) -> int:
        column = self.find(table, role)
        return table.need(role, *self.names(role)) if column is None else column

    def is_usual_id(self, table: Table, column: int) -> bool:
        return key_of(table.names[column]) in map(key_of, self.names("id"))

    def counts(self, table: Table) -> dict[str, int]:
        """The columns of counts, by the attribute that each becomes."""
        if self.streams:
            found = {name: table.find(name) for name in self.streams}
            return {name: column for name, column in found.items() if column is not None}
        column = self.find(table, "count")
        return {} if column is None else {"count": column}

    def times(self, table: Table) -> list[int]:
        """The columns that may be part of the date."""
        if "date" not in self.named:
            own = {self.find(table, role) for role in _NAMES.keys() - {"date"}}
            own |= {*self.stratum_columns(table)}
            return [at for at in timing.usual_columns(table) if at not in own]
        names = [name for each in self.names("date") for name in _listed(table, each)]
        return [column for name in names if (column := table.find(name)) is not None]

    def stratum_columns(self, table: Table) -> list[int]:
        return [column for name in self.strata if (column := table.find(name)) is not None]

    def used(self, table: Table) -> set[int]:
        """The columns that have a part other than the id's."""
        found = (self.find(table, role) for role in ("baseline", "x", "y"))
        lists = self.counts(table).values(), self.times(table), self.stratum_columns(table)
        return {column for column in found if column is not None}.union(*lists)

    def check_named(self, tables: Sequence[Table]) -> None:
        wanted = [("stream", name) for name in self.streams]
        wanted += [("stratum", name) for name in self.strata]
        wanted += [(role, name) for role in self.named for name in self.names(role)]
        for role, name in wanted:
            if all(table.find(_listed(table, name)[0]) is None for table in tables):
                tables[-1 if role in ("date", "stream") else 0].need(role, name)

    def is_population(self, table: Table, column: int) -> bool:
        """Whether a column of baselines holds people. With strata it does, but for its name."""
        name = key_of(table.names[column])
        return name == "population" or (bool(self.strata) and name not in ("expected", "baseline"))

    def is_longitude(self, table: Table, column: int) -> bool:
        return table.find(*_NAMES["x"][1:]) == column


def _listed(table: Table, name: str) -> list[str]:
    """A name, or the names in a list such as year,week."""
    parts = name.split(",")
    listed = table.find(name) is None and all(table.find(part) is not None for part in parts)
    return parts if listed else [name]


def date_headers(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.names) if dates.is_date(name)]
