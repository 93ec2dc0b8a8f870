"""The command line's flags are pinned, as the signatures are."""

from pathlib import Path

import click

from graphscan.cli import _command


def flags():
    for name, command in sorted(_command.commands.items()):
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
