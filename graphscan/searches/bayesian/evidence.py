"""The log Bayes factor of one cluster, given the others.

It sums over the sets that hold the cluster's likeliest node, and allows for those that do not.
Round sets are summed exactly, and irregular ones are grown as the chains saw them.
"""

from dataclasses import dataclass, replace

import numpy as np

from graphscan.plans.averaging import log_total
from graphscan.plans.layers import Layer
from graphscan.searches.bayesian.peaks import Peak
from graphscan.searches.bayesian.prior import Prior
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.bayes.draws import new_stream
from graphscan.solvers.bayes.guided import Guides, guided_evidence
from graphscan.solvers.bayes.likelihood import mean_ratios
from graphscan.solvers.forms import BERNOULLI, KULLDORFF
from graphscan.solvers.watch import Watch

_LAYERS = 12  # that suit a cluster best; the rest add little


@dataclass(frozen=True)
class LocalEvidence:
    prior: Prior
    layers: list[Layer]  # those that chains moved among
    all_layers: int
    peaks: list[Peak]
    joining: Floats
    key: tuple[int, ...]

    def __call__(self, number: int, watch: Watch) -> float:
        peak, size = self.peaks[number], len(self.joining)
        others = np.zeros(size, bool)
        for other in self.peaks:
            others[other.nodes] = other is not peak and other.presence > 0.5
        graph, chances = self.prior.family.graph, peak.probability(size)
        taken = others.copy()
        taken[graph.heads[np.repeat(others, np.diff(graph.start))]] = True
        taken[peak.nodes] = False
        anchor = peak.nodes[[chances[peak.nodes].argmax()]]
        layers = [_without(layer, others) for layer in self._suiting(peak.nodes)]
        target = replace(self.prior, taken=taken).target(self.prior.ladder.irregular(layers))
        guides = Guides(anchor, np.where(taken, 0.0, self.joining)[None])
        tries = int(np.clip(2e4 / len(peak.nodes), 200, 3000))
        stream = new_stream(*self.key, 8, number)
        grown = guided_evidence(target, guides, 0, tries, stream, watch.stop) + self.prior.log_seed
        total = np.logaddexp(grown, self._rounds(anchor, taken, layers))
        return float(total - np.log(self.all_layers * min(chances[anchor[0]], 1.0)))

    def _suiting(self, nodes: Ints) -> list[Layer]:
        ratios = [self.prior.ladder.set_ratios(layer, [nodes])[0] for layer in self.layers]
        return [self.layers[at] for at in np.argsort(ratios)[-_LAYERS:]]

    def _rounds(self, anchor: Ints, taken: Flags, layers: list[Layer]) -> float:
        rounds, ladder = self.prior.family.rounds, self.prior.ladder
        marks = np.where(taken, -2.0, 0.0)
        marks[anchor] = 1.0
        holding = rounds.sums(marks)[self.prior.free] > 0
        sets, totals = self.prior.free[holding], []
        for layer in layers:
            sums = (rounds.sums(each)[sets] for each in (layer.counts[0], layer.baseline))
            ratios = mean_ratios(ladder.round(layer.form, *sums), ladder.least_baselines)
            totals.append(log_total(ratios + self.prior.log_round[holding]))
        return log_total(totals)


def _without(layer: Layer, others: Flags) -> Layer:
    """A set is compared with what lies outside all clusters."""
    form = layer.form
    count = form.total_count - form.sign * layer.counts[0, others].sum()
    baseline = form.total_baseline - layer.baseline[others].sum()
    least = 1e-9 * form.total_count
    if form.kind not in (KULLDORFF, BERNOULLI) or count <= least or baseline <= 0:
        return layer
    if form.kind == BERNOULLI and count >= baseline:
        return layer
    form = form._replace(rate=count / baseline, total_count=count, total_baseline=baseline)
    return replace(layer, form=form)
