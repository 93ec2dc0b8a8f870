"""The prior: half on irregular sets, half on round ones, and all effects and layers alike."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphscan.data.space import Space
from graphscan.plans.averaging import expected_overlap, likeliest_connected, log_total
from graphscan.plans.layers import Problem
from graphscan.searches.bayesian.ladder import Ladder
from graphscan.searches.bayesian.rounds import Rounds
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.draws import Stream, new_stream
from graphscan.solvers.bayes.growth import MOST, Effort, grow
from graphscan.solvers.bayes.likelihood import Terms
from graphscan.solvers.bayes.state import THRIFT, Target
from graphscan.solvers.forms import LINEAR
from graphscan.solvers.graph import induced
from graphscan.solvers.mwcs.knapsack import best_subtree
from graphscan.solvers.watch import Watch

ANOTHER = 0.75  # the chance of at least one cluster more, however many there are
_TINY = 3.6  # the log of the tilt that sets keep however small or large they are
_SEEDS, _TRIES = 2000, 10_000  # for estimating the sum of the prior
_DENSE = 8  # the mean degree from which there are patches even without hubs
_HUB = 2.5  # times the mean degree
_HUBS_MATTER = 0.2  # the share of the edges' ends from which hubs are a class of their own


def tilts(nodes: int) -> Floats:
    """By size, what is added to the log prior of an irregular set when there may be several.

    Growth alone mostly ends at once or takes half of the graph. Then a real cluster comes back in
    crumbs, and bridges join all that is warm. So sizes around 15 are raised, and a set pays for
    going beyond a tenth of the graph, which is left to the round sets.
    """
    size = np.arange(nodes + 1.0).clip(1)
    middling = np.log(size) + size * (0.85 - 0.25 * np.log(size))
    excess = np.maximum(size - max(0.1 * nodes, 10), 0)
    return np.logaddexp(middling, _TINY) - 4 * excess**2 / nodes


def beyond(nodes: int, most: int) -> Floats:
    """By size, what a cap takes from the log prior. It is finite, so that chains can come back."""
    return 1e4 * np.maximum(np.arange(nodes + 1.0) - most, 0)


class Family:
    """The part of the prior that depends on the graph alone."""

    def __init__(
        self, space: Space, several: bool, weight: Hashable = None, max_size: int | None = None
    ) -> None:
        from scipy.special import gammaln

        self.graph, self.most = space.graph, max_size or len(space)
        self.log_factorials = gammaln(1.0 + np.arange(len(space) + 2 * THRIFT + 1))
        degrees = np.diff(space.graph.start)
        self.degree = float(degrees.mean())
        hubs = degrees > _HUB * self.degree
        self.hubs = hubs & (degrees[hubs].sum() > _HUBS_MATTER * degrees.sum())
        confidences = None if weight is None else space.confidences(weight)
        if weight is None and several and (self.hubs.any() or self.degree > _DENSE):
            confidences = np.ones(len(space.graph.heads))
        self.rounds = Rounds(space, confidences)
        self.tilts = tilts(len(space)) if several else np.zeros(len(space) + 1)
        self.tilts -= beyond(len(space), self.most)
        self.tilts -= self._log_mass() if several or max_size else 0.0

    def best_set(self, probability: Floats, watch: Watch) -> Ints:
        """The connected or round set with the highest expected overlap."""
        rounds, total = self.rounds, float(probability.sum())
        nodes = self.capped(likeliest_connected(self.graph, probability, watch.stop), probability)
        overlaps = expected_overlap(rounds.sums(probability), rounds.sizes, total)
        foreign = rounds.sums(1.0 * (probability == 0)) > 0  # such as another cluster's nodes
        overlaps[foreign | (rounds.sizes > self.most)] = 0.0
        least = expected_overlap(probability[nodes].sum(), len(nodes), total) * (1 + 1e-9)
        return rounds.nodes(int(overlaps.argmax())) if overlaps.max(initial=0) > least else nodes

    def capped(self, nodes: Ints, worth: Floats) -> Ints:
        """A connected set, or if it is too large, a part that is worth much."""
        if len(nodes) <= self.most:
            return nodes
        graph = induced(self.graph, nodes, np.full(len(self.hubs), -1))
        every, root = np.ones(len(nodes), bool), int(worth[nodes].argmax())
        return nodes[best_subtree(graph, worth[nodes], every, root, self.most)]

    def effort(self, tries: float, stream: Stream) -> Effort:
        return Effort(float(tries), 2.0 / max(self.degree, 2.0), bool(self.hubs.any()), stream)

    def _log_mass(self) -> float:
        """The sum of the tilted prior: the mean weight of sets that grow on no data."""
        size, flat = len(self.hubs), np.zeros((1, len(self.hubs)))
        terms = Terms(LINEAR, flat, flat, np.zeros((1, 1, 4)))
        tables = self.log_factorials, self.tilts
        target = Target(self.graph, self.hubs, np.zeros(size, bool), terms, *tables)
        seeds = np.random.default_rng(0).permutation(size)[:_SEEDS]
        effort = self.effort(_TRIES / len(seeds), new_stream(0))
        none = np.empty((0, MOST), np.int64)
        return log_total(grow(target, effort, seeds, none, np.zeros(1, bool))) - np.log(len(seeds))


@dataclass(frozen=True)
class Prior:
    """For one problem. A set with a node of an earlier cluster keeps its prior, but counts as 0."""

    family: Family
    ladder: Ladder
    mass: Floats
    taken: Flags
    widest: float = np.inf  # the most nodes in a round set
    largest: int | None = None  # and in an irregular one, if fewer than the family allows

    @classmethod
    def of(cls, family: Family, problem: Problem, taken: Flags | None = None) -> "Prior":
        taken = np.zeros(len(family.hubs), bool) if taken is None else taken
        return cls(family, Ladder.of(problem), problem.model.mass, taken)

    def target(self, terms: Terms) -> Target:
        family = self.family
        capped = family.tilts - beyond(len(self.taken), self.largest or len(self.taken))
        return Target(family.graph, family.hubs, self.taken, terms, family.log_factorials, capped)

    @cached_property
    def _small(self) -> Flags:
        """Which round sets hold at most half of the baseline, or one node."""
        rounds = self.family.rounds
        light = rounds.sums(self.mass) <= 0.5 * (1 + 1e-12) * self.mass.sum()
        return (light | (rounds.sizes == 1)) & (rounds.sizes <= min(self.widest, self.family.most))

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
