"""What a reader understood and left out, which every result then repeats in its notes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import networkx as nx

from graphscan.data.facts import add_notes
from graphscan.data.notes import Note, Topic
from graphscan.errors import warn_caller

ALLOW_MISSING = "--allow-missing (allow_missing=True)"


@dataclass
class ReadingLog:
    notes: list[Note] = field(default_factory=list)
    gaps: bool = False  # whether any value was read as no data

    def say(self, text: str) -> None:
        self.notes.append(Note(text))

    def warn(self, text: str) -> None:
        """For what may change the answer."""
        warn_caller(text)
        self.notes.append(Note(text, Topic.DATA))

    def attach(self, graph: nx.Graph) -> nx.Graph:
        return add_notes(graph, *self.notes)


def short(path: Any) -> str:
    """A file's name without its folder, which is nobody's business in a result."""
    return Path(str(path)).name
