"""The search that averages over clusters, and so says where they probably lie."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import KW_ONLY
from typing import Literal

import numpy as np

from graphscan.data.choice import added
from graphscan.data.space import Space
from graphscan.data.traits import Need, Trait
from graphscan.errors import check_choice, check_kind
from graphscan.plans.averaging import AveragingPlan, Estimates, Spread
from graphscan.plans.layers import Problem
from graphscan.plans.limits import checked_limits, in_words, included
from graphscan.plans.search import Scope, Search
from graphscan.searches.bayesian import modules, single
from graphscan.searches.bayesian.background import with_row
from graphscan.searches.bayesian.including import Including, core_of
from graphscan.searches.bayesian.learning import Learned
from graphscan.searches.bayesian.modules import Modules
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
        and a note says how much that is. "exact" takes the score's null at its word. Of p-values
        it is learned how many are hits, and the evidence is for hits lying together.
    weight : str, optional
        The edge attribute that holds a confidence. Round sets then favor the surer edges.
    max_size : int, optional
        The most nodes in a cluster.
    include : collection of nodes
        Nodes that the cluster must hold. There is then no further cluster.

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
    weight: str | None = added(None)
    max_size: int | None = added(None)
    include: Collection[Hashable] = added(())

    _offers = frozenset({Trait.EDGES})
    _requires = (
        Need(Trait.LIKELIHOOD, "use Connected(), which takes any score"),
        Need(Trait.ONE_RISK, "use Connected()"),
    )

    def __post_init__(self) -> None:
        check_choice("several", self.several, (True, False))
        check_choice("background", self.background, ("learned", "exact"))
        check_kind("weight", self.weight, (str, type(None)), "the name of an edge attribute")
        object.__setattr__(self, "include", checked_limits(self.max_size, self.include))

    @property
    def _scope(self) -> Scope:
        limits = in_words(self.max_size, self.include)
        return Scope(f"an average over connected and round sets{limits}", weight=self.weight)

    def _plan(self, space: Space) -> "_BayesianPlan":
        return _BayesianPlan(space, self)


class _BayesianPlan(AveragingPlan):
    def __init__(self, space: Space, search: Bayesian) -> None:
        self.several, self.learns = search.several, search.background == "learned"
        include = included(space, search.max_size, search.include)
        self.family = Family(space, search.several, search.weight, search.max_size)
        self.core = core_of(self.family, include) if len(include) else None
        self.rows = int(np.clip(2**13 // len(space), 1, 32))

    def _learned(self, problem: Problem, seed: int, spread: Spread) -> Learned | Modules:
        if self.learns and modules.takes(problem):
            return Modules(self.family, problem, seed, spread)
        return Learned(self.family, problem, self.learns, spread)

    def evidence(self, problem: Problem, seed: int, spread: Spread) -> Callable[[Floats], float]:
        def evidence(row: Floats) -> float:
            learned = self._learned(with_row(problem, row), seed, spread)
            if self.core is not None:
                around = Including(self.family, learned.evened, self.core, seed, spread)
                return around.log_bayes_factor()
            if isinstance(learned, Modules):
                return learned.statistic()
            if self.several:
                return JointPosterior(learned, seed).statistic()
            return single.log_bayes_factor(learned, seed)

        return evidence

    def estimates(
        self, problem: Problem, most: int, seed: int, spread: Spread, watch: Watch
    ) -> Estimates:
        learned = self._learned(problem, seed, spread)
        if self.core is not None:
            around = Including(self.family, learned.evened, self.core, seed, spread)
            return Estimates([around.finding(problem)], tuple(learned.notes()), learned.null())
        if isinstance(learned, Modules):
            return learned.estimates(most, watch)
        if self.several:
            return JointPosterior(learned, seed).estimates(most, watch)
        return single.estimates(learned, seed, most, watch)
