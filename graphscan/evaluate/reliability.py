"""Whether stated probabilities come true as often as they say."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from graphscan.engine import parallel
from graphscan.engine.run import Run
from graphscan.engine.setup import prepare
from graphscan.errors import InputError, check_kind, check_whole
from graphscan.plans.search import Search
from graphscan.result.pictures import canvas
from graphscan.scores.base import Score
from graphscan.scores.poisson import Poisson
from graphscan.searches.bayesian import Bayesian
from graphscan.simulate.clusters import Case
from graphscan.solvers.watch import Watch
from graphscan.temporal.windows import Time

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Claims = list[tuple[float, bool]]  # a node's stated probability, and whether it was affected


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The outcome of `calibration`. Print it for the table.

    Attributes
    ----------
    table : pandas.DataFrame
        One row for each bin of probability that was stated: how many `nodes` fell into it, their
        mean `stated` probability, and the `observed` share of them that were in the true cluster.
    """

    table: "pd.DataFrame"

    @property
    def error(self) -> float:
        """The widest gap between stated and observed in any bin."""
        return float((self.table["stated"] - self.table["observed"]).abs().max())

    def __repr__(self) -> str:
        return str(self.table.to_string(float_format="{:.3f}".format))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the observed share against the stated probability, with the ideal diagonal."""
        ax = canvas.axes(ax, (4.8, 4.6))
        ax.plot([0, 1], [0, 1], ":", color="0.5", label="perfectly calibrated")
        ax.plot(self.table["stated"], self.table["observed"], "o-", label="measured", clip_on=False)
        ax.set(xlabel="stated probability", ylabel="share of those nodes in the true cluster")
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
        ax.legend(frameon=False, loc="upper left")
        return ax


def _claims(
    cases: Sequence[Case], score: Score, search: Search, time: Time | None, number: int, _: Watch
) -> Claims:
    case = cases[number]
    setup = prepare(case.graph, score, search, time)
    if not setup.plan.averages:
        raise InputError(f"{search!r} states no probabilities; use Bayesian()")
    chances = Run(seed=number).result(setup, case.count, case.baseline).probability
    return [(chance, node in case.truth) for node, chance in chances.items()]


def binned(claims: Claims, bins: int) -> Calibration:
    import pandas as pd

    frame = pd.DataFrame(claims, columns=["stated", "observed"]).astype(float)
    edges = np.linspace(0, 1, bins + 1)
    labels = [f"{low:.2g} to {high:.2g}" for low, high in pairwise(edges)]
    where = pd.cut(frame["stated"], edges, labels=labels, include_lowest=True).rename("probability")
    groups = frame.groupby(where, observed=True)
    return Calibration(pd.concat([groups.size().rename("nodes"), groups.mean()], axis=1))


def calibration(
    cases: Iterable[Case],
    *,
    score: Score = Poisson(),
    search: Search = Bayesian(),
    time: Time | None = None,
    bins: int = 5,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Calibration:
    """Scan every case, and set the nodes' stated probabilities against the truth.

    Parameters
    ----------
    cases : iterable of Case
        Each with a planted cluster, since the probabilities assume that there is one.
    score, search, time, n_jobs, progress
        As in `graphscan.scan`.
    bins : int
        Equal parts of the range from 0 to 1. Nodes with a probability up to 0.001 are left out.

    Examples
    --------
    >>> import graphscan as gs
    >>> G = gs.simulate.erdos_renyi(100, 0.04, seed=0)
    >>> cases = [gs.simulate.planted_cluster(G, 8, shape="random", seed=i) for i in range(20)]
    >>> gs.evaluate.calibration(cases, bins=2).error < 0.1
    True
    """
    check_whole("bins", bins, 1)
    cases = list(cases)
    for case in cases:
        check_kind("each case", case, Case, "simulate.Case(G, count, baseline, truth)")
    if not cases or not all(case.truth for case in cases):
        raise InputError("calibration needs cases, each with a planted cluster as its truth")
    job = partial(_claims, cases, score, search, time)
    done = parallel.run_all(job, len(cases), n_jobs, progress, "cases")
    return binned([claim for claims in done for claim in claims], bins)
