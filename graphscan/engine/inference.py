"""Data drawn under the null and searched, for every score and search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from graphscan.engine.further import Earlier
from graphscan.engine.layer_search import LayerSearch
from graphscan.errors import check_whole
from graphscan.plans.base import Plan
from graphscan.plans.layers import Problem
from graphscan.plans.sites import ShapePlan, Sites
from graphscan.solvers.arrays import Floats
from graphscan.solvers.watch import Watch

_CELLS = 2**24  # values in the replicates of one batch


def as_seed(seed: Any) -> int:
    """A number that reproduces a run, from whatever NetworkX takes as a seed."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**32))
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**31))
    if hasattr(seed, "getrandbits"):
        return int(seed.getrandbits(32))
    check_whole("seed", seed, 0)
    return int(seed)


def as_rng(seed: Any) -> np.random.Generator:
    return seed if isinstance(seed, np.random.Generator) else np.random.default_rng(as_seed(seed))


def numbered_rng(number: int, seed: int) -> np.random.Generator:
    """A stream that no plain seed gives, so that it never replays a user's simulated data.

    NumPy pads a key with zeros, so [k, 0] would be the seed k.
    """
    return np.random.default_rng([number, seed] if seed else [number, 0, 0, 1])


@dataclass(frozen=True)
class Replicates:
    """The search of data drawn under the null.

    A replicate's number alone decides its data: it is a row of a block of fixed size, and each
    block has its own stream.
    """

    plan: Plan
    problem: Problem
    seed: int
    levels: Sequence[float]  # a replicate need only tell which it reaches; with none, its maximum

    @property
    def block(self) -> int:
        return 2 ** int(np.clip(np.log2(2**18 / self.problem.cells), 0, 6))

    def draw(self, numbers: range) -> Floats:
        blocks = range(numbers.start // self.block, (numbers.stop - 1) // self.block + 1)
        drawn = (self.problem.draw(numbered_rng(each, self.seed), self.block) for each in blocks)
        first = next(drawn)
        values = np.empty((len(blocks), *first.shape))  # filled in turn, to hold no second copy
        for own, block in zip(values, chain([first], drawn), strict=True):
            own[:] = block
        return values.reshape(-1, *first.shape[1:])[numbers.start % self.block :][: len(numbers)]

    def __call__(self, numbers: range, watch: Watch) -> Floats:
        """For each replicate, its score so far and a bound on what was left undecided."""
        if watch.overdue():
            return np.tile([[-np.inf], [np.inf]], len(numbers))
        values, levels = self.draw(numbers), np.unique(np.array(self.levels, float))
        return self.plan.statistics(self.problem, values, levels, self.seed, watch)

    def batches(self, replicates: int, workers: int, first: int | None = None) -> list[range]:
        """With `first` they start that small and double, for a run that may stop early."""
        most = min(self.plan.rows, _CELLS // self.problem.cells)
        if workers > 1:
            most = min(most, replicates // (2 * workers))
        most = 2 ** int(np.log2(max(most, 1)))  # so that batches line up with blocks
        ends = [0]
        while ends[-1] < replicates:
            ends.append(ends[-1] + min(max(ends[-1], first or most), most))
        return [range(at, min(end, replicates)) for at, end in pairwise(ends)]


class Resampled(Replicates):
    """Replicates of sampled points: each is sampled, searched and recounted as the data was."""

    plan: ShapePlan

    def batches(self, replicates: int, workers: int, first: int | None = None) -> list[range]:
        return [range(number, number + 1) for number in range(replicates)]

    def __call__(self, numbers: range, watch: Watch) -> Floats:
        if watch.overdue():
            return np.array([[0.0], [np.inf]])
        assert self.plan.sites
        assert self.plan.sites.population
        rng = numbered_rng(numbers.start, self.seed)
        population = self.plan.sites.population.under_null(rng)
        sample = population.draw(rng)
        plan = self.plan.moved(Sites(population.xy[sample.points], sample.net, population))
        model = replace(
            self.problem.model, values=sample.counts[None], weights=sample.baseline[None]
        )
        problem = replace(self.problem, model=model)
        search = LayerSearch(plan, problem, Earlier(len(sample.points)))
        best = search.whole(None, watch)
        return np.array([[best.score], [np.inf if watch.overdue() else 0.0]])
