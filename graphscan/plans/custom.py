"""The plan of a search that a user wrote, from the sets that it lists."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from graphscan.data.space import Space
from graphscan.errors import InputError
from graphscan.plans.base import MaximizingPlan, Task
from graphscan.plans.listing import tally_regions
from graphscan.plans.regions import Regions
from graphscan.solvers.arrays import Floats, Ints

_CHUNK = 2**12  # sets to score at once


class CustomPlan(MaximizingPlan):
    def __init__(self, name: str, sets: Iterable[Iterable[Hashable]], space: Space) -> None:
        numbered = filter(None, (_numbers(name, nodes, space) for nodes in sets))
        chunks = iter(lambda: list(islice(numbered, _CHUNK)), [])
        self.chunks = [_ListedSets(chunk, len(space)) for chunk in chunks]
        if not self.chunks:
            raise InputError(f"{name}.sets lists no set of nodes for this graph")

    def scan(self, task: Task) -> None:
        tally_regions(task, self.chunks, self.limits(task.layer))

    def regions(self, task: Task) -> Iterator[Regions]:
        return iter(self.chunks)


def _numbers(name: str, nodes: Any, space: Space) -> list[int]:
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise InputError(f"{name}.sets must yield sets of nodes, not {nodes!r}")
    try:
        return sorted({space.index[node] for node in nodes})
    except KeyError as error:
        raise InputError(f"{name}.sets lists {error.args[0]!r}, which is not a node") from None


class _ListedSets(Regions):
    """Sets as the rows of a sparse matrix of ones."""

    def __init__(self, sets: list[list[int]], nodes: int) -> None:
        from scipy.sparse import csr_array

        members, starts = np.array([*chain(*sets)]), np.cumsum([0, *map(len, sets)])
        self.matrix = csr_array((np.ones(len(members)), members, starts), (len(sets), nodes))

    def sums(self, values: Floats) -> Floats:
        return np.ascontiguousarray(self.matrix @ values)

    def describe(self, region: int) -> tuple[Ints, dict[str, Any]]:
        begin, end = self.matrix.indptr[region : region + 2]
        return self.matrix.indices[begin:end].astype(np.int64), {}
