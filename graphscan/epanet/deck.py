"""The copy of an .inp file that the engine reads."""

import re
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
_PLAIN = re.compile(r"[!#-}]{1,30}")  # an id that the engine takes as it is


@dataclass(frozen=True)
class Deck:
    """Plain ASCII that names no other file. Ids that the engine would trip on have aliases."""

    path: FilePath
    text: str
    aliases: dict[str, str]
    ignored: tuple[str, ...]  # the first letters of sections that EPANET does not know

    @classmethod
    def of(cls, path: FilePath, encoding: str | None, hours: int) -> "Deck":
        sections = sections_of(decode(read_bytes(path), path, encoding)[0])
        _check_times(sections, path)
        aliases: dict[str, str] = {}

        def plain(word: str) -> str:
            usable = _PLAIN.fullmatch(word) or re.fullmatch(r"[-+.0-9eE]+", word)
            return word if usable else aliases.setdefault(word, f"~{len(aliases)}~")

        rows = {name: [words for _, words in sections[name[:4]]] for name in _KEPT}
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
        return cls(path, "\n".join([*lines, "[END]", ""]), aliases, ignored)

    def alias(self, name: str) -> str:
        return self.aliases.get(name, name)

    def restored(self, text: str) -> str:
        """The engine's words with the user's own ids."""
        names = list(self.aliases)
        return re.sub(r"~(\d+)~", lambda match: names[int(match[1])], text)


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
