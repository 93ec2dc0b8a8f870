"""Bytes to text: the one place that opens a user's file, and the one that writes one."""

import codecs
import gc
import gzip
import os
import re
import secrets
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from graphscan.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**30  # of a file, and of what it unpacks to
MAX_NODES = 10**7  # that a file may declare without listing them

_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def too_large(path: FilePath) -> InputError:
    return InputError(
        f"{path}: over the limit of {MAX_BYTES / 2**30:g} GiB; load it in Python instead"
    )


def read_bytes(path: FilePath) -> bytes:
    """A file's content, unpacked if it is gzip."""
    try:
        if os.path.getsize(path) > MAX_BYTES:
            raise too_large(path)
        with open(path, "rb") as file:
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            pieces = []
            while piece := source.read(2**24):
                pieces.append(piece)
                if len(pieces) * 2**24 > MAX_BYTES:
                    raise too_large(path)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    return b"".join(pieces)


def decode(data: bytes, path: FilePath, encoding: str | None = None) -> tuple[str, str | None]:
    """Text with plain line ends, and its code page if that had to be guessed."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _wide(data))
    try:
        text, guessed = data.decode(known or "utf-8"), None
    except LookupError:
        raise InputError(f"there is no encoding named {encoding!r}") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"{path}: this is not {known} text ({error})") from error
        text, guessed = _legacy(data)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return text.lstrip("\ufeff").rstrip("\x1a"), guessed


def _wide(data: bytes) -> str | None:
    """UTF-16 without its mark shows as a zero in every other byte."""
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) <= len(data[:400]) / 4 or min(even, odd) > max(even, odd) / 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(data: bytes) -> tuple[str, str]:
    """GBK where most high bytes pair up; UTF-8 if only a few stray from it; else Windows-1252."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    paired = sum(len(run) for run in runs if len(run) >= 4 and len(run) % 2 == 0)
    with suppress(UnicodeError):
        if paired > 0.5 * sum(map(len, runs)):
            return data.decode("gb18030"), "gb18030"
    mixed = data.decode("utf-8", "surrogateescape")
    if len(data) - len(mixed) > 2 * len(re.findall("[\udc80-\udcff]", mixed)):
        return mixed.translate(_STRAYS), "UTF-8 with some cp1252"
    with suppress(UnicodeError):
        return data.decode("cp1252"), "cp1252"
    return data.decode("latin-1"), "latin-1"


def warn_of_guess(path: FilePath, encoding: str) -> None:
    advice = "if names look wrong, give its code page (--encoding, or encoding=)"
    warnings.warn(f"{path} is not UTF-8 and was read as {encoding}; {advice}", stacklevel=4)


def read_lines(
    path: FilePath, encoding: str | None = None, blanks: str | None = None
) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped of these or all `blanks`, with their numbers."""
    text, guessed = decode(read_bytes(path), path, encoding)
    if guessed:
        warn_of_guess(path, guessed)
    lines = enumerate((line.strip(blanks) for line in text.split("\n")), 1)
    return ((number, line) for number, line in lines if line)


def to_number(word: str, path: FilePath, line: int, what: str) -> float:
    if (
        re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", word)
        and abs(float(word)) < 1e308
    ):
        return float(word)
    raise InputError(f"{path}, line {line}: {what} is {word!r:.40}, not a number")


@contextmanager
def bulk() -> Iterator[None]:
    """Pause the cycle collector, which would otherwise walk a large graph again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def writing(path: FilePath) -> Iterator[Path]:
    """A path to write to, which replaces `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    draft = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield draft
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if draft.exists():
            draft.unlink()
