"""What a reader understood and left out, which every result then repeats in its notes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import networkx as nx

from graphscan.errors import warn_caller

ALLOW_MISSING = "--allow-missing (allow_missing=True)"


@dataclass
class ReadingLog:
    notes: list[str] = field(default_factory=list)
    gaps: bool = False  # whether any value was read as no data

    def say(self, note: str) -> None:
        self.notes.append(note)

    def warn(self, note: str) -> None:
        """For what may change the answer."""
        warn_caller(note)
        self.say(note)

    def attach(self, graph: nx.Graph) -> nx.Graph:
        earlier = graph.graph.get("notes", ())
        earlier = [earlier] if isinstance(earlier, str) else earlier
        graph.graph["notes"] = tuple(dict.fromkeys([*earlier, *self.notes]))
        return graph


def short(path: Any) -> str:
    """A file's name without its folder, which is nobody's business in a result."""
    return Path(str(path)).name
