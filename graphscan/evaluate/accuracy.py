"""How close a cluster is to the truth, and how often one is found at all."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from graphscan.errors import InputError, check_number
from graphscan.monitor.thresholds import learned_threshold
from graphscan.result import Cluster

Nodes: TypeAlias = Cluster | Iterable[Hashable] | None
Weights: TypeAlias = Mapping[Hashable, float] | None


def _as_set(nodes: Nodes) -> frozenset[Hashable]:
    return nodes.nodes if isinstance(nodes, Cluster) else frozenset(() if nodes is None else nodes)


def _share(part: frozenset[Hashable], whole: frozenset[Hashable], weights: Weights) -> float:
    if weights is None:
        return len(part) / len(whole) if whole else 0.0
    for node in whole:
        if node not in weights or not weights[node] >= 0:
            raise InputError(f"node {node!r} needs a weight of 0 or more")
    total = sum(weights[node] for node in whole)
    return float(sum(weights[node] for node in part) / total) if total else 0.0


def overlap(found: Nodes, truth: Nodes, weights: Weights = None) -> float:
    """The share of the nodes in either set that are in both; 0 if both are empty.

    Parameters
    ----------
    found, truth : Cluster, iterable of nodes, or None
    weights : mapping, optional
        Count each node by its weight, such as its population.

    Examples
    --------
    >>> overlap({1, 2, 3}, {2, 3, 4})
    0.5
    """
    first, second = _as_set(found), _as_set(truth)
    return _share(first & second, first | second, weights)


def precision(found: Nodes, truth: Nodes, weights: Weights = None) -> float:
    """The share of the found nodes that are true. The arguments are those of `overlap`."""
    nodes = _as_set(found)
    return _share(nodes & _as_set(truth), nodes, weights)


def recall(found: Nodes, truth: Nodes, weights: Weights = None) -> float:
    """The share of the true nodes that were found. The arguments are those of `overlap`."""
    return precision(truth, found, weights)


def finite_threshold(null_scores: ArrayLike, false_alarm_rate: float) -> float:
    check_number("false_alarm_rate", false_alarm_rate, 0, 1, ends="()")
    limit = learned_threshold(np.asarray(null_scores, dtype=float), false_alarm_rate)
    if limit == np.inf:
        least = int(np.ceil(1 / false_alarm_rate - 1))
        raise InputError(
            f"a false-alarm rate of {false_alarm_rate:g} needs at least {least} null scores"
        )
    return limit


def power(scores: ArrayLike, null_scores: ArrayLike, false_alarm_rate: float = 0.05) -> float:
    """The share of `scores` above the threshold that the null scores set for this rate."""
    return float(
        np.mean(np.asarray(scores, dtype=float) > finite_threshold(null_scores, false_alarm_rate))
    )
