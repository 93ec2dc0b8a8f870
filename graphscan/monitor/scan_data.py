"""New steps into a monitor's history, and the history into the data of one scan."""

from dataclasses import dataclass

import numpy as np

from graphscan.data.dates import plain_date
from graphscan.data.inputs import Dated, Inputs, NodeData
from graphscan.data.streams import Streams
from graphscan.data.traits import Trait
from graphscan.engine.setup import Setup
from graphscan.errors import InputError
from graphscan.monitor.history import History
from graphscan.monitor.merging import Steps
from graphscan.solvers.arrays import Floats
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Smoothed, Time

_WARMUP = 28  # steps, for a score that takes its expectations from the series itself


@dataclass(frozen=True)
class ScanData:
    setup: Setup
    time: Time
    baseline: NodeData

    def __post_init__(self) -> None:
        self.setup.check(self.baseline)

    @property
    def _estimators(self) -> list[Baseline]:
        score = self.setup.score
        used = *score._estimators, self.baseline if score._reads.baseline else None
        return [each for each in used if isinstance(each, Baseline)]

    @property
    def _reads_all(self) -> bool:
        """Whether the score takes its expectations from the series itself."""
        return any(need.trait is Trait.WINDOWS for need in self.setup.score._needs())

    @property
    def least_steps(self) -> int:
        """How many steps the first scan waits for."""
        pasts = [each._first_past for each in self._estimators]
        pasts += [_WARMUP] if self._reads_all else []
        return self.time._span + max(pasts) if pasts else self.time._least_steps

    @property
    def most_steps(self) -> int | None:
        """How many steps a scan reads; None for all."""
        pasts = [each._past for each in self._estimators]
        if self._reads_all or None in pasts:
            return None
        return max(self.least_steps, self.time._span + max(filter(None, pasts), default=0))

    @property
    def forgets(self) -> bool:
        """Whether a scan rests on `most_steps` alone."""
        return not isinstance(self.time, Smoothed)

    @property
    def may_be_late(self) -> bool:
        """Whether the values are cases, of which only a share may be expected so far."""
        score = self.setup.score
        counted = score._has(Trait.CASE_LISTS) and score._reads.baseline
        return counted and not isinstance(self.time, Smoothed)

    def read(
        self, history: History, count: NodeData, baseline: NodeData, span: int | None
    ) -> Steps:
        """In a series, a step that was seen already may lack values."""
        score, estimated = self.setup.score, isinstance(self.baseline, Baseline)
        if baseline is not None and estimated:
            raise InputError(
                "this monitor estimates baselines; to give them, make it with baseline=None"
            )
        given = score._reads.baseline and not estimated
        if score._reads.individuals:
            raise InputError(f"a Monitor cannot take {score!r}; use scan or a Scanner")
        if isinstance(count, Streams) and count.combine != "sum":
            raise InputError("a Monitor takes only streams that are summed; use scan or a Scanner")
        split = self.setup.split(count, self.baseline if baseline is None else baseline)
        streams = tuple(split) if isinstance(count, Streams) else None
        if history.dates and streams != history.streams:
            raise InputError(f"this monitor's streams are {history.streams}, not {streams}")
        history.streams, history.best_subset = streams, getattr(count, "best_subset", False)
        partial = self.setup.partial or (span is not None and bool(history.dates))
        each = [
            Inputs(self.setup.space, c, b if given else None, span, partial)
            for c, b in split.values()
        ]
        each[0].check_aligned(each[1:])
        dates = [] if each[0].dates is None else list(map(plain_date, each[0].dates))
        seen = set(history.dates if dates else ())
        for inputs in each:
            if partial and not (self.setup.partial or self.setup.space.allow_missing):
                inputs.require_data(np.array([date not in seen for date in dates] or True))
            self._check(inputs, given, partial)
        # A cell without a baseline has no data either, and is kept as NaN.
        baselines = np.array([inputs.baseline() for inputs in each]) if given else None
        counts = np.array([np.where(inputs.present, inputs.history, np.nan) for inputs in each])
        return Steps(counts, baselines, dates)

    def _check(self, inputs: Inputs, given: bool, partial: bool) -> None:
        """Refuse what the score would, since a bad step that was kept would spoil later scans."""
        score = self.setup.score
        if score._estimators:
            return  # the Gaussian scores take any finite value
        if not given:
            shape = inputs.history.shape if inputs.timed else -1
            count = inputs.history.reshape(shape)
            dated = count if inputs.dates is None else Dated(count, inputs.dates)
            inputs = Inputs(
                inputs.space,
                dated,
                np.abs(count) + 1,
                0 if inputs.timed else None,
                partial,
            )
        score._model(inputs)

    def data(self, history: History, last: int, reported: Floats) -> list[NodeData]:
        """The count and the baseline for a scan that ends with some step."""
        if isinstance(self.time, Smoothed) and history.baselines:
            averages, own = history.averages(self.time, last), np.s_[last : last + 1]
            return [_series(history, [each], own, averaged=True) for each in averages]
        steps = np.s_[max(last + 1 - (self.most_steps or last + 1), 0) : last + 1]
        late = reported[steps] if reported[last] < 1 else None
        counts = _series(history, history.counts[steps], steps, late)
        if not history.baselines:
            return [counts, self.baseline]
        return [counts, _series(history, history.baselines[steps], steps)]


def _series(
    history: History,
    values: list[Floats],
    steps: slice,
    reported: Floats | None = None,
    averaged: bool = False,
) -> NodeData:
    labels = history.dates[steps], averaged, history.dates[0], reported
    series = [Dated(each, *labels) for each in np.stack(values, axis=-1)]
    if history.streams is None:
        return series[0]
    return Streams(dict(zip(history.streams, series, strict=True)), best_subset=history.best_subset)
