"""Where output goes, and saving pictures without a screen."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from graphscan.cli.given import Options
from graphscan.data.files import writing
from graphscan.errors import InputError
from graphscan.result.pictures import clusters
from graphscan.result.pictures.canvas import bare_figure
from graphscan.result.pictures.scene import Scene
from graphscan.result.records import ScanRecord
from graphscan.result.report.style import Style

PICTURES = (".png", ".svg")
REPORT = (
    ("--title", "TEXT", "The heading of the report."),
    ("--names", "COLUMN", "The column that names the nodes in the report."),
    ("--noun", "WORD", "What the report calls a node, such as school."),
    ("--suppress", click.IntRange(2), "Hide the counts below this in the report, and only there."),
    ("--tiles", "URL", "A background map for the report: https://HOST/{z}/{x}/{y}.png CREDIT"),
)


def save_figure(figure: Any, path: Path) -> None:
    """In the format that the path's ending names."""
    import matplotlib

    with writing(path) as draft, matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(draft, dpi=130, format=path.suffix[1:].lower())


def save_picture(result: ScanRecord, path: Path) -> None:
    save_figure(clusters.draw(result, Scene.of(result, None, None), None, bare_figure).figure, path)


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


def style_of(options: Options) -> Style:
    reported = any(path.suffix.lower() == ".html" for path in options["output"])
    return Style(*(options[each.name] for each in fields(Style))) if reported else Style()


def command_line(seed: int | None = None) -> str:
    """The running command as it was typed, with any seed that it drew."""
    words = click.get_current_context().meta["words"]
    words = [*words, "--seed", str(seed)] if seed is not None else words
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
