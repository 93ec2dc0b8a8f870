"""`graphscan compile`."""

import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context

import click
import networkx as nx
import numpy as np

import graphscan as gs
from graphscan.errors import InputError
from graphscan.solvers import jit


def _scan(
    search: gs.Search, side: int = 6, steps: int = 0, mean: float = 5, **options: object
) -> None:
    """Simulated counts on a grid, with a few replicates."""
    G, rng = nx.grid_2d_graph(side, side), np.random.default_rng(0)
    nx.set_node_attributes(G, {node: node for node in G}, "pos")
    baseline = mean * rng.uniform(0.2, 1.8, (len(G), steps) if steps else len(G))
    options = {"replicates": 3, "seed": 0, "progress": False, "max_clusters": 2} | options
    gs.scan(G, rng.poisson(baseline), baseline, search=search, **options)  # type: ignore[arg-type]


def _connected() -> None:
    _scan(gs.Connected())
    _scan(gs.Connected(penalty=1), 60, replicates=0)
    _scan(gs.Connected(), 40, replicates=0, max_clusters=1)
    _scan(gs.Connected(max_size=4))
    for engine in ("auto", "routes"):
        _scan(gs.Connected(gs.Hops(2), engine=engine))


def _bayesian() -> None:
    _scan(gs.Bayesian())
    _scan(gs.Bayesian(several=False))
    _scan(gs.Bayesian(max_size=4, include=[(0, 0)]))
    gs.scan(
        nx.barabasi_albert_graph(300, 3, 0),
        np.linspace(1e-4, 1, 300),
        score=gs.PValues(),
        search=gs.Bayesian(),
        seed=0,
        progress=False,
    )


def _shapes() -> None:
    listing = gs.Circles(), gs.Ellipses(), gs.UpperLevelSet(), gs.UpperLevelSet(min_cases=2)
    shapes = gs.Rectangles(), gs.Rectangles(size=(2, 2)), gs.Disks(), gs.ForwardSelection()
    for search in (*listing, *shapes, gs.Multiscan("k", 0.1)):
        _scan(search)
    _scan(gs.Circles(), further="no-overlap", replicates=16)
    for search in (gs.Circles(), gs.Disks()):
        _scan(search, steps=3, score=gs.Ordinal())


def _over_time() -> None:
    _scan(gs.Circles(), steps=12, time=gs.Persistent(10), mean=0.01)
    for listed, mean in (gs.Circles(), 5), (gs.Circles(), 0.002), (gs.Subsets(), 5):
        _scan(listed, steps=30, time=gs.Persistent(2, prospective=False), mean=mean)
    gs.Baseline("adaptive").expected(np.ones((2, 9)))
    for search in (gs.Circles(), gs.Connected(gs.Nearest(5))):
        _scan(search, steps=4, time=gs.Emerging(3))


def _plumes() -> None:
    choices = {"score": gs.Sensor(0.9, 0.1), "search": gs.Plume(), "time": gs.Persistent(2)}
    river = nx.DiGraph([(0, 1, {"travel_time": 1})])
    for G, data in ((gs.datasets.net3_flows(), "count"), (river, [[1, 1], [0, 1]])):
        gs.scan(G, data, replicates=3, seed=0, progress=False, **choices)  # type: ignore[arg-type]


PARTS: dict[str, Callable[[], None]] = {  # the longest first
    "connected": _connected,
    "bayesian": _bayesian,
    "shapes": _shapes,
    "time": _over_time,
    "plume": _plumes,
}


@click.command("compile")
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--jobs", type=click.IntRange(1), help="Processes; by default one for each core.")
def compile_kernels(parts: tuple[str, ...], jobs: int | None) -> None:
    """Compile the kernels ahead of their first use, as for a container image.

    By default all of them. Set NUMBA_CACHE_DIR to choose where they are kept.
    """
    if jit.CACHE is None:
        raise InputError("there is no writable folder for the kernels; set NUMBA_CACHE_DIR")
    names = [name for name in PARTS if name in parts or not parts]
    with ProcessPoolExecutor(
        min(jobs or os.cpu_count() or 1, len(names)), get_context("spawn")
    ) as pool:
        running = {pool.submit(PARTS[name]): name for name in names}
        for number, finished in enumerate(as_completed(running), 1):
            finished.result()
            click.echo(f"{number} of {len(names)}: {running[finished]}", err=True)
    click.echo(f"The kernels are in {jit.CACHE}")
