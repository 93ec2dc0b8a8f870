"""From one history's alerts to another's, as if all that is known now had been from the start."""

from collections.abc import Iterator
from typing import Any

from graphscan.data.notes import Note, Topic
from graphscan.data.wording import listing, several, when
from graphscan.monitor import thresholds
from graphscan.monitor.alerts import Alert, is_news
from graphscan.monitor.delay import LAGS
from graphscan.monitor.history import History
from graphscan.monitor.judging import Judge
from graphscan.solvers.arrays import Floats


class Update:
    """`changed` are the dates, up to the end of the old history, whose data is new."""

    def __init__(
        self, judge: Judge, old: History, new: History, changed: set[Any], alerts: list[Alert]
    ) -> None:
        self.judge, self.old, self.new, self.changed = judge, old, new, changed
        self.reported, self.before = judge.reported(new), list(alerts)
        early = new.dates.index(old.dates[0]) if changed else 0
        self.end = early + len(old.dates)
        differing = self.reported[early : self.end] != judge.reported(old)
        self.stale = set((early + differing.nonzero()[0]).tolist())
        self.stale |= {
            at for at, date in enumerate(new.dates if changed else ()) if date in changed
        }
        self.steps = range(min(self.stale, default=self.end), len(new.dates))
        again = set(new.dates[self.steps.start : self.end])
        self.former = {each.date: each for each in alerts if each.date in again} if again else {}
        self.alerts = list(alerts[: len(alerts) - len(self.former)])
        self.news: list[Alert] = []
        self.done = self.steps.start

    def run(self) -> Iterator[None]:
        last_change = -1
        for step in self.steps:
            last_change = step if step in self.stale else last_change
            if step + 1 >= self.judge.data.least_steps:
                self.alerts.append(self._alert(step, last_change))
            self.done = step + 1
            yield

    def _alert(self, step: int, last_change: int) -> Alert:
        date, judge, revised = self.new.dates[step], self.judge, step < self.end
        former = self.former.get(date) if revised else None
        if former and judge.can_keep(step, last_change):
            result = former.result
            revised = former.revised or judge.alert(date, result, self.alerts).alarm != former.alarm
        else:
            result = judge.result(self.new, step, self.reported, self.alerts)
        alert = judge.alert(date, result, self.alerts, revised)
        if step >= self.end or is_news(alert, former):
            self.news.append(alert)
        return alert

    def outcome(self) -> tuple[History, list[Alert]]:
        """If it was stopped, new steps are kept as far as they got; revisions all or none."""
        if self.done == len(self.new.dates):
            return self.new, self.alerts
        if self.stale or self.done == self.end:
            return self.old, self.before
        part = self.new.first(self.done)
        part.delay = self.old.delay
        return part, self.alerts

    def notes(self) -> Iterator[Note]:
        if self.changed:
            first = next(date for date in self.new.dates if date in self.changed)
            yield Note(
                f"The data of {several(len(self.changed), 'past step')} has changed, from "
                f"{when(first)} on, so the steps since then were scanned again.",
                Topic.PLAIN if self.reported[-1] < 1 else Topic.DATA,
            )
        if found := [when(each.date) for each in self.news if each.revised and each.alarm]:
            yield Note(f"The revised data raises an alarm for {listing(found, 60)}.", Topic.DATA)
        if empty := [date for date in self.new.assumed if date not in self.old.assumed]:
            until = self.new.dates[self.new.dates.index(empty[-1]) + 1]
            steps = f"The steps from {when(empty[0])} until {when(until)}"
            yield Note(f"{steps} are missing, and read as zero cases.", Topic.DATA)
        if self.judge.threshold is None:
            yield from thresholds.deafness(self.alerts, self.news)


def assumptions(history: History, reported: Floats) -> Iterator[Note]:
    """What the latest scans take for granted."""
    if empty := [when(date) for date in history.dates[-LAGS:] if date in history.assumed]:
        yield Note(
            f"No data was given for {several(len(empty), 'recent step')}, which the monitor reads "
            f"as zero cases: {listing(empty, 60)}.",
            Topic.DATA,
        )
    if late := [f"{share:.0%}" for share in reported[::-1][:LAGS] if share < 1]:
        yield Note(
            f"Cases are reported late. Of the last step and those before it, {listing(late, 50)} "
            "should have come in so far, and only that much is expected."
        )
