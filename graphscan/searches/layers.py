"""A scan as a stack of layers, each of which is one score of two sums over the nodes.

Directions, time windows and thresholds all multiply the layers. A search only ever sees one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphscan.scores.base import Model, View
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import Form


@dataclass(frozen=True)
class Layer:
    form: Form
    counts: Floats  # rows by nodes, negated for the low direction
    baseline: Floats
    mass: Floats
    rows: slice  # which of the tally's rows these are
    steps: slice
    levels: Floats | None = None  # what upper level sets go by, if not the priorities

    @cached_property
    def priorities(self) -> Floats:
        """Count over baseline. A node with neither costs nothing, so it comes first."""
        first = np.full(self.counts.shape, np.inf)
        return np.divide(self.counts, self.baseline, out=first, where=self.baseline > 0)

    @cached_property
    def orders(self) -> Ints:
        return np.argsort(-self.priorities)


@dataclass(frozen=True)
class Problem:
    """A score on data, with the directions and windows to try."""

    model: Model
    signs: tuple[float, ...]
    max_duration: int = 1
    prospective: bool = True

    @property
    def observed(self) -> Floats:
        return self.model.values[None]

    def draw(self, rng: np.random.Generator, rows: int) -> Floats:
        return self.model.draw(rng, rows)

    def layers(self, values: Floats) -> Iterator[Layer]:
        """The layers of some rows of data, shortest windows first so that they win ties."""
        for view in self.model.views(values):
            for steps, counts, baseline in self._windows(view):
                levels = None if view.levels is None else view.levels[:, steps].sum(1)
                for sign in self.signs:
                    form, signed = view.form._replace(sign=sign), counts if sign > 0 else -counts
                    yield Layer(form, signed, baseline, self.model.mass, view.rows, steps, levels)

    def _windows(self, view: View) -> Iterator[tuple[slice, Floats, Floats]]:
        last = len(self.model.weights)
        for end in range(last, last - 1 if self.prospective else 0, -1):
            counts = baseline = np.zeros(1)
            for start in range(end - 1, max(end - self.max_duration, 0) - 1, -1):
                counts = np.add(counts, view.counts[:, start], order="C")
                baseline = baseline + self.model.weights[start]
                yield slice(start, end), counts, baseline
