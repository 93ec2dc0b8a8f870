"""The coordinates in a table: those that are missing, and those that differ only by rounding."""

from typing import Any

import numpy as np
import pandas as pd

from graphscan.io.log import ALLOW_MISSING
from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Floats, Ints

_DEGREES, _RELATIVE = 1e-5, 1e-7  # about a meter; and what single precision keeps


def read_axis(table: Table, column: int, blanks: bool) -> Floats:
    return table.numbers(column, blanks, f"; to leave out such rows, use {ALLOW_MISSING}")


def noise(xy: Floats, lonlat: bool) -> float:
    return _DEGREES if lonlat else _RELATIVE * float(np.abs(xy).max(initial=0))


def spots(xy: Floats, lonlat: bool) -> Ints:
    """A number for each place, in the order of their first rows."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    distinct, which = np.unique(xy, axis=0, return_inverse=True)
    close = KDTree(distinct).query_pairs(noise(xy, lonlat) * 0.99, np.inf, output_type="ndarray")
    links = coo_array((np.ones(len(close)), tuple(close.T)), (len(distinct), len(distinct)))
    return pd.factorize(csgraph.connected_components(links.tocsr())[1][which.ravel()])[0]


def moved(table: Table, column: int, firsts: Ints, lonlat: bool) -> Any:
    """Which rows lie elsewhere than the row of `firsts`, by more than the shorter one's rounding.

    That rounding must be slight beside the map, so that 1 and 1.4 on a small grid are two places.
    """
    values = table.numbers(column)
    gap = np.abs(values - values[firsts])
    if not (odd := gap > noise(values, lonlat)).any():
        return odd
    texts = table.cells[:, column]
    digits = np.minimum(*(_decimals(each) for each in (texts[odd], texts[firsts][odd])))
    slight = 1e-3 if lonlat else 1e-3 * np.ptp(values)
    odd[odd] = gap[odd] > np.minimum(0.51 * 10.0**-digits, slight)
    return odd


def _decimals(texts: Any) -> Any:
    return np.array([len(text.replace(",", ".").partition(".")[2]) for text in texts])
