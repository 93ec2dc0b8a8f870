"""SaTScan's files as tables: their places, amounts and dates."""

import re
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.data.files import FilePath, read_lines
from graphscan.errors import InputError
from graphscan.io.linking import link
from graphscan.io.log import ReadingLog, short
from graphscan.io.satscan.sources import Source
from graphscan.io.tables import labels
from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Flags, Floats

_NEIGHBORS = 6  # in three dimensions, which have no planar triangulation


def lines_of(path: FilePath, encoding: str | None) -> dict[int, list[str]]:
    if isinstance(path, Source):
        rows = path.rows(encoding)
    else:
        rows = {line: text.split() for line, text in read_lines(path, encoding)}
    if not rows:
        raise InputError(f"{path}: the file is empty")
    return rows


def read(path: FilePath, least: int, encoding: str | None) -> Table:
    return as_table(path, lines_of(path, encoding), least)


def as_table(path: FilePath, rows: dict[int, list[str]], least: int) -> Table:
    width = max(len(next(iter(rows.values()))), least)
    for line, words in rows.items():
        if len(words) != width:
            raise InputError(f"{path}, line {line}: expected {width} values, not {len(words)}")
    cells, names = np.array(list(rows.values()), object), [str(n + 1) for n in range(width)]
    return Table(path, names, cells, np.array(list(rows)), 0, " ", None)


def kept(table: Table, keep: Flags, why: str, log: ReadingLog) -> Table:
    if not keep.any():
        raise InputError(f"{table.path}: no line is left, as they all {why}")
    if not keep.all():
        lines = f"{(~keep).sum():,} of the {len(keep):,} lines of {short(table.path)}"
        log.say(f"Left out are {lines}, which {why}.")
    return table.rows(keep)


def places(table: Table, lonlat: bool | None, log: ReadingLog) -> nx.Graph:
    """Without edges."""
    if len(table.names) > 4:
        raise InputError(f"{table.path}: expected an id and two or three coordinates on each line")
    xy = np.column_stack([table.numbers(column) for column in range(1, len(table.names))])
    fresh = ~pd.DataFrame(xy).assign(id=table.cells[:, 0]).duplicated().to_numpy()
    table, xy, flat = table.rows(fresh), xy[fresh], xy.shape[1] == 2
    labels.check_unique(table, 0, table.cells[:, 0], advice=lambda: "keep one of its positions")
    possible = (np.abs(xy[:, :2]) <= (90, 180)).all(axis=1) & flat
    if lonlat and not possible.all():
        table.fail(int(possible.argmin()), 1, "that is no latitude and longitude, in this order")
    if lonlat is None and possible.all():
        lonlat = True
        log.say(f"{short(table.path)} is read as latitude and longitude.")
    graph = nx.Graph(coordinates="lonlat" if lonlat else "planar")
    for node, pos in zip(table.cells[:, 0], (xy[:, ::-1] if lonlat else xy).tolist(), strict=True):
        graph.add_node(node, pos=tuple(pos))
    return graph


def linked(graph: nx.Graph) -> nx.Graph:
    flat = len(next(iter(graph.nodes.values()))["pos"]) == 2
    return link(graph, None if flat else _NEIGHBORS, None, flat)


def amounts(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    if (values < 0).any():
        table.fail(int(values.argmin()), column, "the number is negative")
    return values


def _date(text: str, near: int, year_first: bool) -> np.datetime64:
    """At the precision that it is written in. A two-digit year is the one closest to `near`."""
    parts = re.split("[-/.*]", text)
    if len(parts) > 3 or not all(re.fullmatch("[0-9]{1,4}", part) for part in parts):
        raise ValueError(text)
    if len(parts[-1]) == 4 or (len(parts[0]) < 4 and not year_first):
        parts = [parts[-1], *parts[:-1]]
    if len(parts[0]) not in (2, 4) or (len(parts) == 2 and len(parts[0]) == 2 and "/" not in text):
        raise ValueError(text)  # such as the age group 10-12, or the value 14.5
    year = int(parts[0]) + (100 * round((near - int(parts[0])) / 100) if len(parts[0]) == 2 else 0)
    if not 1700 <= year <= 2200:
        raise ValueError(text)
    return np.datetime64("-".join([str(year), *(part.zfill(2) for part in parts[1:])]))


def dates(table: Table, column: int, near: int = 2000) -> tuple[list[np.datetime64], Any] | None:
    """The distinct dates of a column and each row's place among them; None if they are no dates.

    As in SaTScan, a date with a two-digit year begins with it, unless then some date is impossible.
    """
    codes, texts = pd.factorize(table.cells[:, column])
    for year_first in (True, False):
        try:
            return [_date(text, near, year_first) for text in texts], codes
        except ValueError:
            continue
    return None


def no_date(table: Table, column: int) -> InputError:
    rows = range(len(table))
    row = next((at for at in rows if dates(table.rows(np.array([at])), column) is None), 0)
    cause = f"{table.cells[row, column]!r:.40} is not a date; write it like 2024/3/31"
    return InputError(f"{table.where(row, column)}: {cause}")


def whole_numbers(table: Table, column: int) -> Any:
    """SaTScan's generic times; None if the column holds anything else."""
    codes, texts = pd.factorize(table.cells[:, column])
    whole = all(re.fullmatch("-?[0-9]{1,7}", text) for text in texts)
    return texts.astype(np.int64)[codes] if whole else None
