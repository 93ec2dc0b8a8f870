"""Monitors on real series of cases, on simulated noise and delays, and as a daily command."""

import copy
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
from bayesian import row
from common import reference, run_parts, seconds, show
from real_maps import on_all_cores

import graphscan as gs

warnings.simplefilter("ignore", UserWarning)

RATE = 1 / 26
KNOWN = {  # a place of the outbreak, or None for any; and its first week
    "newport": (None, "2011-10-31"),
    "measles": ("03457", "2001-12-03"),
    "nyc_covid": ("11223", "2020-08-29"),
    "italy_covid": ("Treviso", "2020-07-30"),
}
KINDS = "Adaptive", "Plain", "Permutation"


@cache
def real(name):
    data = np.load(reference() / "outbreaks" / "data.npz")
    names, G = data[f"{name}/names"], nx.Graph()
    G.add_nodes_from(names.tolist())
    G.add_edges_from(names[data[f"{name}/edges"]].tolist())
    if f"{name}/lonlat" in data:
        G.graph["coordinates"] = "lonlat"
        nx.set_node_attributes(G, dict(zip(G, data[f"{name}/lonlat"].tolist(), strict=True)), "pos")
    return G, pd.DataFrame(data[f"{name}/counts"], list(G), pd.to_datetime(data[f"{name}/dates"]))


class Watcher:
    """Says which nodes are in an alarm at the last step of a series, which it gets in order.

    The permutation scan is of the last 30 steps, and alarms at a p-value of `RATE`.
    """

    def __init__(self, kind, G):
        near = gs.Nearest(10) if nx.get_node_attributes(G, "pos") else gs.Hops(1)
        choices = {"search": gs.Connected(near), "time": gs.Persistent(3)}
        self.kind, self.scanner = kind, gs.Scanner(G, score=gs.Permutation(), **choices)
        make = gs.Monitor.adaptive if kind == "Adaptive" else gs.Monitor
        self.monitor = make(G, false_alarm_rate=RATE, **choices)

    def alarmed(self, series):
        if self.kind != "Permutation":
            alert = self.monitor.update(series.iloc[:, -1], date=series.columns[-1])
            clusters = [s.cluster for s in alert.signals if s.status != "ended"] if alert else []
        elif series.shape[1] >= 8:
            options = {"replicates": 51, "seed": series.shape[1], "max_clusters": 3}
            found = self.scanner.scan(series.iloc[:, -30:], **options).clusters
            clusters = [each for each in found if each.p_value <= RATE + 1e-9]
        else:
            clusters = []
        return {node for each in clusters for node in each.nodes}

    def fork(self):
        other = copy.copy(self)
        other.monitor = copy.copy(self.monitor)
        other.monitor.alerts = list(self.monitor.alerts)
        return other


def is_caught(watcher, G, series, step, rng):
    """A node and two neighbors get Poisson(j (0.6 count + 0.7)) more cases in step j of three."""
    first = list(G)[rng.integers(len(G))]
    nodes, series = [first, *rng.permutation(list(G[first]))[:2]], series.astype(int)
    for j, date in enumerate(series.columns[step : step + 3], 1):
        series.loc[nodes, date] += rng.poisson(j * (0.6 * series.loc[nodes, date] + 0.7))
        if watcher.alarmed(series.loc[:, :date]) & set(nodes):
            return True
    return False


def one_series(name, kind):
    (G, series), (place, begin), rng = real(name), KNOWN[name], np.random.default_rng(0)
    watcher, alarms, caught = Watcher(kind, G), {}, []
    added = name in ("newport", "nyc_covid")
    starts = rng.choice(np.arange(60, series.shape[1] - 3), 100, False) if added else ()
    for step, date in enumerate(series.columns):
        if step in starts:
            caught.append(is_caught(watcher.fork(), G, series, step, rng))
        alarms[date] = watcher.alarmed(series.loc[:, :date])
    soon = series.loc[:, begin:].columns[:10]
    heard = next((d for d in soon if alarms[d] and place in {None, *alarms[d]}), None)
    share = np.mean([bool(each) for each in alarms.values()][7:])
    said = f"{heard:%Y-%m-%d}" if heard else "missed"
    return f"{said}; {share:.1%}" + (f"; {np.mean(caught):.0%}" if caught else "")


def known():
    row("First alarm; steps with an alarm; added outbreaks caught", *KINDS)
    for name in KNOWN:
        row(name, *on_all_cores(one_series, [name] * 3, KINDS))


NOISE = {  # the mean count, the negative binomial's size, the waves' height, and whether by day
    "Rare, weekly": (0.1, 5, 0, False),
    "Poisson, weekly": (5, 1e6, 0, False),
    "Overdispersed, with waves, weekly": (30, 5, 8, False),
    "Overdispersed, with waves and weekdays, daily": (5, 5, 3, True),
}


def noise(kind, seed, places=60, steps=300):
    (mean, size, height, daily), rng = NOISE[kind], np.random.default_rng([3, seed])
    G, t = gs.graphs.delaunay(rng.random((places, 2))), np.arange(steps)
    level = 1 + 0.4 * np.sin(2 * np.pi * t / (365 if daily else 52))
    for peak in rng.uniform(0, steps, 4):
        level += height * rng.random() * np.exp(-(((t - peak) / (12 if daily else 4)) ** 2))
    level *= np.resize([1.3, 1.2, 1.1, 1.1, 1, 0.6, 0.5], steps) if daily else 1
    means = mean * np.outer(rng.lognormal(-0.3, 0.8, places), level)
    return G, rng.poisson(rng.gamma(size, means / size))


def alarm_rates(kind, seed):
    G, counts = noise(kind, seed)
    monitors = (gs.Monitor.adaptive(G, false_alarm_rate=rate) for rate in (RATE, 0.01))
    return [np.mean([each.alarm for each in monitor.replay(counts)]) for monitor in monitors]


def false_alarms():
    row("Simulated noise with seasons", "3.8% asked for", "1% asked for")
    for kind in NOISE:
        row(kind, *(f"{x:.1%}" for x in on_all_cores(alarm_rates, [kind] * 6, range(6)).mean(0)))


def late_outbreak(kind, seed):
    """Each day's file has the last 30 days, with the cases that have come in by then."""
    rng, days = np.random.default_rng([4, seed]), pd.date_range("2024-01-01", periods=97)
    G = gs.graphs.delaunay(rng.random((50, 2)))
    means, truth = np.full((50, len(days)), 4.0), gs.simulate.region(G, 4, seed=rng)
    means[list(truth), 90:93] *= 2.5
    lags = 0.25 * 0.75 ** np.arange(30)
    cases = rng.poisson(means[..., None] * lags).cumsum(axis=2)
    monitor = Watcher(kind, G).monitor
    for today in range(69, len(days)):
        steps = np.arange(today - 29 if today > 69 else 0, today + 1)
        known = cases[:, steps, np.minimum(today - steps, 29)]
        news = monitor.replay(pd.DataFrame(known, list(G), days[steps]))
        raised = (each for each in news if each.alarm and each.date >= days[90])
        if any(truth & cluster.nodes for each in raised for cluster in each.result.clusters):
            return today - 90
    return np.nan


def delays():
    for kind in KINDS[:2]:
        days = on_all_cores(late_outbreak, [kind] * 20, range(20))
        row(kind, f"{np.sum(days < 7)} of 20 within a week", f"{np.nanmean(days):.1f} days")


def daily_job():
    rng, days = np.random.default_rng(0), pd.date_range("2022-01-01", periods=1096).date
    counts = pd.DataFrame(rng.poisson(2, (2000, len(days))), columns=days).rename_axis("id")
    command = [sys.executable, "-m", "graphscan", "monitor", "--state"]

    def run(words):
        return seconds(
            lambda: subprocess.run([*command, *words.split()], check=True, capture_output=True)
        )

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        pd.DataFrame(rng.random((2000, 2)), columns=["x", "y"]).to_csv("p.csv", index_label="id")
        counts.iloc[:, :-1].to_csv("past.csv")
        counts.iloc[:, -1:].stack().rename_axis(["id", "date"]).rename("count").to_csv("day.csv")
        (counts.iloc[:, -8:] + (rng.random((2000, 8)) < 0.05)).to_csv("week.csv")
        row("The first run", show(run("a.json --data p.csv --series past.csv --adaptive")))
        shutil.copy("a.json", "b.json")
        row("A new day", show(run("a.json --data day.csv")))
        row("With the week before it revised", show(run("b.json --data week.csv")))


if __name__ == "__main__":
    run_parts(known, false_alarms, delays, daily_job)
