"""One step of a monitor: its scan, and the threshold that the steps before it set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from graphscan.engine.run import Run
from graphscan.monitor import alarms, thresholds
from graphscan.monitor.alerts import Alert, judged
from graphscan.monitor.history import History
from graphscan.monitor.scan_data import ScanData
from graphscan.monitor.thresholds import UsualScores
from graphscan.result import ScanResult
from graphscan.solvers.arrays import Floats

Threshold = float | Literal["adaptive"] | None


@dataclass(frozen=True)
class Judge:
    """Scans one step, and holds its score against those before it."""

    data: ScanData
    false_alarm_rate: float
    threshold: Threshold
    memory: int | None
    max_clusters: int

    def _usual(self, before: Sequence[Alert]) -> UsualScores:
        scores = [each.score for each in before[-(self.memory or thresholds.MEMORY) :]]
        return UsualScores.of(scores, len(self.data.setup.space))

    def threshold_after(self, before: Sequence[Alert]) -> float:
        if self.threshold == "adaptive":
            return self._usual(before).threshold(self.false_alarm_rate)
        if self.threshold is not None:
            return self.threshold
        scores = [each.score for each in before[-(self.memory or 0) :]]
        return thresholds.learned_threshold(scores, self.false_alarm_rate)

    def result(
        self, history: History, step: int, reported: Floats, before: Sequence[Alert]
    ) -> ScanResult:
        setup = self.data.setup
        run = Run(self.max_clusters, seed=alarms.SEED if setup.plan.random else None)
        if self.max_clusters > 1 or self.threshold == "adaptive":
            run.further_above = self.threshold_after(before)
        result = run.result(setup, *self.data.data(history, step, reported))
        if self.threshold != "adaptive":
            return result
        usual = self._usual(before)
        clusters = (replace(c, recurrence=usual.recurrence(c.score)) for c in result.clusters)
        return replace(result, clusters=tuple(clusters))

    def alert(
        self, date: Any, result: ScanResult, before: Sequence[Alert], revised: bool = False
    ) -> Alert:
        last = before[-1] if before else None
        return judged(date, result, self.threshold_after(before), last, revised)

    def reported(self, history: History) -> Floats:
        late = self.data.may_be_late
        return history.delay.shares(history.dates) if late else np.ones(len(history.dates))

    def can_keep(self, step: int, last_change: int) -> bool:
        """Whether a step's clusters rest neither on the changed data nor on the threshold."""
        most, alone = self.data.most_steps, self.max_clusters == 1 and self.threshold != "adaptive"
        return alone and self.data.forgets and most is not None and last_change <= step - most
