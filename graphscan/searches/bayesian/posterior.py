"""The Bayes factor and each node's probability, for one row of data.

Local moves do not carry a chain from one far mode to another. So pilots find the modes, and each
gets an *anchor*: its likeliest node. The pilots guide an estimate of the evidence for the sets that
hold an anchor, and the survey has that for the rest. Chains start from each of these groups, and
count by its evidence.
"""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from graphscan.plans.averaging import Spread, log_total, piece_with
from graphscan.searches.bayesian.chains import Sampler, Visit
from graphscan.searches.bayesian.survey import Grown, Survey
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.watch import Watch

DECISIVE = 3.0  # a log Bayes factor that noise exceeds at most once in twenty, and mostly far less
_CELLS = 2**23  # values in the layers that chains move among
_SOLVABLE = 50_000  # arcs, up to which one pilot starts from the exact solver's set
_TINY = 50  # nodes, up to which further pilots start from most of them
_CHAINS = 16
_SLIGHT = 1e-4  # a share of the posterior that is not worth any work


class Group(NamedTuple):
    """Irregular sets: their evidence, and draws from them to start chains at."""

    evidence: float
    starts: list[Ints]
    settled: bool = True


class Posterior:
    def __init__(self, survey: Survey, spread: Spread) -> None:
        self.survey, self.prior, self.spread = survey, survey.prior, spread
        self.round_totals = np.array(spread(survey.round_total, range(len(survey.layers))))
        self.growths = spread(survey.grow, survey.pieces)

    @property
    def surveyed(self) -> float:
        return log_total([*self.round_totals, *(each.evidence for each in self.growths)])

    def log_bayes_factor(self) -> float:
        """The survey falls short on large clusters, so where it finds much, pilots take over."""
        return self.surveyed if self.surveyed < DECISIVE else self._total

    def probabilities(self) -> Floats:
        """Two estimates of each node's probability, from chains that share no random numbers."""
        rounds = self.prior.family.rounds
        weights = np.zeros(len(rounds.weights))
        weights[self.prior.free] = np.exp(self._round_evidence - self._total)
        halves, runs = np.tile(rounds.shared_out(weights), (2, 1)), self._runs()
        visits = self.spread(self._sampler.run, runs)
        for number, start, share in runs:
            if number < len(visits):
                halves[number % 2, visits[number].nodes] += 2 * share * visits[number].inside
            else:  # time ran out
                halves[number % 2, start] += 2 * share
        return halves

    @property
    def settled(self) -> bool:
        """Whether the pilots of the modes that matter were given the steps that they needed."""
        return all(each.settled for each in self._groups if each.evidence > self._total - 1.5)

    @property
    def _total(self) -> float:
        return log_total([*self.round_totals, *(group.evidence for group in self._groups)])

    def _runs(self) -> list[tuple[int, Ints, float]]:
        runs: list[tuple[int, Ints, float]] = []
        total = _CHAINS * (8 if len(self.prior.taken) <= _TINY else 1)
        for evidence, starts, _ in self._groups:
            share = float(np.exp(evidence - self._total))
            chains = 2 * int(np.ceil(share * total / 2)) if share > _SLIGHT else 0
            for number in range(chains):
                runs.append((len(runs), starts[number % len(starts)], share / chains))
        return runs

    @cached_property
    def _sampler(self) -> Sampler:
        """Over all layers, or if they are very many, those with the most evidence."""
        evidence = np.full(len(self.survey.layers), -np.inf)
        evidence[: len(self.round_totals)] = self.round_totals
        for growth in self.growths:
            evidence[growth.layer] = np.logaddexp(evidence[growth.layer], growth.evidence)
        best = np.argsort(-evidence, kind="stable")[
            : np.clip(_CELLS // len(self.prior.taken), 8, 64)
        ]
        target = self.prior.target(self.prior.ladder.irregular([*map(self.survey.layer, best)]))
        return Sampler(target, self.prior.family.degree, self.survey.key)

    @cached_property
    def _round_evidence(self) -> Floats:
        """Of each free round set, over all layers."""
        totals, evidence = self.round_totals, np.full(len(self.prior.free), -np.inf)
        for number in np.flatnonzero(totals > log_total(totals) + np.log(_SLIGHT / len(totals))):
            (layer,) = self.spread(self.survey.round_evidence, [number])
            evidence = np.logaddexp(evidence, layer)
        return evidence

    @cached_property
    def _grown(self) -> list[Grown]:
        return self.survey.sample(self.growths, self.spread)

    def _round_start(self, number: int, watch: Watch) -> Ints:
        """The piece of a round set that holds its best connected node."""
        nodes = self.prior.family.rounds.nodes(number)
        graph = self.prior.family.graph
        return piece_with(graph, nodes, int(np.diff(graph.start)[nodes].argmax()))

    def _pilots(self) -> list[Visit]:
        """From the best round set, and the best grown sets where no earlier pilot has settled."""
        best = self.prior.free[self._round_evidence.argmax()] if len(self.prior.free) else None
        starts = [] if best is None else self.spread(self._round_start, [best])
        seen, waiting = np.zeros(len(self.prior.taken), bool), iter(self._grown)
        visits: list[Visit] = []
        for _ in range(2 if len(seen) < 500 else 3):  # waves of two; the survey misses less of few
            while len(starts) < 2 and (grown := next(waiting, None)):
                if seen[grown.nodes].mean() < 0.25:
                    starts.append(grown.nodes)
                    seen[grown.nodes] = True
            visits += self.spread(self._sampler.pilot, list(enumerate(starts, len(visits))))
            if sum(visit.steps for visit in visits) > self._sampler.longest:
                break
            starts = []
            for visit in visits:
                seen[visit.core] = True
        return visits

    def _far_starts(self, best: Visit, watch: Watch) -> list[Ints]:
        """Sets that reach beyond a mode, across cold nodes that neither chains nor growth cross."""
        graph, free = self.prior.family.graph, np.flatnonzero(~self.prior.taken)
        starts = [self._sampler.optimum(best, watch)] if len(graph.heads) <= _SOLVABLE else []
        rng = np.random.default_rng([*self.survey.key, 6])
        for share in np.linspace(0.6, 1.0, 48) if len(free) <= _TINY else ():
            some = np.union1d(free[rng.random(len(free)) < share], [best.anchor])
            starts.append(piece_with(graph, some, int(np.searchsorted(some, best.anchor))))
        return [
            nodes for nodes in starts if not np.isin(nodes, best.nodes[best.inside > 0.05]).all()
        ]

    @cached_property
    def _groups(self) -> list[Group]:
        pilots, shift = self._pilots(), self.prior.log_seed - np.log(len(self.survey.layers))
        highest = sorted(pilots, key=lambda visit: visit.height)[-1:]
        for starts in self.spread(self._far_starts, highest):
            pilots += self.spread(self._sampler.pilot, list(enumerate(starts, len(pilots))))
        weigh = partial(self._sampler.weigh, self._sampler.guides(pilots))
        weighed = list(zip(pilots, self.spread(weigh, list(enumerate(pilots))), strict=False))
        groups = [Group(weight + shift, [each.last], each.settled) for each, weight in weighed]
        return [*groups, self._without([each.anchor for each, _ in weighed])]

    def _without(self, anchors: list[int]) -> Group:
        rest = [each for each in self._grown if set(anchors).isdisjoint(each.nodes.tolist())]
        evidence = np.array([each.evidence for each in rest])
        if not rest:
            return Group(-np.inf, [])
        rng, chances = np.random.default_rng([*self.survey.key, 5]), np.exp(evidence - evidence[0])
        draws = rng.choice(len(rest), _CHAINS, p=chances / chances.sum())
        return Group(log_total(evidence), [rest[number].nodes for number in draws])
