"""Job files: a command's options as TOML, and `graphscan run`."""

import difflib
import os
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from graphscan.cli.given import RIVALS, is_given
from graphscan.data.files import decode, read_bytes, writing
from graphscan.errors import InputError

_COMMANDS = ("scan", "monitor")


def _keys(command: click.Command) -> dict[str, click.Parameter]:
    """A key is a flag without its dashes."""
    params = (each for each in command.params if each.expose_value and each.name != "save_job")
    return {flag.lstrip("-"): p for p in params for flag in (p.opts[0], *p.secondary_opts)}


def save_job(context: click.Context, path: Path) -> None:
    import tomli_w

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return list(map(plain, value))
        return _relative(value, path.parent) if isinstance(value, Path) else value

    job: dict[str, Any] = {"command": context.command.name}
    for key, param in _keys(context.command).items():
        value = context.params[str(param.name)]
        if is_given(value) and (value is False) == (f"--{key}" in param.secondary_opts):
            job[key] = True if value is False else plain(value)
    with writing(path) as draft:
        draft.write_text(tomli_w.dumps(job), "utf-8")


def _relative(path: Path, folder: Path) -> str:
    """Links to files stay, since they may be pointed at each day's data."""
    whole = path.parent.resolve() / path.name
    same_drive = whole.drive == folder.resolve().drive
    return Path(os.path.relpath(whole, folder.resolve()) if same_drive else whole).as_posix()


def _read(path: Path) -> tuple[str, dict[str, Any]]:
    try:
        job = tomllib.loads(decode(read_bytes(path), path)[0])
    except tomllib.TOMLDecodeError as error:
        hint = "text needs quotes, and a path with backslashes single ones"
        raise InputError(f"{path}: this is not TOML: {error}; {hint}") from None
    if (name := job.pop("command", None)) not in _COMMANDS:
        raise InputError(f'{path}: a job needs the line command = "scan", or command = "monitor"')
    return name, job


def _by_option(job: dict[str, Any], command: click.Command, path: Path) -> dict[Any, list[str]]:
    """The words of the command line that stand for each setting."""
    known, words = _keys(command), {}
    for written, value in job.items():
        if (key := written.replace("_", "-")) not in known:
            (nearest,) = difflib.get_close_matches(key.lower(), known, 1, 0)
            raise InputError(
                f"{path}: {command.name} has no {written!r}; did you mean {nearest!r}?"
            )
        if known[key].name in words:
            raise InputError(f"{path}: {written!r} is set twice, or with its opposite")
        try:
            words[known[key].name] = list(_words(key, value, known[key], path.parent))
        except click.BadParameter as error:
            raise InputError(f"{path}: {written} = {value!r}: {error.message}") from None
    return words


def _words(key: str, value: Any, param: click.Parameter, folder: Path) -> Iterator[str]:
    if getattr(param, "is_flag", False):
        if not isinstance(value, bool):
            raise click.BadParameter("it must be true or false")
        flags = {param.opts[0], *param.secondary_opts}
        yield from [f"--{key}"] if value else flags - {f"--{key}"}
        return
    values = value if isinstance(value, list) else [value]
    miscounted = len(values) != param.nargs and not param.multiple
    if miscounted or any(isinstance(each, bool | dict | list) for each in values):
        raise click.BadParameter(f"it must be {'a list of two' if param.nargs > 1 else 'a value'}")
    texts = [str(folder / str(x) if isinstance(param.type, click.Path) else x) for x in values]
    for text in texts:
        param.type.convert(text, param, None)
    if isinstance(param, click.Argument):
        yield os.path.join(os.curdir, texts[0]) if texts[0].startswith("-") else texts[0]
    else:
        yield from [f"--{key}", *texts] if param.nargs > 1 else (f"--{key}={x}" for x in texts)


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("job", type=click.Path(dir_okay=False, path_type=Path))
@click.argument("flags", nargs=-1, type=click.UNPROCESSED)
@click.pass_context
def run(context: click.Context, job: Path, flags: tuple[str, ...]) -> None:
    """Run the scan or monitor that --save-job wrote to a TOML file.

    Its keys are the command's flags without the dashes, and its paths start from its own folder.
    FLAGS replace its settings, as in: graphscan run daily.toml --data today.csv
    """
    name, settings = _read(job)
    root = context.find_root()
    command: click.Command = root.command.commands[name]  # type: ignore[attr-defined]
    typed = command.make_context(name, list(flags), root).params
    replaced = {option for option, value in typed.items() if is_given(value)}
    replaced |= {option for rivals in RIVALS if replaced & {*rivals} for option in rivals}
    kept = _by_option(settings, command, job).items()
    words = [word for option, own in kept if option not in replaced for word in own]
    with command.make_context(name, [*words, *flags], root) as inner:
        command.invoke(inner)
