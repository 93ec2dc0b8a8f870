"""New and revised steps into a history. A value replaces the one for its node and step."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.wording import when
from graphscan.errors import InputError
from graphscan.monitor.history import History
from graphscan.solvers.arrays import Floats

_LEAP, _BUSY = 30, 50  # steps without data, and cases expected in them, that suggest a wrong date


class Steps(NamedTuple):
    """Counts and any given baselines, as streams by nodes by steps, and any dates."""

    counts: Floats
    baselines: Floats | None
    dates: list[Any]

    def step(self, at: int) -> tuple[Floats, Floats | None]:
        return self.counts[..., at], None if self.baselines is None else self.baselines[..., at]

    def part(self, some: slice) -> "Steps":
        baselines = None if self.baselines is None else self.baselines[..., some]
        return Steps(self.counts[..., some], baselines, self.dates[some])


class Merger(NamedTuple):
    """It leaves `history` as it is."""

    history: History
    fills: bool  # whether steps without data have no cases
    first_step: int  # of steps without dates
    leaps: bool = False  # whether even a long gap is believed

    def merged(self, steps: Steps) -> tuple[History, set[Any]]:
        """The new history, and the dates before its former end whose data is new."""
        history, changed = self.history, set()
        if early := len(list(takewhile(self._is_early, steps.dates))):
            history = self._preceded(steps.part(np.s_[:early]), history.dates[0] in steps.dates)
            changed = set(history.dates[: -len(self.history.dates)])
        places = {date: at for at, date in enumerate(history.dates)}
        known = early + len(list(takewhile(places.__contains__, steps.dates[early:])))
        history = history.first(len(history.dates))
        for at in range(early, known):
            if _revise(history, places[steps.dates[at]], *steps.step(at)):
                changed.add(steps.dates[at])
        self._extend(history, steps.part(np.s_[known:]))
        return history, changed

    def _is_early(self, date: Any) -> bool:
        try:
            return not isinstance(date, str) and bool(date < self.history.dates[0])
        except (IndexError, TypeError):
            return False

    def _extend(self, history: History, steps: Steps) -> None:
        if steps.dates:
            self._check_in_step(history, steps.dates)
            self._fill_up_to(history, steps.dates[0])
        for at in range(steps.counts.shape[-1]):
            date = steps.dates[at] if steps.dates else history.next_date(self.first_step)
            history.append(date, *steps.step(at))

    def _check_in_step(self, history: History, dates: list[Any]) -> None:
        """Counts for steps of another length or weekday would be scanned as the usual ones."""
        history.check_order(dates[0])
        gap = history.even_gap() if self.fills else None
        for date in dates if gap and not getattr(dates[0], "tzinfo", None) else ():
            if not isinstance(date, float) and (date - history.dates[-1]) % gap:
                raise InputError(
                    f"the step {when(date)} does not fit the monitor's, of which the next is "
                    f"{when(history.next_date())}; correct the dates, or merge them with --step"
                )

    def _preceded(self, steps: Steps, adjoining: bool) -> History:
        old = self.history
        history = History(old.streams, old.best_subset, delay=old.delay)
        self._extend(history, steps)
        gap = None if adjoining else old.first(7).gap()
        while gap is not None and (date := history.dates[-1] + gap) < old.dates[0]:
            self._fill(history, date, old.dates[0])
        history.assumed += old.assumed
        history.dates += old.dates
        history.counts += old.counts
        history.baselines += old.baselines
        return history

    def _fill_up_to(self, history: History, date: Any) -> None:
        """A list of cases has no row for a quiet day, so steps between two series are zeros."""
        if not self.fills:
            history.check_follows(date)
        while history.skips(date):
            self._fill(history, history.next_date(), date)

    def _fill(self, history: History, date: Any, until: Any) -> None:
        if not self.fills:
            raise InputError(f"the step {when(date)} is missing; give every step")
        if not self.leaps and _ends_a_leap(history, self.history.counts):
            raise InputError(
                f"there is no data from {when(history.dates[-_LEAP])} until {when(until)}; is a "
                "date mistyped? If not, give those steps too, or use --stray-dates keep"
            )
        history.append(date, np.zeros_like(history.counts[-1]), None)
        history.assumed.append(date)


def _ends_a_leap(history: History, counts: Sequence[Floats]) -> bool:
    empty = history.assumed[-_LEAP:] == history.dates[-_LEAP:]
    return empty and bool(np.nansum(counts[-_LEAP:]) >= _BUSY)


def _revise(history: History, at: int, count: Floats, baseline: Floats | None) -> bool:
    """Whether it changes anything. NaN says nothing, and leaves what is known."""
    silent, changed = np.isnan(count), False
    for kept, new in ((history.counts, count), (history.baselines, baseline)):
        if new is not None:
            values = np.where(silent, kept[at], new)
            if not np.array_equal(values, kept[at], equal_nan=True):
                kept[at], changed = values, True
    if history.dates[at] in history.assumed and not silent.all():
        history.assumed.remove(history.dates[at])
    history.forget_averages()
    return changed
