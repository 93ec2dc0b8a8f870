"""A move that exchanges a few whole clusters for others, which are drawn afresh.

It covers birth and death, a round set in place of an irregular one, and one large cluster in place
of several. Giving up j of K clusters for m new ones is tried as often as the reverse. The ways to
choose them cancel the K! of the prior, which leaves each cluster's weight over its chance of being
drawn.
"""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.bayes.draws import Stream, below, uniform
from graphscan.solvers.bayes.labelling import (
    CLUSTERS,
    IRREGULAR,
    ROUND,
    JointTarget,
    Labelling,
    close_slot,
    list_cluster,
    log_set_prior,
    log_set_ratio,
    measure,
    new_stamp,
    open_slot,
    queued_sums,
    toggle,
)
from graphscan.solvers.bayes.likelihood import log_sum
from graphscan.solvers.bayes.rounds import list_round
from graphscan.solvers.jit import inline, leaf

MOST = 3  # clusters on either side of an exchange
_END, _NUMBER, _LAYER = range(3)


class Offers(NamedTuple):
    """How new clusters are drawn. An irregular one grows from a seed, as under the prior."""

    seeds: Floats  # running sums of the chances; what they lack of 1 is the round sets'
    joining: Floats  # each node's chance, once it is met
    log_joining: Floats
    log_refusing: Floats
    rounds: Floats  # running sums, which go on from those of the seeds
    drawn: Ints  # scratch: the end in the queue, the round set and the layer of each new cluster


@inline
def _first_above(sums: Floats, value: float) -> int:
    low, high = 0, len(sums) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if sums[middle] > value else (middle + 1, high)
    return low


@inline
def _numbers(stream: Stream) -> tuple[int, int]:
    """How many clusters go, and how many come."""
    luck = uniform(stream)
    other = 0 if luck < 0.55 else 1 if luck < 0.8 else 2 if luck < 0.94 else MOST
    return (1, other) if uniform(stream) < 0.5 else (other, 1)


@inline
def _is_free(target: JointTarget, now: Labelling, node: int, kept: int) -> bool:
    """Whether a node is clear of the clusters that stay, which have the first `kept` slots."""
    if now.links[node] == 0 and not now.inside[node]:
        return True
    graph, slot = target.single.graph, now.label[node]
    for arc in range(graph.start[node], graph.start[node + 1] if slot == 0 else 0):
        if _stays(now, now.label[graph.heads[arc]], kept):
            return False
    return not _stays(now, slot, kept)


@inline
def _stays(now: Labelling, slot: int, kept: int) -> bool:
    for at in range(kept, now.state[CLUSTERS]):
        if now.slots[at] == slot:
            return False
    return slot > 0


@leaf
def _grow(
    target: JointTarget, now: Labelling, offers: Offers, seed: int, first: int, kept: int
) -> int:
    """Queue an irregular set, and return its end; or 0 once it meets a cluster that stays."""
    graph, stamp, done, end = target.single.graph, new_stamp(now), first, first + 1
    now.queue[first], now.mark[seed] = seed, stamp
    while done < end:
        if not _is_free(target, now, now.queue[done], kept):
            return 0
        for arc in range(graph.start[now.queue[done]], graph.start[now.queue[done] + 1]):
            other = graph.heads[arc]
            if now.mark[other] != stamp:
                now.mark[other] = stamp
                if uniform(now.stream) < offers.joining[other]:
                    now.queue[end], end = other, end + 1
        done += 1
    return end


@leaf
def is_clear(target: JointTarget, now: Labelling, first: int, end: int, kept: int) -> bool:
    """Whether queued nodes touch neither a cluster that stays, nor those queued before them."""
    graph, stamp = target.single.graph, new_stamp(now)
    for at in range(first):
        now.mark[now.queue[at]] = stamp
        for arc in range(graph.start[now.queue[at]], graph.start[now.queue[at] + 1]):
            now.mark[graph.heads[arc]] = stamp
    for at in range(first, end):
        if now.mark[now.queue[at]] == stamp or not _is_free(target, now, now.queue[at], kept):
            return False
    return True


@inline
def _step(sums: Floats, at: int, start: float) -> float:
    return sums[at] - (sums[at - 1] if at else start)


@leaf
def _log_offered(
    target: JointTarget, now: Labelling, offers: Offers, first: int, end: int, number: int
) -> float:
    """The chance of drawing a queued set. Any of its nodes may have been the seed."""
    if number != IRREGULAR:
        return math.log(max(_step(offers.rounds, number, offers.seeds[-1]), 1e-300))
    graph, stamp, seeds, chance = target.single.graph, new_stamp(now), 1e-300, 0.0
    for at in range(first, end):
        node = now.queue[at]
        seeds += _step(offers.seeds, node, 0.0) / offers.joining[node]
        now.mark[node], chance = stamp, chance + offers.log_joining[node]
    for at in range(first, end):
        for arc in range(graph.start[now.queue[at]], graph.start[now.queue[at] + 1]):
            other = graph.heads[arc]
            if now.mark[other] != stamp:
                now.mark[other], chance = stamp, chance + offers.log_refusing[other]
    return chance + math.log(seeds)


@leaf
def over_layers(
    target: JointTarget, now: Labelling, first: int, end: int, number: int
) -> tuple[float, int]:
    """The log ratio of a queued set, summed over the layers; and one of those, by its share."""
    total, chosen = -np.inf, 0
    for layer in range(len(target.single.terms.counts)):
        count, baseline = queued_sums(target, now, layer, first, end)
        ratio = log_set_ratio(target, number, layer, count, baseline)
        total = log_sum(total, ratio)
        if layer and uniform(now.stream) < math.exp(ratio - total):
            chosen = layer
    return total, chosen


@leaf
def _worth(
    target: JointTarget, now: Labelling, offers: Offers, first: int, end: int, number: int
) -> tuple[float, int]:
    """A queued set's log weight over its chance of being drawn, and a layer for it."""
    ratio, layer = over_layers(target, now, first, end, number)
    extent = measure(target, now, first, end if number == IRREGULAR else first)
    prior = log_set_prior(target, number, extent)
    return ratio + prior - _log_offered(target, now, offers, first, end, number), layer


@leaf
def _draw(target: JointTarget, now: Labelling, offers: Offers, coming: int, kept: int) -> float:
    """Queue new clusters, and return their log worth: -inf if they do not fit in."""
    worth, first = 0.0, 0
    for at in range(coming):
        luck, number = uniform(now.stream), IRREGULAR
        if luck < offers.seeds[-1] or len(offers.rounds) == 0:
            end = _grow(target, now, offers, _first_above(offers.seeds, luck), first, kept)
        else:
            number = _first_above(offers.rounds, luck)
            end = list_round(target.rounds, number, now.queue, first)
        if end == 0 or not is_clear(target, now, first, end, kept):
            return -np.inf
        own, offers.drawn[at, _LAYER] = _worth(target, now, offers, first, end, number)
        offers.drawn[at, _END], offers.drawn[at, _NUMBER] = end, number
        worth, first = worth + own, end
    return worth


@leaf
def exchange(target: JointTarget, now: Labelling, offers: Offers) -> None:
    going, coming = _numbers(now.stream)
    clusters = now.state[CLUSTERS]
    kept = clusters - going
    if kept < 0 or kept + coming > len(now.slots):
        return
    for last in range(clusters - 1, kept - 1, -1):
        at = below(now.stream, last + 1)
        now.slots[at], now.slots[last] = now.slots[last], now.slots[at]
    gain = _draw(target, now, offers, coming, kept)
    if gain == -np.inf:
        return
    free = offers.drawn[coming - 1, _END] if coming else 0
    for at in range(kept, clusters):
        end = list_cluster(target, now, now.slots[at], free)
        gain -= _worth(target, now, offers, free, end, now.whole[now.slots[at], ROUND])[0]
    if math.log(uniform(now.stream)) >= gain:
        return
    for _ in range(going):
        for at in range(free, list_cluster(target, now, now.slots[kept], free)):
            toggle(target, now, now.queue[at])
            now.label[now.queue[at]] = 0
        close_slot(now, now.slots[kept])
    for at in range(coming):
        first, end = offers.drawn[at - 1, _END] if at else 0, offers.drawn[at, _END]
        open_slot(target, now, first, end, offers.drawn[at, _NUMBER], offers.drawn[at, _LAYER])
