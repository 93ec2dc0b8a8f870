"""Surveillance: a scan at every step, with an alarm threshold."""

import json
import warnings
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from graphscan.data.choice import decode, encode
from graphscan.data.dates import plain_date
from graphscan.data.files import FilePath, read_bytes, writing
from graphscan.data.inputs import NodeData, read
from graphscan.data.traits import Trait
from graphscan.data.wording import when
from graphscan.engine import parallel
from graphscan.engine.describe import as_code
from graphscan.engine.inference import as_seed
from graphscan.engine.progress import showing
from graphscan.engine.run import Run
from graphscan.engine.setup import prepare
from graphscan.errors import InputError, check_kind, check_number, check_whole
from graphscan.monitor import alarms
from graphscan.monitor.history import History
from graphscan.monitor.scan_data import ScanData
from graphscan.plans.search import Search
from graphscan.result import ScanResult, saved, words
from graphscan.result.pictures import series
from graphscan.result.report import monitoring, pages
from graphscan.scores.base import Score
from graphscan.scores.poisson import Poisson
from graphscan.searches.connected import Connected
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.watch import Watch
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Persistent, Time

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_SETTINGS = ("baseline", "false_alarm_rate", "threshold", "memory")


@dataclass(frozen=True)
class Alert:
    """One step's scan.

    Attributes
    ----------
    date
        The step's label, or else its number from 0; under `Plume`, its hour from 1.
    score : float
        The best cluster's, or 0.
    threshold : float
        Infinite while there are too few past scores to learn it from.
    alarm : bool
        Whether the score is above the threshold.
    result : ScanResult
    """

    date: Any
    score: float
    threshold: float
    alarm: bool
    result: ScanResult


def _judge(date: Any, result: ScanResult, threshold: float) -> Alert:
    score = result.best.score if result.best else 0.0
    return Alert(date, score, threshold, score > threshold, result)


class Monitor:
    """Scan each new step, and raise an alarm when its score is high among the past ones.

    Monte Carlo p-values take estimated baselines for the truth, and so raise far too many alarms.
    A threshold from the past maxima holds whatever the baselines' faults.

    Parameters
    ----------
    G, score, search, time, allow_missing
        As in `scan`.
    baseline : Baseline, or values as in `scan`
        How to estimate the baselines, or those of any step that comes without its own.
    false_alarm_rate : float
        Alarms per step when nothing is happening: 1/30 is one a month of daily steps.
    threshold : float, optional
        A fixed threshold instead of a learned one.
    memory : int, optional
        Learn from only this many past scores.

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
        threshold: float | None = None,
        memory: int | None = None,
        allow_missing: bool = False,
    ) -> None:
        check_kind("time", time, Time, "Persistent(3) or Emerging(3)")
        check_number("false_alarm_rate", false_alarm_rate, 0, 1, ends="()")
        if memory is not None:
            check_whole("memory", memory, int(np.ceil(1 / false_alarm_rate - 1)))
        if not time._span:
            raise InputError("a monitor looks at the latest steps; use prospective windows")
        self._setup = prepare(G, score, search, time, allow_missing)
        self._time, self._history = time, History()
        if threshold is not None:  # a log Bayes factor may be negative
            least, ends = (-np.inf, "()") if self._setup.plan.averages else (0.0, "[)")
            check_number("threshold", threshold, least, ends=ends)
        self._baseline, self._false_alarm_rate = baseline, false_alarm_rate
        self._threshold, self._memory = threshold, memory
        self._scan_data = ScanData(self._setup, time, baseline)
        self.alerts: list[Alert] = []

    @property
    def threshold(self) -> float:
        """What the next score must exceed."""
        if self._threshold is not None:
            return self._threshold
        past = [alert.score for alert in self.alerts[-(self._memory or 0) :]]
        return alarms.learned_threshold(past, self._false_alarm_rate)

    def update(
        self, count: NodeData, baseline: NodeData = None, *, date: Any = None
    ) -> Alert | None:
        """Take one new step. Return its alert, or None while the history is too short to scan."""
        counts, baselines, _ = self._scan_data.read(self._history, count, baseline, None)
        date = self._next_date() if date is None else plain_date(date)
        self._history.check_follows(date)
        return self._step(date, counts[..., 0], None if baselines is None else baselines[..., 0])

    def replay(
        self, count: NodeData = "count", baseline: NodeData = None, *, progress: bool | None = None
    ) -> list[Alert]:
        """Take a series for each node, step by step, and return the new alerts.

        Dated steps that were seen already are not scanned again, but their data is updated.
        """
        counts, baselines, dates = self._scan_data.read(self._history, count, baseline, 0)
        first = self._history.revise(dates, counts, baselines) if dates else 0
        before = len(self.alerts)
        if dates[first:]:
            self._fill_up_to(dates[first], counts[..., first], baselines is None)
        with showing(Watch(), progress, "steps", counts.shape[-1] - first) as bar:
            for step in range(first, counts.shape[-1]):
                date = dates[step] if dates else self._next_date()
                self._step(
                    date, counts[..., step], None if baselines is None else baselines[..., step]
                )
                bar.advance(1)
        return self.alerts[before:]

    def _next_date(self) -> Any:
        return self._history.next_date(self._setup.plan.first_step)

    def _fill_up_to(self, date: Any, like: Floats, estimated: bool) -> None:
        """A list of cases has no row for a quiet day, so steps between two series are zeros."""
        history, first = self._history, None
        if not (estimated and self._setup.score._has(Trait.CASE_LISTS)):
            history.check_follows(date)
        while history.skips(date):
            first = first or history.next_date()
            self._step(history.next_date(), np.zeros_like(like), None)
        if first is not None:
            steps = f"the steps from {when(first)} until {when(date)}"
            warnings.warn(f"{steps} are missing, and read as zero cases", stacklevel=3)

    def _step(self, date: Any, count: Floats, baseline: Floats | None) -> Alert | None:
        history, alert = self._history, None
        history.check_order(date)
        if len(history.dates) + 1 >= self._scan_data.least_steps:
            run = Run(seed=alarms.SEED if self._setup.plan.random else None)
            result = run.result(self._setup, *self._scan_data.data(history, date, count, baseline))
            alert = _judge(date, result, self.threshold)
        # Only now is anything kept, so that a bad step leaves the monitor as it was.
        history.dates.append(date)
        history.counts.append(count.copy())
        history.baselines += [] if baseline is None else [baseline.copy()]
        self.alerts += [alert] if alert else []
        return alert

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
        self._threshold = alarms.calibrate(
            simulation, run_length, runs, as_seed(seed), n_jobs, progress
        )
        return self._threshold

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

    def to_html(self, path: FilePath | None = None, *, title: str | None = None) -> str | None:
        """A report of the scores, the threshold, which alarms are new, and the latest step.

        Parameters
        ----------
        path : path, optional
            Where to write it. Without one, the page is returned.
        title : str, optional
            By default it says whether the latest step raised an alarm.
        """
        arguments = self._arguments()
        baseline = as_code(arguments.pop("baseline"), "baseline")
        given = [f"{name}={value!r}" for name, value in arguments.items() if value is not None]
        made = words.call("gs.Monitor", ["G", baseline, *given])
        command = f"monitor = {made}\nmonitor.replay(count)"
        page = monitoring.of_alerts(self.alerts, self._setup.space.source, title, command, ())
        return pages.deliver(page, path)

    def _arguments(self) -> dict[str, Any]:
        choices = {"score": self._setup.score, "search": self._setup.search, "time": self._time}
        return choices | {name: getattr(self, f"_{name}") for name in _SETTINGS}

    def _settings(self) -> dict[str, Any]:
        return {name: encode(value) for name, value in self._arguments().items()}

    def save(self, path: FilePath) -> None:
        """Write the graph, settings, history and alerts to one JSON file, whole or not at all."""
        fields = {
            "graph": saved.record_graph(self._setup.space),
            "settings": self._settings()
            | ({"allow_missing": True} if self._setup.space.allow_missing else {}),
            "history": self._history.to_dict(),
            "alerts": [
                [encode(a.date), encode(a.threshold), a.result.to_dict()] for a in self.alerts
            ],
        }
        with writing(path) as draft:
            draft.write_text(
                json.dumps(saved.stamp("graphscan.monitor", fields), allow_nan=False), "utf-8"
            )

    @classmethod
    def load(cls, path: FilePath) -> "Monitor":
        """The monitor that `save` wrote, ready for its next step."""
        try:
            data = json.loads(read_bytes(path))
        except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
            raise InputError(f"{path}: this is not a saved monitor ({error})") from error
        with saved.opened("graphscan.monitor", data) as fields:
            settings = {name: decode(value) for name, value in fields["settings"].items()}
            monitor = cls(saved.restore_graph(fields["graph"]), **settings)
            monitor._history = History.from_dict(fields["history"], len(monitor._setup.space))
            for date, threshold, record in fields["alerts"]:
                result = ScanResult.from_dict(record)
                monitor.alerts.append(_judge(decode(date), result, decode(threshold)))
        return monitor
