"""Matching the ids of one file with those of another."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from graphscan.io.tables.cells import Table
from graphscan.io.tables.trimming import is_total
from graphscan.solvers.arrays import Ints

ABSENT, _SEVERAL = -1, -2
_VERSIONED = re.compile(r"(?i)(ENS[A-Z]*[0-9]+|[NX][MPR]_[0-9]+)\.[0-9]+")


def unversioned(text: str) -> str:
    """Only Ensembl's and RefSeq's: in other ids, what follows a dot may tell two nodes apart."""
    found = "." in text and _VERSIONED.fullmatch(text)
    return found[1] if found else text


def loose(label: Hashable) -> str:
    """An id without a version, and without what spreadsheets change: leading zeros, a trailing .0,
    letter case."""
    text = unversioned(unicodedata.normalize("NFC", str(label)).strip()).casefold()
    digits = re.fullmatch(r"0*([0-9]+?)(\.0+)?", text)
    return digits[1] if digits else text


def positions(texts: Any, labels: Any) -> Ints:
    """Each text's place among the labels: an exact match, or else the only loose one."""
    if len(texts) == len(labels) and texts.tolist() == list(labels):
        return np.arange(len(texts))
    codes, distinct = pd.factorize(texts)
    exact = {str(label): place for place, label in enumerate(labels)}
    places = np.array([exact.get(text, ABSENT) for text in distinct], np.int64)
    if (places < 0).any():
        near: dict[str, int] = {}
        for place, key in enumerate(map(loose, labels)):
            near[key] = _SEVERAL if key in near else place
        places[places < 0] = [near.get(loose(text), ABSENT) for text in distinct[places < 0]]
    return places[codes]


def match(table: Table, column: int, labels: Sequence[Hashable], source: Any) -> Ints:
    """The place of each id in a column, all of which must be among the labels of `source`."""
    places = positions(table.texts(column), labels)
    return checked(table, column, places, source, "add it there or remove it here")


def checked(table: Table, column: int, places: Ints, source: Any, advice: str) -> Ints:
    if (places < 0).any():
        row = int((places < 0).argmax())
        several = f"matches several in {source}; write it in full"
        cause = several if places[row] == _SEVERAL else f"is not in {source}; {advice}"
        table.fail(row, column, f"id {table.cells[row, column]!r} {cause}")
    return places


def check_unique(
    table: Table,
    column: int,
    keys: Any,
    what: str = "id",
    advice: Callable[[], str] = lambda: "merge or remove one row",
) -> None:
    repeated = pd.Index(keys).duplicated()
    if repeated.any():
        row = int(repeated.argmax())
        first, label = table.lines[int((keys == keys[row]).argmax())], table.cells[row, column]
        table.fail(row, column, f"{what} {label!r} is on line {first} too; {advice()}")


def check_no_total(table: Table, column: int) -> None:
    for row in (0, len(table) - 1):
        if is_total(table.cells[row, column]):
            table.fail(row, column, "this is a row of totals, not a node; remove it")
