"""The space-time permutation score, which needs cases and nothing else."""

from dataclasses import KW_ONLY
from functools import partial

import numpy as np

from graphscan.data.choice import added
from graphscan.data.inputs import Inputs
from graphscan.data.margins import independent
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_whole
from graphscan.scores.base import LIKELIHOOD, OF_CASES, DirectedScore, Reads, require_whole
from graphscan.scores.model import Draw, Model
from graphscan.solvers.arrays import Flags, Floats, Ints
from graphscan.solvers.forms import KULLDORFF, Form

_ROUNDS = 30  # in which each case gets a chance to swap its date


class Permutation(DirectedScore):
    """Cases by step, against what independence of place and time predicts. No baseline is read.

    A node's expected count at a step is its total times that step's share of all cases, and the
    score is Kulldorff's. Replicates permute the dates of the cases, so they need whole numbers.
    A rise that is the same everywhere cannot be seen.

    Parameters
    ----------
    direction : {"high", "low", "both"}
    period : int
        With 7, weekday by space: each weekday is a table of its own, whose dates are permuted among
        themselves. A clinic that opens only on Mondays is then no cluster.

    References
    ----------
    Kulldorff, Heffernan, Hartman, Assunção and Mostashari (2005). A space-time permutation scan
    statistic for disease outbreak detection.
    """

    _: KW_ONLY
    period: int = added(1)

    _offers = LIKELIHOOD | OF_CASES | {Trait.SUMMABLE, Trait.COMBINABLE, Trait.CASE_LISTS}
    _requires = (Need(Trait.WINDOWS),)
    _reads = Reads(baseline=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_whole("period", self.period, 1)

    def _model(self, inputs: Inputs) -> Model:
        inputs.require(inputs.count >= 0, inputs.count, "count", "it cannot be negative")
        cases, first = inputs.recent(inputs.count), inputs.count.shape[1] - inputs.span
        expected, draws = np.empty(cases.shape), []
        for at in range(min(self.period, inputs.span)):
            own = np.s_[:, (first + at) % self.period :: self.period]
            recent = np.s_[at :: self.period]
            expected[recent], draw = _table(
                inputs.count[own], inputs.present[own], len(cases[recent])
            )
            draws.append(draw)
        total = float(inputs.count.sum())
        draw = draws[0] if self.period == 1 else partial(_interleaved, draws, cases.shape)
        form = Form(KULLDORFF, 1.0, 1.0, total, total)
        return Model(form, cases, expected, draw, cases, expected, inputs.count.sum(1))

    def _check_null(self, inputs: Inputs, model: Model) -> None:
        require_whole(inputs, inputs.count, "count")
        if inputs.count.sum() >= 1e9:
            raise InputError("Permutation replicates need under a billion cases")


def _table(count: Floats, present: Flags, span: int) -> tuple[Floats, Draw]:
    """What the margins predict for the last steps, as steps by nodes, and replicates of those."""
    if not present.all() and not _whole_lines_missing(present):
        expected = independent(count, present)[:, -span:].T
        return expected, partial(_swap_dates, count.astype(np.int64), present, span)
    by_node, by_step = count.sum(1), count[:, -span:].sum(0)
    expected = np.outer(by_step, by_node) / (by_node.sum() or 1.0)
    return expected, partial(_draw, by_node.astype(np.int64), by_step.astype(np.int64))


def _interleaved(
    draws: list[Draw], shape: tuple[int, ...], rng: np.random.Generator, rows: int
) -> Floats:
    tables = np.empty((rows, *shape))
    for at, draw in enumerate(draws):
        tables[:, at :: len(draws)] = draw(rng, rows)
    return tables


def _whole_lines_missing(present: Flags) -> bool:
    """Nodes and steps that have no data at all get no cases in any permutation."""
    return np.array_equal(present, np.outer(present.any(axis=1), present.any(axis=0)))


def _swap_dates(
    count: Ints, present: Flags, span: int, rng: np.random.Generator, rows: int
) -> Floats:
    """Permute the dates by swaps between random pairs of cases, none into a cell without data."""
    homes, own = np.divmod(np.repeat(np.arange(count.size), count.ravel()), count.shape[1])
    tables, pairs = np.empty((rows, *count.shape)), len(homes) // 2
    for table in tables:
        dates = own.copy()
        for _ in range(_ROUNDS):
            one, other = rng.permutation(len(homes))[: 2 * pairs].reshape(2, pairs)
            made = present[homes[one], dates[other]] & present[homes[other], dates[one]]
            made &= rng.random(pairs) < 0.9  # or an even number of swaps would undo itself
            one, other = one[made], other[made]
            dates[one], dates[other] = dates[other], dates[one]
        table.flat = np.bincount(homes * count.shape[1] + dates, minlength=count.size)
    return np.ascontiguousarray(tables[:, :, -span:].swapaxes(1, 2))


def _draw(by_node: Ints, by_step: Ints, rng: np.random.Generator, rows: int) -> Floats:
    """Tables with the given margins: by shuffling cases, or where they are many, cell by cell."""
    nodes, steps = len(by_node), len(by_step)
    if by_node.sum() <= 4 * nodes * steps:
        homes = np.tile(np.repeat(np.arange(nodes), by_node), (rows, 1))
        cells = rng.permuted(homes, axis=1)[:, : by_step.sum()]
        cells += nodes * (np.repeat(np.arange(steps), by_step) + steps * np.arange(rows)[:, None])
        dealt = np.bincount(cells.ravel(), np.ones(cells.size), rows * steps * nodes)
        return np.asarray(dealt, float).reshape(rows, steps, nodes)
    tables = np.empty((rows, steps, nodes))
    for table in tables:
        left = by_node.copy()
        for step, cases in enumerate(by_step):
            table[step] = dealt = rng.multivariate_hypergeometric(left, cases)
            left -= dealt
    return tables
