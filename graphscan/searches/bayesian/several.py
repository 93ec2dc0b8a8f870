"""Several clusters, fitted together."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.plans.averaging import Estimates, finding_for, piece_with
from graphscan.plans.base import Finding
from graphscan.plans.layers import Problem
from graphscan.searches.bayesian import single
from graphscan.searches.bayesian.evidence import LocalEvidence
from graphscan.searches.bayesian.learning import Learned, survey_of
from graphscan.searches.bayesian.overview import Overview
from graphscan.searches.bayesian.peaks import Peak, agreement, peaks
from graphscan.searches.bayesian.posterior import DECISIVE
from graphscan.searches.bayesian.restarts import Restarts, Seen
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.finish import drop_weightless
from graphscan.solvers.forms import LINEAR
from graphscan.solvers.watch import Watch

_RESTARTS = 4  # and as many again where they disagree
_ALIKE, _WILD = 0.85, 0.3  # a Jaccard index of outlines; a gap in the probabilities, over their sum
_LISTED = 0.1  # the presence from which on a further cluster is worth a look
_LOCATING = 0.55  # of the learned variance; the rest may be clusters that were not set aside


class JointPosterior:
    """Of one row of data."""

    def __init__(self, learned: Learned, seed: int) -> None:
        self.learned, self.seed, self.spread = learned, seed, learned.spread
        self._restarts: list[Seen] = []

    def statistic(self) -> float:
        """The first cluster's score. Nearly all replicates need only the survey."""
        quick = self.learned.overview.evidence
        return quick if quick < DECISIVE else max(self._scored(1)[1], default=quick)

    @cached_property
    def _overview(self) -> Overview:
        learned = self.learned
        if learned.backgrounds.is_plain:
            return learned.overview.prepare(self.spread)
        located = learned.backgrounds.evened(_LOCATING)
        return Overview(survey_of(learned.family, located, self.seed), self.spread).prepare(
            self.spread
        )

    def _scored(self, more: int = _RESTARTS) -> tuple[list[Peak], Floats]:
        """Run further restarts, and return all peaks with their evidence, the strongest first."""
        done = len(self._restarts)
        restarts = Restarts(self._overview, self.seed)
        self._restarts += self.spread(restarts.run, range(done, done + more))
        self._seen = Seen.pooled(self._restarts)
        (found,) = self.spread(self._peaks, [None])
        scores = self._evidence(self.learned.evened, found, len(found))
        order = np.argsort(-scores, kind="stable")
        return [found[at] for at in order], scores[order]

    def _peaks(self, _: None, watch: Watch) -> list[Peak]:
        return list(peaks(self._seen, self.learned.family, watch))

    def _evidence(self, problem: Problem, found: list[Peak], first: int) -> Floats:
        survey, joining = survey_of(self.learned.family, problem, self.seed), self._overview.joining
        layers = list(map(survey.layer, self._overview.numbers))
        where = found, self._seen.joining(joining), survey.key
        evidence = LocalEvidence(survey.prior, layers, len(survey.layers), *where)
        return np.array(self.spread(evidence, range(first)))

    def _agreements(self, found: list[Peak], scores: Floats) -> list[tuple[float, float]]:
        """Of the clusters with strong evidence."""
        strong = found[: (scores >= DECISIVE).sum()] if self._restarts[1:] else []
        return [agreement(peak, self._restarts) for peak in strong]

    def estimates(self, most: int, watch: Watch) -> Estimates:
        found, scores = self._scored()
        if not found:  # the chains never held a cluster, so ask where one would be
            return single.estimates(self.learned, self.seed, 1, watch)
        doubtful = any(alike < _ALIKE for alike, _ in self._agreements(found, scores))
        if doubtful and not watch.overdue():
            found, scores = self._scored()
        findings = self._findings(found, self._stated(scores))
        listed = [k for k, each in enumerate(findings) if not k or _is_worth_a_look(found[k], each)]
        listed = listed[:most]
        others = [peak for k, peak in enumerate(found) if k not in listed]
        found, scores = [found[k] for k in listed] + others, scores[listed]
        notes = [*self.learned.backgrounds.notes(), *self._at_its_word(found, scores)]
        notes += _disagreement(self._agreements(found, scores))
        findings = [findings[k] for k in listed]
        null = self.learned.null()
        return Estimates(findings, tuple(notes), null, self._seen.inside / self._seen.looks)

    def _stated(self, scores: Floats) -> Floats:
        """Where no place is decisive, the first has the evidence of all, as in replicates."""
        quick = self.learned.overview.evidence
        if len(scores) and max(quick, scores[0]) < DECISIVE:
            return np.r_[quick, np.minimum(scores[1:], quick)]
        return scores

    def _findings(self, found: list[Peak], scores: Floats) -> list[Finding]:
        problem, survey = self.learned.problem, self.learned.overview.survey
        sets, size = [peak.nodes for peak in found], len(survey.prior.taken)
        sets = [self._unpadded(nodes) for nodes in sets]
        numbers = survey.prior.ladder.best_layers(survey.layers, sets) if sets else []
        layers = list(problem.layers(problem.observed))
        return [
            finding_for(nodes, score, layers[number], peak.probability(size))
            for peak, nodes, score, number in zip(
                found, sets, scores.tolist(), numbers, strict=True
            )
        ]

    def _unpadded(self, nodes: Ints) -> Ints:
        """Nodes without data only connect; but between sensors they are what is asked about."""
        model, graph = self.learned.problem.model, self.learned.family.graph
        empty = model.weights[:, nodes].sum(axis=0) == 0
        if model.form.kind == LINEAR or empty.all() or not empty.any():
            return nodes
        if len(piece_with(graph, nodes, 0)) < len(nodes):
            return nodes[~empty]
        return drop_weightless(graph, nodes, empty, np.zeros(1, bool))

    def _at_its_word(self, found: list[Peak], scores: Floats) -> Iterator[Note]:
        if not self.learned.backgrounds.is_plain and len(scores):
            exact = self._evidence(self.learned.problem, found, min(len(scores), 5))
            if (np.abs(exact - scores[: len(exact)]) > DECISIVE).any():
                yield as_exact(exact)


def _is_worth_a_look(peak: Peak, finding: Finding) -> bool:
    """A faint peak's set can be one that the data does not speak for at all."""
    return peak.presence > _LISTED and finding.score + finding.price > 1


def as_exact(scores: Floats) -> Note:
    which = "factors would be" if len(scores) > 1 else "factor would be"
    return Note(
        f"With the score's null taken at its word (background='exact'), the log Bayes {which} "
        f"about {', '.join(f'{each:.1f}' for each in scores)}."
    )


def _disagreement(agreements: list[tuple[float, float]]) -> Iterator[Note]:
    gaps = {rank: gap for rank, (alike, gap) in enumerate(agreements, 1) if alike < _ALIKE}
    wild = [rank for rank, gap in gaps.items() if gap > _WILD]
    edgy = [rank for rank in gaps if rank not in wild]
    if wild:
        yield Note(
            f"The chains disagree on {_ranks(wild)}. Take the outline and the probabilities as "
            "rough, and compare them with another seed's.",
            Topic.ANSWER,
        )
    if edgy:
        yield Note(
            f"Some nodes are about as likely in {_ranks(edgy)} as not, so seeds may disagree on "
            "the outline. Go by the probabilities."
        )


def _ranks(ranks: list[int]) -> str:
    *first, last = map(str, ranks)
    return f"clusters {', '.join(first)} and {last}" if first else f"cluster {last}"
