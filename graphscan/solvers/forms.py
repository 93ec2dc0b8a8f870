"""Scores as functions of two sums, with their tangents and cheap ceilings.

Kernels only ever look for *high* sums. A low-direction scan negates the counts and sets
``sign = -1``, so every form rises with `count`, and is 0 unless the excess is positive.
"""

import math
from typing import NamedTuple

from graphscan.solvers.jit import leaf, leaf_kernel

LINEAR, POISSON, KULLDORFF, BINOMIAL, BERNOULLI, EXPONENTIAL, GAUSSIAN, CRITICISM, NORMAL = range(9)

_NOISE = 1e-12  # an excess this small, relative to the expected count, is rounding
_LEAST_VARIANCE = 1e-6  # as a share of the whole: below it the normal score follows its tangent


class Form(NamedTuple):
    kind: int
    sign: float = 1.0
    rate: float = 1.0  # count per unit of baseline under the null
    total_count: float = 0.0
    total_baseline: float = 0.0
    penalty: float = 0.0  # per node


@leaf
def deviance(observed: float, expected: float) -> float:
    """x log(x/e) + e - x. Every likelihood ratio here is a sum of such terms."""
    if expected <= 0.0:
        return 0.0
    excess = observed - expected
    if abs(excess) < 0.5 * expected:
        return observed * math.log1p(excess / expected) - excess
    if observed <= 0.0:
        return expected
    return observed * math.log(observed / expected) - excess


@leaf
def excess_of(form: Form, count: float, baseline: float) -> float:
    return count - form.sign * form.rate * baseline


@leaf
def has_outside(form: Form) -> bool:
    return form.kind == KULLDORFF or form.kind == BERNOULLI or form.kind == NORMAL


@leaf
def _has_controls(form: Form) -> bool:
    return form.kind == BINOMIAL or form.kind == BERNOULLI


@leaf
def _side(form: Form, cases: float, baseline: float) -> float:
    """The likelihood ratio that the inside, or the outside, of a set contributes."""
    expected = form.rate * baseline
    ratio = deviance(cases, expected)
    if _has_controls(form):
        ratio += deviance(baseline - cases, baseline - expected)
    return ratio


@leaf
def _explained(form: Form, excess: float, baseline: float) -> float:
    """The share of the variance that lies between a set and the rest. It is convex in the sums."""
    outside = form.total_baseline - baseline
    return excess * excess / (baseline * outside) if outside > 1e-9 else 0.0


@leaf
def normal_ratio(values: float, explained: float) -> tuple[float, float]:
    """The normal model's likelihood ratio, and its slope in the explained share of the variance."""
    left = max(1.0 - explained, _LEAST_VARIANCE)
    slope = 0.5 * values / left
    if left > _LEAST_VARIANCE:
        return -0.5 * values * math.log1p(-explained), slope
    return -0.5 * values * math.log(left) + slope * (explained - (1.0 - left)), slope


@leaf_kernel
def evaluate(form: Form, count: float, baseline: float) -> float:
    """The score of a set with these sums, before any penalty."""
    if form.kind == LINEAR:
        return count
    excess, cases = excess_of(form, count, baseline), form.sign * count
    if baseline <= 0.0 or excess <= _NOISE * form.rate * baseline:
        return 0.0
    if form.kind == GAUSSIAN:
        return excess * excess / (2.0 * baseline)
    if form.kind == CRITICISM:
        return excess / math.sqrt(baseline * form.rate * (1.0 - form.rate))
    if form.kind == EXPONENTIAL:
        return deviance(baseline, cases)
    if form.kind == NORMAL:
        return normal_ratio(form.total_baseline, _explained(form, excess, baseline))[0]
    ratio = _side(form, cases, baseline)
    if has_outside(form):
        ratio += _side(form, form.total_count - cases, form.total_baseline - baseline)
    return ratio


@leaf
def _bend(expected: float, shift: float) -> float:
    """k with deviance(e + shift, e) <= k shift²: 1/2e upward, and 1/(x + e) downward."""
    return 1.0 / max(expected + max(min(expected + shift, expected), 0.0), 1e-300)


@leaf
def _side_bend(form: Form, shift: float, baseline: float) -> float:
    expected = form.rate * baseline
    bend = _bend(expected, shift)
    if _has_controls(form):
        bend += _bend(baseline - expected, -shift)
    return bend


@leaf
def curvature(form: Form, excess: float, baseline: float) -> float:
    """k with score <= k e² for every excess e up to this one. Not for LINEAR or CRITICISM."""
    shift = form.sign * excess
    if form.kind == GAUSSIAN:
        return 0.5 / baseline
    if form.kind == EXPONENTIAL:
        return 0.5 / max(min(baseline + shift, baseline), 1e-300)
    if form.kind == NORMAL:  # -log(1 - g) <= g / (1 - g)
        room = baseline * (form.total_baseline - baseline) - excess * excess
        return 0.5 * form.total_baseline / max(room, 1e-200)
    bend = _side_bend(form, shift, baseline)
    if has_outside(form):
        bend += _side_bend(form, -shift, form.total_baseline - baseline)
    return bend


@leaf
def screened(form: Form, count: float, baseline: float, bar: float) -> float:
    """The score, or 0 where a ceiling that takes no logarithm shows it to be below `bar`."""
    if form.kind != LINEAR and form.kind != CRITICISM:
        excess = excess_of(form, count, baseline)
        if excess <= 0.0 or excess * excess * curvature(form, excess, baseline) < bar:
            return 0.0
    return evaluate(form, count, baseline)


@leaf
def _risk(observed: float, expected: float) -> float:
    """The fitted relative risk, kept off 0 so that its logarithm is finite."""
    return max(observed / expected, 1e-13) if expected > 0.0 else 1.0


@leaf
def _side_tangent(form: Form, cases: float, baseline: float) -> tuple[float, float]:
    """deviance(x, e) >= x log q + e (1 - q) for every q, with equality at q = x/e."""
    risk = _risk(cases, form.rate * baseline)
    per_case, per_baseline = math.log(risk), form.rate * (1.0 - risk)
    if _has_controls(form):
        risk = _risk(baseline - cases, (1.0 - form.rate) * baseline)
        per_case -= math.log(risk)
        per_baseline += math.log(risk) + (1.0 - form.rate) * (1.0 - risk)
    return per_case, per_baseline


@leaf
def _normal_tangent(
    form: Form, count: float, baseline: float, bar: float
) -> tuple[float, float, float]:
    """By the chain rule: the explained share is e²/B + e²/(N - B), over N."""
    total, excess = form.total_baseline, excess_of(form, count, baseline)
    explained = _explained(form, excess, baseline)
    ratio, slope = normal_ratio(total, explained)
    lift, drop = excess / baseline, excess / (total - baseline)
    per_excess, per_baseline = 2.0 * (lift + drop), drop * drop - lift * lift
    per_baseline -= per_excess * form.sign * form.rate
    level = bar - ratio + slope * (explained + drop * drop)
    return slope * per_excess / total, slope * per_baseline / total, level


@leaf_kernel
def tangent(form: Form, count: float, baseline: float, bar: float) -> tuple[float, float, float]:
    """Return (a, b, level) such that a set with a C + b B > level scores above `bar`.

    The plane touches the score at the given sums, and convexity keeps it below elsewhere.
    """
    if form.kind == LINEAR:
        return 1.0, 0.0, bar
    if form.kind == NORMAL:
        return _normal_tangent(form, count, baseline, bar)
    cases = form.sign * count
    if form.kind == GAUSSIAN or form.kind == CRITICISM:
        lift = excess_of(form, count, baseline) / baseline
        if form.kind == CRITICISM:  # its square is a multiple of the Gaussian score
            bar = 0.5 * bar * bar * form.rate * (1.0 - form.rate)
        return lift, -lift * (form.sign * form.rate + 0.5 * lift), bar
    if form.kind == EXPONENTIAL:
        risk = _risk(baseline, cases)
        return form.sign * (1.0 - risk), math.log(risk), bar
    per_case, per_baseline = _side_tangent(form, cases, baseline)
    if has_outside(form):
        out_case, out_baseline = _side_tangent(
            form, form.total_count - cases, form.total_baseline - baseline
        )
        per_case -= out_case
        per_baseline -= out_baseline
        bar -= out_case * form.total_count + out_baseline * form.total_baseline
    return form.sign * per_case, per_baseline, bar
