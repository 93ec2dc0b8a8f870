"""The prior: half on irregular sets, half on round ones, and all effects and layers alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphscan.data.space import Space
from graphscan.plans.layers import Layer
from graphscan.searches.bayesian.ladder import Ladder
from graphscan.searches.bayesian.rounds import Rounds
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.state import THRIFT, Target

_HUB = 2.5  # times the mean degree
_HUBS_MATTER = 0.2  # the share of the edges' ends from which hubs are a class of their own


class Family:
    """The part of the prior that depends on the graph alone."""

    def __init__(self, space: Space) -> None:
        from scipy.special import gammaln

        self.graph, self.rounds = space.graph, Rounds(space)
        self.log_factorials = gammaln(1.0 + np.arange(len(space) + 2 * THRIFT + 1))
        degrees = np.diff(space.graph.start)
        self.degree = float(degrees.mean())
        hubs = degrees > _HUB * self.degree
        self.hubs = hubs & (degrees[hubs].sum() > _HUBS_MATTER * degrees.sum())


@dataclass(frozen=True)
class Prior:
    """For one problem. A set with a node of an earlier cluster keeps its prior, but counts as 0."""

    family: Family
    ladder: Ladder
    mass: Floats
    taken: Flags

    def target(self, layers: list[Layer]) -> Target:
        family, terms = self.family, self.ladder.irregular(layers)
        return Target(family.graph, family.hubs, self.taken, terms, family.log_factorials)

    @cached_property
    def _small(self) -> Flags:
        """Which round sets hold at most half of the baseline, or one node."""
        rounds = self.family.rounds
        return (rounds.sums(self.mass) <= 0.5 * (1 + 1e-12) * self.mass.sum()) | (rounds.sizes == 1)

    @cached_property
    def free(self) -> Ints:
        """The round sets that may be the cluster."""
        clear = self.family.rounds.sums(self.taken.astype(float)) == 0 if self.taken.any() else True
        return np.flatnonzero(self._small & clear)

    @cached_property
    def log_round(self) -> Floats:
        """The prior of each free round set."""
        weights = self.family.rounds.weights
        return np.log(0.5 * weights[self.free] / weights[self._small].sum())

    @cached_property
    def log_seed(self) -> float:
        """The prior of the irregular sets that grow from any one seed."""
        return float(np.log((0.5 if self._small.any() else 1.0) / len(self.taken)))
