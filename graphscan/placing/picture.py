"""Where the sensors go, and what each adds."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from graphscan.data.space import Space
from graphscan.data.wording import several
from graphscan.errors import InputError
from graphscan.result.pictures.canvas import dots, lines, literal
from graphscan.result.pictures.labels import Labeller

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = 11.0, 6.0  # inches
_NEW = "#2166ac"
_NAMED = 25  # sensors


def layout(
    ax: "Axes", space: Space, chosen: Sequence[Hashable], fixed: Sequence[Hashable], goal: str
) -> None:
    for node in (node for node in (*chosen, *fixed) if node not in space.index):
        raise InputError(f"the graph lacks node {node!r} of the placement")
    if (xy := space.positions_if_any) is None:
        laid_out = nx.spring_layout(nx.from_scipy_sparse_array(space.matrix()), seed=0)
        xy = np.array(list(laid_out.values()))
    xy, edges = xy[:, :2], np.transpose(space.matrix().nonzero())
    new, old = (xy[[space.index[node] for node in each]] for each in (chosen, fixed))
    lines(ax, xy[edges], colors="0.72", lw=0.7, zorder=1)
    dots(ax, new, 9, marker="s", color=_NEW, label="new sensor", zorder=3)
    if len(old):
        dots(ax, old, 8, marker="s", color="0.2", label="fixed sensor", zorder=2)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    ax.set(xticks=[], yticks=[], title=f"{several(len(chosen), 'sensor')}, placed to {goal} plumes")
    ax.set_aspect("equal", "datalim")
    ax.spines[:].set_color("0.85")
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    labeller = Labeller(ax, np.r_[new, old], xy[edges[:0]])
    for number, (node, place) in enumerate(zip(chosen[:_NAMED], new, strict=False), len(fixed) + 1):
        labeller.add(f"{number}: {node}", place, color=_NEW)


def curve(ax: "Axes", benefit: Sequence[float], fixed: int, label: str, goal: str) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    ax.plot(fixed + np.arange(len(benefit)), benefit, "o-", color=_NEW)
    ax.set(xlabel="sensors", ylabel=literal(label), ylim=(0, None), title="What each sensor adds")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if goal == "locate":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
