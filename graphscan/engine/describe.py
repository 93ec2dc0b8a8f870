"""From findings by node number to the records of a result."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphscan.data.choice import Choice
from graphscan.data.dates import days_between, plain_date
from graphscan.data.inputs import Inputs, NodeData
from graphscan.data.space import Space, as_name
from graphscan.data.traits import Trait
from graphscan.engine.layer_search import Outcome
from graphscan.engine.setup import Analysis, Setup
from graphscan.plans.averaging import Estimates, ranked
from graphscan.plans.base import Finding
from graphscan.plans.layers import Problem
from graphscan.result import parts
from graphscan.result.parts import SensorPart
from graphscan.result.records import SAMPLED, Backdrop, Cluster, Course, Values
from graphscan.scores.vocabulary import Vocabulary
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import LINEAR


def cluster(outcome: Outcome, analysis: Analysis, words: Vocabulary) -> Cluster:
    finding, inputs = outcome.finding, analysis.inputs
    labels = inputs.space.nodes
    assert finding is not None
    layer = finding.layer
    fields = layer.problem.model.report(layer.form, layer.steps, finding.nodes)
    fields |= {"nodes": finding.nodes, **finding.details}
    if words.averaged:
        seen = _observations(layer.problem, layer.steps, finding.nodes, analysis)
        fields["observations"] = int(seen.sum())
    without = analysis.without_data(layer.steps, layer.problem.streams)
    if inputs.space.facts.events:
        fields["nodes"] = _with_parties(finding.nodes, without, inputs.space)
    lacking = fields["nodes"][without[fields["nodes"]]]
    if len(lacking) and not SensorPart.of(fields):
        fields["no_data"] = lacking
    fields = parts.labelled(fields, labels)
    fields.setdefault("direction", "high" if layer.form.sign > 0 else "low")
    if inputs.timed:
        fields.setdefault("start", inputs.date(layer.steps.start))
        fields.setdefault("end", inputs.date(layer.steps.stop - 1))
        fields["last_day"] = _last_day(inputs.space, fields["end"])
    return Cluster(
        score=finding.score,
        llr=finding.score + finding.price,
        optimal=outcome.optimal,
        upper_bound=outcome.upper_bound,
        streams=layer.problem.streams,
        duration=layer.steps.stop - layer.steps.start,
        **fields,
    )


def _with_parties(nodes: Ints, without_data: Flags, space: Space) -> Ints:
    """Among events, both parties of each pair belong to the group."""
    start, heads = space.graph
    parties = [heads[start[at] : start[at + 1]] for at in nodes[~without_data[nodes]]]
    return np.unique(np.concatenate([nodes, *parties]))


def _last_day(space: Space, step: Any) -> Any:
    """From the end, where most clusters lie. A monitor's dates are of another type than these."""
    days = reversed(list(space.facts.last_days.items()))
    return next((day for label, day in days if plain_date(label) == plain_date(step)), None)


def probability(estimates: Estimates, space: Space) -> dict[Hashable, float] | None:
    if estimates.probability is None:
        return None
    members = np.concatenate([np.empty(0, np.int64), *(each.nodes for each in estimates.findings)])
    return {space.nodes[at]: p for at, p in ranked(estimates.probability, members).items()}


def step_days(inputs: Inputs) -> float | None:
    """The mean length of the steps, if they have dates and there are several."""
    days = days_between(inputs.date(inputs.span - inputs.steps), inputs.date(inputs.span - 1))
    return days / (inputs.steps - 1) if days else None


def backdrop(analysis: Analysis, finding: Finding | None, words: Vocabulary) -> Backdrop:
    layer = finding and finding.layer
    problem, steps = (layer.problem, layer.steps) if layer else (analysis.problem, slice(None))
    shading, label = problem.model.shading(steps)
    label = label or words.ratio or "relative risk"
    space = analysis.inputs.space
    own = Values(space.nodes, *_own(problem, steps, slice(None), analysis, words))
    if analysis.sampled:  # a single point has no risk to speak of
        shading, label = (own.own > 0).astype(float), SAMPLED
    if finding and finding.state is not None:
        shading, label, steps = finding.state, "latest log-likelihood ratio", slice(None)
    lacking = analysis.without_data(steps, problem.streams)
    shading, no_data = np.where(lacking, np.nan, shading), np.flatnonzero(lacking).tolist()
    return Backdrop.of(space, shading, label, no_data=no_data, values=own)


def course(finding: Finding, analysis: Analysis, words: Vocabulary) -> Course:
    inputs, problem = analysis.inputs, finding.layer.problem
    streams = [analysis.streams[name] for name in problem.streams] if problem.streams else [inputs]
    observed = np.nansum([stream.history[finding.nodes] for stream in streams], axis=(0, 1))
    dates = [inputs.date(step) for step in range(inputs.span - inputs.steps, inputs.span)]
    if inputs.dates is None:
        dates = [step + analysis.plan.first_step for step in dates]
    expected = problem.model.expected[:, finding.nodes].sum(axis=1)
    if words.kind == "p-value":
        small = np.sum([stream.history[finding.nodes] <= 0.05 for stream in streams], axis=(0, 1))
        return Course(
            dates,
            small,
            0.05 * problem.model.weights[:, finding.nodes].sum(axis=1),
            "p-values up to 0.05",
        )
    if words.averaged:
        seen = np.sum([~np.isnan(each.history[finding.nodes]) for each in streams], axis=(0, 1))
        if inputs.repeats:  # whose history holds means
            observed = problem.model.count[:, finding.nodes].sum(axis=1)
            dates = dates[-inputs.span :]
            seen = problem.model.weights[:, finding.nodes].sum(axis=1)
        seen = np.where(seen > 0, seen, np.nan)
        observed, expected = observed / seen, expected / seen[-len(expected) :]
    return Course(dates, observed, expected, "mean" if words.averaged else words.own)


def suspects(analysis: Analysis, findings: list[Finding]) -> dict[Hashable, str]:
    """A sensor is unexplained only if no plume that was found explains it."""
    reasons = dict(findings[0].suspects) if findings else {}
    for nodes in (each.nodes.tolist() for each in findings[1:] if each.score > 0):
        reasons = {
            at: why for at, why in reasons.items() if why != "unexplained" or at not in nodes
        }
    for inputs in analysis.streams.values():
        reasons |= inputs.suspects
    return {analysis.inputs.space.nodes[at]: reasons[at] for at in sorted(reasons)}


def names(space: Space, clusters: list[Cluster]) -> dict[Hashable, str]:
    if not space.labelled:
        return {}
    attributes = space.source.nodes
    nodes = (
        node
        for cluster in clusters
        for listed in (cluster.probability or cluster.nodes, cluster.sources, cluster.arrival)
        for node in listed or ()
        if node in attributes
    )
    return {node: name for node in nodes if (name := as_name(attributes[node].get("name")))}


def values(finding: Finding, analysis: Analysis, setup: Setup) -> Values:
    """Of the nodes that a cluster holds, or gives a probability."""
    layer, nodes, labels = finding.layer, finding.nodes, setup.space.nodes
    listed = np.union1d(nodes, np.array([*finding.details.get("probability", ())], np.int64))
    own, expected = _own(layer.problem, layer.steps, listed, analysis, setup.score._words)
    usual = layer.form.sign * layer.form.rate * layer.baseline[nodes] * (layer.form.kind != LINEAR)
    linking = setup.search._has(Trait.EDGES) and not setup.plan.averages
    ordinary = nodes[(layer.counts[0, nodes] <= usual) & linking].tolist()
    return Values([labels[at] for at in listed.tolist()], own, expected, nodes.tolist(), ordinary)


def _observations(problem: Problem, steps: slice, nodes: Any, analysis: Analysis) -> Floats:
    streams = (analysis.streams[name] for name in problem.streams or analysis.streams)
    sizes = ((each.repeats[1] if each.repeats else each.present, each.span) for each in streams)
    return np.sum([size[nodes, -span:][:, steps].sum(axis=1) for size, span in sizes], axis=0)


def _own(
    problem: Problem, steps: slice, nodes: Any, analysis: Analysis, words: Vocabulary
) -> tuple[Floats, Floats]:
    """Sums or means over the steps; of p-values, the least."""
    seen, model = _observations(problem, steps, nodes, analysis), problem.model
    if words.kind == "p-value":
        inputs = analysis.inputs
        p = np.where(inputs.present[nodes], inputs.count[nodes], np.nan)[:, -inputs.span :]
        return np.fmin.reduce(p[:, steps], axis=1), np.full(len(seen), np.nan)
    share = np.where(seen > 0, seen if words.averaged else 1.0, np.nan)
    return model.count[steps, nodes].sum(0) / share, model.expected[steps, nodes].sum(0) / share


def as_code(data: NodeData, name: str) -> str:
    """An argument as the caller wrote it; for an array or the like, its name."""
    if isinstance(data, str | int | float | Choice | None):
        return repr(data)
    return name
