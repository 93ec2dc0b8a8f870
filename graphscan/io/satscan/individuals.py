"""Case files whose lines end in an outcome: a measurement, a category or a survival time."""

from typing import Any, NamedTuple

import numpy as np

from graphscan.errors import InputError
from graphscan.io.satscan import files
from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Ints

CATEGORY = "category "  # before the name of each one's attribute


class Individuals(NamedTuple):
    cases: Table
    rows: Ints  # each line's node
    steps: Ints
    shape: tuple[int, int]  # nodes and steps
    column: int  # of the outcome

    def attributes(self, outcome: str) -> dict[str, Any]:
        """Each is nodes by steps: of counts, or of lists."""
        more = len(self.cases.names) - self.column - 1
        if more < 0 or more > (outcome == "survival time"):
            raise InputError(
                f"{self.cases.path}: expected an id, a number of cases, perhaps a date, and a "
                f"{outcome} on each line. Weights and covariates are not read."
            )
        if outcome == "measurement":
            return {"count": self._lists(self.cases.numbers(self.column))}
        return self._survival(more) if outcome == "survival time" else self._counts(outcome)

    def _sizes(self) -> Any:
        amounts = files.amounts(self.cases, 1)
        if (broken := amounts % 1 > 0).any():
            self.cases.fail(int(broken.argmax()), 1, "the number of cases must be whole")
        return amounts.astype(np.int64)

    def _lists(self, values: Any) -> list[list[list[float]]]:
        nodes, steps = map(range, self.shape)
        cells: list[list[list[float]]] = [[[] for _ in steps] for _ in nodes]
        lines = zip(self.rows, self.steps, self._sizes(), values.tolist(), strict=True)
        for row, step, size, value in lines:
            cells[row][step] += [value] * size
        return cells

    def _survival(self, flagged: int) -> dict[str, Any]:
        cases, times = self.cases, self.cases.numbers(self.column)
        censored = cases.numbers(self.column + 1) if flagged else 0 * times
        if (times <= 0).any():
            cases.fail(int(times.argmin()), self.column, "a survival time must be above 0")
        if (odd := ~np.isin(censored, (0, 1))).any():
            cases.fail(int(odd.argmax()), self.column + 1, "expected 1 for censored, or 0")
        return {"count": self._lists(times), "censored": self._lists(censored)}

    def _counts(self, outcome: str) -> dict[str, Any]:
        """Numbered categories are in the order of their numbers, and others as they first come."""
        cases, sizes = self.cases, self._sizes()
        ordered = outcome == "numbered category"
        labels = cases.numbers(self.column).tolist() if ordered else cases.values(self.column)
        known = list(dict.fromkeys(labels[at] for at in np.flatnonzero(sizes)))
        numbered, counts = all(isinstance(each, float) for each in known), {}
        for label in sorted(known) if numbered else known:
            own, table = np.array(labels, object) == label, np.zeros(self.shape)
            np.add.at(table, (self.rows[own], self.steps[own]), sizes[own])
            counts[CATEGORY + (f"{label:.12g}" if numbered else label)] = table
        return counts
