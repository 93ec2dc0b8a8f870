"""The settings in a parameter file: their text, their defaults, and which of them we lack."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import NamedTuple, NoReturn

from graphscan.data.files import FilePath, read_lines
from graphscan.errors import InputError
from graphscan.io.satscan import keys
from graphscan.io.satscan.sources import CSV, Source

_OFF = ("", "n", "no", "0", "false")


class Entry(NamedTuple):
    name: str
    value: str
    line: int  # 0 on the command line
    section: str = ""


@dataclass
class Settings:
    """Names are matched in any letter case. It remembers which were asked for."""

    path: Path | None
    entries: dict[str, Entry]
    encoding: str | None = None
    asked: set[str] = field(default_factory=set)
    files: list[Path] = field(default_factory=list)  # that were found

    @classmethod
    def read(
        cls, path: FilePath | None, encoding: str | None, given: Mapping[str, str] = {}
    ) -> "Settings":
        """`given` ones replace the file's."""
        entries = _modernized(_entries(path, encoding) if path else {})
        entries |= _modernized({k.casefold(): Entry(k, x.strip(), 0) for k, x in given.items()})
        return cls(Path(path) if path else None, entries, encoding)

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def fail(self, name: str, cause: str) -> NoReturn:
        if (entry := self.entries.get(name.casefold())) is None:
            raise InputError(f"{self.path or 'the command line'}: {name} is not set; {cause}")
        where = f"{self.path}, line {entry.line}" if entry.line else "the command line"
        raise InputError(f"{where}: {entry.name}={entry.value}: {cause}")

    def lack(self, name: str, what: str) -> NoReturn:
        self.fail(name, f"graphscan lacks {what}, and the answer would differ without")

    def text(self, name: str, default: str = "") -> str:
        self.asked.add(name.casefold())
        return self.entries.get(name.casefold(), ("", ""))[1] or default

    def number(self, name: str, default: float) -> float:
        (value, *more) = self.numbers(name, (default,))
        return self.fail(name, "expected one number") if more else value

    def numbers(self, name: str, default: tuple[float, ...]) -> tuple[float, ...]:
        words = self.text(name).replace(",", " ").split()
        if not all(
            re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?", w) for w in words
        ):
            self.fail(name, "expected a number")
        return tuple(int(x) if x % 1 == 0 else x for x in map(float, words)) or default

    def whole(self, name: str, default: int, least: int = 0) -> int:
        if (value := self.number(name, default)) % 1 or value < least:
            self.fail(name, f"expected a whole number of at least {least}")
        return int(value)

    def code(self, name: str, default: int, ours: Collection[int], what: str) -> int:
        """One of the numbered choices that we have. `what` words the others."""
        return value if (value := self.whole(name, default)) in ours else self.lack(name, what)

    def on(self, name: str, default: bool = False) -> bool:
        value = self.text(name, "y" if default else "n").casefold()
        if value not in (*_OFF, "y", "yes", "1", "true"):
            self.fail(name, "expected y or n")
        return value not in _OFF

    def file(self, name: str) -> FilePath:
        """Where it says; else under the parameter file's folder, by ever less of its path."""
        if not (written := self.text(name).strip('"')):
            self.fail(name, "this analysis needs that file")
        parts = PureWindowsPath(written).parts
        parts = parts[bool(PureWindowsPath(written).anchor) :]
        tails = (_in_any_case(self.folder, parts[at:]) for at in range(len(parts)))
        found = next((p for p in (*self.places(name), *tails) if p.is_file()), None)
        if found is None:
            self.fail(name, "there is no such file, nor one of that name beside the parameter file")
        source = self._source(name, found)
        self.files += source.files if source else [found]
        return source or found

    def places(self, name: str) -> list[Path]:
        """Where a path may point. One with a folder may be from here, and is if it was typed."""
        written = self.text(name).strip('"')
        here = [Path(written)] if Path(written).name != written else []
        typed = not self.entries[name.casefold()].line
        return here if here and typed else [self.folder / written, *here]

    def _source(self, name: str, path: Path) -> Source | None:
        described = ("Type", "FieldMap", "Delimiter", "Skip", "FirstRowHeader")
        if not any(self.text(f"{name}-Source{part}") for part in described):
            return None
        kind = self.code(f"{name}-SourceType", CSV, range(3), "that source; export it to CSV")
        fields = self.text(f"{name}-SourceFieldMap").split(",")
        skip = self.whole(f"{name}-SourceSkip", 0) + self.on(f"{name}-SourceFirstRowHeader")
        marks = self._mark(f"{name}-SourceDelimiter"), self._mark(f"{name}-SourceGrouper")
        own = tuple(each.strip().strip('"') for each in fields)
        return Source(path, kind, own, *marks, skip if kind == CSV else 0)

    def _mark(self, name: str) -> str:
        """One character, perhaps in quotes."""
        mark = re.sub('^"(.*)"$', r"\1", self.text(name)).replace("\\t", "\t")
        return mark if len(mark) < 2 else self.fail(name, "expected one character")

    def check_rest(self) -> None:
        """Refuse any setting that is on, and that nothing has read."""
        for key, (name, value, line, section) in self.entries.items():
            off = line and value.casefold() in _OFF
            if not (key in self.asked or off or keys.is_idle(name, section)):
                self.fail(
                    name, "graphscan does not know this setting, and it may change the answer"
                )


def _entries(path: FilePath, encoding: str | None) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    section = ""
    for line, text in read_lines(path, encoding):
        name, equals, value = (part.strip() for part in text.partition("="))
        if name.startswith("["):
            section = name.strip("[] ").casefold()
        elif not name.startswith((";", "#")):
            if not equals:
                raise InputError(f"{path}, line {line}: expected a setting like Name=value")
            if (
                entries.setdefault(name.casefold(), Entry(name, value, line, section)).value
                != value
            ):
                raise InputError(f"{path}, line {line}: {name} is set twice; keep one")
    return entries


def _modernized(entries: dict[str, Entry]) -> dict[str, Entry]:
    """Where a file has an old name and today's, today's counts."""
    values, current = {key: each.value for key, each in entries.items()}, {}
    old: dict[str, Entry] = {}
    for key, entry in entries.items():
        if (meant := keys.todays(key, values)) is None:
            current[key] = entry
        else:
            old |= {name.casefold(): entry._replace(value=x) for name, x in meant.items()}
    return old | current


def _in_any_case(folder: Path, parts: tuple[str, ...]) -> Path:
    """A path under a folder, spelled as it is on disk. Windows does not mind the letter case."""
    for part in parts:
        if folder.is_dir() and not (folder / part).exists():
            part = next((p.name for p in folder.iterdir() if p.name.lower() == part.lower()), part)
        folder /= part
    return folder
