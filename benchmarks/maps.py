"""County and tract maps against SaTScan, smerc and rflexscan, and the cost of starting up."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from common import (
    best_of,
    machine_scale,
    read_map,
    reference,
    report,
    report_speedup,
    report_time,
    run_parts,
    seconds,
    show,
)

import graphscan as gs


def job(name, search, replicates, **options):
    G = read_map(reference() / name)
    return partial(
        gs.scan, G, score=gs.Kulldorff(), search=search, replicates=replicates, seed=0, **options
    )


def flexible(k):
    return gs.Connected(gs.Nearest(k), require_center=True)


def peers():
    scale, east, york = machine_scale(), "northeast_breast_cancer", "ny_leukemia"
    for label, call, peer, peer_time, factor in [
        ("Circles to 50%, 999 replicates", job(east, gs.Circles(), 999), "SaTScan", 0.376, 5),
        (
            "ULS to 50%, 99 replicates",
            job(east, gs.UpperLevelSet(max_share=0.5), 99),
            "smerc",
            3.97,
            200,
        ),
        (
            "With center, k = 15, 999 replicates",
            job(east, flexible(15), 999),
            "rflexscan",
            35.7,
            100,
        ),
        ("The same on New York", job(york, flexible(15), 999), "rflexscan", 3.80, 10),
        ("With center, k = 20", job(east, flexible(20), 0), "rflexscan", 3.36, 300),
    ]:
        report_speedup(label, best_of(call), peer, peer_time * scale, factor)
    for label, search, replicates, limit in [
        ("Connected, k = 50", gs.Connected(gs.Nearest(50)), 0, 0.1),
        ("Connected, k = 30, 999 replicates", gs.Connected(gs.Nearest(30)), 999, 3),
        ("Connected, whole graph, 999 replicates", gs.Connected(), 999, 5),
    ]:
        report_time(label, best_of(job(east, search, replicates), 3), limit * scale)
        report_time(
            "The same on New York", best_of(job(york, search, replicates), 3), limit * scale
        )


def cores():
    call = job("ny_leukemia", gs.Connected(gs.Nearest(50)), 9999, max_clusters=3)
    one, two = (best_of(partial(call, n_jobs=n_jobs), 2) for n_jobs in (1, 2))
    label = "New York, k = 50, 3 clusters, 9,999 replicates, two cores"
    report(label, f"{show(two)}, {one / two:.2f} × one core", "1.6 ×", one / two >= 1.6)


def startup():
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPYCACHEPREFIX": folder}
        env.pop("PYTHONDONTWRITEBYTECODE", None)

        def python(*words):
            options = {"env": env, "cwd": folder, "check": True, "capture_output": True}
            return partial(subprocess.run, [sys.executable, *words], timeout=300, **options)

        python("-c", "import graphscan.cli, matplotlib.pyplot, scipy.spatial")()
        report_time("`import graphscan`", best_of(python("-c", "import graphscan")), 1)
        demo = python("-m", "graphscan", "demo")
        report_time("`graphscan demo`, first run", seconds(demo), 45)
        report_time("`graphscan demo`, later runs", best_of(demo, 3), 4)


if __name__ == "__main__":
    run_parts(peers, cores, startup)
