"""How much more than Poisson counts vary: α in the variance μ + α μ², as a posterior on a grid."""

from dataclasses import dataclass

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.scores.unevenness import summed_with_outliers
from graphscan.solvers.arrays import Floats

_GRID = np.geomspace(1e-3, 1e3, 73)  # of α times a typical mean: the variance's excess over it
_CELLS = 20_000  # beyond which a sample of the cells is precise enough
_TRUSTED = 0.75  # the share of a map's cells that are taken to lie outside any cluster
_LARGE = 3  # times the 90th percentile of the means
_FEW = 3  # cases, below which a count is never suspected of being a cluster's


@dataclass(frozen=True)
class Dispersion:
    values: Floats
    chances: Floats

    @classmethod
    def known(cls, size: float) -> "Dispersion":
        return cls(np.array([1 / size]), np.ones(1))

    @classmethod
    def _from(cls, values: Floats, likelihood: Floats) -> "Dispersion":
        """Under a prior that is flat in the log of the variance."""
        chances = np.exp(likelihood - likelihood.max()) * _GRID / (1 + _GRID)
        return cls(values, chances / chances.sum())

    @classmethod
    def of_cells(cls, count: Floats, mean: Floats, signs: tuple[float, ...] = ()) -> "Dispersion":
        """Around known means. The most extreme cells in the directions `signs` are censored: they
        say only that they are extreme, so that a cluster does not pass for noise."""
        from scipy.special import betainc, gammaln

        count, mean = _capped(*_sample(count[mean > 0], mean[mean > 0]))
        values = _GRID / _typical(mean)
        size, (low, high) = 1 / values[:, None], _fences(count, mean, signs)
        hit = size / (size + mean)
        logs = gammaln(count + size) - gammaln(size) - gammaln(count + 1)
        logs += size * np.log(hit) + count * np.log1p(-hit)
        above, below = count >= high, count <= low
        logs[:, above] = np.log(betainc(high[above], size, 1 - hit[:, above]) + 1e-300)
        logs[:, below] = np.log(betainc(size, low[below] + 1, hit[:, below]) + 1e-300)
        return cls._from(values, summed_with_outliers(logs))

    @classmethod
    def of_series(cls, series: list[Floats]) -> "Dispersion":
        """Of rows that each have their own unknown mean, and NaN for no data.

        Given a row's total, its counts are Dirichlet-multinomial whatever that mean is.
        """
        from scipy.special import gammaln

        totals = np.concatenate([np.nansum(rows, axis=1) for rows in series])
        steps = np.concatenate([(~np.isnan(rows)).sum(axis=1) for rows in series])
        totals, steps = totals[steps > 0], steps[steps > 0]
        counts = np.concatenate([rows[~np.isnan(rows)] for rows in series])
        values = _GRID / _typical(totals / steps)
        size, (distinct, times) = 1 / values[:, None], np.unique(counts, return_counts=True)
        (total, step), alike = np.unique([totals, steps], axis=1, return_counts=True)
        logs = (gammaln(distinct + size) - gammaln(size)) @ times
        return cls._from(
            values, logs + (gammaln(step * size) - gammaln(step * size + total)) @ alike
        )

    def quantile(self, share: float) -> float:
        return float(self.values[np.searchsorted(self.chances.cumsum(), share)])


def _sample(count: Floats, mean: Floats) -> tuple[Floats, Floats]:
    if len(count) <= _CELLS:
        return count, mean
    chosen = np.random.default_rng(0).choice(len(count), _CELLS, replace=False)
    return count[chosen], mean[chosen]


def _capped(count: Floats, mean: Floats) -> tuple[Floats, Floats]:
    """Huge cells at the size of large ones, with the same risk. Else a few would decide for all."""
    most = max(_LARGE * np.quantile(mean, 0.9, method="lower"), 30.0) if len(mean) else 1.0
    return count * np.minimum(most / mean, 1.0), np.minimum(mean, most)


def _typical(mean: Floats) -> float:
    """The mean at the average case."""
    return float(mean @ mean / mean.sum()) if mean.any() else 1.0


def _fences(count: Floats, mean: Floats, signs: tuple[float, ...]) -> tuple[Floats, Floats]:
    """The counts from which on a cell is among the extreme ones, downward and upward."""
    low, high = np.full(len(count), -1.0), np.full(len(count), np.inf)
    if len(count) and signs:
        excess = max(float(np.median((count - mean) ** 2 / mean)) / 0.45 - 1, 0.0) / _typical(mean)
        spread, tail = np.sqrt(mean + excess * mean**2), (1 - _TRUSTED) / len(signs)
        least, most = np.quantile((count - mean) / spread, [tail, 1 - tail])
        high = np.maximum(np.floor(mean + most * spread) + 1, _FEW) if 1 in signs else high
        low = np.ceil(mean + least * spread) - 1 if -1 in signs else low
    return low, high


def overdispersion_note(count: Floats, mean: Floats, signs: tuple[float, ...]) -> list[Note]:
    """For counts that plainly vary more than a Poisson null allows."""
    count, mean = count[mean > 0], mean[mean > 0]
    if len(count) < 10 or np.mean((count - mean) ** 2 / mean) < 2:
        return []
    dispersion = Dispersion.of_cells(count, mean, signs)
    typical = _typical(_capped(count, mean)[1])
    least, likely = (1 + typical * dispersion.quantile(share) for share in (0.05, 0.5))
    text = (
        f"The counts are overdispersed, with a variance of about {likely:,.1f} times their mean, "
        "so the p-values are too small. The negative binomial score allows for this, "
        "given expected counts."
    )
    return [Note(text, Topic.OVERCONFIDENT)] if least > 1.5 else []
