"""Tables of p-values as studies publish them: on other scales, adjusted, or with a gene twice."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np
import pandas as pd

from graphscan.errors import InputError, check_choice
from graphscan.io.log import short
from graphscan.io.tables import labels
from graphscan.io.tables.cells import Table, key_of
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.layouts import Sheet
from graphscan.io.tables.values import Meaning
from graphscan.solvers.arrays import Floats

Scale = Literal["log10", "z", "z-high", "z-low"]
Merge = Literal["least", "sidak"]

_LEAST = 1e-300
_ADJUSTED = (
    *("padj", "adj.p.val", "p.adj", "p.adjust", "adj p", "adj p value", "adjusted p value"),
    *("p val adj", "fdr", "qval", "q value", "q.value"),
)
_USUAL = {
    "log10": (
        "log10p",
        "neg log10 p",
        "neg log10 pvalue",
        "mlog10p",
        "minus log10 p",
        "logp",
        "lp",
    ),
    "z": ("z", "z score", "z.score", "zstat"),
}
_MEANS = {
    "log10": "-log10 p",
    "z": "z-scores, on both sides",
    "z-high": "z-scores, of which high ones count",
    "z-low": "z-scores, of which low ones count",
}
NAMES = (*_ADJUSTED, *_USUAL["log10"], *_USUAL["z"][1:])


def check_options(meaning: Meaning, scale: Scale | None, merge: Merge | None) -> None:
    check_choice("p_scale", scale, (None, *get_args(Scale)))
    check_choice("merge", merge, (None, *get_args(Merge)))
    if (scale or merge) and meaning.kind != "p-value":
        raise InputError('p_scale and merge are for p-values: --score p-values (kind="p-value")')


def with_column(table: Table, roles: Columns, scale: Scale | None) -> Columns:
    """The roles, with the column that a scale suggests. Any other that may be meant is named."""
    if "count" in roles.named:
        return roles
    if scale and (column := table.find(*_USUAL[scale.partition("-")[0]])) is not None:
        return replace(roles, named={**roles.named, "count": table.names[column]})
    if roles.find(table, "count") is not None:
        return roles
    if (column := table.find(*_ADJUSTED)) is not None:
        raise InputError(
            f"{table.path}: {table.called(column)} looks like adjusted p-values, and the raw ones "
            f"are wanted; if there are none, use --count {table.names[column]} (columns=)"
        )
    for other, names in _USUAL.items():
        if (column := table.find(*names)) is not None and not scale:
            raise InputError(
                f"{table.path}: no column is named p; to read {table.called(column)} as "
                f'{_MEANS[other]}, use --p-scale {other} (p_scale="{other}")'
            )
    return roles


def converted(table: Table, roles: Columns, meaning: Meaning, scale: Scale | None) -> Table:
    """With plain p-values in their column."""
    from scipy.special import ndtr

    column = roles.need(table, "count") if scale else roles.find(table, "count")
    name = short(table.path)
    if column is not None and key_of(table.names[column]) in map(key_of, _ADJUSTED):
        meaning.log.warn(
            f"{table.called(column)} of {name} looks like adjusted p-values. These are too high "
            "and often tied, which hides weak hits; use the raw ones if there are any."
        )
    if not scale or column is None:
        return table
    values = meaning.read(table, column)
    if scale == "log10" and (values < 0).any():
        table.fail(int((values < 0).argmax()), column, "-log10 p cannot be negative")
    tails = {"z": 2 * ndtr(-np.abs(values)), "z-high": ndtr(-values), "z-low": ndtr(values)}
    p = 10.0 ** -values.clip(0, 400) if scale == "log10" else tails[scale]
    tiny = (
        f" {(p < _LEAST).sum():,} beyond p = {_LEAST} count as that." if (p < _LEAST).any() else ""
    )
    meaning.log.say(f"{table.called(column)} of {name} is read as {_MEANS[scale]}.{tiny}")
    return _with_numbers(table, column, p.clip(_LEAST))


def merged(sheet: Sheet, roles: Columns, meaning: Meaning, merge: Merge | None) -> Sheet:
    """One row for each id: that of its least p-value. Šidák's rule raises it for their number."""
    if not merge:
        return sheet
    if sheet.layout != "nodes":
        raise InputError("merge is for a table with no dates")
    table, column = sheet.ids, roles.need(sheet.ids, "count")
    codes = pd.factorize(np.array(list(map(labels.unversioned, table.texts(sheet.place)))))[0]
    p = meaning.read(table, column)
    order = np.lexsort((p, codes))
    least = np.sort(order[np.diff(codes[order], prepend=-1) > 0])
    tests = np.bincount(codes, ~np.isnan(p))[codes]
    if merge == "sidak":
        proper = (tests > 1) & (p > 0) & (p < 1)
        p[proper] = -np.expm1(tests[proper] * np.log1p(-p[proper]))
    how = "their least p-value" + (", with Šidák's correction" if merge == "sidak" else "")
    repeated = (np.bincount(codes) > 1).sum()
    meaning.log.say(f"{repeated:,} ids have several rows in {short(table.path)}, and get {how}.")
    table = _with_numbers(table, column, p).rows(least)
    return replace(sheet, table=table, ids=table)


def _with_numbers(table: Table, column: int, values: Floats) -> Table:
    """Written without a decimal mark, since the table's may be either."""
    texts = table.cells[:, column].copy()
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        digits, power = f"{values[row]:.15e}".split("e")
        texts[row] = f"{digits.replace('.', '')}e{int(power) - 15}"
    return table.with_column(column, texts)
