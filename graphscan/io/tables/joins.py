"""The one join: which column of a table holds the same ids as which attribute of a graph."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.data.facts import facts_of
from graphscan.data.wording import listing
from graphscan.errors import InputError
from graphscan.io.tables import labels
from graphscan.io.tables.cells import Table, key_of

_NO_KEYS = {"count", "baseline", "x", "y", "pos", "geometry", "kind"}
_CENSUS = re.compile(r"[0-9]{3}[0-9A-Z]{4}US(?=[0-9])")
_BREAK = re.compile(r"[_\-:./ |]")
_SAMPLE = 2000  # ids in which a prefix is sought


@dataclass(frozen=True)
class Key:
    """Values that may be ids: a column of a table, a graph's labels or one of its attributes."""

    name: str | None  # None for the labels
    values: Sequence[Any]
    serial: bool = False  # whether a program numbered them, so that they name nothing

    @cached_property
    def texts(self) -> set[str]:
        return {str(value) for value in self.values if value is not None} - {""}

    @cached_property
    def loose(self) -> set[str]:
        return set(map(labels.loose, self.texts))

    @cached_property
    def counting(self) -> bool:
        """Whether they just count the rows."""
        first = str(self.values[0])
        numbers = range(int(first), int(first) + len(self.values)) if first in ("0", "1") else ()
        return len(numbers) > 1 and all(
            str(a) == str(b) for a, b in zip(self.values, numbers, strict=True)
        )

    def shared(self, other: "Key") -> int:
        exact = len(self.texts & other.texts)
        return exact if exact == len(self.texts) else len(self.loose & other.loose)


class Match(NamedTuple):
    column: int
    key: Key
    prefix: str = ""  # that the table's ids have and the key's lack
    suffix: str = ""

    def stripped(self, ids: Any) -> Any:
        """The ids as the graph has them; None for those of other signals, which lack the prefix."""
        if not self.prefix and not self.suffix:
            return ids
        codes, texts = pd.factorize(ids)
        cores = np.full(len(texts), None)
        for at, text in enumerate(texts):
            if text.startswith(self.prefix) and text.endswith(self.suffix):
                cores[at] = text.removeprefix(self.prefix).removesuffix(self.suffix)
        return cores[codes]


def keys_of(graph: nx.Graph, only: str | None = None) -> list[Key]:
    """A graph's labels, unless they are row numbers, and each attribute that can name its nodes."""
    nodes, facts = list(graph), facts_of(graph)
    keys = [] if facts.labels == "rows" else [Key(None, nodes, facts.labels == "serial")]
    areas = facts.islands is not None
    for name in dict.fromkeys(name for node in nodes[:100] for name in graph.nodes[node]):
        values = [value for _, value in graph.nodes(data=name)]
        known = [value for value in values if value is not None]
        if str(name).casefold() in _NO_KEYS or not all(map(_can_name, known)):
            continue
        if areas or len(set(known)) == len(known):  # polygons with one id are parts of one area
            keys.append(Key(name, values))
            if _CENSUS.match(str(known[0] if known else "")):
                keys.append(Key(name, [value and _CENSUS.sub("", value) for value in values]))
    if only is None:
        return keys
    if chosen := [key for key in keys if key_of(str(key.name)) == key_of(only)]:
        return chosen
    if key_of(only) in ("id", "label", "index"):
        return [Key(None, nodes)]
    others = listing((repr(key.name) for key in keys if key.name), 200) or "none"
    raise InputError(
        f"no attribute {only!r} names the graph's nodes; those that could are {others}"
    )


def _can_name(value: Any) -> bool:
    whole = isinstance(value, float) and value.is_integer()
    return whole or (isinstance(value, str | int) and not isinstance(value, bool))


@dataclass(frozen=True)
class IdMatcher:
    """Finds the match for one table. `usual` are the columns whose names suggest ids."""

    table: Table
    usual: Sequence[int]
    others: Sequence[int]
    keys: Sequence[Key]
    source: Any  # where the keys are from, for messages

    def find(self, prefix: str | None = None) -> Match:
        first = [*self.usual, *self.others][0]
        if prefix is not None:
            cores = Match(first, Key(None, ()), prefix).stripped(self._column(first).values)
            own = Key(None, list(cores))
            best = max(self.keys, key=own.shared, default=None)
            if best and own.shared(best):
                return Match(first, best, prefix)
        elif match := self._direct() or self._affixed():
            return match
        raise self._mismatch(first)

    def _column(self, column: int) -> Key:
        if column not in self._columns:
            values = pd.unique(self.table.cells[:, column])
            self._columns[column] = Key(self.table.names[column], values)
        return self._columns[column]

    @cached_property
    def _columns(self) -> dict[int, Key]:
        return {}

    def _rank(self, column: int, key: Key) -> tuple[int, bool, bool]:
        own = self._column(column)
        shared, usual = own.shared(key), column in self.usual
        plain = usual and key.name is None
        if not plain and 2 * shared < min(len(own.texts), len(key.texts)):
            shared = 0
        alike = key_of(str(own.name)) == key_of(str(key.name or "id")) and not key.serial
        return shared, alike, usual

    def _direct(self) -> Match | None:
        """The pair with the most ids in common; then one with one name, then a usual one."""
        ranks = {
            (at, n): self._rank(at, key) for at in self.usual for n, key in enumerate(self.keys)
        }
        settled = any(
            2 * rank[0] > len(self._column(at).texts) and not self._column(at).counting
            for (at, _), rank in ranks.items()
        )
        for at in () if settled else self.others:
            ranks |= {(at, n): self._rank(at, key) for n, key in enumerate(self.keys)}
        best = max(ranks.values(), default=(0,))
        tied = [Match(at, self.keys[n]) for (at, n), rank in ranks.items() if rank == best]
        return self._of_equals(tied) if best[0] else None

    def _of_equals(self, tied: list[Match]) -> Match:
        """Row numbers match by chance, and give way. Other pairs must agree on the nodes."""
        tied = [match for match in tied if not match.key.serial] or tied
        tied = [match for match in tied if not self._column(match.column).counting] or tied
        if len(tied) == 1 or (tied[0].key.name is None and not tied[0].key.counting):
            return tied[0]
        cells = self.table.cells
        places = {labels.positions(cells[:, m.column], m.key.values).tobytes() for m in tied}
        if len(places) > 1 and (tied[0].key.name or tied[0].column != tied[-1].column):
            pairs = (f"{self.table.names[m.column]!r} with {m.key.name or 'id'!r}" for m in tied)
            raise InputError(
                f"{self.table.path} and {self.source} can be joined in several ways: "
                f"{listing(pairs, 150)}; choose one (--id and --graph-id; columns=, graph_id=)"
            )
        return tied[0]

    def _affixed(self) -> Match | None:
        for column in self.usual or self.others:
            for key in self.keys:
                if found := _affixes(self._column(column).values[:_SAMPLE], key):
                    if len(found) > 1:
                        raise InputError(
                            f"{self.table.path}: several kinds of tag name nodes of {self.source}: "
                            f"{listing((f'{a}*{b}' for a, b in found), 100)}; "
                            f"choose one, as with --prefix {found[0][0]} (prefix=)"
                        )
                    return Match(column, key, *found[0])
        return None

    def _mismatch(self, column: int) -> InputError:
        own = next(filter(None, self._column(column).values), "")
        theirs = [
            f"{str(key.values[0])!r:.40}" + ("" if key.name is None else f" in {key.name!r}")
            for key in self.keys
        ]
        return InputError(
            f"{self.table.path}, column {self.table.names[column]!r}: no id here, such as "
            f"{own!r:.40}, matches anything in {self.source}, which has "
            f"{listing(theirs, 120) or 'only row numbers (--graph-id index)'}; make the ids agree"
        )


def _cuts(text: str) -> Iterable[tuple[str, str, str]]:
    """The ways to read a tag as a prefix, an id and a suffix."""
    breaks = list(_BREAK.finditer(text))[:6]
    starts = [0, *(each.end() for each in breaks)]
    if lettered := _CENSUS.match(text) or re.match(r"[^\W\d_]+(?=[0-9]+$)", text):
        starts.append(lettered.end())
    for start in starts:
        for end in (len(text), *(each.start() for each in breaks)):
            if start < end and (start, end) != (0, len(text)):
                yield text[:start], text[start:end], text[end:]


def _affixes(ids: Iterable[str], key: Key) -> list[tuple[str, str]]:
    """The prefixes and suffixes that distinct tags have around a key's ids, commonest first."""
    tags: defaultdict[tuple[str, str], set[Hashable]] = defaultdict(set)
    for text in ids:
        for prefix, core, suffix in _cuts(text):
            if labels.loose(core) in key.loose:
                tags[prefix, suffix].add(text)
    found, seen = [], set[Hashable]()
    for affix in sorted(tags, key=lambda each: (-len(tags[each]), len("".join(each)))):
        if tags[affix].isdisjoint(seen):
            found.append(affix)
            seen |= tags[affix]
    return found
