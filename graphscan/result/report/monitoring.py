"""A monitor's page: its scores and alarms, above the findings of its latest step."""

from collections.abc import Hashable, Sequence
from types import SimpleNamespace
from typing import Any

from graphscan.data.notes import Note
from graphscan.data.wording import in_order, listing, several, when
from graphscan.result import words
from graphscan.result.pictures import series
from graphscan.result.pictures.canvas import bare_figure
from graphscan.result.records import ScanRecord
from graphscan.result.report import answer, suppression
from graphscan.result.report.pages import findings, image, render, table
from graphscan.result.report.style import Style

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


def _shown(signal: Any, style: Style) -> Any:
    least = style.suppress
    return suppression.cluster_without(signal.cluster, least) if least else signal.cluster


def _alarm_row(alert: Any, signal: Any, names: dict[Hashable, str], style: Style) -> dict[str, str]:
    cluster = _shown(signal, style)
    return {
        "date": when(alert.date),
        "where": _members(cluster, names),
        "cluster": status(alert, signal),
        **words.figures(cluster, alert.result.score._words),
        "score": f"{cluster.score:.2f}",
        "threshold": f"{alert.threshold:.2f}",
    }


def _verdict(alert: Any, result: ScanRecord, names: dict[Hashable, str]) -> dict[str, str]:
    """The first screen of an alarm is about its cluster; without one, there is little to say."""
    score = f"The highest score is {result.best.score if result.best else alert.score:.2f}"
    if alert.threshold == float("inf"):
        return {"Score": f"{score}. {_TOO_FEW}"}
    side = "above" if alert.alarm else "not above"
    said = {"How sure": f"{score}, {side} the threshold of {alert.threshold:.2f}."}
    if raised := [each for each in alert.signals if each.status != "ended"]:
        first, *others = raised
        age = "is new" if first.status == "new" else f"has been raised since {when(first.since)}"
        said = answer.answer(result, by_threshold=True) | said
        said["When"] = f"{said.get('When', '')} The alarm {age}.".strip()
        also = (f"{_members(each.cluster, names)} ({status(alert, each)})" for each in others[:4])
        said["Also"] = "; ".join(also)
    said["Ended"] = " ".join(endings(alert, names)[:3])
    return {heading: text for heading, text in said.items() if text}


def _headline(alert: Any, result: ScanRecord) -> str:
    date = when(alert.date)
    if not alert.alarm or not result.best:
        return f"No {'threshold yet' if alert.threshold == float('inf') else 'alarm'} on {date}"
    if plume := result._plume:
        return f"Alarm on {date}: a plume, most likely from {plume.origin(result._names)}"
    return f"Alarm on {date} at {answer.place(result, 1, 2)}"


def _scores(alerts: Sequence[Any], style: Style) -> str:
    """A small cluster's score would give its count away, so its step is a gap."""

    def shown(alert: Any) -> Any:
        best = alert.result.best
        small = style.suppress and best and best.count < style.suppress
        score = float("nan") if small else alert.score
        return SimpleNamespace(date=alert.date, score=score, threshold=alert.threshold)

    return image(series.scores(list(map(shown, alerts)), bare_figure((8, 2.8)).subplots()))


def of_alerts(
    alerts: Sequence[Any], graph: Any, style: Style, command: str, notes: Sequence[Note]
) -> str:
    notes = style.notes(notes)
    if not alerts:
        title = style.title or "No step has been scanned yet"
        return render("monitor.html", title=title, command=command, notes=notes, style=style)
    if (names := style.names_in(graph)) is None:
        own = graph.nodes(data="name") if hasattr(graph, "nodes") else ()
        names = {node: name for node, name in own if isinstance(name, str)}
    last, result = alerts[-1], style.applied(alerts[-1].result, graph)
    found, headline = findings(result, None, style), _headline(last, result)
    dates = f"{when(alerts[0].date)} to {when(last.date)}"
    raised = [(a, each) for a in alerts[::-1] for each in a.signals if each.status != "ended"]
    new = sum(each.status == "new" for _, each in raised)
    found["cautions"][:0] = [note for note in notes if note.caution]
    return render(
        "monitor.html",
        title=style.title or headline,
        headline=headline,
        verdict=_verdict(last, result, names),
        alarm=last.alarm,
        span=f"{several(len(alerts), 'step')}, from {dates}",
        counts=f"{several(len(raised), 'alarm')}, {new:,} of them new",
        scores=_scores(alerts, style),
        alarms=table([_alarm_row(*each, names, style) for each in raised], ["where"]),
        found=found | {"answer": answer.answer(result, by_threshold=True)},
        notes=[note for note in notes if not note.caution],
        command=command,
        style=style,
    )
