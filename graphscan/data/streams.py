"""Several data streams on one graph."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Any, Literal

from graphscan.data.choice import Choice, added
from graphscan.data.inputs import NodeData
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_choice

OF_JOINT_SCORES = Trait.LISTED, Trait.ONE_RISK  # what a score of several channels needs
_MOST = 12  # streams whose subsets are all tried


class Streams(Choice):
    """Counts of several kinds, such as symptoms, to pass as ``count=``.

    ``baseline=`` may be `Streams` with the same names, a `Baseline` to estimate for each, or one
    set of values for all. Under `Ordinal` and `Multinomial` the streams are the categories.

    Parameters
    ----------
    data : mapping or sequence of str
        Each stream's values by its name, or the names of node attributes.
    best_subset : bool
        Find the best subset of the streams together with the best nodes. It costs one search for
        each subset, so it takes up to 12 streams.
    combine : {"sum", "multivariate", "adjust"}
        "sum" scores the summed counts against the summed baselines. The others score each stream
        alone, and need a search that lists its sets. "multivariate" adds the scores of the streams
        that are high in a set, or of those that are low. "adjust" also subtracts those of the
        streams that point the other way, which suits strata such as age groups.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> counts = gs.Streams({"cough": [9, 8, 2], "rash": [1, 2, 2]}, best_subset=True)
    >>> gs.scan(nx.path_graph(3), counts, baseline=2).best.streams
    ('cough',)

    References
    ----------
    Neill (2012). Fast subset scan for spatial pattern detection, section 3.5.

    Kulldorff and others (2007). Multivariate scan statistics for disease surveillance.
    """

    data: Mapping[Any, NodeData] | Sequence[str]
    _: KW_ONLY
    best_subset: bool = False
    combine: Literal["sum", "multivariate", "adjust"] = added("sum")

    def _needs(self) -> list[Need]:
        if self.combine == "sum":
            return [Need(Trait.SUMMABLE)]
        otherwise = "use combine='sum'"
        return [Need(Trait.COMBINABLE), *(Need(each, otherwise) for each in OF_JOINT_SCORES)]

    def __post_init__(self) -> None:
        check_choice("best_subset", self.best_subset, (True, False))
        check_choice("combine", self.combine, ("sum", "multivariate", "adjust"))
        if self.best_subset and self.combine != "sum":
            raise InputError("best_subset goes only with combine='sum'")
        named = isinstance(self.data, list | tuple) and all(
            isinstance(name, str) for name in self.data
        )
        if not (named or isinstance(self.data, Mapping)) or not self.data:
            raise InputError(
                "Streams takes a mapping from names to values, or a list of attributes"
            )
        if self.best_subset and len(self.data) > _MOST:
            raise InputError(
                f"best_subset takes up to {_MOST} streams; merge some, or sum them all"
            )


def by_name(streams: Streams) -> Mapping[Hashable, NodeData]:
    data = streams.data
    return data if isinstance(data, Mapping) else {name: name for name in data}
