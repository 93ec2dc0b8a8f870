"""Thresholds for a daily score by simulated run lengths."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from graphscan.data.inputs import NodeData
from graphscan.data.traits import Trait
from graphscan.engine import parallel
from graphscan.engine.inference import numbered_rng
from graphscan.engine.setup import Analysis, Setup
from graphscan.errors import InputError
from graphscan.solvers.arrays import Floats
from graphscan.solvers.watch import Watch
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Smoothed

SEED = 0  # of a search that is random, so that a monitor repeats itself
_CHUNK = 12  # steps simulated at once
_LONGEST = 10**6  # steps in a run


@dataclass(frozen=True)
class Simulation:
    """A monitor's scores on Poisson counts around fixed baselines, without building results."""

    analysis: Analysis
    means: Floats
    smoothed: Smoothed | None

    @classmethod
    def of(cls, setup: Setup, baseline: NodeData) -> "Simulation":
        assert setup.time is not None
        if (
            not setup.score._has(Trait.POISSON)
            or isinstance(baseline, Baseline)
            or not setup.time._span
        ):
            raise InputError(
                "run lengths are simulated under Poisson() with a fixed baseline and prospective "
                "windows; otherwise let the monitor learn its threshold from past maxima"
            )
        smoothed = setup.time if isinstance(setup.time, Smoothed) else None
        analysis = setup.analysis(
            np.zeros((len(setup.space), 1 if smoothed else setup.time._span)), baseline, False
        )
        return cls(analysis, analysis.problem.model.weights[-1], smoothed)

    def scores(self, memory: Floats, counts: Floats, watch: Watch) -> tuple[Floats, Floats]:
        """The score after each row of counts, and what later steps need to know of them."""
        if self.smoothed:
            values = np.empty((len(counts), 1, len(self.means)))
            for step, count in enumerate(counts):
                values[step] = memory = memory + self.smoothed.weight * (count - memory)
        else:
            series = np.vstack([memory, counts])
            values = sliding_window_view(series, len(memory) + 1, 0).swapaxes(1, 2)
            memory = series[len(counts) :]
        plan, problem = self.analysis.plan, self.analysis.problem
        return plan.statistics(problem, values, np.empty(0), SEED, watch)[0], memory


@dataclass(frozen=True)
class SimulatedRun:
    """One simulated run, from a new monitor's first scan. Earlier steps are in control."""

    rng: np.random.Generator
    memory: Floats  # the earlier steps of the window, or the moving average
    record: Floats  # the highest score up to each step

    @classmethod
    def start(cls, simulation: Simulation, seed: int, number: int) -> "SimulatedRun":
        rng, means = numbered_rng(number, seed), simulation.means
        earlier = len(simulation.analysis.problem.model.weights) - 1
        return cls(
            rng,
            means
            if simulation.smoothed
            else rng.poisson(means, (earlier, len(means))).astype(float),
            np.empty(0),
        )

    @property
    def highest(self) -> float:
        return float(self.record[-1]) if len(self.record) else -np.inf

    def length(self, threshold: float) -> int:
        """The steps up to and including the first alarm."""
        return int(np.searchsorted(self.record, threshold, "right")) + 1

    def extended(self, simulation: Simulation, means: Floats, watch: Watch) -> "SimulatedRun":
        steps = min(_CHUNK, max(len(self.record), 2))
        counts = self.rng.poisson(means, (steps, len(means))).astype(float)
        scores, memory = simulation.scores(self.memory, counts, watch)
        record = np.maximum.accumulate(np.r_[self.record, scores])
        return replace(self, memory=memory, record=record)


def run_until(
    simulation: Simulation,
    run: SimulatedRun,
    means: Floats,
    threshold: float,
    most: int,
    watch: Watch,
) -> SimulatedRun:
    while run.highest <= threshold and len(run.record) < most and not watch.stop[0]:
        run = run.extended(simulation, means, watch)
    return run


def threshold_for(runs: list[SimulatedRun], run_length: float) -> float | None:
    """The least threshold with this mean run length, if the runs are long enough to tell."""
    known = min(run.highest for run in runs)
    records = np.sort(np.concatenate([run.record for run in runs]))
    # A run lasts one step more than it has records up to the threshold.
    needed = int(np.ceil((run_length - 1) * len(runs))) - 1
    return float(records[needed]) if needed < len(records) and records[needed] < known else None


def run_length(
    simulation: Simulation, means: Floats, threshold: float, seed: int, number: int, watch: Watch
) -> int:
    run = run_until(
        simulation, SimulatedRun.start(simulation, seed, number), means, threshold, _LONGEST, watch
    )
    if run.highest <= threshold and not watch.stop[0]:
        raise InputError(f"a run had no alarm in {_LONGEST:,} steps; lower the threshold")
    return run.length(threshold)


def calibrate(
    simulation: Simulation,
    run_length: float,
    count: int,
    seed: int,
    n_jobs: int | None,
    progress: bool | None,
) -> float:
    """Take every run past a rising level, until the wanted threshold lies below it."""
    runs = [SimulatedRun.start(simulation, seed, number) for number in range(count)]
    level = -np.inf
    most = int(100 * run_length)
    while True:
        job = partial(_advance, simulation, runs, level, most)
        runs = parallel.run_all(job, count, n_jobs, progress, "runs")
        if (threshold := threshold_for(runs, run_length)) is not None:
            return threshold
        if min(run.highest for run in runs) <= level:
            raise InputError("the score takes too few values to reach that run length")
        # The run length grows about as fast as the share of runs that are past a level falls.
        steps = np.mean([run.length(level) for run in runs])
        share = np.clip(1 - steps / run_length, 0.03, 0.4)
        level = float(np.quantile([run.highest for run in runs], share))


def _advance(
    simulation: Simulation,
    runs: list[SimulatedRun],
    level: float,
    most: int,
    number: int,
    watch: Watch,
) -> SimulatedRun:
    return run_until(simulation, runs[number], simulation.means, level, most, watch)
