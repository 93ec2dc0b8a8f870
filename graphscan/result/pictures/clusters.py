"""The picture of a result: an overview, close-ups of small clusters, a scale and a legend."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphscan.data.wording import several
from graphscan.result import words
from graphscan.result.pictures import plume
from graphscan.result.pictures.canvas import NewFigure, literal, pyplot_figure
from graphscan.result.pictures.panel import HATCH, Panel, stroke
from graphscan.result.pictures.scale import NO_DATA, Scale, color_of
from graphscan.result.pictures.scene import Scene
from graphscan.result.records import ScanRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGE = 300  # nodes, from which on a cluster may need a close-up
_SMALL = 0.16  # of the overview's width or height: the most that such a cluster spans
_CLOSE_UPS, _LISTED = 2, 10
_ALL_NAMED = 40  # nodes


def draw(
    result: ScanRecord, scene: Scene, ax: "Axes | None", new: NewFigure = pyplot_figure
) -> "Axes":
    """On the caller's own axes there is no room for close-ups."""
    if result._plume:
        return plume.draw(result, scene, ax or new(plume.SIZE).subplots())
    close = close_ups(result, scene) if ax is None else []
    ax, *insets = [ax] if ax else _axes(new(_size(result, scene, len(close))), len(close))
    scale, links = scale_of(result, scene), scene.connecting(result)
    if scale:
        scale.draw([ax, *insets], shrink=0.6, aspect=28, pad=0.015)
    _caption(ax, result, scene, _legend(result, scene, linked=len(links) > 0))
    for rank, inset in zip(close, insets, strict=True):
        inset.set(xticks=[], yticks=[], box_aspect=1.0 if len(close) == 1 else None)
        inset.set_title(f"Cluster {rank}", fontsize=10, loc="left")
        inset.spines[:].set(color=color_of(rank), linewidth=0.8)
    ax.set_axis_off()
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    _frame(ax, result, scene)
    for rank, inset in zip(close, insets, strict=True):
        scene.frame(inset, _with_neighbors(scene, scene.places(result.clusters[rank - 1].nodes)))
        (left, right), (low, high) = inset.get_xlim(), inset.get_ylim()
        box = [left, right, right, left, left], [low, low, high, high, low]
        ax.plot(*box, color=color_of(rank), lw=0.7, zorder=6)
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    ranks = list(range(1, min(len(result.clusters), _LISTED) + 1))
    for each in (ax, *insets):
        panel = Panel(each, result, scene, scale, links)
        panel.draw()
        named = each is not ax or scene.laid_out or len(scene.drawn) <= _ALL_NAMED
        panel.label(ranks if each is ax else [], named)
    return ax


def scale_of(result: ScanRecord, scene: Scene) -> Scale | None:
    shading, label = scene.shading(result)
    firm = [each for each in result.clusters if not each._is_doubtful] or list(result.clusters[:1])
    inside = scene.places([node for each in firm for node in each.nodes])
    return Scale.of(shading, label, shading[inside], result.score._signs)


def close_ups(result: ScanRecord, scene: Scene) -> list[int]:
    """The ranks of the first small clusters, but for further ones that may be chance."""
    if len(scene.drawn) < _LARGE:
        return []
    whole = scene.span(scene.whole).max()
    return [
        rank
        for rank, cluster in enumerate(result.clusters[:_LISTED], 1)
        if cluster.nodes
        and (rank == 1 or not cluster._is_doubtful)
        and scene.span(scene.extent(scene.places(cluster.nodes))).max() < _SMALL * whole
    ][:_CLOSE_UPS]


def _with_neighbors(scene: Scene, places: Any) -> Any:
    """And as many of the nearest other nodes, so that the view shows where the cluster ends."""
    far = np.hypot(*((scene.xy - scene.xy[places].mean(axis=0)) * (1, scene.stretch)).T)
    return np.union1d(places, np.argsort(far)[: len(places) + 12])


def _size(result: ScanRecord, scene: Scene, insets: int) -> tuple[float, float]:
    """Inches that suit the map's proportions, with room for the title and the legend."""
    width, height = scene.span(scene.whole) + 1e-100
    tall = float(np.clip(8.0 * height / width, 4.8 if insets else 2.5, 7.0))
    wide = float(np.clip(tall * width / height, 6.5, 8.0))
    rows = min(len(result.clusters), _LISTED) + 1
    return wide + 1.3 + (4.4 if insets else 0), tall + 0.8 + 0.23 * rows


def _axes(figure: Any, insets: int) -> list["Axes"]:
    if not insets:
        return [figure.subplots()]
    grid = figure.add_gridspec(insets, 2, width_ratios=(figure.get_figwidth() - 5.7, 4.4))
    return [
        figure.add_subplot(cell) for cell in (grid[:, 0], *(grid[at, 1] for at in range(insets)))
    ]


def _frame(ax: "Axes", result: ScanRecord, scene: Scene) -> None:
    """All that is drawn, filling the axes. A margin leaves room for the labels."""
    roomy = scene.laid_out or len(scene.drawn) <= _ALL_NAMED
    large_dots = not scene.backdrop.areas and len(scene.drawn) < 1000
    rings = [] if scene.backdrop.areas else [scene.ring(result, each) for each in result.clusters]
    room = scene.whole + 0.15 * np.ptp(scene.whole, axis=0).max() * np.array([[-1], [1]])
    extent = np.vstack([scene.whole, *(r for r in rings if r is not None)]).clip(*room)
    scene.show(
        ax,
        np.array([extent.min(axis=0), extent.max(axis=0)]),
        margin=0.16 if roomy else 0.1 if large_dots else 0.05,
    )


def _caption(ax: "Axes", result: ScanRecord, scene: Scene, handles: list[Any]) -> None:
    method = words.method(result)
    if len(scene.drawn) < len(scene.xy):
        members = {node for cluster in result.clusters for node in cluster.nodes}
        seen = len(scene.visible(members))
        part = "the members" if seen == len(members) else f"{seen} of the {len(members):,} members"
        beside = several(len(scene.drawn) - seen, "neighbor")
        if seen:
            method += f"\nShown are {part} and {beside}, in a graph of {len(scene.xy):,} nodes"
    if words.is_overconfident(result):
        method += "\nCaution: the p-values are too small for this data; the printed notes say why"
    if not scene.backdrop.label and not result.probability:
        method += "\nA result that was loaded from JSON has no values to shade"
    below = 6 + 13 * (1 + method.count("\n"))
    ax.set_title(literal(words.headline(result)), fontsize=13, weight="bold", loc="left", pad=below)
    style: dict[str, Any] = {
        "xycoords": "axes fraction",
        "textcoords": "offset points",
        "va": "bottom",
    }
    ax.annotate(literal(method), (0, 1), (0, 3), size=9.5, color="0.3", **style)
    if handles:
        ax.legend(
            handles=handles,
            loc="upper left",
            bbox_to_anchor=(0, 0),
            frameon=False,
            fontsize=9.5,
            borderaxespad=0.2,
        )


def _legend(result: ScanRecord, scene: Scene, linked: bool) -> list[Any]:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    backdrop, vocabulary = scene.backdrop, result.score._words
    solid: dict[str, Any] = {} if backdrop.areas else {"ls": "-"}
    handles: list[Any] = [
        Line2D(
            [],
            [],
            label=literal(f"{rank}: {words.caption(cluster, vocabulary)}"),
            **stroke(rank, cluster) | solid,
        )
        for rank, cluster in enumerate(result.clusters[:_LISTED], 1)
    ]
    if more := len(result.clusters[_LISTED:]):
        handles.append(Line2D([], [], ls="", label=f"and {several(more, 'more cluster')}"))
    dot: dict[str, Any] = {"ls": "", "mec": "0.35", "mew": 0.5}
    if linked:
        label = "only connects the others"
        kinds = (
            Patch(fc="white", ec="0.4", lw=0.5, hatch=HATCH, label=label),
            Line2D([], [], color="0.2", ls=":", label=label),
            Line2D([], [], marker="D", ms=5, mfc="white", label=label, **dot),
        )
        handles.append(kinds[0 if backdrop.areas else 1 if backdrop.paths else 2])
    unshaded = backdrop.label and not np.isfinite(scene.shading(result)[0][scene.drawn]).all()
    if unshaded or (not backdrop.areas and np.isin(backdrop.no_data, scene.drawn).any()):
        plain = Line2D([], [], marker="o", ms=4, mfc=NO_DATA, label="no data", **dot)
        handles.append(
            Patch(fc=NO_DATA, label="no data") if backdrop.areas or backdrop.paths else plain
        )
    return handles
