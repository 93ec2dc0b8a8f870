"""The attributes of nodes, from a table with one row or several for each."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from graphscan.data.space import as_positions, embed
from graphscan.data.wording import listing
from graphscan.errors import InputError
from graphscan.io.log import ReadingLog, short
from graphscan.io.tables import labels, positions, strata
from graphscan.io.tables.cells import Table
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.layouts import Sheet
from graphscan.io.tables.values import Meaning

_Attributes = dict[str, list[Any]]


def read_places(sheet: Sheet, roles: Columns, meaning: Meaning) -> tuple[Table, int, _Attributes]:
    """A table with one row a node, its column of ids, and the nodes' attributes."""
    table, place = sheet.ids, sheet.place
    if sheet.layout == "by date":
        return table, place, {}
    if sheet.layout == "long" or (sheet.layout == "nodes" and roles.stratum_columns(table)):
        firsts = _first_rows(table, place, roles)
        totals = _adjusted(table, place, roles, meaning) if sheet.layout == "nodes" else {}
        return firsts, 0, _attributes(firsts, 0, roles, meaning) | totals
    others = sorted({*range(len(table.names))} - roles.used(table) - {place, *sheet.times})
    ids = table.texts(place)
    advice = partial(strata.suggestion, table, ids, others)
    labels.check_unique(table, place, ids, advice=_merging if meaning.kind == "p-value" else advice)
    kept = [at for at in range(len(table.names)) if at not in sheet.times]
    table, place = table.columns(kept) if sheet.times else table, kept.index(place)
    return table, place, _attributes(table, place, roles, meaning)


def _merging() -> str:
    return 'to merge such rows, use --merge least or --merge sidak (merge="sidak")'


def _first_rows(table: Table, place: int, roles: Columns) -> Table:
    """With the columns that describe the node itself, its id first."""
    codes = pd.factorize(table.texts(place))[0]
    first = np.unique(codes, return_index=True)[1]
    axes = [at for role in "xy" if (at := roles.find(table, role)) is not None]
    for column in axes:
        lonlat = roles.is_longitude(table, axes[0])
        if (moved := positions.moved(table, column, first[codes], lonlat)).any():
            table.fail(
                int(moved.argmax()), column, "this id had another position in an earlier row"
            )
    name = roles.find(table, "name")
    return table.rows(first).columns([place, *axes, *([] if name in (None, place) else [name])])  # type: ignore[list-item]


def _numbers(table: Table, column: int, meaning: Meaning) -> Any:
    rows = np.arange(len(table))
    return meaning.corrected(meaning.read(table, column), table, rows, 0 * rows + column)


def _adjusted(table: Table, place: int, roles: Columns, meaning: Meaning) -> _Attributes:
    """Each place's counts over its strata, and what the strata's rates lead it to expect."""
    nodes = pd.factorize(table.texts(place))[0]
    levels = strata.numbered(table, roles.stratum_columns(table))
    others = sorted({*range(len(table.names))} - roles.used(table) - {place})
    keys = nodes * len(table) + levels
    labels.check_unique(
        table, place, keys, "this stratum of id", lambda: strata.suggestion(table, keys, others)
    )
    columns = {name: _numbers(table, at, meaning) for name, at in roles.counts(table).items()}
    counted, people = list(columns), roles.find(table, "baseline")
    columns |= {} if people is None else {"baseline": meaning.read(table, people)}
    grids = {name: np.full((levels.max() + 1, nodes.max() + 1), np.nan) for name in columns}
    for name, grid in grids.items():
        grid[levels, nodes] = columns[name]
    known = ~np.isnan(np.sum(list(grids.values()), axis=0))
    totals = {name: strata.summed(grid, known) for name, grid in grids.items()}
    if people is None:  # with no baseline to leave out too, a stratum without data spoils the sum
        totals = {
            name: np.bincount(nodes, values).astype(float) for name, values in columns.items()
        }
    if counted and people is not None and roles.is_population(table, people):
        cases = np.sum([grids[name] for name in counted], axis=0)
        totals["baseline"] = 0 * totals["baseline"] + strata.expected(cases, grids["baseline"])
    return {name: values.tolist() for name, values in totals.items()}


def _attributes(table: Table, place: int, roles: Columns, meaning: Meaning) -> _Attributes:
    found = {role: roles.find(table, role) for role in ("count", "baseline", "x", "y", "name")}
    values: _Attributes = {}
    for column, name in enumerate(table.names):
        if column != place and column not in found.values():
            values[name] = table.values(column)
    counts = roles.counts(table) | ({} if found["count"] is None else {"count": found["count"]})
    values |= {
        name: _numbers(table, at, meaning).tolist() for name, at in counts.items() if at != place
    }
    if found["baseline"] is not None:
        values["baseline"] = meaning.read(table, found["baseline"]).tolist()
    if found["name"] is not None:
        values["name"] = table.cells[:, found["name"]].tolist()
    values.pop("", None)
    values.pop("pos", None)
    if found["x"] is not None or found["y"] is not None:
        x, y = (table.numbers(roles.need(table, role)).tolist() for role in "xy")
        values["pos"] = list(zip(x, y, strict=True))
    return values


def check_positions(
    table: Table, place: int, values: list[Any], lonlat: bool, log: ReadingLog
) -> None:
    ids = table.cells[:, place]
    try:
        xy = as_positions(values, ids, lonlat)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    origin = ~xy.any(axis=1)
    if not origin.any() or origin.sum() > len(xy) - 2:
        return
    others, zero = embed(xy[~origin], lonlat), embed(xy[origin][:1], lonlat)
    nearest = np.linalg.norm(others - zero, axis=1).min()
    extent = np.linalg.norm(np.ptp(others, axis=0))
    if nearest > (400 if lonlat else 2 * extent) and (
        lonlat or len(others) > 2
    ):  # km, from any land
        rows = np.flatnonzero(origin)
        shown = listing((f"{ids[at]!r} (line {table.lines[at]})" for at in rows), 80)
        log.warn(
            f"In {short(table.path)}, these lie at 0, 0, far from the rest, which often stands for "
            f"an unknown position: {shown}. Remove them, or give their true positions."
        )
