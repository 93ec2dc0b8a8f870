"""Scoring the sets that a search lists, which lets it take any score of a set's sums."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from graphscan.plans.base import Finding, Task
from graphscan.plans.layers import Layer
from graphscan.plans.regions import Regions
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.emerging import pooled
from graphscan.solvers.forms import evaluate
from graphscan.solvers.joint import score_joint_regions
from graphscan.solvers.regions import TAKEN, Limits, score_regions
from graphscan.temporal.windows import Emerging


def doubt_sums(task: Task) -> None:
    """Withhold the proof where differences of running sums would lose a node's baseline."""
    baseline = task.layer.baseline
    if task.layer.counts[:, baseline < 1e-12 * baseline.sum()].any():
        task.tally.bound[:] = np.inf


def tally_regions(task: Task, chunks: Iterable[Regions], limits: Limits) -> None:
    if (layer := task.layer).is_joint:
        for row in task.rows():
            _tally_joint(row, chunks, limits)
        return
    counts, baseline = layer.series
    if not isinstance(layer.problem.time, Emerging):
        counts, baseline = layer.counts[:, None], layer.baseline[None]
    sizes, steps = np.where(task.taken, TAKEN, 1.0), len(baseline)
    values = np.ascontiguousarray(np.vstack([sizes, baseline, *counts]).T)
    doubt_sums(task)
    for number, regions in enumerate(chunks):
        if number and task.watch.stop[0]:
            task.tally.bound[:] = np.inf
            return
        sums = regions.sums(values)
        if layer.problem.regional:
            sums[:, 1 : 1 + steps] = _regional_baselines(layer, regions, steps)
        winner = score_regions(layer.form, sums, steps, limits, task.tally)
        if winner >= 0 and len(task.tally.chosen):
            nodes, details = regions.describe(winner)
            expected = sums[winner, 1 : 1 + steps] if layer.problem.regional else None
            task.found.append(assess(layer, nodes, 0.0, details, expected))


def _tally_joint(task: Task, chunks: Iterable[Regions], limits: Limits) -> None:
    joint, counts, baseline = task.layer.joint
    values = np.column_stack([np.where(task.taken, TAKEN, 1.0), baseline, counts[0]])
    doubt_sums(task)
    for number, regions in enumerate(chunks):
        if number and task.watch.stop[0]:
            task.tally.bound[:] = np.inf
            return
        winner = score_joint_regions(joint, regions.sums(values), limits, task.tally)
        if winner >= 0 and len(task.tally.chosen):
            nodes, details = regions.describe(winner)
            task.found.append(
                Finding(np.sort(nodes), task.tally.score[0].item(), 0.0, task.layer, details)
            )


def _regional_baselines(layer: Layer, regions: Regions, steps: int) -> Floats:
    assert layer.problem.regional is not None
    estimator, history = layer.problem.regional
    span = len(layer.problem.model.weights)
    expected = estimator.expected(regions.sums(history), span)[:, layer.steps]
    return expected if expected.shape[1] == steps else expected.sum(axis=1, keepdims=True)


def assess(
    layer: Layer, nodes: Ints, price: float, details: dict[str, Any], expected: Floats | None = None
) -> Finding:
    """Score a set afresh. An emerging cluster starts at its first step with a raised risk.

    `expected` replaces the sum of the nodes' baselines.
    """
    counts, baseline = (each[..., nodes].sum(axis=-1).ravel() for each in layer.series)
    emerging = isinstance(layer.problem.time, Emerging)
    if not emerging:
        counts, baseline = counts.sum(keepdims=True), baseline.sum(keepdims=True)
    baseline = baseline if expected is None else expected.copy()
    cases, means, starts = pooled(counts, baseline)
    scores = np.array([evaluate(layer.form, *sums) for sums in zip(cases, means, strict=True)])
    first = int(starts[(scores > 0).argmax()])
    if emerging and scores.any():
        rates = np.repeat(layer.form.sign * cases / means, np.diff(starts, append=len(counts)))
        details = details | {"rates": tuple(rates[first:].tolist())}
        layer = replace(layer, steps=slice(layer.steps.start + first, layer.steps.stop))
    if expected is not None:
        count, mean = abs(counts[first:].sum()), baseline[first:].sum()
        details = details | {"expected": float(mean), "relative_risk": float(count / mean)}
    return Finding(np.sort(nodes), float(scores.sum() - price), price, layer, details)
