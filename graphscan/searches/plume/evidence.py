"""The Bayes factor of a plume against none, under the likeliest flows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphscan.plans.averaging import log_total
from graphscan.plans.layers import Layer, Problem
from graphscan.searches.bayesian.ladder import Ladder
from graphscan.searches.plume.hypotheses import Hypotheses
from graphscan.searches.plume.table import AgeTable
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.bayes.likelihood import Effect
from graphscan.solvers.forms import LINEAR
from graphscan.solvers.plume.fit import Moments, log_ratios


class Term(NamedTuple):
    """One direction, set of streams and size of effect, averaged over sources and starts."""

    evidence: float
    llr: float  # of the best source and start
    layer: Layer
    effect: Effect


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

    def sums(self, values: Floats) -> Floats:
        """From steps by nodes, to the sum that each source and start affects."""
        return self.table.sums(self.moments, np.ascontiguousarray(values.T), self.sensors)

    def terms(self, row: Floats) -> Iterator[Term]:
        steps = slice(0, len(self.problem.model.weights))
        for layer in (each for each in self.problem.layers(row) if each.steps == steps):
            (counts,), baseline = layer.series
            counts = self.sums(counts)
            baseline = counts if layer.form.kind == LINEAR else self.sums(baseline)  # not read
            for effect in self._ladder.effects_of(layer.form):
                ratios = log_ratios(effect, counts, baseline)
                llr = float(ratios[self.hypotheses.allowed].max())
                yield Term(log_total(ratios + self.hypotheses.log_prior), llr, layer, effect)


def log_bayes_factor(terms: list[Term]) -> float:
    return log_total([term.evidence for term in terms]) - float(np.log(len(terms)))
