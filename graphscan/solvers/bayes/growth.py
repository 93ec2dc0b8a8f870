"""The evidence for irregular sets, by growing them as their prior does, but drawn to the data.

Under the prior, each neighbor of the set joins with chance p or is refused for good. Here one with
likelihood ratio L joins with chance pL / (pL + 1 - p), and either way the set's weight is
multiplied by pL + 1 - p. So the mean weight is the prior's mean of the likelihood ratio. Ending a
light set at random and splitting a heavy one keep that mean, and spend the work where it counts.
"""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, floats, ints
from graphscan.solvers.bayes.draws import Stream, restart, uniform
from graphscan.solvers.bayes.likelihood import Effect, effect_at, log_ratio, log_sum
from graphscan.solvers.bayes.state import THRIFT, Target
from graphscan.solvers.graph import Graph
from graphscan.solvers.jit import inline, inner, kernel, leaf

MOST = 64  # members at which a set stops growing; the chains see to larger ones
_FARTHEST = 400  # likewise, of nodes met
_LIGHT, _HEAVY = 0.3, 3.0  # weights, where a set starts at about 1
_SPLITS = 8  # for each try
_EAGER = 8.0  # the most by which a seed's own ratio multiplies its tries
_HUGE = 40.0  # a log ratio beyond which a node joins in any case


_Chances = tuple[float, float]  # of joining: for most nodes, and for hubs


class Effort(NamedTuple):
    tries: float  # for a seed whose ratio is 1
    critical: float  # the values of p up to this get half of the tries
    hubs: bool  # whether there are any
    key: Stream


class _Ground(NamedTuple):
    """One layer at one effect, and the arrays in which a set grows on it."""

    graph: Graph
    hubs: Flags
    tilts: Floats
    counts: Floats
    baseline: Floats
    log_ratios: Floats  # of each node alone
    ratios: Floats
    members: Ints
    met: Flags  # whether a node has joined or been refused
    order: Ints  # in which they were met
    forks: Floats  # the tips at which splits wait
    stream: Stream


class _Tip(NamedTuple):
    """Where a growth stands. The set's weight is ``weight * exp(scale)``."""

    size: int
    met: int
    member: int  # whose neighbors are being met
    arc: int
    counted: float
    baseline: float
    ratio: float
    weight: float
    scale: float


@inline
def _joined(ground: _Ground, effect: Effect, tip: _Tip, node: int) -> _Tip:
    """Where ratios do not multiply, or a node's was cut down, the weight makes up for it."""
    ground.members[tip.size] = node
    count, baseline = tip.counted + ground.counts[node], tip.baseline + ground.baseline[node]
    ratio = log_ratio(effect, count, baseline)
    owed, weight, scale = ratio - tip.ratio - ground.log_ratios[node], tip.weight, tip.scale
    if weight > 1e100 or owed > _HUGE:
        weight, scale = 1e50, scale + owed + math.log(1e-50 * weight)
    elif abs(owed) > 1e-9:
        weight *= math.exp(owed)
    return _Tip(tip.size + 1, tip.met, tip.member, tip.arc, count, baseline, ratio, weight, scale)


@inline
def _moved(tip: _Tip, met: int, member: int, arc: int, weight: float) -> _Tip:
    return _Tip(tip.size, met, member, arc, tip.counted, tip.baseline, tip.ratio, weight, tip.scale)


@inline
def _to_next_member(ground: _Ground, effect: Effect, tip: _Tip, ps: _Chances) -> _Tip:
    """Meet neighbors until one joins, none is left, or the set is dropped."""
    start, met, member, arc, weight = ground.graph.start, tip.met, tip.member, tip.arc, tip.weight
    while True:
        while arc == start[ground.members[member] + 1]:
            member += 1
            if member == tip.size:
                return _moved(tip, met, member, arc, weight)
            arc = start[ground.members[member]]
        node, arc = ground.graph.heads[arc], arc + 1
        if ground.met[node]:
            continue
        ground.met[node], ground.order[met], met = True, node, met + 1
        p = ps[1] if ground.hubs[node] else ps[0]
        joining = p * ground.ratios[node]
        either = joining + 1.0 - p
        weight *= either
        if weight < _LIGHT:
            if uniform(ground.stream) * 2.0 * _LIGHT > weight:
                return _moved(tip, met, tip.size, arc, 0.0)
            weight = 2.0 * _LIGHT
        if uniform(ground.stream) * either < joining:
            return _joined(ground, effect, _moved(tip, met, member, arc, weight), node)


@inline
def _fork(forks: Floats, at: int, tip: _Tip) -> None:
    forks[at, 0], forks[at, 1], forks[at, 2], forks[at, 3] = tip.size, tip.met, tip.member, tip.arc
    forks[at, 4], forks[at, 5], forks[at, 6] = tip.counted, tip.baseline, tip.ratio
    forks[at, 7], forks[at, 8] = tip.weight, tip.scale


@inline
def _forked(forks: Floats, at: int) -> _Tip:
    size, met, member, arc = forks[at, 0], forks[at, 1], forks[at, 2], forks[at, 3]
    count, baseline, ratio = forks[at, 4], forks[at, 5], forks[at, 6]
    weight, scale = forks[at, 7], forks[at, 8]
    return _Tip(int(size), int(met), int(member), int(arc), count, baseline, ratio, weight, scale)


@inline
def _forget(ground: _Ground, kept: int, met: int) -> None:
    for at in range(kept, met):
        ground.met[ground.order[at]] = False


@inline
def _counted(ground: _Ground, tip: _Tip, total: float, sample: Ints) -> float:
    """Add a finished set's weight to a log total. `sample` holds one of the sets, by weight."""
    if tip.weight == 0.0:
        return total
    weight = math.log(tip.weight) + tip.scale + ground.tilts[tip.size]
    total = log_sum(total, weight)
    luck = uniform(ground.stream)  # drawn in any case, so that sampling changes nothing
    if len(sample) and luck < math.exp(weight - total):
        for at in range(MOST):
            sample[at] = ground.members[at] if at < tip.size else -1
    return total


@inline
def _try(
    ground: _Ground, effect: Effect, tip: _Tip, ps: _Chances, total: float, sample: Ints
) -> float:
    """Grow one set and all that split from it. Return the log total with their weights."""
    splits, waiting = _SPLITS, 0
    while True:
        if tip.member < tip.size < MOST and tip.met < _FARTHEST:
            if tip.weight > _HEAVY and splits:
                tip = _moved(tip, tip.met, tip.member, tip.arc, 0.5 * tip.weight)
                _fork(ground.forks, waiting, tip)
                splits, waiting = splits - 1, waiting + 1
            tip = _to_next_member(ground, effect, tip, ps)
            continue
        total, met = _counted(ground, tip, total, sample), tip.met
        if not waiting:
            _forget(ground, 1, met)
            return total
        waiting -= 1
        tip = _forked(ground.forks, waiting)
        _forget(ground, tip.met, met)


@inline
def _chance(effort: Effort, quantile: float) -> tuple[float, float]:
    """A value of p, and how much more often it is tried than its prior has it."""
    p = 2.0 * quantile * effort.critical if quantile < 0.5 else 2.0 * quantile - 1.0
    density = 0.5 + (0.5 / effort.critical if p < effort.critical else 0.0)
    return p, density / (THRIFT * (1.0 - p) ** (THRIFT - 1))


@inline
def _from_seed(ground: _Ground, effect: Effect, effort: Effort, seed: int, sample: Ints) -> float:
    """The log of the mean ratio of the sets that grow from a seed."""
    total, eager = -np.inf, min(ground.ratios[seed], _EAGER)
    tries = int(effort.tries * eager + uniform(ground.stream))
    ground.met[seed] = True
    for number in range(tries):
        p, density = _chance(effort, (number + uniform(ground.stream)) / tries)
        p_hubs, other = _chance(effort, uniform(ground.stream)) if effort.hubs else (0.0, 1.0)
        weight = ground.ratios[seed] / (eager * density * other)
        tip = _Tip(0, 1, 0, ground.graph.start[seed], 0.0, 0.0, 0.0, weight, 0.0)
        total = _try(ground, effect, _joined(ground, effect, tip, seed), (p, p_hubs), total, sample)
    ground.met[seed] = False
    return total - math.log(effort.tries)


@leaf
def _weigh_nodes(ground: _Ground, effect: Effect, taken: Flags) -> None:
    for node in range(len(taken)):
        ratio = min(log_ratio(effect, ground.counts[node], ground.baseline[node]), _HUGE)
        ground.log_ratios[node] = ratio
        ground.ratios[node] = 0.0 if taken[node] else math.exp(ratio)


@inner
def _new_ground(target: Target) -> _Ground:
    size, terms = len(target.taken), target.terms
    return _Ground(
        target.graph,
        target.hubs,
        target.tilts,
        terms.counts[0],
        terms.baseline[0],
        floats(size, 0.0),
        floats(size, 0.0),
        ints(MOST, 0),
        flags(size, False),
        ints(size + 1, 0),
        np.empty((_SPLITS, 9)),
        np.empty(1, np.uint64),
    )


@kernel
def grow(
    target: Target,
    effort: Effort,
    starts: Ints,
    samples: Ints,
    stop: Flags,
) -> Floats:
    """The log mean ratio from each start, which is a rung times the number of nodes plus a seed.

    Each start has a stream of its own. So a second call for a few of them, with rows in `samples`,
    gives the sets behind the same estimates.
    """
    ground, totals = _new_ground(target), floats(len(starts), -np.inf)
    weighed, none = -1, ints(0, 0)
    for at in range(len(starts)):
        if stop[0]:
            break
        rung, seed = divmod(starts[at], len(target.taken))
        effect = effect_at(target.terms, 0, rung)
        if rung != weighed:
            _weigh_nodes(ground, effect, target.taken)
            weighed = rung
        restart(ground.stream, effort.key, starts[at])
        totals[at] = _from_seed(ground, effect, effort, seed, samples[at] if len(samples) else none)
    return totals
