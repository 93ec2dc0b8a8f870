"""From the replicates' scores to p-values."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from typing import Literal, NamedTuple

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.data.traits import Need, Trait
from graphscan.engine import parallel
from graphscan.engine.inference import Replicates
from graphscan.engine.progress import showing
from graphscan.engine.refusals import Roles, check_need
from graphscan.errors import InputError, check_choice, check_number, check_whole
from graphscan.solvers.arrays import Floats
from graphscan.solvers.watch import Watch

Method = Literal["rank", "early", "gumbel", "satscan"]
METHODS = ("rank", "early", "gumbel", "satscan")

_ROUNDING = 1e-9  # a replicate this close to a score, relatively, ties with it
_FEWEST = 19  # finished replicates, below which no p-value could be 0.05
_ALWAYS = 5  # clusters that are listed even with a p-value of 1, which is a matter of luck
_RARE = 10  # SaTScan turns to the Gumbel distribution where the data's rank is below this


class Verdict(NamedTuple):
    p_values: list[float | None]
    undecided: int = 0
    notes: tuple[Note, ...] = ()
    maxima: Floats = np.empty(0)


@dataclass(frozen=True)
class TestOptions:
    """The options of a scan that bear on its p-values."""

    __test__ = False  # for pytest

    replicates: int = 0
    method: Method = "rank"
    max_p_value: float | None = None
    stop_after: int | None = None

    def __post_init__(self) -> None:
        check_whole("replicates", self.replicates, 0)
        check_choice("p_value", self.method, METHODS)
        if self.max_p_value is not None:
            check_number("max_p_value", self.max_p_value, 0, 1, ends="(]")
        if not self.replicates and (self.method != "rank" or self.max_p_value is not None):
            raise InputError("p_value and max_p_value need replicates, such as 999")
        if self.stop_after is not None:
            check_whole("stop_after", self.stop_after, 1)
            if self.method != "early":
                raise InputError("stop_after needs p_value='early' (--p-value early)")
        if self.method == "gumbel":
            check_whole("replicates, to fit a Gumbel distribution,", self.replicates, _FEWEST)

    def check(self, roles: Roles) -> None:
        """Only for maxima over a fixed list of sets is the Gumbel distribution known to fit."""
        if self.method in ("gumbel", "satscan"):
            need = Need(Trait.GUMBEL, "use p_value='early'")
            check_need(f"p_value={self.method!r}", need, roles)

    def fits_gumbel(self, roles: Roles) -> bool:
        score = roles["score"]
        usual = score is not None and score._has(Trait.CASES) and score._has(Trait.HIGH_ONLY)
        return self.method == "gumbel" or (self.method == "satscan" and usual and self.patience > 4)

    @property
    def patience(self) -> int:
        """After how many replicates that beat the first cluster to stop; 0 for never."""
        usual = (self.replicates + 1) // 20 if self.method in ("early", "satscan") else 0
        return self.stop_after or usual

    def lists(self, rank: int, p_value: float | None) -> bool:
        if self.max_p_value is None or p_value is None:
            return True
        return p_value <= self.max_p_value and (p_value < 1 or rank < _ALWAYS)


@dataclass(frozen=True)
class MonteCarloTest:
    """The test of some clusters' scores, the highest first."""

    test: TestOptions
    job: Replicates
    scores: Floats
    gumbel: bool
    exact: bool  # whether each replicate's own best score is wanted

    @property
    def _levels(self) -> Floats:
        return self.scores - _ROUNDING * np.abs(self.scores)

    @property
    def _stopping_level(self) -> float:
        """SaTScan does not count a tie toward stopping."""
        top = self.scores[0]
        return top + _ROUNDING * abs(top) if self.test.method == "satscan" else self._levels[0]

    def run(self, watch: Watch, n_jobs: int | None, progress: bool | None) -> Verdict:
        found, bound = self._simulate(watch, n_jobs, progress)
        stop = self._stop(np.maximum(found, bound))
        verdict = self._verdict(found, bound, stop)
        return verdict._replace(maxima=found[:stop]) if self.exact else verdict

    def _verdict(self, found: Floats, bound: Floats, stop: int | None) -> Verdict:
        highest = np.maximum(found, bound)
        reached = (highest[:stop, None] >= self._levels).sum(axis=0)
        open_ = (found[:stop, None] < self._levels) & (bound[:stop, None] >= self._levels)
        undecided = int(open_.any(axis=1).sum())
        if stop is not None:
            return self._stopped(reached, stop, undecided)
        if len(found) < self.test.replicates:
            return self._unfinished(reached, len(found), undecided)
        p_values, notes = (1 + reached) / (1 + len(found)), []
        fitted = (reached < _RARE - 1) | (self.test.method == "gumbel")
        if self.gumbel and fitted.any() and not undecided and np.ptp(found) > 0:
            p_values[fitted] = gumbel_p_values(found, self.scores[fitted])
            which = "The p-values" if fitted.all() else "The least p-values"
            notes.append(Note(f"{which} are from a Gumbel distribution fitted to the replicates."))
        return Verdict(p_values.tolist(), undecided, tuple(notes))

    def _simulate(self, watch: Watch, n_jobs: int | None, progress: bool | None) -> Floats:
        """The scores and bounds of the first replicates, as far as all were finished in time."""
        job = replace(self.job, levels=() if self.exact else (*self._levels, self._stopping_level))
        workers, patience = parallel.workers(n_jobs), self.test.patience
        first = 1 if watch.deadline < np.inf else 64 if patience else None
        batches, done = job.batches(self.test.replicates, workers, first), np.empty((2, 0))
        wave = workers if patience else len(batches)
        with showing(watch, progress, "replicates", self.test.replicates, advise=True) as bar:
            for at in range(0, len(batches), wave):
                some, work = batches[at : at + wave], partial(_in_time, job)
                results = parallel.run(work, some, watch, n_jobs, lambda b: bar.advance(len(b)))
                whole = list(takewhile(np.size, results))
                done = np.concatenate([done, *whole], axis=1)
                if len(whole) < len(some) or self._stop(done.max(axis=0)):
                    break
        return done

    def _stop(self, highest: Floats) -> int | None:
        """How many replicates it takes until enough beat the first cluster (Besag and Clifford)."""
        beating = np.flatnonzero(highest >= self._stopping_level)
        enough = 0 < self.test.patience <= len(beating)
        return int(beating[self.test.patience - 1]) + 1 if enough else None

    def _stopped(self, reached: Floats, stop: int, undecided: int) -> Verdict:
        p_values, patience = (reached / stop).tolist(), self.test.patience
        notes = [f"The replicates stopped after {stop:,}, as {patience} beat the first cluster."]
        if reached[0] > patience:
            notes.append(
                "As in SaTScan, those that tie with it are not counted. With them its p-value "
                f"would be {p_values[0]:.2g}."
            )
        return Verdict([patience / stop, *p_values[1:]], undecided, tuple(map(Note, notes)))

    def _unfinished(self, reached: Floats, finished: int, undecided: int) -> Verdict:
        """The replicate that time interrupted is likelier than others to be a high one, so it is
        counted as such. Those after it were never looked at."""
        undecided += self.test.replicates - finished
        done = f"{finished:,} of the {self.test.replicates:,} replicates"
        if finished < _FEWEST:
            note = Note(
                f"There is no p-value, as the run was cut short after {done}.", Topic.CUT_SHORT
            )
            return Verdict([None] * len(reached), undecided, (note,))
        note = Note(
            f"The run was cut short, so the p-values rest on the first {done}.", Topic.CUT_SHORT
        )
        return Verdict(((2 + reached) / (2 + finished)).tolist(), undecided, (note,))


def _in_time(job: Replicates, numbers: range, watch: Watch) -> Floats:
    """A batch's results, or none if it may have been cut short."""
    results = job(numbers, watch)
    return results[:, :0] if watch.overdue() else results


def gumbel_p_values(maxima: Floats, scores: Floats) -> Floats:
    """By the method of moments. The least is what a double can hold."""
    scale = maxima.std(ddof=1) * np.sqrt(6) / np.pi
    location = maxima.mean() - np.euler_gamma * scale
    return -np.expm1(-np.exp(((location - scores) / scale).clip(-690, 690)))
