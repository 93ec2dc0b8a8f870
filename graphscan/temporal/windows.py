"""The steps that a cluster may span, and how its risk may change over them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import KW_ONLY
from functools import lru_cache

import numpy as np

from graphscan.data.choice import Choice, added
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_choice, check_number, check_whole
from graphscan.solvers.arrays import Floats, Ints


class Time(Choice, ABC):
    """Which steps count."""

    @property
    @abstractmethod
    def _span(self) -> int:
        """How many of the last steps can count; 0 for all."""

    @property
    def _least_steps(self) -> int:
        return 1

    @property
    def _scanned_every(self) -> float | None:
        """The steps from one scan to the next; None if the scan looks back, and is not repeated."""
        return 1.0

    def _windows(self, steps: int) -> Iterator[slice]:
        yield slice(0, steps)


@lru_cache(4)
def spans_of(time: Time, steps: int) -> Ints:
    """The windows in their order, each as its first step and the one after its last."""
    ends = (end for each in time._windows(steps) for end in (each.start, each.stop))
    return np.fromiter(ends, np.int64).reshape(-1, 2)


class Persistent(Time):
    """Clusters whose relative risk is constant over a window of steps.

    Parameters
    ----------
    max_duration : int
        The most steps in a window.
    prospective : bool
        Whether windows must end at the last step. If not, they may lie anywhere.
    min_duration : int
        The fewest steps in a window.
    every : float
        The steps from one scan to the next, such as 7 for weekly scans of days. It only scales a
        cluster's `recurrence`.
    whole_period : bool
        In a retrospective scan, try all the steps too, for a cluster that is in space alone.
    """

    max_duration: int
    prospective: bool = True
    _: KW_ONLY
    min_duration: int = 1
    every: float = added(1)
    whole_period: bool = added(False)

    _offers = frozenset({Trait.WINDOWS, Trait.ONE_RISK, Trait.ONGOING})

    def __post_init__(self) -> None:
        check_whole("min_duration", self.min_duration, 1)
        check_whole("max_duration", self.max_duration, self.min_duration)
        check_choice("prospective", self.prospective, (True, False))
        check_number("every", self.every, ends="()")
        check_choice("whole_period", self.whole_period, (True, False))
        if self.whole_period and self.prospective:
            raise InputError("whole_period needs prospective=False")

    def _has(self, trait: Trait) -> bool:
        return self.prospective if trait is Trait.ONGOING else super()._has(trait)

    @property
    def _span(self) -> int:
        return self.max_duration if self.prospective else 0

    @property
    def _least_steps(self) -> int:
        return self.min_duration

    @property
    def _scanned_every(self) -> float | None:
        return self.every if self.prospective else None

    def _windows(self, steps: int) -> Iterator[slice]:
        """Late and short windows first, so that they win ties."""
        for end in range(steps, steps - 1 if self.prospective else 0, -1):
            for duration in range(self.min_duration, min(self.max_duration, end) + 1):
                yield slice(end - duration, end)
        if self.whole_period and steps > self.max_duration:
            yield slice(0, steps)


class Emerging(Time):
    """Clusters whose relative risk rises, or stays level, up to the last step.

    It takes the expectation-based scores: `Poisson`, `Gaussian`, `GaussianVariance` and
    `Exponential`. In the low direction the risk falls instead. Listed families of sets are
    searched exactly. `Subsets`, `Connected` and `Multiscan` are exact in neighborhoods of up to 16
    nodes; beyond that they try for about a second, and say whether they proved the result.

    Parameters
    ----------
    max_duration : int
        The most steps in a cluster.

    References
    ----------
    Neill, Moore, Sabhnani and Daniel (2005). Detection of emerging space-time clusters.
    """

    max_duration: int

    _offers = frozenset({Trait.WINDOWS})
    _requires = (
        Need(Trait.RISK_BY_STEP, "use Persistent"),
        Need(Trait.RISING_RISK, "use Persistent"),
    )

    def __post_init__(self) -> None:
        check_whole("max_duration", self.max_duration, 1)

    @property
    def _span(self) -> int:
        return self.max_duration


class Smoothed(Time):
    """Counts and baselines as exponentially weighted moving averages, under `Poisson`.

    The counts' average starts at the first baseline: ``Z = weight * count + (1 - weight) * Z``.

    Parameters
    ----------
    weight : float
        That of the newest step.
    """

    weight: float = 0.1

    _requires = (Need(Trait.POISSON, "use Persistent"),)

    def __post_init__(self) -> None:
        check_number("weight", self.weight, 0, 1, ends="(]")

    @property
    def _span(self) -> int:
        """Earlier steps weigh less than a billionth in all."""
        return 1 if self.weight == 1 else math.ceil(math.log(1e-9) / math.log1p(-self.weight))

    def _average(self, values: Floats, start: Floats) -> Floats:
        """Over the second last axis, which is kept with a length of 1."""
        decay = (1 - self.weight) ** np.arange(values.shape[-2], -1, -1.0)
        return (self.weight * decay[1:] @ values + decay[0] * start)[..., None, :]
