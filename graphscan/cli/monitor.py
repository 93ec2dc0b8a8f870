"""`graphscan monitor`."""

import datetime
import textwrap
from pathlib import Path
from typing import Any

import click

import graphscan as gs
from graphscan.cli import choices, loading, options
from graphscan.cli.given import TIMES, Options
from graphscan.cli.outputs import PICTURES, check_outputs, command_line, save_figure, title_of
from graphscan.data.choice import encode
from graphscan.data.facts import facts_of
from graphscan.data.notes import Topic
from graphscan.data.wording import in_order, listing, when
from graphscan.errors import InputError
from graphscan.monitor import resuming
from graphscan.result import writers
from graphscan.result.pictures.canvas import bare_figure
from graphscan.result.report import monitoring, pages
from graphscan.result.saved import stamp
from graphscan.result.text import table

_FORMATS = (".html", ".json", ".csv", *PICTURES)

_ABOVE_ONE = click.FloatRange(1, min_open=True)
_EXAMPLES = """\
  graphscan monitor --data zips.csv --series days.csv --nearest 10 -o now.html
  graphscan monitor map.shp --data days.csv --state state.json --save-job a.toml
  graphscan run a.toml
"""
_USUAL = {
    "--data FILE": "Counts by place and date. GRAPH has the edges or a map.",
    "--series FILE": "The counts, if --data lists only the places.",
    "--id COLUMN": "The column of ids, if it has no usual name.",
    "--count COLUMN": "Likewise for the counts.",
    "--date COLUMN": "Likewise for the dates.",
    "--step LENGTH": "Merge into steps such as day or week.",
    "--nearest K": "Stay within this many nearest nodes of a center.",
    "--persistent N": "Windows of up to this many steps; 3 by default.",
    "--alarm-every N": "Steps per false alarm; 30 by default.",
    "--state FILE": "Resume from this file if it exists, and save to it.",
    "-o FILE": "Write a report (.html), a picture (.png) or a table (.csv).",
    "--save-job FILE": 'Keep these options as .toml, for "graphscan run".',
}


@click.command(
    cls=options.GroupedCommand,
    examples=_EXAMPLES,
    usual=_USUAL,
    params=options.shared()
    + options.group(
        "Alarms",
        ("--alarm-every", _ABOVE_ONE, "Steps per false alarm; 30 by default."),
        ("--threshold fixed", float, "A fixed threshold instead."),
        ("--run-length", float, "Or one simulated for this mean run length."),
        ("--memory", int, "Learn from only this many past scores."),
        ("--state", options.FILE, "Resume from this file if it exists, and save to it."),
    )
    + options.group(
        "Output",
        ("--json as_json", bool, "Print the new alerts as JSON."),
        (
            "--output -o",
            options.several(options.FILE),
            f"Write all alerts as {', '.join(_FORMATS)}; repeat it. The .html is a report.",
        ),
        ("--title", "TEXT", "The heading of the report."),
    ),
)
def monitor(**_: Any) -> None:
    """Scan every step of a series, and raise alarms at a chosen rate of false ones.

    The files are as for "graphscan scan". With --state, give the same options each time, and either
    the whole series or only the new steps.
    """
    given = Options(click.get_current_context())
    check_outputs(given["output"], _FORMATS, given.values)
    given = given if given.any_of(*TIMES) else given.assuming(persistent=3)
    search, state, run_length = choices.search(given), given["state"], given["run_length"]
    earlier = gs.Monitor.load(state) if state and state.exists() else None
    if earlier and not given.any_of("several", "background"):
        search = resuming.as_before(search, earlier)
    graph, usual = loading.load(_aligned(given, resuming.last_date(earlier)), search)
    if (facts := facts_of(graph)).dates is None:
        raise InputError("a monitor needs counts over time; give --series, or --data with dates")
    if "cumulative" in given and earlier:
        resuming.check_overlap(earlier, facts.dates[0])
    # What today's files hold is said once, and not kept with each alert.
    graph.graph["notes"] = tuple(note for note in facts.notes if note.topic is Topic.EDGES)
    read = [note for note in facts.notes if note.topic is not Topic.EDGES]
    count, baseline, score = choices.model(given, graph, usual).values()
    watcher = gs.Monitor(graph, baseline, score=score, search=search, **_settings(given))
    title, as_json = title_of(given), given["as_json"]
    given.check_used()
    if earlier:
        resuming.take_over(watcher, earlier, state, calibrated=run_length is not None)
    elif run_length is not None:
        watcher.calibrate(run_length, seed=0)
    alerts = watcher.replay(count, None if isinstance(baseline, gs.Baseline) else baseline)
    if state:
        watcher.save(state)
    summary = "\n".join([_summary(watcher, alerts), *(textwrap.fill(note, 96) for note in read)])
    click.echo(writers.as_json(_record(alerts)) if as_json else summary)
    for path in given["output"]:
        if path.suffix.lower() == ".html":
            page = monitoring.of_alerts(watcher.alerts, graph, title, command_line(), read)
            pages.deliver(page, path)
        else:
            _write(watcher, path)


def _aligned(given: Options, last: Any) -> Options:
    """The options, with weeks that begin on the same day as those that the monitor has seen."""
    if not isinstance(last, datetime.date) or "data" not in given or "lattice" in given:
        return given
    step, weeks = given.values.get("step"), given.values.get("weeks")
    if step and " from " not in step:
        step += f" from {last:%Y-%m-%d %H:%M:%S}"
    return given.assuming(step=step, weeks=weeks or {0: "iso", 6: "mmwr"}.get(last.weekday()))


def _settings(given: Options) -> dict[str, Any]:
    settings = {"time": choices.time(given), **given.take("allow_missing", threshold="fixed")}
    learned = {} if given.any_of("fixed", "run_length") else given.take("memory")
    return settings | learned | {"false_alarm_rate": 1 / (given["alarm_every"] or 30)}


def _record(alerts: list[gs.Alert]) -> dict[str, Any]:
    rows = [
        {
            "date": when(alert.date),
            "score": alert.score,
            "threshold": encode(alert.threshold),
            "alarm": alert.alarm,
            "result": alert.result.to_dict(),
        }
        for alert in alerts
    ]
    return stamp("graphscan.alerts", {"alerts": rows})


def _row(alert: gs.Alert, room: int) -> dict[str, str]:
    best = alert.result.best
    return {
        "date": when(alert.date),
        "score": f"{alert.score:.2f}",
        "threshold": f"{alert.threshold:.2f}",
        "since": when(best.start) if best else "",
        "nodes": listing(map(str, in_order(best.nodes)), room) if best else "",
    }


def _summary(watcher: gs.Monitor, alerts: list[gs.Alert]) -> str:
    if not alerts:
        short = not watcher.alerts
        return "No step was scanned: " + (
            "the history is still too short." if short else "none is new."
        )
    alarms, last = [alert for alert in alerts if alert.alarm], alerts[-1]
    lines = [
        f"Steps scanned: {len(alerts):,}, from {when(alerts[0].date)}. Alarms: {len(alarms):,}."
    ]
    if alarms:
        lines += ["", *table([_row(alert, 40) for alert in alarms[-10:]])]
        lines += ["(the last 10; -o alerts.csv writes all)"] if len(alarms) > 10 else []
    verdict = f"{'ALARM' if last.alarm else 'no alarm'} at a threshold of {last.threshold:.2f}"
    if last.threshold == float("inf"):
        verdict = "too few past scores for a threshold; --threshold sets a fixed one"
    return "\n".join(
        [*lines, "", f"{when(last.date)}: score {last.score:.2f}, {verdict}", "", str(last.result)]
    )


def _write(watcher: gs.Monitor, path: Path) -> None:
    if path.suffix.lower() in PICTURES:
        save_figure(watcher.plot(ax=bare_figure((9, 4)).subplots()).figure, path)
    elif path.suffix.lower() == ".json":
        writers.write_json(_record(watcher.alerts), path)
    else:
        rows = [[*_row(alert, 10**9).values(), alert.alarm] for alert in watcher.alerts]
        writers.write_rows([("date", "score", "threshold", "since", "nodes", "alarm"), *rows], path)
