"""Expected counts that follow a series: each node's rate, times a level that all nodes share.

A rate is gamma distributed, with `cases` over `exposure` as its mean. It drifts a little at each
step, which makes old cases count for less: soon where cases are common, and late where rare.
A count's variance is ``clump * mean + spread * mean ** 2``.
"""

import math
from typing import NamedTuple

from graphscan.solvers.arrays import Floats
from graphscan.solvers.jit import leaf, leaf_kernel

_CLIP = 3.0  # standard deviations, beyond which a count is a surprise
_RUN = 7  # surprises in a row, after which they are a node's new rate
_SLOW, _LEAST = 0.98, 0.6  # what the long memory keeps at a step; the least share of its rate
_FEW = 0.3  # cases, which a rate always rests on, so that it never reaches 0
_OUTAGE = 15.0  # expected cases, from which a step without any has no data
_WAVE, _PRECISE = 0.1, 0.02  # variances: of a wave's swing, and of chance among many cases
_FOLLOW, _LEARN = 0.6, 0.06  # of a swing, what the level keeps; and what the usual swing does


class Noise(NamedTuple):
    clump: float  # the cases that come together
    spread: float  # the variance of a risk
    drift: float  # the variance that a log rate gains in a step


class Rates(NamedTuple):
    """By node. A *run* is of surprises in a row."""

    cases: Floats
    exposure: Floats
    slow_cases: Floats  # likewise, with a long memory
    slow_exposure: Floats
    run: Floats
    run_cases: Floats
    run_exposure: Floats


class Track(NamedTuple):
    """What is written down: steps by nodes, as it stood before each step; and the level by step."""

    rate: Floats
    doubt: Floats  # the rate's variance, over its square
    level: Floats


@leaf
def _rate(rates: Rates, node: int) -> float:
    """A place that reports nothing for a while is still expected to come back."""
    slow = rates.slow_cases[node] / rates.slow_exposure[node]
    return max(rates.cases[node] / rates.exposure[node], _LEAST * slow)


@leaf
def _deviation(mean: float, doubt: float, noise: Noise) -> float:
    return math.sqrt(noise.clump * mean + (noise.spread + doubt) * mean * mean)


@leaf
def _totals(
    count: Floats, size: Floats, level: float, rates: Rates, noise: Noise
) -> tuple[float, float, float]:
    """One step's cases without their local surprises, its expected cases, and their variance."""
    seen, expected, variance = 0.0, 0.0, 0.0
    for node in range(len(count)):
        mean = size[node] * level * _rate(rates, node)
        if mean > 0.0:
            deviation = _deviation(mean, 1.0 / rates.cases[node], noise)
            weight = 1.0 / (1.0 + noise.spread * mean / noise.clump)  # large nodes tell less
            seen += weight * min(count[node], mean + _CLIP * deviation + noise.clump)
            expected, variance = expected + weight * mean, variance + (weight * deviation) ** 2
    return seen, expected, variance


@leaf
def _swing(
    count: Floats, size: Floats, level: float, rates: Rates, noise: Noise
) -> tuple[float, float]:
    """The whole region's risk at a step, and the variance that chance gives it."""
    seen, expected, variance = _totals(count, size, level, rates, noise)
    if expected == 0.0 or (seen == 0.0 and expected > _OUTAGE * noise.clump):
        return 1.0, math.inf
    swing, chance = seen / expected, variance / expected**2
    for _ in range(6):  # what was clipped as local may be part of the swing
        if swing < 1.2:
            break
        seen, expected, _ = _totals(count, size, level * swing, rates, noise)
        swing *= seen / expected
        if seen < 1.02 * expected:
            break
    return swing, chance


@leaf
def _extend_run(rates: Rates, node: int, count: float, size: float, noise: Noise) -> None:
    rates.run[node] += 1.0
    rates.run_cases[node] += count
    rates.run_exposure[node] += size
    if rates.run[node] >= _RUN:
        rate = rates.run_cases[node] / rates.run_exposure[node]
        rates.cases[node] = _FEW + 1.0 / (noise.clump / (rate * size) + noise.spread + 0.05)
        rates.exposure[node] = rates.cases[node] / rate


@leaf
def _learn(rates: Rates, node: int, count: float, size: float, noise: Noise) -> None:
    """A surprise is clipped and weighs little, so an outbreak does not become the rate."""
    mean = size * _rate(rates, node)
    reach = _CLIP * _deviation(mean, 1.0 / rates.cases[node], noise) + noise.clump
    weight = 1.0 / (noise.clump + noise.spread * mean)
    if count > mean + reach:
        _extend_run(rates, node, count, size, noise)
        weight, count = weight * max(reach / (count - mean), 0.3), mean + reach
    else:
        rates.run[node], rates.run_cases[node], rates.run_exposure[node] = 0.0, 0.0, 0.0
    rates.slow_cases[node] = _SLOW * rates.slow_cases[node] + weight * count
    rates.slow_exposure[node] = _SLOW * rates.slow_exposure[node] + weight * size
    rates.cases[node] += weight * count
    rates.exposure[node] += weight * size
    kept = 1.0 / (1.0 + noise.drift * max(rates.cases[node] - _FEW, 0.0))
    rates.cases[node] *= kept
    rates.exposure[node] *= kept


@leaf_kernel
def follow(
    counts: Floats, sizes: Floats, past: int, rates: Rates, noise: Noise, track: Track
) -> None:
    """Go through steps by nodes. The rates learn from the first `past` steps, the level from all.

    `sizes` scale each cell's expected count, and are 0 where it has no data. The level takes up a
    region-wide swing only as far as swings have been usual.
    """
    level, usual = 1.0, 0.05
    for step in range(len(counts)):
        swing, chance = _swing(counts[step], sizes[step], level, rates, noise)
        trust = usual / (usual + chance)
        surprise = (swing - 1.0) ** 2 / max(swing, 0.5) / (usual + chance)
        common = _WAVE / (1.0 + chance / _PRECISE)  # a common disease may always have a wave
        reach = math.exp(_CLIP * math.sqrt(usual + common))
        taken = min(max(1.0 + trust * (swing - 1.0), 1.0 / reach), reach)
        track.level[step] = level * taken
        whole = 1.0 + (swing - 1.0) * max(trust, 0.2 / (0.2 + chance) * min(surprise / 9.0, 1.0))
        for node in range(counts.shape[1]):
            track.rate[step, node] = _rate(rates, node)
            track.doubt[step, node] = 1.0 / rates.cases[node]
            if step < past and sizes[step, node] > 0.0 and chance < math.inf:
                _learn(rates, node, counts[step, node], sizes[step, node] * level * whole, noise)
        level = max(level * taken**_FOLLOW, 1e-9)
        usual = min(max(usual * math.exp(_LEARN * trust * (min(surprise, 6.0) - 1.0)), 1e-3), 1.0)
