"""A small graph that stands in for millions of points."""

import math
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from graphscan.data.facts import remember
from graphscan.data.sampling import Population
from graphscan.data.space import as_positions
from graphscan.engine.inference import as_rng
from graphscan.errors import InputError, check_number, check_whole
from graphscan.solvers.arrays import Floats


def sample_points(
    xy: ArrayLike,
    measured: ArrayLike,
    net: int = 100,
    sample: int = 4000,
    seed: Any = None,
    *,
    baseline: ArrayLike | None = None,
    lonlat: bool = False,
    rho: float = 0.002,
    epsilon: float | None = None,
    delta: float = 0.05,
) -> nx.Graph:
    """Sample points so that `Disks` and `Rectangles` can scan them in a fixed time.

    Nodes are row numbers of `xy`, with ``pos``, ``net``, and estimates of ``count`` and of the
    expected count, ``baseline``. There are no edges. A scan recounts its clusters on all the
    points, which the graph refers to, and puts each replicate through the same sampling.

    Parameters
    ----------
    xy : array of shape (n, 2)
    measured : array
        Each point's cases: 0 or 1, or any amount.
    net : int
        How many points, half of them cases, define the shapes.
    sample : int
        How many cases, and how many points of the baseline, estimate what is in a shape.
    seed : int or numpy.random.Generator, optional
    baseline : array, optional
        Each point's population. By default each counts as one.
    lonlat : bool
        Whether `xy` holds longitudes and latitudes. Disks are then round on the ground.
    rho : float
        A shape must hold, and leave out, ``rho + epsilon`` of the baseline and
        ``exp(-1 / rho) + epsilon`` of the cases, since smaller ones drown in sampling error.
    epsilon, delta : float, optional
        An error and a chance of exceeding it. With `epsilon`, the sizes are set to the paper's
        orders of growth with a constant of 1: ``net = log(1 / ερδ) / ερ`` and
        ``sample = log(1 / δ) / (ερ)²``.

    References
    ----------
    Matheny, Singh, Zhang, Wang and Phillips (2016). Scalable spatial scan statistics through
    sampling.
    """
    check_number("rho", rho, 0, 0.5)
    if epsilon is not None:
        check_number("epsilon", epsilon, 0, 0.5 - rho, ends="()")
        check_number("rho", rho, 0, 0.5, ends="()")
        check_number("delta", delta, 0, 1, ends="()")
        net = math.ceil(-math.log(epsilon * rho * delta) / (epsilon * rho))
        sample = math.ceil(-math.log(delta) / (epsilon * rho) ** 2)
    check_whole("net", net, 1)
    check_whole("sample", sample, 1)
    points = as_points(xy, 2)
    as_positions(points, range(len(points)), lonlat)
    values = amounts(measured, len(points), "measured")
    weights = None if baseline is None else amounts(baseline, len(points), "baseline")
    cases, margin = np.flatnonzero(values), epsilon or 0.0
    if len(cases) == 0:
        raise InputError("no point has a measured value above 0")
    if weights is not None and not weights[cases].all():
        raise InputError(f"point {cases[weights[cases].argmin()]} has cases but a baseline of 0")
    shares = rho + margin, (math.exp(-1 / rho) if rho else 0.0) + margin
    population = Population(points, cases, values[cases], weights, net, sample, *shares)
    drawn = population.draw(as_rng(seed))
    graph = remember(
        nx.Graph(coordinates="lonlat") if lonlat else nx.Graph(), population=population
    )
    rows = zip(points[drawn.points].tolist(), *(each.tolist() for each in drawn), strict=True)
    graph.add_nodes_from(
        (point, {"pos": tuple(pos), "count": count, "baseline": expected, "net": in_net})
        for pos, point, count, expected, in_net in rows
    )
    return graph


def as_points(xy: Any, axes: int) -> Floats:
    try:
        points = np.array(xy, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"xy must be an array of numbers: {error}") from None
    if points.ndim != 2 or points.shape[1] != axes or len(points) == 0:
        raise InputError(f"xy must have shape (points, {axes}), not {points.shape}")
    if not np.isfinite(points).all():
        raise InputError(f"point {np.isfinite(points).all(axis=1).argmin()} is not finite")
    return points


def amounts(values: Any, size: int, name: str) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if array.shape != (size,):
        raise InputError(f"{name} has shape {array.shape}, but there are {size} points")
    if not (good := np.isfinite(array) & (array >= 0)).all():
        raise InputError(
            f"{name} of point {good.argmin()} is {array[good.argmin()]}; it must be 0 or more"
        )
    return array
