"""A monitor's page: its scores and alarms, above the findings of its latest step."""

from collections.abc import Hashable, Sequence
from typing import Any

from graphscan.data.notes import Note
from graphscan.data.wording import in_order, listing, several, when
from graphscan.result import words
from graphscan.result.pictures import series
from graphscan.result.pictures.canvas import bare_figure
from graphscan.result.report.pages import findings, image, render, table

_TOO_FEW = (
    "There are too few past scores to learn a threshold from: one false alarm in N steps takes "
    "N - 1 of them. Until then, only a fixed threshold (--threshold) raises alarms."
)


def _standing(alerts: Sequence[Any]) -> list[str]:
    """An alarm goes on if its cluster shares a node with an alarm at the step before."""
    standing, since, before = [], None, frozenset[Hashable]()
    for alert in alerts:
        nodes = alert.result.best.nodes if alert.alarm and alert.result.best else frozenset()
        since = since if nodes & before else alert.date
        standing.append(
            f"alarming since {when(since)}" if nodes & before else "new" if alert.alarm else ""
        )
        before = nodes
    return standing


def _alarm_row(alert: Any, standing: str, names: dict[Hashable, str]) -> dict[str, str]:
    best = alert.result.best
    members = (names.get(node) or str(node) for node in in_order(best.nodes if best else ()))
    return {
        "date": when(alert.date),
        "cluster": standing,
        "score": f"{alert.score:.2f}",
        "threshold": f"{alert.threshold:.2f}",
        **(words.figures(best, alert.result.score._words) if best else {}),
        "nodes": listing(members, 70),
    }


def _verdict(alert: Any, standing: str) -> tuple[str, str]:
    date, score = when(alert.date), f"The highest score is {alert.score:.2f}"
    if alert.threshold == float("inf"):
        return f"No threshold yet on {date}", f"{score}. {_TOO_FEW}"
    if not alert.alarm:
        return f"No alarm on {date}", f"{score}, not above the threshold of {alert.threshold:.2f}."
    age = "is new" if standing == "new" else f"has been {standing}"
    return (
        f"Alarm on {date}",
        f"{score}, above the threshold of {alert.threshold:.2f}. The cluster {age}.",
    )


def of_alerts(
    alerts: Sequence[Any], graph: Any, title: str | None, command: str, notes: Sequence[Note]
) -> str:
    if not alerts:
        heading = title or "No step has been scanned yet"
        return render("monitor.html", title=heading, command=command, notes=notes)
    standing, last = _standing(alerts), alerts[-1]
    found, (headline, verdict) = findings(last.result, graph, None), _verdict(last, standing[-1])
    names = dict(graph.nodes(data="name")) if hasattr(graph, "nodes") else {}
    names = {node: name for node, name in names.items() if isinstance(name, str)}
    dates = f"{when(alerts[0].date)} to {when(last.date)}"
    alarms = [_alarm_row(a, age, names) for a, age in zip(alerts, standing, strict=True) if a.alarm]
    found["cautions"][:0] = [note for note in notes if note.caution]
    return render(
        "monitor.html",
        title=title or headline,
        verdict=f"{headline}. {verdict}" if title else verdict,
        alarm=last.alarm,
        span=f"{several(len(alerts), 'step')}, from {dates}",
        counts=f"{several(len(alarms), 'alarm')}, {standing.count('new'):,} of them new",
        scores=image(series.scores(alerts, bare_figure((8, 2.8)).subplots())),
        alarms=table(alarms[::-1]),
        found=found | {"summary": words.summary(last.result, by_threshold=True)},
        notes=[note for note in notes if not note.caution],
        command=command,
    )
