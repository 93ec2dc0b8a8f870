"""Many points, and the small samples that stand in for them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints


class Sample(NamedTuple):
    points: Ints
    counts: Floats  # estimates of the full data's, with the same totals
    baseline: Floats
    net: Flags


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """All the points, and how they are sampled."""

    xy: Floats
    cases: Ints  # the points with a measured value
    measured: Floats  # of those
    baseline: Floats | None  # None where each point counts as one
    net: int
    size: int
    baseline_share: float  # the least that a range, or its outside, may hold
    case_share: float

    @cached_property
    def total_baseline(self) -> float:
        return float(len(self.xy) if self.baseline is None else self.baseline.sum())

    @property
    def rate(self) -> float:
        return float(self.measured.sum()) / self.total_baseline

    @property
    def exact(self) -> bool:
        """Whether the samples hold every point."""
        return len(self.xy) <= self.size

    def draw(self, rng: np.random.Generator) -> Sample:
        """Sample cases and baseline separately, and take half of the net from each."""
        hits, counts = _pick(rng, len(self.cases), self.measured, self.size)
        others, shares = _pick(rng, len(self.xy), self.baseline, self.size)
        points = np.union1d(self.cases[hits], others)
        hits, others = np.searchsorted(points, self.cases[hits]), np.searchsorted(points, others)
        count, baseline = np.zeros((2, len(points)))
        count[hits] = counts * self.measured.sum() / counts.sum()
        # A sampled case keeps its own baseline, or a range around it could score without limit.
        own = np.setdiff1d(hits, others)
        baseline[own] = 1.0 if self.baseline is None else self.baseline[points[own]]
        baseline[others] = shares * (self.total_baseline - baseline.sum()) / shares.sum()
        net = np.zeros(len(points), bool)
        net[rng.permutation(hits)[: self.net // 2]] = True
        rest = rng.permutation(others)
        net[rest[~net[rest]][: self.net - net.sum()]] = True
        return Sample(points, count, self.rate * baseline, net | (self.net >= len(points)))

    def under_null(self, rng: np.random.Generator) -> "Population":
        """The measured values moved to random points, or with baselines, dealt out by them."""
        if self.baseline is None:
            return replace(self, cases=rng.choice(len(self.xy), len(self.cases), replace=False))
        total = float(self.measured.sum())
        parts = max(round(total), 1)
        dealt = rng.multinomial(parts, self.baseline / self.total_baseline * (1 - 1e-12))
        cases = np.flatnonzero(dealt)
        return replace(self, cases=cases, measured=dealt[cases].astype(float) * (total / parts))

    def recount(self, shape: Any) -> tuple[float, float]:
        """The count and the expected count of all the points in a shape."""
        inside = shape.contains(self.xy)
        baseline = inside.sum() if self.baseline is None else self.baseline[inside].sum()
        return float(self.measured[inside[self.cases]].sum()), float(self.rate * baseline)


def _pick(
    rng: np.random.Generator, items: int, weights: Floats | None, size: int
) -> tuple[Ints, Floats]:
    """Some items and their weights in the sample: all of them, if they are few."""
    if items <= size:
        return np.arange(items), np.ones(items) if weights is None else weights
    if weights is None or weights.min() == weights.max():
        return rng.choice(items, size, replace=False), np.ones(size)
    picked, times = np.unique(
        rng.choice(items, size, p=weights / weights.sum()), return_counts=True
    )
    return picked, times.astype(float)
