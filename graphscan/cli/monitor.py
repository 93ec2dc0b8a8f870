"""`graphscan monitor`."""

import datetime
from contextlib import nullcontext
from typing import Any

import click
import networkx as nx

import graphscan as gs
from graphscan.cli import alerts, choices, loading, options
from graphscan.cli.given import TIMES, Options
from graphscan.cli.outputs import REPORT, check_outputs, style_of
from graphscan.data.facts import facts_of
from graphscan.data.notes import Topic
from graphscan.errors import InputError
from graphscan.monitor import resuming, state
from graphscan.monitor.job import Job
from graphscan.result import writers

_MODEL = ("Score", "Search", "Time", "Alarms")  # the groups of options that a state has settled
_READING = (  # the options that it remembers for a job that gives only new data
    *("id", "count", "date", "stream", "best_streams", "strata", "prefix", "step", "weeks"),
    *("dayfirst", "decimal", "encoding", "sheet", "cumulative", "negative", "blank", "line_list"),
    *("allow_missing", "baseline"),
)
_ABOVE_ONE = click.FloatRange(1, min_open=True)


@click.command(
    cls=options.GroupedCommand,
    params=options.shared()
    + options.group(
        "Alarms",
        ("--alarm-every", _ABOVE_ONE, "Steps per false alarm; 30 by default."),
        ("--threshold fixed", float, "A fixed threshold instead."),
        ("--run-length", float, "Or one simulated for this mean run length."),
        ("--memory", int, "Learn from only this many past scores."),
    )
    + options.group(
        "Output",
        ("--state", options.FILE, "Resume from this file if it exists, and save to it."),
        ("--alarm-status", click.IntRange(0, 255), "The exit status if there is an alarm."),
        ("--json as_json", bool, "Print the new alerts as JSON."),
        (
            "--output -o",
            options.several(options.FILE),
            f"Write all alerts as {', '.join(alerts.FORMATS)}; repeat it. The .html is a report.",
        ),
        *REPORT,
    ),
)
def monitor(**_: Any) -> int:
    """Scan every step of a series, and raise alarms at a chosen rate of false ones.

    The files are as for "graphscan scan". With --state, later runs need only the new or revised
    data. Options that are given again must be the same.
    """
    given = Options(click.get_current_context())
    check_outputs(given["output"], alerts.FORMATS, given.values)
    status = given["alarm_status"] or 0
    with state.locked(given["state"]) if "state" in given else nullcontext():
        job = Job(given["state"])
        _run(given, job)
    return status if job.delivery.alarm else 0


def _run(given: Options, job: Job) -> None:
    style, as_json, outputs = style_of(given), given["as_json"], given["output"]
    kept = {} if given.of_groups(*_MODEL) else job.settings
    if kept or "adaptive" in given:
        given = given.assuming(**job.delivery.options | given.values)
    given = given if given.any_of(*TIMES) else given.assuming(persistent=3)
    if kept:
        names = {kind: name for name, kind in choices.SCORES.items()}
        given = given.assuming(score=names.get(type(kept["score"])))
        given.take("persistent", "score", "baseline")
    search = kept.get("search") or _search(given, job)
    graph, usual = _graph(given, search, job)
    # What today's files hold is said once, and not kept with each alert.
    read = [note for note in facts_of(graph).notes if note.topic is not Topic.EDGES]
    graph.graph["notes"] = tuple(note for note in facts_of(graph).notes if note not in read)
    watcher = gs.Monitor(graph, **kept) if kept else _made(given, graph, search, usual)
    count, starting = choices.count(given, graph), (given["run_length"], bool(given["stray_dates"]))
    given.check_used()
    style.names_in(graph)  # fails before the scans, and not after them
    job.start(watcher, *starting)
    job.replay(watcher, count, given.take(*_READING))
    with job.delivering(watcher) as (due, notes):
        notes = [*read, *notes]
        for path in outputs:
            alerts.write(watcher, graph, path, style, notes)
        record = as_json and writers.as_json(alerts.record(due, notes))
        click.echo(record or alerts.summary(watcher, due, notes))


def _search(given: Options, job: Job) -> Any:
    search, chosen = choices.search(given), given.any_of("several", "background")
    return resuming.as_before(search, job.earlier) if job.earlier and not chosen else search


def _graph(given: Options, search: Any, job: Job) -> tuple[nx.Graph, str]:
    if job.earlier and not given.any_of("graph", "data"):
        given = given.assuming(data=given["series"], series=None)
    given = _aligned(given, job.seen and job.seen[1])
    graph, usual = loading.load(given, search, job.graph, job.seen)
    if (dates := facts_of(graph).dates) is None:
        raise InputError("a monitor needs counts over time; give --series, or --data with dates")
    if job.earlier and "cumulative" in given:
        resuming.check_overlap(job.earlier, dates[0])
    return job.fitted(graph), usual


def _made(given: Options, graph: nx.Graph, search: Any, usual: str) -> gs.Monitor:
    _, baseline, score = choices.model(given, graph, usual).values()
    settings = {"baseline": baseline, "score": score, **_settings(given)}
    if given.of_groups("Search") or "adaptive" not in given:
        settings["search"] = search
    return (gs.Monitor.adaptive if "adaptive" in given else gs.Monitor)(graph, **settings)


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
