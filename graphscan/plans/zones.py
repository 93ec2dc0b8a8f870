"""The plan of the searches for nested zones around centers: circles and ellipses."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.neighborhoods import TIED, Neighborhood, offsets_from
from graphscan.data.shapes import rotate
from graphscan.data.space import Space
from graphscan.plans.base import Finding, NeighborhoodPlan, Task, mass_limit
from graphscan.plans.layers import Layer, Layers, Problem
from graphscan.plans.regions import Regions, zones
from graphscan.plans.restrictions import ListingSearch
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.cases import Cases, Windows, scan_cases
from graphscan.solvers.circles import ZoneRules, best_zones, scan_circles
from graphscan.solvers.forms import BERNOULLI, KULLDORFF, POISSON
from graphscan.solvers.joint import scan_joint_zones
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.regions import Limits
from graphscan.solvers.tally import NEIGHBORHOOD, Tally
from graphscan.solvers.watch import Watch

_FEW_WINDOWS = 4  # below which listing the cases does not pay


@dataclass(frozen=True)
class Outline:
    """One kind of zone. Each center has a neighborhood for each."""

    factor: float
    details: dict[str, Any]


CIRCLE = Outline(1.0, {})


class Layout(NamedTuple):
    outlines: Sequence[Outline]
    points: Floats | None  # the centers, if they are not the nodes
    has_radii: bool
    lonlat: bool  # of the points


class ZonePlan(NeighborhoodPlan):
    narrowed: "ZonePlan | None"
    joint = True

    def __init__(
        self,
        space: Space,
        within: Neighborhood,
        search: ListingSearch,
        max_share: float,
        layout: Layout,
    ) -> None:
        super().__init__(space, within)
        self.search, self.max_share, self.rows = search, max_share, 256
        self.layout, self.outlines = layout, layout.outlines

    def capped(self, share: float) -> "ZonePlan":
        """The zones of up to this share too."""
        plan = copy.copy(self)
        plan.max_share, plan.narrowed = min(share, self.max_share), None
        return plan

    def holds_center(self, outer: Finding, inner: Finding) -> bool:
        if self.layout.points is None:
            return super().holds_center(outer, inner)
        own, other = (np.array([each.details["center_pos"]]) for each in (outer, inner))
        offset = offsets_from(other, self.layout.lonlat, own)[0]
        if ratio := outer.details.get("axis_ratio"):
            offset = rotate(offset, outer.details["angle"]) / (ratio, 1)
        return bool(np.linalg.norm(offset) <= outer.details["radius"] * (1 + TIED))

    def limits(self, layer: Layer) -> Limits:
        return self.search._limits(layer)

    def _rules(self, layer: Layer) -> ZoneRules:
        factors = np.array([each.factor for each in self.outlines])
        return ZoneRules(layer.mass, mass_limit(layer, self.max_share), factors, self.limits(layer))

    def scan(self, task: Task) -> None:
        layer, neighborhoods = task.layer, self.index[task.part].neighborhoods
        rules = self._rules(layer)
        if not layer.is_joint:
            data = layer.form, np.ascontiguousarray(layer.counts.T), layer.baseline
            return scan_circles(neighborhoods, rules, *data, task.taken, task.tally)
        joint, rows, baseline = layer.joint
        for row, counts in enumerate(rows):
            tally = task.tally.rows(slice(row, row + 1))
            scan_joint_zones(
                neighborhoods, rules, joint, counts, baseline, task.taken, tally, False
            )

    def _raise_best(self, part: int, layer: Layer, scores: Floats, sizes: Ints) -> None:
        """Raise each neighborhood's score to that of its best zone, and note that zone's size."""
        zoned = self.index[part].neighborhoods, self._rules(layer)
        if not layer.is_joint:
            return best_zones(*zoned, layer.form, layer.counts[0], layer.baseline, scores, sizes)
        joint, counts, baseline = layer.joint
        tally = Tally.blank(len(scores))._replace(score=scores, size=sizes)
        taken = np.zeros(len(baseline), bool)
        scan_joint_zones(*zoned, joint, counts[0], baseline, taken, tally, True)

    def tally_rows(self, layers: Layers, tally: Tally, watch: Watch) -> None:
        listed = set()
        for _, group in groupby(filter(_is_ongoing_rise, layers(None)), lambda each: id(each.view)):
            nested = list(group)
            if len(nested) >= _FEW_WINDOWS and (cases := _cases(nested[-1])):
                listed.add(nested[0].problem.streams)
                rules, windows = self._rules(nested[0]), _windows(nested)
                for part in range(self.parts):
                    if not watch.overdue():
                        scan_cases(self.index[part].neighborhoods, rules, cases, windows, tally)

        def left(layer: Layer) -> bool:
            return not (_is_ongoing_rise(layer) and layer.problem.streams in listed)

        if any(map(left, layers(None))):
            super().tally_rows(lambda pruner: filter(left, layers(pruner)), tally, watch)

    def regions(self, task: Task) -> Iterable[Regions]:
        circles, mass = zones(self.index[task.part].neighborhoods), task.layer.mass
        limit = mass_limit(task.layer, self.max_share) + 1e-10 * mass.sum()
        return circles.chunks(circles.sums(mass[:, None])[:, 0] <= limit)

    def finding(self, task: Task) -> Finding:
        place = task.part, int(task.tally.note[NEIGHBORHOOD]), int(task.tally.size[0])
        return self._zone(task.layer, float(task.tally.score[0]), *place)

    def _zone(self, layer: Layer, score: float, part: int, neighborhood: int, size: int) -> Finding:
        neighborhoods = self.index[part].neighborhoods
        neighborhood = self._tightest(neighborhoods, neighborhood, size)
        first = neighborhoods.start[neighborhood]
        outline = self.outlines[neighborhood % len(self.outlines)]
        nodes = neighborhoods.members[first : first + size]
        details: dict[str, Any] = {"center": int(nodes[0])}
        if self.layout.has_radii:
            details["radius"] = float(neighborhoods.distance[first + size - 1])
        if self.layout.points is not None:
            center = self.index.parts[part][neighborhood // len(self.outlines)]
            details["center_pos"] = tuple(self.layout.points[center].tolist())
        price = score / outline.factor - score
        return Finding(np.sort(nodes), score, price, layer, details | outline.details)

    def _tightest(self, neighborhoods: Neighborhoods, neighborhood: int, size: int) -> int:
        """Of the outlines that give a center the same set and score, that with the least radius."""
        start, members, distance = neighborhoods
        own = neighborhood % len(self.outlines)
        nodes = set(members[start[neighborhood] :][:size].tolist())
        alike = [
            at
            for at, outline in enumerate(self.outlines, neighborhood - own)
            if outline.factor == self.outlines[own].factor
            and set(members[start[at] : start[at + 1]][:size].tolist()) == nodes
        ]
        return min(alike, key=lambda at: distance[start[at] + size - 1])

    def by_center(self, problem: Problem, watch: Watch) -> Iterator[Finding]:
        best = [each for part in range(self.parts) for each in self._best_of(part, problem, watch)]
        best.sort(key=lambda each: (-round(each[0], 9), each[-1]))
        layers = list(problem.layers(problem.observed))
        return (self._zone(layers[layer], score, *place) for score, layer, *place in best)

    def _best_of(self, part: int, problem: Problem, watch: Watch) -> Iterator[tuple[Any, ...]]:
        """What each center puts forward: scores, with their layer, part, neighborhood and size."""
        neighborhoods, kinds = self.index[part].neighborhoods, len(self.outlines)
        scores, rows, windows = np.zeros(len(neighborhoods.start) - 1), [], []
        sizes, firsts = np.zeros(len(scores), np.int64), np.arange(0, len(scores), kinds)
        for layer in problem.layers(problem.observed):
            if watch.stop[0]:
                return
            if (
                problem.time._scanned_every is None
            ):  # else all windows meet, and only the best counts
                scores[:] = 0.0
            self._raise_best(part, layer, scores, sizes)
            best = firsts + scores.reshape(-1, kinds).argmax(axis=1)
            rows.append((scores[best], best, sizes[best]))
            windows.append((layer.steps.start, layer.steps.stop))
        steps = np.transpose(windows)
        for own, places, spans in zip(*map(np.transpose, zip(*rows, strict=True)), strict=True):
            for at in _apart(own, *steps):
                yield float(own[at]), at, part, places[at], spans[at]


def _apart(scores: Floats, starts: Ints, stops: Ints) -> Iterator[int]:
    """SaTScan's windows for one center: the best, then in turn the best that touch none before.

    Those must score above 1, and end before the last step.
    """
    free = scores > 0
    while free.any():
        yield (best := int(np.where(free, scores, 0).argmax()))
        free &= (scores > 1) & (stops < stops.max())
        free &= (stops < starts[best]) | (starts > stops[best])


def _is_ongoing_rise(layer: Layer) -> bool:
    """Whether a layer is of cases, in the high direction, in a prospective window."""
    counted = layer.form.kind in (POISSON, KULLDORFF, BERNOULLI) and layer.form.sign > 0
    plain = not layer.is_joint and layer.view.weights is None
    return counted and plain and layer.problem.time._scanned_every is not None


def _cases(longest: Layer) -> Cases | None:
    """None if they are not whole, or so many that going through every cell is quicker."""
    counts = longest.view.counts[:, longest.steps]
    rows, steps, nodes = counts.shape
    if 2 * counts.sum() > rows * nodes or max(rows, steps) >= 2**16:
        return None
    cells = np.flatnonzero(counts > 0)
    if ((values := counts.flat[cells]) % 1).any():
        return None
    row, step, node = np.unravel_index(np.repeat(cells, values.astype(np.int64)), counts.shape)
    order = np.argsort(node, kind="stable")
    start, ages = np.searchsorted(node[order], np.arange(nodes + 1)), steps - 1 - step[order]
    return Cases(start, row[order].astype(np.uint16), ages.astype(np.uint16))


def _windows(nested: list[Layer]) -> Windows:
    """From the layers of ever longer windows."""
    longest, shortest = nested[-1], nested[0].steps.stop - nested[0].steps.start - 1
    baseline = longest.problem.model.weights[longest.steps][::-1].cumsum(axis=0)
    totals = [(layer.form.total_count, layer.form.total_baseline) for layer in nested]
    padded = np.array(totals[:1] * shortest + totals, float)
    return Windows(longest.form, padded, shortest, np.ascontiguousarray(baseline.T))
