"""The options `max_size` and `include`, which several searches share."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np

from graphscan.data.space import Space
from graphscan.data.wording import in_order, listing, several
from graphscan.errors import InputError, check_whole
from graphscan.solvers.arrays import Ints


def checked_limits(max_size: int | None, include: Any) -> tuple[Hashable, ...]:
    """Return the nodes to include, each once and in order."""
    if max_size is not None:
        check_whole("max_size", max_size, 1)
    if isinstance(include, str | bytes) or not isinstance(include, Iterable):
        raise InputError(f"include must be a list of nodes, such as [{include!r}]")
    given = [node.item() if isinstance(node, np.generic) else node for node in include]
    if not all(isinstance(node, Hashable) for node in given):
        raise InputError(f"include must be a list of nodes, not {given!r:.60}")
    if max_size is not None and len(set(given)) > max_size:
        raise InputError(f"include has {len(set(given))} nodes, more than max_size={max_size}")
    return tuple(in_order(set(given)))


def in_words(max_size: int | None, include: Collection[Hashable]) -> str:
    capped = f" of up to {several(max_size, 'node')}" if max_size else ""
    return f"{capped} with {listing(map(str, include), 40)}" if include else capped


def included(space: Space, max_size: int | None, include: Collection[Hashable]) -> Ints:
    """The numbers of the nodes to include, if some set may hold them all."""
    by_text = {str(node): at for at, node in enumerate(space.nodes)} if include else {}
    places = [space.index.get(node, by_text.get(str(node))) for node in include]
    for node, place in zip(include, places, strict=True):
        if place is None:
            raise InputError(f"include has {node!r}, which is not a node")
    numbers = np.unique(np.array(places, np.int64))
    if len(numbers) > 1:
        from scipy.sparse import csgraph

        hops = csgraph.dijkstra(space.matrix(), indices=numbers[0], unweighted=True)[numbers]
        if hops.max() >= (max_size or np.inf):
            first, other = (space.nodes[at] for at in numbers[[0, hops.argmax()]])
            within = f" of up to {max_size} nodes" if hops.max() < np.inf else ""
            raise InputError(f"no connected set{within} can include {first!r} and {other!r}")
    return numbers
