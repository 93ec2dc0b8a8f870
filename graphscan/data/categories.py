"""Individuals in categories, as one stream of counts for each category."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from graphscan.data.inputs import Dated, NodeData, read
from graphscan.data.space import Space
from graphscan.data.streams import Streams, by_name
from graphscan.data.wording import in_order
from graphscan.errors import InputError

_MOST = 100  # categories; more are measurements


def by_category(
    space: Space, count: NodeData, timed: bool, ordered: bool
) -> Mapping[Hashable, NodeData]:
    """From streams, from counts whose last axis is the category, or from each node's category."""
    if isinstance(count, Streams):
        if count.best_subset or count.combine != "sum":
            raise InputError("the streams are categories here; leave out best_subset and combine")
        streams = by_name(count)
    elif not timed and (labels := _own_labels(space, count)):
        streams = _from_labels(space, labels, ordered)
    else:
        values, columns = read(space, count, "count", space.allow_missing)
        if values.ndim != 2 + timed:
            each = "at each step a count" if timed else "a count"
            raise InputError(f"each node needs {each} for each category; or pass those as Streams")
        names = range(1, values.shape[-1] + 1) if columns is None or timed else columns
        streams = {name: values[..., at] for at, name in enumerate(names)}
    if len(streams) < 2:
        raise InputError("there is only one category; give two or more (--stream, or Streams)")
    return streams


def _own_labels(space: Space, data: NodeData) -> list[Any]:
    """Each node's one label, or None where it has none; nothing if the data is of another form."""
    if isinstance(data, str):
        labels = space.attribute(data)
    elif isinstance(data, Mapping) or (getattr(data, "ndim", 0) == 1 and hasattr(data, "iloc")):
        keyed = dict(data.items())
        labels = list(map(keyed.get, space.nodes)) if keyed.keys() <= space.index.keys() else []
    else:
        listed = hasattr(data, "__len__") and not hasattr(data, "iloc")
        labels = list(data) if listed and not isinstance(data, Dated) else []
    labels = [each.item() if isinstance(each, np.generic) else each for each in labels]
    plain = all(each is None or isinstance(each, str | Real) for each in labels)
    labels = [None if each != each or each == "" else each for each in labels] if plain else []
    return labels if len(labels) == len(space) and labels.count(None) < len(labels) else []


def _from_labels(space: Space, labels: list[Any], ordered: bool) -> dict[Hashable, Any]:
    known = in_order({each for each in labels if each is not None})
    if ordered and (words := [each for each in known if isinstance(each, str)]):
        raise InputError(f"the category {words[0]!r} has no order; number them, or use Multinomial")
    if len(known) > _MOST:
        raise InputError(f"count has {len(known):,} categories; for measurements use Normal")
    absent = np.array([each is None for each in labels])
    if absent.any() and not space.allow_missing:
        raise InputError(
            f"node {space.nodes[int(absent.argmax())]!r} has no category; "
            "if it has no data, pass allow_missing=True (--allow-missing)"
        )
    cells = np.array(labels, object)
    names = (int(x) if isinstance(x, float) and x % 1 == 0 else x for x in known)
    return {name: np.where(absent, np.nan, cells == name) for name in names}
