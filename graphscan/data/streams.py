"""Several data streams on one graph."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY

from graphscan.data.choice import Choice
from graphscan.data.inputs import NodeData
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_choice

_MOST = 12  # streams whose subsets are all tried


class Streams(Choice):
    """Counts of several kinds, such as symptoms, to pass as ``count=``.

    The streams' counts and baselines are summed. ``baseline=`` may be `Streams` with the same
    names, a `Baseline` to estimate for each, or one set of values for all.

    Parameters
    ----------
    data : mapping or sequence of str
        Each stream's values by its name, or the names of node attributes.
    best_subset : bool
        Find the best subset of the streams together with the best nodes. It costs one search for
        each subset, so it takes up to 12 streams.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> counts = gs.Streams({"cough": [9, 8, 2], "rash": [1, 2, 2]}, best_subset=True)
    >>> gs.scan(nx.path_graph(3), counts, baseline=2).best.streams
    ('cough',)

    References
    ----------
    Neill (2012). Fast subset scan for spatial pattern detection, section 3.5.
    """

    data: Mapping[Hashable, NodeData] | Sequence[str]
    _: KW_ONLY
    best_subset: bool = False

    _requires = (Need(Trait.SUMMABLE),)

    def __post_init__(self) -> None:
        check_choice("best_subset", self.best_subset, (True, False))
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
