"""The steps that a monitor has seen."""

import datetime
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from graphscan.data.choice import decode, encode
from graphscan.data.wording import when
from graphscan.errors import InputError
from graphscan.monitor.delay import Delay
from graphscan.result.saved import pack, unpack
from graphscan.solvers.arrays import Floats
from graphscan.temporal.windows import Smoothed

_EVEN = 7  # evenly spaced steps before a gap is an error; five weekdays are not enough


@dataclass
class History:
    """Each step's date, and its counts and given baselines as streams by nodes."""

    streams: tuple[Hashable, ...] | None = None
    best_subset: bool = False
    dates: list[Any] = field(default_factory=list)
    counts: list[Floats] = field(default_factory=list)
    baselines: list[Floats] = field(default_factory=list)
    assumed: list[Any] = field(default_factory=list)  # the dates that no data was given for
    delay: Delay = field(default_factory=Delay)
    _averaged: tuple[int, Any] = (0, None)  # how many steps the moving averages cover, and those

    def averages(self, time: Smoothed, last: int) -> Floats:
        """The moving averages of counts and baselines after some step."""
        steps, averages = self._averaged if self._averaged[0] <= last + 1 else (0, None)
        for step in range(steps, last + 1):
            # Where a count is missing, its baseline is 0.
            values = np.nan_to_num((self.counts[step], self.baselines[step]))
            before = values[[1, 1]] if averages is None else averages
            averages = before + time.weight * (values - before)
        self._averaged = last + 1, averages
        return np.asarray(averages)

    def differs_from(self, other: "History") -> bool:
        pairs = zip(self.counts + self.baselines, other.counts + other.baselines, strict=False)
        return self.dates != other.dates or any(a is not b for a, b in pairs)

    def forget_averages(self) -> None:
        self._averaged = 0, None

    def first(self, steps: int) -> "History":
        """A copy with only so many steps. It shares their arrays, which are never written to."""
        lists = {name: getattr(self, name)[:steps] for name in ("dates", "counts", "baselines")}
        averaged = self._averaged if self._averaged[0] <= steps else (0, None)
        lost = self.dates[steps:]
        assumed = [date for date in self.assumed if date not in lost]
        return replace(self, **lists, assumed=assumed, _averaged=averaged)

    def append(self, date: Any, count: Floats, baseline: Floats | None) -> None:
        self.check_order(date)
        self.dates.append(date)
        self.counts.append(count.copy())
        self.baselines += [] if baseline is None else [baseline.copy()]

    def next_date(self, first: int = 0) -> Any:
        """The date that follows on, where the steps are evenly spaced."""
        if not self.dates or isinstance(self.dates[-1], int):
            return first if not self.dates else self.dates[-1] + (self.gap() or 1)
        if self.gap() is None:
            raise InputError("this monitor's steps have dates; give this one's too")
        return self.dates[-1] + self.gap()

    def gap(self) -> Any:
        """The spacing of the last steps, if it is even. Months and years are not."""
        try:
            gaps = {late - early for early, late in pairwise(self.dates[-_EVEN:])}
        except TypeError:
            return None
        gap = gaps.pop() if len(gaps) == 1 else None
        return None if isinstance(gap, datetime.timedelta) and gap.days >= 28 else gap

    def even_gap(self) -> Any:
        """Likewise, once there are enough steps to be sure."""
        return self.gap() if len(self.dates) >= _EVEN else None

    def check_order(self, date: Any) -> None:
        try:
            late = not self.dates or isinstance(date, str) or date > self.dates[-1]
        except TypeError:
            late = False
        if not late:
            raise InputError(
                f"the step {when(date)} does not come after the last one, {when(self.dates[-1])}"
                "; to revise steps, replay them under the dates that they had"
            )

    def skips(self, date: Any) -> bool:
        """Whether a step of an even series lies between, by the wall clock and by elapsed time."""
        self.check_order(date)
        if self.even_gap() is None or date <= (due := self.next_date()):
            return False
        return not isinstance(date, datetime.datetime) or date.replace(tzinfo=None) > due.replace(
            tzinfo=None
        )

    def check_follows(self, date: Any) -> None:
        if self.skips(date):
            raise InputError(
                f"the next step is {when(self.next_date())}, not {when(date)}; give every step"
            )

    def to_dict(self) -> dict[str, Any]:
        plain = {name: encode(getattr(self, name)) for name in ("streams", "best_subset", "dates")}
        plain |= {"counts": _pack(self.counts), "baselines": _pack(self.baselines)}
        return plain | {"assumed": encode(self.assumed), "sightings": encode(self.delay.sightings)}

    @classmethod
    def from_dict(cls, data: dict[str, Any], nodes: int) -> "History":
        streams, dates = decode(data["streams"]), list(decode(data["dates"]))
        shape = len(dates), len(streams or "1"), nodes
        return cls(
            streams,
            data["best_subset"],
            dates,
            _unpack(data["counts"], shape),
            _unpack(data["baselines"], shape),
            list(decode(data.get("assumed", []))),
            Delay(dict(decode(data.get("sightings", [])))),
        )


def _pack(steps: list[Floats]) -> str:
    return pack(np.array(steps, "<f8"))


def _unpack(text: str, shape: tuple[int, int, int]) -> list[Floats]:
    values = unpack(text, "<f8", int(np.prod(shape)))
    return list(values.reshape(shape).astype(float)) if len(values) else []
