"""A report's first screen: where, when, how many and how sure, for a reader new to the method."""

from collections import Counter
from collections.abc import Callable, Hashable

import numpy as np

from graphscan.data.wording import LEAST_P_VALUE, chance, in_order, listing, plural, rough, several
from graphscan.result.parts import PlumePart
from graphscan.result.records import SIGNIFICANT, Cluster, ScanRecord
from graphscan.result.words import figures, headline, is_at_the_floor, is_overconfident, period
from graphscan.scores.vocabulary import Vocabulary


def namer(result: ScanRecord) -> Callable[[Hashable], str]:
    """Zip codes that share their town's name need their own ids. A street's segments do not."""
    whole = result._noun in ("street", "segment")
    uses = Counter(() if whole else result._names.values())

    def name(node: Hashable) -> str:
        own = result._names.get(node)
        return f"{own} {node}" if own and uses[own] > 1 else own or str(node)

    return name


def ranked(result: ScanRecord, rank: int) -> list[Hashable]:
    """The members, those with most over their expectation first."""
    cluster = result.clusters[rank - 1]
    nodes = in_order(cluster.nodes)
    if result._values:
        values, sign = result._values[rank - 1], 1 if cluster.direction == "high" else -1
        own = values.own.astype(float)
        excess = np.where(np.isnan(values.expected), -own, sign * (own - values.expected))
        order = (values.nodes[at] for at in np.argsort(-excess, kind="stable"))
        nodes = [node for node in order if node in cluster.nodes]
    return nodes


def place(result: ScanRecord, rank: int, most: int = 4) -> str:
    """Where a cluster is, in a few words."""
    if (shape := result.clusters[rank - 1].shape) is not None:
        return str(shape)
    names = [*dict.fromkeys(map(namer(result), ranked(result, rank)))]
    *first, last = [*names[:most], f"{len(names) - most:,} more"] if names[most:] else names or [""]
    return f"{', '.join(first)} and {last}" if first else last


def answer(result: ScanRecord, by_threshold: bool = False) -> dict[str, str]:
    """Sentences under their headings."""
    if (cluster := result.best) is None:
        size = several(result.graph_size, result._noun)
        return {"Found": f"{headline(result)} was found among {size}."}
    share = f"{len(cluster.nodes):,} of the {result.graph_size:,} {plural(result._noun)}"
    if plume := cluster._plume:
        it = "If there is a plume, it" if cluster._is_doubtful else "The plume"
        said = {"Where": f"{it} now reaches {share}.", **_of_plume(result, plume)}
    else:
        said = {"Where": f"The most anomalous cluster holds {share}: {place(result, 1)}."}
        if cluster.start is not None:
            said["When"] = f"{(during := period(cluster))[0].upper()}{during[1:]}."
        words = result.score._words
        many = words.kind in ("count", "alarm") or cluster.alpha is not None
        said["How many" if many else "How much"] = _size_of_effect(cluster, words)
    if not by_threshold or cluster._posterior:
        said["How sure"] = _chance(result, cluster)
    return {heading: text for heading, text in said.items() if text}


def _of_plume(result: ScanRecord, plume: PlumePart) -> dict[str, str]:
    origin, share = plume.origin(result._names), f"{sum(plume.rivals.values()):.0%}"
    source = f"Its likeliest source is {origin}, with a probability of {share}."
    if len(plume.rivals) > 1:
        name = namer(result)
        each = listing((f"{name(node)} ({p:.0%})" for node, p in plume.rivals.items()), 80)
        source = f"The readings fit several about as well: {each}."
    stopped = "" if plume.stop is None else f" It stopped at about {plume.at(plume.stop)}."
    return {"Source": source, "When": f"It began {plume.began}.{stopped}"}


def standing(result: ScanRecord) -> str:
    """Whether the first cluster is proved, and what else was found."""
    if (best := result.best) is None:
        return ""
    if posterior := best._posterior:
        sure = sum(posterior.probability.get(node, 0.0) >= 0.5 for node in best.nodes)
        of = several(len(best.nodes), result._noun)
        said = f"Its extent is an estimate: the probability is over half for {sure:,} of its {of}."
    elif best.optimal:
        said = "It was proved that no other set of this kind scores higher."
    else:
        said = "It is the best that was found; it was not proved that none scores higher."
    if others := result.clusters[1:]:
        firm = sum(not each._is_doubtful for each in others)
        tested = f", of which {firm or 'none'} {'are' if firm > 1 else 'is'} significant"
        tested = tested if others[1:] else f", and is {'' if firm else 'not '}significant"
        listed = f"{several(len(others), 'further cluster')} {'are' if others[1:] else 'is'} listed"
        said += f" {listed}{'' if best.p_value is None else tested}."
    return said


def _size_of_effect(cluster: Cluster, words: Vocabulary) -> str:
    shown = figures(cluster, words)
    own, usual, ratio = (shown.get(name or "") for name in words[2:5])
    if not own:
        return ""
    if cluster.alpha is not None:
        return f"{own} of its p-values are at most {shown['α']}, where chance gives {usual}."
    text = f"It has {own} alarms" if words.kind == "alarm" else f"Its {words.total} is {own}"
    text += f", where {usual} would be expected" if usual else ""
    return f"{text}{f' ({words.ratio} {ratio})' if ratio and ratio != '-' else ''}."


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
