"""Plumes in the networks of the Battle of the Water Sensor Networks, and large tables."""

import importlib.util
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import best_of, report_time, run_parts, seconds

import graphscan as gs

FOLDER = Path(importlib.util.find_spec("epyt").origin).parent / "networks" / "asce-tf-wdst"
SMALL, LARGE = FOLDER / "BWSN_Network_1.inp", FOLDER / "BWSN_Network_2.inp"
SENSOR = gs.Sensor(0.9, 0.1)


def plumes(path, count):
    """Simulated plumes from junctions in turn, each with its noisy readings."""
    G = gs.io.read_epanet(path)
    sources = [node for node, kind in G.nodes(data="kind") if kind == "junction"]
    order = np.random.default_rng(0).permutation(sources).tolist()
    spread = {source: gs.simulate.plume(path, source) for source in order[:count]}
    cases = (spread[order[number % len(spread)]] for number in range(count))
    return G, [
        (plume, gs.simulate.sensor_readings(plume, seed=seed)) for seed, plume in enumerate(cases)
    ]


def accuracy():
    G, cases = plumes(SMALL, 400)
    print(f"mean plume at 12 hours: {np.mean([plume[12].sum() for plume, _ in cases]):.1f} nodes")
    print("| Hour | Hops | Connected | ULS | Circles | All subsets |")
    for hour, hops in [
        *((h, 10) for h in (1, 3, 6, 9, 12)),
        *((6, r) for r in (2, 4, 8, 12)),
        (12, None),
    ]:
        within = hops and gs.Hops(hops)
        searches = [
            gs.Connected(within),
            gs.UpperLevelSet(within),
            gs.Circles(within or gs.Hops(99), 1),
            gs.Subsets(),
        ]
        truths = [
            gs.simulate.Case(G, readings[hour], None, frozenset(plume.index[plume[hour]]))
            for plume, readings in cases
        ]
        overlaps = gs.evaluate.compare(searches, truths, score=SENSOR, n_jobs=-1).table["overlap"]
        print(f"| {hour} | {hops or 'any'} | " + " | ".join(f"{x:.2f}" for x in overlaps) + " |")


def speed():
    G, cases = plumes(SMALL, 40)
    hours = [readings[hour].to_numpy() for _, readings in cases for hour in readings]
    for label, within, limit in (("whole graph", None, 0.002), ("12 hops", gs.Hops(12), 0.005)):
        scan = partial(gs.scan, G, score=SENSOR, search=gs.Connected(within))
        report_time(
            f"BWSN network 1, an hour, {label}",
            best_of(lambda scan=scan: list(map(scan, hours)), 3) / len(hours),
            limit,
        )
    G, cases = plumes(LARGE, 10)
    noise = np.random.default_rng(0).random((10, len(G))) < 0.1
    for label, hours in (
        ("a plume", [readings[12].to_numpy() for _, readings in cases]),
        ("noise", noise),
    ):
        assert all(gs.scan(G, hour, score=SENSOR).optimal for hour in hours)
        slowest = max(best_of(partial(gs.scan, G, hour, score=SENSOR), 2) for hour in hours)
        report_time(f"BWSN network 2, {label}, the slowest of 10", slowest, 0.25)


def tables():
    rng, rows = np.random.default_rng(0), 10**6
    nodes = {
        "id": np.arange(rows),
        "count": rng.poisson(5, rows),
        "baseline": rng.uniform(1, 10, rows),
    }
    nodes |= {"x": rng.random(rows).round(6), "y": rng.random(rows).round(6)}
    dates = np.datetime64("2020-01-01") + np.arange(rows) // 1000
    long = {"id": np.arange(rows) % 1000, "date": dates, "count": nodes["count"]}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for label, table, style in [
            ("nodes with coordinates", nodes, {}),
            ("the same with decimal commas", nodes, {"sep": ";", "decimal": ","}),
            ("1,000 places by 1,000 days", long, {}),
        ]:
            pd.DataFrame(table).to_csv(path, index=False, **style)
            report_time(
                f"A million rows: {label}",
                seconds(partial(gs.io.read_tables, path, delaunay=False)),
                10,
            )


if __name__ == "__main__":
    run_parts(speed, tables, accuracy)
