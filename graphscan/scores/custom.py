"""The model of a score that a user wrote, from its public hooks."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.data.traits import Trait
from graphscan.errors import InputError
from graphscan.scores.model import Model, SumModel, conditional_form
from graphscan.solvers import forms
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.forms import Form

_LIKELY = {Trait.CONVEX, Trait.LIKELIHOOD}
_PLAIN = _LIKELY | {Trait.SUMMABLE}
FORMULAS = {
    "sum": (forms.LINEAR, {Trait.CONVEX}),
    "likelihood": (forms.LINEAR, _LIKELY),
    "poisson": (forms.POISSON, _PLAIN | {Trait.RISK_BY_STEP}),
    "gaussian": (forms.GAUSSIAN, _PLAIN | {Trait.RISK_BY_STEP}),
    "exponential": (forms.EXPONENTIAL, _PLAIN | {Trait.RISK_BY_STEP}),
    "kulldorff": (forms.KULLDORFF, _PLAIN),
    "bernoulli": (forms.BERNOULLI, _LIKELY),
}
_CONDITIONAL = (forms.KULLDORFF, forms.BERNOULLI)


def custom_model(score: Any, formula: str, inputs: Inputs) -> Model:
    baseline = inputs.baseline() if score._reads.baseline else 1.0 * inputs.present
    hooks = _Hooks(score, FORMULAS[formula][0], inputs.count, baseline, inputs.present, inputs.span)
    values, weights = hooks.terms(inputs.count)
    _check(hooks.kind, values, weights, inputs)
    conditional = hooks.kind in _CONDITIONAL
    form = conditional_form(hooks.kind, values, weights) if conditional else Form(hooks.kind)
    if conditional:
        baseline = baseline * (inputs.count.sum() / (baseline.sum() or 1.0))
    values, weights, count, expected = map(inputs.recent, (values, weights, inputs.count, baseline))
    mass = baseline.sum(1) if baseline.min() >= 0 else np.ones(len(baseline))
    kind = SumModel if hooks.kind == forms.LINEAR else Model
    return kind(form, values, weights, hooks.draw, count, expected, mass, inputs.count.size)


def _check(kind: int, values: Floats, weights: Floats, inputs: Inputs) -> None:
    """The bounds that prove a result hold only inside the formula's domain."""
    inputs.require(np.isfinite(values), values, "term C", "terms must be finite")
    inputs.require(np.isfinite(weights) & (weights >= 0), weights, "term B", "it must be 0 or more")
    inputs.require((weights > 0) | (values == 0), values, "term C", "it must be 0 where B is")
    if kind not in (forms.LINEAR, forms.GAUSSIAN):
        inputs.require(values >= 0, values, "term C", "this formula takes no negative terms")
    if kind == forms.BERNOULLI:
        inputs.require(values <= weights, values, "term C", "this formula takes none above B")


@dataclass(frozen=True)
class _Hooks:
    """A score's hooks on one set of data, which is nodes by steps."""

    score: Any
    kind: int
    count: Floats
    baseline: Floats
    present: Flags
    span: int

    def _shaped(self, hook: str, values: Any) -> Floats:
        if np.shape(values) not in ((), self.count.shape):
            raise InputError(
                f"{type(self.score).__name__}.{hook} must return arrays in the shape of count, "
                f"{self.count.shape}, not {np.shape(values)}"
            )
        return np.broadcast_to(np.asarray(values, float), self.count.shape)

    def terms(self, count: Floats) -> tuple[Floats, Floats]:
        # Copies, so that a hook that works in place spoils nothing.
        with nullcontext() if self.present.all() else np.errstate(all="ignore"):
            terms = self.score.terms(count.copy(), self.baseline.copy())
        if self.kind == forms.LINEAR:
            terms = terms, 1.0
        elif not isinstance(terms, tuple) or len(terms) != 2:
            raise InputError(f"{type(self.score).__name__}.terms must return a pair, (C, B)")
        values, weights = (np.where(self.present, self._shaped("terms", t), 0.0) for t in terms)
        return values, weights

    def draw(self, rng: np.random.Generator, rows: int) -> Floats:
        observed, weights = self.terms(self.count)
        drawn = np.empty((rows, self.span, len(observed)))
        for row in drawn:
            count = self.score.simulate(rng, self.count.copy(), self.baseline.copy())
            values, others = self.terms(self._shaped("simulate", count))
            total = self.kind not in _CONDITIONAL or np.isclose(values.sum(), observed.sum())
            if not (total and np.isfinite(values).all() and np.array_equal(others, weights)):
                raise InputError(
                    f"the replicates of {self.score!r} must have finite terms and the data's B, "
                    "and under 'kulldorff' and 'bernoulli' the data's total of C"
                )
            row[:] = values[:, -self.span :].T
        return drawn
