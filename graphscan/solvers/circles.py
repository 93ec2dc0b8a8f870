"""Circles: the nested zones around each center, for many rows of counts at once."""

import math

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, floats
from graphscan.solvers.forms import CRITICISM, LINEAR, Form, curvature, evaluate
from graphscan.solvers.jit import kernel, leaf
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.tally import Tally, admit, floor_for, keep


@leaf
def _is_direct(form: Form) -> bool:
    """Whether the score is proportional to the excess, not to its square."""
    return form.kind == LINEAR or form.kind == CRITICISM


@leaf
def _need(form: Form, tally: Tally, row: int) -> float:
    floor = floor_for(tally, row)
    return floor if _is_direct(form) else math.sqrt(floor)


@leaf
def _critical_count(form: Form, baseline: float, highest: float) -> tuple[float, float]:
    """Return (e, s): a zone with a count of at most e + s × need misses that row's bar.

    The score is at most k × excess², with k taken at a given largest excess. Any excess above
    the one chosen here passes the test anyway, as no need is above `highest`.
    """
    if form.kind == LINEAR:
        return 0.0, 1.0
    expected = form.sign * form.rate * baseline
    if form.kind == CRITICISM:
        return expected, math.sqrt(baseline * form.rate * (1.0 - form.rate))
    largest = highest / math.sqrt(curvature(form, 0.0, baseline))
    return expected, 1.0 / math.sqrt(curvature(form, largest, baseline))


@leaf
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
    mass: Floats,
    max_mass: float,
    form: Form,
    columns: Floats,
    baseline: Floats,
    taken: Flags,
    tally: Tally,
) -> None:
    """Tally every zone. `columns` is nodes by rows, so the loops over rows are vectorized."""
    rows = columns.shape[1]
    count, need, highest = floats(rows, 0.0), floats(rows, 0.0), 0.0
    for row in range(rows):
        need[row] = _need(form, tally, row)
        highest = max(highest, need[row] if need[row] < np.inf else 0.0)
    for neighborhood in range(len(neighborhoods.start) - 1):
        for row in range(rows):
            count[row] = 0.0
        zone_baseline, zone_mass, kept = 0.0, 0.0, 0
        for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
            node, size = neighborhoods.members[at], at + 1 - neighborhoods.start[neighborhood]
            zone_baseline, zone_mass = zone_baseline + baseline[node], zone_mass + mass[node]
            if taken[node] or zone_mass > max_mass:
                break
            expected, scale = _critical_count(form, zone_baseline, highest)
            hits, column = 0, columns[node]
            for row in range(rows):
                count[row] += column[row]
                hits += count[row] > expected + scale * need[row]
            if hits == 0 or not ends_zone(neighborhoods, neighborhood, at):
                continue
            for row in range(rows):
                if count[row] > expected + scale * need[row] and admit(
                    tally, row, evaluate(form, count[row], zone_baseline), size, neighborhood
                ):
                    need[row], kept = _need(form, tally, row), size
                    highest = max(highest, need[row] if need[row] < np.inf else 0.0)
        keep_zone(tally, neighborhoods, neighborhood, kept)
