"""How soon outbreaks are detected, at a given rate of false alarms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from graphscan.data.inputs import Inputs, NodeData
from graphscan.data.space import Space
from graphscan.engine import parallel
from graphscan.engine.inference import as_rng
from graphscan.engine.run import Run
from graphscan.engine.setup import Setup, prepare
from graphscan.errors import InputError
from graphscan.evaluate.accuracy import finite_threshold, overlap
from graphscan.evaluate.comparison import named
from graphscan.monitor.alarms import SEED
from graphscan.plans.search import Search
from graphscan.result.pictures import canvas
from graphscan.scores.base import Score
from graphscan.scores.poisson import Poisson
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.watch import Watch
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Persistent, Time

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def days_to_detect(
    scores: ArrayLike, null_scores: ArrayLike, false_alarm_rate: float = 1 / 30
) -> tuple[float, float]:
    """The mean days to the first alarm, a miss counting as the last day, and the share detected.

    Parameters
    ----------
    scores : array of shape (outbreaks, days)
    null_scores : array
        The daily scores without outbreaks, which set the threshold.
    false_alarm_rate : float
        Alarms a day.

    Examples
    --------
    >>> days_to_detect([[1, 50, 60], [2, 3, 4]], range(29))
    (2.5, 0.5)
    """
    above = np.atleast_2d(scores) > finite_threshold(null_scores, false_alarm_rate)
    days = np.where(above.any(axis=1), above.argmax(axis=1) + 1, above.shape[1])
    return float(days.mean()), float(above.any(axis=1).mean())


def amoc(
    scores: ArrayLike, null_scores: ArrayLike, rates: Sequence[float] | None = None
) -> pd.DataFrame:
    """The AMOC curve: `days_to_detect` by false-alarm rate, by default up to one day in five."""
    size = np.size(null_scores) + 1
    grid = np.arange(1, max(size // 5, 1) + 1) / size if rates is None else rates
    rows = [days_to_detect(scores, null_scores, rate) for rate in grid]
    return pd.DataFrame(rows, pd.Index(grid, name="false_alarm_rate"), ["days", "detected"])


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """The outcome of `detection`. Print it for the table.

    Attributes
    ----------
    table : pandas.DataFrame
        For each search: days to detect, the share detected, and the overlap on the last day.
    scores, null_scores : dict
        By search, the arguments of `days_to_detect` and `amoc`.
    """

    table: pd.DataFrame
    scores: dict[str, Floats]
    null_scores: dict[str, Floats]

    def __repr__(self) -> str:
        return str(self.table.to_string(float_format="{:.2f}".format))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the AMOC curves."""
        ax = canvas.axes(ax)
        for name, scores in self.scores.items():
            curve = amoc(scores, self.null_scores[name])
            ax.plot(30 * curve.index, curve["days"], label=canvas.literal(name))
        ax.set(xlabel="false alarms in 30 days", ylabel="mean days to detect")
        ax.legend(frameon=False)
        return ax


def _scan_days(
    setup: Setup, baseline: NodeData, counts: Floats, days: range, watch: Watch
) -> tuple[list[float], Any]:
    """The score on each day, from the counts up to it, and the last day's cluster."""
    found = [
        Run(seed=SEED).result(setup, counts[:, : day + 1], baseline).best
        for day in days
        if not watch.interrupted
    ]
    return [best.score if best else 0.0 for best in found], found[-1] if found else None


def _trial(
    setups: list[Setup],
    baseline: NodeData,
    counts: Floats,
    injects: list[tuple[range, Ints, Floats]],
    number: int,
    watch: Watch,
) -> list[tuple[list[float], Any]]:
    days, rows, cases = injects[number]
    counts = counts[:, : days.stop].copy()
    counts[rows, days.start :] += cases
    return [_scan_days(setup, baseline, counts, days, watch) for setup in setups]


def detection(
    searches: Mapping[str, Search | tuple[Search, Time]] | Iterable[Search],
    G: Any,
    background: NodeData,
    outbreaks: Iterable[pd.DataFrame],
    *,
    baseline: NodeData = Baseline(),
    score: Score = Poisson(),
    time: Time = Persistent(3),
    false_alarm_rate: float = 1 / 30,
    warmup: int = 56,
    seed: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Detection:
    """Add each outbreak to the background at a random date, and see how soon each search alarms.

    Parameters
    ----------
    searches : mapping or iterable
        The searches, by name or as a list. A (search, time) pair overrides `time`.
    G, baseline, score, time, seed, n_jobs, progress
        As in `graphscan.scan`.
    background : series for each node
        Counts without outbreaks, whose daily scores set the thresholds.
    outbreaks : iterable of DataFrame
        Extra cases, nodes by days, as from `simulate.linear_outbreak`. All last equally long.
    false_alarm_rate : float
    warmup : int
        The first days, which serve only as history.
    """
    space, frames, rng = Space(G), list(outbreaks), as_rng(seed)
    counts = Inputs(space, background, None, 0, False).history
    lengths = {f.shape[1] for f in frames}
    if len(lengths) != 1 or warmup + max(lengths) > counts.shape[1]:
        raise InputError(
            "there must be outbreaks, all equally long, that fit in the days after the warm-up"
        )
    if strangers := [node for frame in frames for node in frame.index if node not in space.index]:
        raise InputError(f"an outbreak has cases at {strangers[0]!r}, which is not a node")
    pairs = {name: s if isinstance(s, tuple) else (s, time) for name, s in named(searches).items()}
    setups = [prepare(G, score, *pair) for pair in pairs.values()]
    starts = rng.integers(warmup, counts.shape[1] - max(lengths) + 1, len(frames)).tolist()
    quiet = [
        range(day, min(day + 30, counts.shape[1])) for day in range(warmup, counts.shape[1], 30)
    ]
    injects = [(days, np.empty(0, int), np.zeros(1)) for days in quiet] + [
        (
            range(start, start + f.shape[1]),
            np.array([space.index[v] for v in f.index]),
            f.to_numpy(float),
        )
        for start, f in zip(starts, frames, strict=True)
    ]
    done = parallel.run_all(
        partial(_trial, setups, baseline, counts, injects), len(injects), n_jobs, progress, "trials"
    )
    weights = dict(zip(space.nodes, counts.sum(axis=1).tolist(), strict=True))
    scores, null_scores, rows = {}, {}, {}
    for name, trials in zip(pairs, zip(*done, strict=True), strict=True):
        null_scores[name] = np.concatenate([daily for daily, _ in trials[: len(quiet)]])
        scores[name] = np.array([daily for daily, _ in trials[len(quiet) :]])
        overlaps = [
            overlap(last, f.index, weights)
            for (_, last), f in zip(trials[len(quiet) :], frames, strict=True)
        ]
        rows[name] = (
            *days_to_detect(scores[name], null_scores[name], false_alarm_rate),
            np.mean(overlaps),
        )
    return Detection(
        pd.DataFrame.from_dict(rows, "index", columns=["days", "detected", "overlap"]),
        scores,
        null_scores,
    )
