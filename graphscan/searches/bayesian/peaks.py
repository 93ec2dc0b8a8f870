"""From the clusters that chains held to the few that are reported."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from graphscan.plans.averaging import likeliest
from graphscan.searches.bayesian.prior import Family
from graphscan.searches.bayesian.restarts import Seen
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.watch import Watch

_SHARED = 0.25  # of the smaller of two sets, from which on they are the same cluster
_FAINT = 8  # the most peaks with no node that is inside half of the time
_RAREST = 0.02  # of the time, below which a further peak has too few samples


class Peak(NamedTuple):
    """A place where chains often held a cluster."""

    nodes: Ints
    near: Ints  # the nodes that it ever held
    chances: Floats  # of those, given that there is a cluster here
    presence: float  # the chance that there is
    held: Flags  # which of the chains' clusters it stands for

    def probability(self, size: int) -> Floats:
        return np.bincount(self.near, self.chances, size).view(np.float64)


def _given(seen: Seen, nodes: Ints, free: Flags) -> Peak:
    """What the clusters that have much in common with some nodes say."""
    shared = seen.sets @ np.bincount(nodes, minlength=len(free)).astype(float)
    held = shared >= _SHARED * np.minimum(np.diff(seen.sets.indptr), len(nodes))
    looks, times = len(np.unique(seen.look[held])), (held.astype(float) @ seen.sets) * free
    near = np.flatnonzero(times)
    return Peak(nodes, near, times[near] / looks, looks / seen.looks, held)


def peaks(seen: Seen, family: Family, watch: Watch) -> Iterator[Peak]:
    """The likeliest first. No two share a node."""
    free, unused, faint = np.ones(len(seen.touched), bool), np.ones(len(seen.look), bool), 0
    while faint < _FAINT:
        heat = (unused.astype(float) @ seen.sets) * free / seen.looks
        if heat.max() <= (0 if unused.all() else _RAREST):
            return
        peak = _given(seen, heat.argmax(keepdims=True), free)
        for _ in range(2):
            peak = _given(seen, peak.near[likeliest(peak.chances)], free)
        yield (peak := peak._replace(nodes=family.best_set(peak.probability(len(free)), watch)))
        free[peak.nodes] = free[heat.argmax()] = False
        unused &= ~peak.held
        if heat.max() < 0.5:
            faint += _FAINT if watch.stop[0] else 1


def agreement(peak: Peak, restarts: list[Seen]) -> tuple[float, float]:
    """The least Jaccard index between outlines that other seeds may give; and the widest gap
    between two restarts' probabilities, as a share of their sum.

    Another seed's probabilities differ as means of the restarts do, which random weights mimic.
    """
    ends = np.cumsum([len(each.look) for each in restarts])
    pairs = zip(np.split(peak.held.astype(float), ends[:-1]), restarts, strict=True)
    own = np.array([(held @ each.sets)[peak.near] / each.looks for held, each in pairs])
    mean, number = own.mean(axis=0), len(own)
    weights = np.random.default_rng(0).standard_normal((12, number))
    others = mean + weights @ (own - mean) / np.sqrt(number * (number - 1))
    outlines = [set(likeliest(each).tolist()) for each in others.clip(1e-9)]
    jaccard = min(len(a & b) / len(a | b) for a, b in combinations(outlines, 2))
    return jaccard, max(np.abs(a - b).sum() for a, b in combinations(own, 2)) / (2 * mean.sum())
