"""The fast multiscan."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from graphscan.data.neighborhoods import Nearest
from graphscan.data.space import Space
from graphscan.errors import check_choice, check_number, check_whole
from graphscan.plans.base import Finding, Task, best_subset
from graphscan.plans.layers import Layer, Problem
from graphscan.plans.search import Scope, Search
from graphscan.plans.walking import Domains
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.multiscan import scan_sizes
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.tally import EXTENT, NEIGHBORHOOD, TIE, Tally
from graphscan.solvers.walk import Rules
from graphscan.solvers.watch import Watch


class Multiscan(Search):
    """The best subset of any center's k nearest nodes, for every k, less a price on their extent.

    The result's `pareto` lists every set that no set of a smaller or equal extent matches.

    Parameters
    ----------
    by : {"k", "radius"}
        Whether the extent is k, or the distance to the k-th node.
    penalty : float
        The price of a unit of extent.
    max_k : int, optional
        The largest k. Time grows with its square.

    References
    ----------
    Neill (2012). Fast subset scan for spatial pattern detection.
    """

    by: Literal["k", "radius"] = "k"
    penalty: float = 0.0
    max_k: int | None = None

    def __post_init__(self) -> None:
        check_choice("by", self.by, ("k", "radius"))
        check_number("penalty", self.penalty)
        if self.max_k is not None:
            check_whole("max_k", self.max_k, 1)

    @property
    def _scope(self) -> Scope:
        return Scope("the best subset of a neighborhood of any size", None, self.penalty)

    def _plan(self, space: Space) -> "_MultiscanPlan":
        return _MultiscanPlan(space, self)


class _MultiscanPlan(Domains):
    rules = Rules(False, True, np.inf)  # a set pays for a stretch only if it holds the last node

    def __init__(self, space: Space, search: Multiscan) -> None:
        self.k, self.search = min(search.max_k or len(space), len(space)), search
        super().__init__(space, Nearest(self.k))
        self.pareto = self._pareto

    def _extents(self, neighborhoods: Neighborhoods) -> Floats:
        if self.search.by == "radius":
            return neighborhoods.distance
        return np.tile(np.arange(1.0, self.k + 1), len(neighborhoods.start) - 1)

    def _scan(self, task: Task, penalty: float, profile: Floats) -> None:
        neighborhoods, layer = self.index[task.part].neighborhoods, task.layer
        price, bounds = penalty * self._extents(neighborhoods), self.prefixes(task, layer.form)
        scan_sizes(
            neighborhoods,
            price,
            layer.form,
            task.batch,
            layer.priorities,
            bounds,
            task.tally,
            profile,
        )

    def scan(self, task: Task) -> None:
        self._scan(task, float(self.search.penalty), np.empty(0))

    def finding(self, task: Task) -> Finding:
        note, neighborhoods = task.tally.note, self.index[task.part].neighborhoods
        return self._subset(
            task, neighborhoods, int(note[NEIGHBORHOOD] * self.k + note[EXTENT] - 1)
        )

    def _stretch(
        self, neighborhoods: Neighborhoods, last: int
    ) -> tuple[Ints, float, dict[str, Any]]:
        """The nodes of a neighborhood from members[last] back to its center, and their price."""
        first, k = last - last % self.k, last % self.k + 1
        details = {
            "center": int(neighborhoods.members[first]),
            "k": k,
            "radius": float(neighborhoods.distance[last]),
        }
        return (
            neighborhoods.members[first : last + 1][::-1].copy(),
            self.search.penalty * details[self.search.by],
            details,
        )

    def domains(self, part: int, neighborhood: int) -> Iterator[tuple[Ints, float, dict[str, Any]]]:
        return (
            self._stretch(self.index[part].neighborhoods, neighborhood * self.k + at)
            for at in range(self.k)
        )

    def _subset(self, task: Task, neighborhoods: Neighborhoods, last: int) -> Finding:
        nodes, price, details = self._stretch(neighborhoods, last)
        tally = Tally.blank(1, len(nodes))
        best_subset(task._replace(tally=tally), nodes)
        nodes = np.sort(tally.chosen[: tally.size[0]])
        return Finding(nodes, float(tally.score[0] - price), price, task.layer, details)

    def _pareto(self, problem: Problem, watch: Watch) -> list[Finding]:
        front: list[Finding] = []
        for part in range(self.parts):
            for layer in problem.layers(problem.observed):
                if not watch.stop[0]:
                    front = self._extend(front, part, layer, watch)
        return [] if watch.stop[0] else front

    def _extend(self, front: list[Finding], part: int, layer: Layer, watch: Watch) -> list[Finding]:
        neighborhoods = self.index[part].neighborhoods
        task = Task(part, layer, np.zeros(len(layer.baseline), bool), Tally.blank(1), watch, [])
        profile = np.zeros(len(neighborhoods.members))
        self._scan(task, 0.0, profile)
        extents = np.r_[
            [old.details[self.search.by] for old in front], self._extents(neighborhoods)
        ]
        scores = np.r_[[old.score + old.price for old in front], profile]
        order = np.lexsort((-scores, extents))
        record = np.maximum.accumulate(np.r_[0.0, scores[order][:-1]])
        return [
            front[at] if at < len(front) else self._subset(task, neighborhoods, at - len(front))
            for at in order[scores[order] > record * (1 + TIE)].tolist()
        ]
