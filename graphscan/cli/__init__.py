"""The `graphscan` command: arguments in, text and files out."""

from collections.abc import Sequence

import click

from graphscan import __version__
from graphscan.cli.benchmark import benchmark
from graphscan.cli.compile import compile_kernels
from graphscan.cli.demo import demo
from graphscan.cli.failures import as_a_program
from graphscan.cli.jobs import run
from graphscan.cli.monitor import monitor
from graphscan.cli.place import place
from graphscan.cli.scan import scan


@click.group(
    commands=[demo, scan, monitor, place, run, benchmark, compile_kernels],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="graphscan")
def _command() -> None:
    """Find the most anomalous cluster of nodes in a graph, and whether it could be chance.

    Start with "graphscan demo", then see "graphscan scan -h".
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A failure is one line on standard error, and a status that is not 0."""
    with as_a_program():
        _command.main(arguments, "graphscan", standalone_mode=False)
