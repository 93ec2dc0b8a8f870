"""The plain sum of node weights."""

from graphscan.data.inputs import Inputs
from graphscan.scores.base import DirectedScore, Reads
from graphscan.scores.model import Model, SumModel, presence, shuffler
from graphscan.scores.vocabulary import WEIGHTS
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

    _words = WEIGHTS
    _reads = Reads(baseline=False)

    def _model(self, inputs: Inputs) -> Model:
        weight = inputs.recent(inputs.count)
        (ones, mass), mean = presence(inputs), inputs.count.sum() / max(inputs.present.sum(), 1)
        draw = shuffler(inputs, inputs.count)
        return SumModel(
            Form(LINEAR), weight, ones, draw, weight, mean * ones, mass, inputs.count.size
        )
