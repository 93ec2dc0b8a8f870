"""Learning the background of one row of data, from outside the clusters that it seems to hold."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from graphscan.data.notes import Note
from graphscan.plans.averaging import Spread, key_of, log_total
from graphscan.plans.layers import Problem
from graphscan.searches.bayesian.background import Backgrounds
from graphscan.searches.bayesian.overview import Overview
from graphscan.searches.bayesian.prior import Family, Prior
from graphscan.searches.bayesian.restarts import Restarts
from graphscan.searches.bayesian.survey import Survey

_FAINT = -0.5  # evidence under the background of all nodes, below which none is set aside
_SLIGHT = 15.0  # evidence for unevenness, below which one cluster may be its cause
_BENEFIT = 1.0  # of the doubt, which that cluster gets
_GLANCING = 0.3  # of that background's variance, under which clusters are looked for
_SUSPECT = 0.4  # the probability from which a node is no part of the background


def survey_of(family: Family, problem: Problem, seed: int) -> Survey:
    layers = list(problem.layers(problem.observed))
    return Survey(Prior.of(family, problem), layers, key_of(seed, problem.observed))


class Learned:
    """One round only: each further one would take the next highest nodes for clusters.

    No seed enters, so that all seeds judge against one background.
    """

    def __init__(self, family: Family, problem: Problem, learns: bool, spread: Spread) -> None:
        self.family, self.problem, self.spread = family, problem, spread
        self.backgrounds = Backgrounds.of(problem, np.full(len(family.hubs), learns))
        self._overall = self.backgrounds
        if not self.backgrounds.is_plain and self.backgrounds.evidence < _SLIGHT:
            self._try_one_round_set()
        if self.backgrounds.may_hide_clusters and self.overview.evidence > _FAINT:
            warm = self.overview.on(
                survey_of(family, self.backgrounds.evened(_GLANCING), 0), spread
            )
            (seen,) = spread(Restarts(warm).glance, [0])
            self.backgrounds = Backgrounds.of(problem, seen.inside < _SUSPECT * seen.looks)
            del self.overview, self.evened

    def _try_one_round_set(self) -> None:
        """A mild cluster in a few large nodes passes for unevenness, but explains them better."""
        survey = survey_of(self.family, self.problem, 0)
        totals = self.spread(survey.round_total, range(len(survey.layers)))
        if log_total(totals) > self.backgrounds.evidence - _BENEFIT:
            (evidence,) = self.spread(survey.round_evidence, [int(np.argmax(totals))])
            outside = np.ones(len(self.family.hubs), bool)
            outside[self.family.rounds.nodes(survey.prior.free[evidence.argmax()])] = False
            if (others := Backgrounds.of(self.problem, outside)).is_plain:
                self.backgrounds = others

    def notes(self) -> Iterator[Note]:
        return self.backgrounds.notes()

    def null(self) -> Problem | None:
        """If there is no cluster, then the nodes that were set aside are background too."""
        return self._overall.null() or self.backgrounds.null()

    @cached_property
    def evened(self) -> Problem:
        return self.backgrounds.evened()

    @cached_property
    def overview(self) -> Overview:
        return Overview(survey_of(self.family, self.evened, 0), self.spread)
