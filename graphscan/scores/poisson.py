"""The expectation-based Poisson score."""

from functools import partial

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.data.notes import Topic
from graphscan.data.traits import Trait
from graphscan.scores.base import EXPECTATION_BASED, OF_CASES, DirectedScore
from graphscan.scores.dispersion import overdispersion_note
from graphscan.scores.model import Model
from graphscan.solvers.arrays import Floats
from graphscan.solvers.forms import POISSON, Form


class Poisson(DirectedScore):
    """Counts against expected counts: ``C log(C / B) + B - C``.

    Replicates draw independent Poisson counts around the baselines.

    Parameters
    ----------
    direction : {"high", "low", "both"}

    References
    ----------
    Neill, Moore, Sabhnani and Daniel (2005). Detection of emerging space-time clusters.
    """

    _offers = (
        EXPECTATION_BASED
        | OF_CASES
        | {Trait.POISSON, Trait.COUNT_SUMS, Trait.POINT_COUNTS, Trait.CASE_LISTS}
    )

    def _check_null(self, inputs: Inputs, model: Model) -> None:
        super()._check_null(inputs, model)
        inputs.notes += overdispersion_note(model.count, model.expected, self._signs)

    def _model(self, inputs: Inputs) -> Model:
        counts, baselines = inputs.cases()
        count, expected = inputs.recent(counts), inputs.recent(baselines)
        note_if_population(inputs, count, expected)
        draw = partial(_draw, expected)
        return Model(Form(POISSON), count, expected, draw, count, expected, baselines.sum(1))


def note_if_population(inputs: Inputs, count: Floats, expected: Floats, more: str = "") -> None:
    """For baselines that are far too large to be expected counts."""
    if count.any() and count.sum() < 0.1 * expected.sum() and expected.sum() > 100:
        inputs.note(
            f"Counts total {count.sum():,.0f} and baselines {expected.sum():,.0f}. If the baseline "
            f"is a population rather than an expected count, use the Kulldorff score.{more}",
            Topic.DATA,
        )


def _draw(expected: Floats, rng: np.random.Generator, rows: int) -> Floats:
    return rng.poisson(expected, (rows, *expected.shape)).astype(float)
