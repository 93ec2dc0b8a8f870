"""P-values as studies have them: most are null, and some are *hits* that lie anywhere.

A hit's z-score is shifted upward. Hubs are better studied, so the share of hits goes by degree.
"""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Floats

_SHIFTS = np.array([1.5, 2.0, 3.0, 4.5, 7.0])[:, None]
_QUARTILES = 1.349  # their distance under the null
_STRONGEST = 9.0  # a z-score, beyond which a hit is certain
_ROUNDS = 25


class Hits(NamedTuple):
    """Arrays have an entry for each value."""

    ratios: Floats  # the likelihood of a hit over that of a null
    shares: Floats  # the chance of a hit at that degree
    center: float
    scale: float

    @property
    def inflated(self) -> bool:
        """Whether even the middle half of the values is higher or wider than nulls are."""
        return self.scale > 1.1 or self.center > 0.2

    @property
    def chances(self) -> Floats:
        """That each value is a hit, by itself."""
        return chance_of_hit(self.ratios, self.shares)


def chance_of_hit(ratios: Floats, share: Floats | float) -> Floats:
    return share * ratios / (share * ratios + 1 - share)


def log_gain(ratios: Floats, shares: Floats, density: float) -> Floats:
    """Where hits have this density, and not their share. It is bounded: one hit is no module."""
    return np.log((density * ratios + 1 - density) / (shares * ratios + 1 - shares))


def fit(z: Floats, degrees: Floats) -> Hits:
    """By expectation and maximization. One hit of each shift is assumed, so some always are."""
    low, center, high = np.quantile(z, [0.25, 0.5, 0.75]).tolist()
    noise = 2 / np.sqrt(len(z))
    scale = max((high - low) / _QUARTILES - noise, 1.0)
    center = float(np.sign(center) * max(abs(center) - noise, 0.0))
    standard = ((z - center) / scale).clip(-_STRONGEST, _STRONGEST)
    by_shift = np.exp(_SHIFTS * standard - 0.5 * _SHIFTS**2)
    levels, level = np.unique(np.log1p(degrees), return_inverse=True)
    trend = _Trend(levels, np.bincount(level).astype(float))
    mixture, shares = np.full(len(_SHIFTS), 1 / len(_SHIFTS)), np.full(len(z), 0.02)
    for _ in range(_ROUNDS):
        ratios = mixture @ by_shift
        chances = chance_of_hit(ratios, shares)
        mixture = 0.5 + mixture * (by_shift @ (chances / ratios))
        mixture /= mixture.sum()
        shares = trend.refit(np.bincount(level, chances).view(np.float64))[level]
    return Hits(mixture @ by_shift, shares, center, scale)


class _Trend:
    """The log odds of a hit, as a parabola in the log of the degree that is drawn toward flat."""

    def __init__(self, levels: Floats, sizes: Floats) -> None:
        levels = levels - np.average(levels, weights=sizes)
        self.terms, self.sizes = np.c_[np.ones(len(levels)), levels, levels**2], sizes
        self.slopes = np.array([-4.0, 0.0, 0.0])

    def refit(self, hits: Floats) -> Floats:
        """One of Newton's steps. Return the share at each level."""
        shares, stiffness = self._shares(), np.array([0.0, 2.0, 30.0])
        hits = hits + 0.5 * self.sizes / self.sizes.sum()
        gradient = self.terms.T @ (hits - self.sizes * shares) - stiffness * self.slopes
        curvature = self.terms.T * (self.sizes * shares * (1 - shares)) @ self.terms
        step = np.linalg.solve(curvature + np.diag(stiffness + 1e-9), gradient)
        self.slopes += step / max(np.abs(self.terms @ step).max(), 1.0)
        return self._shares()

    def _shares(self) -> Floats:
        return 1 / (1 + np.exp(-(self.terms @ self.slopes).clip(-14, 2)))
