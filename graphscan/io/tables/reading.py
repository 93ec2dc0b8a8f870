"""The one table reader: CSV, TSV and xlsx as people save them, and typed formats."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graphscan.data import files
from graphscan.data.files import FilePath
from graphscan.errors import InputError
from graphscan.io.tables import frames, trimming
from graphscan.io.tables.cells import Table, key_of
from graphscan.solvers.arrays import Ints

_HEAD = 60  # lines in which the delimiter and the header are sought
_BRACES = re.compile(rb"(?m)[ \t]+\{('.*)?\}(?=\r?$)")  # NetworkX's, around an edge's attributes
_LONG_QUOTE = re.compile(r'(?<![^,;|\t ])"[^"]{1000,}"')
_DELIMITERS = ("\t", ";", ",", "|", " ")


@dataclass(frozen=True)
class Dialect:
    """What a file cannot always tell about itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    weeks: str | None = None


def read_table(path: FilePath, known: Iterable[str], dialect: Dialect, trim: bool = True) -> Table:
    """Read a table whose header, if it has one, is likely to hold some `known` names."""
    data, keys, ruled = files.read_bytes(path), set(map(key_of, known)), False
    if typed := frames.read_frame(path, data):
        return replace(typed, weeks=dialect.weeks)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or locked Excel file; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        cells, delimiter = _read_workbook(data, path, dialect.sheet, keys), None
        lines = np.arange(1, len(cells) + 1)
    else:
        data = data if trim else _BRACES.sub(b"", data)
        cells, lines, delimiter, ruled = _read_delimited(data, path, dialect.encoding, keys)
    filled = cells != ""
    if not filled.any():
        raise InputError(f"{path}: the table is empty")
    header = _find_header(cells[:_HEAD].tolist(), keys)[0]
    rows = np.flatnonzero(filled.any(axis=1))
    rows, columns = rows[rows > header], np.flatnonzero(filled[header:].any(axis=0))
    names = cells[header, columns].tolist()
    table = Table(
        path,
        names,
        cells[np.ix_(rows, columns)],
        lines[rows],
        int(lines[header]),
        delimiter,
        dialect.decimal,
        dialect.weeks,
    )
    table = _with_row_names(_trimmed(table, ruled) if trim else table, keys)
    if keys & set(map(key_of, table.names)) and not table.names[-1]:
        row = int((table.cells[:, -1] != "").argmax())
        raise InputError(
            f"{path}, line {table.lines[row]}: {table.cells[row, -1]!r:.40} lies beyond the last "
            f"named column; name that column, or quote values that hold {delimiter or ','!r}"
        )
    return table


def _trimmed(table: Table, ruled: bool) -> Table:
    """Without a second header and footnotes."""
    name, notes, kept = Path(table.path).name, [], np.ones(len(table), bool)
    if len(table) > 1 and (count := trimming.footnotes(table.cells, table.lines)):
        kept[-count:] = False
    if ruled or not kept.all():
        notes.append(f"In {name}, what follows line {table.lines[kept][-1]} is taken for notes.")
    if kept.sum() > 1 and trimming.is_second_header(
        table.cells[kept][:50] if not kept.all() else table.cells
    ):
        kept[0] = False
        notes.append(f"In {name}, line {table.lines[0]} is taken for a second header.")
    table = replace(table.rows(kept), notes=tuple(notes))
    used = [at for at, name in enumerate(table.names) if name or (table.cells[:, at] != "").any()]
    return table if len(used) == len(table.names) else table.columns(used)


def _with_row_names(table: Table, keys: Collection[str]) -> Table:
    """R writes no header for its row names, so that every name stands one column early."""
    if (
        len(table.names) < 3 - (table.delimiter != ",")
        or table.names[-1]
        or not all(table.names[:-1])
    ):
        return table
    first, complete = table.cells[:, 0], (table.cells[:, -1] != "").all()
    counted = first.tolist() == [str(row + 1) for row in range(len(first))]
    # Unquoted thousands, as in 1,200, add a cell too.
    grouped = table.delimiter == "," and not counted and key_of(table.names[0]) in keys
    if not complete or grouped or len(set(first)) < len(first):
        return table
    return replace(table, names=["", *table.names[:-1]])


def _find_header(
    rows: Sequence[Sequence[str]], keys: Collection[str]
) -> tuple[int, tuple[int, bool]]:
    """The row with most known names, or else the first that is as wide as most; and how sure."""
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual, agreeing = (Counter(filter(None, widths)).most_common(1) or [(0, 0)])[0]
    regular = usual > 1 and agreeing > 0.5 * sum(map(bool, widths))
    hits = [
        len(set(map(key_of, row)) & set(keys)) * (width > 1)
        for row, width in zip(rows, widths, strict=True)
    ]
    if any(hits):
        return hits.index(max(hits)), (max(hits), regular)
    least = usual - 1 if usual > 2 else max(usual, 1)  # a header may have an empty corner
    wide = (number for number, width in enumerate(widths) if width >= least)
    return next(wide, 0), (0, regular)


def _read_delimited(
    data: bytes, path: FilePath, encoding: str | None, keys: Collection[str]
) -> tuple[Any, Ints, str, bool]:
    content, guessed = files.decode(data, path, encoding)
    if guessed:
        files.warn_of_guess(path, guessed)
    body = content.lstrip("\n")
    skipped = len(content) - len(body)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', body, re.IGNORECASE)
    if declared:
        body, skipped = body[declared.end() :], skipped + 1
    body, ruled = trimming.before_rule(_without_comments(body))
    head = body[: 2**22].split("\n", _HEAD)[:_HEAD]
    try:
        split = {mark: _split(head, mark) for mark in ([declared[1]] if declared else _DELIMITERS)}
        delimiter = max(split, key=lambda mark: _find_header(split[mark], keys)[1])
        tail = _split(body.rsplit("\n", _HEAD)[1:], delimiter)  # footnotes may be wide
        width = max(map(len, split[delimiter] + tail), default=0) + 1
        frame = _parse(body, delimiter, width) if body.strip() else pd.DataFrame()
    except (ValueError, csv.Error, pd.errors.ParserWarning) as error:
        raise InputError(f"{path}{_explain(str(error), skipped)}") from error
    cells, spans = frame.to_numpy(object, True, ""), np.ones(len(frame), np.int64)
    quoted = '"' in body
    padded = quoted or not body.isascii() or " " in body or ("\t" in body and delimiter != "\t")
    for column in cells.T if padded else ():
        values = column.tolist()
        column[:] = list(map(str.strip, values))
        if quoted and body.count("\n") > len(frame):  # a quoted cell spans lines
            spans += [value.count("\n") for value in values]
    return cells, skipped + np.cumsum(spans) - spans + 1, delimiter, ruled


def _without_comments(body: str) -> str:
    """Leading lines with # or % become empty, but for a last one that is the header."""
    comments = re.match(r"(?:[#%].*\n)+", body)
    if not comments or body[1:2] in (",", ";", "\t"):  # a column may be named #
        return body
    *earlier, last = comments[0].splitlines()
    last, rest = last.lstrip("#% "), body[comments.end() :]
    following = rest.partition("\n")[0]
    mark = next((mark for mark in _DELIMITERS[:-1] if mark in following), None)
    header = len(last.split(mark)) == len(following.split(mark)) > 1
    return "\n" * len(earlier) + (last if header else "") + "\n" + rest


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    """Only for a look at the columns, so the csv module's limit on a cell may cut those short."""
    short = (_LONG_QUOTE.sub('"..."', line)[: csv.field_size_limit()] for line in lines)
    return list(csv.reader(short, delimiter=delimiter, skipinitialspace=True))


def _parse(body: str, delimiter: str, width: int) -> pd.DataFrame:
    with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
        return pd.read_csv(
            io.StringIO(body),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )


def _explain(message: str, skipped: int) -> str:
    if found := re.search(r"fields in line (\d+)", message):
        return f", line {int(found[1]) + skipped}: this row has more cells than the header"
    if found := re.search(r"inside string starting at row (\d+)", message):
        return f", line {int(found[1]) + skipped + 1}: a quote opens here and never closes"
    return f": this cannot be read as a table ({message.strip()})"


def _read_workbook(data: bytes, path: FilePath, sheet: str | None, keys: Collection[str]) -> Any:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > files.MAX_BYTES:
                raise files.too_large(path)
        with warnings.catch_warnings(action="ignore"):
            sheets = pd.read_excel(
                io.BytesIO(data),
                None,
                header=None,
                dtype=object,
                na_filter=False,
                engine="openpyxl",
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one kind of error
        raise InputError(f"{path}: this cannot be read as an .xlsx workbook ({error})") from error
    tables = {
        name: frame.map(frames.cell_text).to_numpy(object)
        for name, frame in sheets.items()
        if frame.size
    }
    likely = [
        name for name, cells in tables.items() if _find_header(cells[:_HEAD].tolist(), keys)[1][0]
    ]
    choices = (
        [name for name in tables if key_of(name) == key_of(sheet)]
        if sheet
        else likely or list(tables)
    )
    if len(choices) != 1:
        raise InputError(f"{path}: choose a sheet (--sheet, or sheet=) from: {', '.join(tables)}")
    return tables[choices[0]]
