"""The connected scan where it is hardest: beside dapcstp, on large noise, and over thresholds."""

import os
import resource
import subprocess
import sys
import tempfile
import warnings
from functools import partial

import networkx as nx
import numpy as np
from common import machine_scale, reference, run_parts, seconds, show
from graphs import delaunay, gnp, noise
from scipy import sparse

import graphscan as gs


def timed(*data, **options):
    results = []
    took = seconds(lambda: results.append(gs.scan(*data, progress=False, **options)))
    return took, results[0].best


def outcome(took, best):
    gap = "proved" if best.optimal else f"gap {best.upper_bound / best.score - 1:.3%}"
    return f"{gap} in {show(took)}"


def matrix(edges):
    return sparse.csr_array((np.ones(len(edges)), edges.T), (edges.max() + 1,) * 2)


def instances(folder):
    data = np.load(reference() / folder / "data.npz")
    for name in sorted(key.partition("/")[0] for key in data if key.endswith("/weight")):
        edges, weight = (
            data[f"{name if folder == 'hard' else name[:6]}/edges"],
            data[f"{name}/weight"],
        )
        G = matrix(edges)
        G.resize(len(weight), len(weight))
        yield name, G, weight, lambda field, name=name: float(data[f"{name}/{field}"])


def dapcstp():
    """With half of its time, which is not scaled up on a slower machine."""
    machine_scale()
    for name, G, weight, theirs in instances("hard"):
        took, best = timed(G, weight, score=gs.Additive(), time_limit=theirs("seconds") / 2)
        assert best.score <= theirs("bound") + 1e-4
        assert best.upper_bound >= theirs("best") - 1e-4
        gap = theirs("bound") / theirs("best") - 1
        print(f"| {name} | {outcome(took, best)} | gap {gap:.3%} in {theirs('seconds'):.0f} s |")


def hand():
    total = 0.0
    for _, G, weight, theirs in instances("hand"):
        took, best = timed(G, weight, score=gs.Additive(), time_limit=60)
        assert best.optimal
        assert abs(best.score - theirs("optimum")) < 1e-4
        total += took
    print(f"| All 20 HAND instances | proved in {show(total)} |")


def large():
    size = 10**5
    for label, make in [
        ("Delaunay", delaunay(size)),
        *((f"Erdős–Rényi, degree {d}", gnp(size, d / size)) for d in (3, 5)),
    ]:
        run = timed(make(0), *noise(size, 0), time_limit=15)
        print(f"| 100,000 nodes, {label} | {outcome(*run)} |", flush=True)


def penalty():
    for size in (10**5, 10**6):
        search = gs.Connected(penalty=1.5)
        run = timed(delaunay(size)(0), *noise(size, 0), search=search, time_limit=120)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(
            f"| `penalty=1.5`, Delaunay, {size:,} nodes | {outcome(*run)}, {peak:.1f} GB |",
            flush=True,
        )


def middling():
    """Ten graphs each: of weights as in the files above, and of counts under a small penalty."""
    draws = ((delaunay(8000)(seed), *noise(8000, seed)) for seed in range(10))
    runs = [
        timed(G, c * np.log(1.45) - 0.45 * b, score=gs.Additive(), time_limit=10)
        for G, c, b in draws
    ]
    print(f"| Delaunay, 8,000 nodes | {'; '.join(outcome(*run) for run in runs)} |", flush=True)
    options = {"search": gs.Connected(penalty=0.7), "time_limit": 15}
    runs = [timed(delaunay(4000)(seed), *noise(4000, seed), **options) for seed in range(10)]
    print(f"| `penalty=0.7`, 4,000 nodes | {'; '.join(outcome(*run) for run in runs)} |")
    G, p = nx.barabasi_albert_graph(12_000, 2, 0), np.random.default_rng(0).random(12_000)
    run = timed(G, p, score=gs.BerkJones(), time_limit=30)
    print(f"| `BerkJones()`, 12,000 nodes | {outcome(*run)} |")


def thresholds():
    data = np.load(reference() / "wikivote" / "data.npz")
    scan = partial(timed, matrix(data["edges"]), score=gs.BerkJones(), time_limit=90, seed=0)
    signals = sorted(key for key in data if key.endswith("/p"))
    runs = [scan(p) for key in signals for p in data[key][:4]]
    assert all(best.optimal for _, best in runs)
    times = [took for took, _ in runs]
    print(f"| `BerkJones()` on WikiVote | {show(np.mean(times))}; at most {show(max(times))} |")
    times = [show(scan(data[key][0], replicates=99)[0]) for key in signals]
    print(f"| The same with 99 replicates, by signal | {', '.join(times)} |")


def first_use():
    scan = "import graphscan as gs; gs.scan(gs.datasets.nc_sids())"
    for words in (["-m", "graphscan", "demo"], ["-c", scan], ["-m", "graphscan", "compile"]):
        with tempfile.TemporaryDirectory() as folder:
            env = os.environ | {"NUMBA_CACHE_DIR": folder}
            run = partial(subprocess.run, cwd=folder, env=env, check=True, capture_output=True)
            took = seconds(partial(run, [sys.executable, *words], timeout=600))
            print(f"| {words[-1]} | {show(took)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    subprocess.run([sys.executable, "-m", "graphscan", "compile", "connected"], check=True)
    for side, price in ((1600, 0), (4000, 1.5)):  # to load every tier
        timed(delaunay(side)(0), *noise(side, 0), search=gs.Connected(penalty=price))
    run_parts(dapcstp, hand, middling, thresholds, large, penalty, first_use)
