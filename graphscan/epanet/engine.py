"""Simulations by EPANET 2.3, whose library comes with the EPyT package."""

import importlib.util
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.notes import Note, Topic
from graphscan.epanet.deck import Deck
from graphscan.errors import InputError, missing_extra, warn_caller
from graphscan.solvers.arrays import Floats

HOUR = 3600
_LIBRARIES = {"win32": "win/epanet2.dll", "darwin": "mac/libepanet2.dylib"}
_WORKER = Path(__file__).with_name("worker.py")
_SHOWN = 4  # kinds of warning
_ILL_CONDITIONED = "Error 110"
_DAMPED = "The equations could be solved only with DAMPLIMIT 0.1"


@dataclass(frozen=True)
class EngineOutput:
    """What the worker wrote."""

    facts: dict[str, Any]
    seconds: Floats
    rows: Floats
    report: str


class Injection(NamedTuple):
    source: str
    start: int  # an hour
    stop: int | None


def demand_factors(junctions: Sequence[str], error: float, rng: np.random.Generator) -> Any:
    """A lognormal factor for each junction, with a mean of 1 and this standard deviation."""
    spread = np.sqrt(np.log1p(error**2))
    factors = rng.lognormal(-0.5 * spread**2, spread, len(junctions))
    return dict(zip(junctions, factors.tolist(), strict=True)) if error else {}


def simulate(
    deck: Deck, factors: dict[str, float], injection: Injection | None = None
) -> EngineOutput:
    """The flows, or the trace of an injection."""
    try:
        return _run(deck, factors, injection)
    except InputError as error:
        if _ILL_CONDITIONED not in str(error):
            raise
    # Valves that flip at every trial make the equations singular; EPANET's remedy is damping.
    damped = replace(deck, text=deck.text.replace("[TIMES]", "DAMPLIMIT 0.1\n[TIMES]", 1))
    simulation = _run(damped, factors, injection)
    return replace(simulation, report=f"WARNING: {_DAMPED}\n{simulation.report}")


def _run(deck: Deck, factors: dict[str, float], injection: Injection | None) -> EngineOutput:
    source, start, stop = injection or (None, 0, None)
    job = {
        "library": _library(),
        "factors": {deck.alias(node): factor for node, factor in factors.items()},
        "source": source and deck.alias(source),
        "start": int(start) * HOUR,
        "stop": stop and int(stop) * HOUR,
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "job.json").write_text(json.dumps(job))
        (folder / "network.inp").write_text(deck.text, "ascii")
        (folder / "report.txt").touch()
        command = [sys.executable, "-I", "-S", str(_WORKER)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        report = deck.restored((folder / "report.txt").read_text("latin-1"))
        if done.returncode:
            cause = _cause(report, done)
            raise InputError(f"{deck.path}: EPANET cannot simulate this network: {cause}")
        facts = json.loads((folder / "facts.json").read_text())
        nodes, links = len(facts["nodes"]), len(facts["links"])
        rows = np.fromfile(folder / "rows.bin").reshape(-1, 1 + nodes + (0 if source else links))
    facts |= {
        kind: deck.restored("\n".join(facts[kind])).split("\n") for kind in ("nodes", "links")
    }
    return EngineOutput(facts, rows[:, 0], rows[:, 1:], report)


def _library() -> str:
    """EPyT itself is not imported, which would take a second."""
    package = importlib.util.find_spec("epyt")
    if package and package.origin:
        folder = Path(package.origin).parent / "libraries"
        if (path := folder / _LIBRARIES.get(sys.platform, "glnx/libepanet2.so")).exists():
            return str(path)
    raise missing_extra("EPyT 2.3", "water")


def _cause(report: str, done: subprocess.CompletedProcess[str]) -> str:
    errors = re.findall(r"Error \d+:.*?(?=\s+Error \d+:|\n\s*\n|\Z)", report, re.DOTALL)
    if errors:
        return "; ".join(" ".join(error.split()) for error in errors[:3])[:400]
    last = done.stderr.strip().rpartition("\n")[2]
    if last.startswith("OSError") and "access violation" not in last:
        raise ImportError(f"the EPANET library of EPyT does not load on this machine: {last}")
    if last.startswith("Error"):
        return last
    return "it crashed, as it does on some malformed values; check the times and the rules"


def pass_on_warnings(deck: Deck, simulation: EngineOutput) -> tuple[Note, ...]:
    """Warn of what EPANET reported, once for each kind of warning, and return the words."""
    kinds: dict[str, list[str]] = {}
    for line in re.findall(r"WARNING: *(.*\S)", simulation.report):
        kind = re.sub(r"\S*\d\S*|(?:(?<=Node )|(?<=Link ))\S+", "", line)
        kinds.setdefault(kind, []).append(line.rstrip("."))
    said = [
        f"{first} (and {len(more):,} more like it)" if more else first
        for first, *more in kinds.values()
    ]
    notes = [f"EPANET warns: {'; '.join(said[:_SHOWN])}."] if said else []
    notes += [f"EPANET has no section [{name}...], so it was left out." for name in deck.ignored]
    for note in notes:
        warn_caller(f"{deck.path}: {note}")
    return tuple(Note(note, Topic.DATA) for note in notes)
