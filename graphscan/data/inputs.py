"""Values on the nodes, from whichever form the user has them in."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, islice
from typing import Any, NoReturn, TypeAlias

import networkx as nx
import numpy as np

from graphscan.data.choice import Choice
from graphscan.data.dates import Labels
from graphscan.data.notes import Note, Topic
from graphscan.data.repeats import Repeats
from graphscan.data.space import Space
from graphscan.data.wording import listing
from graphscan.errors import InputError
from graphscan.solvers.arrays import Flags, Floats, Ints

NodeData: TypeAlias = Any
"""An attribute's name, a mapping or pandas object keyed by node, or an array in node order."""

_ALLOW = "pass allow_missing=True (--allow-missing)"


@dataclass(frozen=True)
class Dated:
    """An array of nodes by steps, with the steps' labels."""

    values: Floats
    dates: Sequence[Any]
    averaged: bool = False  # one step that holds the moving averages already
    since: Any = None  # the first label of a longer history that these steps end
    reported: Floats | None = None  # each step's share of cases that have come in, if not all have


class Estimator(Choice, ABC):
    """Values that are worked out from the counts' history instead of being given."""

    @abstractmethod
    def _values(self, inputs: "Inputs", name: str) -> Floats:
        """The baselines or the standard deviations, by `name`, of the steps that can be scanned."""


class Inputs:
    """The counts of one scan, as nodes by steps, and a reader for values that go with them.

    `span` is how many of the last steps the scan can reach: None when it has no time, 0 for all.
    `history` holds every step. So does `count`, unless the baseline is estimated: then the
    earlier steps have none, and serve only as its history.

    Where there is no data, `history` is NaN, `count` and the baseline are 0, `present` is False.
    Reading a baseline can reveal more such cells, so read it before `count`.
    """

    def __init__(
        self, space: Space, count: NodeData, baseline: NodeData, span: int | None, partial: bool
    ) -> None:
        self.space, self.timed, self._baseline = space, span is not None, baseline
        self.notes: list[Note] = []
        self.suspects: dict[int, str] = {}  # sensors that seem broken, each with a reason
        self.repeats: Repeats | None = None  # if the counts are their means
        self.measured = False  # whether values have a unit, unlike counts
        partial = self._partial = partial or space.allow_missing
        self.averaged = isinstance(count, Dated) and count.averaged
        if isinstance(count, numbers.Number):
            raise InputError("count needs a value for each node, not one number")
        history, self.dates = read(space, self._on_nodes(count, "count"), "count", partial)
        if history.ndim != 1 + self.timed or history.size == 0:
            need = "a series, oldest first" if self.timed else "one number; series need time="
            raise InputError(f"count has shape {history.shape}, but each node needs {need}")
        self.history = history.reshape(len(space), -1)
        self.steps = self.history.shape[1]
        self.span = min(span or self.steps, self.steps)
        self.count = (
            self.history[:, -self.span :] if isinstance(baseline, Estimator) else self.history
        )
        if self.timed and self.dates is None:
            dates = space.facts.dates
            self.dates = dates if dates is not None and len(dates) == self.steps else None
        self.present = np.broadcast_to(True, self.count.shape)
        self.since = count.since if isinstance(count, Dated) else None
        self.reported = count.reported if isinstance(count, Dated) else None
        self.inflation: Floats | None = None  # variances over means, if the estimator has them
        self.clump = 1.0  # the part of those that does not grow with the mean
        self._check_finite(self.history, "count", partial)
        self._mark(self.count)

    def note(self, text: str, topic: Topic = Topic.PLAIN) -> None:
        self.notes.append(Note(text, topic))

    def _on_nodes(self, data: NodeData, name: str) -> NodeData:
        """Under `allow_missing`, values by node without those for nodes that the graph lacks."""
        if not self.space.allow_missing or not (isinstance(data, Mapping) or hasattr(data, "iloc")):
            return data
        keys = list(data if isinstance(data, Mapping) else data.index)
        known = [key in self.space.index for key in keys]
        if all(known) or not any(known):
            return data
        strays = [repr(key) for key, ok in zip(keys, known, strict=True) if not ok]
        self.note(f"Left out of {name}, as they are not nodes: {listing(strays, 60)}.")
        if isinstance(data, Mapping):
            return {key: data[key] for key in compress(keys, known)}
        return data[known]

    def _check_finite(self, values: Floats, name: str, partial: bool) -> None:
        if not np.isfinite(values).all():
            self.require(~np.isinf(values), values, name, "it must be finite")
            self.require(partial | ~np.isnan(values), values, name, f"if it has no data, {_ALLOW}")

    def require_data(self, steps: Flags) -> None:
        ok = ~(np.isnan(self.history) & steps)
        self.require(ok, self.history, "count", f"if it has no data, {_ALLOW}")

    def _mark(self, values: Floats) -> None:
        if (absent := np.isnan(values)).any():
            self.present, self.count = self.present & ~absent, np.where(absent, 0.0, self.count)

    def remove(self, cells: Flags) -> None:
        """Take out data, given as nodes by the last steps. A node that loses those loses all."""
        gone = np.repeat(cells.all(axis=1, keepdims=True), self.steps, axis=1)
        gone[:, -cells.shape[1] :] = cells
        self.history = np.where(gone, np.nan, self.history)
        self._mark(self.history[:, -self.count.shape[1] :])

    def fill(self, values: Floats) -> None:
        """Take these as the counts, with none missing."""
        self.history = self.count = values
        self.present = np.broadcast_to(True, values.shape)

    @property
    def estimator(self) -> Estimator | None:
        """What estimates the baseline, if it is not given."""
        return self._baseline if isinstance(self._baseline, Estimator) else None

    @property
    def complete(self) -> bool:
        return bool(self.present.all())

    def check(self, ok: Flags, values: Floats, name: str, rule: str) -> None:
        """Require something of the values, in the shape of the counts, wherever there is data."""
        self.require(ok | ~self.present, values, name, rule)

    def beside(self, data: NodeData, name: str, fill: float = 0.0) -> Floats:
        """Values in the shape of the counts, with `fill` where there is no data."""
        values = self.given(data, name, self._partial)
        if self._partial and not self.space.allow_missing:
            self.check(~np.isnan(values), values, name, f"to leave out its readings, {_ALLOW}")
        self._mark(values)
        return values if self.complete else np.where(self.present, values, fill)

    def given(self, data: NodeData, name: str, partial: bool) -> Floats:
        """Values in the shape of the counts. A node's single value holds for every step."""
        if isinstance(data, Estimator):
            if not self.timed:
                raise InputError(
                    f"{data!r} needs a series; add time=Persistent(1) for the last step"
                )
            earlier = ((0, 0), (self.count.shape[1] - self.span, 0))
            return np.pad(data._values(self, name), earlier, "edge")
        values, dates = read(self.space, self._on_nodes(data, name), name, partial)
        if values.ndim > 1 and (not self.timed or values.shape != self.history.shape):
            wanted = self.history.shape if self.timed else self.history.shape[:1]
            raise InputError(f"{name} has shape {values.shape}, but count has shape {wanted}")
        if _differ(dates, self.dates):
            raise InputError(f"{name} and count are labelled with different steps; align them")
        values = values.reshape(len(self.space), -1)
        self._check_finite(values, name, partial)
        return np.broadcast_to(values[:, -self.count.shape[1] :], self.count.shape)

    def check_aligned(self, streams: "Sequence[Inputs]") -> None:
        for other in streams:
            if other.steps != self.steps or _differ(self.dates, other.dates):
                raise InputError("the streams have different steps; align them")

    def baseline(self) -> Floats:
        values = self.beside(self._baseline, "baseline")
        return values if self.reported is None else values * self.reported[-values.shape[1] :]

    def cases(self) -> tuple[Floats, Floats]:
        """Counts and baselines that are not negative, with no case where none can occur."""
        baseline, count = self.baseline(), self.count
        self.require(
            ~(self.history < 0), self.history, "count", "it cannot be negative with this score"
        )
        self.require(baseline >= 0, baseline, "baseline", "it cannot be negative")
        self.require(
            (baseline > 0) | (count == 0),
            count,
            "count",
            "its baseline is 0, which makes the score infinite; give it a positive baseline",
        )
        return count, baseline

    def recent(self, values: Floats) -> Floats:
        """The steps that the scan can reach, as steps by nodes."""
        return np.array(values[:, -self.span :].T, dtype=float, order="C")

    def date(self, recent_step: int) -> Any:
        """The user's label for one of the recent steps, or else its index among all steps."""
        step = self.steps - self.span + recent_step
        date = step if self.dates is None else self.dates[step]
        if isinstance(date, np.datetime64):
            date = date.astype("datetime64[us]") if isinstance(date.item(), int) else date
        return date.item() if isinstance(date, np.generic) else date

    @property
    def labels(self) -> Labels:
        if self.dates is None:
            return Labels(range(self.steps - self.span, self.steps))
        since = self.date(self.span - self.steps) if self.since is None else self.since
        return Labels(list(map(self.date, range(self.span))), since)

    def require(self, ok: Flags, values: Floats, name: str, rule: str) -> None:
        if ok.all():
            return
        node, step = divmod(int(ok.argmin()), ok.shape[1])
        when = f" at step {self.date(self.span - ok.shape[1] + step)}" if self.timed else ""
        raise InputError(
            f"the {name} of node {self.space.nodes[node]!r}{when} is {values[node, step]:g}: {rule}"
        )


def _differ(dates: Sequence[Any] | None, others: Sequence[Any] | None) -> bool:
    return dates is not None and others is not None and list(dates) != list(others)


def read(
    space: Space, data: NodeData, name: str, partial: bool = False
) -> tuple[Floats, Sequence[Any] | None]:
    """Values in node order, and the labels of their steps if they carry any.

    With `partial`, a node that has no value gets NaN.
    """
    if isinstance(data, Dated):
        return data.values, data.dates
    if isinstance(data, np.ndarray) and data.ndim == 0:
        data = data.item()
    if isinstance(data, nx.classes.reportviews.NodeDataView):
        data = dict(data)
    if isinstance(data, numbers.Real):
        return np.full(len(space), float(data)), None
    if isinstance(data, str):
        values = space.attribute(data)
        mend = f"set that node attribute, or pass {name}= as a mapping or an array"
        if space.labelled and values[0] is None and _on_edges(space.source, data):
            mend = "the edges have it, so scan graphs.segments(G) or use --segments"
        return _stack(space, values, name, partial, f"has no attribute {data!r}; {mend}")
    if hasattr(data, "iloc"):
        return _from_pandas(space, data, name, partial)
    if isinstance(data, Mapping):
        _check_known(space, data, name)
        values = list(map(data.get, space.nodes))
        return _stack(space, values, name, partial, f"is missing from {name}")
    if not isinstance(data, Sequence) and np.ndim(data) == 0:
        raise InputError(
            f"{name} must be an attribute's name, a mapping or an array, not {type(data).__name__}"
        )
    if len(data) != len(space):
        turned = np.ndim(data[0] if len(data) else 0) == 1 and len(data[0]) == len(space)
        mend = "transpose it to (nodes, steps)" if turned else "give one entry a node, in order"
        raise InputError(f"{name} has {len(data)} entries for {len(space)} nodes; {mend}")
    if isinstance(data, np.ndarray) and data.dtype.kind in "biuf":
        return np.asarray(np.ma.filled(data.astype(float, copy=False), np.nan)), None
    return _stack(space, list(data), name, partial, f"has None for its {name}")


def _on_edges(graph: nx.Graph, name: str) -> bool:
    return any(name in data for *_, data in islice(graph.edges(data=True), 1000))


def group_numbers(space: Space, groups: NodeData) -> Ints:
    """Number the groups that an attribute, a mapping or a sequence puts the nodes in."""
    if hasattr(groups, "items"):
        groups = list(map(dict(groups.items()).get, space.nodes))
    labels = space.attribute(groups) if isinstance(groups, str) else list(groups)
    if len(labels) != len(space):
        raise InputError(f"cells has {len(labels)} entries for {len(space)} nodes")
    if None in labels:
        raise InputError(f"node {space.nodes[labels.index(None)]!r} is in none of the cells")
    numbering: dict[Hashable, int] = {}
    return np.array([numbering.setdefault(label, len(numbering)) for label in labels])


def _check_known(space: Space, keys: Any, name: str) -> None:
    for key in keys:
        if key not in space.index:
            twin = next((node for node in space.nodes if _bare(node) == _bare(key)), None)
            mend = (
                f"add it, or to leave it out {_ALLOW}"
                if twin is None
                else f"the graph has {twin!r}"
            )
            raise InputError(f"{name} has a value for {key!r}, which is not a node; {mend}")


def _bare(label: Hashable) -> str:
    return str(label).strip().lstrip("0")


def _from_pandas(
    space: Space, data: Any, name: str, partial: bool
) -> tuple[Floats, Sequence[Any] | None]:
    if not data.index.is_unique:
        raise InputError(f"{name} lists node {data.index[data.index.duplicated()][0]!r} twice")
    labels = data.index.tolist()
    if data.ndim == 2 and labels and labels[0] not in space.index and set(data) <= set(space.index):
        raise InputError(f"{name} has the nodes as columns; transpose it to (nodes, steps)")
    try:
        values = data.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        values = data.to_numpy()
    if labels != list(space.nodes):
        values = dict(zip(labels, values, strict=True))
    return read(space, values, name, partial)[0], _in_order(
        data.columns
    ) if data.ndim == 2 else None


def _in_order(dates: Any) -> Sequence[Any]:
    if dates.inferred_type in ("datetime64", "date", "period", "integer") and not (
        dates.is_monotonic_increasing and dates.is_unique
    ):
        raise InputError("the steps are not in order, oldest first and each once; sort them")
    return dates


def _stack(
    space: Space, values: list[Any], name: str, partial: bool, absent: str
) -> tuple[Floats, Sequence[Any] | None]:
    values = [None if type(value).__name__ == "NAType" else value for value in values]  # pandas'
    missing = [i for i, value in enumerate(values) if value is None]
    if missing and (not partial or len(missing) == len(values)):
        some = f"; if it has no data, {_ALLOW}" if len(missing) < len(values) else ""
        raise InputError(f"node {space.nodes[missing[0]]!r} {absent}{some}")
    first = next(value for value in values if value is not None)
    dates = _shared_steps(space, values, first, name) if hasattr(first, "iloc") else None
    try:
        blank = np.full(np.shape(first), np.nan)
        for i in missing:
            values[i] = blank
        array = np.array(values)
        if array.dtype.kind not in "cSUmM":
            return array.astype(float), dates
    except (TypeError, ValueError, OverflowError):
        pass
    _blame(space, values, first, name)


def _shared_steps(space: Space, values: list[Any], first: Any, name: str) -> Sequence[Any]:
    for node, series in zip(space.nodes, values, strict=True):
        if hasattr(series, "iloc") and not series.index.equals(first.index):
            raise InputError(f"the {name} series of node {node!r} has other steps than the first")
    return _in_order(first.index)


def _blame(space: Space, values: list[Any], first: Any, name: str) -> NoReturn:
    """Name the node whose value keeps the whole from being an array of numbers."""
    for node, value in zip(space.nodes, values, strict=True):
        items = np.array(value, dtype=object)
        if not all(isinstance(item, numbers.Real | np.bool_) for item in items.flat):
            raise InputError(f"the {name} of node {node!r} is {value!r:.60}, not a number")
        if items.shape != np.shape(first):
            raise InputError(
                f"the {name} of node {node!r} has {items.size} values, "
                f"but the first node has {np.size(first)}"
            )
    raise InputError(f"{name} holds numbers that are too large for floating point")
