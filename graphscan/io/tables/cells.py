"""A table as cells of text, which know the line that they stand on."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from graphscan.data.files import FilePath
from graphscan.errors import InputError
from graphscan.io.tables import numbers
from graphscan.solvers.arrays import Floats, Ints


def key_of(name: str) -> str:
    """A column's name without the differences that people do not mean."""
    return re.sub(r"[\s_\-]+", "", unicodedata.normalize("NFC", name).casefold())


def words_of(name: str) -> set[str]:
    """The words in a column's name. Part of a word, as the end of "calendar", means nothing."""
    return {word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\dA-Z_]*", name)}


@dataclass(frozen=True)
class Table:
    """Stripped cells under a header, without empty rows and columns."""

    path: FilePath
    names: list[str]
    cells: Any  # an object array of str, rows by columns
    lines: Ints
    header_line: int
    delimiter: str | None  # None in a workbook
    decimal: str | None
    weeks: str | None = None
    notes: tuple[str, ...] = ()  # on what was left out around the data
    crs: Any = None  # of a layer of points

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *wanted: str) -> int | None:
        """The column with the first of these names that occurs."""
        keys = [key_of(name) for name in self.names]
        for key in map(key_of, wanted):
            if keys.count(key) > 1:
                raise InputError(
                    f"{self.path}, line {self.header_line}: two columns are named {key!r}"
                )
            if key in keys:
                return keys.index(key)
        return None

    def need(self, role: str, *wanted: str) -> int:
        column = self.find(*wanted)
        if column is None:
            line = f", line {self.header_line}" if self.header_line else ""
            raise InputError(
                f"{self.path}{line}: no column is named {wanted[0]!r}; "
                f"say which of {', '.join(self.names)!s:.200} is the {role} (--{role}, or columns=)"
            )
        return column

    def called(self, column: int) -> str:
        return repr(self.names[column]) if self.names[column] else f"column {column + 1}"

    def where(self, row: int, column: int) -> str:
        return f"{self.path}, line {self.lines[row]}, column {self.names[column]!r}"

    def fail(self, row: int, column: int, cause: str) -> NoReturn:
        raise InputError(f"{self.where(row, column)}: {cause}")

    def texts(self, column: int) -> Any:
        """A column in which no cell may be empty."""
        empty = self.cells[:, column] == ""
        if empty.any():
            self.fail(int(empty.argmax()), column, "the cell is empty; fill it or remove the row")
        return self.cells[:, column]

    def numbers(
        self, column: int, blanks: Any = False, advice: str = "", if_empty: str = ""
    ) -> Floats:
        """A column of numbers. With `blanks`, or where that pattern fits, a cell may be NaN.

        `advice` is for a cell of words, and `if_empty` goes before it for an empty one or a dash.
        """
        pattern = numbers.BLANK if blanks is True else blanks or None
        try:
            return numbers.parse(self.cells[:, column], pattern, self.decimal, self._likely_mark)
        except numbers.BadCell as bad:
            if (self.cells[bad.row] != "").sum() == 1 and " " in "".join(self.cells[bad.row]):
                advice = "; if the row is a note, remove it" + advice
            text = self.cells[bad.row, column]
            advice = advice if text.strip("-–—") else if_empty + advice
            self.fail(
                bad.row, column, bad.cause + (advice if numbers.WORDS.fullmatch(text) else "")
            )

    def values(self, column: int) -> list[Any]:
        """A column as numbers if it holds nothing else, and otherwise as text."""
        try:
            return list(self.numbers(column, blanks=True).tolist())
        except InputError:
            return list(self.cells[:, column].tolist())

    def rows(self, kept: Any) -> "Table":
        if kept.dtype == bool and kept.all():
            return self
        return replace(self, cells=self.cells[kept], lines=self.lines[kept])

    def columns(self, kept: list[int]) -> "Table":
        return replace(self, names=[self.names[at] for at in kept], cells=self.cells[:, kept])

    def with_column(self, column: int, texts: Any) -> "Table":
        if np.may_share_memory(texts, self.cells):
            return self
        cells = self.cells.copy()
        cells[:, column] = texts
        return replace(self, cells=cells)

    def _likely_mark(self, ambiguous: str) -> str | None:
        """The decimal mark for a value like 1,234, where its own column does not tell."""
        if len(self._marks) == 1:
            return next(iter(self._marks))
        # Where the decimal mark is a comma, spreadsheets do not delimit by commas.
        if self.delimiter == "," or (
            "." in ambiguous and self.delimiter != ";" and not self._marks
        ):
            return "."
        return None

    @cached_property
    def _marks(self) -> set[str]:
        return numbers.marks_in(pd.unique(self.cells[:2000].ravel()))

    def with_header_as_row(self) -> "Table":
        cells = np.vstack([np.array(self.names, object), self.cells])
        names = [str(number + 1) for number in range(len(self.names))]
        return replace(self, names=names, cells=cells, lines=np.r_[self.header_line, self.lines])
