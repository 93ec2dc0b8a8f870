"""Seeded small inputs, rich in ties, zeros and disconnected parts."""

import os
import zlib

import networkx as nx
import numpy as np
import pytest

import graphscan as gs

DIRECTIONS = ("high", "low", "both")
SCORES = [
    *(
        kind(direction=direction)
        for kind in (gs.Poisson, gs.Kulldorff, gs.Bernoulli, gs.Exponential, gs.Additive, gs.Normal)
        for direction in DIRECTIONS
    ),
    *(
        kind(std=1.5, direction=d)
        for kind in (gs.Gaussian, gs.GaussianVariance)
        for d in DIRECTIONS
    ),
    gs.NegativeBinomial(2, direction="both"),
    gs.Sensor(0.9, 0.1),
    gs.Sensor(0.7, 0.2),
    gs.PValues(),
    gs.BerkJones(0.3),
    gs.HigherCriticism(0.3),
]
ONE_OF_EACH = list({type(score): score for score in SCORES}.values())


def small_graph(rng, most=8):
    size = int(rng.integers(1, most + 1)) if rng.random() < 0.2 else most
    G = nx.gnp_random_graph(size, rng.choice([0.15, 0.3, 0.5]), seed=int(rng.integers(2**31)))
    xy = rng.integers(0, 4, (size, 2)) / 10 if rng.random() < 0.5 else rng.random((size, 2)) / 3
    nx.set_node_attributes(G, dict(enumerate(map(tuple, xy))), "pos")
    nx.set_edge_attributes(G, {edge: int(rng.integers(0, 4)) for edge in G.edges}, "length")
    return G


def data_for(score, rng, shape):
    """Counts and baselines that suit a score; half of the time they are heavily tied."""
    name, tied = type(score).__name__, rng.random() < 0.5
    mean = rng.integers(1, 3, shape).astype(float) if tied else rng.uniform(0.3, 6, shape)
    risk = rng.choice([0.3, 1, 1, 3], shape)
    if name in ("Poisson", "NegativeBinomial", "Kulldorff", "Bernoulli", "Permutation"):
        mean *= rng.random(shape) > 0.15
        if name == "Bernoulli":
            return rng.binomial(np.ceil(mean).astype(int), risk / 3.3), np.ceil(mean)
        return rng.poisson(mean * risk), mean
    if name == "Sensor":
        return rng.choice([0, 0, 1, 1, np.nan], shape), mean
    if name in ("BerkJones", "HigherCriticism", "PValues"):
        return (
            rng.choice([0.01, 0.1, 0.3, 0.5, 1], shape) if tied else rng.random(shape) ** 2
        ), mean
    if name in ("Ordinal", "Multinomial"):
        return rng.poisson(rng.choice([0.3, 1, 4], (*mean.shape, 3))), mean
    if name in ("Exponential", "Survival"):
        values = rng.exponential(mean * risk)
        return (np.ceil(values) if tied else values), mean
    values = rng.normal(0 if name == "Additive" else mean, 2 * np.sqrt(risk), shape)
    return (np.round(values) + 0.5 * (name == "GaussianVariance") if tied else values), mean


def noise(G, seed):
    """Poisson counts on baselines uniform from 1 to 10."""
    rng = np.random.default_rng(seed)
    baseline = rng.uniform(1, 10, len(G))
    return rng.poisson(baseline), baseline


def grid(side):
    G = nx.grid_2d_graph(side, side)
    nx.set_node_attributes(G, {node: node for node in G}, "pos")
    return G


TRIALS = int(os.environ.get("GRAPHSCAN_TRIALS", "6"))


SEARCHES = [
    gs.Connected(),
    gs.Connected(penalty=0.4),
    gs.Connected(gs.Nearest(5)),
    gs.Connected(gs.Nearest(5), require_center=True),
    gs.Connected(gs.Hops(2), require_center=True, penalty=0.3),
    gs.Connected(gs.Radius(0.2)),
    gs.Connected(engine="routes"),
    gs.Connected(gs.Hops(2), require_center=True, engine="routes"),
    gs.Connected(gs.Nearest(6), engine="routes-unbounded"),
    gs.Subsets(),
    gs.Subsets(penalty=0.6),
    gs.Subsets(gs.Nearest(4)),
    gs.Subsets(gs.Radius(0.2), penalty=0.3),
    gs.UpperLevelSet(),
    gs.UpperLevelSet(max_share=0.5),
    gs.UpperLevelSet(gs.Hops(3, weight="length")),
    gs.Circles(),
    gs.Circles(gs.Nearest(4), max_share=1),
    gs.Circles(gs.Hops(2), max_share=0.75),
    gs.Multiscan("k", 0.2, 5),
    gs.Multiscan("radius", 3.0, 5),
]


def refused(score, search):
    priced = isinstance(search, gs.Connected) and search.penalty > 0
    return priced and isinstance(score, gs.HigherCriticism)


def rng_for(*choices):
    return np.random.default_rng(zlib.crc32(repr(choices).encode()))


def check_clusters(result, table, wanted):
    """Each cluster is the best set of the family that avoids the earlier ones."""
    taken = set()
    for rank in range(wanted):
        free = {nodes: score for nodes, score in table.items() if not nodes & taken}
        best = max(free.values(), default=0)
        if rank == len(result.clusters):
            assert best < 1e-9
            break
        cluster = result.clusters[rank]
        assert cluster.score == pytest.approx(best, rel=1e-8, abs=1e-10)
        assert cluster.optimal
        assert cluster.upper_bound == cluster.score
        ties = [nodes for nodes, score in free.items() if score > best - 1e-9]
        if isinstance(result.search, gs.UpperLevelSet):  # it drops idle nodes
            assert any(cluster.nodes <= nodes for nodes in ties)
        else:
            assert cluster.nodes in ties
            assert not any(nodes < cluster.nodes for nodes in ties)
        taken |= cluster.nodes
    assert result.optimal


def line(size):
    return gs.graphs.radius([(x, 0) for x in range(size)], 1)
