"""The cost of each backend, on two workers of this machine."""

from functools import partial

import joblib
import numpy as np
from common import best_of, show
from distributed import Client, LocalCluster

import graphscan as gs


def main():
    rng = np.random.default_rng(0)
    G, counts = gs.graphs.delaunay(rng.random((300, 2))), rng.poisson(5, 300)
    scan = partial(gs.scan, G, counts, 5, search=gs.Connected(gs.Nearest(30)), seed=0)

    def row(name, n_jobs):
        times = [best_of(partial(scan, replicates=count, n_jobs=n_jobs), 2) for count in (4, 9999)]
        print(f"| {name} | {' | '.join(map(show, times))} |", flush=True)

    print("| Workers | 4 replicates | 9,999 replicates |")
    row("one", 1)
    row("two threads", 2)
    with joblib.parallel_config("loky"):
        row("two loky processes", 2)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster), joblib.parallel_config("dask"):
        row("two Dask workers", -1)


if __name__ == "__main__":
    main()
