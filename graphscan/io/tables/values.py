"""What a table's values are, and so what an empty, negative or running one means."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from graphscan.errors import InputError, check_choice
from graphscan.io.log import ALLOW_MISSING, ReadingLog, short
from graphscan.io.tables import numbers
from graphscan.io.tables.cells import Table
from graphscan.scores.vocabulary import ValueKind
from graphscan.solvers.arrays import Floats, Ints

KINDS = (None, *get_args(ValueKind))
_IF_ZERO = '; if that means 0, use --blank zero (blank="zero")'
_SENTINELS = (-999, -999.9, -9999, -9999.9, -99999)  # what loggers write for no reading


@dataclass(frozen=True)
class Meaning:
    """The options of `read_tables` that bear on single values."""

    log: ReadingLog
    kind: ValueKind | None = None
    partial: bool = False
    allow_missing: bool = False
    cumulative: bool = False
    negative: str | None = None
    blank: str | None = None

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, KINDS)
        check_choice("negative", self.negative, (None, "refuse", "zero"))
        check_choice("blank", self.blank, (None, "zero"))
        if self.cumulative and not self.counts:
            raise InputError("only counts can be running totals; leave out --cumulative")

    @property
    def counts(self) -> bool:
        """Whether an absent row is 0 and steps add up."""
        return self.kind == "count" or (self.kind is None and not self.partial)

    @property
    def lenient(self) -> bool:
        return self.partial or self.allow_missing or self.kind == "alarm"

    def read(self, table: Table, column: int) -> Floats:
        """NaN for a mark such as NA. An empty count may be 0 or unknown, so it is refused."""
        advice = f"; if it means no data, use {ALLOW_MISSING}"
        blanks = numbers.ANY if self.lenient else numbers.MARKED if self.counts else numbers.BLANK
        values = self._spelled_out(table, column).numbers(
            column, numbers.WORDS if self.allow_missing else blanks, advice, _IF_ZERO
        )
        if not self.counts and (marks := np.isin(values, _SENTINELS)).any():
            values[marks & (values[~marks & (values == values)].min(initial=0) > -100)] = np.nan
        if (absent := np.isnan(values)).any() and not self.log.gaps:
            self.log.gaps, row = True, int(absent.argmax())
            cell = f"{table.cells[row, column]!r} on line {table.lines[row]}"
            tell = self.log.say if self.lenient else self.log.warn
            tell(f"In {short(table.path)}, cells like {cell} are read as no data.")
        return values

    def _spelled_out(self, table: Table, column: int) -> Table:
        """With 0 for blanks, if that is what they mean, and a p-value like <2e-16 at its bound."""
        if not self.blank and self.kind != "p-value":
            return table
        codes, texts = pd.factorize(table.cells[:, column])
        plain = [
            text.removeprefix("<").strip() if self.kind == "p-value" else text for text in texts
        ]
        plain = [text if text.strip("-–—") or not self.blank else "0" for text in plain]
        return table.with_column(column, np.array(plain, object)[codes])

    def corrected(self, values: Floats, table: Table, rows: Ints, columns: Ints) -> Floats:
        """Counts without the negative ones that later corrections leave."""
        negative = values < 0
        if not negative.any() or not (self.negative or self.kind == "count" or self.cumulative):
            return values
        if self.negative != "zero":
            at = int(negative.argmax())
            cause = "the running total falls by" if self.cumulative else "the count is below 0, by"
            advice = 'to read such corrections as 0, use --negative zero (negative="zero")'
            table.fail(int(rows[at]), int(columns[at]), f"{cause} {-values[at]:g}; {advice}")
        self.log.warn(
            f"The negative counts in {short(table.path)} are read as 0: {negative.sum():,}, "
            f"which sum to {values[negative].sum():,g}."
        )
        return np.where(negative, 0.0, values)


def _ordered(series: Ints, times: Ints) -> tuple[Ints, Ints]:
    """The rows that follow another of their series, and those others."""
    order = np.lexsort((times, series))
    follows = series[order[1:]] == series[order[:-1]]
    return order[1:][follows], order[:-1][follows]


def differences(totals: Floats, series: Ints, steps: Ints, years: Ints) -> Floats:
    """New cases; NaN after a gap. Totals that all fall as a year begins have started again at 0."""
    later, earlier = _ordered(series, steps)
    new, change = totals.copy(), totals[later] - totals[earlier]
    turns = years[later] > years[earlier]
    if turns.any() and (change[turns] < 0).sum() > (change[turns] > 0).sum():
        change[turns] = totals[later[turns]]
    new[later] = np.where(steps[later] - steps[earlier] > 1, np.nan, change)
    # A series that begins late began at 0, unless its first total dwarfs all that it adds later.
    most = np.zeros(series.max() + 1)
    np.fmax.at(most, series[later], change)
    first = np.setdiff1d(np.flatnonzero(steps > 0), later)
    new[first[totals[first] > 10 * (most[series[first]] + 1)]] = np.nan
    return new


def is_running_total(values: Floats, series: Ints, times: Ints) -> bool:
    """Whether the series rise as a rule, and next to never fall. New cases do both."""
    later, earlier = _ordered(series, times)
    change = values[later] - values[earlier]
    rises, falls = int((change > 0).sum()), int((change < 0).sum())
    often = len(np.unique(times[later][change > 0])) > 0.6 * len(np.unique(times[later]))
    return rises >= 8 and falls <= 0.05 * rises and often and len(np.unique(times)) > 4
