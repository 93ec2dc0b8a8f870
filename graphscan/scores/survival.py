"""Times to an event, some of which are censored."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphscan.data.inputs import Inputs, NodeData
from graphscan.data.repeats import Repeats, cell_sums, split_repeats
from graphscan.data.traits import Trait
from graphscan.errors import InputError
from graphscan.scores.base import DirectedScore, Reads
from graphscan.scores.model import Model, View, conditional_form
from graphscan.scores.vocabulary import Vocabulary
from graphscan.solvers.arrays import Floats
from graphscan.solvers.forms import KULLDORFF


class Survival(DirectedScore):
    """Times to an event, such as death, given as `count`. No baseline is read.

    A node has one individual's time, or a list of them; with time, one of those for each step. The
    score is Kulldorff's for the events against the time of follow-up. That is the likelihood ratio
    of exponential times, and a high cluster is one of short survival. Replicates shuffle the
    individuals, so p-values hold even if the times are not exponential.

    Parameters
    ----------
    censored : str, mapping or array
        In the shape of the times: 1 where follow-up ended without the event, and otherwise 0.
        Pass 0 if none did.
    direction : {"high", "low", "both"}

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> months = [[2, 3], [1, 4, 2], [30, 41], [36]]
    >>> score = gs.Survival(censored=[[0, 0], [0, 0, 1], [0, 1], [1]])
    >>> best = gs.scan(nx.path_graph(4), months, score=score).best
    >>> sorted(best.nodes), best.count, round(best.expected, 2)
    ([0, 1], 4.0, 0.5)

    References
    ----------
    Huang, Kulldorff and Gregorio (2007). A spatial scan statistic for survival data.
    """

    censored: NodeData = "censored"

    _offers = frozenset({Trait.CONVEX, Trait.COUNTED})
    _reads = Reads(baseline=False, repeats=True, individuals=True)
    _words = Vocabulary("short survival", "long survival", own="events")

    def _model(self, inputs: Inputs) -> Model:
        (times, sizes), censored = self._individuals(inputs)
        cells = np.repeat(np.arange(sizes.size), sizes.ravel().astype(np.int64))
        for values, wrong, rule in (
            (times, times <= 0, "its time must be above 0"),
            (censored, ~np.isin(censored, (0, 1)), "censored must be 0 or 1"),
        ):
            if wrong.any():
                node = inputs.space.nodes[cells[wrong.argmax()] // sizes.shape[1]]
                raise InputError(f"an individual at node {node!r} has {values[wrong][0]:g}: {rule}")
        events, sums = 1.0 - censored, partial(cell_sums, cells, sizes.shape, inputs.span)
        inputs.history = cell_sums(cells, sizes.shape, inputs.steps, events).T
        inputs.note(
            f"There are {len(times):,} individuals, and {censored.sum():,.0f} are censored."
        )
        form, count, time = conditional_form(KULLDORFF, events, times), sums(events), sums(times)
        draw = partial(_shuffled, sums, events, times)
        model = _Survivors(form, count, time, draw, count, form.rate * time, sizes.sum(axis=1))
        return replace(model, scratch=2 * count.size, against_outside=True)

    def _individuals(self, inputs: Inputs) -> tuple[Repeats, Floats]:
        """Their times, and whether each is censored."""
        given, space = self.censored, inputs.space
        if isinstance(given, str) and not any(x is not None for x in space.attribute(given)):
            raise InputError(
                f"no node has the attribute {given!r}; say which times are censored, "
                "or that none is, with Survival(censored=0) (--censored 0)"
            )
        if inputs.repeats is None:
            flags = inputs.beside(given, "censored")[inputs.present]
            return Repeats(inputs.count[inputs.present], 1.0 * inputs.present), flags
        times = inputs.repeats.within(inputs.present)
        if isinstance(given, int | float):
            return times, np.full(len(times.values), float(given))
        lists = split_repeats(space, given, inputs.timed)[1]
        if lists is None or not np.array_equal(lists.sizes, inputs.repeats.sizes):
            raise InputError("censored needs a list as long as each list of times")
        return times, lists.within(inputs.present).values


class _Survivors(Model):
    """A replicate moves the follow-up with the events, so each row has a baseline of its own."""

    @property
    def observed(self) -> Floats:
        return np.stack([self.values, self.weights])

    def views(self, values: Floats, promising: Callable[[View], bool] | None) -> Iterator[View]:
        for row, (events, time) in enumerate(values):
            yield View(events[None], self.form, slice(row, row + 1), weights=time)


def _shuffled(
    sums: Any, events: Floats, times: Floats, rng: np.random.Generator, rows: int
) -> Floats:
    orders = (rng.permutation(len(times)) for _ in range(rows))
    return np.array([(sums(events[order]), sums(times[order])) for order in orders])
