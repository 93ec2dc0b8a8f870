"""The labels of steps as hours, and back."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graphscan.data.dates import HOUR, as_time
from graphscan.errors import InputError
from graphscan.solvers.arrays import Floats


@dataclass(frozen=True)
class Clock:
    """The steps of some readings."""

    labels: Sequence[Any]
    hours: Floats
    origin: datetime.datetime | datetime.timedelta | None  # hour 0, unless labels are numbers
    unit: float = 1.0  # of those numbers, in hours
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        labels: Sequence[Any],
        origin_for: Callable[[datetime.datetime], datetime.datetime],
        unit: float = 1.0,
    ) -> "Clock":
        """Steps without labels, which come as a range of their numbers, are hours 1, 2, ..."""
        if isinstance(labels, range):
            labels, unit = [step + 1 for step in labels], 1.0
        times = list(map(as_time, labels))
        origin: Any = datetime.timedelta() if isinstance(times[0], datetime.timedelta) else None
        origin = origin_for(times[0]) if isinstance(times[0], datetime.datetime) else origin
        try:
            hours = np.array(
                times if origin is None else [(t - origin) / HOUR for t in times], float
            )
        except TypeError:
            raise InputError("the steps' labels mix hours, clock times or time zones") from None
        if not (np.isfinite(hours).all() and (np.diff(hours) > 0).all()):
            raise InputError("the steps are not in order, oldest first and each once; sort them")
        return (
            cls(labels, hours * unit, None, unit) if origin is None else cls(labels, hours, origin)
        )

    @property
    def now(self) -> float:
        return float(self.hours[-1])

    @cached_property
    def step(self) -> float:
        return float(np.median(np.diff(self.hours))) if len(self.hours) > 1 else 1.0

    def time(self, hour: float) -> Any:
        """An hour in the kind of the labels, rounded to about a hundredth of a step."""
        if self.origin is None:
            rounded = round(
                float(hour / self.unit), max(2 - int(np.log10(self.step / self.unit)), 0)
            )
            return int(rounded) if rounded % 1 == 0 else rounded
        seconds = 60 if self.step > 0.05 else 1
        return self.origin + datetime.timedelta(seconds=seconds * round(hour * 3600 / seconds))

    def nearest(self, hour: float) -> int:
        """The nearest step; of two, the later."""
        return int(np.searchsorted((self.hours[1:] + self.hours[:-1]) / 2, hour + 1e-9))
