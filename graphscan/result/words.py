"""A result in plain words: titles, captions and the sentences of a report."""

import re

from graphscan.data.choice import is_choice
from graphscan.data.neighborhoods import Hops, Nearest, Radius
from graphscan.data.notes import Topic
from graphscan.data.wording import LEAST_P_VALUE, chance, measured, number, several, when
from graphscan.result.records import Cluster, ScanRecord
from graphscan.scores.vocabulary import Vocabulary
from graphscan.temporal.windows import Emerging, Persistent


def figures(cluster: Cluster, words: Vocabulary) -> dict[str, str]:
    """A cluster's sums or means, under the headings that suit its score.

    They say little of a plume, which reaches its nodes at different times.
    """
    share, text = (cluster._cells, measured) if words.averaged else (1, number)
    risk = cluster.relative_risk
    shown = {
        "α": None if cluster.alpha is None else f"{cluster.alpha:.3g}",
        words.total: text(cluster.count / share),
        words.expected: text(cluster.expected / share),
        words.ratio: "-" if risk is None else f"{risk:.2f}" if risk < 1e4 else f"{risk:.3g}",
    }
    return {} if cluster._plume else {k: v for k, v in shown.items() if k and v}


def headline(result: ScanRecord) -> str:
    words, clusters = result.score._words, result.clusters
    firm = [each for each in clusters if not each._is_doubtful]
    directions = {each.direction for each in firm or clusters}
    what = " and ".join(getattr(words, each) for each in sorted(directions))
    if not clusters:
        return "No significant cluster" if result.max_p_value is not None else "No cluster"
    if plume := result._plume:
        source = plume.origin(result._names)
        return f"A plume, most likely from {source}" if firm else "No clear sign of a plume"
    if not firm:
        return f"No clear sign of a cluster of {what}"
    kind = "cluster" if firm[0].p_value is None else "significant cluster"
    return f"{several(len(firm), kind)} of {what}"


def method(result: ScanRecord) -> str:
    """What was looked for."""
    (sets, within, penalty, *_), time = result.search._scope, result.time
    if isinstance(within, Nearest):
        sets += f" among the {within.k:,} nearest nodes"
    elif isinstance(within, Radius | Hops):
        unit = distance_unit(result)
        unit = " hop" if (within.r, result.distance) == (1, "hops") else unit
        sets += f" within {'' if unit else 'a distance of '}{within.r:g}{unit}"
    if penalty:
        sets += f", with a penalty of {penalty:g}"
    if isinstance(time, Persistent | Emerging):
        last = "" if time._scanned_every is None else "the last "
        sets += f", over up to {last}{several(time.max_duration, 'step')}"
    return sets[0].upper() + sets[1:] if result.clusters else f"The search was for {sets}"


def distance_unit(result: ScanRecord) -> str:
    return {"great-circle km": " km", "hops": " hops"}.get(result.distance or "", "")


def period(cluster: Cluster) -> str:
    start, end = when(cluster.start), when(cluster._until)
    steps = "step" if type(cluster.start) is int and cluster.start < 1000 else ""
    return (f"{steps} {start}" if start == end else f"{steps and 'steps'} {start} to {end}").strip()


def caption(cluster: Cluster, words: Vocabulary, noun: str = "node") -> str:
    estimated, shown = cluster._posterior, figures(cluster, words)
    score = f"log Bayes factor {cluster.score:.1f}" if estimated else f"score {cluster.score:.2f}"
    parts = [several(len(cluster.nodes), noun), score]
    parts += [] if cluster.start is None else [period(cluster)]
    if (name := words.total if words.averaged else words.ratio) and shown.get(name, "-") != "-":
        parts.append(f"{name} {shown[name]}")
    parts += [] if cluster.p_value is None else [f"p {chance(cluster.p_value, '= ')}"]
    parts += ["not significant"] if cluster._is_doubtful and cluster.p_value is not None else []
    return ", ".join(parts if cluster.optimal or estimated else [*parts, "not proved"])


def is_overconfident(result: ScanRecord) -> bool:
    tested = any(each.p_value is not None for each in result.clusters)
    return tested and result._has_note(Topic.OVERCONFIDENT)


def is_at_the_floor(result: ScanRecord, cluster: Cluster) -> bool:
    """Whether its p-value is the least that the test can give, and so only a bound."""
    p_value = cluster.p_value or 1.0
    return p_value == 1 / (result.replicates + 1) or p_value < LEAST_P_VALUE


def as_call(result: ScanRecord) -> str:
    """The Python that repeats a scan, given its graph and any arrays."""
    count, baseline, *more = result._data or ("count", "baseline")
    data = [] if count == "'count'" else [f"count={count}"]
    if baseline != "'baseline'" and result.score._reads.baseline:
        data.append(f"baseline={baseline}")
    usual = {"time": None, "max_clusters": 1, "further": "disjoint", "replicates": 0, "seed": None}
    usual |= {"p_value": "rank", "max_p_value": None, "stop_after": None, "time_limit": None}
    given = ["score", "search", *(k for k, value in usual.items() if getattr(result, k) != value)]
    return call(
        "gs.scan", ["G", *data, *(f"{name}={getattr(result, name)!r}" for name in given), *more]
    )


def call(function: str, arguments: list[str]) -> str:
    """With graphscan's classes under their usual prefix."""

    def prefixed(match: re.Match[str]) -> str:
        return f"gs.{match[0]}" if is_choice(match[0]) else match[0]

    lines = (re.sub(r"""'[^']*'|"[^"]*"|\b[A-Z]\w+(?=\()""", prefixed, each) for each in arguments)
    return f"{function}(\n" + "".join(f"    {line},\n" for line in lines) + ")"
