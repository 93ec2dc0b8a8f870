"""Simulated flows on disk, so that an hourly job runs EPANET once a day."""

import hashlib
import json
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from graphscan.data.files import FilePath, writing
from graphscan.epanet.deck import Deck
from graphscan.epanet.engine import EngineOutput, simulate
from graphscan.errors import InputError

_KEPT = 30  # files
_NAME = "flows-{}.npz"


def simulated(deck: Deck, factors: dict[str, float], folder: FilePath | None) -> EngineOutput:
    """A folder that cannot be read or written only costs time."""
    if folder is None:
        return simulate(deck, factors)
    key = hashlib.sha256(json.dumps([1, deck.text, deck.aliases, factors]).encode()).hexdigest()
    path = Path(folder) / _NAME.format(key[:32])
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        np.load(path) as file,
    ):
        facts, report = json.loads(file["text"].tobytes())
        return EngineOutput(facts, file["seconds"], file["rows"], report)
    output = simulate(deck, factors)
    with suppress(OSError, InputError):
        _store(output, path)
    return output


def _store(output: EngineOutput, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    text = np.frombuffer(json.dumps([output.facts, output.report]).encode(), np.uint8)
    with writing(path) as draft:
        np.savez(draft, text=text, seconds=output.seconds, rows=output.rows)
    files = sorted(path.parent.glob(_NAME.format("?" * 32)), key=lambda each: each.stat().st_mtime)
    for old in files[:-_KEPT]:
        old.unlink()
