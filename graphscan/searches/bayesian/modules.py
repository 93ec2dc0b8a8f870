"""P-values: the modules in which hits lie together, against hits that are scattered everywhere.

On a graph with hubs nearly any two sets touch, so modules are not fitted together. Each is sought
with the earlier ones' values left out. A module is a patch in which hits are dense, which is an
exact sum; or an irregular set of mostly hits, which is sampled.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.plans.averaging import (
    Estimates,
    Spread,
    finding_for,
    joined,
    likeliest,
    log_total,
    one_by_one,
)
from graphscan.plans.base import Finding
from graphscan.plans.layers import Layer, Problem
from graphscan.scores import hits
from graphscan.scores.degrees import like_degree
from graphscan.scores.model import shuffled_within
from graphscan.scores.pvalues import ZScores
from graphscan.searches.bayesian.background import can_learn
from graphscan.searches.bayesian.learning import survey_of
from graphscan.searches.bayesian.posterior import DECISIVE, Posterior
from graphscan.searches.bayesian.prior import Family
from graphscan.searches.bayesian.rounds import PATCH
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import LINEAR, Form
from graphscan.solvers.watch import Watch

DENSITIES = 0.1, 0.25, 0.5, 0.8  # of hits in a patch
IRREGULAR = 0.9  # and in an irregular set
_LARGEST = 130  # nodes in an irregular set
_FEW, _RARE = 0.05, 0.05  # a share of the values that are hits; a share of that
_STRAY = 0.2  # the share of the clear hits that such a module may miss
_MARGIN = 8.0  # the error that sampled evidence can have among hubs
_SURE, _RIVAL = 0.9, 2.0  # a probability; the evidence that a few rival modules add
_AGREED = 0.9  # a Jaccard index


def takes(problem: Problem) -> bool:
    return isinstance(problem.model, ZScores) and can_learn(problem.model)


@dataclass(frozen=True)
class _Sum:
    """The posterior for one module. Arrays are steps by nodes, with 1 and 0 for no value."""

    family: Family
    problem: Problem
    ratios: Floats
    shares: Floats
    seed: int
    spread: Spread

    def linear(self, density: float) -> Problem:
        gains = hits.log_gain(self.ratios, self.shares, density) * (self.shares > 0)
        model = replace(self.problem.model, form=Form(LINEAR), values=gains)
        return replace(self.problem, model=model)

    @cached_property
    def _irregular(self) -> Posterior:
        survey = survey_of(self.family, self.linear(IRREGULAR), self.seed)
        prior = replace(survey.prior, widest=0, largest=_LARGEST)
        return Posterior(replace(survey, prior=prior), self.spread)

    @cached_property
    def _patches(self) -> tuple[Ints, Floats]:
        """The round sets, and their evidence by density."""
        prior, rows = replace(self._irregular.prior, widest=PATCH), []
        for problem in map(self.linear, DENSITIES):
            layers = list(problem.layers(problem.observed))
            sums = (self.family.rounds.sums(layer.counts[0])[prior.free] for layer in layers)
            rows.append(reduce(np.logaddexp, sums) - np.log(len(layers) * len(DENSITIES)))
        return prior.free, rows + prior.log_round

    @cached_property
    def parts(self) -> tuple[float, float]:
        """The evidence of the patches, and of the irregular sets."""
        patches, posterior = log_total(self._patches[1]), self._irregular
        hopeless = posterior.surveyed < patches - _MARGIN
        return patches, np.log(0.5) + (
            posterior.surveyed if hopeless else posterior.log_bayes_factor()
        )

    def _hit(self, density: float) -> Floats:
        """Each node's chance of being a hit at some step, if it lies in the module."""
        chances = hits.chance_of_hit(self.ratios, density) * (self.shares > 0)
        return chances.sum(axis=0) / np.maximum((self.shares > 0).sum(axis=0), 1)

    def probabilities(self, exactly: bool = False) -> Floats:
        """Two estimates of each node's chance of being a hit inside the module.

        `exactly` is given that the module is a patch.
        """
        total, (sets, evidence) = log_total(self.parts[: 1 if exactly else 2]), self._patches
        weights, halves = (
            np.zeros(len(self.family.rounds.weights)),
            np.zeros((2, len(self.family.hubs))),
        )
        for density, row in zip(DENSITIES, evidence, strict=True):
            weights[sets] = np.exp(row - total)
            halves += self.family.rounds.shared_out(weights) * self._hit(density)
        if not exactly and (share := np.exp(self.parts[1] - total)) > 0.01:
            halves += share * self._irregular.probabilities() * self._hit(IRREGULAR)
        return halves

    def alongside(self, node: int) -> Floats:
        """Each node's chance of lying in the patch, given that this one does."""
        rounds, (sets, evidence) = self.family.rounds, self._patches
        holding = rounds.sums(1.0 * (np.arange(len(self.family.hubs)) == node))[sets] > 0
        own, weights = np.logaddexp.reduce(evidence)[holding], np.zeros(len(rounds.weights))
        weights[sets[holding]] = np.exp(own - log_total(own))
        return rounds.shared_out(weights)


class Modules:
    """Of one row of data."""

    def __init__(self, family: Family, problem: Problem, seed: int, spread: Spread) -> None:
        self.family, self.problem, self.seed, self.spread = family, problem, seed, spread
        self.known = problem.model.weights > 0
        self.degrees = np.diff(family.graph.start)[np.nonzero(self.known)[1]]
        self.hits = hits.fit(problem.model.values[self.known] - 1, self.degrees.astype(float))

    def _sum(self, taken: Flags, scattered: float = 1.0) -> _Sum:
        ratios, shares = np.ones(self.known.shape), np.zeros(self.known.shape)
        ratios[self.known], shares[self.known] = self.hits.ratios, scattered * self.hits.shares
        return _Sum(self.family, self.problem, ratios, shares * ~taken, self.seed, self.spread)

    @property
    def evened(self) -> Problem:
        """The data as sums that an irregular module gains over scattered hits."""
        return self._sum(np.zeros(len(self.family.hubs), bool)).linear(IRREGULAR)

    def statistic(self) -> float:
        return log_total(self._sum(np.zeros(len(self.family.hubs), bool)).parts)

    def _probabilities(self, judged: _Sum, taken: Flags) -> Floats:
        """Few hits among plain nulls may be one module's own, and not scattered at all.

        So it is outlined as if they were rare, and that stands if it then holds many of them; or
        where a patch is a strong rival, nearly all clear ones. The evidence gives no such benefit.
        """
        number, (patches, irregular) = self.hits.shares.sum(), judged.parts
        few = number <= np.clip(_FEW * self.known.sum(), 12, 1.5 * _LARGEST)
        if few and not self.hits.inflated:
            halves, nodes = self._sum(taken, _RARE).probabilities(), np.nonzero(self.known)[1]
            inside, clear = halves.mean(axis=0), nodes[(self.hits.chances > 0.8) & ~taken[nodes]]
            whole = np.sum(1 - inside[clear]) <= 1 + _STRAY * len(clear)
            if inside.sum() > number / 3 and (whole or patches < DECISIVE):
                return halves
        return judged.probabilities(exactly=patches > max(irregular - _MARGIN, DECISIVE))

    def _one_place(self, judged: _Sum, taken: Flags) -> Floats:
        """Two modules of like strength share the probability, and would be outlined as one.

        Nodes far from the likeliest are another module if the evidence can do without them.
        """
        halves, score = self._probabilities(judged, taken), log_total(judged.parts)
        probability = halves.mean(axis=0)
        if score <= 0 or probability.max() > _SURE:
            return halves
        rivals = (probability > 1 - _SURE) & (judged.alongside(int(probability.argmax())) < 0.2)
        if rivals.any() and log_total((rest := self._sum(taken | rivals)).parts) > score - _RIVAL:
            return self._probabilities(rest, taken | rivals)
        return halves

    def _finding(self, taken: Flags) -> Finding | None:
        judged = self._sum(taken)
        if (score := log_total(judged.parts)) <= 0 and taken.any():
            return None
        halves = self._one_place(judged, taken)
        if not (probability := halves.mean(axis=0)).any():
            return None
        ((members, linkers),) = self.spread(partial(self._outline, taken), [probability])
        notes = _disagreement(halves) if score >= DECISIVE else ()
        layer = max(self.problem.layers(self.problem.observed), key=partial(_z_score, members))
        finding = finding_for(np.r_[members, linkers], score, layer, probability, *notes)
        finding.details.update({"linkers": linkers} if len(linkers) else {})
        return finding

    def _outline(self, taken: Flags, probability: Floats, watch: Watch) -> tuple[Ints, Ints]:
        """The likeliest hits that can be connected, and the other nodes that this takes."""
        wanted = likeliest(probability)[: min(self.family.most, _LARGEST)]
        nodes = joined(self.family.graph, wanted, probability, taken, watch.stop)
        nodes = self.family.capped(nodes, probability)
        return np.intersect1d(nodes, wanted), np.setdiff1d(nodes, wanted)

    def estimates(self, most: int, watch: Watch) -> Estimates:
        found = one_by_one(self._finding, self.problem, most, watch)
        probability = np.zeros(len(self.family.hubs))
        for each in found:
            nodes, chances = zip(*each.details["probability"].items(), strict=True)
            own = np.array(chances) / (1 + np.exp(-each.score))
            probability[list(nodes)] = np.maximum(probability[list(nodes)], own)
        return Estimates(found, tuple(self.notes()), self.null(), probability)

    def null(self) -> Problem:
        """The data's own values, among nodes of like degree unless the score says how to deal."""
        model, groups = self.problem.model, like_degree(self.degrees)
        dealt = model.values[self.known], groups, np.arange(len(groups)), self.known, 0.0
        draw = model.draw if model.shuffles else partial(shuffled_within, *dealt)
        return replace(self.problem, model=replace(model, draw=draw))

    def notes(self) -> Iterator[Note]:
        share, order = self.hits.shares.mean(), np.argsort(self.degrees, kind="stable")
        hubs = self.hits.shares[order[-max(len(order) // 10, 1) :]].mean()
        among = f", and {_percent(hubs)} among the hubs" if hubs > 1.5 * share > 0.003 else ""
        lead = "The p-values are inflated as a whole. Beyond that, a" if self.hits.inflated else "A"
        yield Note(
            f"{lead}bout {_percent(share)} of the nodes are hits{among}. The evidence is for "
            "hits lying together, more than they would if they were scattered."
        )


def _z_score(nodes: Ints, layer: Layer) -> float:
    values = layer.baseline[nodes].sum()
    return float((layer.counts[0, nodes].sum() - values) / np.sqrt(values or 1.0))


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%"


def _disagreement(halves: Floats) -> Iterator[Note]:
    one, other = (set(likeliest(each).tolist()) for each in halves)
    if len(one & other) < _AGREED * len(one | other):
        yield Note(
            "The chains disagree on some members. Go by the probabilities, and compare them with "
            "another seed's.",
            Topic.ANSWER,
        )
