"""Store results, a monitor and alerts as the installed graphscan does: write.py FOLDER.

Run it once for each release, and never again for that folder. All the data is simulated.
"""

import contextlib
import json
import pickle
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import graphscan as gs
from graphscan.cli import main

PLUME = {"score": gs.Sensor(0.9, 0.1), "search": gs.Plume()}
SENSORS = {"farm": [0] * 6, "mill": [0, 0, 1, 1, 1, 1], "town": [0] * 6}


def results():
    rng, G = np.random.default_rng(0), gs.graphs.lattice([(0, 0), (4, 4)], (4, 4))
    risk = np.array([4 if max(node) < 2 else 1 for node in G])
    counts = rng.poisson(3 * risk)
    series = pd.DataFrame(rng.poisson(3, (16, 12)), columns=pd.date_range("2024-01-01", periods=12))
    series.iloc[:, -2:] *= risk[:, None]
    path, test = nx.path_graph(16), {"replicates": 19, "seed": 0}
    near = gs.Connected(gs.Nearest(6))
    yield "connected", gs.scan(G, counts, 3, score=gs.Kulldorff(), search=near, **test)
    yield "circles", gs.scan(G, counts, 3, search=gs.Circles(gs.Radius(2)), max_clusters=2)
    yield "rectangles", gs.scan(G, counts, 3, search=gs.Rectangles())
    yield "disks", gs.scan(G, counts, 3, score=gs.Gaussian(1.5), search=gs.Disks())
    yield "multiscan", gs.scan(G, counts, 3, search=gs.Multiscan("k", 0.1, 6))
    yield "forward", gs.scan(G, counts, 3, search=gs.ForwardSelection(1.0))
    yield "sensor", gs.scan(path, [1, np.nan, 1] + [0] * 13, score=gs.Sensor(0.9, 0.1))
    yield "p-values", gs.scan(path, 0.5**counts, score=gs.BerkJones(), search=gs.Subsets())
    yield "nothing", gs.scan(path, [0] * 16, 1, search=gs.UpperLevelSet(gs.Hops(2)))
    yield "emerging", gs.scan(path, series, gs.Baseline(history=7), time=gs.Emerging(3))
    streams = gs.Streams({"cough": series, "rash": series * 0 + 3}, best_subset=True)
    yield "streams", gs.scan(path, streams, 3, time=gs.Persistent(3), **test)
    yield "ellipses", gs.scan(G, counts, 3, search=gs.Ellipses(), max_clusters=2, **test)
    bayesian = {"search": gs.Bayesian(), "max_clusters": 2, **test}
    yield "bayesian", gs.scan(G, counts, 3, score=gs.Kulldorff(), **bayesian)
    yield "bayesian in time", gs.scan(path, series, 3, time=gs.Persistent(3), **bayesian)
    yield "overdispersed", gs.scan(path, [0, 30] * 8, 12, search=gs.Subsets(), **test)
    yield "plume", gs.scan(gs.datasets.net3_flows(), time=gs.Persistent(12), **PLUME)
    yield "river", gs.scan(river(), SENSORS, time=gs.Persistent(6), **PLUME, **test)


def river():
    G = nx.DiGraph([("farm", "weir"), ("mill", "weir"), ("weir", "town"), ("town", "sea")])
    nx.set_edge_attributes(G, 2, "travel_time")
    return G


def write_averaging_monitors(folder):
    counts = np.random.default_rng(0).poisson(3, (8, 6))
    counts[2:5, -1] += 9
    bayesian = gs.Monitor(nx.path_graph(8), 3, search=gs.Bayesian(), threshold=3)
    bayesian.replay(counts)
    bayesian.save(folder / "monitor-bayesian.json")
    pipes = gs.datasets.net3_flows()
    plume = gs.Monitor(pipes, time=gs.Persistent(12), threshold=3, **PLUME)
    for hour in range(11):
        plume.update({node: each[hour] for node, each in pipes.nodes(data="count") if each})
    plume.save(folder / "monitor-plume.json")


def write_monitor(folder):
    days = pd.date_range("2024-01-01", periods=10).date
    counts = pd.DataFrame(np.random.default_rng(0).poisson(3, (4, 10)), list("abcd"), days)
    counts.iloc[:2, -1] += 9
    with tempfile.TemporaryDirectory() as scratch:
        counts.to_csv(table := Path(scratch, "days.csv"), index_label="id")
        line = f"monitor --data {table} --search subsets --history 4 --threshold 5 --json --state"
        with (folder / "alerts.json").open("w") as file, contextlib.redirect_stdout(file):
            main([*line.split(), str(folder / "monitor.json")])
    alerts = gs.Monitor.load(folder / "monitor.json").alerts
    (folder / "alerts.pickle").write_bytes(pickle.dumps(alerts))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    stored = dict(results())
    (folder / "results.pickle").write_bytes(pickle.dumps(stored))
    records = {name: result.to_dict() for name, result in stored.items()}
    (folder / "results.json").write_text(json.dumps(records) + "\n")
    write_monitor(folder)
    write_averaging_monitors(folder)
