"""SaTScan's normal model, for measurements whose mean and variance are unknown."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from graphscan.data.inputs import Inputs
from graphscan.data.repeats import cell_sums
from graphscan.data.traits import Trait
from graphscan.scores.base import LIKELIHOOD, DirectedScore, Reads
from graphscan.scores.model import Model, presence, shuffler
from graphscan.scores.vocabulary import MEASUREMENTS
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import NORMAL, Form


class Normal(DirectedScore):
    """Any measurement, given as `count`, whose mean differs in a cluster. No baseline is read.

    The score of N values is ``(N / 2) log(σ₀² / σ²)``, where σ₀² is their variance about the
    overall mean, and σ² that about the means inside and outside the set. It does not depend on the
    unit. Replicates permute the values, so p-values hold even if these are not normal.

    A node may have a list of measurements, such as one for each patient; with time, a list for
    each step. Replicates then permute the single measurements.

    Parameters
    ----------
    direction : {"high", "low", "both"}

    Notes
    -----
    Where σ² is under a millionth of σ₀², the score goes on along its tangent, and so stays finite.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> degrees = [-3.1, 0.2, 0.4, -2.9, -3.3]
    >>> sorted(gs.scan(nx.path_graph(5), degrees, score=gs.Normal()).best.nodes)
    [1, 2]

    References
    ----------
    Kulldorff, Huang and Konty (2009). A scan statistic for continuous data based on the normal
    probability model.
    """

    _words = MEASUREMENTS._replace(expected="overall mean", ratio=None)
    _offers = LIKELIHOOD | {Trait.COUNTED, Trait.COMBINABLE}
    _reads = Reads(baseline=False, repeats=True)

    def _model(self, inputs: Inputs) -> Model:
        if inputs.repeats is not None:
            return _of_repeats(inputs, *inputs.repeats.within(inputs.present))
        known, everything = inputs.count[inputs.present], np.zeros(inputs.count.shape)
        everything[inputs.present] = 1.0 + _standardized(known)  # so that the null's rate is 1
        values, total, (ones, mass) = inputs.recent(everything), float(known.size), presence(inputs)
        form, draw = Form(NORMAL, 1.0, 1.0, total, total), shuffler(inputs, everything)
        count, expected = inputs.recent(inputs.count), known.sum() / max(total, 1.0) * ones
        return _Measurements(form, values, ones, draw, count, expected, mass, everything.size, True)


def _of_repeats(inputs: Inputs, known: Floats, sizes: Floats) -> Model:
    total, standard = float(known.size), 1.0 + _standardized(known)
    cells = np.repeat(np.arange(sizes.size), sizes.ravel().astype(np.int64))
    sums = partial(cell_sums, cells, sizes.shape, inputs.span)
    draw, numbers = partial(_dealt, sums, standard), inputs.recent(sizes)
    places = np.count_nonzero(sizes.any(axis=1))
    inputs.note(f"There are {known.size:,} measurements, at {places:,} nodes.")
    form, expected = Form(NORMAL, 1.0, 1.0, total, total), known.sum() / max(total, 1.0) * numbers
    return _Measurements(form, sums(standard), numbers, draw, sums(known), expected, sizes.sum(1))


def _dealt(
    sums: Callable[[Floats], Floats], pool: Floats, rng: np.random.Generator, rows: int
) -> Floats:
    return np.array([sums(rng.permutation(pool)) for _ in range(rows)])


def _standardized(values: Floats) -> Floats:
    if not values.size or values.min() == values.max():
        return np.zeros_like(values)
    centered = values - values.mean()
    centered -= centered.mean()  # what rounding left of a mean that is far from 0
    centered /= np.abs(centered).max()  # so that no square overflows
    return centered / centered.std()


class _Measurements(Model):
    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        return super().report(form, steps, nodes) | {"relative_risk": None}

    def shading(self, steps: slice) -> tuple[Floats, str]:
        return super().shading(steps)[0] - 1.0, "standard deviations from the mean"
