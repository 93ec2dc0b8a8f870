"""The study behind `graphscan benchmark`: exact, ULS and Bayesian scans of Erdős–Rényi graphs."""

from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.evaluate.comparison import compare
from graphscan.searches.bayesian import Bayesian
from graphscan.searches.connected import Connected
from graphscan.searches.upper_level_set import UpperLevelSet
from graphscan.simulate.clusters import Case, erdos_renyi, planted_cluster

PROBABILITIES = (0.005, 0.01, 0.0265, 0.05, 0.1, 0.2, 0.3)
_LABELS = {
    "fast": "exact",
    "penalized": "exact, with a penalty",
    "ULS": "ULS",
    "Bayesian": "Bayesian",
}


def settings(sizes: Sequence[int]) -> Iterator[tuple[int, float]]:
    """Beyond the paper's 200 nodes, the edge probability follows from a mean degree."""
    for n in sizes:
        degrees = (3, 5, 7) if n <= 1000 else (5, 7)
        yield from ((n, p) for p in (PROBABILITIES if n <= 200 else [d / n for d in degrees]))


def measure(
    n: int,
    p: float,
    graphs: int,
    penalty: float,
    limits: tuple[float, float],
    seed: int,
    n_jobs: int | None,
) -> dict[str, Any]:
    """One row of the table. `limits` are the seconds for a fast scan and for one by routes."""
    rng = np.random.default_rng([seed, n, round(p * 1e9)])
    nulls = [Case(erdos_renyi(n, p, seed=rng)) for _ in range(graphs)]
    options: dict[str, Any] = {"n_jobs": n_jobs, "progress": False}
    searches = {"fast": Connected(), "ULS": UpperLevelSet()}
    runs = pd.concat(
        [
            compare(searches, nulls, time_limit=limits[0], **options).runs,
            compare(
                {"routes": Connected(engine="routes")}, nulls, time_limit=limits[1], **options
            ).runs,
        ]
    ).pivot(index="case", columns="search")
    shortfall = (1 - runs["score"]["ULS"] / runs["score"]["fast"]).fillna(0)
    row = {"nodes": n, "p": p}
    row |= {f"{name} ms": 1e3 * runs["seconds"][name].mean() for name in ("fast", "routes", "ULS")}
    row |= {f"{name} proved": runs["optimal"][name].mean() for name in ("fast", "routes")}
    row |= {
        "ULS misses": (shortfall > 1e-9).mean(),
        "ULS shortfall": shortfall.clip(lower=0).mean(),
    }
    planted = [
        planted_cluster(case.graph, _planted_size(case), shape="random", seed=rng) for case in nulls
    ]
    others = {"penalized": Connected(penalty=penalty), "Bayesian": Bayesian()}
    table = compare(searches | others, planted, time_limit=limits[0], **options).table
    row["Bayesian ms"] = 1e3 * table["seconds"]["Bayesian"]
    return row | {f"{name} overlap": table["overlap"][name] for name in _LABELS}


def _planted_size(case: Case) -> int:
    """12 nodes, or as many as a small or scattered graph has room for."""
    return min(12, max(len(case.graph) // 4, 1), max(map(len, nx.connected_components(case.graph))))


def draw(table: pd.DataFrame, figure: Any) -> None:
    time, miss, accuracy = figure.subplots(1, 3)
    for number, (n, rows) in enumerate(table.groupby("nodes")):
        style = {"color": f"C{number}", "markersize": 4}
        time.loglog(rows["p"], rows["fast ms"], "o-", label=f"{n:,} nodes", **style)
        time.loglog(rows["p"], rows["routes ms"], "s--", **style)
        time.loglog(rows["p"], rows["ULS ms"], ":", **style)
        miss.semilogx(rows["p"], 100 * rows["ULS shortfall"], "o-", **style)
    means = table.groupby("nodes").mean()
    for name, label in _LABELS.items():
        accuracy.semilogx(means.index, means[f"{name} overlap"], "o-", label=label)
    title = "Time: fast (solid), ULS (dotted),\nroutes up to its limit (dashed)"
    time.set(xlabel="edge probability", ylabel="mean milliseconds", title=title)
    miss.set(xlabel="edge probability", ylabel="% of the optimum", title="What ULS falls short by")
    accuracy.set(xlabel="nodes", ylim=(0, 1), title="Overlap with a planted cluster")
    accuracy.legend(frameon=False)
    figure.legend(
        *time.get_legend_handles_labels(), loc="outside lower center", ncols=8, frameon=False
    )
