"""The plain sum of node weights."""

from functools import partial

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.scores.base import DirectedScore
from graphscan.scores.model import Model, SumModel, shuffled
from graphscan.solvers.forms import LINEAR, Form


class Additive(DirectedScore):
    """The sum of real node weights, given as `count`. No baseline is read.

    With ``Connected()`` this is the maximum-weight connected subgraph problem. Replicates permute
    the weights.

    Parameters
    ----------
    direction : {"high", "low", "both"}
        "low" finds the most negative sum, and scores its absolute value.
    """

    _reads_baseline = False

    def _model(self, inputs: Inputs) -> Model:
        weight = inputs.recent(inputs.count)
        ones, mean = np.ones_like(weight), np.full_like(weight, inputs.count.mean())
        draw = partial(shuffled, inputs.count, weight.shape)
        return SumModel(Form(LINEAR), weight, ones, draw, weight, mean, ones[0], inputs.count.size)
