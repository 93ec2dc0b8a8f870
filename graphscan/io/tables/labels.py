"""Matching the ids of one file with those of another."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Ints

_ABSENT, _SEVERAL = -1, -2


def loose(label: Hashable) -> str:
    """An id without what spreadsheets change: leading zeros, a trailing .0, letter case."""
    text = unicodedata.normalize("NFC", str(label)).strip().casefold()
    digits = re.fullmatch(r"0*([0-9]+?)(\.0+)?", text)
    return digits[1] if digits else text


def positions(texts: Any, labels: Sequence[Hashable]) -> Ints:
    """Each text's place among the labels: an exact match, or else the only loose one."""
    codes, distinct = pd.factorize(texts)
    exact = {str(label): place for place, label in enumerate(labels)}
    places = np.array([exact.get(text, _ABSENT) for text in distinct], np.int64)
    if (places < 0).any():
        near: dict[str, int] = {}
        for place, key in enumerate(map(loose, labels)):
            near[key] = _SEVERAL if key in near else place
        places[places < 0] = [near.get(loose(text), _ABSENT) for text in distinct[places < 0]]
    return places[codes]


def match(table: Table, column: int, labels: Sequence[Hashable], source: Any) -> Ints:
    """The place of each id in a column, all of which must be among the labels of `source`."""
    texts = table.texts(column)
    places = positions(texts, labels)
    if (places < 0).any():
        row = int((places < 0).argmax())
        if (places == _ABSENT).all() and len(table.names) > 2:
            table.fail(
                row, column, f"no id here is in {source}; name the right column (--id, or columns=)"
            )
        if places[row] == _SEVERAL:
            table.fail(
                row, column, f"id {texts[row]!r} matches several in {source}; write it in full"
            )
        table.fail(
            row, column, f"id {texts[row]!r} is not in {source}; add it there or remove it here"
        )
    return places


def check_unique(table: Table, column: int, keys: Any, what: str = "id") -> None:
    repeated = pd.Index(keys).duplicated()
    if repeated.any():
        row = int(repeated.argmax())
        first = table.lines[int((keys == keys[row]).argmax())]
        label = table.cells[row, column]
        table.fail(row, column, f"{what} {label!r} is on line {first} too; merge or remove one row")


def check_no_total(table: Table, column: int) -> None:
    for row in (0, len(table) - 1):
        if table.cells[row, column].casefold().rstrip(":") in (
            "total",
            "totals",
            "sum",
            "grand total",
        ):
            table.fail(row, column, "this is a row of totals, not a node; remove it")
