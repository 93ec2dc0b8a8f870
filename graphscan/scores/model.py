"""A score applied to data: the terms of its two sums, and its null."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import Form

Draw = Callable[[np.random.Generator, int], Floats]


class View(NamedTuple):
    """Some rows of data as one form sees them. Arrays are rows by steps by nodes."""

    counts: Floats
    form: Form
    rows: slice = slice(None)
    levels: Floats | None = None  # what upper level sets go by, if not count / baseline
    weights: Floats | None = None  # steps by nodes, if not the model's
    channels: Floats | None = None  # rows by channels by steps by nodes, under a joint score


@dataclass(frozen=True)
class Model:
    """A score applied to data. Arrays are steps by nodes, over the steps that can be scanned."""

    form: Form
    values: Floats  # the terms of the score's first sum, C
    weights: Floats  # the terms of its second sum, B
    draw: Draw  # rows of `values` under the null; picklable
    count: Floats  # for the report
    expected: Floats
    mass: Floats  # by node: what max_share is a share of
    scratch: int = 0  # values that one draw handles, if more than it returns
    shuffles: bool = False  # whether replicates deal out the data's own values
    against_outside: bool = False  # whether a limit on the risk compares it with that outside

    has_background: ClassVar[bool] = False  # whether the score has learned that itself
    varies_by_window: ClassVar[bool] = False  # whether `form_over` does anything

    @property
    def observed(self) -> Floats:
        """The data in the form of one replicate."""
        return self.values

    @property
    def cells(self) -> int:
        return max(self.values.size, self.scratch)

    def views(self, values: Floats, promising: Callable[[View], bool] | None) -> Iterator[View]:
        """The best set is the best under any of these.

        Several may be left out if a view that scores every set as high is not `promising`.
        """
        yield View(values, self.form)

    def form_over(self, form: Form, steps: slice) -> Form:
        """The form for one window."""
        return form

    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        """The fields of a cluster that depend on the score."""
        values = self.values[steps, nodes].sum()
        expected = form.rate * self.weights[steps, nodes].sum()
        return {
            "count": float(self.count[steps, nodes].sum()),
            "expected": float(self.expected[steps, nodes].sum()),
            "relative_risk": float(values / expected) if expected else None,
        }

    def shading(self, steps: slice) -> tuple[Floats, str | None]:
        """What colors a node in a plot, and its name; None for the score's own ratio."""
        with np.errstate(divide="ignore", invalid="ignore"):
            risk = self.values[steps].sum(0) / (self.form.rate * self.weights[steps].sum(0))
        return risk, None


def conditional_form(kind: int, count: Floats, baseline: Floats) -> Form:
    cases, people = float(count.sum()), float(baseline.sum())
    return Form(kind, 1.0, cases / (people or 1.0), cases, people)


def shuffler(
    inputs: Inputs, values: Floats, blank: float = 0.0, groups: Ints | None = None
) -> Draw:
    """Replicates that deal the values of all steps among the cells that have data.

    With a group for each such cell, the values stay within theirs.
    """
    present = inputs.recent(inputs.present) > 0
    if groups is None:
        return partial(_shuffled, values[inputs.present], present, blank)
    numbers = np.zeros(inputs.present.shape)
    numbers[inputs.present] = np.arange(len(groups))
    cells = inputs.recent(numbers)[present].astype(np.int64)
    return partial(shuffled_within, values[inputs.present], groups, cells, present, blank)


def _shuffled(
    pool: Floats, present: Flags, blank: float, rng: np.random.Generator, rows: int
) -> Floats:
    dealt = np.full((rows, *present.shape), blank)
    dealt[:, present] = rng.permuted(np.tile(pool, (rows, 1)), axis=1)[:, : present.sum()]
    return dealt


def shuffled_within(
    pool: Floats,
    groups: Ints,
    cells: Ints,
    present: Flags,
    blank: float,
    rng: np.random.Generator,
    rows: int,
) -> Floats:
    """`cells` has the place in the pool of each value that is present."""
    ranks = np.argsort(np.argsort(groups, kind="stable"))[cells]
    dealt = np.full((rows, *present.shape), blank)
    dealt[:, present] = pool[np.argsort(groups + rng.random((rows, len(pool))))[:, ranks]]
    return dealt


def presence(inputs: Inputs) -> tuple[Floats, Floats]:
    """The weights and the mass of a score that counts values."""
    weights = inputs.recent(inputs.present)
    return weights, weights.max(axis=0)


class SumModel(Model):
    """A plain sum, which fits no risk."""

    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        return super().report(form, steps, nodes) | {"relative_risk": None}

    def shading(self, steps: slice) -> tuple[Floats, str]:
        return self.values[steps].sum(0), "weight"
