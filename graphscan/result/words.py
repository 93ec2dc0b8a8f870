"""A result in plain words: titles, captions and the sentences of a report."""

import re

import numpy as np

from graphscan.data.choice import is_choice
from graphscan.data.neighborhoods import Hops, Nearest, Radius
from graphscan.data.notes import Topic
from graphscan.data.wording import LEAST_P_VALUE, chance, measured, number, rough, several, when
from graphscan.result.records import SIGNIFICANT, Cluster, ScanRecord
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
        source = result._names.get(plume.likeliest[0], plume.likeliest[0])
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


def caption(cluster: Cluster, words: Vocabulary) -> str:
    estimated, shown = cluster._posterior, figures(cluster, words)
    score = f"log Bayes factor {cluster.score:.1f}" if estimated else f"score {cluster.score:.2f}"
    parts = [several(len(cluster.nodes), "node"), score]
    parts += [] if cluster.start is None else [period(cluster)]
    if (name := words.total if words.averaged else words.ratio) and shown.get(name, "-") != "-":
        parts.append(f"{name} {shown[name]}")
    parts += [] if cluster.p_value is None else [f"p {chance(cluster.p_value, '= ')}"]
    parts += ["not significant"] if cluster._is_doubtful and cluster.p_value is not None else []
    return ", ".join(parts if cluster.optimal or estimated else [*parts, "not proved"])


def summary(result: ScanRecord, by_threshold: bool = False) -> list[str]:
    """A few sentences for a reader who does not know the method."""
    if (best := result.best) is None:
        return [f"{headline(result)} was found among {several(result.graph_size, 'node')}."]
    during = "" if best.start is None or best._plume else f", for {period(best)}"
    plume = "If there is a plume, it" if best._is_doubtful else "The plume"
    kind = f"{plume} now reaches" if best._plume else "The most anomalous cluster holds"
    said = [f"{kind} {len(best.nodes):,} of the {result.graph_size:,} nodes{during}."]
    said += _members(result, best) + _size_of_effect(best, result.score._words)
    if not by_threshold or best._posterior:
        said.append(_chance(result, best))
    if posterior := best._posterior:
        sure = sum(posterior.probability.get(node, 0.0) >= 0.5 for node in best.nodes)
        said.append(
            f"Its extent is an estimate: the probability is over half for {sure:,} of these."
        )
    elif best.optimal:
        said.append("It was proved that no other set of this kind scores higher.")
    else:
        said.append("It is the best that was found; it was not proved that none scores higher.")
    if others := result.clusters[1:]:
        firm = sum(not each._is_doubtful for each in others)
        tested = f", of which {firm or 'none'} {'are' if firm > 1 else 'is'} significant"
        tested = tested if others[1:] else f", and is {'' if firm else 'not '}significant"
        listed = f"{several(len(others), 'further cluster')} {'are' if others[1:] else 'is'} listed"
        said.append(f"{listed}{'' if best.p_value is None else tested}.")
    return said


def _members(result: ScanRecord, cluster: Cluster) -> list[str]:
    """A plume's source; or a few members, those with most over their expectation."""
    if plume := cluster._plume:
        source, share = plume.likeliest
        name = result._names.get(source, source)
        origin = f"Its likeliest source is {name}, with a probability of {share:.0%}"
        stopped = [f"It stopped at about {plume.at(plume.stop)}."] if plume.stop is not None else []
        return [f"{origin}, and it began {plume.began}.", *stopped]
    if not result._values or cluster.shape is not None:
        return []
    values, sign = result._values[0], 1 if cluster.direction == "high" else -1
    excess = np.where(np.isnan(values.expected), -values.own, sign * (values.own - values.expected))
    ranked = (values.nodes[at] for at in np.argsort(-excess, kind="stable"))
    names = [*dict.fromkeys(result._names.get(v) or str(v) for v in ranked if v in cluster.nodes)]
    *first, last = names[:4] or [""]
    listed = f"{', '.join(first)} and {last}" if first else last
    return [f"{'Among them are' if names[4:] else 'That is'} {listed}."]


def _size_of_effect(cluster: Cluster, words: Vocabulary) -> list[str]:
    shown = figures(cluster, words)
    own, usual, ratio = (shown.get(name or "") for name in words[2:5])
    if not own:
        return []
    if cluster.alpha is not None:
        return [f"{own} of its p-values are at most {shown['α']}, where chance gives {usual}."]
    text = f"It has {own} alarms" if words.kind == "alarm" else f"Its {words.total} is {own}"
    text += f", where {usual} would be expected" if usual else ""
    return [f"{text}{f' ({words.ratio} {ratio})' if ratio and ratio != '-' else ''}."]


def is_overconfident(result: ScanRecord) -> bool:
    tested = any(each.p_value is not None for each in result.clusters)
    return tested and result._has_note(Topic.OVERCONFIDENT)


def is_at_the_floor(result: ScanRecord, cluster: Cluster) -> bool:
    """Whether its p-value is the least that the test can give, and so only a bound."""
    p_value = cluster.p_value or 1.0
    return p_value == 1 / (result.replicates + 1) or p_value < LEAST_P_VALUE


def _chance(result: ScanRecord, cluster: Cluster) -> str:
    if (p := cluster.p_value) is None:
        if cluster._posterior and cluster.score <= 0:
            return "The data favors there being no cluster; this is where one would be."
        if cluster._posterior:
            strength = "weak, and it could well be chance" if cluster._is_doubtful else "strong"
            return f"The evidence is {strength}: the log Bayes factor is {cluster.score:.1f}."
        return "There is no p-value, so this does not say whether it could be chance."
    if p > SIGNIFICANT and p == 1 / (result.replicates + 1):
        return "No replicate was as strong, but they are too few to rule out chance."
    if p > SIGNIFICANT:
        return f"It could well be chance, which gives one as strong {p:.0%} of the time."
    least = " or less" if is_at_the_floor(result, cluster) else ""
    warning = ", but see the caution below" if is_overconfident(result) else ""
    return (
        f"It is unlikely to be chance: data with no cluster gives one as strong about once in "
        f"{rough(1 / max(p, LEAST_P_VALUE))} tries{least} (p {chance(p, '= ')}){warning}."
    )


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
