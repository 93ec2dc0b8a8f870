"""Space-time scans: their speed."""

import json
import resource
import warnings
from functools import partial

import numpy as np
from common import (
    PEER_YARDSTICK,
    best_of,
    machine_scale,
    reference,
    report,
    report_speedup,
    report_time,
    run_parts,
    show,
)

import graphscan as gs


def county():
    """The zip graph, a simulated share of the cases for each zip code, and two simulated years."""
    G = gs.datasets.allegheny()
    weights = dict(zip(G, np.random.default_rng(0).gamma(2, size=len(G)), strict=True))
    return G, weights, gs.simulate.background(weights, 730 + 30, seed=0)


def peers():
    scale, folder = machine_scale(), reference() / "nm_brain_cancer"
    G = gs.io.read_tables(folder / "nodes.csv", series=folder / "series.csv", lonlat=True)
    data = [
        np.array([values[13:17] for _, values in G.nodes(data=name)])
        for name in ("count", "baseline")
    ]
    call = partial(
        gs.scan,
        G,
        *data,
        search=gs.Circles(gs.Nearest(15), 1),
        time=gs.Persistent(4),
        replicates=999,
    )
    report_speedup(
        "New Mexico, 1986 to 1989, 999 replicates",
        best_of(call, 15),
        "scanstatistics",
        0.157 * scale,
        10,
    )
    G = gs.io.read_satscan(reference() / "satscan_files" / "NYCfever.cas")
    options = {
        "score": gs.Permutation(),
        "search": gs.Circles(gs.Radius(3)),
        "time": gs.Persistent(7),
    }
    report_speedup(
        "NYCfever, 999 replicates",
        best_of(partial(gs.scan, G, **options, replicates=999), 15),
        "SaTScan",
        0.092 * scale,
        2,
    )


def scale():
    G, _, counts = county()
    took = best_of(lambda: gs.Monitor(G, search=gs.Connected(gs.Nearest(30))).replay(counts), 2)
    report_time("730 daily scans of 99 zip codes, 3 days, k = 30", took, 5)
    rng = np.random.default_rng(0)
    G, counts = gs.graphs.delaunay(rng.random((30_000, 2))), rng.poisson(1, (30_000, 365))
    for method in ("all_mean", "adj_ewlr"):
        options = {"search": gs.Subsets(gs.Nearest(15)), "time": gs.Persistent(3)}
        took = best_of(partial(gs.scan, G, counts, gs.Baseline(method), **options), 2)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        label = f"30,000 places by 365 days, {method}, localized scan"
        report(label, f"{show(took)}, {peak:.2f} GB", "10 s, 2 GB", took < 10 and peak < 2)


def daily_run():
    path = reference() / "satscan_files" / "city.prm"
    took = best_of(lambda: gs.scan(**gs.io.read_prm(path) | {"n_jobs": 1}), 3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    label = "2,000 places by 364 days, from its parameter file"
    report(label, f"{show(took)}, {peak:.2f} GB", "10 s, 1 GB", took < 10 and peak < 1)


def parameter_files():
    """SaTScan's times for these were taken where the yardstick took 0.160 s."""
    scale, folder = machine_scale() * PEER_YARDSTICK / 0.160, reference() / "satscan_more"
    runs = json.loads((folder / "runs.json").read_text())
    for name, factor in ("speed_points", 20), ("speed_weeks", 20), ("speed_spatial", 8):
        arguments = gs.io.read_prm(folder / f"{name}.prm") | {"n_jobs": 1, "progress": False}
        took = best_of(partial(gs.scan, **arguments), 1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
        report_speedup(
            f"{name}, {peak:.0f} MB", took, "SaTScan", runs[name]["seconds"] * scale, factor
        )
    weeks = gs.io.read_prm(folder / "speed_weeks.prm")
    options = {
        "score": weeks["score"],
        "time": weeks["time"],
        "search": gs.Connected(gs.Nearest(15)),
    }
    report_time("speed_weeks, connected", best_of(partial(gs.scan, weeks["G"], **options), 2), 5)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    run_parts(peers, parameter_files, daily_run, scale)
