"""What each sensor's readings say for a plume, and for the sensor being broken instead."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphscan.plans.layers import Layer
from graphscan.scores.gauge import Changes
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.bayes.likelihood import Effect
from graphscan.solvers.forms import GAUSSIAN
from graphscan.solvers.plume.fit import Weights, log_ratios

FAULTS = {"stuck": 0.01, "drifting": 0.002, "offline": 0.01}  # the prior chances
_DEAF = 0.01  # that a sensor would miss any plume
_SERIES = 6  # readings, from which on a sensor can be stuck or drifting
_HOURLY = 24  # readings in a day
_TAIL = 0.1  # the chance that a reading is still affected once a pulse has passed
_WRONG = 0.01  # that the flows mislead about one reading
_MISLED, _STRAY = 0.03, 0.01  # about one sensor that the plume reaches; about any of the others


@dataclass(frozen=True)
class SensorFits:
    """Under one direction and size of effect. Arrays are steps by nodes."""

    layer: Layer
    effect: Effect
    observed: bool  # and not a replicate

    @cached_property
    def present(self) -> Flags:
        return self.layer.series[1] > 0

    @cached_property
    def are_changes(self) -> bool:
        """Whether a reading speaks of a plume's arrival, and not of its being there."""
        return isinstance(self.layer.problem.model, Changes)

    @cached_property
    def ratios(self) -> Floats:
        (counts,), baseline = self.layer.series
        if self.are_changes:
            return counts[::-1].cumsum(axis=0)[::-1]
        return log_ratios(self.effect, counts, baseline) * self.present

    @cached_property
    def bounded(self) -> Floats:
        """So that no reading alone decides where the source is."""
        if self.are_changes:
            return self.ratios
        right, wrong = np.log1p(-_WRONG), np.log(_WRONG)
        return np.logaddexp(right + self.ratios, wrong) - np.logaddexp(wrong + self.ratios, right)

    def faults(self, ratios: Floats) -> Floats:
        """By fault and node: its log-likelihood ratio, with its prior."""
        if self.are_changes:  # which no slow fault shows in
            return np.full((len(FAULTS), ratios.shape[1]), -np.inf)
        series, model = self.present.sum(axis=0) >= _SERIES, self.layer.problem.model
        zeros = self.present & (model.count == 0) & (model.expected > 0)
        zeros &= self.observed and self.layer.form.kind == GAUSSIAN
        fits = ratios.sum(axis=0), self._drift(ratios), (ratios * zeros).sum(axis=0)
        possible = series, series, zeros.any(axis=0)
        return np.where(possible, fits + np.log([*FAULTS.values()])[:, None], -np.inf)

    def _drift(self, ratios: Floats) -> Floats:
        """Alarms grow ever more frequent. A measurement fits a ramp better than a step."""
        steps = np.arange(len(ratios))
        if self.layer.form.kind != GAUSSIAN:
            return mixed(ratios, (steps[:, None] + 0.5) / len(steps)).sum(axis=0)
        (counts,), weights = self.layer.series
        z = (counts - self.layer.form.sign * weights) / np.sqrt(np.where(self.present, weights, 1))
        ramps = (steps + 1 - steps[:: len(steps) // 48 + 1, None]).clip(0)
        ramp, step = (
            ((each @ z).clip(0) ** 2 / (each**2 @ self.present).clip(1)).max(axis=0) / 2
            for each in (ramps, ramps.clip(max=1))
        )
        return ratios[::-1].cumsum(axis=0).max(axis=0) + ramp - step

    def anything(self, ratios: Floats) -> Floats:
        """By node: the log ratio of being affected from any step, until now or any other."""
        if self.are_changes:
            return np.logaddexp.reduce(ratios) - np.log(len(ratios))
        ending = np.full((len(ratios) + 1, ratios.shape[1]), -np.inf)
        for step, each in enumerate(ratios):
            ending[step + 1] = np.logaddexp(ending[step], 0.0) + each
        ended = np.logaddexp.reduce(ending) - np.log((len(ratios) + 1) / 2)
        return np.logaddexp(ending[-1], ended) - np.log(2 * len(ratios))

    def for_evidence(self) -> Weights:
        broken = np.logaddexp(np.logaddexp.reduce(self.faults(self.ratios)), np.log(_DEAF))
        return self._weights(self.ratios, 0.0 * self.ratios, broken, np.logaddexp(0.0, broken))

    def for_locating(self) -> Weights:
        """A valve that the model lacks misleads about whole sensors."""
        broken = np.logaddexp(np.logaddexp.reduce(self.faults(self.bounded)), np.log(_DEAF))
        anything = np.logaddexp(self.anything(self.bounded), 0.0)
        stray = np.log(_STRAY / max(self.present.any(axis=0).sum(), 10))
        dense = np.maximum(self.present.sum(axis=0) / _HOURLY, 1.0)  # each error is read more often
        floor, apart = (
            np.logaddexp(broken, dense * p + anything) for p in (np.log(_MISLED), stray)
        )
        model = self.layer.problem.model
        leaving = model.departures if isinstance(model, Changes) else 0.0 * self.ratios
        return self._weights(self.bounded, leaving, floor, np.logaddexp(0.0, apart))

    def _weights(self, ratios: Floats, leaving: Floats, floor: Floats, apart: Floats) -> Weights:
        """Of changes, only those count at which a stay in the plume begins or ends."""
        if self.are_changes:
            inside = ratios + np.r_[leaving[1:], 0.0 * leaving[:1]]
            terms = inside, -(ratios + leaving), 0.0 * ratios
        else:
            terms = ratios, 0.0 * ratios, mixed(ratios, _TAIL) * self.present
        inside, staying, after = (np.ascontiguousarray(each.T) for each in terms)
        return Weights(inside, staying, after, floor, apart)


def mixed(ratios: Floats, chance: Floats | float) -> Floats:
    """The log ratios of readings that are affected with some chance."""
    chance = np.clip(chance, 1e-12, 1 - 1e-12)
    return np.logaddexp(np.log1p(-chance), np.log(chance) + ratios)
