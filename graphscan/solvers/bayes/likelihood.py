"""The likelihood ratio of a set at a given effect, such as a relative risk, from its two sums."""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import BERNOULLI, KULLDORFF, NORMAL, normal_ratio
from graphscan.solvers.jit import inline, kernel, leaf

NEGLIGIBLE = 20.0  # a term whose logarithm is this far below another's adds nothing to it


class Effect(NamedTuple):
    """Unless its kind has an outside, a set's log ratio is per_count C + per_baseline B."""

    kind: int
    per_count: float
    per_baseline: float
    total_count: float
    total_baseline: float


class Terms(NamedTuple):
    """The data of some layers, and a ladder of effects for each."""

    kind: int
    counts: Floats  # layers by nodes
    baseline: Floats
    effects: Floats  # layers by rungs by the four numbers of an Effect


@inline
def effect_at(terms: Terms, layer: int, rung: int) -> Effect:
    table = terms.effects
    per_count, per_baseline = table[layer, rung, 0], table[layer, rung, 1]
    return Effect(terms.kind, per_count, per_baseline, table[layer, rung, 2], table[layer, rung, 3])


@leaf
def _refitted_odds(effect: Effect, people: float) -> float:
    """What Bernoulli's log ratio loses to the set's people, at the best odds outside it."""
    ratio, cases, everyone = effect.per_baseline, effect.total_count, effect.total_baseline
    controls, others = everyone - cases, everyone - people
    middle = people * ratio + others - cases * (1.0 + ratio)
    root = math.sqrt(middle * middle + 4.0 * ratio * controls * cases)
    odds = 2.0 * cases / (middle + root) if middle > 0 else 0.5 * (root - middle) / ratio / controls
    healthy = controls / everyone
    inside, outside = math.log(healthy * (1.0 + odds * ratio)), math.log(healthy * (1.0 + odds))
    return people * inside + others * outside - cases * math.log(odds * controls / cases)


@inline
def log_ratio(effect: Effect, count: float, baseline: float) -> float:
    gain = effect.per_count * count
    if effect.kind == KULLDORFF:  # given the total, a case is inside with chance qB / (qB + rest)
        return gain - effect.total_count * math.log1p(effect.per_baseline * baseline)
    if effect.kind == BERNOULLI:
        return gain - _refitted_odds(effect, baseline)
    gain += effect.per_baseline * baseline
    if effect.kind == NORMAL:  # at the best mean and variance for this shift
        values = effect.total_baseline
        cost = effect.per_count**2 * baseline * (1.0 - baseline / values)
        return normal_ratio(values, (2.0 * gain - cost) / values)[0]
    return gain


@leaf
def log_sum(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high + math.log1p(math.exp(low - high)) if low > high - NEGLIGIBLE else high


@inline
def sums_of(terms: Terms, layer: int, nodes: Ints, size: int) -> tuple[float, float]:
    count, baseline = 0.0, 0.0
    for at in range(size):
        count += terms.counts[layer, nodes[at]]
        baseline += terms.baseline[layer, nodes[at]]
    return count, baseline


@inline
def ladder_mean(terms: Terms, layer: int, first: int, count: float, baseline: float) -> float:
    """The log of the mean ratio over the rungs from `first` up."""
    rungs, top, total = terms.effects.shape[1], -np.inf, 0.0
    for rung in range(first, rungs):
        ratio = log_ratio(effect_at(terms, layer, rung), count, baseline)
        if ratio > top:
            top, total = ratio, 1.0 + total * math.exp(top - ratio)
        elif ratio > top - NEGLIGIBLE:
            total += math.exp(ratio - top)
        else:
            break  # the ratio has one peak, so it only falls from here
    return top + math.log(total / (rungs - first))


@leaf
def summed_ratio(terms: Terms, nodes: Ints, size: int) -> float:
    """The log of a set's ratio, averaged over the rungs and summed over the layers."""
    total = -np.inf
    for layer in range(len(terms.counts)):
        count, baseline = sums_of(terms, layer, nodes, size)
        total = log_sum(total, ladder_mean(terms, layer, 0, count, baseline))
    return total


@inline
def first_rung(least_baselines: Floats, baseline: float) -> int:
    """The first few rungs each count only for a round set with some least baseline."""
    first = len(least_baselines)
    while first and baseline >= least_baselines[first - 1]:
        first -= 1
    return first


@kernel
def mean_ratios(terms: Terms, least_baselines: Floats) -> Floats:
    """For one layer whose columns are sets, each one's log mean ratio over the rungs."""
    ratios = np.empty(terms.counts.shape[1])
    for at in range(len(ratios)):
        count, baseline = terms.counts[0, at], terms.baseline[0, at]
        ratios[at] = ladder_mean(terms, 0, first_rung(least_baselines, baseline), count, baseline)
    return ratios


@kernel
def node_ratios(terms: Terms, nodes: Ints) -> Floats:
    """What each node adds to the log ratio of a set, at the layer and rung that suit it best."""
    top, best, effect = -np.inf, 0, effect_at(terms, 0, 0)
    for layer in range(len(terms.counts)):
        count, baseline = sums_of(terms, layer, nodes, len(nodes))
        for rung in range(terms.effects.shape[1]):
            ratio = log_ratio(effect_at(terms, layer, rung), count, baseline)
            if ratio > top:
                top, best, effect = ratio, layer, effect_at(terms, layer, rung)
    count, baseline = sums_of(terms, best, nodes, len(nodes))
    ratios = np.empty(terms.counts.shape[1])
    for node in range(len(ratios)):  # by the slope, since the set may hold the node already
        more = 1e-3 * terms.counts[best, node], 1e-3 * terms.baseline[best, node]
        ratios[node] = 1e3 * (log_ratio(effect, count + more[0], baseline + more[1]) - top)
    return ratios
