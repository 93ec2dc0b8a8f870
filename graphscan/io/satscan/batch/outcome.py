"""A parameter file's scan, and the figures that SaTScan reports of each cluster and place."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.engine.run import Run
from graphscan.engine.setup import prepare
from graphscan.io.satscan.parameters import BERNOULLI, SPATIAL, Translation
from graphscan.result import Cluster, ScanResult
from graphscan.scores.joint import JointModel
from graphscan.scores.model import Model
from graphscan.solvers.arrays import Floats
from graphscan.temporal.windows import Persistent

_LEAST_SCORE = 0.001  # of a further cluster
_OF_MAXIMA = "SaveSimLLRsASCII SaveSimLLRsDBase CriticalValue ReportClusterRank ReportGumbel"


class Channel(NamedTuple):
    """A data set or a category, over all the steps."""

    model: Model
    inputs: Inputs
    population: Floats | None  # steps by nodes; or in one row, the mean over time


@dataclass(frozen=True)
class Round:
    """The data of one scan. An iterative one has a round for each cluster."""

    channels: Sequence[Channel]
    maxima: Floats  # of the replicates, if any output needs them


class Reported(NamedTuple):
    rank: int
    cluster: Cluster
    steps: slice
    round: Round


@dataclass(frozen=True)
class BatchRun:
    translation: Translation
    result: ScanResult
    rounds: Sequence[Round]

    @classmethod
    def of(cls, translation: Translation, arguments: dict[str, Any]) -> "BatchRun":
        options = dict(arguments)
        setup = prepare(*(options.pop(name) for name in ("G", "score", "search", "time")))
        data = options.pop("count"), options.pop("baseline", "baseline")
        run = Run(**options, progress=None)
        run.audit, run.wants_maxima = [], any(map(translation.settings.on, _OF_MAXIMA.split()))
        result = run.scan(setup, *data)
        whole, rounds = replace(setup, time=setup.time and Persistent(1, prospective=False)), []
        for removed, maxima in run.audit:
            analysis = whole.analysis(*data, False, removed)
            model, streams = analysis.problem.model, analysis.streams.values()
            models = list(model.channels.values()) if isinstance(model, JointModel) else [model]
            numbers = translation.sets if translation.sets[1:] else [""] * len(models)
            parts = zip(models, streams, numbers, strict=False)
            rounds.append(Round([_channel(translation, *each) for each in parts], maxima))
        return cls(translation, result, rounds)

    @property
    def graph(self) -> nx.Graph:
        return self.translation.study[0]

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return {node: at for at, node in enumerate(self.graph)}

    @cached_property
    def reported(self) -> list[Reported]:
        """The best cluster, and those that not every replicate reaches."""
        listed: list[Reported] = []
        for at, cluster in enumerate(self.result.clusters):
            if at == 0 or (cluster.score >= _LEAST_SCORE and (self.p_value(cluster) or 0) < 1):
                own = self.rounds[min(at, len(self.rounds) - 1)]
                listed.append(Reported(len(listed) + 1, cluster, self._steps(cluster), own))
        return listed

    def p_value(self, cluster: Cluster) -> float | None:
        """SaTScan gives none from fewer than 99 replicates."""
        return cluster.p_value if self.result.replicates >= 99 else None

    def _steps(self, cluster: Cluster) -> slice:
        if self.translation.kind == SPATIAL:
            return slice(0, 1)
        first = list(self.translation.study[1].names).index(cluster.start)
        return slice(first, first + cluster.duration)

    def dates(self, steps: slice) -> tuple[str, str]:
        line = self.translation.study[1]
        if line.edges is None:
            return self.translation.period
        first, last = int(line.edges[steps.start]), int(line.edges[steps.stop]) - 1
        return (str(first), str(last)) if line.generic else (_date(first), _date(last))


def _date(day: int) -> str:
    date = np.datetime64(day, "D").item()
    return f"{date.year}/{date.month}/{date.day}"


def _channel(translation: Translation, model: Model, inputs: Inputs, number: str) -> Channel:
    if translation.model == BERNOULLI:
        return Channel(model, inputs, model.weights)
    if None in (people := inputs.space.attribute(f"population{number}")):
        return Channel(model, inputs, None)
    return Channel(model, inputs, (np.array(people) * inputs.present.any(axis=1))[None])


class Counts(NamedTuple):
    observed: float
    expected: float
    ratio: float | None
    risk: float | None  # against the outside
    population: float | None


def counts_of(channel: Channel, nodes: Any, steps: slice) -> Counts:
    model, people = channel.model, channel.population
    observed, expected = (float(each[steps, nodes].sum()) for each in (model.count, model.expected))
    total = model.form_over(model.form, steps).total_count
    inside = None if people is None else people[steps if len(people) > 1 else slice(None), nodes]
    population = None if inside is None else float(inside.sum())
    return Counts(observed, expected, *ratios(observed, expected, total), population)


def ratios(observed: float, expected: float, total: float) -> tuple[float | None, float | None]:
    """Observed over expected, and that over the same outside; None where there is no such."""
    if expected <= 0:
        return None, None
    outside = (total - observed) / (total - expected) if total - expected > 1e-9 * total else 0
    return observed / expected, observed / expected / outside if outside > 0 else None


class Means(NamedTuple):
    size: int
    inside: float | None
    outside: float | None
    variance: float | None  # about those two means
    own_deviation: float | None


def means_of(channel: Channel, nodes: Any, steps: slice) -> Means:
    inputs = channel.inputs
    cells = np.zeros(inputs.present.shape, bool)
    cells[nodes, steps] = True
    inside, outside = (
        inputs.repeats.within(own).values if inputs.repeats else inputs.count[own]
        for own in (cells & inputs.present, ~cells & inputs.present)
    )
    squares = sum(len(each) * each.var() for each in (inside, outside) if len(each))
    size = len(inside) + len(outside)
    own, rest = (float(each.mean()) if len(each) else None for each in (inside, outside))
    return Means(
        len(inside),
        own,
        rest,
        squares / (size - 1) if size > 1 else None,
        float(inside.std(ddof=1)) if len(inside) > 1 else 0.0 if len(inside) else None,
    )
