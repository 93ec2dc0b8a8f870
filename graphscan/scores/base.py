"""What every score provides."""

from abc import ABC, abstractmethod
from collections.abc import Set
from dataclasses import KW_ONLY
from typing import ClassVar, Literal

import numpy as np

from graphscan.data.choice import Choice
from graphscan.data.inputs import Inputs
from graphscan.data.traits import Trait
from graphscan.errors import check_choice
from graphscan.scores.model import Model
from graphscan.solvers.arrays import Floats

Direction = Literal["high", "low", "both"]


# Of the scores that compare each value with its own expectation
EXPECTATION_BASED = frozenset({Trait.CONVEX, Trait.RISK_BY_STEP, Trait.SUMMABLE})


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
