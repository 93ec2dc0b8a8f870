"""The search that averages over clusters, and so says where one probably lies."""

from collections.abc import Callable
from functools import partial

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.data.space import Space
from graphscan.data.traits import Need, Trait
from graphscan.plans.averaging import (
    AveragingPlan,
    Spread,
    expected_overlap,
    finding_for,
    key_of,
    likeliest_connected,
)
from graphscan.plans.base import Finding
from graphscan.plans.layers import Layer, Problem
from graphscan.plans.search import Scope, Search
from graphscan.searches.bayesian.ladder import Ladder
from graphscan.searches.bayesian.posterior import Posterior
from graphscan.searches.bayesian.prior import Family, Prior
from graphscan.searches.bayesian.survey import Survey
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.likelihood import mean_ratios
from graphscan.solvers.watch import Watch

_DISAGREEMENT = Note(
    "The chains disagree on some probabilities. Take the cluster's outline as rough, and compare "
    "it with another seed's.",
    Topic.ANSWER,
)


class Bayesian(Search):
    """Where the cluster probably is, with a probability for every node and nothing to tune.

    It averages the likelihood ratio over connected sets, round sets and the size of the effect,
    where other searches take the maximum. A cluster's `score` is the log Bayes factor of one
    cluster against none. Its `probability` is each node's chance of belonging, given that there is
    a cluster, and its `nodes` are the connected or round set with the highest expected overlap.

    These are estimates from random sampling, so ``optimal`` is False and ``seed`` matters. Round
    sets go by hops, and also by ``pos`` if every node has one.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> counts = [2, 1, 3, 11, 3, 12, 10, 1, 2, 2, 3, 1]
    >>> best = gs.scan(nx.path_graph(12), counts, 2, search=gs.Bayesian(), seed=0).best
    >>> sorted(best.nodes), round(best.probability[6], 1), round(best.probability[7], 1)
    ([3, 4, 5, 6], 1.0, 0.0)
    """

    _scope = Scope("an average over connected and round sets")
    _offers = frozenset({Trait.EDGES})
    _requires = (
        Need(Trait.LIKELIHOOD, "use Connected(), which takes any score"),
        Need(Trait.ONE_RISK, "use Connected()"),
    )

    def _plan(self, space: Space) -> "_BayesianPlan":
        return _BayesianPlan(space)


class _BayesianPlan(AveragingPlan):
    def __init__(self, space: Space) -> None:
        self.family, self.rows = Family(space), int(np.clip(2**13 // len(space), 1, 32))

    def _posteriors(
        self, problem: Problem, taken: Flags, seed: int, spread: Spread
    ) -> Callable[[Floats], Posterior]:
        prior = Prior(self.family, Ladder.of(problem), problem.model.mass, taken)
        return lambda row: Posterior(
            Survey(prior, list(problem.layers(row)), key_of(seed, row)), spread
        )

    def evidence(self, problem: Problem, seed: int, spread: Spread) -> Callable[[Floats], float]:
        posterior = self._posteriors(problem, np.zeros(len(problem.model.mass), bool), seed, spread)
        return lambda row: posterior(row).log_bayes_factor()

    def estimate(self, problem: Problem, taken: Flags, seed: int, spread: Spread) -> Finding | None:
        posterior = self._posteriors(problem, taken, seed, spread)(problem.observed)
        if (score := posterior.log_bayes_factor()) == -np.inf:
            return None
        halves = posterior.probabilities()
        probability = halves.mean(axis=0)
        (nodes,) = spread(self._likeliest, [probability])
        (layer,) = spread(partial(_likeliest_layer, posterior.survey), [nodes])
        notes = () if posterior.settled and _agree(halves) else (_DISAGREEMENT,)
        return finding_for(nodes, score, layer, probability, *notes)

    def _likeliest(self, probability: Floats, watch: Watch) -> Ints:
        """The best connected set, unless a round one is better."""
        rounds, total = self.family.rounds, float(probability.sum())
        nodes = likeliest_connected(self.family.graph, probability, watch.stop)
        overlaps = expected_overlap(rounds.sums(probability), rounds.sizes, total)
        overlaps[rounds.sums((probability == 0).astype(float)) > 0] = (
            0.0  # such as an earlier cluster's
        )
        least = expected_overlap(probability[nodes].sum(), len(nodes), total) * (1 + 1e-9)
        return rounds.nodes(int(overlaps.argmax())) if overlaps.max(initial=0) > least else nodes


def _likeliest_layer(survey: Survey, nodes: Ints, watch: Watch) -> Layer:
    """The window, direction and streams that explain a set best."""
    ladder = survey.prior.ladder

    def ratio(number: int) -> float:
        layer = survey.layer(number)
        sums = (each[nodes].sum(keepdims=True) for each in (layer.counts[0], layer.baseline))
        return mean_ratios(ladder.round(layer.form, *sums), ladder.least_baselines)[0]

    return survey.layer(max(range(len(survey.layers)), key=ratio))


def _agree(halves: Floats) -> bool:
    gaps = np.abs(halves[0] - halves[1])
    return bool(gaps.max() < 0.25 or gaps.sum() < 0.1 * halves.sum())
