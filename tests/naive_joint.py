"""Twins of the scores of several streams or categories, straight from their definitions."""

from itertools import pairwise

import naive
import numpy as np
from naive import xlog


class Combined:
    """Streams that are each a `naive.Case`."""

    name = "Combined"

    def __init__(self, cases, combine):
        self.cases, self.combine, self.signs = cases, combine, cases[0].signs
        self.x, self.c, self.b = (sum(getattr(each, k) for each in cases) for k in "xcb")
        self.mass = sum(each.mass for each in cases)

    def llr(self, nodes, sign, steps):
        ratios = [each.llr(nodes, sign, steps) for each in self.cases]
        against = [each.llr(nodes, -sign, steps) for each in self.cases]
        return sum(ratios) - sum(against) * (self.combine == "adjust")


class Categories:
    """Counts of shape (nodes, steps, categories). Every way to pool neighbors is tried."""

    name = "Categories"

    def __init__(self, score, count):
        self.table = np.array(count, float).reshape(len(count), -1, np.shape(count)[-1])
        self.x = self.c = self.b = self.table.sum(axis=2)
        self.mass, self.signs = self.x.sum(axis=1), naive.Case(score, self.x, self.x).signs
        self.ordered = type(score).__name__ == "Ordinal"

    def llr(self, nodes, sign, steps):
        inside, totals = (
            self.table[list(nodes), steps].sum(axis=(0, 1)),
            self.table.sum(axis=(0, 1)),
        )
        inside, totals = inside[totals > 0], totals[totals > 0]
        if not self.ordered:
            return mixes(inside, totals)
        best = 0.0
        for cuts in naive.subsets(range(1, len(totals))):
            pools = [slice(*ends) for ends in pairwise([0, *sorted(cuts), len(totals)])]
            own, every = (
                np.array([each[pool].sum() for pool in pools]) for each in (inside, totals)
            )
            if (np.diff(sign * own / every) >= 0).all():
                best = max(best, mixes(own, every))
        return best


def mixes(inside, totals):
    def likelihood(counts):
        return sum(xlog(count, counts.sum()) for count in counts)

    return likelihood(inside) + likelihood(totals - inside) - likelihood(totals)


class Survivors(naive.Case):
    """One individual in each cell, under the exponential likelihood."""

    def __init__(self, score, times, censored):
        super().__init__(score, 1 - np.broadcast_to(censored, np.shape(times)), times)

    def llr(self, nodes, sign, steps=slice(None)):
        events, time = (each[list(nodes), steps].sum() for each in (self.c, self.b))
        others, rest = self.c.sum() - events, self.b.sum() - time
        if rest < 1e-9 or sign * (events / time - others / rest) <= 1e-11:
            return 0.0
        return xlog(events, time) + xlog(others, rest) - xlog(self.c.sum(), self.b.sum())

    @property
    def mass(self):
        return np.ones(len(self.x))


def case(score, count, baseline):
    if type(score).__name__ == "Survival":
        return Survivors(score, count, score.censored)
    categorical = type(score).__name__ in ("Ordinal", "Multinomial")
    return Categories(score, count) if categorical else naive.Case(score, count, baseline)
