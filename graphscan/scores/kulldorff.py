"""Kulldorff's Poisson score, which compares the inside of a set with its outside."""

from dataclasses import KW_ONLY
from functools import partial
from typing import Literal

import numpy as np

from graphscan.data.choice import added
from graphscan.data.inputs import Inputs
from graphscan.data.notes import Note, Topic
from graphscan.data.traits import Need, Trait
from graphscan.errors import check_choice, check_number, check_whole
from graphscan.scores.base import LIKELIHOOD, OF_CASES, DirectedScore
from graphscan.scores.dispersion import overdispersion_note
from graphscan.scores.model import Model, conditional_form
from graphscan.solvers.arrays import Floats
from graphscan.solvers.forms import KULLDORFF, Form
from graphscan.temporal.adjustments import fitted_growth, standardized, with_trend


class Kulldorff(DirectedScore):
    """Cases against a population on any scale, given the total number of cases.

    The score is ``C log(C / E) + (N - C) log((N - C) / (N - E))``, where N is the total and E
    the set's share of it by population.

    Replicates deal out the total by population. A fractional total is dealt as the nearest whole
    number of equal parts.

    Parameters
    ----------
    direction : {"high", "low", "both"}
    trend : "fit", "stratified" or float, optional
        Allow for a change over time that is the same everywhere. A number is the growth from one
        step to the next, such as 0.02, and "fit" estimates it. With "stratified" each step has its
        own total, which replicates keep, and a set is compared with the rest of its own window.
    period : int, optional
        Allow for a cycle that is the same everywhere: 7 for the weekdays.
    by_node : bool
        Allow for each node's own level over all the steps, so that only a change can be a cluster.
        Replicates then keep each node's total, unless the trend is stratified.

    References
    ----------
    Kulldorff (1997). A spatial scan statistic.
    """

    _: KW_ONLY
    trend: Literal["fit", "stratified"] | float | None = added(None)
    period: int | None = added(None)
    by_node: bool = added(False)

    _offers = LIKELIHOOD | OF_CASES | {Trait.SUMMABLE, Trait.COMBINABLE, Trait.POINT_COUNTS}

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.trend, str):
            check_choice("trend, if not a number,", self.trend, ("fit", "stratified"))
        elif self.trend is not None:
            check_number("trend", self.trend, -1, ends="()")
        if self.period is not None:
            check_whole("period", self.period, 1)
        check_choice("by_node", self.by_node, (True, False))

    def _needs(self) -> list[Need]:
        timed = self.trend is not None or self.period is not None or self.by_node
        return [Need(Trait.WINDOWS, "leave out trend, period and by_node")] if timed else []

    def _model(self, inputs: Inputs) -> Model:
        count, population = inputs.cases()
        population = self._adjusted(count, population, inputs)
        form = conditional_form(KULLDORFF, count, population)
        cases, people, mass = inputs.recent(count), inputs.recent(population), population.sum(1)
        kind, draw = Model, partial(_draw, form.total_count, people / (form.total_baseline or 1.0))
        if self.trend == "stratified":
            kind, draw = _Stratified, partial(_draw_by_step, cases.sum(axis=1), people)
        elif self.by_node:
            draw = partial(
                _draw_by_node, count.sum(axis=1), people.T / np.maximum(mass, 1e-300)[:, None]
            )
        return kind(
            form, cases, people, draw, cases, form.rate * people, mass, against_outside=True
        )

    def _check_null(self, inputs: Inputs, model: Model) -> None:
        super()._check_null(inputs, model)
        inputs.notes += overdispersion_note(model.count, model.expected, self._signs)

    def _adjusted(self, count: Floats, population: Floats, inputs: Inputs) -> Floats:
        if self.trend == "stratified":
            return standardized(count, self._levelled(count, population), count.shape[1])
        if self.trend == "fit":
            population = with_trend(population, growth := fitted_growth(count, population))
            inputs.note(f"The fitted trend is {100 * growth:+.3g}% a step.")
        elif self.trend is not None:
            population = with_trend(population, self.trend)
        else:
            inputs.notes += _trend_note(count, population)
        population = standardized(count, population, self.period) if self.period else population
        return self._levelled(count, population)

    def _levelled(self, count: Floats, population: Floats) -> Floats:
        return standardized(count.T, population.T, len(count)).T if self.by_node else population


def _trend_note(count: Floats, population: Floats) -> list[Note]:
    """A change everywhere passes for a cluster, or hides one. Most nodes must share it, so that
    an outbreak is not taken for it."""
    half = count.shape[1] // 2
    (early, late), (before, after) = (
        (each[:, :half].sum(axis=1), each[:, half:].sum(axis=1)) for each in (count, population)
    )
    signs = np.sign(late * before - early * after)
    shared = abs(signs.sum()) > max(
        0.6 * np.count_nonzero(signs), 3 * np.sqrt(np.count_nonzero(signs))
    )
    if not (shared and early.any() and late.any()):
        return []
    ratio = (late.sum() / after.sum()) / (early.sum() / before.sum())
    text = (
        f"The rate in the second half of the steps is {ratio:.2g} times that in the first, with a "
        "like change at most nodes. To look for clusters apart from that, adjust for the trend "
        "(--trend stratified)."
    )
    return [Note(text, Topic.DATA)] if abs(np.log(ratio)) > 0.2 else []


class _Stratified(Model):
    varies_by_window = True

    def form_over(self, form: Form, steps: slice) -> Form:
        total = float(self.values[steps].sum())
        return form._replace(total_count=total, total_baseline=total)


def _draw_by_step(totals: Floats, expected: Floats, rng: np.random.Generator, rows: int) -> Floats:
    pairs = zip(totals.tolist(), expected, strict=True)
    return np.stack([_draw(total, each / (each.sum() or 1), rng, rows) for total, each in pairs], 1)


def _draw_by_node(totals: Floats, shares: Floats, rng: np.random.Generator, rows: int) -> Floats:
    """As `_draw`, for all nodes at once. The shares are nodes by steps."""
    parts = np.maximum(np.rint(totals), 1).astype(np.int64)
    cells = np.c_[shares * (1 - 1e-14), np.zeros(len(shares))]
    dealt = rng.multinomial(parts, cells, (rows, len(parts)))[..., :-1]
    return np.ascontiguousarray((dealt * (totals / parts)[:, None]).swapaxes(1, 2))


def _draw(total: float, shares: Floats, rng: np.random.Generator, rows: int) -> Floats:
    parts = max(round(total), 1)
    # The last cell takes the earlier steps, and with them any rounding error in the shares.
    cells = np.append(shares.ravel() * (1 - 1e-14), 0.0)
    dealt = rng.multinomial(parts, cells, rows)[:, :-1]
    return (dealt.astype(float) * (total / parts)).reshape(rows, *shares.shape)
