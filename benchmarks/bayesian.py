"""The Bayesian search: how often it is right, whether its probabilities hold, how fast it is."""

import resource
import subprocess
import sys
from functools import partial

import networkx as nx
import numpy as np
from common import best_of, reference, run_parts, seconds, show
from graphs import delaunay, gnp, noise
from scipy import sparse

import graphscan as gs
from graphscan.evaluate import calibration, compare, overlap, precision, recall
from graphscan.simulate import Case, planted_cluster

BAYESIAN, SENSOR = gs.Bayesian(), gs.Sensor(0.9, 0.1)
PENALTIES = {price: gs.Connected(penalty=price) for price in (0.5, 1, 1.5, 2, 2.5, 3)}


def hubs(n):
    return lambda seed: nx.barabasi_albert_graph(n, 3, seed)


SETTINGS = [
    ("Erdős–Rényi, 200, degree 5.3", gnp(200, 0.0265), 12, "compact", 2.5),
    ("Erdős–Rényi, 200, degree 5.3", gnp(200, 0.0265), 12, "compact", 2),
    ("Erdős–Rényi, 200, degree 5.3", gnp(200, 0.0265), 30, "random", 2),
    ("Erdős–Rényi, 2,000, degree 5", gnp(2000, 0.0025), 12, "random", 2.5),
    ("Erdős–Rényi, 1,000, degree 2.4", gnp(1000, 0.0024), 30, "random", 1.8),
    ("Barabási–Albert, 2,000", hubs(2000), 20, "random", 2.5),
    ("Barabási–Albert, 2,000", hubs(2000), 20, "elongated", 2.5),
    ("Delaunay, 300", delaunay(300), 12, "compact", 2.5),
    ("Delaunay, 1,000", delaunay(1000), 20, "elongated", 2),
    ("Delaunay, 1,000", delaunay(1000), 40, "compact", 1.7),
    ("Delaunay, 1,000", delaunay(1000), 100, "compact", 1.4),
    ("30 × 30 grid", lambda seed: nx.grid_2d_graph(30, 30), 30, "random", 2),
]


def row(*cells):
    print("| " + " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells) + " |")
    sys.stdout.flush()


def planted(make, size, shape, risk, graphs):
    plant = partial(planted_cluster, size=size, shape=shape, risk=risk)
    for seed, G in enumerate(map(make, range(graphs))):
        yield plant(G, baseline=noise(len(G), seed)[1], seed=1000 + seed)


def simulated():
    row("Graph", "Cluster", "Risk", "`Bayesian()`", "`penalty=1.5`", "The best penalty")
    everything, overlaps = [], []
    for label, make, size, shape, risk in SETTINGS:
        everything += (cases := list(planted(make, size, shape, risk, 40)))
        own = compare([BAYESIAN], cases, n_jobs=-1).table["overlap"].iloc[0]
        priced = compare(PENALTIES, cases, time_limit=0.25, n_jobs=-1).table["overlap"]
        overlaps.append((own, priced[1.5], priced.max()))
        row(label, f"{size}, {shape}", f"{risk:g}", *overlaps[-1])
    row("Mean", "", "", *np.mean(overlaps, axis=0))
    print(calibration(everything, n_jobs=-1))


def load(name):
    data = dict(np.load(reference() / name / "data.npz"))
    G = nx.empty_graph(int(data["edges"].max()) + 1)
    G.add_edges_from(data["edges"].tolist())
    return G, data, sorted({key.partition("/")[0] for key in data if "/" in key})


def counties():
    G, data, models = load("northeast_power")
    nx.set_node_attributes(G, dict(enumerate(map(tuple, data["xy"]))), "pos")
    return G, data["population"].astype(float), data, models


def northeast():
    (G, people, data, models), options = counties(), {"score": gs.Kulldorff(), "n_jobs": -1}
    dealt = np.random.default_rng(0).multinomial(600, people / people.sum(), 1000)
    flexible = gs.Connected(gs.Nearest(15), require_center=True)
    searches, everything = {"Bayesian": BAYESIAN, "circles": gs.Circles(), "FlexScan": flexible}, []
    nulls = compare(searches, [Case(G, count, people) for count in dealt], **options).runs
    row("Clusters", "Cases", *(f"{name}: power; overlap" for name in searches))
    for family, each, members in [
        ("circular", 30, [m for m in models if len(m) > 1 and m[0] != "i"]),
        ("irregular", 10, [m for m in models if len(m) > 1 and m[0] == "i"]),
        ("Duczmal", 30, [m for m in models if len(m) == 1]),
    ]:
        cases = [
            Case(G, count, people, frozenset(data[f"{model}/truth"].tolist()))
            for model in members
            for count in data[f"{model}/counts"][:each]
        ]
        runs, cells = compare(searches, cases, **options).runs, []
        for name in searches:
            own, null = runs[runs["search"] == name], nulls[nulls["search"] == name]
            power = gs.evaluate.power(own["score"], null["score"])
            cells.append(f"{power:.3f}; {own['overlap'].mean():.3f}")
        row(family, len(cases), *cells)
        everything += cases
    print(calibration(everything, **options))


def f_score(found, truth):
    shares = precision(found, truth), recall(found, truth)
    return 2 * np.prod(shares) / (sum(shares) or 1)


def measured(measure, G, count, truth, baseline=None, **options):
    """A measure of the cluster against the truth, and the seconds that the scan took."""
    found, scan = [], partial(gs.scan, G, count, baseline, search=BAYESIAN, seed=0, **options)
    took = seconds(lambda: found.append(scan().best))
    return measure(found[0], truth), took


def report(job, name, runs):
    quality, took = np.mean(runs, axis=0)
    row(job, f"{name} {quality:.3f}", show(took))
    return quality, took


def wikivote():
    (G, data, signals), means = load("wikivote"), []
    for signal in signals:
        cases = zip(data[f"{signal}/p"], data[f"{signal}/truth"].tolist(), strict=True)
        runs = [measured(f_score, G, p, truth, score=gs.PValues()) for p, truth in cases]
        means.append(report(f"WikiVote, signal {signal.removeprefix('mu')}", "F", runs))
    report("WikiVote, all signals", "F", means)


def plumes():
    (G, data, names), rng = load("bwsn_plumes"), np.random.default_rng(0)
    cases = [(data[f"{n}/readings"], data[f"{n}/truth"].tolist()) for n in names if "noise10" in n]
    runs = [measured(f_score, G, *case, score=SENSOR) for case in cases]
    report("BWSN 2, a sensor on every node", "F", runs)
    runs = []
    for _, truth in cases * 10:
        triggered = rng.random(len(G)) < np.where(np.isin(G, truth), 0.9, 0.1)
        readings = np.where(rng.random(len(G)) < 0.1, triggered, np.nan)
        runs.append(measured(overlap, G, readings, truth, score=SENSOR))
    report("BWSN 2, sensors on 10% of the nodes", "overlap", runs)


def large():
    for label, make in [
        ("Erdős–Rényi, 100,000", gnp(10**5, 5e-5)),
        ("Barabási–Albert, 20,000", hubs(20_000)),
        ("Delaunay, 100,000", delaunay(10**5)),
    ]:
        cases = planted(make, 30, "random", 2.5, 12)
        runs = [measured(overlap, c.graph, c.count, c.truth, c.baseline) for c in cases]
        report(f"30 nodes in {label}", "overlap", runs)


def million():
    size, rng = 10**6, np.random.default_rng(0)
    matrix = sparse.csr_array(
        (np.ones(3 * size), rng.integers(0, size, (2, 3 * size))), (size,) * 2
    )
    count, baseline = noise(size, 0)
    truth = sparse.csgraph.breadth_first_order(matrix, 0, directed=False)[0][:30]
    count[truth] = rng.poisson(2.5 * baseline[truth])
    report(
        "A million nodes", "overlap", [measured(overlap, matrix, count, truth.tolist(), baseline)]
    )
    row("Its peak memory", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


def speed():
    G, people, data, models = counties()
    scan = partial(gs.scan, G, baseline=people, score=gs.Kulldorff(), search=BAYESIAN, seed=0)
    times = [best_of(partial(scan, data[f"{model}/counts"][0]), 2) for model in models]
    row("245 counties, the mean of 71 scans", show(np.mean(times)))
    tested = partial(scan, data["a/counts"][0], replicates=999)
    row("245 counties, 999 replicates", show(best_of(tested, 2)))
    code = "import bayesian; bayesian.warm(); bayesian.million()"  # apart, for the peak memory
    subprocess.run([sys.executable, "-c", code], cwd=sys.path[0], check=True, timeout=300)


def warm():
    gs.scan(gs.datasets.nc_sids(), score=gs.Kulldorff(), search=BAYESIAN, seed=0)


if __name__ == "__main__":
    warm()
    run_parts(speed, large, plumes, wikivote, northeast, simulated)
