"""Moves of one node, by which irregular clusters grow, shrink, merge and split.

The node is drawn from all that are touched, so each move allows for the change in their number.
"""

import math

from graphscan.solvers.bayes.cuts import is_cut
from graphscan.solvers.bayes.draws import uniform
from graphscan.solvers.bayes.labelling import (
    BASELINE,
    CLUSTERS,
    COUNT,
    IRREGULAR,
    LAYER,
    LISTED,
    MEMBER,
    ROUND,
    SIZE,
    WEIGHT,
    JointTarget,
    Labelling,
    close_slot,
    extent_of,
    list_piece,
    log_set_prior,
    log_set_ratio,
    measure,
    new_stamp,
    open_slot,
    queued_sums,
    set_extent,
    toggle,
)
from graphscan.solvers.bayes.state import Extent
from graphscan.solvers.jit import inline, leaf

_SEVERAL = -1


@inline
def _beside(target: JointTarget, now: Labelling, node: int) -> int:
    """The one cluster next to a node, or _SEVERAL."""
    graph, slot = target.single.graph, 0
    for arc in range(graph.start[node], graph.start[node + 1]):
        own = now.label[graph.heads[arc]]
        if own and slot and own != slot:
            return _SEVERAL
        slot = max(slot, own)
    return slot


@inline
def _has_other_link(target: JointTarget, now: Labelling, node: int, slot: int, but: int) -> bool:
    """Whether a cluster touches a node even without one member. The witness spares most hubs."""
    graph, witness = target.single.graph, now.witness[node] - 1
    if witness >= 0 and witness != but and now.label[witness] == slot:
        return True
    for arc in range(graph.start[node], graph.start[node + 1]):
        if now.label[graph.heads[arc]] == slot and graph.heads[arc] != but:
            now.witness[node] = graph.heads[arc] + 1
            return True
    return False


@inline
def _flipped(
    target: JointTarget, now: Labelling, node: int, slot: int, extent: Extent
) -> tuple[Extent, int]:
    """Count in or out the neighbors that only this node links to its cluster, and to any."""
    graph, own, touched, hubs, alone = target.single.graph, int(now.inside[node]), 0, 0, 0
    for arc in range(graph.start[node], graph.start[node + 1]):
        other = graph.heads[arc]
        if now.inside[other]:
            continue
        alone += now.links[other] == own
        if now.links[other] == own or (
            now.state[CLUSTERS] > 1 and not _has_other_link(target, now, other, slot, node)
        ):
            touched, hubs = touched + 1, hubs + target.single.hubs[other]
    change = 1 - 2 * own
    touched, hubs = extent.touched + change * touched, extent.hubs_touched + change * hubs
    return Extent(extent.size, touched, extent.hubs, hubs), change * alone


@inline
def flip(target: JointTarget, now: Labelling, node: int) -> None:
    """Grow or shrink one cluster."""
    graph, terms, leaves = target.single.graph, target.single.terms, now.inside[node]
    slot = now.label[node] if leaves else _beside(target, now, node)
    if slot <= 0 or now.whole[slot, ROUND] != IRREGULAR or (leaves and now.whole[slot, SIZE] == 1):
        return
    change, layer, was = -1 if leaves else 1, now.whole[slot, LAYER], extent_of(now, slot)
    count = now.real[slot, COUNT] + change * terms.counts[layer, node]
    baseline = now.real[slot, BASELINE] + change * terms.baseline[layer, node]
    ratio = log_set_ratio(target, IRREGULAR, layer, count, baseline)
    needed = math.log(uniform(now.stream)) + now.real[slot, WEIGHT] - ratio
    hubs = was.hubs + change * target.single.hubs[node]
    extent = Extent(was.size + change, was.touched, hubs, was.hubs_touched)
    # New neighbors only lower the prior, so most outside nodes fail before theirs are counted.
    if not leaves and log_set_prior(target, IRREGULAR, extent) < needed:
        return
    extent, more = _flipped(target, now, node, slot, extent)
    prior = log_set_prior(target, IRREGULAR, extent)
    if prior - math.log1p(more / now.state[LISTED]) < needed:
        return
    if leaves and now.links[node] > 1 and is_cut(graph, now.inside, node, now.cut_search):
        return
    toggle(target, now, node)
    now.label[node] = 0 if leaves else slot
    set_extent(now, slot, extent)
    now.real[slot, COUNT], now.real[slot, BASELINE] = count, baseline
    now.real[slot, WEIGHT] = prior + ratio
    if now.whole[slot, MEMBER] == node:
        for arc in range(graph.start[node], graph.start[node + 1]):
            if now.inside[graph.heads[arc]]:
                now.whole[slot, MEMBER] = graph.heads[arc]


@leaf
def _around(target: JointTarget, now: Labelling, node: int, close: bool) -> tuple[float, int, int]:
    """The clusters at a node's neighbors: their log weight, their number and their common layer.

    The layer is -1 if they have none, or if one is round. With `close` they lose their slots.
    """
    graph, weight, number, layer, stamp = target.single.graph, 0.0, 0, -2, new_stamp(now)
    for arc in range(graph.start[node], graph.start[node + 1]):
        slot = now.label[graph.heads[arc]]
        if slot and now.mark[now.whole[slot, MEMBER]] != stamp:
            now.mark[now.whole[slot, MEMBER]] = stamp
            weight, number = weight + now.real[slot, WEIGHT], number + 1
            fits = now.whole[slot, ROUND] == IRREGULAR and layer in (-2, now.whole[slot, LAYER])
            layer = now.whole[slot, LAYER] if fits else -1
            if close:
                close_slot(now, slot)
    return weight, number, layer


@leaf
def _pieces(
    target: JointTarget, now: Labelling, node: int, layer: int, keep: bool
) -> tuple[float, int]:
    """The log weight and number of the components around a node. `keep` gives them slots."""
    graph, weight, number, since = target.single.graph, 0.0, 0, new_stamp(now)
    for arc in range(graph.start[node], graph.start[node + 1]):
        other = graph.heads[arc]
        if now.inside[other] and now.mark[other] < since:
            end, number = list_piece(target, now, other, 0, new_stamp(now)), number + 1
            if keep:
                open_slot(target, now, 0, end, IRREGULAR, layer)
                continue
            count, baseline = queued_sums(target, now, layer, 0, end)
            weight += log_set_ratio(target, IRREGULAR, layer, count, baseline)
            extent = measure(target, now, 0, end)
            weight += log_set_prior(target, IRREGULAR, extent)
    return weight, number


@leaf
def merge_or_split(target: JointTarget, now: Labelling, node: int) -> None:
    """Flip a node that joins clusters, or that holds one together."""
    leaves, table = now.inside[node], target.single.log_factorials
    if now.links[node] < 2 or (not leaves and _beside(target, now, node) != _SEVERAL):
        return
    before, old, layer = _around(target, now, node, False)
    if layer < 0 or (leaves and not is_cut(target.single.graph, now.inside, node, now.cut_search)):
        return
    listed, clusters = now.state[LISTED], now.state[CLUSTERS]
    toggle(target, now, node)
    after, new = _pieces(target, now, node, layer, False)
    gain = after - before + math.log(listed / now.state[LISTED])
    then = clusters + new - old
    gain += table[then] - table[clusters]
    if then <= len(now.slots) and math.log(uniform(now.stream)) < gain:
        _around(target, now, node, True)
        now.label[node] = 0
        _pieces(target, now, node, layer, True)
    else:
        toggle(target, now, node)
