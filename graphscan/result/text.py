"""A result as text for a person."""

import textwrap
from collections.abc import Hashable, Mapping

from graphscan.data.wording import in_order, listing, when
from graphscan.result.records import Cluster, ScanRecord

_WIDTH = 96


def number(value: float | None) -> str:
    if value is None:
        return "-"
    if value == round(value) or abs(value) >= 1000:
        return f"{value:,.0f}" if abs(value) < 1e15 else f"{value:.4g}"
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.3g}"


def table(rows: list[dict[str, str]]) -> list[str]:
    """Right-aligned columns, without those that are empty in every row."""
    columns = [name for name in rows[0] if any(row[name] != "-" for row in rows)]
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in columns}
    header = {name: name for name in columns}
    return ["  ".join(row[name].rjust(widths[name]) for name in columns) for row in (header, *rows)]


def _row(rank: int, cluster: Cluster, timed: bool) -> dict[str, str]:
    return {
        "rank": str(rank),
        "nodes": f"{len(cluster.nodes):,}",
        "from": when(cluster.start) if timed else "-",
        "to": when(cluster.end) if timed else "-",
        "score": f"{cluster.score:.4f}" if cluster.score >= 0.01 else f"{cluster.score:.3g}",
        "count": number(cluster.count),
        "expected": number(cluster.expected),
        "rel. risk": "-" if cluster.relative_risk is None else f"{cluster.relative_risk:.2f}",
        "p-value": "-" if cluster.p_value is None else f"{cluster.p_value:.3g}",
        "optimal": "proved"
        if cluster.optimal
        else f"not proved, bound {cluster.upper_bound:.6g}".removesuffix(", bound inf"),
    }


def _members(rank: int, cluster: Cluster, names: Mapping[Hashable, str]) -> list[str]:
    def named(nodes: frozenset[Hashable]) -> str:
        texts = [names.get(node) or str(node) for node in in_order(nodes)]
        texts = (
            sorted(texts, key=int)
            if all(text.isascii() and text.isdigit() for text in texts)
            else texts
        )
        return listing(texts, 2 * _WIDTH - 40)

    lines = [named(cluster.nodes)]
    if cluster.triggered is not None:
        lines = [f"triggered: {named(cluster.triggered)}"]
        lines += [f"bridged: {named(cluster.bridged)}"] if cluster.bridged else []
    if cluster.shape is not None:
        lines = [str(cluster.shape)]
    if cluster.streams:
        lines.append(f"streams: {', '.join(map(str, cluster.streams))}")
    if cluster.rates:
        lines.append(f"risk by step: {', '.join(f'{rate:.2f}' for rate in cluster.rates)}")
    starts = [f"{rank:>4}  "] + [" " * 6] * len(lines)
    return [
        textwrap.fill(line, _WIDTH, initial_indent=start, subsequent_indent=" " * 6)
        for start, line in zip(starts, lines, strict=False)
    ]


def _remarks(result: ScanRecord) -> list[str]:
    remarks, best = list(result.notes), result.best
    unpriced = getattr(result.search, "penalty", None) == 0 and hasattr(result.search, "within")
    if best and unpriced and len(best.nodes) > max(result.graph_size / 3, 1):
        remarks.append(
            f"The best cluster holds {len(best.nodes) / result.graph_size:.0%} of the nodes, as it "
            "often does in noise. For a tighter one, give the search a penalty (try 1.5) or a "
            "small neighborhood (within)."
        )
    if result.undecided:
        remarks.append(
            f"{result.undecided:,} replicates were cut short, so the p-values may be too high."
        )
    return remarks


def summary(result: ScanRecord, names: Mapping[Hashable, str]) -> str:
    choices = [result.score, result.search, *([result.time] if result.time else [])]
    facts = [f"{result.graph_size:,} nodes"]
    facts += [f"distance: {result.distance}"] if result.distance else []
    facts += [f"{result.replicates:,} replicates, seed {result.seed}"] if result.replicates else []
    lines = [", ".join(map(repr, choices)), "; ".join(facts), ""]
    ranked = list(enumerate(result.clusters, 1))
    if ranked:
        lines += table([_row(rank, cluster, result.time is not None) for rank, cluster in ranked])
        lines += [
            "",
            *(line for rank, cluster in ranked for line in _members(rank, cluster, names)),
        ]
    elif result.optimal:
        lines.append("No cluster: no set scores above 0.")
    else:
        lines.append(f"No cluster was found; none scores above {result.upper_bound:.6g}.")
    if remarks := _remarks(result):
        lines += ["", *(textwrap.fill(remark, _WIDTH) for remark in remarks)]
    return "\n".join(lines)
