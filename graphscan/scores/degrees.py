"""Nodes of like degree, for a null that knows about hubs."""

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.solvers.arrays import Floats, Ints

_GROUP = 10  # the fewest nodes that are shuffled together
_CLEAR = 3.0  # standard deviations


def degrees_of_cells(inputs: Inputs) -> Ints:
    """For each value that is present."""
    return np.diff(inputs.space.graph.start)[np.nonzero(inputs.present)[0]]


def like_degree(degrees: Ints) -> Ints:
    """Number groups of adjacent degrees, from the hubs down. One degree is never split."""
    _, level, sizes = np.unique(-degrees, return_inverse=True, return_counts=True)
    groups, group, filled, left = np.zeros(len(sizes), np.int64), 0, 0, len(degrees)
    for at, size in enumerate(sizes.tolist()):
        if filled >= _GROUP and left >= _GROUP:
            group, filled = group + 1, 0
        groups[at], filled, left = group, filled + size, left - size
    return groups[level]


def favors_hubs(p: Floats, degrees: Ints) -> bool:
    """Whether small p-values clearly go with degree: the least twentieth, or all by their ranks."""
    from scipy.stats import rankdata

    if len(p) < 2 * _GROUP or not np.ptp(degrees):
        return False
    own = np.log1p(degrees) - np.log1p(degrees).mean()
    ranks = rankdata(-p)
    small = (each - each.mean() for each in (ranks, 1.0 * (ranks > 0.95 * len(p))))
    return any(x @ own > _CLEAR * np.sqrt(x @ x * own.var()) for x in small)
