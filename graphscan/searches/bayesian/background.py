"""The learned background: how the data departs from the score's null outside all clusters.

Every node has an effect of its own by chance, and with time so has each of its cells. Nodes then
weigh less, by the variance of those effects, and the search goes on as under the score's null.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.plans.layers import Problem, StreamProblem
from graphscan.scores import unevenness
from graphscan.scores.joint import summed
from graphscan.scores.model import Model
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.forms import BERNOULLI, EXPONENTIAL, GAUSSIAN, LINEAR, NORMAL, POISSON, Form

_FEWEST, _LEFT = 20, 8  # nodes with data to learn from: in all, and outside the clusters
_CLEAR = 3.0  # standard errors, from which on a level counts as off


@dataclass(frozen=True)
class Background:
    """Of one stream. The variances are of log risks, log odds or shifts."""

    rate: float  # of values to weights
    shifted: bool = False  # whether that replaces the score's own
    by_cell: float = 0.0
    by_node: float = 0.0  # the part that lasts over all steps
    scale: float = 1.0  # under Normal: the variance outside, as a share of that of all values
    stray: float = 0.0  # under a plain sum: the share of values that are as in a cluster
    evidence: float = field(default=np.inf, compare=False)  # for the variances, where it is known

    @property
    def is_plain(self) -> bool:
        return self == Background(self.rate)

    @classmethod
    def of(cls, model: Model, outside: Flags) -> "Background":
        form, known = model.form, (model.weights > 0) & outside
        nodes = known.any(axis=0)
        if not can_learn(model) or nodes.sum() < _LEFT:
            return cls(form.rate)
        if form.kind == LINEAR:
            return cls(form.rate, stray=unevenness.stray_share(model.values[known]))
        values, weights = model.values[known], model.weights[known]
        rescaled = form.kind == NORMAL and not outside.all()
        scale = unevenness.scale(values, weights) if rescaled else 1.0
        rate, error, total, evidence = unevenness.fit(form.kind, values / scale, weights / scale)
        by_node = 0.0
        if len(model.weights) > 1:
            sums, sizes = (each[:, nodes].sum(axis=0) for each in (model.values, model.weights))
            rate, error, lasting, over_time = unevenness.fit(form.kind, sums / scale, sizes / scale)
            evidence = max(evidence, over_time)
            passing = float(np.mean((model.weights[:, nodes] ** 2).sum(axis=0) / sizes**2))
            by_node = float(np.clip((lasting - passing * total) / (1.001 - passing), 0, lasting))
        free = form.kind in (POISSON, GAUSSIAN, EXPONENTIAL) and abs(rate - 1) > _CLEAR * error
        return cls(rate, free or rescaled, max(total - by_node, 0.0), by_node, scale, 0.0, evidence)

    def evened(self, model: Model, window: int, share: float) -> Model:
        """Sums that vary under this background as the score expects of its own."""
        if self.is_plain:
            return model
        form, values, weights = model.form, model.values, model.weights
        if form.kind == LINEAR:
            stray = np.logaddexp(np.log1p(-self.stray), np.log(self.stray) + values)
            return replace(model, values=np.where(weights > 0, values - stray, 0.0))
        lasting = weights.mean(axis=0) * window
        noise = share * (self.by_cell * weights + self.by_node * lasting) / self.scale
        worth = 1 / (1 + unevenness.information(form.kind, self.rate) * noise) / self.scale
        values = worth * unevenness.tamed(form.kind, values, self.rate * weights, worth)
        weights = worth * weights
        if form.kind not in (POISSON, GAUSSIAN, EXPONENTIAL, NORMAL):
            form = _with_totals(model, values, weights)
        elif self.shifted and form.kind in (GAUSSIAN, NORMAL):
            values = values - (self.rate - 1) * weights
        elif self.shifted and form.kind == POISSON:
            weights = self.rate * weights
        elif self.shifted:
            values = values / self.rate
        form = Form(GAUSSIAN) if form.kind == NORMAL else form
        return replace(model, form=form, values=values, weights=weights)

    def notes(self, model: Model, who: str) -> Iterator[Note]:
        kind, typical = model.form.kind, np.median(model.weights[model.weights > 0]) / self.scale
        if self.stray or self.by_cell or self.by_node:
            said = self._unevenness(kind, typical, self.by_cell > 0 and len(model.weights) > 1)
            yield Note(
                f"{who} is uneven: outside the clusters, {said}. The evidence allows for that."
            )
        else:
            yield Note(f"{who} varies no more than the score expects.")
        if self.shifted and kind != NORMAL:
            level, off = f"{self.rate:.3g} times", (self.rate - 1) * np.sqrt(typical)
            if kind == GAUSSIAN:
                level = f"{abs(off):.2g} standard deviations {'above' if off > 0 else 'below'}"
            yield Note(
                f"{who} as a whole is {level} what was expected. The clusters are those that stand "
                "out from that; to count a change everywhere as evidence, use background='exact'.",
                Topic.DATA,
            )

    def _unevenness(self, kind: int, typical: float, by_step: bool) -> str:
        spread = np.sqrt(self.by_cell + self.by_node)
        if self.stray:
            return f"about {self.stray:.1%} of the values look as they would in a cluster"
        if kind in (GAUSSIAN, NORMAL):
            wider = np.sqrt(1 + spread**2 * typical)
            return f"values scatter {wider:.2g} times as widely as expected"
        what = {BERNOULLI: "the odds vary", EXPONENTIAL: "the mean varies"}.get(kind, "risk varies")
        much = f"about {spread:.0%}" if spread >= 0.01 else "under 1%"
        return f"{what} by {much} from node to node{' and step to step' if by_step else ''}"

    def drawing(self, model: Model, outside: Flags) -> Model:
        """The same data, with replicates that come from this background."""
        if self.is_plain or (model.shuffles and model.weights.max() <= 1):
            return model
        return replace(model, draw=partial(self._draw, model, outside))

    def _draw(self, model: Model, outside: Flags, rng: np.random.Generator, rows: int) -> Floats:
        known, shape = model.weights > 0, (rows, *model.weights.shape)
        if model.form.kind == LINEAR:
            return rng.choice(model.values[known & outside], shape) * known
        own = model.form.kind in (POISSON, GAUSSIAN, EXPONENTIAL)
        rate = self.rate if self.shifted or not own else 1.0
        effects = np.sqrt(self.by_cell) * rng.standard_normal(shape)
        effects += np.sqrt(self.by_node) * rng.standard_normal((rows, 1, shape[2]))
        variance = self.by_cell + self.by_node
        values = unevenness.drawn(model.form.kind, model.weights, rate, effects, variance, rng)
        if own or model.form.kind == NORMAL:
            return values
        totals = model.draw(rng, rows).sum(axis=2, keepdims=True)  # which the score takes as given
        return values * (totals / np.maximum(values.sum(axis=2, keepdims=True), 1e-300))


def can_learn(model: Model) -> bool:
    return not model.has_background and bool(model.weights.any(axis=0).sum() >= _FEWEST)


def _with_totals(model: Model, values: Floats, weights: Floats) -> Form:
    """The steps that cannot be scanned count as much as the others do on average."""
    worth, form = weights.sum() / model.weights.sum(), model.form
    count = values.sum() + worth * max(form.total_count - model.values.sum(), 0.0)
    baseline = worth * form.total_baseline
    return Form(form.kind, 1.0, float(count / baseline), float(count), float(baseline))


def models_of(problem: Problem) -> tuple[Model, ...]:
    return problem.models if isinstance(problem, StreamProblem) else (problem.model,)


def with_models(problem: Problem, models: list[Model]) -> Problem:
    if isinstance(problem, StreamProblem):
        return replace(problem, model=summed(models), models=tuple(models))
    return replace(problem, model=models[0])


def with_row(problem: Problem, row: Floats) -> Problem:
    """The problem whose observed data is one row."""
    streams = row[0] if isinstance(problem, StreamProblem) else row
    pairs = zip(models_of(problem), np.ascontiguousarray(streams), strict=True)
    return with_models(problem, [replace(model, values=values) for model, values in pairs])


@dataclass(frozen=True)
class Backgrounds:
    """One for each stream of a problem."""

    problem: Problem
    outside: Flags
    each: tuple[Background, ...]

    @classmethod
    def of(cls, problem: Problem, outside: Flags) -> "Backgrounds":
        return cls(problem, outside, tuple(Background.of(m, outside) for m in models_of(problem)))

    @property
    def is_plain(self) -> bool:
        return all(each.is_plain for each in self.each)

    @property
    def evidence(self) -> float:
        return sum(max(each.evidence, 0.0) for each in self.each)

    @property
    def may_hide_clusters(self) -> bool:
        """Whether what was learned from all nodes may be due to clusters."""
        scaled = self.problem.model.form.kind == NORMAL and bool(self.outside.all())
        return scaled or not self.is_plain

    def notes(self) -> Iterator[Note]:
        """In plain words; nothing if the null was to be taken at its word."""
        for at, (each, model) in enumerate(zip(self.each, models_of(self.problem), strict=True)):
            stream = f" of {self.problem.streams[at]}" if self.problem.streams else ""
            if self.outside.any() and can_learn(model):
                yield from each.notes(model, f"The background{stream}")

    def evened(self, share: float = 1.0) -> Problem:
        """With a share of the variances."""
        windows = self.problem.time._windows(len(self.problem.model.weights))
        longest = max(each.stop - each.start for each in windows)
        pairs = zip(self.each, models_of(self.problem), strict=True)
        return with_models(self.problem, [each.evened(m, longest, share) for each, m in pairs])

    def null(self) -> Problem | None:
        """None where replicates come from the score's own null."""
        if self.is_plain:
            return None
        pairs = zip(self.each, models_of(self.problem), strict=True)
        return with_models(self.problem, [each.drawing(m, self.outside) for each, m in pairs])
