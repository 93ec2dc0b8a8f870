"""The score for counts that vary more than Poisson ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.data.traits import Trait
from graphscan.errors import check_number
from graphscan.scores.base import EXPECTATION_BASED, DirectedScore
from graphscan.scores.dispersion import Dispersion
from graphscan.scores.model import Model
from graphscan.scores.poisson import note_if_population
from graphscan.scores.unevenness import tamed
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import POISSON, Form
from graphscan.temporal.baselines import Baseline, EstimateError

_PRIOR = 0.5  # cases that the prior adds to a history, as Jeffreys has it
_SCALE = " Or multiply it by the overall rate, to make expected counts for this score."
_COMMON = 5.0  # expected cases, below which a varying risk cannot be told from clumps
_HISTORY = 7  # earlier steps that make a history


class NegativeBinomial(DirectedScore):
    """Counts against expected counts μ, where their variance is ``μ + μ² / size``.

    It is the `Poisson` score with each count and baseline divided by ``1 + μ / size``, so that a
    node weighs what it can tell. Replicates are negative binomial. They allow for the error of an
    estimated size, and for that of a `Baseline`.

    Parameters
    ----------
    size : float, optional
        Smaller is noisier. By default it is estimated from the steps before the scanned ones, or
        if there are none, from all but the most extreme quarter of the counts. Under
        ``Baseline("adaptive")`` each count's variance comes from the errors of past forecasts.
    direction : {"high", "low", "both"}

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> counts = [3, 19, 6, 11, 25, 2, 14, 8, 5, 22, 1, 9]
    >>> for score in (gs.Poisson(), gs.NegativeBinomial()):
    ...     result = gs.scan(nx.path_graph(12), counts, 10, score=score, replicates=99, seed=0)
    ...     print(result.best.p_value <= 0.05)
    True
    False
    """

    size: float | None = None

    _offers = EXPECTATION_BASED | {Trait.COUNT_SUMS, Trait.CASE_LISTS}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size is not None:
            check_number("size", self.size, ends="(]")

    def _model(self, inputs: Inputs) -> Model:
        counts, baselines = inputs.cases()
        count, expected = inputs.recent(counts), inputs.recent(baselines)
        if self.size is None and inputs.inflation is not None:
            null = _forecast_null(inputs, expected, inputs.recent(inputs.inflation))
        else:
            null = _fitted_null(inputs, expected, self._dispersion(inputs, counts, baselines))
            note_if_population(inputs, count, expected, _SCALE)
        sums = null.weighted(count), null.weight * expected
        return _Weighted(Form(POISSON), *sums, null.draw, count, expected, baselines.sum(1))

    def _dispersion(self, inputs: Inputs, counts: Floats, baselines: Floats) -> Dispersion:
        if self.size is not None:
            return Dispersion.known(self.size)
        past = np.s_[:, : -inputs.span]
        if isinstance(inputs.estimator, Baseline) and inputs.steps - inputs.span >= _HISTORY:
            series = inputs.estimator._level_stretches(inputs.history, inputs.span)
            dispersion, source = Dispersion.of_series(series), "the history"
        elif counts[past].shape[1] >= _HISTORY:
            dispersion, source = Dispersion.of_cells(counts[past], baselines[past]), "the history"
        else:
            dispersion, source = Dispersion.of_cells(counts, baselines, self._signs), "the counts"
        inputs.note(
            f"The negative binomial's size is estimated from {source} as "
            f"{1 / dispersion.quantile(0.5):,.3g}; smaller is noisier."
        )
        return dispersion

    def _check_null(self, inputs: Inputs, model: Model) -> None:
        """Its replicates allow for the errors of estimates."""


@dataclass(frozen=True)
class _GammaPoisson:
    """Arrays are steps by nodes."""

    expected: Floats
    weight: Floats
    dispersion: Dispersion
    error: EstimateError | None
    by_cell: Floats | float = 1.0  # times the dispersion
    clump: float | None = None  # the variance of small counts over their mean, if it is known

    def draw(self, rng: np.random.Generator, rows: int) -> Floats:
        excess = rng.choice(self.dispersion.values, (rows, 1, 1), p=self.dispersion.chances)
        excess = (excess * self.by_cell).clip(1e-12)
        means = self.expected * self._errors(rng, excess)
        means = means * excess * rng.standard_gamma(1 / excess, (rows, *self.expected.shape))
        return self.weighted(rng.poisson(means.clip(0, 1e18)).astype(float))

    def weighted(self, counts: Floats) -> Floats:
        """Where risks vary, one high count says less than its distance from the mean suggests."""
        if self.clump is not None:
            varying = (1 - self.clump * self.weight) * self.expected / (self.expected + _COMMON)
            means, worth, _ = np.broadcast_arrays(self.expected, 1 - varying, counts)
            counts = tamed(POISSON, counts, means, worth)
        return self.weight * counts

    def _errors(self, rng: np.random.Generator, excess: Floats) -> Any:
        """The true means over their estimates, as the cases behind those leave them open."""
        if self.error is None:
            return 1.0
        first = np.unique(self.error.group, return_index=True)[1]
        mean, worth = self.expected[first], self.error.worth[first]
        cases = np.maximum(worth * mean / (1 + excess * mean), 1e-12)
        shape = cases + np.where(mean > 0, _PRIOR, 0.0)
        return (rng.standard_gamma(shape) / cases)[:, self.error.group]


def _fitted_null(inputs: Inputs, expected: Floats, dispersion: Dispersion) -> _GammaPoisson:
    weight, error = 1 / (1 + dispersion.quantile(0.5) * expected), None
    if isinstance(inputs.estimator, Baseline) and inputs.inflation is None:
        error = inputs.estimator._error(inputs.history, inputs.span)
    means = np.maximum(expected, error.least if error else 0)
    return _GammaPoisson(means, weight, dispersion, error)


def _forecast_null(inputs: Inputs, expected: Floats, inflation: Floats) -> _GammaPoisson:
    """The variances come from past forecasts' errors, so they hold that of the estimate too."""
    typical = np.average(inflation, weights=expected + 1e-300)
    inputs.note(f"By recent forecasts' errors, the variance is about {typical:.2g} times the mean.")
    excess = (inflation - 1) / np.where(expected > 0, expected, 1.0)
    return _GammaPoisson(expected, 1 / inflation, Dispersion.known(1.0), None, excess, inputs.clump)


class _Weighted(Model):
    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        fields = super().report(form, steps, nodes)
        return fields | {"relative_risk": fields["count"] / (fields["expected"] or np.nan)}
