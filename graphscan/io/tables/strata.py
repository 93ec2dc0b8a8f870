"""Rows by place and stratum, such as age group, adjusted by indirect standardization."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Floats, Ints


def numbered(table: Table, columns: Sequence[int]) -> Ints:
    """A number for each combination of values in some columns."""
    codes = np.zeros(len(table), np.int64)
    for column in columns:
        codes = pd.factorize(codes * len(table) + pd.factorize(table.texts(column))[0])[0]
    return codes


def expected(cases: Floats, people: Floats) -> Floats:
    """Each stratum's cases shared out by its people, and summed. Strata are the first axis."""
    axes, known = tuple(range(1, cases.ndim)), ~np.isnan(cases + people)
    cases, people = np.where(known, cases, 0.0), np.where(known, people, 0.0)
    rates = cases.sum(axes) / np.maximum(people.sum(axes), 1e-300)
    return np.tensordot(rates, people, 1)


def summed(values: Floats, known: Any) -> Floats:
    """Over the strata that have data; NaN where none has."""
    return np.where(known.any(axis=0), np.where(known, values, 0.0).sum(axis=0), np.nan)


def suggestion(table: Table, keys: Any, candidates: Sequence[int]) -> str:
    """Advice for rows with one key, if a few other columns tell them apart."""
    codes = pd.factorize(keys)[0]
    levels = {at: pd.factorize(table.cells[:, at])[0] for at in candidates}
    few = [at for at in candidates if 1 < levels[at].max() + 1 <= min(len(table) / 2, 200)]
    chosen: list[int] = []
    while few and codes.max() + 1 < len(table) and len(chosen) < 4:
        splits = {at: pd.factorize(codes * len(table) + levels[at])[0] for at in few}
        chosen.append(max(few, key=lambda at: splits[at].max() / (1 + 1e-6 * levels[at].max())))
        codes = splits[chosen[-1]]
        few.remove(chosen[-1])
    if codes.max() + 1 < len(table) or not chosen:
        return "merge or remove one row"
    options = " ".join(f"--stratum {_quoted(table.names[at])}" for at in sorted(chosen))
    return f"if the rows are strata, adjust for them with {options} (strata=)"


def _quoted(name: str) -> str:
    return f'"{name}"' if " " in name else name
