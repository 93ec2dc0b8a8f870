"""The plan of the searches for nested zones around centers: circles and ellipses."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, islice, product, takewhile
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.neighborhoods import TIED, Neighborhood, offsets_from
from graphscan.data.shapes import rotate
from graphscan.data.space import Space
from graphscan.plans.base import Finding, NeighborhoodPlan, Task, mass_limit
from graphscan.plans.layers import Layer, Layers, Problem, Pruner
from graphscan.plans.periods import ZoneSeries, apart, has_chords, has_running_sums, listed_cases
from graphscan.plans.regions import Regions, zones
from graphscan.plans.restrictions import ListingSearch
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.cases import Windows, scan_cases
from graphscan.solvers.circles import ZoneRules, best_zones, scan_circles
from graphscan.solvers.forms import BERNOULLI, KULLDORFF, POISSON
from graphscan.solvers.joint import scan_joint_zones
from graphscan.solvers.leaps import scan_leaps
from graphscan.solvers.neighborhoods import Neighborhoods
from graphscan.solvers.periods import Leaders
from graphscan.solvers.regions import Limits
from graphscan.solvers.tally import NEIGHBORHOOD, Tally
from graphscan.solvers.watch import Watch

_ENOUGH = 1.0  # the score above which a center puts forward a further window
_LONG = 64  # nodes in a neighborhood, below which there is too little to leap over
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
        self.search, self.max_share, self.rows = search, max_share, 256 if self.index.kept else 1024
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
        leaping = not len(task.tally.chosen) and self.index.typical >= _LONG
        if leaping and (whole := layer.whole_columns) is not None:
            return scan_leaps(neighborhoods, rules, layer.form, whole, layer.baseline, task.tally)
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

    def reaching(
        self, part: int, series: Layer, spans: Ints, taken: Flags, tally: Tally
    ) -> Flags | None:
        if len(tally.score) > 1 or not has_running_sums(series):
            return None
        zones = self.index[part].neighborhoods
        return ZoneSeries(self._rules(series), series).reaching(zones, spans, taken, tally)

    def statistics(
        self, problem: Problem, values: Floats, levels: Floats, seed: int, watch: Watch
    ) -> Floats:
        """In a retrospective scan, one pass over the zones serves all windows."""
        if not all(map(has_chords, islice(_series(problem, values), 1))):
            return super().statistics(problem, values, levels, seed, watch)
        tally = Tally.blank(len(values), levels=levels)
        share = min(self.max_share, self.index.typical / self.index.size)
        for series in _series(problem, values):
            own, parts = tally.rows(series.view.rows), range(self.parts)
            if not has_chords(series):
                layers = partial(_of_direction, series)
                super().tally_rows(layers, tally, watch)
                continue
            zones = (self.index[part].neighborhoods for part in parts)
            ZoneSeries(self._rules(series), series).tally(zones, share, own, watch)
            if getattr(problem.time, "whole_period", False):
                super().tally_rows(partial(_alone, series), tally, watch)
        return np.array([tally.score, np.where(watch.overdue(), np.inf, tally.bound)])

    def tally_rows(self, layers: Layers, tally: Tally, watch: Watch) -> None:
        if len(few := list(islice(layers(None), _FEW_WINDOWS))) < _FEW_WINDOWS:
            return super().tally_rows(lambda _: few, tally, watch)  # which keep their sums
        listed = set()
        for _, group in groupby(filter(_is_ongoing_rise, layers(None)), lambda each: id(each.view)):
            nested = list(group)
            if len(nested) >= _FEW_WINDOWS and (
                cases := listed_cases(nested[-1], len(nested[0].mass) / 2)
            ):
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
        return _finding(task.layer, float(task.tally.score[0]), *self._zone(*place))

    def _zone(self, part: int, neighborhood: int, size: int) -> tuple[Any, float, dict[str, Any]]:
        """Its nodes, the factor of its score, and further fields for its cluster."""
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
        return nodes.astype(np.int32), outline.factor, details | outline.details

    def _tightest(self, neighborhoods: Neighborhoods, neighborhood: int, size: int) -> int:
        """Of the outlines that give a center the same set and score, that with the least radius."""
        if len(self.outlines) == 1:
            return neighborhood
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
        return self.by_center_under(problem, [self.max_share], watch)[0]

    def by_center_under(
        self, problem: Problem, shares: Sequence[float], watch: Watch
    ) -> list[Iterator[Finding]]:
        """For several caps at once, since a large map's zones are built anew for each pass."""
        series, plans = list(_series(problem, problem.observed)), list(map(self.capped, shares))
        lists: list[list[Any]] = [[] for _ in shares]
        for part in range(self.parts):
            for plan, best in zip(plans, lists, strict=True):
                best += plan._best_of(part, series, watch)
        return [self._in_order(best, series) for best in lists]

    def _in_order(self, best: list[Any], series: list[Layer]) -> Iterator[Finding]:
        best.sort(key=lambda each: (-round(each[0], 9), len(each[-1][0])))
        for score, number, span, zone in best:
            (layer,) = _of_direction(series[number], None, np.array([span]))
            yield _finding(layer, score, *zone)

    def _best_of(self, part: int, series: list[Layer], watch: Watch) -> Iterator[tuple[Any, ...]]:
        """What each center puts forward: scores, with their series, window and zone."""
        zones, problem = self.index[part].neighborhoods, series[0].problem
        if problem.time._scanned_every is not None:  # all windows meet, and only the best counts
            yield from self._best_ongoing(part, series, watch)
            return
        each = (
            ZoneSeries(self._rules(own), own).by_center(zones, _ENOUGH)
            if has_running_sums(own)
            else self._leaders(part, own, watch)
            for own in series
        )
        spans = np.repeat(problem.spans, len(series), axis=0)
        for leaders in zip(*each, strict=False):
            if watch.stop[0]:
                return
            scores = np.stack([own.scores for own in leaders], axis=1).ravel()
            for at in apart(scores, spans, len(problem.model.weights), _ENOUGH):
                window, number = divmod(at, len(series))
                place = leaders[number].neighborhoods[window], leaders[number].sizes[window]
                yield float(scores[at]), number, spans[at], self._zone(part, *place)

    def _leaders(self, part: int, series: Layer, watch: Watch) -> Iterator[Leaders]:
        """For each center, one window after another."""
        count, kinds = len(self.index[part].neighborhoods.start) - 1, len(self.outlines)
        firsts, rows = np.arange(0, count, kinds), []
        for layer in takewhile(lambda _: not watch.stop[0], _of_direction(series)):
            self._raise_best(
                part, layer, scores := np.zeros(count), sizes := np.zeros(count, np.int64)
            )
            best = firsts + scores.reshape(-1, kinds).argmax(axis=1)
            rows.append((scores[best], best, sizes[best]))
        return map(Leaders, *map(np.transpose, zip(*rows, strict=True))) if rows else iter(())

    def _best_ongoing(
        self, part: int, series: list[Layer], watch: Watch
    ) -> Iterator[tuple[Any, ...]]:
        count, kinds = len(self.index[part].neighborhoods.start) - 1, len(self.outlines)
        scores, sizes, spans = np.zeros(count), np.zeros(count, np.int64), series[0].problem.spans
        found = np.zeros((count, 2), np.int64)
        for window, number in product(range(len(spans)), range(len(series))):
            if watch.stop[0]:
                return
            before, (layer,) = scores.copy(), _of_direction(series[number], None, spans[[window]])
            self._raise_best(part, layer, scores, sizes)
            found[scores > before] = window, number
        for at in (np.arange(0, count, kinds) + scores.reshape(-1, kinds).argmax(axis=1)).tolist():
            if scores[at] > 0:
                yield (
                    float(scores[at]),
                    found[at, 1],
                    spans[found[at, 0]],
                    self._zone(part, at, sizes[at]),
                )


def _finding(
    layer: Layer, score: float, nodes: Ints, factor: float, details: dict[str, Any]
) -> Finding:
    return Finding(np.sort(nodes).astype(np.int64), score, score / factor - score, layer, details)


def _series(problem: Problem, values: Floats) -> Iterator[Layer]:
    for piece, own in problem.pieces(values):
        yield from (each for view in piece.views(own, None) for each in piece.series_of(view))


def _of_direction(
    series: Layer, _: Pruner | None = None, spans: Ints | None = None
) -> Iterator[Layer]:
    layers = series.problem.layers_of(series.view, spans)
    return (each for each in layers if each.form.sign == series.form.sign)


def _alone(layer: Layer, _: Pruner | None) -> list[Layer]:
    return [layer]


def _is_ongoing_rise(layer: Layer) -> bool:
    """Whether a layer is of cases, in the high direction, in a prospective window."""
    counted = layer.form.kind in (POISSON, KULLDORFF, BERNOULLI) and layer.form.sign > 0
    plain = not layer.is_joint and layer.view.weights is None
    return counted and plain and layer.problem.time._scanned_every is not None


def _windows(nested: list[Layer]) -> Windows:
    """From the layers of ever longer windows."""
    longest, shortest = nested[-1], nested[0].steps.stop - nested[0].steps.start - 1
    baseline = longest.problem.model.weights[longest.steps][::-1].cumsum(axis=0)
    totals = [(layer.form.total_count, layer.form.total_baseline) for layer in nested]
    padded = np.array(totals[:1] * shortest + totals, float)
    return Windows(longest.form, padded, shortest, np.ascontiguousarray(baseline.T))
