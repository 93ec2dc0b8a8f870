"""What the author of a report may choose."""

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from graphscan.data.notes import Note, restored_notes
from graphscan.data.space import as_name
from graphscan.errors import InputError
from graphscan.result.pictures.scene import Scene
from graphscan.result.records import ScanRecord
from graphscan.result.report import suppression

Names = str | Mapping[Hashable, Any]

_TILES = re.compile(r"(?P<url>(?P<host>https?://[\w.-]+(:\d+)?)/\S*)\s*(?P<credit>.*)", re.DOTALL)


@dataclass(frozen=True)
class Style:
    """`ScanResult.to_html` documents these."""

    title: str | None = None
    names: Names | None = None
    noun: str | None = None
    suppress: int | None = None
    tiles: str | None = None

    def __post_init__(self) -> None:
        least = self.suppress
        if least is not None and (not hasattr(least, "__index__") or least < 2):
            raise InputError(f"suppress is the least count to show, from 2 up, not {least!r}")
        if not isinstance(self.names, str | Mapping | None):
            raise InputError("names must be a node attribute, or map the nodes to their names")
        url = (self.background or {}).get("url", "")
        if self.tiles is not None and not all(f"{{{axis}}}" in url for axis in "zxy"):
            raise InputError(
                "tiles must be an address such as https://HOST/{z}/{x}/{y}.png, then any credit"
            )

    @property
    def background(self) -> dict[str, str] | None:
        """The tiles' address, its host, and their credit."""
        return (parts := _TILES.fullmatch(str(self.tiles))) and parts.groupdict()

    def names_in(self, graph: Any) -> dict[Hashable, str] | None:
        """The chosen names, of the nodes that have one."""
        if self.names is None:
            return None
        given = _attribute(graph, self.names) if isinstance(self.names, str) else self.names
        return {node: name for node, value in given.items() if (name := as_name(value))}

    def applied(self, result: ScanRecord, graph: Any) -> ScanRecord:
        """The result as the page is to show it."""
        names, backdrop = self.names_in(graph), result._backdrop
        if backdrop is None and graph is not None:
            backdrop = Scene.backdrop_of(result, graph)
        if backdrop and names is not None:
            backdrop = replace(backdrop, names=[names.get(node) for node in backdrop.nodes])
        names = dict(result._names) if names is None else names
        result = replace(result, _backdrop=backdrop, _names=names)
        if self.suppress:
            result = suppression.without_small_counts(result, self.suppress)
        if result._backdrop and self.noun:
            result = replace(result, _backdrop=replace(result._backdrop, noun=self.noun))
        return result

    def notes(self, notes: Iterable[str]) -> tuple[Note, ...]:
        least = self.suppress
        return suppression.notes_without(notes, least) if least else restored_notes(notes)


def _attribute(graph: Any, wanted: str) -> dict[Hashable, Any]:
    if not hasattr(graph, "nodes"):
        raise InputError(f"names={wanted!r} is an attribute of the nodes; pass their graph too")
    keys = list(dict.fromkeys(key for _, data in graph.nodes(data=True) for key in data))
    alike = [key for key in keys if str(key).casefold() == wanted.casefold()]
    if not alike:
        known = ", ".join(map(str, keys)) or "none"
        raise InputError(f"the nodes have no {wanted!r} to be named by; they have {known}")
    return dict(graph.nodes(data=wanted if wanted in alike else alike[0]))
