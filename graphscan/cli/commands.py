"""All the commands, as one group."""

import click

from graphscan import __version__
from graphscan.cli import brief
from graphscan.cli.benchmark import benchmark
from graphscan.cli.compile import compile_kernels
from graphscan.cli.demo import demo
from graphscan.cli.jobs import run
from graphscan.cli.monitor import monitor
from graphscan.cli.place import place
from graphscan.cli.scan import scan


class _Commands(click.Group):
    def get_help(self, ctx: click.Context) -> str:
        return brief.OVERVIEW


@click.group(
    cls=_Commands,
    commands=[demo, scan, monitor, place, run, benchmark, compile_kernels],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="graphscan")
def commands() -> None:
    pass
