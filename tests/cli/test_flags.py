"""The command line's flags are pinned, as the signatures are."""

import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

from graphscan.cli import brief
from graphscan.cli.commands import commands


def flags():
    for name, command in sorted(commands.commands.items()):
        for param in command.params:
            info = param.to_info_dict()
            kind = "flag" if info.get("is_flag") else param.type.name
            if isinstance(param.type, click.Choice):
                kind = "|".join(param.type.choices)
            words = [name, *param.opts, *param.secondary_opts, kind]
            words += [f"x{param.nargs}"] * (param.nargs != 1) + ["repeated"] * param.multiple
            given = isinstance(info["default"], str | int | float | tuple)
            yield " ".join(words + [f"= {info['default']}"] * given)


def test_the_flags_are_pinned():
    """A release may add flags and values, but may take none away and change no default."""
    assert list(flags()) == (Path(__file__).parent / "flags.txt").read_text().splitlines()


@pytest.mark.parametrize("words", ["--version", "-h", "scan -h"])
def test_the_short_answers_import_none_of_the_library(words):
    code = "import sys; from graphscan.cli import main; main(); print('numpy' in sys.modules)"
    shown = subprocess.check_output([sys.executable, "-c", code, *words.split()], text=True)
    assert "graphscan" in shown
    assert shown.endswith("False\n")


def test_the_overview_names_every_command():
    listed = re.findall(r"(?m)^  ([a-z]+)  ", brief.OVERVIEW)
    assert listed == list(commands.commands)
