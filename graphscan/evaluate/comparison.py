"""Several searches side by side on simulated cases."""

import time as clock
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from graphscan.engine import parallel
from graphscan.engine.run import Run
from graphscan.engine.setup import prepare
from graphscan.errors import InputError, check_kind, check_number
from graphscan.evaluate.accuracy import Weights, overlap, power, precision, recall
from graphscan.monitor.thresholds import learned_threshold
from graphscan.plans.search import Search
from graphscan.result.pictures import canvas
from graphscan.scores.base import Score
from graphscan.scores.poisson import Poisson
from graphscan.simulate.clusters import Case
from graphscan.solvers.watch import Watch
from graphscan.temporal.windows import Time

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ACCURACY = {"overlap": overlap, "precision": precision, "recall": recall}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of `compare`. Print it for the table.

    Attributes
    ----------
    table : pandas.DataFrame
        One row a search: the means of `runs`, and the power.
    runs : pandas.DataFrame
        One row for each case and search.
    """

    table: "pd.DataFrame"
    runs: "pd.DataFrame"

    def __repr__(self) -> str:
        return str(self.table.dropna(axis=1, how="all").to_string(float_format="{:.3f}".format))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each search's accuracy and power as bars, or its score if nothing was planted."""
        shares = self.table[[*_ACCURACY, "power"]].dropna(axis=1, how="all")
        shown = self.table[["score"]] if shares.empty else shares
        ax = shown.rename(index=canvas.literal).T.plot.bar(ax=canvas.axes(ax), rot=0, width=0.8)
        ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
        return ax


def named(searches: Mapping[str, Any] | Iterable[Any]) -> dict[str, Any]:
    return dict(searches) if isinstance(searches, Mapping) else {repr(s): s for s in searches}


@dataclass(frozen=True)
class _Trial:
    searches: dict[str, Search]
    cases: Sequence[Case]
    score: Score
    time: Time | None
    weights: Weights
    time_limit: float | None

    def __call__(self, number: int, watch: Watch) -> list[dict[str, Any]]:
        return [self.row(number, name) for name in self.searches if not watch.interrupted]

    def row(self, number: int, name: str) -> dict[str, Any]:
        case, start = self.cases[number], clock.perf_counter()
        run = Run(seed=number, time_limit=self.time_limit)
        setup = prepare(case.graph, self.score, self.searches[name], self.time)
        result = run.result(setup, case.count, case.baseline)
        seconds, best = clock.perf_counter() - start, result.best
        return {
            "case": number,
            "search": name,
            "planted": bool(case.truth),
            "score": best.score if best else 0.0,
            "size": len(best.nodes) if best else 0,
            "seconds": seconds,
            "optimal": result.optimal,
        } | {
            measure: function(best, case.truth, self.weights) if case.truth else np.nan
            for measure, function in _ACCURACY.items()
        }


def compare(
    searches: Mapping[str, Search] | Iterable[Search],
    cases: Iterable[Case],
    *,
    score: Score = Poisson(),
    time: Time | None = None,
    weights: Weights = None,
    false_alarm_rate: float = 0.05,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Run every search on every case.

    Parameters
    ----------
    searches : mapping or iterable
        The searches, by name or as a list.
    cases : iterable of Case
        Those with nothing planted set the threshold for power, if they are enough for the rate.
    score, time, n_jobs, progress
        As in `graphscan.scan`.
    weights : mapping, optional
        Node weights for overlap, precision and recall.
    false_alarm_rate : float
    time_limit : float, optional
        Seconds for each scan. One that runs out counts as not optimal.

    Examples
    --------
    >>> import graphscan as gs
    >>> G = gs.simulate.erdos_renyi(100, 0.05, seed=0)
    >>> cases = [gs.simulate.planted_cluster(G, 8, seed=i) for i in range(10)]
    >>> searches = {"exact": gs.Connected(penalty=1.5), "ULS": gs.UpperLevelSet()}
    >>> str(gs.evaluate.compare(searches, cases).table["overlap"].idxmax())
    'exact'
    """
    import pandas as pd

    check_number("false_alarm_rate", false_alarm_rate, 0, 1, ends="()")
    trial = _Trial(named(searches), list(cases), score, time, weights, time_limit)
    if not trial.searches or not trial.cases:
        raise InputError("compare needs at least one search and one case")
    for case in trial.cases:
        check_kind("each case", case, Case, "simulate.Case(G, count, baseline, truth)")
    for name in trial.searches:  # so that no timing includes loading the kernels
        replace(trial, time_limit=0.01).row(0, name)
    rows = parallel.run_all(trial, len(trial.cases), n_jobs, progress, "cases")
    runs = pd.DataFrame([row for case_rows in rows for row in case_rows])
    counted = runs[runs["planted"]] if runs["planted"].any() else runs
    table = counted.drop(columns=["case", "planted"]).groupby("search", sort=False).mean()
    table["power"] = [
        _power(runs[runs["search"] == name], false_alarm_rate) for name in table.index
    ]
    return Comparison(table, runs)


def _power(runs: "pd.DataFrame", rate: float) -> float:
    planted, null = runs["score"][runs["planted"]], runs["score"][~runs["planted"]]
    return (
        power(planted, null, rate)
        if len(planted) and learned_threshold(null, rate) < np.inf
        else np.nan
    )
