"""Plans: searches that are prepared for one graph."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.neighborhoods import Neighborhood, NeighborhoodIndex
from graphscan.data.notes import Note
from graphscan.data.shapes import Rectangle
from graphscan.data.space import Space
from graphscan.errors import InputError
from graphscan.plans.layers import Layer, Layers, Problem, Pruner
from graphscan.plans.periods import has_chords, subsets_reaching
from graphscan.plans.regions import Regions
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import Form
from graphscan.solvers.neighborhoods import Neighborhoods, invert, scan_prefixes
from graphscan.solvers.regions import Limits
from graphscan.solvers.tally import NEIGHBORHOOD, TIE, Batch, Tally, bar_for
from graphscan.solvers.watch import Watch


@dataclass(frozen=True)
class Finding:
    """A set of nodes by number, and the layer in which it scored."""

    nodes: Ints
    score: float
    price: float  # the likelihood ratio less the score
    layer: Layer
    details: dict[str, Any] = field(default_factory=dict)  # further fields of the cluster
    estimated: bool = False  # chosen on a sample, and scored on all the data
    notes: tuple[Note, ...] = ()
    state: Floats | None = None  # of each node's sensor, to draw instead of the layer
    suspects: dict[int, str] = field(default_factory=dict)  # sensors, each with a reason


class Task(NamedTuple):
    """One part of a search, on one layer."""

    part: int
    layer: Layer
    taken: Flags
    tally: Tally
    watch: Watch
    found: list[Finding]  # for a plan to hand in sets that the tally cannot describe

    @property
    def batch(self) -> Batch:
        return Batch(self.layer.counts, self.layer.baseline, self.taken, self.watch.stop)

    def rows(self) -> Iterator["Task"]:
        for row in range(len(self.tally.score)):
            yield self._replace(
                layer=self.layer.row(row), tally=self.tally.rows(slice(row, row + 1))
            )


class Plan(ABC):
    """A search prepared for one graph. It holds arrays only, so that it can go to a worker."""

    rows = 64  # replicates to search at once
    distance: str | None = None  # how nearness is measured, for the summary
    averages = False  # whether its score is a log Bayes factor, and its cluster an estimate
    first_step = 0  # what the first of steps without labels is called
    random = False  # whether the search itself needs a seed
    narrowed: "MaximizingPlan | None" = None  # for the data, if replicates search more sets
    pareto: Callable[[Problem, Watch], list[Finding]] | None = None

    @abstractmethod
    def statistics(
        self, problem: Problem, values: Floats, levels: Floats, seed: int, watch: Watch
    ) -> Floats:
        """For each row of data, its score so far and a bound on what was left undecided.

        With `levels`, ascending, a score need only tell which of them it reaches.
        """

    def partition(self, problem: Problem, layer: Layer | None) -> tuple[Rectangle, ...]:
        return ()


class MaximizingPlan(Plan):
    """Its statistic is the best score of any set in any layer."""

    parts = 1  # that can be searched side by side
    penalty = 0.0  # per node
    joint = False  # whether it has a kernel for scores of several channels
    prunes = False  # whether a layer costs so much that bounding several at once pays

    @abstractmethod
    def scan(self, task: Task) -> None:
        """Enter the best sets in the tally, and a bound on whatever is left undecided."""

    def statistics(
        self, problem: Problem, values: Floats, levels: Floats, seed: int, watch: Watch
    ) -> Floats:
        tally = Tally.blank(len(values), levels=levels)
        self.tally_rows(partial(problem.layers, values), tally, watch)
        return np.array([tally.score, np.where(watch.overdue(), np.inf, tally.bound)])

    def tally_rows(self, layers: Layers, tally: Tally, watch: Watch) -> None:
        for part in range(self.parts):
            for layer in layers(self.pruner(part, _none_taken, tally, watch)):
                if watch.overdue():
                    return
                self.scan(
                    Task(part, layer, _none_taken(layer), tally.rows(layer.view.rows), watch, [])
                )

    def pruner(
        self, part: int, taken: Callable[[Layer], Flags], tally: Tally, watch: Watch
    ) -> Pruner:
        """Tests of whether a layer may hold a set that ties with the tally's bar."""

        def promising(layer: Layer) -> bool:
            floor = bar_for(tally.rows(layer.view.rows), 0) * (1 - TIE)
            if not 0 < floor < np.inf or watch.stop[0]:
                return floor < np.inf
            trial = Tally.blank(1, levels=np.array([floor]))
            self.scan(Task(part, layer, taken(layer), trial, watch, []))
            return bool(max(trial.score[0], trial.bound[0]) >= floor)

        def reaching(series: Layer, spans: Ints) -> Flags | None:
            always = taken(replace(series, steps=slice(0, 0)))  # which no window is free of
            return self.reaching(part, series, spans, always, tally.rows(series.view.rows))

        return Pruner(promising if self.prunes else None, reaching)

    def reaching(
        self, part: int, series: Layer, spans: Ints, taken: Flags, tally: Tally
    ) -> Flags | None:
        """By window and row: whether a set may tie with the bar. None if there is no quick test."""
        return None

    def limits(self, layer: Layer) -> Limits:
        """What a listed set must meet."""
        return Limits()

    def form(self, layer: Layer) -> Form:
        return layer.form._replace(penalty=self.penalty)

    def ceiling(self, task: Task) -> float:
        """A quick bound on every set in a layer: the best of all subsets."""
        if task.layer.is_joint:
            return np.inf
        best_subset(task, np.arange(len(task.taken)))
        return float(task.tally.score[0])

    def finding(self, task: Task) -> Finding:
        """The best set so far."""
        if task.found:
            return task.found[-1]
        nodes = np.sort(task.tally.chosen[: task.tally.size[0]])
        return Finding(nodes, float(task.tally.score[0]), self.penalty * len(nodes), task.layer)

    def regions(self, task: Task) -> Iterable[Regions]:
        """Every set of the family, for a search that can list them."""
        raise InputError("this needs a search that lists its sets, such as Circles or Rectangles")

    def by_center(self, problem: Problem, watch: Watch) -> Iterable[Finding]:
        """The best set of each center, the highest first."""
        raise InputError("this needs a search whose sets have centers, such as Circles")

    def holds_center(self, outer: Finding, inner: Finding) -> bool:
        return bool(inner.details["center"] in outer.nodes)

    def finalize(self, finding: Finding, taken: Flags, watch: Watch) -> Finding:
        """The set to report for the best one, such as a smaller one with the same score."""
        return finding


class NeighborhoodPlan(MaximizingPlan):
    """A search within neighborhoods, the whole graph being one."""

    def __init__(self, space: Space, within: Neighborhood | None) -> None:
        self.graph, self.index = space.graph, NeighborhoodIndex(space, within)
        self.parts = len(self.index.parts)
        self.rows = int(np.clip(2**22 // self.index.members, 1, 64))
        self.distance = self.index.distance

    def prefixes(self, task: Task, form: Form, take: bool = False) -> Floats:
        """LTSS bounds, as rows by neighborhoods; or with `take`, tally the best subsets."""
        neighborhoods = self.index[task.part].neighborhoods
        memberships = self.index[task.part].memberships
        return scan_prefixes(
            neighborhoods, memberships, form, task.batch, task.layer.orders, task.tally, take
        )

    def reaching(
        self, part: int, series: Layer, spans: Ints, taken: Flags, tally: Tally
    ) -> Flags | None:
        if not has_chords(series):
            return None
        return subsets_reaching(self.index[part].neighborhoods, series, spans, taken, tally)

    def center(self, part: int, neighborhood: int) -> int | None:
        return None if self.index.whole else self.index.parts[part][neighborhood]

    def finding(self, task: Task) -> Finding:
        finding = super().finding(task)
        finding.details["center"] = self.center(task.part, task.tally.note[NEIGHBORHOOD])
        return finding


def _none_taken(layer: Layer) -> Flags:
    return np.zeros(len(layer.mass), bool)


def mass_limit(layer: Layer, max_share: float) -> float:
    """The most mass that a cluster may hold, inclusive in spite of rounding."""
    return float(max_share * layer.mass.sum() * (1 + 1e-12)) if max_share < 1 else np.inf


def best_subset(task: Task, nodes: Ints) -> None:
    """Tally the best subset of some nodes, without any penalty."""
    neighborhood, layer = Neighborhoods(np.array([0, len(nodes)]), nodes, np.empty(0)), task.layer
    memberships = invert(neighborhood, len(task.taken))
    scan_prefixes(neighborhood, memberships, layer.form, task.batch, layer.orders, task.tally, True)
