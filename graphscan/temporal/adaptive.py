"""The adaptive baseline, and the variance around it, both learned from the series itself."""

from typing import Any, NamedTuple

import numpy as np

from graphscan.solvers.arrays import Floats
from graphscan.solvers.forecast import Noise, Rates, Track, follow
from graphscan.solvers.scatter import fit_scatter

PAST, LEAST = 260, 5  # the steps before the window that are read, and that are needed
_MEMORIES = (
    12.0,
    4.0,
    1.5,
)  # in steps, about, of a node with many cases; the best forecaster is taken
_ERRORS = 3000  # forecasts that the variance is fitted to
_CALM = 8  # sums that are taken to vary as forecast
_CYCLES = 12  # that a weekday's effect is learned from


class Expectation(NamedTuple):
    """Nodes by the steps of the window."""

    mean: Floats  # NaN for a node without data in its past
    spread: Floats  # the variance is clump * mean + spread * mean²
    clump: float


def forecast(
    counts: Floats, steps: int, period: int, reported: Floats | float = 1.0
) -> Expectation:
    """For the last `steps` of nodes by steps. `reported` is the share of cases in each so far."""
    known, past = ~np.isnan(counts.T), counts.shape[1] - steps
    cases, arrived = np.ascontiguousarray(np.nan_to_num(counts.T)), np.reshape(reported, (-1, 1))
    effects = _weekday_effects(np.where(known, cases / arrived, np.nan)[:past], period)
    effects = effects[np.arange(len(cases)) % period]
    sizes = np.ascontiguousarray(known * effects * arrived)
    start = _first_rates(cases[:past], sizes[:past])
    rough = _track(cases, sizes, past, start, Noise(1.5, 0.1, 0.003))
    clump, spread, _ = _scatter(cases, sizes, rough, past, 1)
    noises = (Noise(clump, spread, (spread + 0.01) / each**2) for each in _MEMORIES)
    tracks = (_track(cases, sizes, past, start, each) for each in noises)
    fits = ((_scatter(cases, sizes, each, past, steps), each) for each in tracks)
    (clump, spread, _), track = max(fits, key=lambda fit: fit[0][2])
    mean = (track.rate * track.level[:, None] * effects)[past:]
    mean[:, ~known[:past].any(axis=0)] = np.nan
    return Expectation(mean.T, steps * (spread + track.doubt[past:].T), clump)


def unrest(adjacency: Any, counts: Floats, means: Floats, inflation: Floats) -> float:
    """How much more than forecast the sums of each node and its neighbors vary in this window.

    As a wave comes or goes, whole areas shift together. Only sums that fall short are used, since
    an outbreak makes none.
    """
    sums = np.c_[counts.sum(axis=1), means.sum(axis=1), (inflation * means).sum(axis=1)]
    count, mean, variance = (sums + adjacency @ sums).T
    short = (count < mean) & (mean > 0)
    roots = (np.sqrt(count + 0.4) - np.sqrt(mean + 0.4))[short]  # whose variance is steady
    squares = 4 * roots**2 * mean[short] / variance[short]
    return max(float((squares.clip(max=50).sum() + _CALM) / (short.sum() + _CALM)), 1.0)


def _first_rates(cases: Floats, sizes: Floats) -> Floats:
    """Each rate starts, with little weight, from the node's first values without their outliers."""
    first = (sizes > 0) & ((sizes > 0).cumsum(axis=0) <= LEAST)
    steps, nodes = np.nonzero(first)
    values = np.full((LEAST, cases.shape[1]), np.inf)
    values[first.cumsum(axis=0)[first] - 1, nodes] = cases[steps, nodes] / sizes[steps, nodes]
    values, number = np.sort(values, axis=0), first.sum(axis=0)
    middle = np.take_along_axis(values, number[None] // 2, 0)
    total = np.where(values < np.inf, np.minimum(values, 2 * middle + 3), 0.0).sum(axis=0)
    weight = np.minimum(0.5 + 0.3 * total, 3.0)
    exposure = weight * number.clip(1) / (total + 0.5)
    return np.array([weight, exposure, weight, exposure, *np.zeros((3, len(total)))])


def _track(cases: Floats, sizes: Floats, past: int, start: Floats, noise: Noise) -> Track:
    track = Track(np.empty(cases.shape), np.empty(cases.shape), np.empty(len(cases)))
    follow(cases, sizes, past, Rates(*start.copy()), noise, track)
    return track


def _scatter(
    cases: Floats, sizes: Floats, track: Track, past: int, steps: int
) -> tuple[float, float, float]:
    """Fitted to recent sums over so many steps, each against the forecast made before them."""
    nodes = cases.shape[1]
    starts = np.arange(2, past - steps + 1)[-int(np.clip(_ERRORS // nodes, 26, 104)) :]
    number = len(starts) * nodes
    chosen = np.linspace(0, number - 1, min(number, _ERRORS)).astype(np.int64)
    start, node = starts[chosen // nodes], chosen % nodes
    window = start + np.arange(steps)[:, None]
    means = track.rate[start, node] * (sizes[window, node] * track.level[window]).sum(axis=0)
    sums, doubts, kept = cases[window, node].sum(axis=0), track.doubt[start, node], means > 0
    return fit_scatter(sums[kept], means[kept], doubts[kept])


def _weekday_effects(past: Floats, period: int) -> Floats:
    """Points of the cycle by nodes: the region's effects, times each node's own. Both are shrunk
    to 1 as far as chance explains them, so a series without this cycle has none."""
    cycles = min(len(past) // period, _CYCLES)
    if period == 1 or cycles < 2:
        return np.ones((period, 1))
    begin = len(past) - cycles * period
    cells = np.nan_to_num(past[begin:]).reshape(cycles, period, -1)
    known = ~np.isnan(past[begin:]).reshape(cells.shape)
    usual = cells.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1) * known
    totals, usual_totals = (each.sum(axis=2, keepdims=True) for each in (cells, usual))
    trend = np.gradient(np.log(usual_totals.mean(axis=1, keepdims=True) + 1), axis=0)
    growth = np.exp(trend * np.linspace(-0.5, 0.5, 2 * period + 1)[1::2, None])
    shared = _shrunk(totals, usual_totals * growth)
    fitted = usual * (totals + 0.1) / (usual_totals + 0.1)
    return np.roll(shared * _shrunk(cells, fitted), begin, axis=0).clip(0.02)


def _shrunk(cells: Floats, fitted: Floats) -> Floats:
    """Ratios by point of the cycle and node. Differences between the cycles show the noise."""
    cycles, period, _ = cells.shape
    ratios = (cells + 0.3) / (fitted + 0.3)
    ratios = np.minimum(ratios, 1.5 * np.median(ratios, axis=0) + 2 / np.sqrt(fitted + 0.3))
    ratios /= ratios.mean(axis=(0, 1))
    noise = ratios.var(axis=0, ddof=1).mean(axis=0) / cycles
    between = ratios.mean(axis=0).var(axis=0, ddof=1)
    clear = (1 + 3 * np.sqrt(2 / (period - 1))) * noise  # which chance seldom exceeds
    kept = np.where(between > clear, 1 - noise / (between + 1e-12), 0.0)
    return 1 + kept * (ratios.mean(axis=0) - 1)


def is_swollen(past: Floats) -> bool:
    """Whether a wave or a backlog lifts the mean of these steps far above the latest ones."""
    totals = np.nansum(past, axis=0)
    lately = max(np.median(totals[-7:]), np.median(totals))
    return len(totals) > 7 and bool(totals.mean() > 1.5 * lately + 5)
