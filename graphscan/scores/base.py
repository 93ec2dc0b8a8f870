"""What every score provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from graphscan.data.choice import Choice
from graphscan.data.inputs import Inputs
from graphscan.data.traits import Trait
from graphscan.errors import check_choice
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import Form

Direction = Literal["high", "low", "both"]
Draw = Callable[[np.random.Generator, int], Floats]


# Of the scores that compare each value with its own expectation
EXPECTATION_BASED = frozenset({Trait.CONVEX, Trait.RISK_BY_STEP, Trait.SUMMABLE})


class View(NamedTuple):
    """Some rows of data as one form sees them. Arrays are rows by steps by nodes."""

    counts: Floats
    form: Form
    rows: slice = slice(None)
    levels: Floats | None = None  # what upper level sets go by, if not count / baseline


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

    @property
    def cells(self) -> int:
        return max(self.values.size, self.scratch)

    def views(self, values: Floats) -> Iterator[View]:
        """The best set is the best under any of these."""
        yield View(values, self.form)

    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        """The fields of a cluster that depend on the score."""
        values, weights = self.values[steps, nodes].sum(), self.weights[steps, nodes].sum()
        return {
            "count": float(self.count[steps, nodes].sum()),
            "expected": float(self.expected[steps, nodes].sum()),
            "relative_risk": float(values / (form.rate * weights)),
        }

    def shading(self, steps: slice) -> tuple[Floats, str]:
        """What colors a node in a plot, and its name."""
        with np.errstate(divide="ignore", invalid="ignore"):
            risk = self.values[steps].sum(0) / (self.form.rate * self.weights[steps].sum(0))
        return risk, "relative risk"


class Score(Choice, ABC):
    """A measure of how anomalous a set of nodes is."""

    _partial: ClassVar[bool] = False  # whether nodes may lack a value
    _reads_baseline: ClassVar[bool] = True
    _offers: ClassVar[Set[Trait]] = frozenset({Trait.CONVEX})

    @abstractmethod
    def _model(self, inputs: Inputs) -> Model:
        """Check the data and reduce it to sums."""

    def _check_null(self, inputs: Inputs) -> None:
        """Refuse data from which no replicate can be drawn."""

    @property
    def _signs(self) -> tuple[float, ...]:
        return (1.0,)

    def _has(self, trait: Trait) -> bool:
        return self._signs == (1.0,) if trait is Trait.HIGH_ONLY else super()._has(trait)

    @property
    def _needs_time(self) -> bool:
        return any(need.trait is Trait.WINDOWS for need in self._needs())


class DirectedScore(Score):
    """A score that can look for high values, low values or both."""

    _: KW_ONLY
    direction: Direction = "high"

    def __post_init__(self) -> None:
        check_choice("direction", self.direction, ("high", "low", "both"))

    @property
    def _signs(self) -> tuple[float, ...]:
        return {"high": (1.0,), "low": (-1.0,), "both": (1.0, -1.0)}[self.direction]


def require_whole(inputs: Inputs, values: Floats, name: str) -> None:
    rule = "this score's replicates deal out whole cases; round it, or use replicates=0"
    inputs.require(values == np.rint(values), values, name, rule)
