"""What a graph says of itself in ``G.graph``, as one typed record.

The documented keys may hold a user's own values, so one of another type is passed over. All the
other facts are in a plain dict under the key "graphscan", which keeps a graph fit for JSON.
"""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import networkx as nx

from graphscan.data.notes import Note, Topic, restored_notes
from graphscan.data.sampling import Population
from graphscan.errors import check_choice, warn_caller

OURS = "graphscan"
# EPSG numbers its geographic systems from 4001 to 4999, but for two planar ones.
_DEGREES = re.compile(
    r"(?i)^(\+init=)?(epsg:+)?4(?!087|088)\d{3}$|crs84|proj=longlat|^GEOG|^wgs ?84$"
)
_DOCUMENTED: dict[str, Any] = {
    **dict.fromkeys(("coordinates", "crs"), object),
    **dict.fromkeys(("cell_edges", "islands", "streams"), tuple | list),
    **{"last_days": Mapping, "period": int | float, "flow_unit": str},
}
# Graphs that earlier releases stored have these beside the documented keys.
_FORMERLY: dict[str, Any] = {
    **{"allow_missing": bool, "population": Population, "segments": str},
    **dict.fromkeys(("date_seconds", "hours", "clock"), int | float),
    "start": datetime.datetime,
}
_OWN = _FORMERLY | {"labels": str, "score": str, "files": tuple, "noun": str}
_OWN |= dict.fromkeys(("unlisted", "adjusted", "events", "whole_steps"), bool)


@dataclass(frozen=True)
class Facts:
    coordinates: Any = None
    crs: Any = None
    notes: tuple[Note, ...] = ()
    dates: Sequence[Any] | None = None
    last_days: Mapping[Any, datetime.date] = field(default_factory=dict)  # of steps, by label
    cell_edges: Sequence[Sequence[float]] = ()  # of a lattice
    islands: Sequence[Any] | None = None  # of a map
    streams: Sequence[str] = ()
    period: float | None = None  # of flows, in hours
    flow_unit: str | None = None
    # Under our key:
    allow_missing: bool = False
    population: Population | None = None  # that the nodes are a sample of
    segments: Literal["directed", "undirected"] | None = None  # if the nodes were edges
    events: bool = False  # whether the nodes are pairs, which have the data, and their parties
    whole_steps: bool = False  # whether counts are sums of rows, which cannot revise one by one
    date_seconds: float = 3600  # the unit of steps that are numbers
    hours: int = 0  # for which flows serve
    start: datetime.datetime | None = None  # of the flows
    clock: float = 0.0  # their model's time of day at the start, in hours
    labels: Literal["ids", "serial", "rows"] = "ids"  # the last two name nothing
    unlisted: bool = False  # whether the file leaves out nodes without neighbors
    score: str | None = None  # that the files imply, as the command line names it
    adjusted: bool = False  # whether populations were made expected counts, by strata
    files: Sequence[str] = ()  # that a parameter file named
    noun: str | None = None  # what a node is, if its source tells

    @property
    def in_degrees(self) -> bool:
        """What ``coordinates`` says, or else ``crs``."""
        if self.coordinates is not None or self.crs is None:
            return isinstance(self.coordinates, str) and self.coordinates == "lonlat"
        return bool(getattr(self.crs, "is_geographic", _DEGREES.search(str(self.crs))))

    @property
    def lonlat(self) -> bool:
        """The same for measuring distances, which must not rest on a guess."""
        check_choice('G.graph["coordinates"]', self.coordinates, ("lonlat", "planar", None))
        return self.in_degrees


def facts_of(graph: Any) -> Facts:
    given = graph.graph if isinstance(graph, nx.Graph) else {}
    known = _typed(given, _DOCUMENTED) | _ours(given)
    notes, dates = given.get("notes"), given.get("dates")
    if isinstance(notes, str | tuple | list):
        texts = [notes] if isinstance(notes, str) else notes
        known["notes"] = restored_notes(t if isinstance(t, str) else str(t) for t in texts)
    if hasattr(dates, "__len__") and not isinstance(dates, str | Mapping | set):
        known["dates"] = dates
    return Facts(**known)


def _typed(given: Mapping[Any, Any], kinds: dict[str, Any]) -> dict[str, Any]:
    return {k: given[k] for k, kind in kinds.items() if k in given and isinstance(given[k], kind)}


def _ours(given: Mapping[Any, Any]) -> dict[str, Any]:
    ours = given.get(OURS)
    return _typed(ours, _OWN) if isinstance(ours, Mapping) else _typed(given, _FORMERLY)


def remember(graph: nx.Graph, **facts: Any) -> nx.Graph:
    """Set facts under our key. Copies of a graph share its dict, so that is replaced."""
    ours = {k: x for k, x in (_ours(graph.graph) | facts).items() if x != getattr(Facts, k)}
    graph.graph.pop(OURS, None)
    graph.graph.update({OURS: ours} if ours else {})
    return graph


def add_notes(graph: nx.Graph, *notes: Note) -> nx.Graph:
    graph.graph["notes"] = tuple(dict.fromkeys([*facts_of(graph).notes, *notes]))
    return graph


def warn_of(graph: nx.Graph, text: str) -> None:
    """Warn now, and in every result."""
    warn_caller(text)
    add_notes(graph, Note(text, Topic.DATA))
