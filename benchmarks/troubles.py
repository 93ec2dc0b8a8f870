"""Plume on what goes wrong: pulses, closed pipes, stuck sensors and real chlorine."""

import warnings
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
from bayesian import row
from common import reference, run_parts
from plume import CHOICES, NETWORKS
from real_maps import on_all_cores

import graphscan as gs

warnings.simplefilter("ignore")  # EPANET's, of negative pressures in these networks

CASES = {"Net3": 100, "ky4": 60, "Net6": 40}


@cache
def flows(name):
    return gs.graphs.flows(NETWORKS[name][0])


def pipe_near(G, source, rng):
    """Within three links, and in a loop, so that all nodes still get water."""
    plain = nx.Graph(G)
    bridges, near = set(map(frozenset, nx.bridges(plain))), nx.ego_graph(plain, source, 3)
    pipes = [
        link
        for u, v, link, length in G.subgraph(near).edges(keys=True, data="length")
        if length and frozenset((u, v)) not in bridges
    ]
    return [str(rng.choice(sorted(pipes)))] if pipes else None


@cache
def events(name, kind):
    """A random junction and start, until enough plumes have reached 10 nodes."""
    G, rng, found = flows(name), np.random.default_rng(1), []
    junctions = [v for v, each in G.nodes(data="kind") if each == "junction"]
    while len(found) < CASES[name]:
        source, start = str(rng.choice(junctions)), int(rng.integers(18))
        options = {"hours": 24, "start": start, "demand_error": 0.2, "seed": rng}
        options |= {"duration": 2} if kind == "pulse" else {}
        options |= {"closed": pipe_near(G, source, rng)} if kind == "closed" else {}
        if options.get("closed", ()) is not None:
            truth = gs.simulate.plume(NETWORKS[name][0], source, **options)
            found += [(source, truth)] if truth.any(axis=1).sum() >= 10 else []
    return found


def measures(best, source, truth):
    ranked, credible = list(best.sources), (np.cumsum([0, *best.sources.values()]) < 0.95).sum()
    now, ever = (set(truth.index[each]) for each in (truth[24], truth.any(axis=1)))
    overlaps = gs.evaluate.overlap(best.nodes, now), gs.evaluate.overlap(best.exposed, ever)
    return best.score > 3, source in ranked[:credible], source in ranked[:5], credible, *overlaps


def one_network(name):
    scanner, lines = gs.Scanner(flows(name), **CHOICES), []
    for kind in ("lasting", "pulse", "closed", "stuck"):
        rows, stuck = [], int(kind == "stuck")
        for at, (source, truth) in enumerate(events(name, "lasting" if stuck else kind)):
            readings = gs.simulate.sensor_readings(truth, coverage=0.1, stuck=stuck, seed=at)
            rows.append(measures(scanner.scan(readings).best, source, truth))
        rows = np.array(rows)
        alarms = rows[rows[:, 0] > 0]
        (_, held, first, _, now, ever), size = alarms.mean(axis=0), np.median(alarms[:, 3])
        figures = f"{held:.0%}", f"{first:.0%}", f"{size:.0f}", f"{now:.2f}", f"{ever:.2f}"
        lines.append([name, kind, f"{len(alarms)} of {len(rows)}", *figures])
    quiet = (
        gs.simulate.sensor_readings(truth & False, coverage=0.1, stuck=1, seed=n) for n in range(60)
    )
    results = [(scanner.scan(each), *each.attrs["stuck"]) for each in quiet]
    alarms, named = np.sum([(r.best.score > 3, v in r.suspects) for r, v in results], axis=0)
    return [*lines, [name, "stuck, no plume", f"{alarms} of 60", f"named in {named}", *[""] * 4]]


def troubles():
    row("Network", "Event", "Alarms", "In the 95% set", "First five", "Size", "Now", "Exposed")
    for lines in on_all_cores(one_network, CASES):
        for line in lines:
            row(*line)


def weeks(sensors, rng):
    """Each sensor has another week of the real station, which ends at hour 24 of the model."""
    hourly = np.load(reference() / "chlorine" / "data.npz")["hourly"]
    days = rng.choice(len(hourly) // 24 - 6, len(sensors), replace=False)
    times = pd.date_range(end="2024-06-08", periods=168, freq="h")
    return pd.DataFrame([hourly[24 * day :][:168] for day in days], sensors, times)


def on_chlorine(name):
    G, rng = gs.graphs.flows(NETWORKS[name][0], start="2024-06-07"), np.random.default_rng(2)
    scanner = gs.Scanner(G, **CHOICES | {"score": gs.Gauge(direction="low")})
    quiet = (weeks(rng.choice(list(G), 20, replace=False), rng) for _ in range(100))
    false, rows = np.mean([scanner.scan(each).best.score > 3 for each in quiet]), []
    for source, truth in events(name, "lasting") * 10:
        sensors = rng.choice(list(G), 20, replace=False)
        if truth.loc[sensors].any(axis=1).sum() >= 3 and len(rows) < 100:
            readings = weeks(sensors, rng)
            readings.iloc[:, -24:] -= 0.3 * truth.loc[sensors].to_numpy()
            rows.append(measures(scanner.scan(readings).best, source, truth))
    alarms = [each for each in rows if each[0]]
    held = np.mean([each[1] for each in alarms])
    return name, f"{false:.0%}", f"{len(alarms)} of {len(rows)}", f"{held:.0%}"


def chlorine():
    row("Network", "Days with a false alarm", "Alarms at a fall of 0.3 mg/L", "In the 95% set")
    for line in on_all_cores(on_chlorine, CASES):
        row(*line)


if __name__ == "__main__":
    run_parts(troubles, chlorine)
