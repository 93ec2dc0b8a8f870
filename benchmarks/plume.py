"""The Plume search, against EPANET's water quality under demands that the model does not know."""

import importlib.util
import resource
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from common import run_parts, seconds, show

import graphscan as gs

WNTR = Path(importlib.util.find_spec("wntr").origin).parent / "library" / "networks"
EPYT = Path(importlib.util.find_spec("epyt").origin).parent / "networks"
NETWORKS = {
    "Net3": (WNTR / "Net3.inp", 200),
    "L-Town": (EPYT / "L-TOWN.inp", 50),
    "ky4": (WNTR / "ky4.inp", 100),
    "Net6": (WNTR / "Net6.inp", 100),
}
BWSN = EPYT / "asce-tf-wdst" / "BWSN_Network_2.inp"
SENSOR = gs.Sensor(0.9, 0.1)
CHOICES = {"score": SENSOR, "search": gs.Plume(), "time": gs.Persistent(24)}


def plumes(path, count):
    """A random junction and start, until enough plumes have 10 nodes at the last hour."""
    rng = np.random.default_rng(0)
    junctions = [v for v, kind in gs.io.read_epanet(path).nodes(data="kind") if kind == "junction"]
    while count:
        source, start = str(rng.choice(junctions)), int(rng.integers(18))
        truth = gs.simulate.plume(path, source, hours=24, start=start, demand_error=0.2, seed=rng)
        if truth[24].sum() >= 10:
            count -= 1
            yield source, start, truth


def measures(scanner, G, case, coverage, seed):
    source, start, truth = case
    readings = gs.simulate.sensor_readings(truth, coverage=coverage, seed=seed)
    best, affected = scanner.scan(readings).best, set(truth.index[truth[24]])
    ranked, credible = list(best.sources), (np.cumsum([0, *best.sources.values()]) < 0.95).sum()
    connected = gs.scan(G, readings[24], score=SENSOR, time_limit=2).best
    overlaps = (
        gs.evaluate.overlap(each.nodes if each else (), affected) for each in (connected, best)
    )
    return (
        *overlaps,
        source in ranked[:5],
        source in ranked[:credible],
        credible,
        best.start - start,
    )


def accuracy():
    print(
        "| Network | Plumes | Sensors | Connected | Plume | First five | 95% set | Size | Start |"
    )
    for name, (path, count) in list(NETWORKS.items())[:3]:  # troubles.py has Net6
        G, cases = gs.graphs.flows(path), list(plumes(path, count))
        scanner = gs.Scanner(G, **CHOICES)
        for coverage in (0.1, 1.0):
            rows = np.array([measures(scanner, G, c, coverage, at) for at, c in enumerate(cases)])
            plain, overlap, first, held, *_ = rows.mean(axis=0)
            print(
                f"| {name}, {len(G):,} | {count} | {coverage:.0%} | {plain:.2f} | {overlap:.2f} "
                f"| {first:.0%} | {held:.0%} | {np.median(rows[:, 4]):.0f} "
                f"| {np.abs(rows[:, 5]).mean():.1f} h |",
                flush=True,
            )


def speed():
    gs.scan(gs.datasets.net3_flows(), **CHOICES)
    for name, path in (("Net6", NETWORKS["Net6"][0]), ("BWSN network 2", BWSN)):
        ((*_, truth),), made = plumes(path, 1), {}
        sparse, full = (gs.simulate.sensor_readings(truth, coverage=c, seed=0) for c in (0.1, 1))

        def first(path=path, made=made, sparse=sparse):
            made["scanner"] = gs.Scanner(gs.graphs.flows(path), **CHOICES)
            made["scanner"].scan(sparse)

        took, peak = seconds(first), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"| {name}, from the file to the answer | 10% | {show(took)}, {peak:.1f} GB |")
        scan = made["scanner"].scan
        for share, data in (("10%", sparse), ("100%", full)):
            times = [seconds(partial(scan, data.loc[:, :hour])) for hour in data]
            mean, most = show(np.mean(times)), show(max(times))
            print(f"| Each later hour | {share} | {mean}; at most {most} |")
        tested = seconds(partial(scan, sparse, replicates=99))
        print(f"| The last hour with 99 replicates | 10% | {show(tested)} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # EPANET's, of negative pressures in these networks
    run_parts(speed, accuracy)
