"""A result as text for a person."""

import math
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from graphscan.data.dates import days_between
from graphscan.data.notes import Note, Topic, restored_notes
from graphscan.data.traits import Trait
from graphscan.data.wording import LEAST_P_VALUE, chance, number, rough, several, when
from graphscan.result.parts import WIDTH, Line, is_a_group, named
from graphscan.result.records import Cluster, ScanRecord
from graphscan.result.words import distance_unit, figures, is_at_the_floor

_SUSPECTS = {
    "stuck": "Sensors that seem stuck, and so count for little: {}.",
    "drifting": "Sensors that seem to drift, and so count for little: {}.",
    "offline": "Sensors that may be offline, since they read nothing or zero: {}.",
    "unexplained": "No plume under the model's flows explains the readings at {}. A valve may be "
    "set otherwise, or there may be a second source; so more sources are listed as possible.",
}
_SHORT = {"relative risk": "rel. risk", "α": "alpha", "p ≤ α": "p <= alpha"}  # for any terminal


def table(rows: list[dict[str, str]]) -> list[str]:
    """Right-aligned columns, without those that are empty in every row."""
    columns = [name for name in rows[0] if any(row[name] != "-" for row in rows)]
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in columns}
    header = {name: name for name in columns}
    return ["  ".join(row[name].rjust(widths[name]) for name in columns) for row in (header, *rows)]


def _step(cluster: Cluster, label: Any) -> str:
    plume = cluster._plume
    return plume.moment(label) if plume and plume.time_word else when(label)


def row(result: ScanRecord, rank: int) -> dict[str, str]:
    cluster, timed = result.clusters[rank - 1], result.time is not None
    return {
        "rank": str(rank),
        "nodes": f"{len(cluster.nodes):,}",
        "from": _step(cluster, cluster.start) if timed else "-",
        "to": _step(cluster, cluster._until) if timed else "-",
        **_score(cluster),
        **{_SHORT.get(k, k): v for k, v in figures(cluster, result.score._words).items()},
        "p-value": "-" if cluster.p_value is None else chance(cluster.p_value),
        "recurrence": recurrence(result, cluster),
        "Gini": "-" if cluster.gini is None else "yes" if cluster.gini else "no",
        "optimal": _standing(cluster),
    }


def _own_step_days(cluster: Cluster) -> float | None:
    """What its own dates show, for a result of a release that did not keep the step."""
    days = days_between(cluster.start, cluster._until)
    steps = cluster.duration if cluster.last_day else cluster.duration - 1
    return (days + bool(cluster.last_day)) / steps if days and steps else None


def recurrence(result: ScanRecord, cluster: Cluster) -> str:
    if cluster.recurrence is None or not cluster.p_value:
        return "-"
    steps = cluster.recurrence * min(cluster.p_value / LEAST_P_VALUE, 1.0)
    length = _length(steps, result._step_days or _own_step_days(cluster))
    return f"at least {length}" if is_at_the_floor(result, cluster) else length


def _length(steps: float, step: float | None) -> str:
    """In days or years, where it is known how many days a step has."""
    if step is None:
        return f"{rough(steps)} steps"
    if (days := step * steps) >= 1000:
        return f"{rough(days / 365.25)} years"
    return "1 day" if rough(days) == "1" else f"{rough(days)} days"


def _score(cluster: Cluster) -> dict[str, str]:
    if cluster._posterior:
        return {"log Bayes factor": f"{cluster.score:.1f}"}
    return {"score": f"{cluster.score:.4f}" if cluster.score >= 0.01 else f"{cluster.score:.3g}"}


def _standing(cluster: Cluster) -> str:
    if cluster._posterior or cluster.optimal:
        return "estimated" if cluster._posterior else "proved"
    bound = cluster.upper_bound
    return "not proved" if bound == math.inf else f"not proved, bound {bound:.6g}"


def description(result: ScanRecord, cluster: Cluster) -> Iterator[Line]:
    """The members and what else there is to say of a cluster, a topic to a line."""
    names, zone, plume, posterior = result._names, cluster._zone, cluster._plume, cluster._posterior
    if plume and posterior:
        yield from plume.lines(names, posterior)
    elif cluster.shape is not None:
        yield Line(str(cluster.shape))
    elif part := posterior or cluster._sensors:
        yield from part.lines(names)
    else:
        yield Line(named(cluster.nodes, names), True)
    if cluster.no_data and not plume:
        group = is_a_group(cluster.nodes, cluster.no_data)
        what = "group" if group else "without data"
        yield Line(f"{what}: {named(cluster.no_data, names)}", not group)
    if zone and result.search._has(Trait.CENTERS) and result.graph_size > 1:
        yield zone.line(names, distance_unit(result))
    if cluster.by_stream:
        own = (
            f"{k}: {number(x)} ({number(e)} expected)" for k, (x, e) in cluster.by_stream.items()
        )
        yield Line(f"count in {'; '.join(own)}")
    elif cluster.streams:
        yield Line(f"streams: {', '.join(map(str, cluster.streams))}")
    if cluster.rates:
        yield Line(f"risk by step: {', '.join(f'{rate:.2f}' for rate in cluster.rates)}")


def _members(result: ScanRecord, rank: int) -> list[str]:
    first, *others = description(result, result.clusters[rank - 1])
    return [_filled(first.text, f"{rank:>4}  "), *(_filled(each.text, " " * 6) for each in others)]


def _filled(line: str, start: str) -> str:
    """Wrapped, but not before or within brackets."""
    glued = re.sub(r"(?<![,:]) \([^()]{1,24}\)", lambda match: match[0].replace(" ", "\0"), line)
    wrapped = textwrap.fill(
        glued,
        WIDTH,
        initial_indent=start,
        subsequent_indent=" " * 6,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return wrapped.replace("\0", " ")


def remarks_on(result: ScanRecord) -> list[Note]:
    """The notes, and what the clusters themselves call for."""
    own = (Note(text, Topic.ANSWER) for text in _doubts(result))
    return [*restored_notes(result.notes), *_suspicions(result), *own]


def _suspicions(result: ScanRecord) -> Iterator[Note]:
    for reason, said in _SUSPECTS.items():
        if nodes := frozenset(node for node, why in result.suspects.items() if why == reason):
            yield Note(said.format(named(nodes, result._names)), Topic.DATA)


def _sprawl(result: ScanRecord) -> Iterator[str]:
    sizes = [len(each.nodes) for each in result.clusters if not each._plume]
    if max(sizes, default=0) <= max(result.graph_size / 3, 1):
        return
    rank = sizes.index(max(sizes)) + 1
    who = "The best cluster" if rank == 1 else f"Cluster {rank}"
    holds = f"{who} holds {max(sizes) / result.graph_size:.0%} of the nodes"
    if result.search._scope.sprawls:
        yield (
            f"{holds}, as it often does in noise. To find out where a cluster is, use the Bayesian "
            "search; to keep the proof, give the search a small neighborhood (within) or a penalty."
        )
    else:
        yield (
            f"{holds}. A set that sprawls so far may be several clusters, or a trend that the "
            "baseline lacks."
        )


def _doubts(result: ScanRecord) -> Iterator[str]:
    best = result.best
    yield from _sprawl(result)
    if best and best._posterior and best.score <= 0:
        yield (
            "The data favors no cluster, since the log Bayes factor is below 0. The probabilities "
            "say where one would be if there were one."
        )
    looks_back = result.time is not None and result.time._scanned_every is None
    apart = result.max_clusters > 1 and result.further == "disjoint"
    if best and not best._posterior and looks_back and apart:
        yield (
            "Further clusters share no node with earlier ones. To find a second outbreak in the "
            "same place, use further='disjoint-in-time' (--further)."
        )
    if result.undecided and not result._has_note(Topic.CUT_SHORT):
        yield f"{result.undecided:,} replicates were cut short, so the p-values may be too high."


def settings(result: ScanRecord) -> list[str]:
    """The choices, and then the other facts of the scan."""
    choices = [result.score, result.search, *([result.time] if result.time else [])]
    facts = [several(result.graph_size, "node")]
    facts += [f"distance: {result.distance}"] if result.distance else []
    facts += [f"{result.replicates:,} replicates, seed {result.seed}"] if result.replicates else []
    if result.seed is not None and not (result.replicates or result.optimal):
        facts.append(f"seed {result.seed}")
    return [", ".join(map(repr, choices)), "; ".join(facts)]


def summary(result: ScanRecord) -> str:
    lines = [*settings(result), ""]
    if ranks := range(1, len(result.clusters) + 1):
        lines += [*table([row(result, rank) for rank in ranks]), ""]
        lines += [line for rank in ranks for line in _members(result, rank)]
    elif result.max_p_value is not None and result.upper_bound > 0:
        lines.append("No cluster is significant.")
    elif result.optimal:
        lines.append("No cluster: no set scores above 0.")
    elif result.upper_bound == math.inf:
        lines.append("No cluster was found.")
    else:
        lines.append(f"No cluster was found; none scores above {result.upper_bound:.6g}.")
    if remarks := remarks_on(result):
        lines += ["", *(textwrap.fill(remark, WIDTH) for remark in remarks)]
    return "\n".join(lines)
