"""The hull walk among connected sets that have at most so many nodes, and hold some given ones.

A price per node turns the cap into a plain linear problem: if no set weighs more than L - p k at
the price p, then no set of up to k nodes weighs more than L. Each set that the solver finds rules
out a range of prices. Where none is left, a set that is too large and one that is small enough
stand in the way together, and the search branches on a node that tells them apart.
"""

import heapq
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.forms import Form
from graphscan.solvers.hull import Hull, Probe, cut, enclose, next_probe, weights_of
from graphscan.solvers.mwcs.knapsack import best_subtree
from graphscan.solvers.mwcs.prove import prove
from graphscan.solvers.mwcs.subproblem import BEST, bound_of, new_incumbent, new_subproblem
from graphscan.solvers.tally import Tally, bar_for
from graphscan.solvers.walk import Instance, tally_set
from graphscan.solvers.watch import Watch

_ROUNDING = 1e-10  # relative to a level
_DEAR = 0.7  # where the price lies in its range: dear problems are quick, cheap ones cut deep


class _Known(NamedTuple):
    """A connected set, of any size."""

    nodes: frozenset[int]
    cases: float
    baseline: float


class _Prices(NamedTuple):
    """The range in which no known set is above the level, and the sets at its ends."""

    low: float
    high: float
    large: frozenset[int]
    small: frozenset[int]


@dataclass(order=True)
class _Restriction:
    """The sets that hold some nodes and lack others. A whole's hull holds for its parts."""

    order: float  # its bound, negated
    hull: Hull = field(compare=False)
    required: frozenset[int] = field(compare=False)
    barred: frozenset[int] = field(compare=False)
    known: list[_Known] = field(compare=False)
    price: float = field(default=-1.0, compare=False)  # the last one, per unit of level

    def split(self, node: int) -> list["_Restriction"]:
        holding, lacking = ([s for s in self.known if (node in s.nodes) == has] for has in (1, 0))
        own = self.hull._replace(scores=self.hull.scores.copy())
        return [
            replace(self, required=self.required | {node}, known=holding),
            replace(self, hull=own, barred=self.barred | {node}, known=lacking),
        ]


@dataclass(frozen=True)
class CappedSearch:
    instance: Instance
    form: Form
    most: int
    required: frozenset[int]  # places in the instance
    tally: Tally
    watch: Watch

    @property
    def _bar(self) -> float:
        return bar_for(self.tally, self.instance.row)

    def run(self, bound: float) -> float:
        """Return the bound that remains, which is 0 if the search ends."""
        hull = enclose(self.form, self.instance.counts, self.instance.baseline)
        hull = cut(hull, self.form, Probe(0, 0.0, 0.0, -1.0, 0.0, 0.0), self.most + 1e-9, 0)
        parts = [_Restriction(-bound, hull, self.required, frozenset(), [])]
        while parts and -parts[0].order > self._bar:
            if self.watch.stop[0]:
                return -parts[0].order
            if len(self.tally.chosen):
                self.watch.status = self._bar, -parts[0].order
            for part in self._step(heapq.heappop(parts)):
                part.order = max(part.order, -part.hull.scores.max(initial=0.0))
                heapq.heappush(parts, part)
        return 0.0

    def _step(self, part: _Restriction) -> list[_Restriction]:
        """Work on the highest corner, and return what is left of the part."""
        probe = next_probe(part.hull, self.form, self._bar)
        if probe.corner < 0 or len(part.required) > self.most:
            return []
        weight = weights_of(probe, self.instance.counts, self.instance.baseline)
        weight[list(part.barred)] = -np.inf
        ceiling, marginal = self._unconnected(weight, part)
        if ceiling <= probe.level:
            return self._cut_off(part, probe, 0.0, ceiling)
        if not part.known:
            self._fit(part, weight, self._flags(part.required))
            if part.known and self._heights(part, probe).max() > _above(probe.level):
                return [part]
        prices = self._prices(part, probe)
        if prices.low > prices.high:
            part.price = (prices.low + prices.high) / 2 / (probe.level or 1.0)
            return part.split(max(sorted(prices.large ^ prices.small), key=weight.__getitem__))
        high = min(prices.high, max(marginal, 1.5 * prices.low))
        price, margin = part.price * probe.level, 0.1 * (high - prices.low)
        if not prices.low + margin < price < high - margin:
            price = prices.low + _DEAR * (high - prices.low)
        part.price = price / (probe.level or 1.0)
        return self._solve(part, probe, weight, price)

    def _unconnected(self, weight: Floats, part: _Restriction) -> tuple[float, float]:
        """The weight of the heaviest set, connected or not, and that of its lightest free node."""
        room, free = self.most - len(part.required), np.delete(weight, list(part.required))
        free = np.sort(free[free > 0])[::-1][:room]
        if not part.required and not len(free):
            return max(float(weight.max()), -1e300), 0.0
        marginal = float(free[-1]) if 0 < room == len(free) else 0.0
        return float(weight[list(part.required)].sum() + free.sum()), marginal

    def _heights(self, part: _Restriction, probe: Probe) -> Floats:
        sums = np.array([(s.cases, s.baseline, len(s.nodes)) for s in part.known]).reshape(-1, 3)
        return sums @ np.array([probe.per_count, probe.per_baseline, -probe.penalty])

    def _prices(self, part: _Restriction, probe: Probe) -> _Prices:
        low, large = 0.0, frozenset[int]()
        high, small = np.inf if part.required else max(probe.level, 0) / self.most, frozenset[int]()
        for known, height in zip(part.known, self._heights(part, probe).tolist(), strict=True):
            excess, over = height - probe.level, len(known.nodes) - self.most
            if over > 0 and excess / over > low:
                low, large = excess / over, known.nodes
            elif over < 0 and excess / over < high:
                high, small = max(excess / over, 0.0), known.nodes
        return _Prices(low, high, large, small)

    def _solve(
        self, part: _Restriction, probe: Probe, weight: Floats, price: float
    ) -> list[_Restriction]:
        """At this price, find a set above the level or show that there is none."""
        level, priced = probe.level - price * self.most, weight - price
        # Weights are shifted so that the empty set stands for all sets below this floor.
        # The penalty keeps cuts deep where no set scores above 0, and so the level is 0.
        depth = 0.3 * (abs(probe.level) + price + probe.penalty) + 1e-9
        floor = level - (depth if part.required else min(depth, level))
        lure = max(float(priced[priced > 0].sum()) - floor, 0.0) + depth
        priced = priced.clip(-2 * lure * (len(part.required) + 1))
        priced[list(part.required)] += lure
        problem = new_subproblem(self.instance.graph, priced)
        problem = problem._replace(bonus=lure * len(part.required) + floor)
        incumbent, left = new_incumbent(priced, level - floor, 0.5, np.inf, self.watch.stop), np.inf
        margin = _above(probe.level) - probe.level + 4 * incumbent.tolerance
        for left in prove(problem, incumbent):
            if incumbent.state[BEST] > incumbent.level + margin or left <= incumbent.level:
                break
        if incumbent.chosen.any():
            self._keep(part, incumbent.chosen)
            self._fit(part, weight, incumbent.chosen)
        bound = bound_of(incumbent, left) + floor
        if bound <= level + margin:
            return self._cut_off(part, probe, price, bound)
        if bound < np.inf:  # a valid cut all the same
            priced_probe = probe._replace(penalty=probe.penalty + price)
            part.hull = cut(part.hull, self.form, priced_probe, bound, 0)
        return [part]

    def _cut_off(
        self, part: _Restriction, probe: Probe, price: float, bound: float
    ) -> list[_Restriction]:
        """No set that is small enough is above the level, so the corner goes, rounding or not."""
        part.hull.scores[probe.corner] = -np.inf
        probe = probe._replace(penalty=probe.penalty + price)
        part.hull = cut(part.hull, self.form, probe, bound, 0)
        return [part]

    def _flags(self, nodes: frozenset[int]) -> Flags:
        inside = np.zeros(len(self.instance.nodes), bool)
        inside[list(nodes)] = True
        return inside

    def _fit(self, part: _Restriction, weight: Floats, near: Flags) -> None:
        """Trim or grow a set to the cap, which soon gives a high bar."""
        weight = weight.clip(-1e12 * (1 + weight.max(initial=0.0)))
        weight[list(part.required)] += 1e3 * (1 + np.abs(weight[near]).sum())
        root = int(np.where(near, weight, -np.inf).argmax() if near.any() else weight.argmax())
        self._keep(part, best_subtree(self.instance.graph, weight, near, root, self.most))

    def _keep(self, part: _Restriction, inside: Flags) -> None:
        nodes = frozenset(np.flatnonzero(inside).tolist())
        if len(nodes) <= self.most and self.required <= nodes:
            tally_set(self.instance, self.form, inside, self.tally)
        if part.required <= nodes and not part.barred & nodes:
            sums = self.instance.counts[inside].sum(), self.instance.baseline[inside].sum()
            part.known.append(_Known(nodes, *sums))


def _above(level: float) -> float:
    return level + _ROUNDING * abs(level)
