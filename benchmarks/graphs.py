"""The connected scan on graphs without geography, and at scale."""

import resource
import subprocess
import sys
import warnings
from functools import partial

import networkx as nx
import numpy as np
from common import best_of, reference, report, report_time, rows, run_parts, seconds, show
from scipy import sparse

import graphscan as gs

ROUTES_LIMIT = 20


def noise(size, seed):
    rng = np.random.default_rng(seed)
    baseline = rng.uniform(1, 10, size)
    return rng.poisson(baseline), baseline


def timed(G, seed, time_limit=120, **options):
    """Seconds for a scan of noise, and whether it was proved."""
    count, baseline, results = *noise(len(G), seed), []
    with warnings.catch_warnings(action="ignore"):
        scan = partial(gs.scan, G, count, baseline, time_limit=time_limit, **options)
        return seconds(lambda: results.append(scan())), results[0].optimal


def family(make, graphs):
    times, proved = zip(*(timed(make(seed), seed) for seed in range(graphs)), strict=True)
    assert all(proved)
    return np.array(times)


def gnp(n, p):
    return lambda seed: nx.fast_gnp_random_graph(n, p, seed)


def delaunay(n):
    return lambda seed: gs.graphs.delaunay(np.random.default_rng([seed, 1]).random((n, 2)))


def random_graphs():
    report_time(
        "Erdős–Rényi, 200 nodes, p = 0.05, mean of 100", family(gnp(200, 0.05), 100).mean(), 0.01
    )
    each = [
        family(gnp(200, p), 100) for p in (0.005, 0.01, 0.02, 0.0265, 0.035, 0.05, 0.1, 0.2, 0.3)
    ]
    report_time(
        "200 nodes, p from 0.005 to 0.3, the worst mean of 100", max(map(np.mean, each)), 0.025
    )
    report_time("The slowest of those 900 graphs", np.max(each), 1)
    for label, make, limit in [
        *((f"1,000 nodes, mean degree {d}", gnp(1000, d / 999), 0.5) for d in (3, 5, 7)),
        ("5,000 nodes, mean degree 5", gnp(5000, 5 / 4999), 5),
        ("Delaunay, 300 nodes", delaunay(300), 1),
        ("20 × 20 grid", lambda seed: nx.grid_2d_graph(20, 20), 1),
        ("Small world, 500 nodes", lambda seed: nx.watts_strogatz_graph(500, 4, 0.1, seed), 1),
        ("Scale-free, 2,000 nodes", lambda seed: nx.barabasi_albert_graph(2000, 2, seed), 1),
        ("Delaunay, 1,000 nodes", delaunay(1000), 20),
    ]:
        report_time(f"{label}, mean of 20", family(make, 20).mean(), limit)


def hard():
    for label, make in [
        ("5,000 nodes, mean degree 3", gnp(5000, 3 / 4999)),
        ("40 × 40 grid", lambda seed: nx.grid_2d_graph(40, 40)),
    ]:
        times = family(make, 3)
        print(f"| {label}, mean of 3 | {show(times.mean())} | |", flush=True)


def routes():
    search, make = gs.Connected(engine="routes"), gnp(200, 0.05)
    timed(make(0), 0, 0.1, search=search)
    times, proved = np.transpose(
        [timed(make(s), s, ROUTES_LIMIT, search=search) for s in range(20)]
    )
    ratio = times.mean() / family(make, 20).mean()
    label = f"Routes on 20 graphs of 200 nodes, p = 0.05, cut off at {ROUTES_LIMIT} s"
    measured = f"{show(times.mean())}, {proved.mean():.0%} proved, {ratio:,.0f} × the fast engine"
    report(label, measured, "1,000 ×", ratio >= 1000)


def dimacs():
    total, folder = 0.0, reference() / "dimacs"
    for row in rows(folder / "optima.csv"):
        G, results = gs.io.read_stp(folder / row["file"]), []
        total += seconds(lambda G=G, keep=results.append: keep(gs.scan(G, score=gs.Additive())))
        assert results[0].optimal
        assert abs(results[0].best.score - float(row["optimum"])) < 0.002
    report_time("All 80 DIMACS instances, to the published optima", total, 22.7)


def million(name):
    size, rng = 10**6, np.random.default_rng(0)
    matrix = sparse.csr_array(
        (np.ones(3 * size), rng.integers(0, size, (2, 3 * size))), (size, size)
    )
    took = best_of(partial(gs.scan, matrix, *noise(size, 0), search=getattr(gs, name)()), 2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    label = f"`{name}()`, a million nodes and three million edges"
    report(label, f"{show(took)}, {peak:.2f} GB", "3 s, 2 GB", took < 3 and peak < 2)


def scale():
    for name in ("Subsets", "UpperLevelSet"):  # each in its own process, for the peak memory
        code = f"import graphs; graphs.million({name!r})"
        subprocess.run([sys.executable, "-c", code], cwd=sys.path[0], check=True, timeout=300)
    search = gs.Connected(within=gs.Nearest(15))
    small, large = (
        best_of(partial(gs.scan, delaunay(n)(0), *noise(n, 0), search=search), 3)
        for n in (10**4, 10**5)
    )
    measured = f"{show(large)}, {large / small:.1f} × the cost at 10,000"
    report("100,000 points, k = 15", measured, "5 s, 15 ×", large < 5 and large < 15 * small)


def penalty():
    """Mean overlap with a planted cluster, by penalty."""
    prices = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4)
    searches = {"ULS": gs.UpperLevelSet()} | {str(p): gs.Connected(penalty=p) for p in prices}
    print("| Graph | Cluster | Risk | " + " | ".join(searches) + " |")
    for label, make, size, risk in [
        *(("Erdős–Rényi, 200, p = 0.0265", gnp(200, 0.0265), 12, risk) for risk in (2.5, 2, 4)),
        ("Erdős–Rényi, 200, p = 0.0265", gnp(200, 0.0265), 30, 2),
        ("Erdős–Rényi, 200, p = 0.1", gnp(200, 0.1), 12, 2.5),
        ("Erdős–Rényi, 1,000, p = 0.005", gnp(1000, 0.005), 12, 2.5),
        ("Delaunay, 300", delaunay(300), 12, 2.5),
        ("20 × 20 grid", lambda seed: nx.grid_2d_graph(20, 20), 12, 2.5),
    ]:
        plant = partial(gs.simulate.planted_cluster, size=size, risk=risk, shape="random")
        graphs = map(make, range(100))
        cases = [
            plant(G, baseline=noise(len(G), i)[1], seed=1000 + i) for i, G in enumerate(graphs)
        ]
        overlaps = gs.evaluate.compare(searches, cases, n_jobs=-1).table["overlap"]
        print(f"| {label} | {size} | {risk} | " + " | ".join(f"{x:.2f}" for x in overlaps) + " |")


if __name__ == "__main__":
    timed(nx.grid_2d_graph(40, 40), 1)  # large enough to reach every tier
    run_parts(random_graphs, hard, routes, dimacs, scale, penalty)
