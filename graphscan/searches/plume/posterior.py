"""How likely each source, run, duration and start is, allowing for wrong flows."""

from dataclasses import dataclass

import numpy as np

from graphscan.plans.averaging import log_total
from graphscan.searches.plume.evidence import Evidence
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.plume.fit import Weights, affected_sums

BUDGET = 40_000  # nodes, summed over the plumes that one stage traces: about 0.1 s
_REFINED = 32  # sources, at most, that are tried under every run
_IMPLAUSIBLE, _MARGIN = 0.002, 1.0  # the share of the earliest starts that is cut off; hours kept
# The log-likelihood ratio up to which readings count as independent. A pulse's tail is less sure.
_TRUSTED, _TRUSTED_OF_PULSES = 20.0, 12.0


@dataclass(frozen=True)
class SourcePosterior:
    """One row for each pair of a source and a run, sorted by source."""

    sources: Ints
    runs: Ints
    since: Floats  # the hour from which the source is traced
    chances: Floats  # rows by durations by starts; they sum to 1

    @classmethod
    def of(cls, evidence: Evidence, weights: Weights) -> "SourcePosterior":
        """All sources under the first run; the likeliest then share their mass over all runs."""
        hypotheses, ratios = evidence.hypotheses, evidence.sums(weights)
        power, transport = temper(ratios[hypotheses.allowed]), hypotheses.transport
        chances = _normalized(power * ratios + hypotheses.log_prior)
        sources = np.flatnonzero(chances.any(axis=(1, 2)))
        survey = cls(sources, 0 * sources, np.zeros(len(sources)), chances[sources])
        if transport.exact:
            return survey
        head = _leading(survey.mass, evidence.table.costs[sources] * transport.runs)
        return survey._with(head, survey._refined(head, evidence, weights, power))

    def _refined(
        self, rows: Ints, evidence: Evidence, weights: Weights, power: float
    ) -> "SourcePosterior":
        """Some sources under every run, traced from just before their plausible starts."""
        hypotheses, moments = evidence.hypotheses, evidence.moments
        runs, starts = hypotheses.transport.runs, hypotheses.starts
        by_start = self.chances.sum(axis=1)
        begun = np.vstack([by_start.sum(axis=0), by_start[rows]]).cumsum(axis=1)
        earliest = starts[(begun > _IMPLAUSIBLE * begun[:, -1:]).argmax(axis=1)] - _MARGIN
        since = np.repeat(np.minimum(earliest[1:], earliest[0]), runs)
        sources, numbers = np.repeat(self.sources[rows], runs), np.tile(np.arange(runs), len(rows))
        trace = hypotheses.transport.tracer(evidence.table.hours[: moments.columns[-1] + 1])
        plumes = map(trace, sources.tolist(), numbers.tolist(), since.tolist())
        ratios = np.vstack(
            [affected_sums(each, moments, weights, evidence.sensors) for each in plumes]
        )
        logs = np.where(
            starts < since[:, None, None], -np.inf, power * ratios + hypotheses.log_prior[sources]
        )
        return SourcePosterior(
            sources, numbers, since, _normalized(logs) * self.chances[rows].sum()
        )

    def _with(self, rows: Ints, others: "SourcePosterior") -> "SourcePosterior":
        """With other rows in the place of some."""
        pairs = zip(vars(self).values(), vars(others).values(), strict=True)
        fields = [np.concatenate([np.delete(own, rows, axis=0), new]) for own, new in pairs]
        order = np.argsort(fields[0], kind="stable")
        return SourcePosterior(*(each[order] for each in fields))

    @property
    def mass(self) -> Floats:
        return self.chances.sum(axis=(1, 2))

    def of_sources(self, size: int) -> Floats:
        return np.bincount(self.sources, self.mass, size).astype(float)

    def thinned(self, draws: int) -> "SourcePosterior":
        """A systematic sample of the rows. Those that are sure of a draw keep their own mass."""
        mass = self.mass
        if np.count_nonzero(mass) <= draws:
            return self._reweighed(mass)
        ranked = np.sort(mass)[::-1]
        shares = (ranked[::-1].cumsum()[::-1][:draws]) / np.arange(draws, 0, -1)
        share = shares[np.argmax(ranked[:draws] <= shares)]  # the mass that one draw stands for
        light = np.where(mass > share, 0.0, mass)
        drawn = np.diff(np.floor(light.cumsum() / share + 0.5), prepend=0.0)
        return self._reweighed(mass - light + share * drawn)

    def _reweighed(self, mass: Floats) -> "SourcePosterior":
        rows = np.flatnonzero(mass)
        starts = self.chances[rows] / self.mass[rows, None, None]
        chances = starts * (mass[rows, None, None] / mass.sum())
        return SourcePosterior(self.sources[rows], self.runs[rows], self.since[rows], chances)


def temper(ratios: Floats) -> float:
    """The power of the likelihood. One wrong flow misleads about many readings together, so the
    scatter of a log ratio grows as the root of its size."""
    lasting, best = ratios[:, 0].max(), ratios.max()
    trusted = _TRUSTED_OF_PULSES if best > lasting + 1 else _TRUSTED
    return float((1 + max(best, 0.0) / trusted) ** -0.5)


def _normalized(logs: Floats) -> Floats:
    return np.exp(logs - log_total(logs))


def _leading(chances: Floats, costs: Ints) -> Ints:
    order = np.argsort(-chances, kind="stable")[: min(_REFINED, np.count_nonzero(chances))]
    return order[: max(np.searchsorted(costs[order].cumsum(), BUDGET), 1)]
