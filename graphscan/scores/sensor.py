"""The score for noisy binary sensors."""

import numbers
from functools import partial
from typing import Any

import numpy as np

from graphscan.data.inputs import Inputs, NodeData
from graphscan.errors import check_number
from graphscan.scores.base import LIKELIHOOD, Reads, Score
from graphscan.scores.model import Model
from graphscan.scores.vocabulary import Vocabulary
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import LINEAR, Form


class Sensor(Score):
    """Readings of 0 or 1 from sensors with known error rates. No baseline is read.

    A triggered sensor adds ``log(tpr / fpr)`` and a silent one ``log((1 - tpr) / (1 - fpr))``.
    A node whose reading is NaN or absent adds nothing, and can bridge a cluster. In replicates
    each sensor triggers at its false-positive rate.

    Parameters
    ----------
    tpr, fpr : number, str, mapping or array
        The chance of triggering inside a cluster and outside one, for all sensors or for each.

    References
    ----------
    Speakman, McFowland and Neill (2015). Scalable detection of anomalous patterns with
    connectivity constraints.
    """

    tpr: NodeData
    fpr: NodeData

    _words = Vocabulary("alarms", "", "alarms", "by chance", None, "alarms", kind="alarm")
    _offers = LIKELIHOOD
    _reads = Reads(baseline=False, gaps=True)

    def __post_init__(self) -> None:
        if isinstance(self.fpr, numbers.Real):
            check_number("fpr", self.fpr, 0, 1, ends="()")
        if isinstance(self.tpr, numbers.Real):
            least = float(self.fpr) if isinstance(self.fpr, numbers.Real) else 0.0
            check_number("tpr, which must exceed fpr,", self.tpr, least, 1, ends="()")

    def _model(self, inputs: Inputs) -> Model:
        readings, absent = inputs.count, ~inputs.present
        rule = "a reading must be 0, 1, or NaN for none"
        inputs.require(absent | (readings == 0) | (readings == 1), readings, "count", rule)
        tpr, fpr = inputs.given(self.tpr, "tpr", True), inputs.given(self.fpr, "fpr", True)
        inputs.require(absent | ((fpr > 0) & (fpr < 1)), fpr, "fpr", "it must be in (0, 1)")
        inputs.require(absent | ((tpr > fpr) & (tpr < 1)), tpr, "tpr", "it must be in (fpr, 1)")
        # Equal rates give a node without a reading a weight of 0.
        tpr, fpr = (inputs.recent(np.where(absent, 0.5, rate)) for rate in (tpr, fpr))
        on, off = np.log(tpr / fpr), np.log((1 - tpr) / (1 - fpr))
        triggered, present = inputs.recent(readings == 1), inputs.recent(~absent)
        weight, draw = np.where(triggered, on, off), partial(_draw, on, off, fpr)
        mass = np.ones(len(readings))
        return _Readings(Form(LINEAR), weight, present, draw, triggered, fpr * present, mass)


class _Readings(Model):
    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        fields = super().report(form, steps, nodes)
        triggered = self.count[steps, nodes].any(axis=0)
        return fields | {
            "relative_risk": fields["count"] / fields["expected"] if fields["expected"] else None,
            "triggered": nodes[triggered],
            "bridged": nodes[~triggered],
        }

    def shading(self, steps: slice) -> tuple[Floats, str]:
        present = self.weights[steps].any(0)
        return np.where(present, self.values[steps].sum(0), np.nan), "log-likelihood ratio"


def _draw(on: Floats, off: Floats, fpr: Floats, rng: np.random.Generator, rows: int) -> Floats:
    return np.where(rng.random((rows, *fpr.shape)) < fpr, on, off)
