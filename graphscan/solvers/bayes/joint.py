"""A Markov chain over labellings, and over the level outside the clusters.

Kulldorff's and Bernoulli's ratios compare a set with its outside, so those of several clusters do
not multiply. Given the level outside, they do. So the chain moves that level too.
"""

import math
from typing import NamedTuple

from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.draws import below, uniform
from graphscan.solvers.bayes.exchanges import Offers, exchange, is_clear, over_layers
from graphscan.solvers.bayes.flips import flip, merge_or_split
from graphscan.solvers.bayes.labelling import (
    BASELINE,
    CLUSTERS,
    COUNT,
    IRREGULAR,
    LAYER,
    LISTED,
    ROUND,
    JointTarget,
    Labelling,
    list_cluster,
    open_slot,
    queued_sums,
    reweigh,
)
from graphscan.solvers.forms import BERNOULLI
from graphscan.solvers.jit import inline, leaf, leaf_kernel

_FARTHEST = 10.0  # of the level, for data whose cases all lie in clusters


class Level(NamedTuple):
    """The log of the rate or odds outside all clusters, over the overall one. Its prior is flat."""

    kind: int
    rates: Floats  # overall, of each layer; none where the score has no level to fit
    signs: Floats  # of each layer
    rate: float  # of all the data
    total_baseline: float
    now: Floats  # one number


class Moves(NamedTuple):
    """The moves between two looks at the labelling. They never change what it is drawn from."""

    flips: int
    bridges: int  # tries at merging or splitting
    exchanges: int
    levels: int  # moves of the level, each after one of the first exchanges


class Samples(NamedTuple):
    """The clusters at each look. Cluster i has members[ends[i]:ends[i + 1]]."""

    members: Ints
    ends: Ints
    looks: Ints  # at which each was seen
    touched: Floats  # by node: at how many looks it was


@inline
def _cumulant(kind: int, rate: float, shift: float) -> float:
    """What a unit of baseline takes from the log likelihood, when the log rate or odds shift."""
    growth = rate * math.expm1(shift)
    return math.log1p(growth) if kind == BERNOULLI else growth


@leaf
def _set_level(target: JointTarget, now: Labelling, level: Level, shift: float) -> float:
    """Return the log posterior of the labelling at this level."""
    table, level.now[0] = target.single.terms.effects, shift
    for layer in range(len(level.rates)):
        rate, sign = level.rates[layer], level.signs[layer]
        for rung in range(table.shape[1]):
            inside = _cumulant(level.kind, rate, shift + sign * table[layer, rung, 0])
            table[layer, rung, 1] = _cumulant(level.kind, rate, shift) - inside
    total = level.total_baseline * (level.rate * shift - _cumulant(level.kind, level.rate, shift))
    for at in range(now.state[CLUSTERS]):
        total += reweigh(target, now, now.slots[at])
    return total


@leaf
def _move_level(target: JointTarget, now: Labelling, level: Level) -> None:
    """Steps are mostly of about a standard error. Long ones follow a very strong cluster."""
    error, shift = 1.0 / math.sqrt(level.rate * level.total_baseline + 1.0), level.now[0]
    step = 3.0 * error ** min(3.0 * uniform(now.stream), 1.0) * (2.0 * uniform(now.stream) - 1.0)
    before = _set_level(target, now, level, shift)
    after = _set_level(target, now, level, shift + step)
    if abs(shift + step) > _FARTHEST or math.log(uniform(now.stream)) >= after - before:
        _set_level(target, now, level, shift)


@leaf
def _look(target: JointTarget, now: Labelling, samples: Samples, seen: int, look: int) -> int:
    """Record the clusters, and draw their layers anew. Return how many are on record by now."""
    for at in range(now.state[CLUSTERS]):
        slot, first = now.slots[at], samples.ends[seen]
        end = list_cluster(target, now, slot, 0)
        for place in range(end):
            samples.members[first + place] = now.queue[place]
        samples.looks[seen], samples.ends[seen + 1], seen = look, first + end, seen + 1
        now.whole[slot, LAYER] = layer = over_layers(target, now, 0, end, now.whole[slot, ROUND])[1]
        now.real[slot, COUNT], now.real[slot, BASELINE] = queued_sums(target, now, layer, 0, end)
        reweigh(target, now, slot)
    for at in range(now.state[LISTED]):
        samples.touched[now.touched[at]] += 1.0
    return seen


@leaf_kernel
def place(target: JointTarget, now: Labelling, nodes: Ints) -> None:
    """Start an irregular cluster on some connected nodes, unless they touch another."""
    for at in range(len(nodes)):
        now.queue[at] = nodes[at]
    clusters, size = now.state[CLUSTERS], len(nodes)
    if clusters < len(now.slots) and is_clear(target, now, 0, size, clusters):
        open_slot(target, now, 0, size, IRREGULAR, over_layers(target, now, 0, size, IRREGULAR)[1])


@leaf_kernel
def wander(
    target: JointTarget,
    now: Labelling,
    offers: Offers,
    level: Level,
    each: Moves,
    looks: int,
    samples: Samples,
    stop: Flags,
) -> tuple[int, int, float]:
    """Take up to so many looks, as far as there is room and time, but at least one.

    Return their number, that of the clusters on record, and the last log posterior.
    """
    seen, look, nodes = 0, 0, len(now.inside)
    while look < looks and not (look and stop[0]):
        full = samples.ends[seen] + nodes > len(samples.members)
        if full or seen + len(now.slots) > len(samples.looks):
            break
        for step in range(each.exchanges):
            exchange(target, now, offers)
            if step < each.levels and len(level.rates):
                _move_level(target, now, level)
        for step in range(each.flips + each.bridges if now.state[LISTED] else 0):
            node = now.touched[below(now.stream, now.state[LISTED])]
            if step < each.bridges:
                merge_or_split(target, now, node)
            else:
                flip(target, now, node)
        seen, look = _look(target, now, samples, seen, look), look + 1
    return look, seen, _set_level(target, now, level, level.now[0])
