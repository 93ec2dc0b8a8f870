"""Metropolis over connected sets: pick a member or an outside neighbor, and flip it."""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags
from graphscan.solvers.bayes.branches import move_branch
from graphscan.solvers.bayes.cuts import is_cut
from graphscan.solvers.bayes.draws import below, uniform
from graphscan.solvers.bayes.likelihood import (
    NEGLIGIBLE,
    Effect,
    Terms,
    effect_at,
    log_ratio,
    log_sum,
    summed_ratio,
    sums_of,
)
from graphscan.solvers.bayes.state import (
    BASELINE,
    CLOCK,
    COUNT,
    LAYER,
    RATIO,
    RUNG,
    SIZE,
    TOUCHED,
    Chain,
    Extent,
    Target,
    extent_of,
    flip,
    list_members,
    log_flow,
    log_prior,
)
from graphscan.solvers.jit import inline, leaf, leaf_kernel


class Pace(NamedTuple):
    """How to move. It changes how fast a chain mixes, and never what it draws from."""

    flips: int  # between two draws of the effect
    branches: int  # likewise
    odds: float  # that a node joins a new branch
    loops: float  # the chance of trying a flip that may open or close a loop, which is dear


@inline
def _flipped(target: Target, chain: Chain, node: int, extent: Extent) -> Extent:
    """Add the neighbors that only this node touches, or would, to an extent; or take them away."""
    graph, links, touched, hubs = target.graph, int(chain.inside[node]), 0, 0
    for arc in range(graph.start[node], graph.start[node + 1]):
        other = graph.heads[arc]
        alone = (chain.links[other] == links) & (not chain.inside[other])
        touched, hubs = touched + alone, hubs + (alone & target.hubs[other])
    change = 1 - 2 * links
    touched, hubs = extent.touched + change * touched, extent.hubs_touched + change * hubs
    return Extent(extent.size, touched, extent.hubs, hubs)


@inline
def _accepts(target: Target, chain: Chain, node: int, gain: float) -> bool:
    """Whether to flip a node, where `gain` is the change in the log ratio."""
    now, change = extent_of(chain), -1 if chain.inside[node] else 1
    needed = math.log(uniform(chain.stream)) - gain + log_flow(target, now)
    hubs = now.hubs + change * target.hubs[node]
    then = Extent(now.size + change, now.touched, hubs, now.hubs_touched)
    # New neighbors only lower the prior, so most outside nodes fail before theirs are counted.
    if target.taken[node] or (change > 0 and log_flow(target, then) < needed):
        return False
    if log_flow(target, _flipped(target, chain, node, then)) < needed:
        return False
    leaf_or_new = change > 0 or chain.links[node] == 1
    return leaf_or_new or not is_cut(target.graph, chain.inside, node, chain.cut_search)


@inline
def _jump(target: Target, chain: Chain, effect: Effect, node: int) -> None:
    """A set of one node cannot lose it, but may move to any other."""
    other, layer = below(chain.stream, len(target.taken)), chain.state[LAYER]
    count, baseline = target.terms.counts[layer, other], target.terms.baseline[layer, other]
    ratio, touched, hubs = log_ratio(effect, count, baseline), 1, int(target.hubs[other])
    for arc in range(target.graph.start[other], target.graph.start[other + 1]):
        touched, hubs = touched + 1, hubs + target.hubs[target.graph.heads[arc]]
    gain = log_flow(target, Extent(1, touched, int(target.hubs[other]), hubs)) + ratio
    gain -= log_flow(target, extent_of(chain)) + chain.sums[RATIO]
    if not (target.taken[node] or target.taken[other]) and math.log(uniform(chain.stream)) < gain:
        for each in (node, other):
            flip(target, chain, each)
        chain.sums[COUNT], chain.sums[BASELINE], chain.sums[RATIO] = count, baseline, ratio


@inline
def _try_flip(target: Target, chain: Chain, effect: Effect, node: int) -> None:
    change, layer = -1.0 if chain.inside[node] else 1.0, chain.state[LAYER]
    count = chain.sums[COUNT] + change * target.terms.counts[layer, node]
    baseline = chain.sums[BASELINE] + change * target.terms.baseline[layer, node]
    ratio = log_ratio(effect, count, baseline)
    if _accepts(target, chain, node, ratio - chain.sums[RATIO]):
        flip(target, chain, node)
        chain.sums[COUNT], chain.sums[BASELINE], chain.sums[RATIO] = count, baseline, ratio


@leaf
def _draw_effect(terms: Terms, chain: Chain) -> Effect:
    """A layer and a rung by their chances given the set. Summing afresh also clears rounding."""
    size, total = list_members(chain), -np.inf
    for layer in range(len(terms.counts)):
        count, baseline = sums_of(terms, layer, chain.members, size)
        for rung in range(terms.effects.shape[1]):
            ratio = log_ratio(effect_at(terms, layer, rung), count, baseline)
            total = log_sum(total, ratio)
            if ratio > total - NEGLIGIBLE and uniform(chain.stream) < math.exp(ratio - total):
                chain.state[LAYER], chain.state[RUNG] = layer, rung
                chain.sums[COUNT], chain.sums[BASELINE], chain.sums[RATIO] = count, baseline, ratio
    return effect_at(terms, chain.state[LAYER], chain.state[RUNG])


@leaf_kernel
def advance(target: Target, chain: Chain, pace: Pace, steps: int, stop: Flags) -> float:
    """Take at least one round of steps. Return the log posterior of the last set."""
    end = chain.state[CLOCK] + max(steps, 1)
    while chain.state[CLOCK] < end:
        effect = _draw_effect(target.terms, chain)
        for step in range(pace.flips + pace.branches):
            chain.state[CLOCK] += 1
            node = chain.touched[below(chain.stream, chain.state[TOUCHED])]
            if step >= pace.flips:
                move_branch(target, chain, effect, node, pace.odds)
            elif chain.inside[node] and chain.state[SIZE] == 1:
                _jump(target, chain, effect, node)
            elif chain.links[node] < 2 or pace.loops == 1 or uniform(chain.stream) < pace.loops:
                _try_flip(target, chain, effect, node)
            if stop[0]:
                end = 0
                break
    ratio = summed_ratio(target.terms, chain.members, list_members(chain))
    return ratio + log_prior(target, extent_of(chain))
