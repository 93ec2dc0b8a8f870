"""Surveillance: a scan at every step, with an alarm threshold."""

import json
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from graphscan import alarms, parallel, plot, saved
from graphscan.choice import decode, encode
from graphscan.errors import InputError, check_kind, check_number, check_whole
from graphscan.files import FilePath, read_bytes, writing
from graphscan.history import History, plain_date
from graphscan.inference import as_seed
from graphscan.inputs import Dated, Inputs, NodeData, read
from graphscan.pipeline import Run
from graphscan.posing import prepare
from graphscan.progress import showing
from graphscan.result import ScanResult
from graphscan.scores.base import Score
from graphscan.scores.kulldorff import Kulldorff
from graphscan.scores.permutation import Permutation
from graphscan.scores.poisson import Poisson
from graphscan.searches.base import Search
from graphscan.searches.connected import Connected
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.watch import Watch
from graphscan.streams import Streams
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Persistent, Smoothed, Time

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
        The step's label, or else its number from 0.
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


class Monitor:
    """Scan each new step, and raise an alarm when its score is high among the past ones.

    Monte Carlo p-values take estimated baselines for the truth, and so raise far too many alarms.
    A threshold from the past maxima holds whatever the baselines' faults.

    Parameters
    ----------
    G, score, search, time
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
    ) -> None:
        check_kind("time", time, Time, "Persistent(3) or Emerging(3)")
        check_number("false_alarm_rate", false_alarm_rate, 0, 1, ends="()")
        if threshold is not None:
            check_number("threshold", threshold)
        if memory is not None:
            check_whole("memory", memory, int(np.ceil(1 / false_alarm_rate - 1)))
        if not time._span:
            raise InputError("a monitor looks at the latest steps; use prospective windows")
        self._setup, self._time, self._history = prepare(G, score, search, time), time, History()
        self._baseline, self._false_alarm_rate = baseline, false_alarm_rate
        self._threshold, self._memory = threshold, memory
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
        counts, baselines, _ = self._read(count, baseline, None)
        date = self._history.next_date() if date is None else plain_date(date)
        return self._step(date, counts[..., 0], None if baselines is None else baselines[..., 0])

    def replay(
        self, count: NodeData = "count", baseline: NodeData = None, *, progress: bool | None = None
    ) -> list[Alert]:
        """Take a series for each node, step by step, and return the new alerts.

        Dated steps that were seen already are not scanned again, but their counts are updated.
        """
        counts, baselines, dates = self._read(count, baseline, 0)
        first, before = self._history.revise(dates, counts) if dates else 0, len(self.alerts)
        with showing(Watch(), progress, "steps", counts.shape[-1] - first) as bar:
            for step in range(first, counts.shape[-1]):
                date = dates[step] if dates else self._history.next_date()
                self._step(
                    date, counts[..., step], None if baselines is None else baselines[..., step]
                )
                bar.advance(1)
        return self.alerts[before:]

    def _read(
        self, count: NodeData, baseline: NodeData, span: int | None
    ) -> tuple[Floats, Floats | None, list[Any]]:
        """Counts and given baselines as streams by nodes by steps, and any dates."""
        setup, history = self._setup, self._history
        if baseline is not None and isinstance(self._baseline, Baseline):
            raise InputError(
                "this monitor estimates its baselines; to give them, make it with baseline=None"
            )
        given = setup.score._reads_baseline and not isinstance(self._baseline, Baseline)
        split = setup.split(count, self._baseline if baseline is None else baseline)
        streams = tuple(split) if isinstance(count, Streams) else None
        if history.dates and streams != history.streams:
            raise InputError(f"this monitor's streams are {history.streams}, not {streams}")
        history.streams, history.best_subset = streams, getattr(count, "best_subset", False)
        each = [
            Inputs(setup.space, c, b if given else None, span, setup.score._partial)
            for c, b in split.values()
        ]
        if len({inputs.history.shape for inputs in each}) > 1:
            raise InputError("the streams have different numbers of steps")
        baselines = np.array([inputs.baseline() for inputs in each]) if given else None
        dates = [] if each[0].dates is None else list(map(plain_date, each[0].dates))
        return np.array([inputs.history for inputs in each]), baselines, dates

    def _steps_needed(self) -> tuple[int, int | None]:
        """The fewest steps for a scan, and the most that it reads."""
        score, span = self._setup.score, self._time._span
        estimators = [
            getattr(score, "std", None),
            self._baseline if score._reads_baseline else None,
        ]
        pasts = [
            (each._past, each._past or 4 * each.period)
            for each in estimators
            if isinstance(each, Baseline)
        ]
        if score._needs_time:
            return span + 28, None
        if not pasts:
            return self._time._least_steps, span
        most = (
            None
            if any(past is None for past, _ in pasts)
            else span + max(least for _, least in pasts)
        )
        return span + max(least for _, least in pasts), most

    def _step(self, date: Any, count: Floats, baseline: Floats | None) -> Alert | None:
        history, alert = self._history, None
        history.check_next(date)
        if isinstance(self._setup.score, Poisson | Kulldorff | Permutation) and (count < 0).any():
            node = self._setup.space.nodes[int((count < 0).any(axis=0).argmax())]
            raise InputError(f"the count of node {node!r} at step {date} is negative")
        if len(history.dates) + 1 >= self._steps_needed()[0]:
            result = Run().result(self._setup, *self._data(date, count, baseline))
            score, threshold = result.best.score if result.best else 0.0, self.threshold
            alert = Alert(date, score, threshold, score > threshold, result)
        # Only now is anything kept, so that a bad step leaves the monitor as it was.
        history.dates.append(date)
        history.counts.append(count.copy())
        history.baselines += [] if baseline is None else [baseline.copy()]
        self.alerts += [alert] if alert else []
        return alert

    def _data(self, date: Any, count: Floats, baseline: Floats | None) -> list[NodeData]:
        """The count and the baseline for a scan that ends with a new step."""
        history, most = self._history, self._steps_needed()[1]
        if isinstance(self._time, Smoothed) and baseline is not None:
            return [
                self._series([each], [date], True)
                for each in history.averages(self._time, count, baseline)
            ]
        past = slice(max(len(history.dates) + 1 - most, 0) if most else 0, None)
        dates = [*history.dates[past], date]
        given = (
            self._baseline
            if baseline is None
            else self._series([*history.baselines[past], baseline], dates)
        )
        return [self._series([*history.counts[past], count], dates), given]

    def _series(self, steps: list[Floats], dates: list[Any], averaged: bool = False) -> NodeData:
        history = self._history
        series = [Dated(each, dates, averaged) for each in np.stack(steps, axis=-1)]
        if history.streams is None:
            return series[0]
        return Streams(
            dict(zip(history.streams, series, strict=True)), best_subset=history.best_subset
        )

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
        simulation, added = (
            alarms.Simulation.of(self._setup, self._baseline),
            read(self._setup.space, extra, "extra")[0],
        )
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
        ax, frame = plot.axes(ax), self.to_frame()
        dates = np.array(plot.time_axis(ax, [alert.date for alert in self.alerts]))
        ax.plot(dates, frame["score"], color="0.3", lw=0.9, label="score")
        ax.plot(
            dates, frame["threshold"].replace(np.inf, np.nan), "--", color="C0", label="threshold"
        )
        alarm = frame["alarm"].to_numpy(bool)
        ax.plot(dates[alarm], frame["score"][alarm], "o", color="C3", markersize=4, label="alarm")
        ax.set(ylabel="score")
        ax.legend(frameon=False)
        return ax

    def _settings(self) -> dict[str, Any]:
        choices = {"score": self._setup.score, "search": self._setup.search, "time": self._time}
        settings = choices | {name: getattr(self, f"_{name}") for name in _SETTINGS}
        return {name: encode(value) for name, value in settings.items()}

    def _continue_from(self, earlier: "Monitor", source: FilePath) -> None:
        """Take over the history of a monitor with the same settings and graph."""
        spaces = self._setup.space, earlier._setup.space
        differing = [
            name for name, value in self._settings().items() if earlier._settings()[name] != value
        ]
        if list(spaces[0].nodes) != list(spaces[1].nodes) or not all(
            map(np.array_equal, *(s.graph for s in spaces))
        ):
            differing.append("graph")
        if differing:
            raise InputError(
                f"{source} was saved with another {differing[0]}; give the same files and options"
            )
        self._history, self.alerts = earlier._history, earlier.alerts

    def save(self, path: FilePath) -> None:
        """Write the graph, settings, history and alerts to one JSON file, whole or not at all."""
        fields = {
            "graph": saved.record_graph(self._setup.space),
            "settings": self._settings(),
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
                score, limit = result.best.score if result.best else 0.0, decode(threshold)
                monitor.alerts.append(Alert(decode(date), score, limit, score > limit, result))
        return monitor
