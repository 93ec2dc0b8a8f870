"""Scores for normally distributed values: a change of mean, and a change of variance."""

from functools import partial

import numpy as np

from graphscan.data.inputs import Inputs, NodeData
from graphscan.data.notes import Topic
from graphscan.scores.base import EXPECTATION_BASED, DirectedScore
from graphscan.scores.model import Model
from graphscan.scores.vocabulary import MEASUREMENTS
from graphscan.solvers.arrays import Floats
from graphscan.solvers.forms import EXPONENTIAL, GAUSSIAN, Form

_PAST = 200  # steps


class Gaussian(DirectedScore):
    """Values against their means, when a cluster multiplies the mean: ``(C - B)² / 2B``.

    C sums ``x μ / σ²`` and B sums ``μ² / σ²``. Means must be positive, so for values centered on
    0, such as z-scores, add the same constant to values and means.

    Parameters
    ----------
    std : str, number, mapping or array
        The standard deviations, in any form that `baseline` takes.
    direction : {"high", "low", "both"}

    References
    ----------
    Neill (2012). Fast subset scan for spatial pattern detection.
    """

    std: NodeData = "std"

    _words = MEASUREMENTS
    _offers = EXPECTATION_BASED

    def _model(self, inputs: Inputs) -> Model:
        means, deviations = _moments(inputs, self.std)
        rule = (
            "this score multiplies the mean, so it must be positive; shift values and means alike"
        )
        inputs.require((means > 0) | ((means == 0) & (inputs.count == 0)), means, "baseline", rule)
        value, mean, std = map(inputs.recent, (inputs.count, means, deviations))
        if inputs.estimator:
            _note_if_autocorrelated(inputs)
        out = (value == 0) & (mean > 5 * std)  # as an analyzer reads in an outage
        if inputs.timed:
            inputs.suspects |= dict.fromkeys(np.flatnonzero(out.any(axis=0)).tolist(), "offline")
        weights = (mean / std) ** 2
        draw = partial(_draw_means, weights)
        return Model(
            Form(GAUSSIAN), value * mean / std**2, weights, draw, value, mean, means.sum(1)
        )


class GaussianVariance(DirectedScore):
    """Values whose scatter around their means changes: ``(B log(B / C) + C - B) / 2``.

    C sums ``(x - μ)² / σ²`` and B counts the values. A cluster's relative risk is its variance
    over the expected one, and ``max_share`` goes by the number of nodes.

    Parameters
    ----------
    std : str, number, mapping or array
        The standard deviations, in any form that `baseline` takes.
    direction : {"high", "low", "both"}

    References
    ----------
    Neill (2012). Fast subset scan for spatial pattern detection.
    """

    std: NodeData = "std"

    _words = MEASUREMENTS._replace(
        high="wide scatter", low="narrow scatter", ratio="variance ratio"
    )
    _offers = EXPECTATION_BASED

    def _model(self, inputs: Inputs) -> Model:
        means, deviations = _moments(inputs, self.std)
        if self.direction != "high":
            rule = "it equals its mean, which makes the low score infinite; use direction='high'"
            inputs.check(inputs.count != means, inputs.count, "count", rule)
        value, mean, std = map(inputs.recent, (inputs.count, means, deviations))
        # Halving both sums halves the exponential score, which gives this one.
        halves, squares = 0.5 * inputs.recent(inputs.present), 0.5 * ((value - mean) / std) ** 2
        draw = partial(_draw_squares, halves)
        return Model(Form(EXPONENTIAL), squares, halves, draw, value, mean, halves.sum(0))


def _moments(inputs: Inputs, std: NodeData) -> tuple[Floats, Floats]:
    """The means and the standard deviations. Either may reveal that a cell has no data."""
    inputs.measured = True
    means, deviations = inputs.baseline(), inputs.beside(std, "std", 1.0)
    inputs.require(deviations > 0, deviations, "std", "it must be positive")
    return means if inputs.complete else means * inputs.present, deviations


def _note_if_autocorrelated(inputs: Inputs) -> None:
    """Around each sensor's own mean, in the steps before the window."""
    past = inputs.history[:, : -inputs.span][:, -_PAST:]
    past = past[(~np.isnan(past)).sum(axis=1) >= 12]
    if not past.size:
        return
    residuals = np.nan_to_num(past - np.nanmean(past, axis=1, keepdims=True))
    products, squares = (residuals[:, 1:] * residuals[:, :-1]).sum(1), (residuals**2).sum(1)
    lagged = float(np.median(products / squares.clip(1e-300)))
    if lagged > max(0.3, 3 / np.sqrt(past.size)):
        inputs.note(
            f"The readings are autocorrelated, by {lagged:.2f} from one step to the next, as under "
            "a daily cycle or a wandering level. This score takes that for an event; use Gauge "
            "(--score gauge).",
            Topic.DATA,
        )


def _draw_means(weights: Floats, rng: np.random.Generator, rows: int) -> Floats:
    return weights + np.sqrt(weights) * rng.standard_normal((rows, *weights.shape))


def _draw_squares(halves: Floats, rng: np.random.Generator, rows: int) -> Floats:
    return halves * rng.standard_normal((rows, *halves.shape)) ** 2
