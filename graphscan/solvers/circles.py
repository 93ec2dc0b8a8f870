"""Circles and ellipses: the nested zones around each center."""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, floats
from graphscan.solvers.forms import CRITICISM, LINEAR, Form, curvature, evaluate, screened
from graphscan.solvers.jit import inline, kernel, leaf
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.regions import Limits, within
from graphscan.solvers.tally import TIE, Tally, admit, floor_for, keep


class ZoneRules(NamedTuple):
    """Which zones count, and for how much."""

    mass: Floats
    max_mass: float
    factors: Floats  # of the scores, by neighborhood, repeating
    limits: Limits


@leaf
def _is_direct(form: Form) -> bool:
    """Whether the score is proportional to the excess, not to its square."""
    return form.kind == LINEAR or form.kind == CRITICISM


@leaf
def need_of(form: Form, tally: Tally, row: int) -> float:
    floor = floor_for(tally, row)
    return floor if _is_direct(form) else math.sqrt(floor)


@leaf
def critical_count(
    form: Form, baseline: float, highest: float, factor: float
) -> tuple[float, float]:
    """Return (e, s): a zone with a count of at most e + s × need misses that row's bar.

    The score is at most k × excess², with k taken at a given largest excess. Any excess above
    the one chosen here passes the test anyway, as no need is above `highest`.
    """
    stretch = 1.0 / (factor if _is_direct(form) else math.sqrt(factor))
    if form.kind == LINEAR:
        return 0.0, stretch
    expected = form.sign * form.rate * baseline
    if form.kind == CRITICISM:
        return expected, stretch * math.sqrt(baseline * form.rate * (1.0 - form.rate))
    largest = stretch * highest / math.sqrt(curvature(form, 0.0, baseline))
    return expected, stretch / math.sqrt(curvature(form, largest, baseline))


@leaf
def set_needs(form: Form, tally: Tally, need: Floats) -> float:
    """Fill in each row's need, and return the highest that is finite."""
    highest = 0.0
    for row in range(len(need)):
        need[row] = need_of(form, tally, row)
        highest = max(highest, need[row] if need[row] < np.inf else 0.0)
    return highest


@inline
def ends_zone(neighborhoods: Neighborhoods, neighborhood: int, at: int) -> bool:
    return (
        at + 1 == neighborhoods.start[neighborhood + 1]
        or neighborhoods.distance[at + 1] > neighborhoods.distance[at]
    )


@leaf
def keep_zone(tally: Tally, neighborhoods: Neighborhoods, neighborhood: int, size: int) -> None:
    for at in range(size):
        keep(tally, at, neighborhoods.members[neighborhoods.start[neighborhood] + at])


@kernel
def scan_circles(
    neighborhoods: Neighborhoods,
    rules: ZoneRules,
    form: Form,
    columns: Floats,
    baseline: Floats,
    taken: Flags,
    tally: Tally,
) -> None:
    """Tally every zone. `columns` is nodes by rows, so the loops over rows are vectorized."""
    rows = columns.shape[1]
    count, need = floats(rows, 0.0), floats(rows, 0.0)
    highest = set_needs(form, tally, need)
    for neighborhood in range(len(neighborhoods.start) - 1):
        for row in range(rows):
            count[row] = 0.0
        zone_baseline, zone_mass, kept = 0.0, 0.0, 0
        factor = rules.factors[neighborhood % len(rules.factors)]
        for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
            node, size = neighborhoods.members[at], at + 1 - neighborhoods.start[neighborhood]
            zone_baseline, zone_mass = zone_baseline + baseline[node], zone_mass + rules.mass[node]
            if taken[node] or zone_mass > rules.max_mass:
                break
            expected, scale = critical_count(form, zone_baseline, highest, factor)
            hits, column = 0, columns[node]
            for row in range(rows):
                count[row] += column[row]
                hits += count[row] > expected + scale * need[row]
            if hits == 0 or not ends_zone(neighborhoods, neighborhood, at):
                continue
            for row in range(rows):
                if count[row] <= expected + scale * need[row]:
                    continue
                if within(rules.limits, form, count[row], zone_baseline) and admit(
                    tally,
                    row,
                    factor * evaluate(form, count[row], zone_baseline),
                    size,
                    neighborhood,
                ):
                    need[row], kept = need_of(form, tally, row), size
                    highest = max(highest, need[row] if need[row] < np.inf else 0.0)
        keep_zone(tally, neighborhoods, neighborhood, kept)


@kernel
def best_zones(
    neighborhoods: Neighborhoods,
    rules: ZoneRules,
    form: Form,
    counts: Floats,
    baseline: Floats,
    scores: Floats,
    sizes: Ints,
) -> None:
    """Raise each neighborhood's score to that of its best zone, and note that zone's size."""
    for neighborhood in range(len(neighborhoods.start) - 1):
        count, zone_baseline, zone_mass = 0.0, 0.0, 0.0
        factor = rules.factors[neighborhood % len(rules.factors)]
        for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
            node, bar = neighborhoods.members[at], scores[neighborhood] * (1.0 + TIE)
            count, zone_baseline = count + counts[node], zone_baseline + baseline[node]
            zone_mass += rules.mass[node]
            if zone_mass > rules.max_mass:
                break
            score = factor * screened(form, count, zone_baseline, bar / factor)
            if score <= bar or not ends_zone(neighborhoods, neighborhood, at):
                continue
            if within(rules.limits, form, count, zone_baseline):
                scores[neighborhood] = score
                sizes[neighborhood] = at + 1 - neighborhoods.start[neighborhood]
