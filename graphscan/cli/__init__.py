"""The `graphscan` command: arguments in, text and files out."""

import gc
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from graphscan import __version__
from graphscan.cli.benchmark import benchmark
from graphscan.cli.compile import compile_kernels
from graphscan.cli.demo import demo
from graphscan.cli.jobs import run
from graphscan.cli.monitor import monitor
from graphscan.cli.place import place
from graphscan.cli.scan import scan
from graphscan.engine.progress import compile_notice
from graphscan.errors import InputError


@click.group(
    commands=[demo, scan, monitor, place, run, benchmark, compile_kernels],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="graphscan")
def _command() -> None:
    """Find the most anomalous cluster of nodes in a graph, and whether it could be chance.

    Start with "graphscan demo", then see "graphscan scan -h".
    """


def _fail(message: Any, status: int) -> NoReturn:
    click.echo(f"graphscan: {' '.join(str(message).splitlines())}", err=True)
    sys.exit(status)


def _warn(message: Any, *where: Any, **more: Any) -> None:
    click.echo(f"graphscan: warning: {message}", err=True)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A failure is one line on standard error, and a status that is not 0."""
    gc.set_threshold(
        100_000
    )  # compiling kernels and building graphs make many objects that live on
    try:
        with compile_notice(), warnings.catch_warnings():
            warnings.showwarning = _warn
            _command.main(arguments, "graphscan", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except click.Abort:
        _fail("interrupted", 130)
    except (InputError, ImportError, OSError) as error:
        _fail(error, 1)
    except MemoryError:
        _fail("out of memory; try smaller neighborhoods or fewer steps", 1)
