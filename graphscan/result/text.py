"""A result as text for a person."""

import datetime
import re
import textwrap
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping

from graphscan.data.notes import Note, Topic, restored_notes
from graphscan.data.wording import in_order, listing, moment, when
from graphscan.result.records import Cluster, ScanRecord
from graphscan.result.words import began, figures, rough, time_word, zone

_WIDTH = 96
_SHORT = {"relative risk": "rel. risk", "α": "alpha", "p ≤ α": "p <= alpha"}  # for any terminal
_POSSIBLE = 0.2  # the probability from which a node outside a cluster is named


def table(rows: list[dict[str, str]]) -> list[str]:
    """Right-aligned columns, without those that are empty in every row."""
    columns = [name for name in rows[0] if any(row[name] != "-" for row in rows)]
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in columns}
    header = {name: name for name in columns}
    return ["  ".join(row[name].rjust(widths[name]) for name in columns) for row in (header, *rows)]


def row(result: ScanRecord, rank: int) -> dict[str, str]:
    cluster, timed = result.clusters[rank - 1], result.time is not None
    return {
        "rank": str(rank),
        "nodes": f"{len(cluster.nodes):,}",
        "from": when(cluster.start) if timed else "-",
        "to": when(cluster._until) if timed else "-",
        **_score(cluster),
        **{_SHORT.get(k, k): v for k, v in figures(cluster, result.score._words).items()},
        "p-value": "-" if cluster.p_value is None else f"{cluster.p_value:.3g}",
        "recurrence": recurrence(cluster),
        "optimal": _standing(cluster),
    }


def recurrence(cluster: Cluster) -> str:
    """In days or years, where the cluster's dates show how long a step is."""
    start, end, steps = cluster.start, cluster.end, cluster.recurrence
    if steps is None:
        return "-"
    if type(start) is datetime.date and cluster.last_day:
        days = ((cluster.last_day - start).days + 1) / cluster.duration
    elif isinstance(start, datetime.date) and cluster.duration > 1:
        days = (end - start) / datetime.timedelta(cluster.duration - 1)
    elif type(start) is datetime.date:
        days = 1
    else:
        return f"{rough(steps)} steps"
    days *= steps
    return (
        f"{rough(days)} day{'s' * (rough(days) != '1')}"
        if days < 1000
        else f"{rough(days / 365.25)} years"
    )


def _score(cluster: Cluster) -> dict[str, str]:
    if cluster.probability is not None:
        return {"log Bayes factor": f"{cluster.score:.1f}"}
    return {"score": f"{cluster.score:.4f}" if cluster.score >= 0.01 else f"{cluster.score:.3g}"}


def _standing(cluster: Cluster) -> str:
    if cluster.probability is not None:
        return "estimated"
    unproved = f"not proved, bound {cluster.upper_bound:.6g}".removesuffix(", bound inf")
    return "proved" if cluster.optimal else unproved


def _chances(cluster: Cluster, names: Mapping[Hashable, str]) -> list[str]:
    """The members with their probabilities, and the likeliest of the other nodes."""
    inside: list[str] = []
    outside: list[str] = []
    for node, chance in (cluster.probability or {}).items():
        if node in cluster.nodes or chance >= _POSSIBLE:
            text = f"{names.get(node) or node} ({chance:.2f})"
            (inside if node in cluster.nodes else outside).append(text)
    lines = [f"probability: {listing(inside, 3 * _WIDTH - 50)}"]
    return lines + [f"also possible: {listing(outside, 2 * _WIDTH - 50)}"] * bool(outside)


def _plume(cluster: Cluster, names: Mapping[Hashable, str]) -> list[str]:
    def listed(pairs: Iterable[tuple[Hashable, str]], lines: float) -> str:
        texts = (f"{names.get(node) or node} ({text})" for node, text in pairs)
        return listing(texts, int(lines * _WIDTH) - 40)

    hour = time_word(cluster)
    sources = ((node, f"{p:.2f}") for node, p in (cluster.sources or {}).items() if p >= 0.005)
    affected = (
        (v, f"{p:.2f}") for v, p in (cluster.probability or {}).items() if v in cluster.nodes
    )
    lines = [
        f"source: {listed(sources, 2) or 'none stands out'}",
        f"began: {began(cluster)}",
        f"affected now: {listed(affected, 2)}",
    ]
    if coming := cluster._coming:
        lines.append(
            f"next: {listed(((v, f'at {hour}{moment(t)}') for v, t in coming.items()), 2)}"
        )
    if cluster.demand:
        (_, now), *later = cluster.demand.items()
        ahead = "".join(f", {rough(flow)} at {hour}{moment(time)}" for time, flow in later[3::4])
        lines.append(
            f"demand affected: {rough(now)} {cluster.demand_unit or ''}".strip() + f" now{ahead}"
        )
    if cluster.grab_samples:
        samples = (names.get(node) or str(node) for node in cluster.grab_samples)
        lines.append(f"to tell the sources apart, sample: {', '.join(samples)}")
    return lines


def description(result: ScanRecord, cluster: Cluster) -> list[str]:
    """The members and what else there is to say of a cluster, a topic to a line."""
    names = result._names

    def named(nodes: frozenset[Hashable]) -> str:
        texts = [names.get(node) or str(node) for node in in_order(nodes)]
        texts = (
            sorted(texts, key=int)
            if all(text.isascii() and text.isdigit() for text in texts)
            else texts
        )
        repeated = (text + f" ({n} nodes)" * (n > 1) for text, n in Counter(texts).items())
        return listing(repeated, 2 * _WIDTH - 40)

    lines = [named(cluster.nodes)]
    if cluster.triggered is not None:
        lines = [f"triggered: {named(cluster.triggered)}"]
        lines += [f"bridged: {named(cluster.bridged)}"] if cluster.bridged else []
    if cluster.probability is not None:
        lines = _chances(cluster, names)
    if cluster.shape is not None:
        lines = [str(cluster.shape)]
    if cluster.sources is not None:
        lines = _plume(cluster, names)
    elif cluster.no_data:
        lines.append(f"without data: {named(cluster.no_data)}")
    if outline := zone(result, cluster):
        lines.append(outline)
    if cluster.streams:
        lines.append(f"streams: {', '.join(map(str, cluster.streams))}")
    if cluster.rates:
        lines.append(f"risk by step: {', '.join(f'{rate:.2f}' for rate in cluster.rates)}")
    return lines


def _members(rank: int, lines: list[str]) -> list[str]:
    starts = [f"{rank:>4}  "] + [" " * 6] * len(lines)
    return [_filled(line, start) for start, line in zip(starts, lines, strict=False)]


def _filled(line: str, start: str) -> str:
    """Wrapped, but not before or within brackets."""
    glued = re.sub(r"(?<![,:]) \([^()]{1,24}\)", lambda match: match[0].replace(" ", "\0"), line)
    wrapped = textwrap.fill(
        glued,
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * 6,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return wrapped.replace("\0", " ")


def remarks_on(result: ScanRecord) -> list[Note]:
    """The notes, and what the clusters themselves call for."""
    own = (Note(text, Topic.ANSWER) for text in _doubts(result))
    return [*restored_notes(result.notes), *own]


def _doubts(result: ScanRecord) -> Iterator[str]:
    best = result.best
    unpriced = getattr(result.search, "penalty", None) == 0 and hasattr(result.search, "within")
    if best and unpriced and len(best.nodes) > max(result.graph_size / 3, 1):
        yield (
            f"The best cluster holds {len(best.nodes) / result.graph_size:.0%} of the nodes, as it "
            "often does in noise. To find out where a cluster is, use the Bayesian search; "
            "to keep the proof, give the search a small neighborhood (within) or a penalty."
        )
    if best and best.probability is not None and best.score <= 0:
        yield (
            "The data favors no cluster, since the log Bayes factor is below 0. The probabilities "
            "say where one would be if there were one."
        )
    looks_back = result.time is not None and result.time._scanned_every is None
    apart = result.max_clusters > 1 and result.further == "disjoint"
    if best and best.probability is None and looks_back and apart:
        yield (
            "Further clusters share no node with earlier ones. To find a second outbreak in the "
            "same place, use further='disjoint-in-time' (--further)."
        )
    if result.undecided and not result._has_note(Topic.CUT_SHORT):
        yield f"{result.undecided:,} replicates were cut short, so the p-values may be too high."


def settings(result: ScanRecord) -> list[str]:
    """The choices, and then the other facts of the scan."""
    choices = [result.score, result.search, *([result.time] if result.time else [])]
    facts = [f"{result.graph_size:,} nodes"]
    facts += [f"distance: {result.distance}"] if result.distance else []
    facts += [f"{result.replicates:,} replicates, seed {result.seed}"] if result.replicates else []
    if (
        result.best
        and result.best.probability
        and result.seed is not None
        and not result.replicates
    ):
        facts.append(f"seed {result.seed}")
    return [", ".join(map(repr, choices)), "; ".join(facts)]


def summary(result: ScanRecord) -> str:
    lines = [*settings(result), ""]
    ranked = list(enumerate(result.clusters, 1))
    if ranked:
        lines += table([row(result, rank) for rank, _ in ranked])
        lines += [
            "",
            *(
                line
                for rank, cluster in ranked
                for line in _members(rank, description(result, cluster))
            ),
        ]
    elif result.max_p_value is not None and result.upper_bound > 0:
        lines.append("No cluster is significant.")
    elif result.optimal:
        lines.append("No cluster: no set scores above 0.")
    else:
        none = f"No cluster was found; none scores above {result.upper_bound:.6g}."
        lines.append(none.replace("; none scores above inf", ""))
    if remarks := remarks_on(result):
        lines += ["", *(textwrap.fill(remark, _WIDTH) for remark in remarks)]
    return "\n".join(lines)
