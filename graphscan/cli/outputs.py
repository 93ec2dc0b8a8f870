"""Where output goes, and saving pictures without a screen."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from graphscan.data.files import writing
from graphscan.errors import InputError

PICTURES = (".png", ".svg")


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


def check_outputs(paths: Iterable[Path], formats: Sequence[str], given: Mapping[str, Any]) -> None:
    """Before any work, refuse an output that cannot be written or that is one of the inputs."""
    inputs = [value for value in given.values() if isinstance(value, Path)]
    for path in paths:
        if path.suffix.lower() not in formats:
            raise InputError(
                f"cannot write {path}: its name must end in one of {', '.join(formats)}"
            )
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        for other in inputs:
            if path.resolve() == other.resolve() or (
                path.exists() and other.exists() and path.samefile(other)
            ):
                raise InputError(f"cannot write {path}: it is an input too")
