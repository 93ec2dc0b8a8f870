"""Files that SaTScan reads in place, as its import wizard describes them: CSV, dBase, shapes."""

import csv
import datetime
import io
import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from graphscan.data.files import FilePath, read_bytes, read_lines
from graphscan.errors import InputError

CSV, DBASE, SHAPES = range(3)

_CONSTANTS = {
    "onecount": "1",
    "unspecifiedpopdate": "unspecified",
    "unspecifiedpopulationdate": "unspecified",
}
_Row = tuple[int, list[str], dict[str, str]]  # its line, cells, and values by a field map's words


def beside(path: FilePath, suffix: str) -> Path | None:
    options = (Path(path).with_suffix(end) for end in (suffix, suffix.upper()))
    return next((option for option in options if option.exists()), None)


@dataclass(frozen=True)
class Source:
    path: Path
    kind: int = CSV
    fields: tuple[str, ...] = ()  # a column's number from 1, or the name of a constant
    delimiter: str = ""
    quote: str = '"'
    skip: int = 0

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__

    @property
    def files(self) -> list[Path]:
        """All that a shapefile consists of."""
        ends = (".shp", ".shx", ".dbf", ".prj", ".cpg") if self.kind == SHAPES else ()
        return [self.path, *filter(None, (beside(self.path, end) for end in ends))]

    def rows(self, encoding: str | None) -> dict[int, list[str]]:
        """The mapped values, by line or record."""
        rows = self._lines(encoding) if self.kind == CSV else self._records(encoding)
        return {line: self._mapped(line, *row) for line, *row in rows}  # type: ignore[arg-type]

    def _mapped(self, line: int, cells: list[str], own: dict[str, str]) -> list[str]:
        words = _CONSTANTS | own | {"generatedid": f"location{line - self.skip}"}
        words |= {str(number): cell for number, cell in enumerate(cells, 1)}
        if lacking := [each for each in self.fields if each and each.casefold() not in words]:
            raise InputError(
                f"{self}, line {line}: its field map names {lacking[0]!r}, "
                f"but there are {len(cells)} columns"
            )
        picked = [words[each.casefold()] for each in self.fields if each]
        return [cell.strip() for cell in picked or cells]

    def _lines(self, encoding: str | None) -> Iterator[_Row]:
        spaced = self.delimiter in ("", " ")
        style: dict[str, Any] = {"quotechar": self.quote or '"', "skipinitialspace": True}
        style["delimiter"] = " " if spaced else self.delimiter
        for line, text in read_lines(self.path, encoding, " " if self.delimiter == "\t" else None):
            if line > self.skip:
                try:
                    (cells,) = csv.reader([text.replace("\t", " ") if spaced else text], **style)
                except (csv.Error, ValueError) as error:
                    raise InputError(f"{self}, line {line}: {error}") from None
                if any(cells):
                    yield line, cells, {}

    def _records(self, encoding: str | None) -> list[_Row]:
        import shapefile

        table = self.path if self.kind == DBASE else beside(self.path, ".dbf")
        if table is None:
            raise InputError(f"{self}: its .dbf file is not beside it")
        parts = {"dbf": table} | ({"shp": self.path} if self.kind == SHAPES else {})
        opened: dict[str, Any] = {end: io.BytesIO(read_bytes(path)) for end, path in parts.items()}
        try:
            with warnings.catch_warnings(action="ignore"):
                reader = shapefile.Reader(**opened, encoding=encoding or _code_page(table))
                records = list(reader.iterRecords())
                shapes = list(reader.iterShapes()) if self.kind == SHAPES else []
            return [
                (each.oid + 1, list(map(_text, each)), _middle(shapes[each.oid]) if shapes else {})
                for each in records
            ]
        except (shapefile.ShapefileException, struct.error, ValueError, LookupError) as error:
            what = "dBase" if self.kind == DBASE else "a shapefile"
            raise InputError(f"{self}: this cannot be read as {what} ({error})") from error


def _code_page(table: Path) -> str:
    """What a .cpg file says; else UTF-8 if the records are that."""
    if named := beside(table, ".cpg"):
        name = read_bytes(named).decode("latin-1").strip()
        return re.sub("^(ANSI |OEM )?(?=[0-9]{3,4}$)", "cp", name) or "utf-8"
    data = read_bytes(table)
    try:
        data[int.from_bytes(data[8:10], "little") :].decode()
    except UnicodeError:
        return "cp1252"
    return "utf-8"


def _text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return f"{value.year}/{value.month}/{value.day}"
    whole = isinstance(value, bool) or (isinstance(value, float) and value % 1 == 0)
    return "" if value is None else str(int(value) if whole else value)


def _middle(shape: Any) -> dict[str, str]:
    """A point, or the centroid of a polygon's rings, whose holes turn the other way."""
    points = np.array(shape.points, float).reshape(-1, 2)
    if not len(points):
        return {"shapex": "", "shapey": ""}
    middle, area, moment = points.mean(axis=0), 0.0, np.zeros(2)
    for first, end in pairwise(
        [*shape.parts, len(points)] if "POLYGON" in shape.shapeTypeName else ()
    ):
        ring = points[first:end] - middle
        cross = ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]
        area, moment = area + cross.sum(), moment + cross @ (ring[:-1] + ring[1:])
    x, y = (middle + moment / (3 * area) if area else middle).tolist()
    return {"shapex": repr(x), "shapey": repr(y)}
