"""What a monitor says of one step, and how its clusters follow on from the step before."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from graphscan.result import Cluster, ScanResult


class Signal(NamedTuple):
    """A cluster above the threshold, followed from step to step."""

    status: Literal["new", "going on", "ended"]
    since: Any  # the date of its first alarm
    cluster: Cluster  # if it has ended, as it last was


@dataclass(frozen=True)
class Alert:
    """One step's scan.

    Attributes
    ----------
    date
        The step's label, or else its number from 0; under `Plume`, its hour from 1.
    score : float
        The best cluster's, or 0.
    threshold : float
        Infinite while there are too few past scores to learn it from.
    alarm : bool
        Whether the score is above the threshold.
    result : ScanResult
        It has the best cluster, and any further ones that are above the threshold.
    revised : bool
        Whether the step was scanned again, because the data changed.
    signals : tuple
        Named tuples ``(status, since, cluster)``. A cluster above the threshold is "going on" if it
        shares a node with one at the step before, and else "new". One that no cluster follows is
        listed once more, as "ended". `since` is the date of its first alarm.
    """

    date: Any
    score: float
    threshold: float
    alarm: bool
    result: ScanResult
    revised: bool = field(default=False, compare=False)
    signals: tuple[Signal, ...] = field(default=(), compare=False, repr=False)


def judged(
    date: Any, result: ScanResult, threshold: float, before: Alert | None, revised: bool = False
) -> Alert:
    score = result.best.score if result.best else 0.0
    above = [each for each in result.clusters if each.score > threshold]
    signals = tuple(_followed(date, above, standing(before)))
    return Alert(date, score, threshold, score > threshold, result, revised, signals)


def standing(alert: Alert | None) -> list[Signal]:
    return [each for each in alert.signals if each.status != "ended"] if alert else []


def _followed(date: Any, clusters: list[Cluster], earlier: list[Signal]) -> Iterator[Signal]:
    for cluster in clusters:
        parent = next((each for each in earlier if each.cluster.nodes & cluster.nodes), None)
        yield Signal("going on", parent.since, cluster) if parent else Signal("new", date, cluster)
    for signal in earlier:
        if not any(signal.cluster.nodes & each.nodes for each in clusters):
            yield signal._replace(status="ended")


def is_news(alert: Alert, former: Alert | None) -> bool:
    """Whether a second scan of a step raises an alarm, withdraws one, or finds it elsewhere."""
    if alert.alarm != bool(former and former.alarm):
        return True
    known = frozenset().union(*(each.cluster.nodes for each in standing(former)))
    return any(not each.cluster.nodes & known for each in standing(alert))
