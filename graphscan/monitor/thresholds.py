"""Thresholds that are learned from past scores, and the signs that one has made a monitor deaf."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.data.wording import when
from graphscan.monitor.alerts import Alert

MEMORY = 52  # scores, for the adaptive threshold
LONGEST = 1000.0  # steps: so few scores cannot show a longer recurrence
_IDLE = 1.0  # a score below which a step had next to no cases
_STAND_INS = 12
_HIGH = 20.0  # a score below which no alarm is sorely missed
_ADVICE = "Monitor.adaptive (--adaptive) does not have this fault."


def learned_threshold(maxima: Any, rate: float) -> float:
    """The score that a new maximum exceeds at this rate; infinite while the maxima are too few.

    It exceeds the k-th highest of n with a chance of k / (n + 1). Between ranks this interpolates.
    """
    rank = rate * (len(maxima) + 1)
    if rank < 1 - 1e-12:
        return np.inf
    return float(np.interp(rank, np.arange(1, len(maxima) + 1), np.sort(maxima)[::-1]))


def _gumbel(share: Any) -> Any:
    return -np.log(-np.log(share))


class UsualScores(NamedTuple):
    """A Gumbel distribution, fitted to the lower half of past scores. Outbreaks leave that."""

    median: float
    scale: float

    @classmethod
    def of(cls, maxima: Sequence[float], nodes: int) -> "UsualScores":
        """Scores as noise has them stand in for those that are lacking or idle."""
        scores = [each for each in maxima if each >= _IDLE]
        more = max(len(maxima) - len(scores), _STAND_INS - len(scores) // 2)
        noise = 0.9 * np.log(nodes + 2) + 1.1 * _gumbel((np.arange(more) + 0.5) / max(more, 1))
        low, median = np.quantile(np.r_[scores, noise], [0.2, 0.5]).tolist()
        scale = (median - low) / (_gumbel(0.5) - _gumbel(0.2))
        return cls(median, float(0.4 * scale + 0.6 * max(1.1, 0.22 * median)))

    def threshold(self, rate: float) -> float:
        return max(self.median + self.scale * float(_gumbel(1 - rate) - _gumbel(0.5)), 0.0)

    def recurrence(self, score: float) -> float:
        """The mean number of steps between usual scores that are as high."""
        rate = np.log(2) * np.exp(min((self.median - score) / self.scale, 50.0))
        return float(1 / max(-np.expm1(-rate), 1 / LONGEST))


def deafness(alerts: Sequence[Alert], new: Sequence[Alert]) -> Iterator[Note]:
    """Of a threshold that is a quantile of all past scores."""
    if len(alerts) < 4 or not new:
        return
    usual = float(np.quantile([each.score for each in alerts[-10 * MEMORY :]], 0.6))
    high = max(_HIGH, 5 * usual)
    if early := [each for each in new if each.threshold == np.inf and each.score > high]:
        top = max(early, key=lambda each: each.score)
        yield Note(
            f"The score reached {top.score:.0f} on {when(top.date)}, where {usual:.1f} is usual, "
            f"but there were too few past scores to raise an alarm. {_ADVICE}",
            Topic.ANSWER,
        )
    if high < new[-1].threshold < np.inf:
        yield Note(
            f"A few high scores in the past hold the threshold at {new[-1].threshold:.0f}, where "
            f"{usual:.1f} is usual, so an outbreak may raise no alarm. {_ADVICE}",
            Topic.ANSWER,
        )
