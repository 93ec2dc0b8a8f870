"""One run of a daily job. What it has to report is kept in the state, so that no alarm is lost."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx

from graphscan.data.choice import decode, encode
from graphscan.data.facts import remember
from graphscan.data.files import FilePath
from graphscan.data.notes import Note
from graphscan.errors import warn_caller
from graphscan.monitor import resuming, state
from graphscan.monitor.alerts import Alert
from graphscan.monitor.surveillance import Monitor
from graphscan.result import saved
from graphscan.temporal.baselines import Baseline


@dataclass(frozen=True)
class Delivery:
    dates: tuple[Any, ...] = ()  # of the alerts
    alarm: bool = False  # whether any of them calls for action
    written: bool = True
    options: dict[str, Any] = field(default_factory=dict)  # by which the data was read

    def then(self, news: list[Alert], resumed: bool) -> "Delivery":
        """With what is still to be written. In a first replay only the last step is of today."""
        owed = Delivery() if self.written else self
        alarm = owed.alarm or any(each.alarm for each in (news if resumed else news[-1:]))
        return Delivery((*owed.dates, *(each.date for each in news)), alarm, False, self.options)


class Job:
    """The caller holds the lock on `path`, which need not exist yet."""

    def __init__(self, path: FilePath | None) -> None:
        self.path, self.delivery = path, Delivery()
        self.earlier: Monitor | None = None
        if path is not None and os.path.exists(path):
            data, version = state.read(path)
            self.earlier = Monitor._from(data, version)
            with saved.opened(state.KIND, data) as fields:
                self.delivery = Delivery(**dict(decode(fields.get("delivery", []))))

    @property
    def settings(self) -> dict[str, Any]:
        """The saved monitor's arguments."""
        return self.earlier._arguments() if self.earlier else {}

    @property
    def graph(self) -> nx.Graph | None:
        return self.earlier._setup.space.source if self.earlier else None

    @property
    def seen(self) -> tuple[Any, Any] | None:
        """The dates of the first and last steps so far."""
        dates = self.earlier._history.dates if self.earlier else []
        return (dates[0], dates[-1]) if dates else None

    def fitted(self, graph: nx.Graph) -> nx.Graph:
        """Today's graph and data, as the saved monitor needs them."""
        if not self.earlier or self.path is None:
            return graph
        graph = resuming.in_saved_order(graph, self.earlier, self.path)
        resuming.narrow_to_range(graph, self.earlier)
        has_gaps = self.earlier._setup.space.allow_missing
        return remember(graph, allow_missing=True) if has_gaps else graph

    def start(self, monitor: Monitor, run_length: float | None, believes_gaps: bool) -> None:
        monitor._believes_gaps = believes_gaps
        if self.earlier and self.path is not None:
            resuming.take_over(monitor, self.earlier, self.path, run_length is not None)
        elif run_length is not None:
            monitor.calibrate(run_length, seed=0)

    def replay(self, monitor: Monitor, count: Any, options: dict[str, Any]) -> None:
        before, estimated = monitor._history, isinstance(monitor._baseline, Baseline)
        news = monitor.replay(count, None if estimated else monitor._baseline)
        if not self.earlier or monitor._history.differs_from(before):
            self.delivery = replace(self.delivery.then(news, bool(self.earlier)), options=options)
        elif self.delivery.written and self.delivery.dates:
            warn_caller("no step is new or changed, so this repeats the last run")

    @contextmanager
    def delivering(self, monitor: Monitor) -> Iterator[tuple[list[Alert], list[Note]]]:
        """The alerts to write, and the notes on them.

        The new data is saved first. That its alerts were written is saved only after the block.
        """
        path = None if self.delivery.written else self.path
        fields, dates = monitor._record() if path else {}, set(self.delivery.dates)
        self._save(monitor, path, fields)
        monitor._redraw_latest()
        yield [each for each in monitor.alerts if each.date in dates], monitor._all_notes()
        self.delivery = replace(self.delivery, written=True)
        self._save(monitor, path, fields)

    def _save(self, monitor: Monitor, path: FilePath | None, fields: dict[str, Any]) -> None:
        if path:
            fields = fields | {"delivery": encode(vars(self.delivery))}
            monitor._file = state.write(path, fields, monitor._file)
