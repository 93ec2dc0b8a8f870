"""From the user's choices and data to a problem and a plan, refusing what has no meaning."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphscan.data.categories import by_category
from graphscan.data.inputs import Inputs, NodeData
from graphscan.data.notes import Note, Topic
from graphscan.data.repeats import split_repeats
from graphscan.data.space import Space
from graphscan.data.streams import Streams, by_name
from graphscan.data.traits import Need, Trait
from graphscan.engine.refusals import Roles, check_choices, check_need
from graphscan.errors import InputError, check_kind
from graphscan.plans.base import MaximizingPlan, Plan
from graphscan.plans.emerging import series_plan
from graphscan.plans.layers import Problem, StreamProblem, smoothed
from graphscan.plans.search import Search
from graphscan.scores.base import Score
from graphscan.scores.categories import CategoryScore
from graphscan.scores.joint import COMBINATIONS, JointModel, summed
from graphscan.scores.model import Model
from graphscan.solvers.arrays import Flags
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Emerging, Persistent, Smoothed, Time


@dataclass(frozen=True)
class Analysis:
    """A setup with one set of data, ready to search."""

    plan: Plan
    problem: Problem
    streams: dict[Hashable, Inputs]  # one, under None, where there are no streams
    sampled: bool
    notes: tuple[Note, ...]

    def without_data(self, steps: slice, streams: Sequence[Hashable] | None) -> Flags:
        """Which nodes have no data at any of some steps, in any of some streams."""
        names = streams or list(self.streams)
        recent = [self.streams[name].present[:, -self.streams[name].span :] for name in names]
        return ~np.any([present[:, steps] for present in recent], axis=(0, 2))

    @property
    def inputs(self) -> Inputs:
        return next(iter(self.streams.values()))


@dataclass(frozen=True)
class Setup:
    """All that does not depend on the data."""

    space: Space
    score: Score
    search: Search
    time: Time | None
    plan: Plan

    def analysis(
        self, count: NodeData, baseline: NodeData, tested: bool, removed: Flags | None = None
    ) -> Analysis:
        """`removed` has the cells whose data is to be left out."""
        unread = [] if self.score._reads.baseline else _unread(self.score, baseline)
        baseline = baseline if self.score._reads.baseline else None
        split = self.split(count, baseline)
        streams = {name: self._inputs(*data) for name, data in split.items()}
        inputs, *others = streams.values()
        inputs.check_aligned(others)
        for each in () if removed is None else streams.values():
            each.remove(removed)  # type: ignore[arg-type]
        problem = self._problem(count, streams, tested)
        for own in filter(_is_regional, (each for _, each in split.values())):
            self._check_regional(count, inputs, tested)
            problem = replace(problem, regional=(own, own._window(inputs.history, inputs.span)))
        if self.search._has(Trait.FLOW):
            problem = replace(problem, labels=inputs.labels)
        sampled = self._check_sample(inputs, tested)
        read = (note for each in streams.values() for note in each.notes)
        notes = dict.fromkeys([*self.space.facts.notes, *self._notes(inputs), *unread, *read])
        return Analysis(self._plan_for(problem), problem, streams, sampled, tuple(notes))

    def _problem(self, count: NodeData, streams: dict[Hashable, Inputs], tested: bool) -> Problem:
        shared = self.score._signs, self.time or Persistent(1)
        if isinstance(self.score, CategoryScore):
            self._note_gaps(next(iter(streams.values())))
            return Problem(self.score._of_streams(streams, tested), *shared, tuple(streams))
        models = {name: self._model(each, tested) for name, each in streams.items()}
        if not isinstance(count, Streams):
            return Problem(models[None], *shared)
        if count.combine != "sum":
            joint = JointModel.of(models, COMBINATIONS[count.combine])
            return Problem(joint, *shared, tuple(streams))
        own = tuple(models.values())
        return StreamProblem(
            summed(own), *shared, tuple(streams), models=own, best_subset=count.best_subset
        )

    def _plan_for(self, problem: Problem) -> Plan:
        """Where a score is no function of two sums, the search's sets are scored one by one."""
        if not isinstance(plan := self.plan, MaximizingPlan):
            return plan
        joint = isinstance(problem.model, JointModel) and not plan.joint
        by_step = problem.regional or isinstance(self.time, Emerging)
        return series_plan(plan) if joint or by_step else plan

    def split(
        self, count: NodeData, baseline: NodeData
    ) -> dict[Hashable, tuple[NodeData, NodeData]]:
        if isinstance(self.score, CategoryScore):
            counts = by_category(self.space, count, bool(self.time), self.score._ordered)
            return {name: (each, None) for name, each in counts.items()}
        if not isinstance(count, Streams):
            return {None: (count, baseline)}
        self.check(count)
        counts, own = by_name(count), isinstance(baseline, Streams)
        baselines = by_name(baseline) if own else dict.fromkeys(counts, baseline)
        if baselines.keys() != counts.keys():
            raise InputError("the streams of count and baseline must have the same names")
        return {name: (counts[name], baselines[name]) for name in counts}

    @property
    def roles(self) -> Roles:
        return {"score": self.score, "search": self.search, "time": self.time}

    @property
    def partial(self) -> bool:
        """Whether the data is from sensors, which only some nodes have."""
        return self.score._reads.gaps or self.search._has(Trait.FLOW)

    def check(self, data: NodeData) -> None:
        """Refuse streams, or an estimate of the baseline, that the other choices cannot serve."""
        check_choices([data], self.roles)

    def _inputs(self, count: NodeData, baseline: NodeData) -> Inputs:
        self.check(baseline)
        span = self.time._span if self.time else None
        repeats = None
        if self.score._reads.repeats:
            count, repeats = split_repeats(self.space, count, self.time is not None)
        inputs = Inputs(self.space, count, baseline, span, self.partial or repeats is not None)
        inputs.repeats = repeats
        if self.time and inputs.steps < self.time._least_steps:
            raise InputError(f"{self.time!r} needs more than the {inputs.steps} steps of count")
        return inputs

    def _model(self, inputs: Inputs, tested: bool) -> Model:
        model = self.score._model(inputs)
        self._note_gaps(inputs)
        if tested:
            self.score._check_null(inputs, model)
        if isinstance(self.time, Smoothed) and not inputs.averaged:
            model, inputs.span = smoothed(model, self.time), 1
        return model

    def _note_gaps(self, inputs: Inputs) -> None:
        if not inputs.complete and inputs.repeats is None and not self.space.facts.events:
            inputs.note(_gaps(inputs, "reading" if self.partial else "data"))

    def _check_regional(self, count: NodeData, inputs: Inputs, tested: bool) -> None:
        if np.isnan(inputs.history).any():
            raise InputError("level='RATS' needs data for every node and step; use level='BATS'")
        if isinstance(count, Streams):
            raise InputError("level='RATS' takes one stream; sum them, or use level='BATS'")
        if tested:
            raise InputError(
                "regions' own baselines define no null to draw from; use a Monitor's threshold"
            )

    def _check_sample(self, inputs: Inputs, tested: bool) -> bool:
        """Whether the scan is of a sample, which must then be scanned as it was drawn."""
        if (population := self.space.facts.population) is None:
            return False
        if tested:
            check_need("testing sampled points", Need(Trait.SHAPES), self.roles)
        if not self.search._has(Trait.SHAPES):
            return False
        check_need("scanning sampled points", Need(Trait.POINT_COUNTS), self.roles)
        if self.time:
            raise InputError("sampled points have no steps; scan them without time")
        given = np.c_[inputs.count, inputs.baseline()]
        own = np.transpose([self.space.attribute(name) for name in ("count", "baseline")])
        if not np.array_equal(given, own) or not np.allclose(
            given.sum(axis=0), population.measured.sum()
        ):
            raise InputError(
                "a sample's count and baseline come from sample_points; sample again to change them"
            )
        return True

    def _notes(self, inputs: Inputs) -> Iterator[Note]:
        population, by_edges = self.space.facts.population, self.search._has(Trait.EDGES)
        if population and not population.exact:
            shaped = "Shapes are the best on a sample, recounted on"
            scope = shaped if self.search._has(Trait.SHAPES) else "Counts are estimates for"
            yield Note(f"{scope} all {len(population.xy):,} points.")
        if by_edges and len(self.space.graph.heads) == 0 and len(self.space) > 1:
            yield Note("The graph has no edges, so every connected cluster is a single node.")
        if by_edges and not self.search._has(Trait.FLOW):
            yield from self._ignored()
        share = float(inputs.present.any(axis=1).mean())
        if by_edges and share < 0.5 and not self.plan.averages:  # such nodes cost a set nothing
            yield Note(
                f"Only {share:.0%} of the nodes have data. The best connected set then sprawls "
                "through the others to reach far-off ones, and a penalty leaves little of it. To "
                "find out where a cluster is, use the Bayesian search, or for a contaminant the "
                "Plume search.",
                Topic.ANSWER,
            )

    def _ignored(self) -> Iterator[Note]:
        """What the edges say that the search does not read."""
        scope = self.search._scope
        if self.space.labelled and self.space.source.is_directed():
            yield Note("The edges' directions are ignored: a cluster is connected either way.")
        if not (scope.weight or getattr(scope.within, "weight", None)) and self.space.is_weighted:
            yield Note(
                'The edges\' weights are ignored. Bayesian(weight="weight") reads them as '
                'confidences (--edge-weight), and Hops(r, weight="weight") as lengths (--weight).'
            )


def _unread(score: Score, baseline: NodeData) -> list[Note]:
    """An estimate was asked for in vain. The plain one is a monitor's default."""
    if not isinstance(baseline, Baseline) or baseline == Baseline():
        return []
    return [Note(f"{score!r} reads no baseline, so {baseline!r} is not used.", Topic.DATA)]


def _is_regional(values: NodeData) -> bool:
    return isinstance(values, Baseline) and values.level == "RATS"


def _gaps(inputs: Inputs, what: str) -> str:
    without = ~inputs.present.any(axis=1)
    nodes, gaps = int(without.sum()), int((~inputs.present[~without]).sum())
    if not nodes:
        return f"{gaps:,} values are missing, and add nothing."
    others = f" {gaps:,} values of the others are missing, and add nothing." if gaps else ""
    return f"{nodes:,} of the {without.size:,} nodes have no {what}.{others}"


def prepare(
    graph: Any, score: Score, search: Search, time: Time | None, allow_missing: bool = False
) -> Setup:
    check_kind("score", score, Score, "Poisson() or Kulldorff()")
    check_kind("search", search, Search, "Connected() or Circles()")
    check_kind("time", time, (Time, type(None)), "Persistent(7) or Emerging(3)")
    check_choices([score, search, time], {"score": score, "search": search, "time": time})
    if any(map(_is_regional, score._estimators)):
        raise InputError("level='RATS' estimates only baselines; use level='BATS'")
    space = Space(graph, allow_missing)
    return Setup(space, score, search, time, search._plan(space))
