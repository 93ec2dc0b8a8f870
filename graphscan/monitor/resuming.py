"""A monitor that is made afresh from each day's files, and takes over a saved one's history."""

from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.dates import plain_date
from graphscan.data.facts import facts_of, warn_of
from graphscan.data.files import FilePath
from graphscan.data.notes import Topic
from graphscan.data.space import positions_of
from graphscan.data.wording import listing, when
from graphscan.errors import InputError
from graphscan.monitor.surveillance import Monitor
from graphscan.plans.search import Search
from graphscan.searches.bayesian import Bayesian
from graphscan.temporal.baselines import Baseline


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
    return settings if monitor._threshold in (None, "adaptive") else settings | {"memory": None}


def take_over(fresh: Monitor, earlier: Monitor, source: FilePath, calibrated: bool) -> None:
    """The two must have the same settings."""
    fresh._threshold = earlier._threshold if calibrated else fresh._threshold
    new, old = _effective(fresh), _effective(earlier)
    for name in (name for name in new | old if new.get(name) != old.get(name)):
        raise InputError(
            f"{source} was saved with another {name}; give the same options or none, or remove it "
            "to start again"
        )
    fresh._history, fresh.alerts = earlier._history, earlier.alerts
    fresh._notes, fresh._file = earlier._notes, earlier._file


def in_saved_order(graph: nx.Graph, earlier: Monitor, source: FilePath) -> nx.Graph:
    """Today's graph, which must be the saved one but may list its nodes in any order."""
    saved = earlier._setup.space.source
    if strangers := [repr(v) for v in (*graph, *saved) if v not in graph or v not in saved]:
        raise InputError(
            f"{source} was saved with another graph, which differs in {listing(strangers, 50)}; "
            "give only the new data, or remove it to start again"
        )
    reordered = list(graph) != list(saved)
    if _edges(graph) != _edges(saved) and not (
        reordered and _recipe(graph) == _recipe(saved) != ()
    ):
        raise InputError(
            f"{source} was saved with another graph; give only the new data, or remove it to "
            "start again"
        )
    if not reordered:
        return graph
    ordered = type(graph)()
    ordered.graph.update(graph.graph)
    ordered.add_nodes_from((node, graph.nodes[node]) for node in saved)
    ordered.add_edges_from((graph if _edges(graph) == _edges(saved) else saved).edges(data=True))
    return ordered


def _edges(graph: nx.Graph) -> set[frozenset[Any]]:
    return {frozenset(ends) for ends in graph.edges() if ends[0] != ends[1]}


def _recipe(graph: nx.Graph) -> tuple[Any, ...]:
    """What edges were made from, if they were. Among tied distances they go by the nodes' order."""
    rules = [note for note in facts_of(graph).notes if note.topic is Topic.EDGES]
    return (rules, dict(zip(graph, positions_of(graph), strict=True))) if rules else ()


def narrow_to_range(graph: nx.Graph, earlier: Monitor) -> None:
    """A list of cases stands for every step in its range, which late cases before it do not widen.

    The range begins where the list begins to hold most of the cases that the monitor has. Before
    that, its cases only raise a node's count to their number.
    """
    history, dates = earlier._history, list(map(plain_date, facts_of(graph).dates or ()))
    names, places = (
        history.streams or ("count",),
        dict(zip(history.dates, history.counts, strict=True)),
    )
    if not facts_of(graph).whole_steps or not places.keys() & dates:
        return
    counts = np.array([[data[name] for data in graph.nodes.values()] for name in names])
    known = np.stack([places.get(date, 0 * history.counts[0]) for date in dates], axis=-1)
    lacking = np.cumsum(np.nansum(known, axis=(0, 1)) / 2 - np.nansum(counts, axis=(0, 1)))
    if lacking.max() <= 1:
        return
    early = np.s_[..., : int(lacking.argmax()) + 1]
    warn_of(
        graph,
        f"Up to {when(dates[lacking.argmax()])} the data has far fewer cases than the monitor, and "
        f"is not taken for whole steps. Its {np.nansum(counts[early]):,.0f} cases there count only "
        "where the monitor has fewer. To add late cases, give their steps whole.",
    )
    counts[early] = np.fmax(counts[early], known[early])
    for name, rows in zip(names, counts, strict=True):
        nx.set_node_attributes(graph, dict(zip(graph, rows, strict=True)), name)
