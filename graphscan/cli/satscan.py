"""`graphscan-satscan`, which takes the command line of SaTScan's batch program."""

import sys
from collections.abc import Sequence

import click

from graphscan import __version__
from graphscan.cli.failures import as_a_program, warn
from graphscan.errors import InputError

_USAGE = """\
Usage: graphscan-satscan [FILE.prm] [--Setting value]...

Run a SaTScan parameter file, and write the results that it asks for. Any setting can be given or
replaced here, as in --ResultsFile out.txt --MonteCarloReps 9999.

  -c  Only check the settings and the data.
  -v  Show the version."""
_SWITCHES = {"h": "help", "v": "version", "c": "verify-parameters"}
_VALUED = {"f": "parameter-file", "n": "override-version"}


def _is_own_option(name: str) -> bool:
    """The program's are like -p or print-parameters, and settings have capitals."""
    return len(name) < 2 or (name.islower() and "-" in name)


def _parsed(words: Sequence[str]) -> dict[str, str]:
    """By each option's long name. A setting is the same in any letter case."""
    given: dict[str, str] = {}
    rest = iter(words)
    for word in rest:
        name, equals, value = word.lstrip("-").partition("=")
        name = (_SWITCHES | _VALUED).get(name, name)
        if not word.startswith("-"):
            name, value = "parameter-file", word
        elif name not in (*_SWITCHES.values(), *_VALUED.values()) and _is_own_option(name):
            raise InputError(f"graphscan lacks the option {word}; see graphscan-satscan -h")
        elif not equals and name not in _SWITCHES.values():
            if (following := next(rest, None)) is None:
                raise InputError(f"{word} needs a value")
            value = following
        if name.casefold() in map(str.casefold, given):
            raise InputError(f"{name} is given twice; keep one")
        given[name] = value
    return given


def main(arguments: Sequence[str] | None = None) -> None:
    """A failure is one line on standard error, and the status 1."""
    with as_a_program():
        given = _parsed(sys.argv[1:] if arguments is None else arguments)
        if not given or "help" in given or "version" in given:
            return click.echo(f"graphscan-satscan {__version__}" if "version" in given else _USAGE)
        _run(given)


def _run(given: dict[str, str]) -> None:
    from graphscan.engine.progress import compile_notice
    from graphscan.io.satscan.batch.program import Program
    from graphscan.io.satscan.settings import Settings

    path, only_check = given.pop("parameter-file", None), "verify-parameters" in given
    settings = {
        k: x for k, x in given.items() if k not in ("verify-parameters", "override-version")
    }
    program = Program(Settings.read(path, None, settings), f"graphscan {__version__}")
    for remark in program.remarks:
        warn(remark)
    if only_check:
        return click.echo("The settings and the data can be run.")
    with compile_notice():
        program.run()
    click.echo(f"The results are in {program.main}")
