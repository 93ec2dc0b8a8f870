"""Warnings and failures as single lines on standard error."""

import atexit
import gc
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import click

from graphscan.errors import InputError


def fail(message: Any, status: int) -> NoReturn:
    click.echo(f"graphscan: {' '.join(str(message).splitlines())}", err=True)
    sys.exit(status)


def warn(message: Any, *where: Any, **more: Any) -> None:
    click.echo(f"graphscan: warning: {message}", err=True)


@contextmanager
def as_a_program() -> Iterator[None]:
    # Imports, compiled kernels and graphs are many objects that live to the end.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = warn
            yield
    except click.ClickException as error:
        fail(error.format_message(), 2)
    except (click.Abort, KeyboardInterrupt):
        fail("interrupted", 130)
    except (InputError, ImportError, OSError) as error:
        fail(error, 1)
    except MemoryError:
        fail("out of memory; try smaller neighborhoods or fewer steps", 1)
