"""What every search provides."""

from collections.abc import Hashable, Iterable, Set
from typing import ClassVar, NamedTuple

import networkx as nx

from graphscan.data.choice import Choice
from graphscan.data.neighborhoods import Neighborhood
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.errors import InputError
from graphscan.plans.base import Plan
from graphscan.plans.custom import CustomPlan


class Scope(NamedTuple):
    """What a search looks among."""

    words: str
    within: Neighborhood | None = None
    penalty: float = 0.0
    sprawls: bool = False  # whether nothing keeps its best set small in noise
    weight: str | None = None  # the edge attribute that it reads as a confidence


class Search(Choice):
    """A family of sets of nodes. To add your own, subclass this and define `sets`.

    A subclass is a frozen dataclass, so annotated attributes become its arguments. It takes every
    score, and gets time, further clusters, p-values, workers, plots and saving.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> class Edges(gs.Search):
    ...     def sets(self, G):
    ...         return G.edges
    >>> sorted(gs.scan(nx.path_graph(4), [1, 9, 8, 7], 2, search=Edges()).best.nodes)
    [1, 2]
    """

    _offers: ClassVar[Set[Trait]] = frozenset({Trait.RISING_RISK})
    _hooks = ("sets",)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls._uses_hooks("_plan"):
            cls._offers = cls._offers | {Trait.FIXED_SETS, Trait.LISTED}

    def sets(self, G: nx.Graph) -> Iterable[Iterable[Hashable]]:
        """The hook of a search of your own: yield each set of nodes that may be a cluster.

        It is called once for a graph. The sets must not depend on the counts, because replicates
        are searched over the same ones.
        """
        raise InputError(f"{type(self).__name__} does not define sets(self, G)")

    @property
    def _scope(self) -> Scope:
        return Scope(f"the best set of {type(self).__name__}")

    def _plan(self, space: Space) -> Plan:
        """Do the work that depends on the graph alone."""
        graph = space.source if space.labelled else nx.from_scipy_sparse_array(space.source)
        return CustomPlan(type(self).__name__, self.sets(graph), space)
