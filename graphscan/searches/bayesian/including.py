"""The one cluster that holds some given nodes.

They are first joined into a *core* by the fewest other nodes. Both the posterior and the prior are
then summed over the sets that hold the core, so the evidence does not pay for the choice of place.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from graphscan.errors import InputError
from graphscan.plans.averaging import (
    Spread,
    finding_for,
    heaviest,
    joined,
    likeliest,
    log_total,
)
from graphscan.plans.base import Finding
from graphscan.plans.layers import Problem
from graphscan.searches.bayesian.chains import Sampler, Visit
from graphscan.searches.bayesian.learning import survey_of
from graphscan.searches.bayesian.prior import Family
from graphscan.searches.bayesian.survey import Survey
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.likelihood import Terms
from graphscan.solvers.forms import LINEAR

_CHAINS = 4
_LAYERS = 32  # that suit the core best


def core_of(family: Family, include: Ints) -> Ints:
    if len(include) == 1:
        return include
    weight = np.full(len(family.hubs), -1.0)
    weight[include] = len(weight)
    core = heaviest(family.graph, weight, 20.0, np.zeros(1, bool))
    if len(core) > family.most or not np.isin(include, core).all():
        raise InputError(f"no connected set of up to {family.most} nodes can include them all")
    return core


@dataclass(frozen=True)
class Including:
    """Of one row of data."""

    family: Family
    problem: Problem
    core: Ints
    seed: int
    spread: Spread

    @cached_property
    def _survey(self) -> Survey:
        return survey_of(self.family, self.problem, self.seed)

    @cached_property
    def _holding(self) -> Flags:
        """Which of the free round sets hold the core."""
        marks = np.bincount(self.core, minlength=len(self.family.hubs)).astype(float)
        return self.family.rounds.sums(marks)[self._survey.prior.free] == len(self.core)

    def _irregular(self, terms: Terms) -> tuple[float, list[Visit], Sampler]:
        """Their part of the sum, and the pilots that guided it."""
        prior = replace(
            self._survey.prior, taken=np.isin(np.arange(len(self.family.hubs)), self.core)
        )
        sampler = Sampler(prior.target(terms), self.family.degree, self._survey.key)
        visits = self.spread(sampler.pilot, [(number, self.core) for number in range(2)])
        guides = sampler.guides(visits)
        guides.anchors[:], guides.chances[:, self.core] = self.core[0], 1.0
        parts = self.spread(partial(sampler.weigh, guides), list(enumerate(visits)))
        return log_total(parts) + prior.log_seed, visits, sampler

    @cached_property
    def _posterior(self) -> tuple[Floats, float, list[Visit], Sampler]:
        """The evidence of each round set that holds the core, and that of the irregular ones."""
        survey, ladder = self._survey, self._survey.prior.ladder
        rounds = self.spread(survey.round_evidence, range(len(survey.layers)))
        fits = [ladder.set_ratios(replace(layer), [self.core])[0] for layer in survey.layers]
        layers = [survey.layer(at) for at in np.argsort(fits)[-_LAYERS:]]
        total, pilots, sampler = self._irregular(ladder.irregular(layers))
        by_set = np.logaddexp.reduce([each[self._holding] for each in rounds])
        return by_set, total - float(np.log(len(survey.layers))), pilots, sampler

    def log_bayes_factor(self) -> float:
        flat = np.zeros((1, len(self.family.hubs)))
        irregular = self._irregular(Terms(LINEAR, flat, flat, np.zeros((1, 1, 4))))[0]
        prior = log_total([irregular, log_total(self._survey.prior.log_round[self._holding])])
        return log_total([*self._posterior[0], self._posterior[1]]) - prior

    def probability(self) -> Floats:
        by_set, irregular, pilots, sampler = self._posterior
        total, rounds = log_total([*by_set, irregular]), self.family.rounds
        weights = np.zeros(len(rounds.weights))
        weights[self._survey.prior.free[self._holding]] = np.exp(by_set - total)
        probability = rounds.shared_out(weights)
        runs = [(k, pilots[k % len(pilots)].last, 1 / _CHAINS) for k in range(_CHAINS)]
        for visit in (visits := self.spread(sampler.run, runs)):
            probability[visit.nodes] += np.exp(irregular - total) * visit.inside / len(visits)
        return probability

    def finding(self, data: Problem) -> Finding:
        """`data` is the problem as the score made it."""
        worth = (probability := self.probability()).copy()
        worth[self.core] = len(worth)
        wanted = np.r_[self.core, np.setdiff1d(likeliest(probability), self.core)]
        free = np.zeros(len(worth), bool)
        (nodes,) = self.spread(
            lambda _, w: joined(self.family.graph, wanted, probability, free, w.stop), [0]
        )
        nodes = self.family.capped(np.union1d(nodes, self.core), worth)
        (number,) = self._survey.prior.ladder.best_layers(self._survey.layers, [nodes])
        layer = list(data.layers(data.observed))[number]
        return finding_for(nodes, self.log_bayes_factor(), layer, probability)
