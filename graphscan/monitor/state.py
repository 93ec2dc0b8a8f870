"""A monitor's file: locked while a job has it, and never saved over another job's work."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from graphscan.data.files import FilePath, read_bytes, writing
from graphscan.errors import InputError
from graphscan.result import saved

KIND = "graphscan.monitor"
_PATIENCE = 5  # seconds


class Version(NamedTuple):
    """A file, and a digest of what it held."""

    path: str
    digest: str

    @classmethod
    def of(cls, path: FilePath, content: bytes) -> "Version":
        return cls(os.path.realpath(path), hashlib.sha256(content).hexdigest())


@contextmanager
def locked(path: FilePath) -> Iterator[None]:
    """The system releases the lock if its holder dies. A process may take its own again."""
    import filelock

    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no such folder")
    lock = filelock.FileLock(target.with_name(f".{target.name}.lock"), is_singleton=True)
    try:
        lock.acquire(_PATIENCE)
    except filelock.Timeout:
        raise InputError(f"{path} is in use by another job; try again when that ends") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    try:
        yield
    finally:
        lock.release()


def read(path: FilePath) -> tuple[Any, Version]:
    try:
        content = read_bytes(path)
        return json.loads(content), Version.of(path, content)
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not a saved monitor ({error})") from error


def write(path: FilePath, fields: dict[str, Any], known: Version | None) -> Version:
    """`known` is the file as this monitor last read or wrote it."""
    content = json.dumps(saved.stamp(KIND, fields), allow_nan=False).encode()
    with locked(path):
        same_file = known and known.path == os.path.realpath(path) and os.path.isfile(path)
        if same_file and Version.of(path, read_bytes(path)) != known:
            raise InputError(
                f"{path} was saved by another job since this monitor read it; load it again and "
                "replay the new data, or save under another name"
            )
        with writing(path) as draft, draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    return Version.of(path, content)
