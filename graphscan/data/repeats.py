"""Several measurements at one node and step."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.space import Space
from graphscan.errors import InputError
from graphscan.solvers.arrays import Flags, Floats, Ints


class Repeats(NamedTuple):
    values: Floats  # cell after cell
    sizes: Floats  # nodes by steps: how many each cell has

    def within(self, cells: Flags) -> "Repeats":
        kept = np.repeat(cells.ravel(), self.sizes.ravel().astype(np.int64))
        return Repeats(self.values[kept], self.sizes * cells)


def cell_sums(cells: Ints, shape: tuple[int, ...], span: int, values: Floats) -> Floats:
    """Values summed into their cells of nodes by steps; the last steps of that, by nodes."""
    sums = np.bincount(cells, values, shape[0] * shape[1]).reshape(shape)
    return np.array(sums[:, -span:].T, float, order="C")


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def split_repeats(space: Space, data: Any, timed: bool) -> tuple[Any, Repeats | None]:
    """Where each cell holds a list, its mean, or NaN if it is empty; and the lists' values."""
    if isinstance(data, str):
        entries = space.attribute(data)
    elif isinstance(data, Mapping) and all(key in space.index for key in data):
        entries = list(map(data.get, space.nodes))
    else:
        entries = list(data) if isinstance(data, Sequence) and len(data) == len(space) else []
    first = next((entry for entry in entries if entry is not None), None)
    if not _is_list(first) or (timed and not (len(first) and _is_list(first[0]))):  # type: ignore[arg-type,index]
        return data, None
    steps = len(first) if timed else 1  # type: ignore[arg-type]
    try:
        rows = [[()] * steps if each is None else each if timed else [each] for each in entries]
        sizes = np.array([list(map(len, row)) for row in rows], np.int64)
        values = np.array([*chain.from_iterable(chain.from_iterable(rows))], float).reshape(
            sizes.sum()
        )
    except (TypeError, ValueError):
        need = "a list of numbers for each step" if timed else "a list of numbers"
        raise InputError(f"with several measurements in a place, every node needs {need}") from None
    if not np.isfinite(values).all():
        raise InputError("a list of measurements holds a NaN or an infinity; leave it out")
    sums = np.bincount(np.repeat(np.arange(sizes.size), sizes.ravel()), values, sizes.size)
    means = sums.reshape(sizes.shape) / np.where(sizes > 0, sizes, np.nan)
    return means if timed else means[:, 0], Repeats(values, sizes.astype(float))
