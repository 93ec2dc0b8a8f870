"""Seeded small inputs, rich in ties, zeros and disconnected parts."""

import networkx as nx
import numpy as np

import graphscan as gs

DIRECTIONS = ("high", "low", "both")
SCORES = [
    *(
        kind(direction=direction)
        for kind in (gs.Poisson, gs.Kulldorff, gs.Bernoulli, gs.Exponential, gs.Additive)
        for direction in DIRECTIONS
    ),
    *(
        kind(std=1.5, direction=d)
        for kind in (gs.Gaussian, gs.GaussianVariance)
        for d in DIRECTIONS
    ),
    gs.Sensor(0.9, 0.1),
    gs.Sensor(0.7, 0.2),
    gs.BerkJones(0.3),
    gs.HigherCriticism(0.3),
]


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
    if name in ("Poisson", "Kulldorff", "Bernoulli", "Permutation"):
        mean *= rng.random(shape) > 0.15
        if name == "Bernoulli":
            return rng.binomial(np.ceil(mean).astype(int), risk / 3.3), np.ceil(mean)
        return rng.poisson(mean * risk), mean
    if name == "Sensor":
        return rng.choice([0, 0, 1, 1, np.nan], shape), mean
    if name in ("BerkJones", "HigherCriticism"):
        return (
            rng.choice([0.01, 0.1, 0.3, 0.5, 1], shape) if tied else rng.random(shape) ** 2
        ), mean
    if name == "Exponential":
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
