"""A scan as a stack of layers, each of which is one score of two sums over the nodes.

Directions, time windows, thresholds and subsets of streams all multiply the layers. A search only
ever sees one.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.dates import Labels
from graphscan.scores.joint import JointModel, draw_each, summed
from graphscan.scores.model import Model, View
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import BERNOULLI, KULLDORFF, POISSON, Form
from graphscan.solvers.joint import Joint
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Persistent, Smoothed, Time, spans_of


@dataclass(frozen=True)
class Layer:
    problem: "Problem"
    form: Form
    view: View
    steps: slice

    @property
    def mass(self) -> Floats:
        return self.problem.model.mass

    @property
    def weights(self) -> Floats:
        """The baselines of its steps."""
        own = self.view.weights
        return (self.problem.model.weights if own is None else own)[self.steps]

    @cached_property
    def series(self) -> tuple[Floats, Floats]:
        """Counts, negated for the low direction, and baselines, both step by step."""
        return self.form.sign * self.view.counts[:, self.steps], self.weights

    @cached_property
    def counts(self) -> Floats:
        """Rows by nodes, negated for the low direction."""
        counts = np.ascontiguousarray(self.view.counts[:, self.steps].sum(axis=1))
        return counts if self.form.sign > 0 else -counts

    @cached_property
    def baseline(self) -> Floats:
        return self.weights.sum(axis=0)

    @cached_property
    def priorities(self) -> Floats:
        """Count over baseline. A node with neither costs nothing, so it comes first."""
        first = np.full(self.counts.shape, np.inf)
        return np.divide(self.counts, self.baseline, out=first, where=self.baseline > 0)

    @cached_property
    def orders(self) -> Ints:
        return np.argsort(-self.priorities)

    @cached_property
    def whole_columns(self) -> Any:
        """The counts as nodes by rows in 16 bits, if they are many rows of cases that fit."""
        if self.is_joint or self.form.kind not in (POISSON, KULLDORFF, BERNOULLI):
            return None
        counts = self.counts
        sums = np.abs(counts).sum(axis=1).max(), self.form.rate * self.baseline.sum()
        if len(counts) < 16 or max(sums) >= 2**29 or np.abs(counts).max() >= 2**15:
            return None
        columns = np.ascontiguousarray(counts.T, np.int16)
        return columns if np.array_equal(columns.T, counts) else None

    @cached_property
    def running(self) -> tuple[Floats, Floats]:
        """The sums of the steps before each: counts as nodes by steps by rows, and baselines."""
        counts, baseline = (
            np.zeros((len(x.T), len(self.weights) + 1, *x.shape[:-2])) for x in self.series
        )
        for sums, terms in zip((counts, baseline), self.series, strict=True):
            np.cumsum(terms.T, axis=1, out=sums[:, 1:])
        return counts, baseline

    @property
    def is_joint(self) -> bool:
        return self.view.channels is not None

    @cached_property
    def joint(self) -> tuple[Joint, Floats, Floats]:
        """Its score, counts as rows by nodes by channels, and baselines as nodes by channels."""
        model, channels = self.problem.model, self.view.channels
        assert isinstance(model, JointModel)
        assert channels is not None
        counts = np.ascontiguousarray(channels[:, :, self.steps].sum(axis=2).swapaxes(1, 2))
        return model.joint(self.form.sign, self.steps), counts, model.baselines(self.steps)

    def row(self, row: int) -> "Layer":
        view, own = self.view, slice(row, row + 1)
        channels = None if view.channels is None else view.channels[own]
        return replace(self, view=view._replace(counts=view.counts[own], channels=channels))

    def only(self, rows: Flags) -> Iterator["Layer"]:
        """Itself, or if that is less work, a layer for each of some rows."""
        if 3 * rows.sum() > len(rows):
            yield self
            return
        for row in np.flatnonzero(rows).tolist():
            own = self.row(row)
            yield replace(own, view=own.view._replace(rows=slice(row, row + 1)))

    def endings(self) -> list["Layer"]:
        """The layers of the last step, the last two, and so on."""
        starts = range(self.steps.stop - 1, self.steps.start - 1, -1)
        return [replace(self, steps=slice(start, self.steps.stop)) for start in starts]


class Pruner(NamedTuple):
    """A search's tests of what may tie with its best so far."""

    promising: Callable[[Layer], bool] | None  # of a layer of one row that bounds several views
    # Of a layer of all the steps, and some windows: by window and row. None if it cannot tell.
    reaching: Callable[[Layer, Ints], Flags | None]


Layers = Callable[[Pruner | None], Iterable[Layer]]


@dataclass(frozen=True)
class Problem:
    """A score on data, with the directions and windows to try."""

    model: Model
    signs: tuple[float, ...]
    time: Time = Persistent(1)
    streams: tuple[Hashable, ...] | None = None
    regional: tuple[Baseline, Floats] | None = None  # an estimator for regions, and the history
    labels: Labels = Labels(())  # for a search that follows the flow

    @property
    def observed(self) -> Floats:
        return self.model.observed[None]

    @property
    def cells(self) -> int:
        return self.model.cells

    def draw(self, rng: np.random.Generator, rows: int) -> Floats:
        return self.model.draw(rng, rows)

    @property
    def spans(self) -> Ints:
        return spans_of(self.time, len(self.model.weights))

    def pieces(self, values: Floats) -> Iterator[tuple["Problem", Floats]]:
        """The problems of one stream that it consists of, each with its data."""
        yield self, values

    def layers(self, values: Floats, pruner: Pruner | None = None) -> Iterator[Layer]:
        """All of them, or all that a pruner cannot rule out when their turn comes."""
        for piece, own in self.pieces(values):
            for view in piece.views(own, pruner and pruner.promising):
                yield from piece.screened(view, pruner) if pruner else piece.layers_of(view)

    def views(self, values: Floats, promising: Callable[[Layer], bool] | None) -> Iterator[View]:
        if promising is None:
            return self.model.views(values, None)
        return self.model.views(values, lambda view: any(map(promising, self.layers_of(view))))

    def layers_of(self, view: View, spans: Ints | None = None) -> Iterator[Layer]:
        for start, stop in (self.spans if spans is None else spans).tolist():
            form = self.model.form_over(view.form, steps := slice(start, stop))
            for sign in self.signs:
                yield Layer(self, form._replace(sign=sign), view, steps)

    def series_of(self, view: View) -> list[Layer]:
        """A layer of all the steps for each direction."""
        return list(self.layers_of(view, np.array([[0, len(self.model.weights)]])))

    def screened(self, view: View, pruner: Pruner) -> Iterator[Layer]:
        """The windows go in ever longer runs, since the best so far soon stops rising."""
        series, done = self.series_of(view), 0
        while len(spans := self.spans[done : 2 * done + 2]):
            reach = [pruner.reaching(each, spans) if done else None for each in series]
            done += len(spans)
            if any(each is None for each in reach):
                yield from self.layers_of(view, spans)
                continue
            table = np.stack(reach, axis=1)  # type: ignore[arg-type]
            for window in np.flatnonzero(table.any(axis=(1, 2))):
                for layer, rows in zip(
                    self.layers_of(view, spans[[window]]), table[window], strict=True
                ):
                    yield from layer.only(rows)


@dataclass(frozen=True)
class StreamProblem(Problem):
    """Several streams, whose sum is `model`. Data has an axis for them after the rows."""

    models: tuple[Model, ...] = ()
    best_subset: bool = False

    @property
    def observed(self) -> Floats:
        return np.stack([model.values for model in self.models])[None]

    @property
    def cells(self) -> int:
        return sum(model.cells for model in self.models)

    def draw(self, rng: np.random.Generator, rows: int) -> Floats:
        return draw_each(self.models, rng, rows)

    def pieces(self, values: Floats) -> Iterator[tuple[Problem, Floats]]:
        assert self.streams is not None
        every = range(len(self.models))
        for size in range(1 if self.best_subset else len(every), len(every) + 1):
            for subset in combinations(every, size):
                model = replace(summed([self.models[at] for at in subset]), mass=self.model.mass)
                part = Problem(
                    model, self.signs, self.time, tuple(self.streams[at] for at in subset)
                )
                yield part, values[:, subset].sum(axis=1)


def smoothed(model: Model, time: Smoothed) -> Model:
    """A Poisson model of one step: the moving averages of another's steps."""
    count, expected = (
        time._average(each, model.weights[0]) for each in (model.values, model.weights)
    )
    draw = partial(_draw_smoothed, model, time)
    return Model(model.form, count, expected, draw, count, expected, expected[0], model.cells)


def _draw_smoothed(model: Model, time: Smoothed, rng: np.random.Generator, rows: int) -> Floats:
    return time._average(model.draw(rng, rows), model.weights[0])
