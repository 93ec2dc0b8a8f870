"""The choice of sensors, as users call it and read it."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from graphscan.data.space import Space
from graphscan.errors import InputError, check_choice, check_number, check_whole
from graphscan.placing import goals, picture
from graphscan.placing.sightings import sightings
from graphscan.result.pictures.canvas import pyplot_figure
from graphscan.result.text import table
from graphscan.searches.plume.hydraulics import transport_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GOALS = {"detect": goals.Detecting, "locate": goals.Locating}
_STARTS: dict[str, Sequence[float]] = {"detect": (0,), "locate": (0, 6, 12)}
_HOURS = {"detect": 24, "locate": 12}
_FIGURES = {"detect": "mean hours to detect", "locate": "source in the first five"}


class Placement(list[Hashable]):
    """The new sensors, as a list of nodes with the most useful first.

    Attributes
    ----------
    goal : str
    fixed : tuple
        The sensors that were there already.
    benefit : tuple of float
        With 0, 1, 2, ... of the new sensors. To detect, it is the mean hours until a plume is seen.
        To locate, it is the share of plumes whose source would be among the first five, if the
        flows and the sensors made no errors.
    seen : tuple of float
        Likewise, the share of plumes that any sensor sees.
    """

    goal: str
    fixed: tuple[Hashable, ...]
    benefit: tuple[float, ...]
    seen: tuple[float, ...]

    def __str__(self) -> str:
        shown = "{:.2f}" if self.goal == "detect" else "{:.0%}"
        rows = [
            {"sensors": str(at), "node": str(node), _FIGURES[self.goal]: shown.format(figure)}
            | {"plumes seen": f"{seen:.0%}"}
            for at, (node, figure, seen) in enumerate(
                zip(["", *self], self.benefit, self.seen, strict=True), len(self.fixed)
            )
        ]
        return "\n".join(table(rows))

    def plot(self, G: Any, *, figure: "Figure | None" = None) -> "Figure":
        """Draw the sensors on the graph, numbered, beside the benefit against their number."""
        figure = figure or pyplot_figure(picture.SIZE)
        map_ax, curve_ax = figure.subplots(1, 2, width_ratios=(3, 2))
        picture.curve(curve_ax, self.benefit, len(self.fixed), _FIGURES[self.goal], self.goal)
        picture.layout(map_ax, Space(G), self, self.fixed, self.goal)
        return figure


def place_sensors(
    G: Any,
    k: int,
    goal: Literal["detect", "locate"] = "detect",
    candidates: Iterable[Hashable] | None = None,
    fixed: Iterable[Hashable] = (),
    *,
    starts: Sequence[float] | None = None,
    hours: int | None = None,
    min_share: float = 0.001,
) -> Placement:
    """Choose nodes for `k` more sensors, which read once an hour.

    Every junction is as likely a source; in a river, every node. The choice is greedy, and to
    detect it is then improved by exchanges. It is not proved to be the best. To locate, plumes
    that reach under 10 of the candidates are left out, or fewer where most are so small.

    Parameters
    ----------
    G : graph
        As for `Plume`.
    k : int
    goal : {"detect", "locate"}
        To see plumes soon, or to tell their sources apart. The first can hurt the second.
    candidates : collection of nodes, optional
        Where a sensor can go. By default anywhere.
    fixed : collection of nodes
        Sensors that are there already.
    starts : sequence of float, optional
        The hours of the model at which plumes begin. By default 0; and to locate also 6 and 12,
        since the start is then unknown too.
    hours : int, optional
        How long each is followed, as far as the flows go: 24 to detect, and 12 to locate. A miss
        counts as this delay.
    min_share : float
        As for `Plume`.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> river = nx.DiGraph([("farm", "weir"), ("mill", "weir"), ("weir", "town"), ("town", "sea")])
    >>> nx.set_edge_attributes(river, 2, "travel_time")
    >>> print(gs.place_sensors(river, 2))
    sensors  node  mean hours to detect  plumes seen
          0                       24.00           0%
          1   sea                  3.80         100%
          2  weir                  1.60         100%
    """
    check_choice("goal", goal, _GOALS)
    hours = _HOURS[goal] if hours is None else hours
    check_whole("hours", hours, 1)
    check_number("min_share", min_share, 0, 1, ends="()")
    starts = _STARTS[goal] if starts is None else starts
    for start in starts if len(starts) else [None]:
        check_number("each of starts", start)
    space = Space(G)
    old = _numbers(space, fixed, "fixed")
    free = _numbers(space, space.nodes if candidates is None else candidates, "candidates")
    free = [node for node in free if node not in old]
    check_whole("k", k, 1)
    if k > len(free):
        raise InputError(f"k is {k}, but there are only {len(free)} nodes left to choose from")
    transport, everyone = transport_of(space, float(min_share)), np.arange(len(space))
    sources = everyone[[kind in (None, "junction") for kind in space.attribute("kind")]]
    sources = sources if len(sources) and not transport.exact else everyone
    seen = sightings(transport, sources, starts, hours, np.isin(everyone, old + free))
    seen = seen.spreading() if goal == "locate" else seen
    chosen = goals.greedy(_GOALS[goal](seen, old), free, k)
    chosen = goals.exchanged(seen, old, chosen, free) if goal == "detect" else chosen
    placement, reached = Placement(space.nodes[at] for at in chosen), _GOALS[goal](seen, old)
    curve = [(reached.figure, float(reached.noticed.mean()))]
    for node in chosen:
        reached.add(node)
        curve.append((reached.figure, float(reached.noticed.mean())))
    placement.benefit, placement.seen = zip(*curve, strict=True)
    placement.goal, placement.fixed = goal, tuple(space.nodes[at] for at in old)
    return placement


def _numbers(space: Space, nodes: Iterable[Hashable], name: str) -> list[int]:
    if isinstance(nodes, str):
        raise InputError(f"{name} must be a collection of nodes, such as [{nodes!r}]")
    listed = list(dict.fromkeys(nodes))
    for node in (node for node in listed if node not in space.index):
        raise InputError(f"{name} has {node!r}, which is not a node")
    return [space.index[node] for node in listed]
