"""A copy of a result from which small counts are gone, so that no part of a page can show them."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, Self

import numpy as np

from graphscan.data.notes import Note, restored_notes
from graphscan.data.nouns import POINT
from graphscan.errors import InputError
from graphscan.result.records import Backdrop, Cluster, Course, ScanRecord, Values
from graphscan.solvers.arrays import Flags, Floats

_OF_CASES = re.compile(r"\b(case|count|row|point|record|event|control)s?\b", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"(?<![\w.,:/-])\d+(?![\w%:/-]|[.,]\d)")


class Hidden(float):
    """A number that still compares, but is written as a word."""

    def __format__(self, _: str) -> str:
        return "hidden"

    def __truediv__(self, _: float) -> Self:
        return self


def to_hide(counts: Floats, least: int, also: Flags | None = None) -> Flags:
    """The small counts, and as many of the next as keep a known total from giving them away."""
    known = ~np.isnan(counts)
    hidden = known & ((counts < least) | (False if also is None else also))
    for at in np.argsort(counts, kind="stable")[: known.sum()] if hidden.any() else ():
        if hidden.sum() > 1 and counts[hidden].sum() >= least:
            break
        hidden[at] = True
    return hidden


def _values(values: Values, hidden: Flags) -> Values:
    """An expected count goes too, as it may be a mean of earlier counts."""
    own = values.own.astype(object)
    own[hidden] = Hidden()
    return replace(values, own=own, expected=np.where(hidden, np.nan, values.expected), ordinary=())


def cluster_without(cluster: Cluster, least: int) -> Cluster:
    """With the expected count, its risk or its score would give a small count back."""
    streams = cluster.by_stream
    if streams and any(count < least for count, _ in streams.values()):
        streams = {name: (Hidden(), expected) for name, (_, expected) in streams.items()}
    cluster = replace(cluster, by_stream=streams, rates=None)
    if cluster.count >= least:
        return cluster
    scores: dict[str, Any] = {k: Hidden(getattr(cluster, k)) for k in ("score", "upper_bound")}
    return replace(cluster, count=Hidden(), relative_risk=None, **scores)


def _course(course: Course, cluster: Cluster, least: int) -> Course:
    end = list(course.dates).index(cluster.end) + 1
    hidden, window = course.observed < least, slice(end - cluster.duration, end)
    hidden[window] = to_hide(course.observed[window], least)
    expected = np.where(course.expected < least, np.nan, course.expected)
    return replace(course, observed=np.where(hidden, np.nan, course.observed), expected=expected)


def _among(nodes: Iterable[Hashable], chosen: set[Hashable]) -> Flags:
    return np.array([node in chosen for node in nodes], bool)


def _backdrop(result: ScanRecord, backdrop: Backdrop, gone: set[Hashable], least: int) -> Backdrop:
    """The map counts over the first cluster's steps. Beside a count over other steps, that would
    give the difference away."""
    if (values := backdrop.values) is None:
        return backdrop
    steps = [(each.start, each.end) for each in result.clusters]
    others = (each for each in result.clusters if (each.start, each.end) != steps[0])
    hidden = _among(values.nodes, gone.union(*(each.nodes for each in others)))
    outside = ~_among(values.nodes, {node for each in result.clusters for node in each.nodes})
    hidden[outside] = to_hide(values.own[outside], least)
    hidden |= values.own < least
    shading = np.where(hidden, np.nan, backdrop.shading)
    return replace(backdrop, values=_values(values, hidden), shading=shading)


def notes_without(notes: Iterable[str], least: int) -> tuple[Note, ...]:
    """Notes tell of cases and rows that were left out, or that fell outside the map."""

    def masked(number: re.Match[str]) -> str:
        return f"<{least}" if 0 < int(number[0]) < least else number[0]

    return tuple(
        Note(_WHOLE_NUMBER.sub(masked, note), note.topic) if _OF_CASES.search(note) else note
        for note in restored_notes(notes)
    )


def without_small_counts(result: ScanRecord, least: int) -> ScanRecord:
    if result.score._words.kind != "count":
        raise InputError(f"only counts can be suppressed, and {result.score!r} reads none")
    if result._noun == POINT:
        raise InputError(
            "small counts cannot be suppressed where the nodes are the cases' own spots, which a "
            "map would give away; count the points into polygons first"
        )
    hidden = [to_hide(each.own, least) for each in result._values]
    pairs = list(zip(result._values, hidden, strict=True))
    gone = {each.nodes[at] for each, mask in pairs for at in np.flatnonzero(mask).tolist()}
    courses = zip(result._courses, result.clusters, strict=False)
    return replace(
        result,
        clusters=tuple(cluster_without(each, least) for each in result.clusters),
        notes=notes_without(result.notes, least),
        _values=tuple(_values(*each) for each in pairs),
        _courses=tuple(_course(*each, least) for each in courses),
        _backdrop=result._backdrop and _backdrop(result, result._backdrop, gone, least),
    )
