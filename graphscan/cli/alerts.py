"""A monitor's alerts as text and files."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import graphscan as gs
from graphscan.cli.outputs import PICTURES, command_line, save_figure
from graphscan.data.choice import encode
from graphscan.data.notes import Note
from graphscan.data.wording import in_order, listing, when
from graphscan.result import writers
from graphscan.result.pictures.canvas import bare_figure
from graphscan.result.report import monitoring, pages
from graphscan.result.report.style import Style
from graphscan.result.saved import stamp
from graphscan.result.text import table

FORMATS = (".html", ".json", ".csv", *PICTURES)
_SHOWN = 10  # rows of the printed table


def record(alerts: list[gs.Alert], notes: Sequence[Note]) -> dict[str, Any]:
    rows = [
        {
            "date": when(alert.date),
            "score": alert.score,
            "threshold": encode(alert.threshold),
            "alarm": alert.alarm,
            "revised": alert.revised,
            "signals": [
                {"status": status, "since": when(since), "nodes": encode(in_order(cluster.nodes))}
                for status, since, cluster in alert.signals
            ],
            "result": alert.result.to_dict(),
        }
        for alert in alerts
    ]
    return stamp("graphscan.alerts", {"alerts": rows, "notes": list(map(str, notes))})


def _row(alert: gs.Alert, cluster: gs.Cluster | None, room: int) -> dict[str, str]:
    return {
        "date": when(alert.date),
        "score": f"{cluster.score if cluster else 0:.2f}",
        "threshold": f"{alert.threshold:.2f}",
        "since": when(cluster.start) if cluster else "",
        "nodes": listing(map(str, in_order(cluster.nodes)), room) if cluster else "",
    }


def _alarms(alerts: list[gs.Alert]) -> list[str]:
    rows = [
        _row(alert, each.cluster, 36) | {"cluster": monitoring.status(alert, each)}
        for alert in alerts
        for each in alert.signals
        if each.status != "ended"
    ]
    more = [f"(the last {_SHOWN}; -o alerts.json writes all)"] if len(rows) > _SHOWN else []
    return ["", *table(rows[-_SHOWN:]), *more] if rows else []


def _lines(watcher: gs.Monitor, alerts: list[gs.Alert]) -> list[str]:
    if not alerts:
        because = "none is new." if watcher.alerts else "the history is still too short."
        return [f"No step was scanned: {because}"]
    last, alarms = watcher.alerts[-1], sum(alert.alarm for alert in alerts)
    lines = [f"Steps scanned: {len(alerts):,}, from {when(alerts[0].date)}. Alarms: {alarms:,}."]
    lines += [*_alarms(alerts), ""]
    for alert in (each for each in alerts if each.revised):
        outcome = "ALARM, found on revision" if alert.alarm else "no alarm after revision"
        lines.append(f"{when(alert.date)}: score {alert.score:.2f}, {outcome}")
    verdict = f"{'ALARM' if last.alarm else 'no alarm'} at a threshold of {last.threshold:.2f}"
    if last.threshold == float("inf"):
        verdict = "too few past scores for a threshold; --threshold sets a fixed one"
    lines.append(f"{when(last.date)}: score {last.score:.2f}, {verdict}")
    return [*lines, *monitoring.endings(last, {}), "", str(last.result)]


def summary(watcher: gs.Monitor, alerts: list[gs.Alert], notes: Sequence[Note]) -> str:
    return "\n".join([*_lines(watcher, alerts), *(textwrap.fill(note, 96) for note in notes)])


def write(watcher: gs.Monitor, graph: Any, path: Path, style: Style, notes: Sequence[Note]) -> None:
    """All alerts so far."""
    suffix, alerts = path.suffix.lower(), watcher.alerts
    if suffix == ".html":
        pages.deliver(monitoring.of_alerts(alerts, graph, style, command_line(), notes), path)
    elif suffix in PICTURES:
        save_figure(watcher.plot(ax=bare_figure((9, 4)).subplots()).figure, path)
    elif suffix == ".json":
        writers.write_json(record(alerts, notes), path)
    else:
        rows = [[*_row(each, each.result.best, 10**9).values(), each.alarm] for each in alerts]
        writers.write_rows([("date", "score", "threshold", "since", "nodes", "alarm"), *rows], path)
