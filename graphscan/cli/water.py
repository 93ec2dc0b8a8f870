"""The flows of a water network, for as long as its readings need."""

import datetime
import math
from pathlib import Path

import networkx as nx

import graphscan as gs
from graphscan.cli.given import Options
from graphscan.data.dates import HOUR, Labels, as_start
from graphscan.data.facts import OURS, facts_of, remember
from graphscan.errors import InputError
from graphscan.searches.plume.hydraulics import model_clock
from graphscan.solvers.jit import user_cache

_MODELS = "demand", "volume", "capacity", "mixing"  # attributes that a table does not replace
_LONGEST = 14 * 24  # hours


def with_flows(layout: nx.Graph, options: Options) -> nx.MultiDiGraph:
    """The network's flows, with the readings and notes of its layout."""
    options.refuse(("segments", "knn", "join_radius", "graph_id"), "does not go with plume")
    if (facts := facts_of(layout)).dates is None:
        raise InputError("--search plume needs readings over time; give --data and --persistent N")
    start = as_start(options["model_start"])
    graph = gs.graphs.flows(
        options["graph"],
        _hours(layout, start, options["persistent"]),
        start=start,
        cache=cache_folder(),
        **options.take("demand_error", "encoding"),
    )
    for node, data in layout.nodes(data=True):
        graph.nodes[node].update({k: v for k, v in data.items() if k not in _MODELS})
    own = {key: value for key, value in layout.graph.items() if key != OURS}
    graph.graph.update(own, notes=(*facts.notes, *facts_of(graph).notes))
    return remember(graph, **layout.graph.get(OURS, {}))


def cache_folder() -> Path | None:
    return folder / "flows" if (folder := user_cache()) else None


def _hours(layout: nx.Graph, start: datetime.datetime | None, window: int | None) -> int:
    unit = facts_of(layout).date_seconds / HOUR.seconds
    dates = layout.graph["dates"]
    clock = model_clock(Labels(dates[-(window or 0) :], dates[0]), start, 0 * HOUR, unit)
    if clock.now > _LONGEST:
        raise InputError(
            f"the last reading is {clock.now:,g} hours after the model's start, and at most "
            f"{_LONGEST} are simulated. Numbers are read as hours, unless their column is named "
            "minute or second. For later readings, give clock times without --model-start"
        )
    return max(math.ceil(clock.now), 1)
