"""Models that are held in wntr."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from graphscan.data.files import FilePath
from graphscan.errors import InputError


@contextmanager
def as_file(model: Any) -> Iterator[FilePath]:
    """A path as it is, or that of a wntr model written out."""
    if isinstance(model, str | os.PathLike):
        yield model
        return
    if not any(kind.__name__ == "WaterNetworkModel" for kind in type(model).__mro__):
        kind = type(model).__name__
        raise InputError(f"expected the path of an .inp file or a wntr model, not {kind}")
    import wntr

    with tempfile.TemporaryDirectory() as folder:
        wntr.network.write_inpfile(model, str(path := Path(folder) / "model.inp"))
        yield path
