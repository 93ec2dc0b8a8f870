"""Color scales that suit what they show."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphscan.result.records import SAMPLED
from graphscan.solvers.arrays import Floats

PROBABILITY = "probability of being in a cluster"
AFFECTED = "chance of being affected now"
_RATIOS = "relative risk", "ratio", "variance ratio"  # at which 1 is as expected
NO_DATA = "#c9c9c9"
COLORS = ("#111111", "#1b7837", "#762a83", "#e08214", "#008b8b", "#c51b7d", "#8c510a")


def color_of(rank: int) -> str:
    return COLORS[(rank - 1) % len(COLORS)]


@dataclass(frozen=True)
class Scale:
    """Neutral where the data is as expected, and not stretched by a few extreme nodes."""

    cmap: Any
    norm: Any
    label: str
    extend: str

    @classmethod
    def of(
        cls, shading: Floats, label: str, within: Floats, signs: tuple[float, ...]
    ) -> "Scale | None":
        """It reaches at least to the typical value `within` the clusters.

        The direction that was not looked for is pale.
        """
        from matplotlib import colormaps
        from matplotlib.colors import ListedColormap, Normalize, TwoSlopeNorm

        known, within = shading[np.isfinite(shading)], within[np.isfinite(within)]
        if not len(known):
            return None
        middle = 1.0 if label in _RATIOS else 0.0
        typical = np.quantile(np.abs(within - middle), 0.6) if len(within) else 0.0
        reach = float(max(np.quantile(np.abs(known - middle), 0.98), typical)) or 1.0
        norm: Any = TwoSlopeNorm(
            middle, max(middle - reach, 0 if middle else -np.inf), middle + reach
        )
        blue, red = (0.4 if sign in signs else 0.17 for sign in (-1.0, 1.0))
        shades = colormaps["RdBu_r"](
            np.interp(np.arange(255), (0, 127, 254), (0.5 - blue, 0.5, 0.5 + red))
        )
        if label in (PROBABILITY, AFFECTED, SAMPLED, "-log10 p"):
            norm = Normalize(0.0, max(reach, 2.0) if label == "-log10 p" else 1.0)
            shades = colormaps["Reds"](np.linspace(0, 0.8, 255))
        ends = int(known.min() < norm.vmin) + 2 * int(known.max() > norm.vmax)
        cmap = ListedColormap(shades).with_extremes(bad=NO_DATA)
        label = "observed over expected" if label == "ratio" else label
        return cls(cmap, norm, label, ("neither", "min", "max", "both")[ends])

    @property
    def ticks(self) -> list[float]:
        """Round values, on each side of the middle by its own scale."""
        from matplotlib.ticker import MaxNLocator

        low, high = self.norm.vmin, self.norm.vmax
        middle = getattr(self.norm, "vcenter", None)
        sides = [(low, high)] if middle is None else [(low, middle), (middle, high)]
        locator = MaxNLocator(6 // len(sides), steps=[1, 2, 2.5, 5, 10])
        ticks = {
            round(float(t), 12) for a, b in sides for t in locator.tick_values(a, b) if a <= t <= b
        }
        return sorted(ticks | {sides[0][1] if middle is not None else low})

    def colors(self, values: Floats) -> Floats:
        return np.asarray(self.cmap(self.norm(np.ma.masked_invalid(values))))

    def draw(self, axes: list[Any], **style: Any) -> None:
        from matplotlib.cm import ScalarMappable

        shown = ScalarMappable(self.norm, self.cmap)
        bar = axes[0].figure.colorbar(shown, ax=axes, label=self.label, extend=self.extend, **style)
        bar.set_ticks(self.ticks, labels=[f"{tick:g}" for tick in self.ticks])
        bar.outline.set_linewidth(0.4)


def colors_of(scale: Scale | None, values: Floats) -> Floats:
    """Pale grey where there is nothing to shade."""
    return scale.colors(values) if scale else np.full((len(values), 3), 0.93)
