"""Expected counts from past counts."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, replace
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from graphscan.data.inputs import Estimator, Inputs, NodeData, group_numbers
from graphscan.data.margins import independent
from graphscan.data.notes import Topic
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_choice, check_number, check_whole
from graphscan.solvers.arrays import Floats, Ints
from graphscan.temporal import adaptive

METHODS = (
    *("all_mean", "all_max", "strat_mean", "strat_max"),
    *("strat_ewma", "adj_ewma", "strat_ewlr", "adj_ewlr"),
    *("all_kull", "strat_kull", "adaptive"),
)
_MEMORY = 500  # past steps, beyond which more would hardly lessen an estimate's error
_FLOOR = 1 / 56
_PAIR = 2.0  # events in all steps: a pair is a node only because it has one, so one is no surprise


class EstimateError(NamedTuple):
    """How far estimates may be from the truth. Arrays are steps by nodes."""

    worth: Floats  # a plain mean of so many steps would be as good
    group: Ints  # by step: those with one number err together
    least: Floats | float  # the level without the trend, which may be chance


class Baseline(Estimator):
    """Estimate each node's expected counts from its own history. Pass it as ``baseline=``.

    Steps without data are skipped, and a node with no data in its past gets no baseline.
    Only the steps before the scanned window are used, except by the Kull methods. As
    ``Gaussian(std=Baseline(...))`` it gives the past counts' scatter around the estimate.

    Parameters
    ----------
    method : str
        "all_mean", "all_max", "strat_mean", "strat_max", "strat_ewma", "adj_ewma", "strat_ewlr",
        "adj_ewlr", "all_kull", "strat_kull" or "adaptive".

        "all" uses every past step, "strat" those at the same point of the period (the same
        weekday), and "adj" every step after dividing out the node's own weekday effects. EWMA is
        an exponentially weighted mean and EWLR such a linear trend. Kull is the node's total
        times the step's share of all cases.

        "adaptive" is for real series of counts. It follows weekdays, seasons and region-wide waves,
        keeps past outbreaks and backlogs out, and gives `NegativeBinomial` its variance.
    history : int, optional
        The past steps to use. By default four periods for a mean or a maximum, 260 for "adaptive",
        and else all.
    period : int
        The steps in a cycle: 7 for days in a week.
    half_life : float
        The age, in steps, at which EWMA and EWLR halve a step's weight.
    floor : float
        The least baseline, so that a first case does not score infinitely. The default is half a
        case in 28 steps. The default holds only for whole numbers, since measurements have a unit.
        Among `graphs.events` it is two events in all the steps that are used.
        The least standard deviation is the floor's square root.
    level : {"BATS", "CATS", "RATS"}
        Estimate for each node; or for each of the `cells`, shared out by past cases; or for each
        region that a search of shapes lists, which allows no replicates. The levels differ
        for the max and adj methods, and in where the floor applies.
    cells : str or mapping, optional
        For "CATS", each node's cell.

    Examples
    --------
    >>> Baseline("all_mean", history=3).expected([[9, 1, 2, 3, 50]], steps=1)
    array([[2.]])

    References
    ----------
    Neill, Moore, Sabhnani and Daniel (2005). Detection of emerging space-time clusters.
    """

    method: str = "all_mean"
    _: KW_ONLY
    history: int | None = None
    period: int = 7
    half_life: float = 14.0
    floor: float = _FLOOR
    level: Literal["BATS", "CATS", "RATS"] = "BATS"
    cells: NodeData = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_whole("period", self.period, 1)
        if self.history is not None:
            check_whole(f"history for {self.method}", self.history, max(self._least_past, 1))
        check_number("half_life", self.half_life, ends="(]")
        check_number("floor", self.floor, ends="()")
        check_choice("level", self.level, ("BATS", "CATS", "RATS"))
        if (self.level == "CATS") != (self.cells is not None):
            raise InputError("level='CATS' and cells= go together")
        if self.method == "adaptive" and self.level != "BATS":
            raise InputError("the adaptive baseline is for each node; use level='BATS'")

    def _needs(self) -> Iterator[Need]:
        yield Need(Trait.WINDOWS, "pass baseline= for every step")
        if self.level == "RATS":
            yield from (
                Need(each, "use level='BATS'") for each in (Trait.POISSON, Trait.FIXED_SETS)
            )

    def expected(self, counts: ArrayLike, steps: int = 1) -> Floats:
        """The baselines of the last `steps` steps, for counts of shape (series, all steps)."""
        return np.maximum(self._fit(counts, steps, False), self.floor)

    def std(self, counts: ArrayLike, steps: int = 1) -> Floats:
        """The standard deviations that go with `expected`.

        A series that never varied gets the median of the others, or a hundredth of its level.
        Only counts under 10, which can stay level by chance, get the floor instead.
        """
        window, std = self._window(counts, steps), np.sqrt(self._fit(counts, steps, True))
        if self.floor != _FLOOR:
            return np.maximum(std, np.sqrt(self.floor))
        level, whole = np.nan_to_num(np.abs(self._fit(counts, steps, False))), _whole(window)
        varied = std > 1e-9 * level
        usual = (
            np.median(std[varied]) if varied.any() else 0.01 * np.where(level, level, _size(window))
        )
        std = np.where(varied | np.isnan(std) | (whole & (level < 10)), std, usual)
        return np.maximum(std, np.sqrt(self.floor) * whole)

    def _level(self, counts: Floats, steps: int) -> Floats:
        """The means of measurements: a series of zeros keeps its 0, and no floor has a unit."""
        window, level = self._window(counts, steps), self._fit(counts, steps, False)
        floor = self.floor * (1.0 if self.floor != _FLOOR or _whole(window) else _size(window))
        low = level < floor if self.floor != _FLOOR or _whole(window) else level <= 0
        lifted = np.any(window > 0, 1, keepdims=True) & ~np.any(window < 0, 1, keepdims=True)
        return np.where(low & lifted, floor, level)

    @property
    def _past(self) -> int | None:
        plain = 4 * self.period if self.method.endswith(("mean", "max")) else None
        return self.history or (adaptive.PAST if self.method == "adaptive" else plain)

    @property
    def _first_past(self) -> int:
        """The steps that a monitor waits for."""
        return adaptive.LEAST if self.method == "adaptive" else self._past or 4 * self.period

    @property
    def _least_past(self) -> int:
        """A value for each weekday that is told apart, and two for a trend."""
        if self.method == "adaptive":
            return adaptive.LEAST
        values = 0 if "kull" in self.method else 2 if "ewlr" in self.method else 1
        return values * self._cycle

    def _values(self, inputs: Inputs, name: str) -> Floats:
        counts = inputs.history if inputs.reported is None else inputs.history / inputs.reported
        mean = self._level if inputs.measured else self.expected
        estimate = self.std if name == "std" else mean
        if self.method == "adaptive" and name == "baseline" and not inputs.measured:
            values = self._adapted(inputs)
        elif self.cells is None:
            values = estimate(counts, inputs.span)
        else:
            cell, power = group_numbers(inputs.space, self.cells), 0.5 if name == "std" else 1
            seen = self._window(counts, inputs.span)[
                :, : None if "kull" in self.method else -inputs.span
            ]
            means = _mean(seen)
            weight, totals = np.fmax(means, self.floor), np.zeros((cell.max() + 1, counts.shape[1]))
            np.add.at(totals, cell, np.where(np.isnan(counts), weight[:, None], counts))
            share = weight / np.bincount(cell, weight)[cell]
            values = estimate(totals, inputs.span)[cell] * share[:, None] ** power
            values[np.isnan(means)] = np.nan
        inputs.note(f"The {name} is estimated from the series itself, by {self!r}.")
        if name == "baseline" and self.method == "all_mean" and not inputs.measured:
            self._note_if_swollen(inputs)
        floor = self.floor
        if name == "baseline" and inputs.space.facts.events and floor == _FLOOR:
            floor = max(_PAIR / self._window(counts, inputs.span).shape[1], floor)
            values = np.maximum(values, floor)
        if name == "baseline" and (floored := int((values == floor).any(axis=1).sum())):
            inputs.note(f"The baseline of {floored:,} of the nodes is at its floor of {floor:.3g}.")
        return values

    def _note_if_swollen(self, inputs: Inputs) -> None:
        if adaptive.is_swollen(self._window(inputs.history, inputs.span)[:, : -inputs.span]):
            inputs.note(
                "An earlier wave or backlog has inflated the baseline, which can hide a cluster. "
                'Baseline("adaptive") keeps such steps out (--adaptive).',
                Topic.DATA,
            )

    def _adapted(self, inputs: Inputs) -> Floats:
        """The means, while their variances are left with the inputs."""
        rule = "it cannot be negative under the adaptive baseline"
        inputs.require(~(inputs.history < 0), inputs.history, "count", rule)
        counts = self._window(inputs.history, inputs.span)
        reported = np.ones(inputs.steps) if inputs.reported is None else inputs.reported
        found = adaptive.forecast(counts, inputs.span, self.period, reported[-counts.shape[1] :])
        means = np.maximum(found.mean, self.floor)
        so_far = np.nan_to_num(means) * reported[-inputs.span :]
        inflation = found.clump + found.spread * so_far
        cases = counts[:, -inputs.span :]
        compared = np.nan_to_num(cases), so_far * ~np.isnan(cases), inflation
        unrest = adaptive.unrest(inputs.space.matrix(), *compared)
        inputs.inflation, inputs.clump = unrest * inflation, unrest * found.clump
        return means

    @property
    def _cycle(self) -> int:
        """The steps after which a node's level repeats."""
        return 1 if self.method.startswith("all") else self.period

    def _level_stretches(self, counts: Floats, steps: int) -> list[Floats]:
        """Parts of the past, as nodes by steps, within which a node has one level."""
        past, length = self._window(counts, steps)[:, :-steps], max(4 * self.period, 28)
        length = past.shape[1] if self._past else length
        parts = (past[:, max(end - length, 0) : end] for end in range(past.shape[1], 0, -length))
        return [
            part[:, at :: self._cycle] for part in islice(parts, 4) for at in range(self._cycle)
        ]

    def _error(self, counts: Floats, steps: int) -> EstimateError | None:
        """The estimates are nearly linear in the past counts, so nudging each shows its weight."""
        if "kull" in self.method:  # these fit the scanned steps too, which errs on the safe side
            return None
        window = self._window(counts, steps)[:, -steps - _MEMORY :]
        linear = replace(self, method=self.method.replace("max", "mean"))
        weights = (linear._fit(1 + 1e-4 * np.eye(window.shape[1]), steps, False) - 1) / 1e-4
        known = (~np.isnan(window[:, :-steps])).mean(axis=1).clip(1e-3)
        worth = np.outer(1 / (weights**2).sum(axis=0), known)
        level = replace(self, method=self.method.replace("ewlr", "ewma"))
        least = np.nan_to_num(level.expected(counts, steps).T) if level != self else 0.0
        return EstimateError(worth, np.arange(steps) % self._cycle, least)

    def _window(self, counts: Any, steps: int) -> Floats:
        check_whole("steps", steps, 1)
        counts = np.asarray(counts, dtype=float)
        if counts.ndim != 2:
            raise InputError(f"counts must have shape (series, steps), not {counts.shape}")
        past = min(counts.shape[1] - steps, self._past or counts.shape[1])
        if past < (least := self._least_past):
            raise InputError(
                f"{self!r} needs at least {least} steps before the {steps} that are scanned, and "
                f"has {max(past, 0)}; pass a longer series, or scan a shorter, prospective window"
            )
        return counts[:, counts.shape[1] - steps - past :]

    def _fit(self, counts: Any, steps: int, variance: bool) -> Floats:
        counts = self._window(counts, steps)
        if self.method == "adaptive":
            if (counts < 0).any():
                raise InputError("the adaptive baseline is for counts, which cannot be negative")
            mean, spread, clump = adaptive.forecast(counts, steps, self.period)
            return mean * (clump + spread * mean) if variance else mean
        past, phase = counts.shape[1] - steps, np.arange(counts.shape[1]) % self.period
        group = phase if self.method.startswith("strat") else np.zeros_like(phase)
        fitted = np.empty((len(counts), steps))
        for each in np.unique(group[past:]):
            times = np.flatnonzero(group == each)
            fit = self._margins if "kull" in self.method else self._extrapolate
            fitted[:, times[times >= past] - past] = fit(counts, times, past, variance)
        return fitted

    def _margins(self, counts: Floats, times: Any, past: int, variance: bool) -> Floats:
        known = ~np.isnan(counts := counts[:, times])
        fitted = np.where(known, independent(counts, known), np.nan)
        if variance:
            scatter = np.nansum((counts - fitted) ** 2, axis=1, keepdims=True)
            return scatter / np.maximum(known.sum(axis=1, keepdims=True) - 1, 1)
        return fitted[:, times >= past]

    def _extrapolate(self, counts: Floats, times: Any, past: int, variance: bool) -> Floats:
        """A weighted level or line through the past, on the scale of an average weekday."""
        before, ahead = times[times < past], times[times >= past]
        values, effects = counts[:, before], self._effects(counts[:, :past])
        if self.method.endswith("max") and not variance:
            return np.fmax.reduce(values, axis=1, keepdims=True)
        scale = effects[:, before % self.period]
        known = ~np.isnan(values)
        usable = scale > 0 if known.all() else known & (scale > 0)
        values = np.divide(values, scale, out=np.zeros_like(values), where=usable)
        weight = usable * 0.5 ** ((before[-1] - before) / self.half_life * ("ew" in self.method))
        weight /= np.maximum(weight.sum(axis=1, keepdims=True), 1e-300)

        def mean(terms: Any) -> Floats:
            return (weight * terms).sum(axis=1, keepdims=True)

        level, middle, trend = mean(values), mean(before), "ewlr" in self.method
        slope = (
            mean((before - middle) * values) / np.maximum(mean((before - middle) ** 2), 1e-12)
            if trend
            else 0.0
        )
        scale = np.where(known.any(axis=1, keepdims=True), effects[:, ahead % self.period], np.nan)
        if not variance:
            return (level + slope * (ahead - middle)) * scale
        # Fitting uses up this share of the scatter: 1/n for a plain mean.
        used = np.minimum((1 + trend) * mean(weight), 0.5)
        return mean((values - level - slope * (before - middle)) ** 2) / (1 - used) * scale**2

    def _effects(self, past: Floats) -> Floats:
        """Each weekday's mean over that of all weekdays."""
        if not self.method.startswith("adj"):
            return np.ones((1, self.period))
        means = np.column_stack([_mean(past[:, day :: self.period]) for day in range(self.period)])
        overall = _mean(means)[:, None]
        return np.divide(
            means, overall, out=np.ones_like(means), where=(overall > 0) & (means == means)
        )


def _mean(rows: Floats) -> Floats:
    """Of the values in each row that are known; NaN, without a warning, if none is."""
    with np.errstate(invalid="ignore"):
        return np.nansum(rows, axis=1) / (rows == rows).sum(axis=1)


def _whole(values: Floats) -> bool:
    return not np.nan_to_num(values % 1).any()


def _size(values: Floats) -> float:
    """A typical magnitude, or 1 if all values are 0."""
    sizes = np.abs(values[np.abs(values) > 0])
    return float(np.median(sizes)) if len(sizes) else 1.0
