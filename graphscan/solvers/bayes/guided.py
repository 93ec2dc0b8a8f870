"""The evidence for the sets around some modes, by growing sets as chains have seen them.

This is importance sampling from a mixture: a set's posterior is divided by the sum of its chances
under all guides. So guides that cover the same sets share their evidence, and none counts twice.
"""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, ints
from graphscan.solvers.bayes.draws import Stream, uniform
from graphscan.solvers.bayes.likelihood import log_sum, summed_ratio
from graphscan.solvers.bayes.state import Extent, Target, log_prior
from graphscan.solvers.jit import kernel, leaf

_REFUSED, _JOINED = 1, 2


class Guides(NamedTuple):
    """Each grows a set from its anchor, and lets a node that it meets join with a given chance."""

    anchors: Ints
    chances: Floats  # guides by nodes


class _GrowingSet(NamedTuple):
    members: Ints
    touched: Ints
    fate: Ints  # of each node, or 0


@leaf
def _grow(
    target: Target, guides: Guides, guide: int, growth: _GrowingSet, stream: Stream
) -> Extent:
    graph, anchor = target.graph, guides.anchors[guide]
    growth.members[0], growth.touched[0], growth.fate[anchor] = anchor, anchor, _JOINED
    size, touched, done = 1, 1, 0
    hubs = hubs_touched = int(target.hubs[anchor])
    while done < size:
        for arc in range(graph.start[growth.members[done]], graph.start[growth.members[done] + 1]):
            node = graph.heads[arc]
            if growth.fate[node]:
                continue
            growth.fate[node], growth.touched[touched] = _REFUSED, node
            touched, hubs_touched = touched + 1, hubs_touched + target.hubs[node]
            if uniform(stream) < guides.chances[guide, node]:
                growth.fate[node], growth.members[size] = _JOINED, node
                size, hubs = size + 1, hubs + target.hubs[node]
        done += 1
    return Extent(size, touched, hubs, hubs_touched)


@leaf
def _log_chance(guides: Guides, guide: int, growth: _GrowingSet, touched: int) -> float:
    """That a guide grows this set."""
    anchor, chance, scale = guides.anchors[guide], 1.0, 0.0
    if growth.fate[anchor] != _JOINED:
        return -np.inf
    for at in range(touched):
        node = growth.touched[at]
        joining = 1.0 if node == anchor else guides.chances[guide, node]
        chance *= joining if growth.fate[node] == _JOINED else 1.0 - joining
        if chance == 0.0:
            return -np.inf
        if chance < 1e-200:
            chance, scale = 1.0, scale + math.log(chance)
    return scale + math.log(chance)


@kernel
def guided_evidence(
    target: Target, guides: Guides, guide: int, tries: int, stream: Stream, stop: Flags
) -> float:
    """One guide's part of the posterior's sum over the sets that hold an anchor, as a log."""
    size = len(target.taken)
    growth, total, done = _GrowingSet(ints(size, 0), ints(size, 0), ints(size, 0)), -np.inf, 0
    while done < tries and not (done and stop[0]):
        extent, chance = _grow(target, guides, guide, growth, stream), -np.inf
        for each in range(len(guides.anchors)):
            chance = log_sum(chance, _log_chance(guides, each, growth, extent.touched))
        ratio = summed_ratio(target.terms, growth.members, extent.size)
        total, done = log_sum(total, ratio + log_prior(target, extent) - chance), done + 1
        for at in range(extent.touched):
            growth.fate[growth.touched[at]] = 0
    return total - math.log(done)
