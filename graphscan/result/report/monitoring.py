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


def status(alert: Any, signal: Any) -> str:
    age = "new" if signal.status == "new" else f"alarming since {when(signal.since)}"
    return f"{age}, revised" if alert.revised else age


def _members(cluster: Any, names: dict[Hashable, str]) -> str:
    return listing((names.get(node) or str(node) for node in in_order(cluster.nodes)), 70)


def endings(alert: Any, names: dict[Hashable, str]) -> list[str]:
    return [
        f"The alarm since {when(each.since)} has ended at {_members(each.cluster, names)}."
        for each in alert.signals
        if each.status == "ended"
    ]


def _alarm_row(alert: Any, signal: Any, names: dict[Hashable, str]) -> dict[str, str]:
    return {
        "date": when(alert.date),
        "cluster": status(alert, signal),
        "score": f"{signal.cluster.score:.2f}",
        "threshold": f"{alert.threshold:.2f}",
        **words.figures(signal.cluster, alert.result.score._words),
        "nodes": _members(signal.cluster, names),
    }


def _verdict(alert: Any, names: dict[Hashable, str]) -> tuple[str, str]:
    date, score = when(alert.date), f"The highest score is {alert.score:.2f}"
    if alert.threshold == float("inf"):
        return f"No threshold yet on {date}", f"{score}. {_TOO_FEW}"
    side = "above" if alert.alarm else "not above"
    said = [f"{score}, {side} the threshold of {alert.threshold:.2f}."]
    for each in (each for each in alert.signals if each.status != "ended"):
        age = "is new" if each.status == "new" else f"has been alarming since {when(each.since)}"
        said.append(f"The cluster {age}: {_members(each.cluster, names)}.")
    headline = f"{'Alarm' if alert.alarm else 'No alarm'} on {date}"
    return headline, " ".join([*said[:6], *endings(alert, names)[:3]])


def of_alerts(
    alerts: Sequence[Any], graph: Any, title: str | None, command: str, notes: Sequence[Note]
) -> str:
    if not alerts:
        heading = title or "No step has been scanned yet"
        return render("monitor.html", title=heading, command=command, notes=notes)
    names = dict(graph.nodes(data="name")) if hasattr(graph, "nodes") else {}
    names, last = {v: name for v, name in names.items() if isinstance(name, str)}, alerts[-1]
    found, (headline, verdict) = findings(last.result, graph, None), _verdict(last, names)
    dates = f"{when(alerts[0].date)} to {when(last.date)}"
    raised = [(a, each) for a in alerts[::-1] for each in a.signals if each.status != "ended"]
    new = sum(each.status == "new" for _, each in raised)
    found["cautions"][:0] = [note for note in notes if note.caution]
    return render(
        "monitor.html",
        title=title or headline,
        verdict=f"{headline}. {verdict}" if title else verdict,
        alarm=last.alarm,
        span=f"{several(len(alerts), 'step')}, from {dates}",
        counts=f"{several(len(raised), 'alarm')}, {new:,} of them new",
        scores=image(series.scores(alerts, bare_figure((8, 2.8)).subplots())),
        alarms=table([_alarm_row(*each, names) for each in raised]),
        found=found | {"summary": words.summary(last.result, by_threshold=True)},
        notes=[note for note in notes if not note.caution],
        command=command,
    )
