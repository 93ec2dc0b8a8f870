"""The file of known relative risks, which multiply the expected counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphscan.data.files import FilePath
from graphscan.errors import InputError
from graphscan.io.satscan import files, timeline
from graphscan.io.tables import labels
from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Floats


@dataclass(frozen=True)
class KnownRisks:
    """Lines of an id or "All", a risk, and perhaps a first and a last date."""

    table: Table
    spans: Floats  # from when until when each holds, in days or generic units

    @classmethod
    def read(cls, path: FilePath, generic: bool, encoding: str | None) -> "KnownRisks":
        rows = files.lines_of(path, encoding)
        for line, words in rows.items():
            if len(words) not in (2, 4):
                raise InputError(f"{path}, line {line}: expected an id, a risk and perhaps 2 dates")
        table = files.as_table(path, {k: [*x, "", ""][:4] for k, x in rows.items()}, 4)
        spans, dated = np.tile([-np.inf, np.inf], (len(table), 1)), table.cells[:, 2] != ""
        if dated.any():
            spans[dated] = np.transpose([_ends(table.rows(dated), at, generic) for at in (2, 3)])
        if (backward := spans[:, 0] >= spans[:, 1]).any():
            table.fail(int(backward.argmax()), 3, "the end is before the start")
        return cls(table, spans)

    def refined(self, edges: Floats) -> Floats:
        """With further edges, so that each risk holds for whole steps."""
        return np.union1d(edges, self.spans.clip(edges[0], edges[-1]))

    def factors(self, nodes: Sequence[str], edges: Floats, source: Any) -> Floats:
        """Nodes by steps. Risks that overlap multiply."""
        table, factors = self.table, np.ones((len(nodes), len(edges) - 1))
        own = np.array([text.casefold() != "all" for text in table.cells[:, 0]])
        places = np.full(len(table), -1)
        if own.any():
            places[own] = labels.match(table.rows(own), 0, nodes, source)
        for place, risk, (first, end) in zip(
            places, files.amounts(table, 1), self.spans, strict=True
        ):
            steps = (edges[:-1] >= first) & (edges[1:] <= end)
            factors[slice(None) if place < 0 else place, steps] *= risk
        return factors


def _ends(table: Table, column: int, generic: bool) -> Any:
    """Where a first date begins, or a last one ends."""
    last = column - 2
    if generic and (times := files.whole_numbers(table, column)) is not None:
        return times + last
    if (found := files.dates(table, column)) is None:
        raise files.no_date(table, column)
    days = [timeline.after(date) if last else date for date in found[0]]
    return np.array([day.astype("datetime64[D]") for day in days]).astype(float)[found[1]]
