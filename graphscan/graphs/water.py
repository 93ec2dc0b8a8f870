"""A water network with its flows over time."""

import datetime
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.dates import as_start
from graphscan.data.facts import add_notes, remember
from graphscan.data.files import FilePath, bulk
from graphscan.data.notes import Note, Topic
from graphscan.data.wording import listing
from graphscan.engine.inference import as_rng
from graphscan.epanet.cache import simulated
from graphscan.epanet.deck import Deck
from graphscan.epanet.engine import (
    HOUR,
    EngineOutput,
    demand_factors,
    pass_on_warnings,
)
from graphscan.epanet.models import as_file
from graphscan.epanet.topology import read_epanet
from graphscan.epanet.units import FLOW_UNITS, MIXING, meters
from graphscan.errors import check_number, check_whole

_PERIOD = 0.25  # hours
_AHEAD = 12  # hours that are simulated beyond the readings, for the forecast


def flows(
    path: Any,
    hours: int = 24,
    *,
    start: datetime.datetime | str | None = None,
    runs: int = 6,
    demand_error: float = 0.2,
    seed: Any = 0,
    encoding: str | None = None,
    cache: FilePath | None = None,
) -> nx.MultiDiGraph:
    """Simulate the flows in an EPANET model, for the `Plume` search.

    Needs the ``water`` extra. EPANET's warnings become Python's, and its errors `InputError`.

    Parameters
    ----------
    path : path or wntr.network.WaterNetworkModel
        An EPANET .inp file, or a model.
    hours : int
        The hour of the last reading, from the model's start. Twelve more are simulated, for the
        forecast.
    start : datetime or str, optional
        The date and time of the model's start, for readings with clock times. By default it is
        the model's own time of day, on or before the first reading.
    runs : int
        Simulations. The first has the model's demands, and the others perturbed ones.
    demand_error : float
        How far real demands may be from the model's, as a relative standard deviation.
    seed : int or numpy.random.Generator
        For the perturbations.
    encoding : str, optional
        The file's code page.
    cache : path, optional
        A folder in which to keep the latest simulations, for calls with the same network.

    Returns
    -------
    networkx.MultiDiGraph
        The nodes of `read_epanet`. Junctions have ``demand``, by periods, and tanks their first
        ``volume``, their ``capacity`` and their ``mixing``.
        Each link is an edge with its id as the key, its ``volume``, and its ``flow``
        as runs by periods, negative where it runs against the edge. A period lasts
        ``G.graph["period"]`` hours. Flows and demands are in ``G.graph["flow_unit"]``, the file's
        own, and volumes in cubic meters.
    """
    check_whole("hours", hours, 1)
    check_whole("runs", runs, 1)
    check_number("demand_error", demand_error)
    rng, start, needed = as_rng(seed), as_start(start), max(hours + _AHEAD, 24)
    with as_file(path) as file:
        layout = read_epanet(file, encoding=encoding)
        deck = Deck.of(file, encoding, needed if cache is None else -(-needed // 24) * 24)
    junctions = [node for node, kind in layout.nodes(data="kind") if kind == "junction"]
    own = simulated(deck, {}, cache)
    notes, links = pass_on_warnings(deck, own), len(own.facts["links"])
    means = _by_period(own, needed)
    others = range(runs - 1 if demand_error else 0)
    perturbed = (demand_factors(junctions, demand_error, rng) for _ in others)
    series = [means[:links]] + [
        _by_period(simulated(deck, each, cache), needed)[:links] for each in perturbed
    ]
    unit = list(FLOW_UNITS)[own.facts["flow_units"]]
    graph = nx.MultiDiGraph(**layout.graph, period=_PERIOD, flow_unit=unit, notes=notes)
    remember(graph, hours=hours, start=start, clock=own.facts["clock"] / HOUR, noun="junction")
    with bulk():
        graph.add_nodes_from(layout.nodes(data=True))
        _add_node_values(graph, own.facts, means[links:].copy())
        _add_links(graph, own.facts, np.stack(series, axis=1))
    return add_notes(graph, *_doubts(graph, deck))


def _doubts(graph: nx.MultiDiGraph, deck: Deck) -> Iterator[Note]:
    if tanks := [repr(node) for node, model in graph.nodes(data="mixing") if model == "2comp"]:
        said = f"Tanks with two compartments are taken as completely mixed: {listing(tanks, 60)}."
        yield Note(said, Topic.DATA)
    links = graph.edges(keys=True, data="flow")
    if idle := [repr(k) for *_, k, flow in links if k in deck.powered and flow[0].max() < 1e-2]:
        yield Note(
            f"Pumps of constant power that are on, and yet have no flow: {listing(idle, 60)}. "
            "EPANET 2.2 may solve this network otherwise. If they do run, give them a curve.",
            Topic.DATA,
        )


def _by_period(simulation: EngineOutput, hours: int) -> Any:
    """Means over even periods, from values that each hold until the engine's next time."""
    times = simulation.seconds / HOUR
    edges = np.arange(0, min(times[-1], hours) + _PERIOD / 2, _PERIOD)
    shared = np.minimum(times[1:, None], edges[1:]) - np.maximum(times[:-1, None], edges[:-1])
    return (simulation.rows[:-1].T @ (shared.clip(0) / _PERIOD)).astype(np.float32)


def _add_node_values(graph: nx.MultiDiGraph, facts: dict[str, Any], demands: Any) -> None:
    length, _ = meters(graph.graph["flow_unit"])
    columns = (facts[name] for name in ("nodes", "volumes", "capacities", "mixing"))
    for node, volume, capacity, mixing, demand in zip(*columns, demands, strict=True):
        data = graph.nodes[node]
        if data["kind"] == "junction":
            data["demand"] = demand
        elif data["kind"] == "tank":
            data["volume"], data["capacity"] = volume * length**3, capacity * length**3
            data["mixing"] = MIXING[int(mixing)]


def _add_links(graph: nx.MultiDiGraph, facts: dict[str, Any], flow: Any) -> None:
    length, width = meters(graph.graph["flow_unit"])
    lengths, nodes = np.array(facts["lengths"]), facts["nodes"]
    volumes = lengths * length * np.pi * (np.array(facts["diameters"]) * width / 2) ** 2
    rows = zip(facts["links"], facts["ends"], lengths.tolist(), volumes.tolist(), flow, strict=True)
    for link, (tail, head), distance, volume, series in rows:
        graph.add_edge(nodes[tail], nodes[head], link, length=distance, volume=volume, flow=series)
