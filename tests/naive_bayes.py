"""The Bayesian search's twin: every set, with its prior and likelihood from their definitions."""

import math
from collections import Counter
from itertools import product

import naive
import networkx as nx
import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import beta, logsumexp, softmax

import graphscan as gs
from graphscan.searches.bayesian import modules, prior


def hubs(G):
    mean = 2 * G.number_of_edges() / len(G)
    high = {node for node, degree in G.degree if degree > 2.5 * mean}
    return high if sum(G.degree(node) for node in high) > 0.2 * mean * len(G) else set()


def irregular_prior(G):
    """Grow from a uniform seed. Hubs and the rest each join with a p of density 3 (1 - p)²."""
    chances, classes = {}, (hubs(G), set(G) - hubs(G))
    for nodes in naive.subsets(G):
        if naive.is_connected(G, nodes):
            refused = nx.node_boundary(G, nodes)
            chances[nodes] = sum(
                math.prod(
                    3 * beta(len(kind & nodes - {seed}) + 1, len(kind & refused) + 3)
                    for kind in classes
                )
                for seed in nodes
            ) / len(G)
    return chances


def balls(G, within):
    """A center's k nearest nodes have weight 1 / k^1.5, and take along those that tie."""
    weights = Counter()
    for center in G:
        far = naive.around(G, within, center)
        for k, last in enumerate(far, 1):
            weights[frozenset(v for v in far if far[v] <= far[last])] += k**-1.5
    return Counter({nodes: weight / weights.total() for nodes, weight in weights.items()})


def patches(G, weight=None):
    """Likewise, where near is a high entry of W + 2 W²."""
    A = nx.to_numpy_array(G, weight=weight) * (1 - np.eye(len(G)))
    roots = np.sqrt(A.sum(axis=1)).clip(1e-9)
    W = A / np.outer(roots, roots)
    weights = Counter()
    for near in (W + 2 * W @ W + 1e9 * np.eye(len(G))).round(9):
        for k, last in enumerate(sorted(near[near > 0], reverse=True), 1):
            weights[frozenset(np.flatnonzero(near >= min(last, 1e9)).tolist())] += k**-1.5
    return Counter({nodes: weight / weights.total() for nodes, weight in weights.items()})


def round_prior(G, mass, several=False, weight=None):
    placed = all("pos" in data for data in G.nodes.values())
    weights = balls(G, None) if placed else Counter()
    weights += balls(G, gs.Hops(len(G))) if G.edges or not placed else Counter()
    weights += patches(G, weight) if weight or (several and hubs(G)) else Counter()
    half = 0.5 * mass.sum() + 1e-9
    small = {s: w for s, w in weights.items() if len(s) == 1 or mass[list(s)].sum() <= half}
    return {nodes: weight / sum(small.values()) for nodes, weight in small.items()}


def given(chances, most):
    small = {nodes: p for nodes, p in chances.items() if len(nodes) <= most}
    return {nodes: p / sum(small.values()) for nodes, p in small.items()}


def log_ratio(case, nodes, steps, effect):
    """At a given log risk, log odds ratio or shift, which is negative for a low cluster."""
    inside = np.zeros(case.x.shape, bool)
    inside[list(nodes), steps] = True
    c, b, all_c, all_b = case.c[inside].sum(), case.b[inside].sum(), case.c.sum(), case.b.sum()
    if case.name == "Sensor":
        return c
    if case.name == "Normal":
        spread = case.x.std()
        return case.x.size * math.log(spread / (case.x - effect * spread * inside).std())
    if case.name in ("Gaussian", "PValues"):
        return effect * (c - b) - effect**2 * b / 2
    if case.name in ("Exponential", "GaussianVariance"):
        return (c - c / math.exp(effect) - b * effect) / (1 if case.name == "Exponential" else 2)
    if case.name in ("Poisson", "NegativeBinomial"):
        return c * effect - b * math.expm1(effect)
    if case.name != "Bernoulli":
        return c * effect - all_c * math.log(1 + math.expm1(effect) * b / all_b)

    def loss(odds):
        healthy = b * np.logaddexp(0, odds + effect) + (all_b - b) * np.logaddexp(0, odds)
        return healthy - all_c * odds - c * effect

    return -minimize_scalar(loss).fun - naive.binomial(all_c, all_b)


def posterior(G, case, ladder, time=None, taken=frozenset(), search=None):
    """The log Bayes factor, and each node's probability."""
    irregular, terms = irregular_prior(G), []
    rounds = round_prior(G, case.mass, weight=search and search.weight)
    layers = [(s, sign) for s in naive.windows(time, case.x.shape[1]) for sign in case.signs]
    share = (0.5 if rounds else 1.0) / len(layers)
    if search and search.max_size:
        irregular, rounds = (given(each, search.max_size) for each in (irregular, rounds))
    if search and search.include:
        irregular, rounds = (
            {s: p for s, p in each.items() if s >= set(search.include)}
            for each in (irregular, rounds)
        )
        share = 1 / len(layers) / (sum(irregular.values()) + sum(rounds.values()))
    for family in (irregular, rounds):
        for nodes, chance in family.items():
            for steps, sign in () if nodes & taken else layers:
                faint = case.b[list(nodes), steps].sum() / (1 + (case.name == "GaussianVariance"))
                first = ladder.first - (family is rounds) * (faint >= ladder.least_baselines).sum()
                ratios = [log_ratio(case, nodes, steps, sign * e) for e in ladder.effects[first:]]
                terms.append((nodes, logsumexp(ratios) + math.log(share * chance / len(ratios))))
    total = logsumexp([term for _, term in terms])
    return total, [sum(math.exp(term - total) for s, term in terms if v in s) for v in G]


def tilted_prior(G):
    """Where there may be several clusters, sizes are reweighted."""
    tilt = np.exp(prior.tilts(len(G)))
    weights = {nodes: p * tilt[len(nodes)] for nodes, p in irregular_prior(G).items()}
    return {nodes: weight / sum(weights.values()) for nodes, weight in weights.items()}


def labellings(G, sets):
    """All collections of sets of which no two touch."""
    yield ()
    for at, first in enumerate(sets):
        near = first | nx.node_boundary(G, first)
        for others in labellings(G, [each for each in sets[at + 1 :] if not each & near]):
            yield first, *others


def given_the_level(case, nodes, steps, effect, levels):
    """A set's log ratio at each log rate or log odds outside all clusters."""
    c, b = (each[list(nodes), steps].sum() for each in (case.c, case.b))
    if case.name == "Kulldorff":
        return c * effect - b * np.exp(levels) * math.expm1(effect)
    if case.name == "Bernoulli":
        return c * effect - b * (np.logaddexp(0, levels + effect) - np.logaddexp(0, levels))
    return np.full(len(levels), log_ratio(case, nodes, steps, effect))


def levels_of(case):
    """A grid for the level, and the log likelihood of each if there is no cluster."""
    c, b, shifts = case.c.sum(), case.b.sum(), np.linspace(-10, 10, 201)
    if case.name == "Kulldorff":
        levels = shifts + math.log(c / b)
        return levels, c * levels - b * np.exp(levels)
    if case.name == "Bernoulli":
        levels = shifts + math.log(c / (b - c))
        return levels, c * levels - b * np.logaddexp(0, levels)
    return np.zeros(1), np.zeros(1)


def joint_posterior(G, case, ladder, time=None):
    """Each node's probability of being in any cluster."""
    rounds, (levels, empty), weights = round_prior(G, case.mass, True), levels_of(case), {}
    layers = [(s, sign) for s in naive.windows(time, case.x.shape[1]) for sign in case.signs]
    share = prior.ANOTHER * (0.5 if rounds else 1.0) / len(layers)
    for family in (tilted_prior(G), rounds):
        for (nodes, chance), (steps, sign) in product(family.items(), layers):
            faint = case.b[list(nodes), steps].sum()
            first = ladder.first - (family is rounds) * (faint >= ladder.least_baselines).sum()
            effects = sign * ladder.effects[first:]
            ratios = [given_the_level(case, nodes, steps, each, levels) for each in effects]
            weight = np.logaddexp.reduce(ratios) + math.log(share * chance / len(effects))
            weights[nodes] = np.logaddexp(weights.get(nodes, -np.inf), weight)
    every = list(labellings(G, list(weights)))
    logs = [empty + math.lgamma(len(sets) + 1) + sum(map(weights.get, sets)) for sets in every]
    chances = softmax(logsumexp(logs, axis=1))
    return chances @ [[any(v in nodes for nodes in sets) for v in G] for sets in every]


def module_posterior(G, ratios, shares):
    """The log Bayes factor for hits lying together, and each node's chance of being one there."""
    terms, rounds = [], round_prior(G, np.ones(len(G)), True)
    for family, densities in ((tilted_prior(G), [modules.IRREGULAR]), (rounds, modules.DENSITIES)):
        for (nodes, chance), density in product(family.items(), densities):
            inside = np.isin(np.arange(len(G)), list(nodes))
            mixed = density * ratios + 1 - density
            gain = np.prod((mixed / (shares * ratios + 1 - shares))[inside])
            terms.append((0.5 * chance * gain / len(densities), inside * density * ratios / mixed))
    total = sum(weight for weight, _ in terms)
    return math.log(total), sum(weight * hit for weight, hit in terms) / total
