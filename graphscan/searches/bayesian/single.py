"""One cluster at a time, each among the nodes that the earlier ones leave."""

from dataclasses import replace
from functools import partial

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.plans.averaging import Estimates, finding_for, one_by_one
from graphscan.plans.base import Finding
from graphscan.searches.bayesian.learning import Learned, survey_of
from graphscan.searches.bayesian.posterior import Posterior
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.watch import Watch

_DISAGREEMENT = Note(
    "The chains disagree on some probabilities. Take the cluster's outline as rough, and compare "
    "it with another seed's.",
    Topic.ANSWER,
)


def log_bayes_factor(learned: Learned, seed: int) -> float:
    survey = survey_of(learned.family, learned.evened, seed)
    return Posterior(survey, learned.spread).log_bayes_factor()


def estimates(learned: Learned, seed: int, most: int, watch: Watch) -> Estimates:
    found = one_by_one(partial(_likeliest_cluster, learned, seed), learned.problem, most, watch)
    return Estimates(found, tuple(learned.backgrounds.notes()), learned.null())


def _likeliest_cluster(learned: Learned, seed: int, taken: Flags) -> Finding | None:
    survey, spread = survey_of(learned.family, learned.evened, seed), learned.spread
    posterior = Posterior(replace(survey, prior=replace(survey.prior, taken=taken)), spread)
    if (score := posterior.log_bayes_factor()) == -np.inf:
        return None
    halves = posterior.probabilities()
    (nodes,) = spread(learned.family.best_set, [probability := halves.mean(axis=0)])
    (number,) = survey.prior.ladder.best_layers(survey.layers, [nodes])
    layer = list(learned.problem.layers(learned.problem.observed))[number]
    notes = () if posterior.settled and _agree(halves) else (_DISAGREEMENT,)
    return finding_for(nodes, score, layer, probability, *notes)


def _agree(halves: Floats) -> bool:
    gaps = np.abs(halves[0] - halves[1])
    return bool(gaps.max() < 0.25 or gaps.sum() < 0.1 * halves.sum())
