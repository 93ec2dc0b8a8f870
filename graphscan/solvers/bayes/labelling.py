"""Several clusters at once: each node is labelled with its cluster, or with none.

No two clusters touch, so the irregular ones are components of the nodes that are inside. A
labelling with K clusters weighs K! times the product of their weights. A cluster's weight is its
prior times its likelihood ratio, which is averaged over the ladder in the cluster's own layer.
"""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.cuts import CutSearch
from graphscan.solvers.bayes.draws import Stream
from graphscan.solvers.bayes.likelihood import first_rung, ladder_mean
from graphscan.solvers.bayes.rounds import RoundSets, list_round
from graphscan.solvers.bayes.state import Extent, Target, log_prior
from graphscan.solvers.jit import inline, leaf

MOST_CLUSTERS = 1000
IRREGULAR = -1  # in place of the number of a round set
SIZE, TOUCHED, HUBS, HUBS_TOUCHED, LAYER, ROUND, MEMBER = range(7)  # a cluster's whole numbers
COUNT, BASELINE, WEIGHT = range(3)  # and its others
CLUSTERS, LISTED, STAMP = range(3)  # the whole labelling's


class JointTarget(NamedTuple):
    """The posterior over labellings. The log ratios of its terms add up over the nodes."""

    single: Target
    rounds: RoundSets
    log_round: Floats  # the prior of each round set, in any one layer
    log_seed: float  # likewise, of the irregular sets that grow from one seed
    least_baselines: Floats  # at which a round set has each of the faint rungs


class Labelling(NamedTuple):
    """A cluster has a slot, from 1 on. Its nodes and their neighbors are *touched*."""

    label: Ints
    inside: Flags
    links: Ints  # how many of a node's neighbors are inside
    witness: Ints  # a neighbor that was inside when last seen, counted from 1
    touched: Ints  # a list
    place: Ints  # in that list
    slots: Ints  # those in use come first
    whole: Ints  # by slot
    real: Floats
    state: Ints
    mark: Ints  # scratch: the stamp of the search that last met a node
    queue: Ints
    cut_search: CutSearch
    stream: Stream


def new_labelling(nodes: int, stream: Stream) -> Labelling:
    """With no cluster. Its arrays take memory only where it goes."""
    label, links, witness, touched, place, mark, *search = np.zeros((10, nodes + 1), np.int64)
    slots = np.arange(1, min(nodes, MOST_CLUSTERS) + 1)
    return Labelling(
        label=label,
        inside=np.zeros(nodes, bool),
        links=links,
        witness=witness,
        touched=touched,
        place=place,
        slots=slots,
        whole=np.zeros((len(slots) + 1, 7), np.int64),
        real=np.zeros((len(slots) + 1, 3)),
        state=np.zeros(3, np.int64),
        mark=mark,
        queue=np.zeros(5 * nodes + 5, np.int64),
        cut_search=CutSearch(*search),
        stream=stream,
    )


@inline
def new_stamp(now: Labelling) -> int:
    now.state[STAMP] += 1
    return now.state[STAMP]


@inline
def _list_touched(now: Labelling, node: int, joins: bool) -> None:
    at = now.state[LISTED]
    if joins:
        now.touched[at], now.place[node] = node, at
    else:
        last = now.touched[at - 1]
        now.touched[now.place[node]], now.place[last] = last, now.place[node]
    now.state[LISTED] += 1 if joins else -1


@leaf
def toggle(target: JointTarget, now: Labelling, node: int) -> None:
    """Move a node in or out, but leave its label."""
    graph, joins = target.single.graph, not now.inside[node]
    now.inside[node] = joins
    if now.links[node] == 0:
        _list_touched(now, node, joins)
    for arc in range(graph.start[node], graph.start[node + 1]):
        other = graph.heads[arc]
        now.links[other] += 1 if joins else -1
        if now.links[other] == int(joins) and not now.inside[other]:
            _list_touched(now, other, joins)


@leaf
def list_piece(target: JointTarget, now: Labelling, node: int, first: int, stamp: int) -> int:
    """Queue a node's component from the place `first` on, and return its end."""
    graph, done, end = target.single.graph, first, first + 1
    now.queue[first], now.mark[node] = node, stamp
    while done < end:
        for arc in range(graph.start[now.queue[done]], graph.start[now.queue[done] + 1]):
            other = graph.heads[arc]
            if now.inside[other] and now.mark[other] != stamp:
                now.queue[end], now.mark[other], end = other, stamp, end + 1
        done += 1
    return end


@leaf
def list_cluster(target: JointTarget, now: Labelling, slot: int, first: int) -> int:
    if now.whole[slot, ROUND] == IRREGULAR:
        return list_piece(target, now, now.whole[slot, MEMBER], first, new_stamp(now))
    return list_round(target.rounds, now.whole[slot, ROUND], now.queue, first)


@leaf
def measure(target: JointTarget, now: Labelling, first: int, end: int) -> Extent:
    """Of some queued nodes."""
    graph, is_hub, stamp = target.single.graph, target.single.hubs, new_stamp(now)
    touched, hubs = end - first, 0
    for at in range(first, end):
        now.mark[now.queue[at]], hubs = stamp, hubs + is_hub[now.queue[at]]
    hubs_touched = hubs
    for at in range(first, end):
        for arc in range(graph.start[now.queue[at]], graph.start[now.queue[at] + 1]):
            other = graph.heads[arc]
            if now.mark[other] != stamp:
                now.mark[other] = stamp
                touched, hubs_touched = touched + 1, hubs_touched + is_hub[other]
    return Extent(end - first, touched, hubs, hubs_touched)


@inline
def extent_of(now: Labelling, slot: int) -> Extent:
    whole = now.whole
    return Extent(
        whole[slot, SIZE], whole[slot, TOUCHED], whole[slot, HUBS], whole[slot, HUBS_TOUCHED]
    )


@inline
def set_extent(now: Labelling, slot: int, extent: Extent) -> None:
    now.whole[slot, SIZE], now.whole[slot, TOUCHED] = extent.size, extent.touched
    now.whole[slot, HUBS], now.whole[slot, HUBS_TOUCHED] = extent.hubs, extent.hubs_touched


@inline
def queued_sums(
    target: JointTarget, now: Labelling, layer: int, first: int, end: int
) -> tuple[float, float]:
    terms, count, baseline = target.single.terms, 0.0, 0.0
    for at in range(first, end):
        count += terms.counts[layer, now.queue[at]]
        baseline += terms.baseline[layer, now.queue[at]]
    return count, baseline


@inline
def log_set_prior(target: JointTarget, number: int, extent: Extent) -> float:
    if number == IRREGULAR:
        return target.log_seed + log_prior(target.single, extent)
    return target.log_round[number]


@inline
def log_set_ratio(
    target: JointTarget, number: int, layer: int, count: float, baseline: float
) -> float:
    least = target.least_baselines
    first = len(least) if number == IRREGULAR else first_rung(least, baseline)
    return ladder_mean(target.single.terms, layer, first, count, baseline)


@leaf
def reweigh(target: JointTarget, now: Labelling, slot: int) -> float:
    number = now.whole[slot, ROUND]
    count, baseline = now.real[slot, COUNT], now.real[slot, BASELINE]
    weight = log_set_ratio(target, number, now.whole[slot, LAYER], count, baseline)
    now.real[slot, WEIGHT] = weight + log_set_prior(target, number, extent_of(now, slot))
    return now.real[slot, WEIGHT]


@leaf
def open_slot(
    target: JointTarget, now: Labelling, first: int, end: int, number: int, layer: int
) -> None:
    """Make a cluster of some queued nodes, which are moved in if they are not."""
    slot = now.slots[now.state[CLUSTERS]]
    now.state[CLUSTERS] += 1
    for at in range(first, end):
        now.label[now.queue[at]] = slot
        if not now.inside[now.queue[at]]:
            toggle(target, now, now.queue[at])
    set_extent(now, slot, measure(target, now, first, end))
    now.whole[slot, LAYER], now.whole[slot, ROUND] = layer, number
    now.whole[slot, MEMBER] = now.queue[first]
    now.real[slot, COUNT], now.real[slot, BASELINE] = queued_sums(target, now, layer, first, end)
    reweigh(target, now, slot)


@leaf
def close_slot(now: Labelling, slot: int) -> None:
    """Its nodes stay as they are."""
    now.state[CLUSTERS] -= 1
    at, last = 0, now.state[CLUSTERS]
    while now.slots[at] != slot:
        at += 1
    now.slots[at], now.slots[last] = now.slots[last], slot
