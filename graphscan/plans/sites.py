"""What the searches for shapes share: positions, perhaps a sample's, and perhaps a lattice's."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphscan.data.sampling import Population
from graphscan.data.shapes import Rectangle
from graphscan.data.space import Space
from graphscan.errors import InputError
from graphscan.plans.base import Finding, MaximizingPlan
from graphscan.plans.layers import Layer
from graphscan.plans.restrictions import ListingSearch
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import evaluate
from graphscan.solvers.regions import Limits
from graphscan.solvers.watch import Watch


@dataclass(frozen=True)
class Sites:
    xy: Floats
    net: Flags  # the points that define shapes
    population: Population | None = None

    @classmethod
    def of(cls, space: Space) -> "Sites":
        if space.positions.shape[1] != 2:
            raise InputError("shapes need positions in the plane; use Circles for three dimensions")
        if (population := space.facts.population) is None:
            return cls(space.positions, np.ones(len(space), bool))
        return cls(space.positions, np.array(space.attribute("net"), bool), population)

    def narrowed(self, limits: Limits, layer: Layer) -> Limits:
        """A sample says too little about the smallest and the largest shapes."""
        if self.population is None:
            return limits
        baseline, cases = layer.baseline.sum(), self.population.measured.sum()
        low, few = self.population.baseline_share, self.population.case_share
        least = max(few * cases, limits.least_count)
        return Limits(low * baseline, (1 - low) * baseline, least, (1 - few) * cases, *limits[4:])


class ShapePlan(MaximizingPlan):
    """A plan whose clusters have a shape, by which those of a sample are recounted."""

    sites: Sites | None = None
    search: ListingSearch

    def limits(self, layer: Layer) -> Limits:
        limits = self.search._limits(layer)
        return self.sites.narrowed(limits, layer) if self.sites else limits

    @abstractmethod
    def moved(self, sites: Sites) -> "ShapePlan":
        """The same search on another sample."""

    def finalize(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        population = self.sites and self.sites.population
        if not population or population.exact:
            return finding
        count, expected = population.recount(finding.details["shape"])
        form = finding.layer.form
        details = {"count": count, "expected": expected, "relative_risk": count / expected}
        score = evaluate(form, form.sign * count, expected)
        return replace(finding, score=score, details=finding.details | details, estimated=True)


@dataclass(frozen=True)
class Lattice:
    """Nodes in the cells of a grid. `low` and `high` bound each axis's cells, rows first."""

    cells: Ints  # axes by nodes
    low: list[Floats]
    high: list[Floats]
    angle: float = 0.0

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.low))

    @cached_property
    def _flat(self) -> Any:
        return np.ravel_multi_index(tuple(self.cells), self.shape)

    @classmethod
    def from_labels(cls, space: Space) -> "Lattice":
        try:
            cells = np.array(space.nodes).T
        except ValueError:
            cells = np.empty(0)
        if cells.ndim != 2 or cells.dtype.kind != "i" or len(cells) < 2 or cells.min() < 0:
            raise InputError(
                "this search needs nodes (row, column); build them with gs.graphs.lattice"
            )
        if edges := space.facts.cell_edges:
            bounds = [half_open(np.array(each)) for each in (edges[1], edges[0], *edges[2:])]
            return cls(cells, [low for low, _ in bounds], [high for _, high in bounds])
        places = [np.arange(size + 1.0) for size in cells.max(axis=1)]
        return cls(
            cells, [each - 0.5 for each in places], [np.nextafter(each + 0.5, 0) for each in places]
        )

    def grid(self, values: Floats) -> Floats:
        """Values on the nodes, summed into the cells."""
        sums = np.bincount(self._flat, values, math.prod(self.shape))
        return np.asarray(sums, float).reshape(self.shape)

    def rectangle(self, lower: Ints, upper: Ints) -> Rectangle:
        """The cells from `lower` up to but without `upper`."""
        axes = [1, 0, *range(2, len(lower))]
        low = tuple(float(self.low[axis][lower[axis]]) for axis in axes)
        return Rectangle(low, tuple(float(self.high[a][upper[a] - 1]) for a in axes), self.angle)

    def describe(self, lower: Ints, upper: Ints) -> tuple[Ints, dict[str, Rectangle]]:
        inside = ((self.cells >= lower[:, None]) & (self.cells < upper[:, None])).all(axis=0)
        return np.flatnonzero(inside), {"shape": self.rectangle(lower, upper)}


def half_open(edges: Floats) -> tuple[Floats, Floats]:
    """Closed bounds for cells that own their lower edge; the last one owns both."""
    return edges[:-1], np.r_[np.nextafter(edges[1:-1], -np.inf), edges[-1]]
