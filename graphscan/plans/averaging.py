"""What the searches share that average the likelihood ratio over sets instead of maximizing it."""

import zlib
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from graphscan.data.notes import Note
from graphscan.plans.base import Finding, Plan
from graphscan.plans.layers import Layer, Problem
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.rounds import nearest_source
from graphscan.solvers.forms import evaluate
from graphscan.solvers.graph import Graph, induced
from graphscan.solvers.mwcs.branch import explore
from graphscan.solvers.mwcs.subproblem import new_incumbent, new_subproblem
from graphscan.solvers.watch import Watch

Spread = Callable[[Callable[[Any, Watch], Any], Sequence[Any]], list[Any]]
"""Runs a job on each item, perhaps on several workers. When time is up the list may end early."""

LEAST = 0.001  # the probability above which a node is reported
_BUDGET = 1e7  # arcs, about 0.1 s


class Estimates(NamedTuple):
    findings: list[Finding]  # the strongest first
    notes: tuple[Note, ...] = ()
    null: Problem | None = None  # to draw replicates from, if not the score's own
    probability: Floats | None = None  # of being in any cluster, where they are fitted together


class AveragingPlan(Plan):
    """Its statistic is a log Bayes factor, which all layers enter together."""

    averages = random = True

    @abstractmethod
    def estimates(
        self, problem: Problem, most: int, seed: int, spread: Spread, watch: Watch
    ) -> Estimates:
        """The likeliest clusters in the observed data, with each node's probability."""

    @abstractmethod
    def evidence(self, problem: Problem, seed: int, spread: Spread) -> Callable[[Floats], float]:
        """The function from one row of data to the score that its first cluster would get."""

    def statistics(
        self, problem: Problem, values: Floats, levels: Floats, seed: int, watch: Watch
    ) -> Floats:
        evidence = self.evidence(problem, seed, serially(watch))
        found = np.tile([[-np.inf], [np.inf]], len(values))
        for row in range(len(values)):
            score = evidence(values[row : row + 1])
            if watch.overdue():
                break
            found[:, row] = score, -np.inf
        return found


def one_by_one(
    likeliest: Callable[[Flags], Finding | None], problem: Problem, most: int, watch: Watch
) -> list[Finding]:
    """A first cluster is reported whatever its evidence, and a further one if it has some."""
    taken, found = np.zeros(len(problem.model.mass), bool), list[Finding]()
    while len(found) < most and not (found and watch.overdue()):
        if (finding := likeliest(taken.copy())) is None or (found and finding.score <= 0):
            break
        # Its sum has fewer terms than the last one, sampling error aside.
        excess = max(finding.score - found[-1].score, 0.0) if found else 0.0
        found.append(replace(finding, score=finding.score - excess, price=finding.price + excess))
        taken[finding.nodes] = True
    return found


def serially(watch: Watch) -> Spread:
    """For work that is under a watch already. The first item is done even if time is up."""
    return lambda job, items: [
        job(item, watch) for number, item in enumerate(items) if not (number and watch.stop[0])
    ]


def key_of(seed: int, values: Floats) -> tuple[int, int]:
    """What seeds the work on a row of data. So the statistic is one function for all rows."""
    return seed, zlib.crc32(np.ascontiguousarray(values + 0.0).data)


def log_total(logs: ArrayLike) -> float:
    """The log of a sum, from the logs of its terms."""
    top = np.max(logs, initial=-np.inf)
    return float(top + np.log(np.exp(np.subtract(logs, top)).sum())) if top > -np.inf else -np.inf


def expected_overlap(held: Any, size: Any, total: float) -> Any:
    """Of a set that holds this much of the total probability: the ratio of two expectations."""
    return held / (size + total - held)


def likeliest(probability: Floats) -> Ints:
    """The set with the highest expected overlap: the nodes above some probability."""
    order = np.argsort(-probability, kind="stable")[: max(np.count_nonzero(probability), 1)]
    held = np.cumsum(probability[order])
    return order[: expected_overlap(held, np.arange(1, len(held) + 1), held[-1]).argmax() + 1]


def piece_with(graph: Graph, nodes: Ints, place: int) -> Ints:
    """Those of some nodes that are connected, among themselves, to the one at a place."""
    subgraph = induced(graph, nodes, np.full(len(graph.start), -1))
    return nodes[nearest_source(subgraph, np.array([place])) == 0]


def heaviest(graph: Graph, weight: Floats, effort: float, stop: Flags) -> Ints:
    """The heaviest connected set that the exact solver finds on a budget. It may be empty."""
    incumbent = new_incumbent(weight, 0.0, 0.0, np.inf, stop)
    explore(new_subproblem(graph, weight), incumbent, effort * _BUDGET)
    return np.flatnonzero(incumbent.chosen)


def likeliest_connected(graph: Graph, probability: Floats, stop: Flags) -> Ints:
    """The connected set with the highest expected overlap, by Dinkelbach's iteration.

    A set beats an overlap J where its probabilities, each less J / (1 + J), sum to more than those
    of the set that has J. So each round is a maximum-weight connected subgraph problem.
    """
    nodes, total = likeliest(probability), float(probability.sum())
    if len(best := piece_with(graph, nodes, 0)) == len(nodes):
        return nodes
    possible = np.flatnonzero(probability >= 0.01 * probability[nodes[-1]])
    subgraph = induced(graph, possible, np.full(len(probability), -1))
    for _ in range(3):
        overlap = expected_overlap(probability[nodes].sum(), len(nodes), total)
        weight = probability[possible] - overlap / (1 + overlap) * (1 - 1e-9)
        if not len(chosen := heaviest(subgraph, weight, 1.0, stop)):
            break
        earlier, best = nodes, possible[chosen]
        if np.array_equal(nodes := best, np.sort(earlier)):
            break
    return best


def joined(graph: Graph, wanted: Ints, probability: Floats, taken: Flags, stop: Flags) -> Ints:
    """A connected set with the first of some nodes, and those others that are worth their linkers.

    Linkers are few, and of equal ones the likelier and then the less connected is taken.
    """
    if len(piece_with(graph, wanted, 0)) == len(wanted):
        return wanted
    degrees, near = np.diff(graph.start), np.zeros(len(taken), bool)
    near[wanted] = True
    links = np.bincount(graph.heads[np.repeat(near, degrees)], minlength=len(near))
    nodes = np.flatnonzero((near | (links > 1) | ((links > 0) & (probability > 0.02))) & ~taken)
    weight = 0.2 * probability - 0.3 - 0.005 * np.log1p(degrees)
    weight[wanted] = probability[wanted] / probability[wanted[0]]
    weight[wanted[0]] += len(wanted)
    subgraph = induced(graph, nodes, np.full(len(taken), -1))
    chosen = nodes[heaviest(subgraph, weight[nodes], 1.0, stop)]
    return chosen if len(chosen) else wanted[:1]


def ranked(probability: Floats, members: Ints) -> dict[int, float]:
    """Some nodes and all likely ones, highest first."""
    listed = np.union1d(members, np.flatnonzero(probability > LEAST))
    listed = listed[np.argsort(-probability[listed], kind="stable")]
    return dict(zip(listed.tolist(), probability[listed].clip(0, 1).tolist(), strict=True))


def finding_for(
    nodes: Ints, score: float, layer: Layer, probability: Floats, *notes: Note
) -> Finding:
    chances = ranked(probability, nodes)
    llr = evaluate(layer.form, layer.counts[0, nodes].sum(), layer.baseline[nodes].sum())
    return Finding(np.sort(nodes), score, llr - score, layer, {"probability": chances}, notes=notes)
