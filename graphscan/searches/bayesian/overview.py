"""What the survey of some data shows: the layers that matter, and where chains should look."""

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from graphscan.plans.averaging import Spread, log_total
from graphscan.plans.layers import Layer
from graphscan.searches.bayesian.prior import ANOTHER
from graphscan.searches.bayesian.survey import Grown, Survey
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.bayes.joint import Level
from graphscan.solvers.bayes.labelling import JointTarget
from graphscan.solvers.forms import BERNOULLI, GAUSSIAN, KULLDORFF, NORMAL, POISSON
from graphscan.solvers.watch import Watch

_FEW = 48  # grown sets, for a glance
_CELLS, _LAYERS = 2**23, 32  # the most values, and the most layers, that chains move among


class Overview:
    def __init__(self, survey: Survey, spread: Spread) -> None:
        self.survey, self.prior, self.key = replace(survey, ceiling=0.0), survey.prior, survey.key
        self._rounds = spread(self._weigh_rounds, [None])[0]
        self._growths = spread(self.survey.grow, survey.pieces)
        self._grown: list[Grown] = []
        # The log Bayes factor of one cluster against none. It falls short on large irregular ones.
        self.evidence = log_total(
            [log_total(self._rounds[0]), *(g.evidence for g in self._growths)]
        )

    def _weigh_rounds(self, _: None, watch: Watch) -> tuple[Floats, Ints, Floats]:
        """Each free round set's evidence and its best layer; and each layer's evidence."""
        total = best = self.survey.round_evidence(0, watch)
        layer, by_layer = np.zeros(len(total), np.int64), np.full(len(self.survey.layers), -np.inf)
        by_layer[0] = log_total(total)
        for number in range(1, len(by_layer)):
            if watch.stop[0]:
                break
            own = self.survey.round_evidence(number, watch)
            layer[own > best], by_layer[number] = number, log_total(own)
            total, best = np.logaddexp(total, own), np.maximum(best, own)
        return total, layer, by_layer

    def prepare(self, spread: Spread) -> "Overview":
        """Do once what all chains need."""
        self._grown = self._grown or self.survey.sample(self._growths, spread)
        spread(lambda *_: (self.target, self.seeds, self.joining, self.round_chances), [None])
        return self

    def on(self, survey: Survey, spread: Spread) -> "Overview":
        """For chains on other sums of the same data, to which it is still a good guide."""
        other = copy.copy(self)
        other._grown = self.survey.sample(self._growths, spread, _FEW)
        other.survey, other.prior = survey, survey.prior
        return other.prepare(spread)

    @cached_property
    def layers(self) -> list[Layer]:
        return list(map(self.survey.layer, self.numbers))

    @cached_property
    def numbers(self) -> list[int]:
        """Of the layers for chains: all; or the strongest, and the best at each other place."""
        total, best, evidence = self._rounds[0], self._rounds[1], self._rounds[2].copy()
        for growth in self._growths:
            evidence[growth.layer] = np.logaddexp(evidence[growth.layer], growth.evidence)
        most = int(np.clip(_CELLS // len(self.prior.taken), 8, _LAYERS))
        ranked = np.argsort(-evidence, kind="stable").tolist()
        if len(ranked) > most:
            order = np.argsort(-total, kind="stable")
            centers = self.prior.family.rounds.centers[self.prior.free][order]
            leading = best[order[np.sort(np.unique(centers, return_index=True)[1])]].tolist()
            ranked = list(dict.fromkeys([*ranked[: most // 4], *leading, *ranked]))
        return ranked[:most]

    @cached_property
    def target(self) -> JointTarget:
        prior, kind = self.prior, self.layers[0].form.kind
        kind = {KULLDORFF: POISSON, BERNOULLI: POISSON, NORMAL: GAUSSIAN}.get(kind, kind)
        terms = prior.ladder.given_the_level(self.layers, kind)
        share = np.log(ANOTHER / len(self.survey.layers))
        log_round = np.full(len(prior.family.rounds.weights), -np.inf)
        log_round[prior.free] = prior.log_round + share
        sets, least = prior.family.rounds.sets, prior.ladder.least_baselines
        return JointTarget(prior.target(terms), sets, log_round, prior.log_seed + share, least)

    @property
    def level(self) -> Level:
        whole = self.layers[0].problem.model.form
        fitted = whole.kind in (KULLDORFF, BERNOULLI) and self.prior.ladder.effects.any()
        forms = [layer.form for layer in self.layers] if fitted else []
        rates, signs = np.array([f.rate for f in forms]), np.array([f.sign for f in forms])
        return Level(whole.kind, rates, signs, whole.rate, whole.total_baseline, np.zeros(1))

    @cached_property
    def round_chances(self) -> Floats:
        """For drawing round sets. Each center with some evidence gets its turn."""
        rounds, evidence = self.prior.family.rounds, self._rounds[0]
        chances = np.zeros(len(rounds.weights))
        if len(evidence):
            firsts = np.flatnonzero(np.diff(rounds.centers[self.prior.free], prepend=-1))
            sizes = np.diff(firsts, append=len(evidence))
            best = np.repeat(np.maximum.reduceat(evidence, firsts), sizes)
            local = np.exp(0.7 * (evidence - best) + np.minimum(best - min(best.max(), 0), 0))
            overall = np.exp(evidence - evidence.max())
            chances[self.prior.free] = 0.7 * local / local.sum() + 0.3 * overall / overall.sum()
        return chances

    @cached_property
    def seeds(self) -> Floats:
        """For drawing irregular sets: the nodes of the grown ones, and now and then any."""
        seeds = np.full(len(self.prior.taken), 0.1 / len(self.prior.taken))
        for grown in self._grown:
            seeds[grown.nodes] += 0.9 / len(grown.nodes) / len(self._grown)
        return seeds / seeds.sum()

    @cached_property
    def joining(self) -> Floats:
        """Chances at which a set just stops growing in noise, raised where the data is high."""
        degrees, terms = np.diff(self.prior.family.graph.start), self.target.single.terms
        mild = terms.effects[:, min(self.prior.ladder.first + 1, terms.effects.shape[1] - 1)]
        ratios = (mild[:, :1] * terms.counts + mild[:, 1:2] * terms.baseline).max(axis=0)
        odds = np.exp(ratios.clip(-4, 3)) / np.maximum(degrees - 1.0, 0.5)
        return np.clip(odds / (1 + odds), 0.005, 0.9)

    def starts(self, rng: np.random.Generator) -> list[Ints]:
        """Grown sets with some evidence, the heavier ones likely first."""
        luck = rng.gumbel(0, 3, len(self._grown)) + [each.evidence for each in self._grown]
        chosen = (self._grown[at] for at in np.argsort(-luck)[:64])
        return [each.nodes for each in chosen if each.evidence > -3]
