"""Timing and reporting for the benchmarks: one thread, warm kernels, graph conversion included."""

import csv
import os
import sys
import time
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import networkx as nx  # noqa: E402
import numpy as np  # noqa: E402

PEER_YARDSTICK = 0.143  # seconds, on the machine that timed the other programs


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best_of(call, repeats=7):
    """The least of several runs, after one that warms the kernels."""
    call()
    return min(seconds(call) for _ in range(repeats))


def machine_scale():
    """How much slower this machine is than the one that timed the other programs."""
    x = np.random.default_rng(0).random(10**6)
    yardstick = best_of(lambda: (np.argsort(x, kind="stable"), np.log(x).sum()))
    print(f"yardstick: {yardstick:.3f} s here, {PEER_YARDSTICK} s for the other programs\n")
    return yardstick / PEER_YARDSTICK


def show(value):
    return f"{value * 1e3:.3g} ms" if value < 1 else f"{value:.3g} s"


def report(job, measured, target, met):
    print(f"| {job} | {measured} | {target}{'' if met else ' (missed)'} |", flush=True)


def report_time(job, value, limit):
    report(job, show(value), show(limit), value <= limit)


def report_speedup(job, value, peer, peer_time, factor):
    ratio = peer_time / value
    report(job, f"{show(value)}, {ratio:,.0f} × {peer}", f"{factor:,} ×", ratio >= factor)


def reference():
    if not os.environ.get("GRAPHSCAN_REFERENCE"):
        sys.exit("skipped: GRAPHSCAN_REFERENCE is not set")
    return Path(os.environ["GRAPHSCAN_REFERENCE"])


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def read_map(folder):
    G = nx.Graph()
    for row in rows(folder / "nodes.csv"):
        values = {name: float(row[name]) for name in ("count", "baseline") if name in row}
        G.add_node(row["id"], pos=(float(row["x"]), float(row["y"])), **values)
    if (folder / "edges.csv").exists():
        G.add_edges_from((row["source"], row["target"]) for row in rows(folder / "edges.csv"))
    return G


def run_parts(*parts):
    """Run the parts that the command line names, or all of them."""
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
