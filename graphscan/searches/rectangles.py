"""The best rectangle."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from graphscan.data.shapes import rotate
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.errors import InputError, check_number, check_whole
from graphscan.plans.base import Task
from graphscan.plans.listing import assess, doubt_sums
from graphscan.plans.regions import Regions
from graphscan.plans.restrictions import ListingSearch
from graphscan.plans.search import Scope
from graphscan.plans.sites import Lattice, ShapePlan, Sites, half_open
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import evaluate
from graphscan.solvers.rectangles import Box, Grids, Sides, list_boxes, walk_boxes
from graphscan.solvers.regions import Limits
from graphscan.solvers.tally import TIE, admit, bar_for

_MOST_CELLS = 2**24
_CHUNK = 2**16  # rectangles to list at once


class Rectangles(ListingSearch):
    """The best rectangle, exactly. Edges are not used.

    On `graphs.lattice`, or nodes (row, column) without ``pos``, rectangles are made of cells. On
    `graphs.sample_points` their sides lie at the net's coordinates. On any other graph they lie at
    the nodes' own, which takes time cubic in the number of nodes.

    Parameters
    ----------
    max_size : (int, int), optional
        The most rows and columns of a lattice.
    size : (int, int), optional
        Exactly this many rows and columns: the window scan.
    angles : sequence of float
        Turn the axes by each of these, in degrees. A turned rectangle holds the nodes whose
        ``pos`` is inside.
    {limits}
    """

    _: KW_ONLY
    max_size: tuple[int, int] | None = None
    size: tuple[int, int] | None = None
    angles: Sequence[float] = (0,)

    _scope = Scope("the best rectangle")
    _offers = frozenset(
        {Trait.RISING_RISK, Trait.FIXED_SETS, Trait.LISTED, Trait.SHAPES, Trait.GUMBEL}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("max_size", "size"):
            if (sides := getattr(self, name)) is not None:
                if np.shape(sides) != (2,):
                    raise InputError(f"{name} must be (rows, columns), not {sides!r}")
                for side in sides:
                    check_whole(f"each side of {name}", side, 1)
        if np.ndim(self.angles) != 1 or len(self.angles) == 0:
            raise InputError("angles must be a list of degrees, such as (0, 30, 60)")
        object.__setattr__(self, "angles", tuple(np.asarray(self.angles).tolist()))
        for angle in self.angles:
            check_number("each angle", angle, -360, 360, ends="[]")
        if (self.size is not None) + (self.max_size is not None) + any(self.angles) > 1:
            raise InputError("give one of size, max_size and angles")

    def _plan(self, space: Space) -> "_RectanglePlan":
        by_cells = self.size is not None or self.max_size is not None or space.facts.cell_edges
        lattice = Lattice.from_labels(space) if by_cells or space.positions_if_any is None else None
        if lattice and len(lattice.shape) != 2:
            raise InputError("Rectangles needs a lattice of two axes; ForwardSelection takes more")
        if lattice and self.size is not None and (np.array(self.size) > lattice.shape).any():
            raise InputError(f"size={self.size} does not fit in a lattice of {lattice.shape}")
        return _RectanglePlan(
            self, Sites.of(space) if lattice is None or any(self.angles) else None, lattice
        )


def _bands(values: Floats, lines: Floats, extent: Floats | None) -> tuple[Ints, Floats, Floats]:
    """Each value's band, and the bands' bounds. Only a sample has points between the lines."""
    noise = 8 * np.spacing(np.abs(values).max())
    lines = np.unique(lines)
    low = lines[np.r_[True, np.diff(lines) > noise]]
    high = lines[np.r_[np.diff(lines) > noise, True]]
    if extent is not None:
        low, high = half_open(np.r_[extent.min(), low[1:], extent.max()])
    return np.maximum(np.searchsorted(low, values, "right") - 1, 0), low, high


def _by_positions(sites: Sites, angle: float) -> Lattice:
    turned = rotate(sites.xy, angle).T[::-1]
    exact = sites.population is None or (sites.population.exact and sites.net.all())
    axes = [_bands(each, each[sites.net], None if exact else each) for each in turned]
    if len(axes[0][1]) * len(axes[1][1]) > _MOST_CELLS:
        raise InputError(
            "too many distinct coordinates for Rectangles; use gs.graphs.lattice or sample_points"
        )
    cells, low, high = zip(*axes, strict=True)
    return Lattice(np.array(cells), list(low), list(high), angle)


class _RectanglePlan(ShapePlan):
    search: Rectangles

    def __init__(self, search: Rectangles, sites: Sites | None, lattice: Lattice | None) -> None:
        self.search, self.sites, self.parts = search, sites, len(search.angles)
        self.lattices = [
            _by_positions(sites, angle) if sites and (angle or not lattice) else lattice
            for angle in search.angles
        ]

    def moved(self, sites: Sites) -> "_RectanglePlan":
        return _RectanglePlan(self.search, sites, None)

    def _setting(self, task: Task) -> tuple[Lattice, Sides]:
        lattice = self.lattices[task.part]
        assert lattice is not None
        size, most = self.search.size, self.search.max_size
        rows, columns = size if size is not None else lattice.shape if most is None else most
        least = (1, 1) if size is None else size
        return lattice, Sides(int(least[0]), int(rows), int(least[1]), int(columns))

    def scan(self, task: Task) -> None:
        (lattice, sides), layer, tally = self._setting(task), task.layer, task.tally
        limits = self.limits(layer)
        baseline, taken = lattice.grid(layer.baseline), lattice.grid(task.taken.astype(float))
        for row in range(len(tally.score)):
            if bar_for(tally, row) == np.inf:
                continue
            grids = Grids(lattice.grid(layer.counts[row]), baseline, taken)
            box, left = self._best_box(
                task,
                grids,
                sides,
                limits,
                max(tally.score[row], bar_for(tally, row) * (1 - 2 * TIE)),
            )
            tally.bound[row] = max(tally.bound[row], left)
            if box is None:
                continue
            score, size = evaluate(layer.form, *grids.sums(box)), 0
            if len(tally.chosen):
                nodes, details = lattice.describe(np.array(box[::2]), np.array(box[1::2]))
                size = len(nodes)
            if admit(tally, row, score, size, 0) and size:
                task.found.append(assess(layer, nodes, 0.0, details))

    def _best_box(
        self, task: Task, grids: Grids, sides: Sides, limits: Limits, bar: float
    ) -> tuple[Box | None, float]:
        """Walk the hull; list the rectangles where sizes or limits stand in its way."""
        form, stop, walked = task.layer.form, task.watch.stop, None
        if self.search.size is None and self.search.max_size is None:
            walked, left = walk_boxes(form, grids, limits, bar, stop)
            if left == 0 or stop[0]:
                return walked, left
            bar = evaluate(form, *grids.sums(walked)) if walked else bar
        doubt_sums(task)
        box, complete = list_boxes(form, grids, sides, limits, bar, stop)
        return box if box.bottom else walked, 0.0 if complete else np.inf

    def regions(self, task: Task) -> Iterator[Regions]:
        lattice, sides = self._setting(task)
        tables: dict[int, Floats] = {}
        for columns in _ranges(lattice.shape[1], sides.least_columns, sides.most_columns, _CHUNK):
            for rows in _ranges(
                lattice.shape[0], sides.least_rows, sides.most_rows, _CHUNK // len(columns)
            ):
                yield _Boxes(lattice, rows, columns, tables)


def _ranges(size: int, least: int, most: int, chunk: int) -> Iterator[Ints]:
    """All (begin, end) of an allowed length, about `chunk` at a time."""
    lengths = np.arange(least, min(most, size) + 1)
    step = max(chunk // len(lengths), 1)
    for first in range(0, size - least + 1, step):
        begins, spans = np.meshgrid(np.arange(first, first + step), lengths, indexing="ij")
        ranges = np.c_[begins.ravel(), (begins + spans).ravel()]
        ranges = ranges[ranges[:, 1] <= size]
        yield from (ranges[at : at + chunk] for at in range(0, len(ranges), chunk))


@dataclass(frozen=True)
class _Boxes(Regions):
    """Every range of `rows` with every range of `columns`."""

    lattice: Lattice
    rows: Ints
    columns: Ints
    tables: dict[int, Floats]  # summed-area tables, which the chunks of one search share

    def sums(self, values: Floats) -> Floats:
        if id(values) not in self.tables:
            grids = np.stack([self.lattice.grid(each) for each in values.T], axis=-1)
            self.tables[id(values)] = np.pad(grids.cumsum(0).cumsum(1), ((1, 0), (1, 0), (0, 0)))
        table = self.tables[id(values)]
        strips = table[self.rows[:, 1]] - table[self.rows[:, 0]]
        sums = strips[:, self.columns[:, 1]] - strips[:, self.columns[:, 0]]
        return np.ascontiguousarray(sums.reshape(-1, values.shape[1]))

    def describe(self, region: int) -> tuple[Ints, dict[str, Any]]:
        row, column = divmod(region, len(self.columns))
        return self.lattice.describe(*np.c_[self.rows[row], self.columns[column]])
