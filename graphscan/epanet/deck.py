"""The copy of an .inp file that the engine reads."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from graphscan.data.files import FilePath, decode, read_bytes
from graphscan.epanet.topology import Rows, sections_of
from graphscan.errors import InputError

# In an order in which everything is defined before its use.
_KEPT = (
    *("OPTIONS", "TIMES", "PATTERNS", "CURVES", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES"),
    *("PUMPS", "VALVES", "DEMANDS", "EMITTERS", "LEAKAGE", "STATUS", "CONTROLS", "RULES", "MIXING"),
)
# The rest bears on neither flows nor a tracer.
_DROPPED = (
    *("TITLE", "TAGS", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "ROUGHNESS", "REPORT"),
    *("COORDINATES", "VERTICES", "LABELS", "BACKDROP"),
)
_OWN_OPTIONS = ("HYDR", "MAP", "VERI", "QUAL", "TOLE", "UNBA")  # files, or set here
_STUB = "|check-valve-"
_PLAIN = re.compile(r"[!#-}]{1,30}")  # an id that the engine takes as it is


@dataclass(frozen=True)
class Deck:
    """Plain ASCII that names no other file. Ids that the engine would trip on have aliases."""

    path: FilePath
    text: str
    aliases: dict[str, str]
    powered: tuple[str, ...]  # the pumps of constant power that nothing turns off
    ignored: tuple[str, ...]  # the first letters of sections that EPANET does not know

    @classmethod
    def of(
        cls, path: FilePath, encoding: str | None, hours: int, closed: Collection[str] | None = None
    ) -> "Deck":
        """For flows; or for a trace, with the pipes that are to be `closed`."""
        sections = sections_of(decode(read_bytes(path), path, encoding)[0])
        _check_times(sections, path)
        _check_version(sections, path)
        aliases: dict[str, str] = {}

        def plain(word: str) -> str:
            usable = _PLAIN.fullmatch(word) or re.fullmatch(r"[-+.0-9eE]+", word)
            return word if usable else aliases.setdefault(word, f"~{len(aliases)}~")

        rows = {name: [words for _, words in sections[name[:4]]] for name in _KEPT}
        if closed is not None:
            _close(rows, closed, path)
            _split_check_valves(rows)
        options = [row for row in rows["OPTIONS"] if not row[0].upper().startswith(_OWN_OPTIONS)]
        rows["OPTIONS"] = [*options, ["QUALITY", "CHEMICAL"], ["UNBALANCED", "CONTINUE", "10"]]
        rows["TIMES"] += [["DURATION", str(hours)], ["REPORT", "START", "0"]]
        lines = [
            line
            for name in _KEPT
            for line in (f"[{name}]", *(" ".join(map(plain, row)) for row in rows[name]))
        ]
        known = {"", *(name[:4] for name in _KEPT + _DROPPED)}
        ignored = tuple(name for name in sections if name not in known)
        return cls(path, "\n".join([*lines, "[END]", ""]), aliases, _powered(rows), ignored)

    def alias(self, name: str) -> str:
        return self.aliases.get(name, name)

    def restored(self, text: str) -> str:
        """The engine's words with the user's own ids."""
        names = list(self.aliases)
        return re.sub(r"~(\d+)~", lambda match: names[int(match[1])], text)


def _powered(rows: dict[str, list[list[str]]]) -> tuple[str, ...]:
    switched = {
        word for name in ("STATUS", "CONTROLS", "RULES") for row in rows[name] for word in row
    }
    pumps = (row for row in rows["PUMPS"] if [word.upper() for word in row[3::2]] == ["POWER"])
    return tuple(row[0] for row in pumps if row[0] not in switched)


def _close(rows: dict[str, list[list[str]]], closed: Collection[str], path: FilePath) -> None:
    for pipe in set(closed) - {row[0] for row in rows["PIPES"]}:
        raise InputError(f"{path} has no pipe {pipe!r}")
    rows["PIPES"] = [
        [*row[:6], "0", "CLOSED"] if row[0] in closed else row for row in rows["PIPES"]
    ]
    rows["STATUS"] = [row for row in rows["STATUS"] if row[0] not in closed]


def _split_check_valves(rows: dict[str, list[list[str]]]) -> None:
    """EPANET's quality solver gives such a pipe no volume. So the valve gets a stub of its own."""
    for row in [row for row in rows["PIPES"] if len(row) > 6 and row[-1].upper() == "CV"]:
        stub = f"{_STUB}{len(rows['JUNCTIONS'])}"
        rows["JUNCTIONS"].append([stub, "-9999"])
        rows["PIPES"].append([stub, stub, row[2], "0.01", *row[4:6], "0", "CV"])
        rows["PIPES"][rows["PIPES"].index(row)] = [*row[:2], stub, *row[3:-1]]


def _check_version(sections: dict[str, Rows], path: FilePath) -> None:
    old = [line for line, words in sections["DEMA"] if words[0].upper().startswith("MULT")]
    old += [line for line, words in sections["PUMP"] if re.match(r"[-+.0-9]", "".join(words[3:4]))]
    if old:
        raise InputError(
            f"{path}, line {min(old)}: this is EPANET 1's syntax; open the file in EPANET 2.2 and "
            "export it again"
        )


def _check_times(sections: dict[str, Rows], path: FilePath) -> None:
    """The engine reads a mistyped time as some other time, or crashes on it."""
    for line, words in sections["TIME"] + sections["CONT"] + sections["RULE"]:
        timed = (
            any(word.upper().endswith("TIME") for word in words)
            or (line, words) in sections["TIME"]
        )
        for word in words[-2:] if timed else ():
            if ":" in word and not re.fullmatch(r"[0-9.]+(:[0-9.]+){1,2}([aApP][mM])?", word):
                raise InputError(f"{path}, line {line}: {word!r} is not a time like 24:00:00")
