"""What a sensor's own readings add to the flows' prediction for its node."""

import numpy as np

from graphscan.solvers.arrays import Floats

_LASTING = 0.85  # the chance that the prediction errs at the next step as it does now
_SURPRISE = 0.003  # the least chance that a prediction is wrong
_EDGES = np.r_[0.0, 1 / (1 + np.exp(-np.arange(-6.0, 7.0))), 1.0]


def corrected(predicted: Floats, weights: Floats) -> Floats:
    """The chance of being affected at the last step. Both arguments are sensors by steps.

    A node is affected while a hidden uniform number is below its prediction. That number mostly
    stays from step to step, so readings that keep contradicting the flows overrule them, and a lone
    one does not. This is the forward pass over bands of that number.
    """
    widths = np.diff(_EDGES)
    bands = np.tile(widths, (len(predicted), 1))
    for chance, weight in zip(predicted.T.clip(_SURPRISE, 1 - _SURPRISE), weights.T, strict=True):
        bands = _LASTING * bands + (1 - _LASTING) * widths
        affected = bands * ((chance[:, None] - _EDGES[:-1]) / widths).clip(0, 1)
        clean, affected = bands - affected, affected * np.exp(weight)[:, None]
        total = (clean + affected).sum(axis=1, keepdims=True)
        bands = (clean + affected) / total
    return (affected / total).sum(axis=1)
