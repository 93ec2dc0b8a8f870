"""A graph from dated events between two parties, such as messages or trips."""

from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.facts import add_notes, remember
from graphscan.data.files import bulk
from graphscan.data.notes import Note
from graphscan.data.wording import several
from graphscan.errors import InputError, check_whole
from graphscan.graphs.samples import amounts
from graphscan.graphs.steps import add_steps
from graphscan.solvers.arrays import Floats, Ints

_CELLS = 3 * 10**8  # pairs times steps


@bulk()
def events(
    sources: Any,
    targets: Any,
    dates: Any,
    count: Any = None,
    *,
    step: str | None = None,
    last: int | None = None,
) -> nx.Graph:
    """Count dated events, such as messages, for each pair of parties and each step.

    A pair ``(u, v)`` is a node whose ``count`` is its series, in both directions together. It is
    joined to `u` and `v`, which are nodes without data. So the graph grows with the number of
    pairs, where `segments` grows with the square of a hub's degree. A cluster holds the pairs that
    had a burst, and its ``no_data`` is the group of their parties.

    Parameters
    ----------
    sources, targets : array-like
        The two parties of each event.
    dates : array-like
        Dates, ISO text or whole numbers.
    count : array-like, optional
        How many events each row stands for.
    step : str, optional
        Such as "hour", "day" or "week". By default the dates decide.
    last : int, optional
        Keep only so many of the last steps, and the pairs that have events in them.

    Examples
    --------
    >>> G = events(["ann", "bo", "ann"], ["bo", "ann", "cy"], [1, 2, 2])
    >>> G.nodes["ann", "bo"]["count"], sorted(G["ann"])
    (array([1., 1.]), [('ann', 'bo'), ('ann', 'cy')])
    """
    parties, ends = _numbered(sources, targets)
    graph, rows = nx.Graph(), ends.shape[1]
    sizes = np.ones(rows) if count is None else amounts(count, rows, "count")
    if last is not None:
        check_whole("last", last, 1)
    axis = add_steps(graph, dates, step, 1, rows, "event", last or 0)
    first = max(len(axis.labels) - (last or len(axis.labels)), 0)
    graph.graph["dates"], kept = axis.labels[first:], axis.places >= first
    keys = ends.min(axis=0) * len(parties) + ends.max(axis=0)
    keys, pair = np.unique(keys[kept], return_inverse=True)
    series = _series(pair, axis.places[kept] - first, sizes[kept], len(axis.labels) - first)
    pairs = [
        (parties[u], parties[v]) for u, v in np.transpose(np.divmod(keys, len(parties))).tolist()
    ]
    named = ({"count": row, "name": f"{u}–{v}"} for (u, v), row in zip(pairs, series, strict=True))
    graph.add_nodes_from(zip(pairs, named, strict=True))
    graph.add_edges_from((each, party) for each in pairs for party in each)
    if len(graph) != len(pairs) + len(np.unique(ends[:, kept])):
        raise InputError("a party has the label of a pair of others; give the parties plain labels")
    said = (
        f"{sizes[kept].sum():,.10g} events in {'the last ' if first else ''}"
        f"{several(series.shape[1], 'step')} are counted for {several(len(pairs), 'pair')} of "
        f"{len(graph) - len(pairs):,} parties, in both directions together."
    )
    return remember(add_notes(graph, Note(said)), allow_missing=True, events=True)


def _numbered(sources: Any, targets: Any) -> tuple[list[Any], Ints]:
    """The parties, in order if they have one; and two rows with their numbers."""
    import pandas as pd

    sources, targets = pd.Series(sources), pd.Series(targets)
    if len(sources) != len(targets) or not len(sources):
        raise InputError("sources and targets must each hold one party for every event")
    both = pd.concat([sources, targets])
    codes, parties = pd.factorize(
        both, sort=pd.api.types.infer_dtype(both) in ("string", "integer")
    )
    if (codes < 0).any():
        raise InputError(f"event {int((codes < 0).argmax()) % len(sources)} lacks a party")
    return parties.tolist(), codes.reshape(2, -1).astype(np.int64)


def _series(pair: Ints, step: Ints, sizes: Floats, steps: int) -> Floats:
    pairs = int(pair.max(initial=-1)) + 1
    if not 0 < pairs * steps <= _CELLS:
        raise InputError(
            f"there are {pairs:,} pairs by {steps:,} steps; use longer steps (--step, or step=), "
            "or keep only the last ones (last=)"
        )
    return (
        np.bincount(pair * steps + step, sizes, pairs * steps).view(np.float64).reshape(pairs, -1)
    )
