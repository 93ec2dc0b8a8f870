"""Data in which each cell has an effect of its own by chance: its likelihood, fit and draws.

The effect is a log risk, a log odds ratio or a shift, as a formula's `kind` has it.
"""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Floats
from graphscan.solvers.forms import BERNOULLI, EXPONENTIAL, GAUSSIAN, NORMAL

_EXCESS = np.r_[1e-6, np.geomspace(0.03, 3e4, 31)]  # of a typical cell's variance, over the null's
_CELLS = 5000  # beyond which a sample of the cells is precise enough
_SHIFTS = (GAUSSIAN, NORMAL)


def information(kind: int, rate: float) -> float:
    """About the effect, in one unit of weight."""
    if kind in (*_SHIFTS, EXPONENTIAL):
        return 1.0
    return rate * (1 - rate) if kind == BERNOULLI else rate


def log_likelihoods(
    kind: int, values: Floats, weights: Floats, rate: Floats, variance: Floats
) -> Floats:
    """A row for each of a column of variances, without the terms that none of them changes."""
    from scipy.special import betaln

    mean = rate * weights
    if kind in _SHIFTS:
        spread = weights * (1 + variance * weights)
        return -0.5 * (np.log(spread) + (values - mean) ** 2 / spread)
    if kind == EXPONENTIAL:  # with a mean that is inverse gamma
        shape, scaled = 1 / variance, np.maximum(values / rate, 1e-12) * variance
        logs = weights * np.log(scaled) - (weights + shape) * np.log1p(scaled)
        return logs - betaln(weights, shape)
    if kind == BERNOULLI:
        ill, well = 1 / (variance * (1 - rate)), 1 / (variance * rate)
        return betaln(values + ill, np.maximum(weights - values, 0) + well) - betaln(ill, well)
    size = 1 / variance  # negative binomial
    logs = values * np.log(mean / (size + mean)) - size * np.log1p(mean * variance)
    return logs - betaln(values + 1, size) - np.log(values + size)


def summed_with_outliers(logs: Floats) -> Floats:
    """Over the cells in each row. About one cell may go by any row, so none decides alone."""
    anything = np.logaddexp.reduce(logs, axis=0) - np.log(max(logs.size, 1))
    return np.logaddexp(logs, anything).sum(axis=1)


class Fit(NamedTuple):
    rate: float  # of values to weights
    error: float  # its standard error
    variance: float  # of the effects; 0 unless the data favors some
    evidence: float  # the log Bayes factor for some variance against none


def fit(kind: int, values: Floats, weights: Floats) -> Fit:
    overall = float(values.sum() / weights.sum())
    unit = information(kind, overall)
    if unit <= 0 or (kind not in _SHIFTS and overall <= 0):
        return Fit(overall, np.inf, 0.0, 0.0)
    every = -(-len(values) // _CELLS)
    some, sizes = values[::every], weights[::every]
    variances = _EXCESS[:, None] / (unit * np.quantile(sizes, 0.9))
    rates = _rates(kind, some, sizes, variances * unit)
    if kind not in _SHIFTS:
        rates = rates.clip(1e-300, 1 - 1e-12 if kind == BERNOULLI else None)
    totals = summed_with_outliers(log_likelihoods(kind, some, sizes, rates, variances))
    chances = np.exp(totals - totals.max()) * _prior()
    variance = float(np.exp(np.average(np.log(variances[1:, 0]), weights=chances[1:] + 1e-300)))
    evidence = float(np.logaddexp.reduce(totals[1:] + np.log(_prior()[1:])) - totals[0])
    variance = variance if evidence > 0 else 0.0
    rate = _rates(kind, values, weights, np.array([[variance * unit]])).item()
    worth = 1 / (1 + variance * unit * weights)
    for _ in range(8 if kind == EXPONENTIAL else 0):  # that of the values as they are scanned
        rate = float(worth @ tamed(kind, values, rate * weights, worth) / (worth @ weights))
    error = 1 / np.sqrt(unit * (worth @ weights))
    return Fit(rate, float(error if kind in _SHIFTS else error * rate), variance, every * evidence)


def _rates(kind: int, values: Floats, weights: Floats, excess: Floats) -> Floats:
    """A column like `excess`, the variance that one unit of weight has beyond the null's."""
    worth = 1 / (1 + excess * weights)
    rates = (worth * values).sum(1, keepdims=True) / (worth * weights).sum(1, keepdims=True)
    for _ in range(12 if kind == EXPONENTIAL else 0):  # whose mean would follow the long tail
        shrunk = values / worth / (1 + excess * values / rates)
        rates = shrunk.sum(axis=1, keepdims=True) / weights.sum()
    return rates


def _prior() -> Floats:
    """Half on no excess, and the rest flat in the log of a typical cell's variance."""
    slab = _EXCESS[1:] / (1 + _EXCESS[1:]) / np.sqrt(1 + _EXCESS[1:])
    return np.r_[1.0, slab / slab.sum()]


def scale(values: Floats, weights: Floats) -> float:
    """The variance of some standardized values, which all together have a variance of 1."""
    residuals = values - weights * values.sum() / weights.sum()
    return float(min((np.sum(residuals**2 / weights) + 1) / len(values), 1.0))


def stray_share(ratios: Floats) -> float:
    """The share of some log-likelihood ratios that come from the alternative, if clearly any do."""
    shares = np.r_[0.0, np.geomspace(0.002, 0.7, 40)][:, None]
    ratios, times = np.unique(ratios.round(3), return_counts=True)
    logs = np.log1p(shares * np.expm1(ratios.clip(max=30.0))) @ times
    return float(shares[logs.argmax(), 0]) if logs.max() > 4.5 else 0.0


def tamed(kind: int, values: Floats, means: Floats, worth: Floats) -> Floats:
    """Weighing a value down narrows its evidence, but leaves its tail too light.

    So high ones are lowered, until their weighted deviance is the one that uneven data has.
    """
    high = (values > 1.05 * means) & (means > 0) & (worth < 1 - 1e-9)
    if kind in (*_SHIFTS, BERNOULLI) or not high.any():
        return values
    ratio, share = values[high] / means[high], 1 - worth[high]
    mixed, log = 1 + share * (ratio - 1), np.log(ratio)
    if kind == EXPONENTIAL:
        deviance = (np.log(mixed) / share - log) / (1 - share)
    else:
        deviance = (ratio * log - mixed * np.log(mixed) / share) / (1 - share)
    for _ in range(8):  # Newton's method, from above on a convex function
        log = np.log(ratio)
        if kind == EXPONENTIAL:
            ratio -= (ratio - 1 - log - deviance) / (1 - 1 / ratio)
        else:
            ratio -= (ratio * log - ratio + 1 - deviance) / log
    values = values.copy()
    values[high] = ratio * means[high]
    return values


def drawn(
    kind: int,
    weights: Floats,
    rate: float,
    effects: Floats,
    variance: float,
    rng: np.random.Generator,
) -> Floats:
    """Values under normal effects of this variance."""
    if kind in _SHIFTS:
        return (rate + effects) * weights + np.sqrt(weights) * rng.standard_normal(effects.shape)
    if kind == BERNOULLI:
        odds = rate / (1 - rate) * np.exp(effects)
        return rng.binomial(np.rint(weights).astype(np.int64), odds / (1 + odds)).astype(float)
    if kind == EXPONENTIAL:
        return rate * np.exp(effects) * rng.standard_gamma(weights, effects.shape)
    spread = np.sqrt(np.log1p(variance) / (variance or 1.0))
    risks = rate * np.exp(spread * effects - 0.5 * np.log1p(variance))
    return rng.poisson((risks * weights).clip(0, 1e18)).astype(float)
