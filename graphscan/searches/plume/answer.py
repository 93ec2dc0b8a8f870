"""From the evidence to the fields of a cluster."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphscan.data.notes import Note
from graphscan.plans.averaging import LEAST, finding_for, likeliest
from graphscan.plans.base import Finding
from graphscan.searches.plume.evidence import Evidence, log_bayes_factor
from graphscan.searches.plume.forecast import MIDDLE, Forecast, median_stop, quantile
from graphscan.searches.plume.hypotheses import Hypotheses
from graphscan.searches.plume.posterior import SourcePosterior
from graphscan.searches.plume.sampling import grab_samples
from graphscan.searches.plume.sensors import corrected
from graphscan.searches.plume.suspects import suspects_of
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.watch import Watch

_LISTED = 0.999  # the chance that the source is among those listed
_WIDER = 0.6  # the power of the sources' chances where some readings are unexplained
_CLEAR = 2.5  # the log ratio of a step, from which a picture shows its sensor as alarming
_RECENT = 3  # steps that make a sensor's state in a picture


def answer(evidence: Evidence, watch: Watch) -> Finding:
    hypotheses, sensors = evidence.hypotheses, evidence.sensors
    terms = list(evidence.terms(evidence.problem.observed))
    best, score = max(terms, key=lambda term: term.evidence), log_bayes_factor(terms)
    readings, weights = best.readings, best.readings.bounded
    posterior = SourcePosterior.of(evidence, readings.for_locating())
    forecast = Forecast.of(hypotheses, posterior, evidence.table.costs)
    suspects = suspects_of(readings, forecast.past.T, score, sensors)
    probability = forecast.past[:, -1].clip(0, 1) * hypotheses.allowed
    # Readings overrule the flows only downstream of the source; other alarms are another plume's.
    within = sensors & forecast.downstream & ~suspects.broken & (not readings.are_changes)
    probability[within] = corrected(forecast.past[within], weights.T[within])
    nodes = likeliest(probability) if probability.any() else posterior.sources[:1]
    first, timing = _timing(hypotheses, posterior.chances.sum(axis=0))
    layer = replace(readings.layer, steps=slice(first, len(weights)))
    finding = finding_for(nodes, score, layer, probability, *map(Note, hypotheses.clock.notes))
    sources = posterior.of_sources(len(sensors)) ** (_WIDER if suspects.unexplained else 1.0)
    details = {
        "sources": _ranked(sources / sources.sum()),
        "arrival": _arrival(hypotheses, forecast, nodes),
        "grab_samples": grab_samples(forecast),
    }
    details |= finding.details | timing | _demand(hypotheses, forecast, probability)
    latest = (
        weights.max(axis=0) - _CLEAR if readings.are_changes else weights[-_RECENT:].sum(axis=0)
    )
    state = np.where(evidence.reported(_RECENT), latest, np.nan)
    finding = replace(finding, price=best.llr - score, details=details, state=state)
    return replace(finding, suspects=suspects.reasons)


def _ranked(chances: Floats) -> dict[int, float]:
    order = np.argsort(-chances, kind="stable")
    listed = max(np.searchsorted(chances[order].cumsum(), _LISTED) + 1, (chances > LEAST).sum())
    order = order[: min(max(listed, 10), np.count_nonzero(chances))]
    return dict(zip(order.tolist(), chances[order].clip(0, 1).tolist(), strict=True))


def _timing(hypotheses: Hypotheses, chances: Floats) -> tuple[int, dict[str, Any]]:
    """The step nearest the median start. A start well before the window keeps its own time."""
    clock, begun = hypotheses.clock, chances.sum(axis=0).cumsum()
    stop = median_stop(hypotheses, chances)
    low, median, high = (
        hypotheses.starts[quantile(begun, share)] for share in (0.05, MIDDLE, 0.95)
    )
    first, early = clock.nearest(median), median < clock.hours[0] - clock.step - 1e-9
    start = median if early else clock.hours[first]
    return first, {
        "start": clock.time(median) if early else clock.labels[first],
        "stop": None if stop is None else clock.time(max(stop, start)),
        "end": clock.labels[-1],
        "start_range": (clock.time(min(low, start)), clock.time(max(high, start))),
    }


def _arrival(hypotheses: Hypotheses, forecast: Forecast, nodes: Ints) -> dict[int, Any]:
    """Of the cluster's nodes, and of all that are more likely than not to be reached."""
    reached, hours = forecast.arrivals()
    hours[nodes] = np.minimum(hours[nodes], hypotheses.clock.now)
    listed = np.union1d(nodes, np.flatnonzero((reached >= 0.5) & hypotheses.allowed))
    listed = listed[np.argsort(hours[listed], kind="stable")]
    return dict(
        zip(listed.tolist(), map(hypotheses.clock.time, hours[listed].tolist()), strict=True)
    )


def _demand(hypotheses: Hypotheses, forecast: Forecast, probability: Floats) -> dict[str, Any]:
    transport, clock = hypotheses.transport, hypotheses.clock
    hours = transport.coming(clock)
    if (demands := transport.demands(hours)) is None:
        return {}
    chances = np.c_[probability, forecast.coming[:, 1:]] * hypotheses.allowed[:, None]
    totals = (chances * demands).sum(axis=0).tolist()
    series = dict(zip(map(clock.time, hours), totals, strict=True))
    return {"demand": series, "demand_unit": transport.demand_unit}
