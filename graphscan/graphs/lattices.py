"""Points to a grid graph."""

from collections.abc import Sequence
from itertools import product
from typing import Any, Literal

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from graphscan.errors import InputError, check_choice, check_whole
from graphscan.graphs.samples import amounts, as_points
from graphscan.graphs.steps import add_steps
from graphscan.solvers.arrays import Floats

_MAX_CELLS = 2**24


def lattice(
    xy: ArrayLike,
    shape: int | Sequence[int],
    *,
    count: ArrayLike | None = None,
    baseline: ArrayLike | None = None,
    dates: ArrayLike | None = None,
    step: str | None = None,
    spacing: Literal["width", "totals"] = "width",
    bounds: Sequence[tuple[float, float]] | None = None,
) -> nx.Graph:
    """Sum points into the cells of a grid, each joined to the cells beside it.

    Nodes are (row, column), rows rising with y and columns with x. They have ``pos`` at the
    cell's center, ``count``, and ``baseline``, the expected count. ``G.graph["cell_edges"]``
    holds the boundaries along x, y and so on. A point on a boundary belongs to the higher cell.

    Parameters
    ----------
    xy : array of shape (n, 2)
        Further columns, such as age, make further axes.
    shape : int or tuple of int
        The number of rows and columns, then of cells on each further axis.
    count : array, optional
        Each point's cases. By default each point is a case.
    baseline : array, optional
        Each point's baseline, summed as it is. By default the cases are expected in proportion
        to the number of points if `count` is given, and else to the cells' areas.
    dates : array, optional
        A date or a step number for each point. Then ``count`` is a series, ``baseline`` is for one
        step, and ``G.graph["dates"]`` labels the steps.
    step : {"hour", "day", "week", "month", "year"}, optional
    spacing : {"width", "totals"}
        Cells of equal width, or rows and columns with equal numbers of points.
    bounds : (low, high) for each column of `xy`, optional
        By default, the points' own extent.

    Examples
    --------
    >>> G = lattice([(0, 0), (0.2, 0.1), (1, 0), (1, 1)], (2, 2))
    >>> dict(G.nodes(data="count"))
    {(0, 0): 2.0, (0, 1): 1.0, (1, 0): 0.0, (1, 1): 1.0}
    """
    sizes = list(shape) if isinstance(shape, Sequence) else [shape, shape]
    for size in sizes:
        check_whole("each part of shape", size, 1)
    check_choice("spacing", spacing, ("width", "totals"))
    if len(sizes) < 2 or np.prod(sizes, dtype=float) > _MAX_CELLS:
        raise InputError(f"shape needs at least two axes, and at most {_MAX_CELLS:,} cells")
    points, swap = as_points(xy, len(sizes)), [1, 0, *range(2, len(sizes))]
    if bounds is not None and np.shape(bounds) != (len(sizes), 2):
        raise InputError("bounds must hold (low, high) for each column of xy")
    edges = [
        _edges(
            points[:, axis], sizes[swap[axis]], spacing, None if bounds is None else bounds[axis]
        )
        for axis in range(len(sizes))
    ]
    cells = np.ravel_multi_index(
        [np.searchsorted(edges[a][1:-1], points[:, a], "right") for a in swap], sizes
    )
    cases = np.ones(len(points)) if count is None else amounts(count, len(points), "count")
    graph, total = _grid(sizes, edges), int(np.prod(sizes))
    counts: Any = np.bincount(cells, cases, total).tolist()
    if dates is not None:
        axis = add_steps(graph, dates, step, total, len(points), "point")
        cases, steps = np.where(axis.places >= 0, cases, 0.0), len(axis.labels)
        counts = np.bincount(cells * steps + np.maximum(axis.places, 0), cases, total * steps)
        counts = counts.reshape(total, -1)
    if baseline is not None:
        expected = np.bincount(cells, amounts(baseline, len(points), "baseline"), total)
    else:
        shares = (
            _areas([edges[axis] for axis in swap])
            if count is None
            else np.bincount(cells, minlength=total)
        )
        expected = shares / shares.sum() * cases.sum() / len(graph.graph.get("dates", "1"))
    for data, cell_count, cell_baseline in zip(
        graph.nodes.values(), counts, expected.tolist(), strict=True
    ):
        data.update(count=cell_count, baseline=cell_baseline)
    return graph


def _edges(values: Floats, cells: int, spacing: str, bounds: tuple[float, float] | None) -> Floats:
    low, high = (values.min(), values.max()) if bounds is None else bounds
    if not (inside := (values >= low) & (values <= high)).all():
        raise InputError(f"point {inside.argmin()} is outside the bounds {low:g} to {high:g}")
    if low == high:
        low, high = low - 0.5, high + 0.5
    edges = np.linspace(low, high, cells + 1)
    if spacing == "totals":
        edges[1:-1] = np.quantile(values, np.arange(1, cells) / cells)
        if (np.diff(edges) <= 0).any():
            raise InputError(
                f"too many points share a coordinate for {cells} equal totals; use fewer cells"
            )
    return edges


def _areas(edges: list[Floats]) -> Floats:
    return np.prod(np.meshgrid(*map(np.diff, edges), indexing="ij"), axis=0).ravel()


def _grid(sizes: list[int], edges: list[Floats]) -> nx.Graph:
    graph = nx.Graph()
    graph.graph["cell_edges"] = tuple(tuple(each.tolist()) for each in edges)
    nodes = list(product(*map(range, sizes)))
    x, y = (((each[1:] + each[:-1]) / 2).tolist() for each in edges[:2])
    graph.add_nodes_from((node, {"pos": (x[node[1]], y[node[0]])}) for node in nodes)
    numbers = np.arange(len(nodes)).reshape(sizes)
    for axis in range(len(sizes)):
        tails, heads = (np.delete(numbers, end, axis).ravel().tolist() for end in (-1, 0))
        graph.add_edges_from(
            zip(map(nodes.__getitem__, tails), map(nodes.__getitem__, heads), strict=True)
        )
    return graph
