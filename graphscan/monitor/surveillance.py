"""Surveillance: a scan at every step, with an alarm threshold."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from graphscan.data.choice import decode, encode
from graphscan.data.dates import plain_date
from graphscan.data.files import FilePath
from graphscan.data.inputs import NodeData, read
from graphscan.data.neighborhoods import Hops, Nearest
from graphscan.data.notes import Note, restored_notes, stored_topics
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.engine import parallel
from graphscan.engine.describe import as_code
from graphscan.engine.inference import as_seed
from graphscan.engine.progress import showing
from graphscan.engine.setup import prepare
from graphscan.errors import InputError, check_kind, check_number, check_whole, warn_caller
from graphscan.monitor import alarms, state
from graphscan.monitor.alerts import Alert, judged
from graphscan.monitor.history import History
from graphscan.monitor.judging import Judge, Threshold
from graphscan.monitor.merging import Merger, Steps
from graphscan.monitor.scan_data import ScanData
from graphscan.monitor.updating import Update, assumptions
from graphscan.plans.search import Search
from graphscan.result import ScanResult, saved, words
from graphscan.result.pictures import series
from graphscan.result.records import drawn_as, is_drawable
from graphscan.result.report import monitoring, pages
from graphscan.result.report.style import Style
from graphscan.scores.base import Score
from graphscan.scores.negative_binomial import NegativeBinomial
from graphscan.scores.poisson import Poisson
from graphscan.searches.connected import Connected
from graphscan.solvers.arrays import Ints
from graphscan.solvers.watch import Watch
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Persistent, Time

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_SETTINGS = ("baseline", "false_alarm_rate", "threshold", "memory")


class Monitor:
    """Scan each new step, and raise an alarm when its score is high among the past ones.

    Monte Carlo p-values take estimated baselines for the truth, and so raise far too many alarms.
    A threshold from the past maxima holds whatever the baselines' faults. For real series of
    counts, start from `Monitor.adaptive`.

    Parameters
    ----------
    G, score, search, time, allow_missing
        As in `scan`.
    baseline : Baseline, or values as in `scan`
        How to estimate the baselines, or those of any step that comes without its own.
    false_alarm_rate : float
        Alarms per step when nothing is happening: 1/30 is one a month of daily steps.
    threshold : float or "adaptive", optional
        By default a quantile of the past scores. "adaptive" extends the lower half of the last 52
        instead, so that it is ready at once and past outbreaks do not raise it.
    memory : int, optional
        Learn from only this many past scores.
    max_clusters : int
        List up to this many clusters, as far as they are above the threshold.

    Attributes
    ----------
    alerts : list of Alert
        One for every step since there was enough history to scan.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx, numpy as np
    >>> monitor = gs.Monitor(nx.path_graph(4))
    >>> past = monitor.replay(np.random.default_rng(0).poisson(2, (4, 90)))
    >>> alert = monitor.update([2, 14, 15, 1])
    >>> alert.alarm, sorted(alert.result.best.nodes)
    (True, [1, 2])
    """

    def __init__(
        self,
        G: Any,
        baseline: NodeData = Baseline(),
        *,
        score: Score = Poisson(),
        search: Search = Connected(),
        time: Time = Persistent(3),
        false_alarm_rate: float = 1 / 30,
        threshold: Threshold = None,
        memory: int | None = None,
        allow_missing: bool = False,
        max_clusters: int = 1,
    ) -> None:
        check_kind("time", time, Time, "Persistent(3) or Emerging(3)")
        check_number("false_alarm_rate", false_alarm_rate, 0, 1, ends="()")
        check_whole("max_clusters", max_clusters, 1)
        if memory is not None:
            ranked = int(np.ceil(1 / false_alarm_rate - 1))
            check_whole("memory", memory, 1 if threshold == "adaptive" else ranked)
        if not time._span:
            raise InputError("a monitor looks at the latest steps; use prospective windows")
        self._setup = prepare(G, score, search, time, allow_missing)
        self._time, self._history = time, History()
        if threshold not in (None, "adaptive"):  # a log Bayes factor may be negative
            least, ends = (-np.inf, "()") if self._setup.plan.averages else (0.0, "[)")
            check_number("threshold", threshold, least, ends=ends)
        self._baseline, self._false_alarm_rate = baseline, false_alarm_rate
        self._threshold: Threshold = threshold
        self._memory, self._max_clusters = memory, max_clusters
        self._scan_data = ScanData(self._setup, time, baseline)
        self.alerts: list[Alert] = []
        self._notes: list[Note] = []  # on the last data that changed anything
        self._believes_gaps = False
        self._file: state.Version | None = None

    @classmethod
    def adaptive(cls, G: Any, **options: Any) -> "Monitor":
        """A monitor for real series of counts: daily or weekly, rare or common.

        It can raise an alarm at its eighth step, keeps past outbreaks and backlogs out of what it
        learns, and lists every cluster that is above the threshold. It is `Monitor` with
        ``Baseline("adaptive")``, ``NegativeBinomial()``, ``threshold="adaptive"`` and ``Connected``
        within the 10 nearest nodes, or within one hop if the nodes have no positions.

        Parameters
        ----------
        G
            As in `scan`.
        **options
            Any arguments of `Monitor`, such as `false_alarm_rate`. They replace those choices.

        Examples
        --------
        >>> import graphscan as gs, networkx as nx, numpy as np
        >>> monitor = gs.Monitor.adaptive(nx.path_graph(20))
        >>> past = monitor.replay(np.random.default_rng(0).poisson(2, (20, 10)))
        >>> alert = monitor.update([19, 18, *[2] * 17, 20])
        >>> [(status, sorted(cluster.nodes)) for status, since, cluster in alert.signals]
        [('new', [0, 1]), ('new', [19])]
        """
        space = Space(G)
        within = Hops(1) if space.positions_if_any is None else Nearest(min(10, len(space)))
        choices: dict[str, Any] = {"baseline": Baseline("adaptive"), "score": NegativeBinomial()}
        choices |= {
            "search": Connected(within),
            "threshold": "adaptive",
            "max_clusters": len(space),
        }
        return cls(space.source, **choices | options)

    @property
    def _judge(self) -> Judge:
        rule = self._false_alarm_rate, self._threshold, self._memory
        return Judge(self._scan_data, *rule, self._max_clusters)

    @property
    def threshold(self) -> float:
        """What the next score must exceed."""
        return self._judge.threshold_after(self.alerts)

    def update(
        self, count: NodeData, baseline: NodeData = None, *, date: Any = None
    ) -> Alert | None:
        """Take one new step. Return its alert, or None while the history is too short to scan."""
        steps = self._scan_data.read(self._history, count, baseline, None)
        first = self._setup.plan.first_step
        date = self._history.next_date(first) if date is None else plain_date(date)
        self._history.check_follows(date)
        news = self._take(steps._replace(dates=[date]), False)
        return news[-1] if news else None

    def replay(
        self, count: NodeData = "count", baseline: NodeData = None, *, progress: bool | None = None
    ) -> list[Alert]:
        """Take a series for each node, step by step, and return the new alerts.

        Values for dated steps that were seen already replace the former ones, except where they are
        NaN. If that changes them, those steps and the later ones are scanned again. Their alerts
        are `revised`, and are returned too if they raise or withdraw an alarm.
        """
        return self._take(self._scan_data.read(self._history, count, baseline, 0), progress)

    def _take(self, steps: Steps, progress: bool | None) -> list[Alert]:
        old, judge = self._history, self._judge
        fills = steps.baselines is None and self._setup.score._has(Trait.CASE_LISTS)
        merger = Merger(old, fills, self._setup.plan.first_step, self._believes_gaps)
        history, changed = merger.merged(steps)
        if not changed and len(history.dates) == len(old.dates):
            self._history = history
            return []
        if self._scan_data.may_be_late:
            history.delay = history.delay.seeing(history.dates, history.counts, bool(changed))
        update = Update(judge, old, history, changed, self.alerts)
        try:
            with showing(Watch(), progress, "steps", len(update.steps)) as bar:
                for _ in update.run():
                    bar.advance(1)
        finally:  # a bad step or Ctrl-C leaves the monitor whole
            self._history, self.alerts[:] = update.outcome()
        self._notes = list(update.notes())
        for note in self._notes:
            if note.caution:
                warn_caller(note)
        return update.news

    def _all_notes(self) -> list[Note]:
        return [*self._notes, *assumptions(self._history, self._judge.reported(self._history))]

    def _redraw_latest(self) -> None:
        """A saved result lacks the data that its pictures show, so its step is scanned again."""
        history, judge = self._history, self._judge
        if self.alerts and not is_drawable(self.alerts[-1].result):
            last, step = self.alerts[-1], len(history.dates) - 1
            again = judge.result(history, step, judge.reported(history), self.alerts[:-1])
            self.alerts[-1] = replace(last, result=drawn_as(last.result, again))

    def calibrate(
        self,
        run_length: float,
        *,
        runs: int = 1000,
        seed: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> float:
        """Fix the threshold that gives this mean number of steps to a first false alarm.

        It simulates Poisson counts around the monitor's baseline, which must be fixed. The mean
        run length that results is off by about ``run_length / sqrt(runs)``.
        """
        check_number("run_length", run_length, 1, ends="()")
        check_whole("runs", runs, 2)
        simulation = alarms.Simulation.of(self._setup, self._baseline)
        threshold = alarms.calibrate(simulation, run_length, runs, as_seed(seed), n_jobs, progress)
        self._threshold = threshold
        return threshold

    def run_lengths(
        self,
        extra: NodeData = 0.0,
        *,
        runs: int = 1000,
        seed: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Ints:
        """Simulate the steps that a new monitor with this threshold takes to its first alarm.

        `extra` is added to the baselines' means from the first scan on: an outbreak.
        """
        check_whole("runs", runs, 1)
        simulation = alarms.Simulation.of(self._setup, self._baseline)
        added = read(self._setup.space, extra, "extra")[0]
        if (
            added.ndim != 1
            or not (simulation.means + added >= 0).all()
            or not np.isfinite(self.threshold)
        ):
            raise InputError(
                "run lengths need a finite threshold, and one extra mean for each node"
            )
        job = partial(
            alarms.run_length, simulation, simulation.means + added, self.threshold, as_seed(seed)
        )
        return np.array(parallel.run_all(job, runs, n_jobs, progress, "runs"))

    def to_frame(self) -> "pd.DataFrame":
        """One row an alert, indexed by date, with the best cluster's nodes and first step."""
        import pandas as pd

        rows = [
            (a.date, a.score, a.threshold, a.alarm, best and best.nodes, best and best.start)
            for a in self.alerts
            for best in [a.result.best]
        ]
        return pd.DataFrame(
            rows, columns=["date", "score", "threshold", "alarm", "nodes", "start"]
        ).set_index("date")

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the score over time, with the threshold and the alarms."""
        return series.scores(self.alerts, ax)

    def to_html(
        self,
        path: FilePath | None = None,
        *,
        title: str | None = None,
        names: str | Mapping[Hashable, Any] | None = None,
        noun: str | None = None,
        suppress: int | None = None,
        tiles: str | None = None,
    ) -> str | None:
        """A report of the scores, the threshold, which alarms are new, and the latest step.

        Parameters
        ----------
        path : path, optional
            Where to write it. Without one, the page is returned.
        title : str, optional
            By default it says whether the latest step raised an alarm, and where.
        names, noun, suppress, tiles
            As in `ScanResult.to_html`.
        """
        style, arguments = Style(title, names, noun, suppress, tiles), self._arguments()
        baseline = as_code(arguments.pop("baseline"), "baseline")
        given = [f"{name}={value!r}" for name, value in arguments.items() if value is not None]
        made = words.call("gs.Monitor", ["G", baseline, *given])
        command = f"monitor = {made}\nmonitor.replay(count)"
        self._redraw_latest()
        graph = self._setup.space.source
        page = monitoring.of_alerts(self.alerts, graph, style, command, self._all_notes())
        return pages.deliver(page, path)

    def _arguments(self) -> dict[str, Any]:
        choices = {"score": self._setup.score, "search": self._setup.search, "time": self._time}
        listing = {"max_clusters": self._max_clusters} if self._max_clusters > 1 else {}
        return choices | {name: getattr(self, f"_{name}") for name in _SETTINGS} | listing

    def _settings(self) -> dict[str, Any]:
        return {name: encode(value) for name, value in self._arguments().items()}

    def save(self, path: FilePath) -> None:
        """Write the graph, settings, history and alerts to one JSON file, whole or not at all.

        It refuses if another job has saved to that file since this monitor loaded or saved it.
        """
        self._file = state.write(path, self._record(), self._file)

    def _record(self) -> dict[str, Any]:
        return {
            "graph": saved.record_graph(self._setup.space),
            "settings": self._settings()
            | ({"allow_missing": True} if self._setup.space.allow_missing else {}),
            "history": self._history.to_dict(),
            "alerts": [
                [encode(a.date), encode(a.threshold), a.result.to_dict()] for a in self.alerts
            ],
            "revised": [at for at, alert in enumerate(self.alerts) if alert.revised],
            "notes": list(map(str, self._notes)),
            **stored_topics(self._notes),
        }

    @classmethod
    def load(cls, path: FilePath) -> "Monitor":
        """The monitor that `save` wrote, ready for its next step."""
        return cls._from(*state.read(path))

    @classmethod
    def _from(cls, data: Any, file: state.Version) -> "Monitor":
        with saved.opened(state.KIND, data) as fields:
            settings = {name: decode(value) for name, value in fields["settings"].items()}
            monitor = cls(saved.restore_graph(fields["graph"]), **settings)
            monitor._history = History.from_dict(fields["history"], len(monitor._setup.space))
            revised, last = set(fields.get("revised", ())), None
            for at, (date, threshold, record) in enumerate(fields["alerts"]):
                result = ScanResult.from_dict(record)
                last = judged(decode(date), result, decode(threshold), last, at in revised)
                monitor.alerts.append(last)
            notes = restored_notes(fields.get("notes", ()), fields.get("note_topics"))
        monitor._notes, monitor._file = list(notes), file
        return monitor
