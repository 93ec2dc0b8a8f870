"""Saving pictures without a screen."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from graphscan.io.text import writing


@contextmanager
def figure_file(path: Path, size: tuple[float, float]) -> Iterator[Any]:
    """A figure to draw on, saved in the format that the path's ending names."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(size, layout="constrained")
    yield figure
    with writing(path) as draft, matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(draft, dpi=130, format=path.suffix[1:].lower())


def unused(path: Path) -> Path:
    """A default name that overwrites nothing."""
    candidates = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in range(1, 10**6))
    return next(each for each in candidates if not each.exists())
