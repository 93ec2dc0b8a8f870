"""Slow, obvious twins of the scores and searches. They share no code with graphscan."""

import cmath
import math
from itertools import combinations, combinations_with_replacement, pairwise, product
from statistics import NormalDist

import networkx as nx
import numpy as np

import graphscan as gs


def xlog(x, y):
    """x log(x / y), with 0 log 0 = 0."""
    return x * math.log(x / y) if x > 1e-12 else 0.0


def binomial(cases, people):
    return xlog(cases, people) + xlog(people - cases, people)


class Case:
    """A score on data of shape (nodes, steps), evaluated straight from its formula."""

    def __init__(self, score, count, baseline):
        self.score = score
        self.x = np.array(count, float).reshape(len(count), -1)
        self.mu = np.array(baseline, float).reshape(len(count), -1)
        self.name = type(score).__name__
        direction = getattr(score, "direction", "high")
        self.signs = {"high": [1], "low": [-1], "both": [1, -1]}[direction]
        if self.name == "Permutation":
            self.mu = np.outer(self.x.sum(1), self.x.sum(0)) / max(self.x.sum(), 1)
        self.c, self.b = self.terms()

    def terms(self):
        x, mu, ones = self.x, self.mu, np.ones_like(self.x)
        if self.name == "Gaussian":
            return x * mu / self.score.std**2, mu**2 / self.score.std**2
        if self.name == "GaussianVariance":
            return (x - mu) ** 2 / self.score.std**2, ones
        if self.name == "NegativeBinomial":
            return x / (1 + mu / self.score.size), mu / (1 + mu / self.score.size)
        if self.name == "Exponential":
            return x / mu, ones
        if self.name == "Sensor":
            tpr, fpr = self.score.tpr, self.score.fpr
            weight = np.where(x == 1, math.log(tpr / fpr), math.log((1 - tpr) / (1 - fpr)))
            return np.where(np.isnan(x), 0, weight), 1.0 * ~np.isnan(x)
        if self.name in ("Additive", "Normal"):
            return x, ones
        if self.name == "PValues":
            top = max([1 - 0.5 / x.size, *x[x < 1]])
            return 1 - np.vectorize(NormalDist().inv_cdf)(np.minimum(x, top)), ones
        if self.name in ("BerkJones", "HigherCriticism"):
            return -x, ones
        return x, mu

    @property
    def mass(self):
        by_baseline = (
            "Poisson",
            "NegativeBinomial",
            "Kulldorff",
            "Bernoulli",
            "Gaussian",
            "Exponential",
            "Permutation",
        )
        return self.mu.sum(1) if self.name in by_baseline else np.ones(len(self.x))

    def priority(self, sign, steps):
        c, b = self.c[:, steps].sum(1), self.b[:, steps].sum(1)
        return [round(sign * ci / bi, 10) if bi else math.inf for ci, bi in zip(c, b, strict=True)]

    def llr(self, nodes, sign, steps=slice(None)):
        nodes = list(nodes)
        if self.name in ("BerkJones", "HigherCriticism"):
            return self.nonparametric(self.x[nodes, steps])
        if self.name == "Normal":
            return self.normal(nodes, sign, steps)
        c, b = self.c[nodes, steps].sum(), self.b[nodes, steps].sum()
        if self.name in ("Sensor", "Additive"):
            return sign * c
        all_c, all_b = self.c.sum(), self.b.sum()
        conditional = self.name in ("Kulldorff", "Bernoulli", "Permutation")
        if b == 0 or sign * (c - b * (all_c / all_b if conditional else 1)) <= 1e-11:
            return 0.0
        if self.name in ("Poisson", "NegativeBinomial"):
            return xlog(c, b) + b - c
        if self.name in ("Gaussian", "PValues"):
            return (c - b) ** 2 / (2 * b)
        if self.name == "Bernoulli":
            return binomial(c, b) + binomial(all_c - c, all_b - b) - binomial(all_c, all_b)
        if conditional:
            return xlog(c, b) + xlog(all_c - c, all_b - b) - xlog(all_c, all_b)
        return (xlog(b, c) + c - b) * (0.5 if self.name == "GaussianVariance" else 1)

    def emerging(self, nodes, sign, duration):
        """The best over all ways to cut the last steps into segments whose rates rise."""
        best, end, nodes = 0.0, self.x.shape[1], list(nodes)
        for cuts in subsets(range(end - duration, end)):
            segments = [slice(*ends) for ends in pairwise([*sorted(cuts), end])]
            if all(self.b[nodes, s].sum() > 0 for s in segments):
                rates = [sign * self.c[nodes, s].sum() / self.b[nodes, s].sum() for s in segments]
                if rates == sorted(rates):
                    best = max(best, sum(self.llr(nodes, sign, s) for s in segments))
        return best

    def normal(self, nodes, sign, steps):
        chosen = np.zeros(self.x.shape, bool)
        chosen[nodes, steps] = True
        inside, outside = self.x[chosen], self.x[~chosen]
        if not outside.size or sign * (inside.mean() - outside.mean()) <= 1e-11:
            return 0.0
        left = (inside.size * inside.var() + outside.size * outside.var()) / chosen.size
        left /= self.x.var()
        return chosen.size / 2 * (-math.log(max(left, 1e-6)) + max(1 - left / 1e-6, 0))

    def nonparametric(self, p):
        best, size = 0.0, p.size
        for alpha in {*self.x[self.x <= self.score.alpha_max], self.score.alpha_max}:
            small = (p <= alpha).sum()
            if small > alpha * size + 1e-11 and self.name == "BerkJones":
                best = max(
                    best, xlog(small, alpha * size) + xlog(size - small, size - alpha * size)
                )
            elif small > alpha * size + 1e-11:
                best = max(best, (small - alpha * size) / math.sqrt(size * alpha * (1 - alpha)))
        return best


def subsets(nodes):
    nodes = list(nodes)
    return [frozenset(s) for size in range(1, len(nodes) + 1) for s in combinations(nodes, size)]


def is_connected(G, nodes):
    seen, stack = set(), [next(iter(nodes))]
    while stack:
        seen.add(node := stack.pop())
        stack.extend(other for other in G[node] if other in nodes and other not in seen)
    return len(seen) == len(nodes)


def around(G, within, center):
    """The distance to each node of a neighborhood, nearest first."""
    if isinstance(within, gs.Hops):
        return nx.single_source_dijkstra_path_length(G, center, within.r, within.weight or "_")
    far = {v: round(math.dist(G.nodes[center]["pos"], G.nodes[v]["pos"]), 11) for v in G}
    order = sorted(G, key=lambda v: (v != center, far[v]))
    if isinstance(within, gs.Radius):
        return {v: far[v] for v in order if far[v] <= within.r}
    return {v: far[v] for v in order[: within.k if within else None]}


def neighborhoods(G, within):
    return [(None, list(G))] if within is None else [(v, list(around(G, within, v))) for v in G]


def rectangles(G, search):
    for angle in search.angles:
        z = {
            v: complex(*xy) * cmath.exp(-1j * math.radians(angle)) for v, xy in G.nodes(data="pos")
        }
        x, y = ({v: round(part(z[v]), 11) for v in G} for part in (np.real, np.imag))
        for rows, columns in product(
            *(combinations_with_replacement(sorted({*a.values()}), 2) for a in (y, x))
        ):
            size = (rows[1] - rows[0] + 1, columns[1] - columns[0] + 1)  # on cells of width 1
            if size == (search.size or size) and np.less_equal(size, search.max_size or size).all():
                yield frozenset(
                    v for v in G if rows[0] <= y[v] <= rows[1] and columns[0] <= x[v] <= columns[1]
                )


def disks(G, variant):
    z = {v: complex(*xy) for v, xy in G.nodes(data="pos")}
    net = {z[v] for v, flag in G.nodes(data="net", default=True) if flag or variant == "center"}
    if variant in ("center", "cNet"):
        circles = list(product(net, z.values()))
    else:
        circles = [((p + q) / 2, p) for p, q in product(net, net)]
        for (p, q), r in product(
            combinations(net, 2), z.values() if variant == "moredisks" else net
        ):
            if abs((w := (r - p) / (q - p)).imag) > 1e-9:
                circles.append((p + (q - p) * (w - abs(w) ** 2) / (2j * w.imag), p))
    for center, rim in circles:
        yield frozenset(v for v in G if abs(z[v] - center) <= abs(rim - center) + 1e-11)


def zones(G, search, center):
    """Each circle or ellipse around a center, with the factor of its score."""
    if isinstance(search, gs.Circles):
        outlines = [(around(G, search.within, center), 1)]
    else:
        z = {v: complex(*xy) - complex(*G.nodes[center]["pos"]) for v, xy in G.nodes(data="pos")}
        shapes = zip((1, *search.ratios), (1, *search.turns), strict=True)
        outlines = []
        for s, turn in ((s, cmath.exp(1j * math.pi * k / n)) for s, n in shapes for k in range(n)):
            far = {v: round(math.hypot((z[v] / turn).real / s, (z[v] / turn).imag), 11) for v in G}
            far = {v: far[v] for v in G if search.within is None or far[v] <= search.within.r}
            outlines.append((far, (4 * s / (s + 1) ** 2) ** search.penalty))
    for far, factor in outlines:
        yield from ((frozenset(v for v in far if far[v] <= r), factor) for r in set(far.values()))


def meets_limits(case, search, nodes, sign, steps):
    c, b = (each[list(nodes), steps].sum() for each in (case.c, case.b))
    least = np.broadcast_to(getattr(search, "min_cases", 0), 2)[int(sign < 0)]
    if least and (b if case.name == "Normal" else c) < least:
        return False
    if (limit := getattr(search, "min_risk" if sign > 0 else "max_risk", None)) is None or not b:
        return True
    outside = case.name in ("Kulldorff", "Bernoulli") and b < case.b.sum()
    rate = (case.c.sum() - c) / (case.b.sum() - b) if outside else 1
    return sign * (c / b - limit * rate) >= -1e-9


def family(G, search, priority):
    """Yield each set that a search may return, and its price; for zones, its factor."""
    if isinstance(search, gs.Rectangles):
        yield from ((nodes, 0) for nodes in rectangles(G, search) if nodes)
    elif isinstance(search, gs.Disks):
        yield from ((nodes, 0) for nodes in disks(G, search.variant))
    elif isinstance(search, gs.Circles | gs.Ellipses):
        yield from (zone for center in G for zone in zones(G, search, center))
    elif isinstance(search, gs.Multiscan):
        for center in G:
            far = around(G, gs.Nearest(search.max_k or len(G)), center)
            for k, last in enumerate(far, 1):
                price = search.penalty * (k if search.by == "k" else far[last])
                yield from ((nodes, price) for nodes in subsets(list(far)[:k]))
    elif isinstance(search, gs.UpperLevelSet):
        for _, neighborhood in neighborhoods(G, search.within):
            for level in {priority[v] for v in neighborhood}:
                above = G.subgraph(v for v in neighborhood if priority[v] >= level)
                yield from ((frozenset(part), 0) for part in nx.connected_components(above))
    else:
        for center, neighborhood in neighborhoods(G, search.within):
            for nodes in subsets(neighborhood):
                if isinstance(search, gs.Subsets) or (
                    is_connected(G, nodes) and (center in nodes or not search.require_center)
                ):
                    yield nodes, search.penalty * len(nodes)


def windows(time, steps):
    if time is None:
        return [slice(None)]
    ends = [steps] if getattr(time, "prospective", True) else range(1, steps + 1)
    least = getattr(time, "min_duration", 1)
    whole = [slice(0, steps)] if getattr(time, "whole_period", False) else []
    return whole + [
        slice(e - d, e) for e in ends for d in range(least, min(time.max_duration, e) + 1)
    ]


def scores(G, case, search, time=None, sets=family):
    """The best score of every set of the family."""
    best, limit = {}, getattr(search, "max_share", 1) * case.mass.sum() + 1e-9
    fixed = None if isinstance(search, gs.UpperLevelSet) else set(sets(G, search, None))
    for steps in windows(time, case.x.shape[1]):
        for sign in case.signs:
            for nodes, price in fixed or set(sets(G, search, case.priority(sign, steps))):
                if case.mass[list(nodes)].sum() <= limit and meets_limits(
                    case, search, nodes, sign, steps
                ):
                    if isinstance(time, gs.Emerging):
                        score = case.emerging(nodes, sign, time.max_duration)
                    else:
                        score = case.llr(nodes, sign, steps)
                    zoned = isinstance(search, gs.Circles | gs.Ellipses)
                    score = score * price if zoned else score - price
                    best[nodes] = max(best.get(nodes, -math.inf), score)
    return best
