"""The `graphscan` command: arguments in, text and files out."""

import sys
from collections.abc import Sequence

from graphscan import __version__
from graphscan.cli import brief


def _at_once(words: list[str]) -> str | None:
    """What needs none of the library, which takes a second to import."""
    if words in ([], ["-h"], ["--help"], ["--version"]):
        return f"graphscan, version {__version__}" if "--version" in words else brief.OVERVIEW
    return brief.page(words[0]) if words[1:] == ["-h"] and words[0] in brief.EXAMPLES else None


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A failure is one line on standard error, and a status that is not 0."""
    if answer := _at_once(list(sys.argv[1:] if arguments is None else arguments)):
        return print(answer)
    from graphscan.cli.failures import as_a_program

    with as_a_program():
        from graphscan.cli.commands import commands
        from graphscan.engine.progress import compile_notice

        with compile_notice():
            commands.main(arguments, "graphscan", standalone_mode=False)
