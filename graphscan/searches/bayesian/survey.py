"""A quick estimate of the Bayes factor, from all round sets and from sets grown at every node.

The *evidence* of some sets is their part of the Bayes factor, as a logarithm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from graphscan.plans.averaging import Spread, log_total
from graphscan.plans.layers import Layer
from graphscan.searches.bayesian.prior import Prior
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.bayes.draws import new_stream
from graphscan.solvers.bayes.growth import MOST, Effort, grow
from graphscan.solvers.bayes.likelihood import mean_ratios
from graphscan.solvers.watch import Watch

_BLOCK = 2**20  # starts in one piece of work
_SAMPLE = 256  # grown sets that stand for them all
_LAYER, _START, _EVIDENCE, _PRIORITY = range(4)


class Grown(NamedTuple):
    """A set from the survey, and the evidence that it stands for."""

    nodes: Ints
    evidence: float


class GrownSets(NamedTuple):
    """What one piece of the growth found."""

    layer: int
    evidence: float
    rows: Floats  # for the starts with the highest priority


@dataclass(frozen=True)
class Survey:
    """Of one row of data."""

    prior: Prior
    layers: Sequence[Layer]
    key: tuple[int, ...]  # decides all random numbers
    ceiling: float = np.inf  # on the evidence by which grown sets are sampled

    @property
    def starts(self) -> int:
        """A start is a rung and a seed."""
        return (len(self.prior.ladder.effects) - self.prior.ladder.first) * len(self.prior.taken)

    @property
    def pieces(self) -> list[tuple[int, int]]:
        return [(n, at) for n in range(len(self.layers)) for at in range(0, self.starts, _BLOCK)]

    def layer(self, number: int) -> Layer:
        """A copy, whose sums are not kept: thousands of windows would fill the memory."""
        return replace(self.layers[number])

    def round_evidence(self, number: int, watch: Watch) -> Floats:
        """Of each free round set in one layer."""
        prior, layer, rounds = self.prior, self.layer(number), self.prior.family.rounds
        sums = (rounds.sums(each)[prior.free] for each in (layer.counts[0], layer.baseline))
        ratios = mean_ratios(prior.ladder.round(layer.form, *sums), prior.ladder.least_baselines)
        return ratios + (prior.log_round - np.log(len(self.layers)))

    def round_total(self, number: int, watch: Watch) -> float:
        return log_total(self.round_evidence(number, watch))

    def _effort(self, number: int) -> Effort:
        family, nodes = self.prior.family, len(self.prior.taken)
        tries = max(6000, min(12 * nodes, 400_000), nodes) / self.starts
        tries /= np.sqrt(len(self.layers))  # which share much of their evidence
        return family.effort(tries, new_stream(*self.key, 0, number))

    def _grow(self, number: int, starts: Ints, samples: Ints, watch: Watch) -> Floats:
        prior, rungs = self.prior, self.starts / len(self.prior.taken)
        target = prior.target(prior.ladder.irregular([self.layer(number)]))
        totals = grow(target, self._effort(number), starts, samples, watch.stop)
        return totals + (prior.log_seed - np.log(len(self.layers) * rungs))

    def grow(self, piece: tuple[int, int], watch: Watch) -> GrownSets:
        number, first = piece
        starts = np.arange(first, min(first + _BLOCK, self.starts))
        evidence = self._grow(number, starts, np.empty((0, MOST), np.int64), watch)
        luck = np.random.default_rng([*self.key, 1, *piece]).standard_exponential(len(starts))
        top = _highest(priority := np.minimum(evidence, self.ceiling) + luck, _SAMPLE + 1)
        rows = np.column_stack(
            [np.full(len(top), number), starts[top], evidence[top], priority[top]]
        )
        return GrownSets(number, log_total(evidence), rows)

    def _regrow(self, rows: Floats, watch: Watch) -> list[Grown]:
        samples = np.full((len(rows), MOST), -1)
        self._grow(int(rows[0, _LAYER]), rows[:, _START].astype(np.int64), samples, watch)
        sizes, evidence = (samples >= 0).sum(axis=1).tolist(), rows[:, _EVIDENCE].tolist()
        grown = zip(samples, sizes, evidence, strict=True)
        return [Grown(nodes[:size], weight) for nodes, size, weight in grown if size]

    def sample(self, growths: list[GrownSets], spread: Spread, most: int = _SAMPLE) -> list[Grown]:
        """Some of the grown sets, heaviest first, weighted so that any group's sum is unbiased.

        This is priority sampling: the first priority that is left out is the least weight.
        """
        rows = np.concatenate([np.empty((0, 4)), *(each.rows for each in growths)])
        rows = rows[_highest(rows[:, _PRIORITY], most + 1)]
        if len(rows) > most:
            last = rows[:, _PRIORITY].argmin()
            rows[:, _EVIDENCE] = np.maximum(rows[:, _EVIDENCE], rows[last, _PRIORITY])
            rows = np.delete(rows, last, axis=0)
        rows = rows[np.lexsort((rows[:, _START], rows[:, _LAYER]))]
        by_layer = [rows[rows[:, _LAYER] == number] for number in np.unique(rows[:, _LAYER])]
        grown = [each for sets in spread(self._regrow, by_layer) for each in sets]
        return sorted(grown, key=lambda each: -each.evidence)


def _highest(values: Floats, most: int) -> Ints:
    places = np.flatnonzero(values > -np.inf)
    return places[np.argpartition(-values[places], most)[:most]] if len(places) > most else places
