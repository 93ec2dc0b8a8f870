"""The effects over which the likelihood is averaged: log risks, log odds ratios or shifts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphscan.plans.layers import Layer, Problem
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.bayes.likelihood import Effect, Terms, mean_ratios
from graphscan.solvers.forms import (
    BERNOULLI,
    EXPONENTIAL,
    GAUSSIAN,
    KULLDORFF,
    LINEAR,
    NORMAL,
    POISSON,
    Form,
)

_RATIO = 1.5  # from one rung to the next
_FAINT, _STRONG = 0.5, 8.0  # the ends of the ladder, in standard deviations of a typical node
_MILD, _HIGH = np.log(1.5), np.log(30.0)  # log risks that it spans in any case
_VISIBLE = 1.5  # a round set's least effect, in standard deviations of its own sum


@dataclass(frozen=True)
class Ladder:
    """Equally likely effects. Those below `first` are too faint for any but large round sets."""

    effects: Floats
    first: int
    information: float  # about the effect, in one unit of baseline

    @classmethod
    def of(cls, problem: Problem) -> "Ladder":
        form, weights = problem.model.form, problem.model.weights
        information = form.rate * (1 - form.rate if form.kind == BERNOULLI else 1)
        if form.kind == LINEAR or information == 0 or not weights.any():
            return cls(np.array([float(form.kind == LINEAR)]), 0, 1.0)
        steps = max(each.stop - each.start for each in problem.time._windows(len(weights)))
        cell = information * weights[weights > 0].mean()
        least, most = _FAINT / np.sqrt(steps * cell), _STRONG / np.sqrt(cell)
        if form.kind not in (GAUSSIAN, NORMAL):
            least, most = min(least, _MILD), _HIGH
        faintest = _VISIBLE / np.sqrt(0.5 * steps * information * weights.sum(axis=1).mean())
        below, above = np.log([least / faintest, most / least]) / np.log(_RATIO)
        first = max(int(below), 0)
        return cls(least * _RATIO ** np.arange(-first, round(above) + 1), first, information)

    def irregular(self, layers: list[Layer]) -> Terms:
        """The terms of layers of one row each, node by node."""
        return self._terms([layer.form for layer in layers], *_stacked(layers), self.first)

    def given_the_level(self, layers: list[Layer], kind: int) -> Terms:
        """Likewise with every rung, under a kind of formula whose log ratios add up."""
        forms = [layer.form._replace(kind=kind) for layer in layers]
        terms = self._terms(forms, *_stacked(layers), 0)
        if kind == POISSON:
            terms.effects[:, :, 1] *= np.array([form.rate for form in forms])[:, None]
        return terms

    def round(self, form: Form, counts: Floats, baseline: Floats) -> Terms:
        """The terms of one layer, given the sums of its round sets."""
        return self._terms([form], counts[None], baseline[None], 0)

    def set_ratios(self, layer: Layer, sets: Sequence[Ints]) -> Floats:
        """The log mean ratio of each of a few sets."""
        sums = (
            np.array([x[nodes].sum() for nodes in sets]) for x in (layer.counts[0], layer.baseline)
        )
        return mean_ratios(self.round(layer.form, *sums), self.least_baselines)

    def best_layers(self, layers: Sequence[Layer], sets: Sequence[Ints]) -> list[int]:
        """The window, direction and streams that explain each set best."""
        return np.argmax([self.set_ratios(replace(x), sets) for x in layers], axis=0).tolist()

    def effects_of(self, form: Form) -> list[Effect]:
        """The rungs that a small set can reveal, one by one."""
        terms = self._terms([form], np.empty((1, 0)), np.empty((1, 0)), self.first)
        return [Effect(terms.kind, *row) for row in terms.effects[0].tolist()]

    @cached_property
    def least_baselines(self) -> Floats:
        """For each of the faint effects, the baseline that a round set needs to reveal it."""
        return (_VISIBLE / self.effects[: self.first]) ** 2 / self.information

    def _terms(self, forms: list[Form], counts: Floats, baseline: Floats, first: int) -> Terms:
        kind = forms[0].kind if self.effects.any() else LINEAR  # with no cases, every ratio is 1
        table = np.empty((len(forms), len(self.effects) - first, 4))
        for rows, form in zip(table, forms, strict=True):
            rows[:, 0], rows[:, 1] = _coefficients(form._replace(kind=kind), self.effects[first:])
            rows[:, 2:] = form.total_count, form.total_baseline
        return Terms(kind, counts, baseline, table)


def _stacked(layers: list[Layer]) -> tuple[Floats, Floats]:
    return np.array([each.counts[0] for each in layers]), np.array([x.baseline for x in layers])


def _coefficients(form: Form, effects: Floats) -> tuple[Floats, Floats]:
    """What `log_ratio` multiplies the two sums by. The low direction has its counts negated."""
    signed = form.sign * effects
    if form.kind == LINEAR:
        return effects, 0.0 * effects
    if form.kind == GAUSSIAN:
        return effects, -signed - 0.5 * effects**2
    if form.kind == NORMAL:
        return effects, -signed
    if form.kind == EXPONENTIAL:
        return -form.sign * np.expm1(-signed), -signed
    if form.kind == BERNOULLI:
        return effects, np.exp(signed)
    if form.kind == KULLDORFF:
        return effects, np.expm1(signed) / (form.total_baseline or 1.0)
    return effects, -np.expm1(signed)
