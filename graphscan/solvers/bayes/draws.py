"""Random numbers inside kernels, from streams that cost nothing to start: SplitMix64."""

import numpy as np
from numpy.typing import NDArray

from graphscan.solvers.jit import inline, leaf

Stream = NDArray[np.uint64]  # one number, the state

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def new_stream(*key: int) -> Stream:
    return np.random.SeedSequence(key).generate_state(1, np.uint64).view(np.uint64)


@inline
def _mixed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@leaf
def restart(stream: Stream, key: Stream, number: int) -> None:
    """Begin the numbered one of a key's streams."""
    stream[0] = _mixed(key[0] + np.uint64(number) * _STRIDE)


@inline
def uniform(stream: Stream) -> float:
    """A number above 0 and below 1."""
    stream[0] += _STRIDE
    return (float(np.int64(_mixed(stream[0]) >> np.uint64(12))) + 0.5) * 2.0**-52


@inline
def below(stream: Stream, stop: int) -> int:
    return int(uniform(stream) * stop)
