"""The Bayes factor of a plume against none, under the likeliest flows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphscan.plans.averaging import log_total
from graphscan.plans.layers import Problem
from graphscan.searches.bayesian.ladder import Ladder
from graphscan.searches.plume.hypotheses import Hypotheses
from graphscan.searches.plume.readings import SensorFits
from graphscan.searches.plume.table import AgeTable
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.plume.fit import Moments, Weights


class Term(NamedTuple):
    """One direction, set of streams and size of effect, averaged over the hypotheses."""

    evidence: float
    llr: float  # of the best source and start
    readings: SensorFits


@dataclass(frozen=True)
class Evidence:
    problem: Problem
    hypotheses: Hypotheses
    table: AgeTable
    sensors: Flags

    @cached_property
    def moments(self) -> Moments:
        return self.hypotheses.moments(self.hypotheses.clock.hours, self.table.hours)

    @cached_property
    def _ladder(self) -> Ladder:
        return Ladder.of(self.problem)

    def reported(self, steps: int) -> Flags:
        """The sensors with a reading in some last steps."""
        return self.problem.model.weights[-steps:].sum(axis=0) > 0

    def sums(self, weights: Weights) -> Floats:
        """The log ratio of each source, duration and start."""
        return self.table.sums(self.moments, weights, self.sensors)

    def terms(self, row: Floats) -> Iterator[Term]:
        steps = slice(0, len(self.problem.model.weights))
        observed = np.array_equal(row, self.problem.observed)
        for layer in (each for each in self.problem.layers(row) if each.steps == steps):
            for effect in self._ladder.effects_of(layer.form):
                ratios = self.sums((readings := SensorFits(layer, effect, observed)).for_evidence())
                llr = float(ratios[self.hypotheses.allowed].max())
                yield Term(log_total(ratios + self.hypotheses.log_prior), llr, readings)


def log_bayes_factor(terms: list[Term]) -> float:
    return log_total([term.evidence for term in terms]) - float(np.log(len(terms)))
