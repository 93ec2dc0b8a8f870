"""The Bernoulli score for cases and controls."""

from functools import partial

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.data.traits import Trait
from graphscan.errors import InputError
from graphscan.scores.base import LIKELIHOOD, OF_CASES, DirectedScore, require_whole
from graphscan.scores.model import Model, conditional_form
from graphscan.solvers.arrays import Floats
from graphscan.solvers.forms import BERNOULLI, Form


class Bernoulli(DirectedScore):
    """Cases among people, where the baseline is cases plus controls.

    The score is the binomial log-likelihood at the rates inside and outside the set, less that at
    the overall rate. Replicates choose anew which people are cases, so they need whole numbers.

    Parameters
    ----------
    direction : {"high", "low", "both"}

    References
    ----------
    Kulldorff (1997). A spatial scan statistic.
    """

    _offers = LIKELIHOOD | OF_CASES | {Trait.COMBINABLE}

    def _model(self, inputs: Inputs) -> Model:
        count, population = inputs.cases()
        rule = "that is more than its baseline, which must be cases plus controls"
        inputs.require(count <= population, count, "count", rule)
        form = conditional_form(BERNOULLI, count, population)
        cases, people = inputs.recent(count), inputs.recent(population)
        draw = partial(_draw, form, people)
        return Model(
            form,
            cases,
            people,
            draw,
            cases,
            form.rate * people,
            population.sum(1),
            against_outside=True,
        )

    def _check_null(self, inputs: Inputs, model: Model) -> None:
        super()._check_null(inputs, model)
        population = inputs.baseline()
        require_whole(inputs, inputs.count, "count")
        require_whole(inputs, population, "baseline")
        if population.sum() >= 1e9:
            raise InputError("Bernoulli replicates need under a billion people; use Kulldorff()")


def _draw(form: Form, people: Floats, rng: np.random.Generator, rows: int) -> Floats:
    cells = np.append(people, form.total_baseline - people.sum()).astype(np.int64)
    dealt = rng.multivariate_hypergeometric(cells, int(form.total_count), rows)
    return dealt[:, :-1].astype(float).reshape(rows, *people.shape)
