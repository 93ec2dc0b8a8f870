"""The search that averages over clusters, and so says where they probably lie."""

from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Literal

import numpy as np

from graphscan.data.choice import added
from graphscan.data.space import Space
from graphscan.data.traits import Need, Trait
from graphscan.errors import check_choice
from graphscan.plans.averaging import AveragingPlan, Estimates, Spread
from graphscan.plans.layers import Problem
from graphscan.plans.search import Scope, Search
from graphscan.searches.bayesian import single
from graphscan.searches.bayesian.background import with_row
from graphscan.searches.bayesian.learning import Learned
from graphscan.searches.bayesian.prior import Family
from graphscan.searches.bayesian.several import JointPosterior
from graphscan.solvers.arrays import Floats
from graphscan.solvers.watch import Watch


class Bayesian(Search):
    """Where the clusters probably are, with a probability for every node and nothing to tune.

    It averages the likelihood ratio over connected sets, round sets and the size of the effect,
    where other searches take the maximum. The clusters are fitted together, and their number is
    learned; ``max_clusters`` only says how many are listed.

    A cluster's `score` is its log Bayes factor, given the others and the background. Its
    `probability` is each node's chance of belonging, given that cluster, and its `nodes` are the
    connected or round set with the highest expected overlap. The result's own `probability` is each
    node's chance of being in any cluster.

    These are estimates from random sampling, so ``optimal`` is False and ``seed`` matters. Round
    sets go by hops, and also by ``pos`` if every node has one.

    Parameters
    ----------
    several : bool
        If False, the model has one cluster, and a further one is sought among the nodes left.
    background : {"learned", "exact"}
        By default, evidence and p-values allow for how uneven the data is outside the clusters,
        and a note says how much that is. "exact" takes the score's null at its word.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> counts = [2, 1, 13, 11, 12, 2, 1, 3, 2, 1, 2, 9, 10, 1, 2, 3]
    >>> result = gs.scan(nx.path_graph(16), counts, 2, search=gs.Bayesian(), max_clusters=2, seed=0)
    >>> [sorted(cluster.nodes) for cluster in result.clusters], round(result.probability[3], 1)
    ([[2, 3, 4], [11, 12]], 1.0)
    """

    _: KW_ONLY
    several: bool = added(True, formerly=False)
    background: Literal["learned", "exact"] = added("learned", formerly="exact")

    _scope = Scope("an average over connected and round sets")
    _offers = frozenset({Trait.EDGES})
    _requires = (
        Need(Trait.LIKELIHOOD, "use Connected(), which takes any score"),
        Need(Trait.ONE_RISK, "use Connected()"),
    )

    def __post_init__(self) -> None:
        check_choice("several", self.several, (True, False))
        check_choice("background", self.background, ("learned", "exact"))

    def _plan(self, space: Space) -> "_BayesianPlan":
        return _BayesianPlan(space, self)


class _BayesianPlan(AveragingPlan):
    def __init__(self, space: Space, search: Bayesian) -> None:
        self.several, self.learns = search.several, search.background == "learned"
        self.family = Family(space, search.several)
        self.rows = int(np.clip(2**13 // len(space), 1, 32))

    def evidence(self, problem: Problem, seed: int, spread: Spread) -> Callable[[Floats], float]:
        def evidence(row: Floats) -> float:
            learned = Learned(self.family, with_row(problem, row), self.learns, spread)
            if self.several:
                return JointPosterior(learned, seed).statistic()
            return single.log_bayes_factor(learned, seed)

        return evidence

    def estimates(
        self, problem: Problem, most: int, seed: int, spread: Spread, watch: Watch
    ) -> Estimates:
        learned = Learned(self.family, problem, self.learns, spread)
        if self.several:
            return JointPosterior(learned, seed).estimates(most, watch)
        return single.estimates(learned, seed, most, watch)
