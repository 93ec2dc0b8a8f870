"""The time axis of a graph that is made from dated rows."""

from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.facts import warn_of
from graphscan.data.wording import when
from graphscan.errors import InputError
from graphscan.temporal.calendar import Axis, to_axis


def add_steps(
    graph: nx.Graph, dates: Any, step: str | None, nodes: int, rows: int, what: str, last: int = 0
) -> Axis:
    """Give the graph its dates. Each row is one of `what`, such as a point.

    Gaps are counted in the `last` steps, or in all.
    """
    times = np.asarray(dates)
    try:
        times = times if times.dtype.kind in "iu" else times.astype("datetime64[s]")
    except (TypeError, ValueError) as error:
        raise InputError(f"dates must be dates, ISO text or whole numbers: {error}") from None
    if times.shape != (rows,) or (times != times).any():
        raise InputError(f"dates must hold one date for each {what}")
    axis = to_axis(times, step, nodes, events=True)
    filled = np.bincount(axis.places[axis.places >= 0], minlength=len(axis.labels))[-last:]
    graph.graph.update(dates=axis.labels, notes=())
    for each in map(when, axis.left_out):
        warn_of(graph, f"The data covers only part of the step from {each}, which is left out.")
    if empty := int((filled == 0).sum()):
        warn_of(graph, f"{empty} of the {len(filled)} steps have no {what}, and count as zero.")
    if axis.merges and axis.last_days:
        graph.graph["last_days"] = axis.last_days
    return axis
