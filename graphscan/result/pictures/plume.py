"""A plume for an operator: the sensors, the affected pipes, the sources and the forecast."""

from collections.abc import Hashable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from graphscan.data.wording import moment, rough, several
from graphscan.result.parts import Names, PlumePart
from graphscan.result.pictures.canvas import dots, lines, literal
from graphscan.result.pictures.labels import Labeller
from graphscan.result.pictures.scale import AFFECTED
from graphscan.result.pictures.scene import Scene
from graphscan.result.records import Cluster, ScanRecord
from graphscan.solvers.arrays import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = 10.0, 8.0  # inches
_PASSED, _NEXT, _SOURCE, _SAMPLE = "#c9a77c", "#2166ac", "#ffd92f", "#762a83"
_SUSPECT = "#008837"
_SHOWN = 0.05  # the least probability that is drawn
_NAMED = 5  # sources, and arrivals

_Captions = dict[Hashable, tuple[str, Any]]  # each with its style


def draw(result: ScanRecord, scene: Scene, ax: "Axes") -> "Axes":
    assert result.best
    best, names = result.best, result._names
    plumes = [each._plume for each in result.clusters if each._plume]
    chances = np.zeros(len(scene.xy))
    chances[scene.places(result.probability)] = list(result.probability.values())
    sources = {node: p for each in plumes for node, p in each.marked.items()}
    coming = {node: time for each in plumes for node, time in each.coming.items()}
    samples = list(plumes[0].grab_samples)
    named = [*plumes[0].exposed, *best.nodes, *sources, *coming, *list(result.suspects)[:_NAMED]]
    focus = np.r_[np.flatnonzero(chances > 0.3), scene.places(named)]
    focus = np.intersect1d(focus, scene.drawn)
    size = float(np.clip(70 / np.sqrt(len(focus)), 3.5, 8))
    _draw_path(ax, scene, scene.places(plumes[0].arrival), scene.places(coming), size)
    _draw_chances(ax, scene, chances, size)
    _mark(ax, scene.xy[scene.places(samples)], "D", 15, "none", _SAMPLE, "grab sample")
    stars = 11 + 14 * np.sqrt(list(sources.values()))
    _mark(ax, scene.xy[scene.places(sources)], "*", stars, _SOURCE, "0.1", "likely source")
    marked = _draw_sensors(ax, scene, size)
    suspects = list(result.suspects)
    _mark(ax, scene.xy[scene.places(suspects)], "o", 17, "none", _SUSPECT, "sensor to check")
    labels = _source_labels(ax, sources, names)
    for node, reason in islice(result.suspects.items(), 2 * _NAMED):
        labels.setdefault(node, (f"{names.get(node, node)}: {reason}", {"color": _SUSPECT}))
    labels = labels | _other_labels(sources, samples, coming, names) | labels
    _caption(ax, best, plumes[0], names)
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    scene.frame(ax, focus, 0.04)
    _draw_overview(ax, scene, chances, focus)
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    markers = scene.xy[np.r_[marked, scene.places([*sources, *samples])]]
    labeller = Labeller(ax, markers, scene.xy[scene.edges[np.isin(scene.edges, focus).any(axis=1)]])
    for node, (text, style) in labels.items():
        for place in scene.visible([node]):
            labeller.add(text, scene.xy[place], **style)
    return ax


def _source_labels(ax: "Axes", sources: Mapping[Hashable, float], names: Names) -> _Captions:
    """Long names would hide the plume, so they go in the legend, under their ranks."""
    texts = {v: f"{names.get(v, v)}: {p:.0%}" for v, p in islice(sources.items(), _NAMED)}
    if len(texts) > 2 and max(map(len, texts.values())) > 12:
        for rank, node in enumerate(texts, 1):
            ax.plot([], [], "k", marker=f"${rank}$", ls="", mew=0.3, label=literal(texts[node]))
            texts[node] = str(rank)
    return {node: (text, {"weight": "bold", "size": 9}) for node, text in texts.items()}


def _other_labels(
    sources: Mapping[Hashable, float],
    samples: list[Hashable],
    coming: Mapping[Hashable, Any],
    names: Names,
) -> _Captions:
    """The samples, and arrivals from all through the forecast."""
    later = list(coming)[:: max(len(coming) // _NAMED, 1)][:_NAMED]
    labels = {v: (str(names.get(v, v)), {"color": _SAMPLE}) for v in samples}
    labels |= {v: (f"{names.get(v, v)} at {moment(coming[v])}", {"color": _NEXT}) for v in later}
    return {node: label for node, label in labels.items() if node not in list(sources)[:_NAMED]}


def _draw_path(ax: "Axes", scene: Scene, reached: Ints, coming: Ints, size: float) -> None:
    """All pipes; those that the plume has come through; and those that it will."""
    xy, edges = scene.xy, scene.edges
    lines(ax, xy[edges], colors="0.72", lw=0.7, zorder=1)
    path = scene.edges_among(reached)
    ahead = np.isin(path, coming).any(axis=1)
    for part, color, label in (
        (~ahead, _PASSED, "reached earlier"),
        (ahead, _NEXT, "reached next"),
    ):
        if part.any():
            lines(ax, xy[path[part]], colors=color, lw=0.25 * size, label=label, zorder=1.5)
    dots(ax, xy[coming], 0.5 * size, color=_NEXT, lw=0, zorder=3)


def _draw_chances(ax: "Axes", scene: Scene, chances: Floats, size: float) -> None:
    """A pipe is as likely to be affected as the less likely of its ends."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, Normalize

    shades = ListedColormap(colormaps["YlOrRd"](np.linspace(0.12, 0.85, 64)))
    style: dict[str, Any] = {"cmap": shades, "norm": Normalize(0, 1), "zorder": 2}
    shade, nodes = chances[scene.edges].min(axis=1), chances > _SHOWN
    order = np.argsort(shade)[np.sort(shade) > _SHOWN]
    lines(ax, scene.xy[scene.edges[order]], array=shade[order], lw=0.45 * size, **style)
    shown = dots(ax, scene.xy[nodes], 0.7 * size, c=chances[nodes], lw=0, **style)
    ax.figure.colorbar(shown, ax=ax, label=AFFECTED, shrink=0.5, aspect=25)


def _draw_sensors(ax: "Axes", scene: Scene, size: float) -> Ints:
    """Return those that labels should keep clear of."""
    state, sensors = scene.backdrop.shading, np.full(len(scene.xy), bool(scene.backdrop.label))
    sensors[list(scene.backdrop.no_data)] = False
    sparse = sensors.mean() < 0.4
    size = size + 1.5 if sparse else 0.5 * size
    _mark(ax, scene.xy[state <= 0], "s", size, "white", "0.25", "sensor, quiet")
    _mark(ax, scene.xy[sensors & np.isnan(state)], "X", size, "0.6", "0.25", "sensor, no reading")
    _mark(ax, scene.xy[state > 0], "s", size, "black", "white", "sensor, alarming")
    return np.flatnonzero(sensors & sparse)


def _mark(ax: "Axes", xy: Floats, shape: str, size: Any, fill: str, edge: str, label: str) -> None:
    if len(xy):
        width = 1.4 if fill == "none" else min(0.8, np.min(size) / 8)
        style: dict[str, Any] = {"facecolors": fill, "edgecolors": edge, "lw": width, "zorder": 5}
        dots(ax, xy, size, marker=shape, label=label, **style)


def _caption(ax: "Axes", best: Cluster, plume: PlumePart, names: Names) -> None:
    chance, now = sum(plume.rivals.values()), plume.at(plume.now)
    size = several(len(best.nodes), "node")
    title = f"Plume at {now}: {size}, most likely from {plume.origin(names)} ({chance:.0%})"
    if best._is_doubtful:
        title = f"No clear sign of a plume at {now}; this is where one would be"
    facts = [f"began {plume.began}"]
    facts += [] if plume.stop is None else [f"stopped at about {plume.at(plume.stop)}"]
    if best.demand:
        flow = rough(next(iter(best.demand.values())))
        facts.append(f"{flow} {best.demand_unit or 'units'} of demand affected")
    tested = best.p_value is not None
    facts.append(f"p = {best.p_value:.3g}" if tested else f"log Bayes factor {best.score:.1f}")
    ax.set_title(literal(f"{title}\n{'; '.join(facts)}"), fontsize=11)
    legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
    for handle in legend.legend_handles:
        getattr(handle, "set_sizes", len)([70])
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_color("0.85")


def _draw_overview(ax: "Axes", scene: Scene, chances: Floats, focus: Ints) -> None:
    """The whole network in the emptiest corner, if much of it is out of view."""
    within = ax.transLimits.transform(scene.xy)
    if np.all(np.abs(within[scene.drawn] - 0.5) < 0.5, axis=1).mean() > 0.7:
        return
    corners = np.array([(0.0, 0.0), (0.76, 0.0), (0.0, 0.76), (0.76, 0.76)])
    hidden = (np.abs(within[focus, None] - corners - 0.12) < 0.15).all(axis=2).sum(axis=0)
    x, y = corners[hidden.argmin()]
    inset = ax.inset_axes((x, y, 0.24, 0.24), xticks=[], yticks=[], zorder=8)
    lines(inset, scene.xy[scene.edges], colors="0.6", lw=0.3)
    dots(inset, scene.xy[chances > 0.5], 1.2, color="#d7191c", lw=0, zorder=3)
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    inset.plot([left, right, right, left, left], [bottom, bottom, top, top, bottom], "k", lw=0.8)
    inset.spines[:].set_color("0.6")
    scene.frame(inset, scene.drawn)
