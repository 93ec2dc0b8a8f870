"""A monitor that is made afresh from each day's files, and takes over a saved one's history."""

from typing import Any

import numpy as np

from graphscan.data.dates import plain_date
from graphscan.data.files import FilePath
from graphscan.data.wording import when
from graphscan.errors import InputError
from graphscan.monitor.surveillance import Monitor
from graphscan.plans.search import Search
from graphscan.searches.bayesian import Bayesian
from graphscan.temporal.baselines import Baseline


def last_date(monitor: Monitor | None) -> Any:
    return monitor._history.dates[-1] if monitor and monitor._history.dates else None


def check_overlap(earlier: Monitor, first: Any) -> None:
    """Running totals lose their first date, so that must be one that the monitor has seen."""
    history, first = earlier._history, plain_date(first)
    if history.dates and first not in history.dates and history.skips(first):
        last = when(history.dates[-1])
        raise InputError(f"new running totals must begin with those of {last}, the last step seen")


def as_before(search: Search, earlier: Monitor) -> Search:
    """A monitor keeps the Bayesian model that it began with, since its threshold rests on it."""
    both = isinstance(search, Bayesian) and isinstance(earlier._setup.search, Bayesian)
    return earlier._setup.search if both else search


def _effective(monitor: Monitor) -> dict[str, Any]:
    """Without the settings that have no effect, which earlier releases took and stored."""
    settings, baseline = monitor._settings(), monitor._baseline
    if not monitor._setup.score._reads.baseline:
        del settings["baseline"]
    elif isinstance(baseline, Baseline) and "ew" not in baseline.method:
        del settings["baseline"]["half_life"]
    return settings if monitor._threshold is None else settings | {"memory": None}


def take_over(fresh: Monitor, earlier: Monitor, source: FilePath, calibrated: bool) -> None:
    """The two must have the same settings and graph."""
    fresh._threshold = earlier._threshold if calibrated else fresh._threshold
    new, old, settings = fresh._setup.space, earlier._setup.space, _effective(earlier)
    differing = [name for name, value in _effective(fresh).items() if settings.get(name) != value]
    if list(new.nodes) != list(old.nodes) or not all(map(np.array_equal, new.graph, old.graph)):
        differing.append("graph")
    if differing:
        raise InputError(
            f"{source} was saved with another {differing[0]}; "
            "give the same files and options, or remove it to start again"
        )
    fresh._history, fresh.alerts = earlier._history, earlier.alerts
