"""A scan as a stack of layers, each of which is one score of two sums over the nodes.

Directions, time windows, thresholds and subsets of streams all multiply the layers. A search only
ever sees one.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from graphscan.data.dates import Labels
from graphscan.scores.joint import JointModel, draw_each, summed
from graphscan.scores.model import Model, View
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import Form
from graphscan.solvers.joint import Joint
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Persistent, Smoothed, Time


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

    def endings(self) -> list["Layer"]:
        """The layers of the last step, the last two, and so on."""
        starts = range(self.steps.stop - 1, self.steps.start - 1, -1)
        return [replace(self, steps=slice(start, self.steps.stop)) for start in starts]


Pruner = Callable[[Layer], bool]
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

    def layers(self, values: Floats, promising: Pruner | None = None) -> Iterator[Layer]:
        """All of them; or all but those that a layer which is not `promising` bounds."""

        def pruner(view: View) -> bool:
            return promising is None or any(map(promising, self._layers_of(view)))

        for view in self.model.views(values, pruner if promising else None):
            yield from self._layers_of(view)

    def _layers_of(self, view: View) -> Iterator[Layer]:
        for steps in self.time._windows(len(self.model.weights)):
            form = self.model.form_over(view.form, steps)
            for sign in self.signs:
                yield Layer(self, form._replace(sign=sign), view, steps)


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

    def layers(self, values: Floats, promising: Pruner | None = None) -> Iterator[Layer]:
        assert self.streams is not None
        every = range(len(self.models))
        for size in range(1 if self.best_subset else len(every), len(every) + 1):
            for subset in combinations(every, size):
                model = replace(summed([self.models[at] for at in subset]), mass=self.model.mass)
                part = Problem(
                    model, self.signs, self.time, tuple(self.streams[at] for at in subset)
                )
                yield from part.layers(values[:, subset].sum(axis=1))


def smoothed(model: Model, time: Smoothed) -> Model:
    """A Poisson model of one step: the moving averages of another's steps."""
    count, expected = (
        time._average(each, model.weights[0]) for each in (model.values, model.weights)
    )
    draw = partial(_draw_smoothed, model, time)
    return Model(model.form, count, expected, draw, count, expected, expected[0], model.cells)


def _draw_smoothed(model: Model, time: Smoothed, rng: np.random.Generator, rows: int) -> Floats:
    return time._average(model.draw(rng, rows), model.weights[0])
