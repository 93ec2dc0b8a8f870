"""Array types and constructors that all kernels share."""

import numpy as np
from numpy.typing import NDArray

from graphscan.solvers.jit import inner

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


@inner
def floats(size: int, fill: float) -> Floats:
    array = np.empty(size, np.float64)
    for i in range(size):
        array[i] = fill
    return array


@inner
def ints(size: int, fill: int) -> Ints:
    array = np.empty(size, np.int64)
    for i in range(size):
        array[i] = fill
    return array


@inner
def flags(size: int, fill: bool) -> Flags:
    array = np.empty(size, np.bool_)
    for i in range(size):
        array[i] = fill
    return array


@inner
def identity(size: int) -> Ints:
    array = ints(size, 0)
    for i in range(size):
        array[i] = i
    return array


@inner
def copied(source: Floats) -> Floats:
    array = floats(len(source), 0.0)
    for i in range(len(source)):
        array[i] = source[i]
    return array
