"""The forward selection scan."""

from dataclasses import KW_ONLY, replace
from functools import lru_cache

import numpy as np

from graphscan.data.shapes import Rectangle
from graphscan.data.space import Space
from graphscan.data.traits import Need, Trait
from graphscan.errors import check_number, check_whole
from graphscan.plans.base import Finding, MaximizingPlan, Task
from graphscan.plans.layers import Layer, Problem
from graphscan.plans.listing import assess
from graphscan.plans.search import Scope, Search
from graphscan.plans.sites import Lattice
from graphscan.solvers.arrays import Floats
from graphscan.solvers.partition import TERMS, Growth, Tables, Tree, grow
from graphscan.solvers.tally import admit
from graphscan.temporal.windows import Smoothed

_BOOTSTRAPS, _BOOTSTRAP_CELLS = 300, 2500


class ForwardSelection(Search):
    """FSS: split a lattice again and again toward its excess, and keep the rectangles that signal.

    It takes `NegativeBinomial` or `Poisson`, usually with ``time=Smoothed()``.
    A cluster's `score` is its signal,
    ``2 (√count - √expected)`` after smoothing. This is a heuristic, so no result is optimal. The
    result's `partition` holds the final rectangles, and its plot draws them.

    Parameters
    ----------
    threshold : float
        Rectangles with a signal below it are pruned. `Monitor.calibrate` finds one.
    smoothing : float
        λ of the spatial kernel ``λ (1 - λ)^distance`` along each axis. 1 is no smoothing.
    generations : int
        The most times that a rectangle is split.

    References
    ----------
    Sparks and Ickowicz (2013). Spatio-temporal disease surveillance: forward selection scan
    statistic.
    """

    threshold: float = 0.0
    _: KW_ONLY
    smoothing: float = 0.8
    generations: int = 6

    _scope = Scope("the best part of a recursive split")
    _offers = frozenset()

    def __post_init__(self) -> None:
        check_number("threshold", self.threshold)
        check_number("smoothing", self.smoothing, 0, 1, ends="(]")
        check_whole("generations", self.generations, 1)
        check_number("generations", self.generations, 1, 16, ends="[]")

    def _needs(self) -> list[Need]:
        otherwise = "use Rectangles(), which takes any score"
        return [Need(Trait.COUNT_SUMS, otherwise), Need(Trait.HIGH_ONLY, otherwise)]

    def _plan(self, space: Space) -> "_ForwardSelectionPlan":
        return _ForwardSelectionPlan(self, Lattice.from_labels(space))


class _Smoother:
    """Turns rows of cells into the summed-area tables of their spatial averages."""

    def __init__(self, shape: tuple[int, ...], smoothing: float) -> None:
        self.shape, padded = np.array(shape), np.add(shape, 1)
        self.strides = np.r_[np.cumprod(padded[:0:-1])[::-1], 1]
        self.kernels = []
        for size in shape:
            kernel = (1 - smoothing) ** np.abs(np.subtract.outer(range(size), range(size)))
            # A leading zero row pads the axis, and running sums fold the table into the product.
            self.kernels.append(
                np.r_[np.zeros((1, size)), np.cumsum(kernel / kernel.sum(1)[:, None], 0)]
            )

    def table(self, cells: Floats) -> Floats:
        for kernel in self.kernels:
            cells = cells.reshape(kernel.shape[1], -1).T @ kernel.T
        return cells.ravel()

    def tables(self, cells: Floats, means: Floats) -> Tables:
        return Tables(self.table(cells), means, self.shape, self.strides)


@lru_cache(64)
def _standardization(
    shape: tuple[int, ...], search: ForwardSelection, level: float, weight: float
) -> tuple[Floats, Floats]:
    """Regress a best cut's signal, and its spread, on in-control lattices with this mean a cell.

    The signal's variance barely depends on the means, so an even lattice stands in for any other,
    and a smaller one of the same proportions for a large one.
    """
    shrink = min((_BOOTSTRAP_CELLS / np.prod(shape)) ** (1 / len(shape)), 1.0)
    shape = tuple(int(np.ceil(shrink * side)) for side in shape)
    rng, smoother = np.random.default_rng(0), _Smoother(shape, search.smoothing)
    cells = np.full(int(np.prod(shape)), level)
    means, plain, samples = smoother.table(cells), np.zeros(TERMS), []
    for step in range(-int(3 / weight), _BOOTSTRAPS):
        cells = weight * rng.poisson(level, len(cells)) + (1 - weight) * cells
        if step >= 0:
            samples.append(
                grow(smoother.tables(cells, means), Growth(search.generations, 0.0, plain, plain))[
                    1
                ]
            )
    terms, signal = np.hsplit(np.vstack(samples), [TERMS])
    if len(signal) < 10 * TERMS:
        return plain, plain
    center = np.linalg.lstsq(terms, signal[:, 0], rcond=1e-8)[0].astype(float)
    residual = np.abs(signal[:, 0] - terms @ center)
    return center, np.linalg.lstsq(
        terms, np.log(residual + 0.01 * residual.mean() + 1e-12), rcond=1e-8
    )[0]


class _ForwardSelectionPlan(MaximizingPlan):
    def __init__(self, search: ForwardSelection, lattice: Lattice) -> None:
        self.search, self.lattice = search, lattice
        self.smoother = _Smoother(lattice.shape, search.smoothing)

    def _trees(self, layer: Layer, counts: Floats) -> list[Tree]:
        time, baseline = layer.problem.time, self.lattice.grid(layer.baseline)
        level = 2.0 ** np.rint(np.log2(max(baseline.mean(), 1e-6)))
        weight = max(time.weight, 0.01) if isinstance(time, Smoothed) else 1.0
        fitted = _standardization(
            baseline.shape, replace(self.search, threshold=0.0), level, weight
        )
        # A part's signal is at most 2 (√count - √least mean), and smoothing lowers no minimum.
        least = (self.search.threshold / 2 + np.sqrt(baseline.min())) ** 2
        growth = Growth(self.search.generations, least, *fitted)
        means = self.smoother.table(baseline)
        return [
            grow(self.smoother.tables(self.lattice.grid(row), means), growth)[0] for row in counts
        ]

    def scan(self, task: Task) -> None:
        layer, least = task.layer, max(self.search.threshold, 1e-6)
        for row, tree in enumerate(self._trees(layer, layer.counts)):
            if len(task.tally.chosen):
                self._choose(task, tree, least)
            elif tree.signal.max() >= least:
                task.tally.score[row] = max(task.tally.score[row], tree.signal.max())

    def _choose(self, task: Task, tree: Tree, least: float) -> None:
        task.tally.bound[0] = max(task.tally.bound[0], self.ceiling(task))
        for box in np.argsort(-tree.signal, kind="stable").tolist():
            signal = float(tree.signal[box])
            if signal < least:
                return
            nodes, details = self.lattice.describe(*np.split(tree.boxes[box], 2))
            if task.layer.baseline[nodes].any() and not task.taken[nodes].any():
                if admit(task.tally, 0, signal, len(nodes), 0):
                    llr = assess(task.layer, nodes, 0.0, {}).score
                    task.found.append(Finding(nodes, signal, llr - signal, task.layer, details))
                return

    def ceiling(self, task: Task) -> float:
        """The best signal of any set of cells. It is quasi-convex, so LTSS holds for it."""
        shape = np.add(self.lattice.shape, 1)
        cells = []
        for values in (task.layer.counts[0], task.layer.baseline):
            table = self.smoother.table(self.lattice.grid(values)).reshape(shape)
            for axis in range(len(shape)):
                table = np.diff(table, axis=axis)
            cells.append(np.maximum(table.ravel(), 0))
        order = np.argsort(-cells[0] / np.maximum(cells[1], 1e-300))
        counts, means = np.sqrt(np.cumsum(np.array(cells)[:, order], axis=1))
        return 2 * float((counts - means).max()) * (1 + 1e-6)

    def partition(self, problem: Problem, layer: Layer | None) -> tuple[Rectangle, ...]:
        layer = layer or next(problem.layers(problem.observed))
        tree = self._trees(layer, layer.counts)[0]
        leaves = tree.boxes[tree.split == 0].reshape(-1, 2, len(self.lattice.shape))
        return tuple(self.lattice.rectangle(*box) for box in leaves)
