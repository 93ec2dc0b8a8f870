"""Scores of several pairs of sums, one for each stream or category: a channel.

They are not convex in two sums, so only searches that list their sets can take them.
"""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, floats
from graphscan.solvers.circles import ZoneRules, ends_zone, keep_zone
from graphscan.solvers.forms import KULLDORFF, Form, curvature, deviance, evaluate, excess_of
from graphscan.solvers.jit import inline, kernel, leaf
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.regions import TAKEN, Limits, within
from graphscan.solvers.tally import Tally, admit, floor_for

MULTIVARIATE, ADJUSTED, MULTINOMIAL, ORDINAL = range(4)

_NOISE = 1e-12  # a score below this is rounding


class Joint(NamedTuple):
    combination: int
    kind: int  # of every channel's form
    sign: float
    totals: Floats  # by channel: its form's rate, total count and total baseline


@inline
def _form(joint: Joint, channel: int, sign: float) -> Form:
    totals = joint.totals
    return Form(joint.kind, sign, totals[channel, 0], totals[channel, 1], totals[channel, 2], 0.0)


@inline
def _ceiling(joint: Joint, counts: Floats, baseline: Floats) -> float:
    """The channels' own ceilings, which take no logarithm. Pooling categories only lowers a score,
    and so does subtracting the streams that point the other way."""
    ceiling, sign = 0.0, joint.sign
    for channel in range(len(counts)):
        form = _form(joint, channel, sign)
        excess = excess_of(form, sign * counts[channel], baseline[channel])
        if excess > 0.0 or (excess < 0.0 and joint.combination >= MULTINOMIAL):
            ceiling += excess * excess * curvature(form, excess, baseline[channel])
    return ceiling


@leaf
def _of_streams(joint: Joint, limits: Limits, counts: Floats, baseline: Floats) -> float:
    """The limits apply to the streams that add to the score or take from it, together."""
    score, cases, expected, total, sign = 0.0, 0.0, 0.0, 0.0, joint.sign
    for at in range(len(counts)):
        ratio = evaluate(_form(joint, at, sign), sign * counts[at], baseline[at])
        if joint.combination == ADJUSTED:
            ratio -= evaluate(_form(joint, at, -sign), -sign * counts[at], baseline[at])
        if ratio != 0.0:
            score, cases = score + ratio, cases + counts[at]
            expected += joint.totals[at, 0] * baseline[at]
            total += joint.totals[at, 1]
    pooled = Form(KULLDORFF, sign, 1.0, total, total, 0.0)
    return score if within(limits, pooled, cases, expected) else 0.0


@leaf
def _of_categories(joint: Joint, limits: Limits, counts: Floats, people: float) -> float:
    """Ordered categories are pooled until the shares of them that lie inside rise, or fall.

    Each pool is the run of categories, from the first one left, with the least such share.
    """
    score, inside, first = 0.0, people / joint.totals[0, 2], 0
    while first < len(counts):
        cases, total, last = counts[first], joint.totals[first, 1], first
        run_cases, run_total = cases, total
        for at in range(first + 1, len(counts) if joint.combination == ORDINAL else 0):
            run_cases, run_total = run_cases + counts[at], run_total + joint.totals[at, 1]
            if joint.sign * (run_cases * total - cases * run_total) <= 0.0:
                cases, total, last = run_cases, run_total, at
        score += deviance(cases, total * inside) + deviance(total - cases, total * (1.0 - inside))
        first = last + 1
    return score if people >= limits.least_count else 0.0


@inline
def _screened(joint: Joint, limits: Limits, counts: Floats, baseline: Floats, bar: float) -> float:
    """The score; or 0 if it is below `bar`, or the set outside the limits."""
    if _ceiling(joint, counts, baseline) < bar:
        return 0.0
    if joint.combination >= MULTINOMIAL:
        score = _of_categories(joint, limits, counts, baseline[0])
    else:
        score = _of_streams(joint, limits, counts, baseline)
    return score if score > _NOISE else 0.0


@kernel
def scan_joint_zones(
    neighborhoods: Neighborhoods,
    rules: ZoneRules,
    joint: Joint,
    counts: Floats,
    baseline: Floats,
    taken: Flags,
    tally: Tally,
    apart: bool,
) -> None:
    """Tally the zones of one row, whose arrays are nodes by channels.

    With `apart`, each neighborhood has a row of the tally to itself.
    """
    channels = counts.shape[1]
    count, zone_baseline = floats(channels, 0.0), floats(channels, 0.0)
    for neighborhood in range(len(neighborhoods.start) - 1):
        row, begin = neighborhood if apart else 0, neighborhoods.start[neighborhood]
        factor, floor = rules.factors[neighborhood % len(rules.factors)], floor_for(tally, row)
        mass, kept = 0.0, 0
        count.fill(0.0)
        zone_baseline.fill(0.0)
        for at in range(begin, neighborhoods.start[neighborhood + 1] if floor < np.inf else 0):
            node = neighborhoods.members[at]
            mass += rules.mass[node]
            if taken[node] or mass > rules.max_mass:
                break
            for channel in range(channels):
                count[channel] += counts[node, channel]
                zone_baseline[channel] += baseline[node, channel]
            if ends_zone(neighborhoods, neighborhood, at):
                score = factor * _screened(
                    joint, rules.limits, count, zone_baseline, floor / factor
                )
                if score > floor and admit(tally, row, score, at + 1 - begin, neighborhood):
                    floor, kept = floor_for(tally, row), at + 1 - begin
        keep_zone(tally, neighborhoods, neighborhood, kept)


@kernel
def score_joint_regions(joint: Joint, sums: Floats, limits: Limits, tally: Tally) -> int:
    """Tally the regions of one row, and return the last one that was admitted, or -1.

    A region's sums are its size, each channel's baseline, and each channel's count.
    """
    winner, split, floor = -1, 1 + len(joint.totals), floor_for(tally, 0)
    for region in range(len(sums)):
        if 0.5 < sums[region, 0] < TAKEN:
            score = _screened(joint, limits, sums[region, split:], sums[region, 1:split], floor)
            if score > floor and admit(tally, 0, score, int(sums[region, 0]), 0):
                winner, floor = region, floor_for(tally, 0)
    return winner
