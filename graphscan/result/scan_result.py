"""What a scan returns."""

import dataclasses
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from graphscan.data.shapes import Disk, Rectangle
from graphscan.errors import InputError
from graphscan.plans.base import Search
from graphscan.result import plot, saved, text, timeplots
from graphscan.result.plot import Backdrop
from graphscan.scores.base import Score
from graphscan.temporal.windows import Time

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False)
class Cluster:
    """A set of nodes and how anomalous it is. A field that does not apply is None.

    Attributes
    ----------
    nodes : frozenset
        The graph's own labels.
    score : float
        What the search maximized: `llr` less any penalty.
    llr : float
        The log-likelihood ratio, or the score's own statistic where it is not one.
    count, expected : float
        The sum of the data, and what the null expects of it.
    relative_risk : float
        The fitted multiple of the expectation. For counts it is ``count / expected``.
    p_value : float
        The share of replicates, counting the data as one, whose best set scores as high.
    optimal : bool
        Whether the search proved that no set of its family, apart from earlier clusters' nodes,
        scores higher.
    upper_bound : float
        No such set scores above this.
    direction : {"high", "low"}
    duration : int
        The number of steps; 1 without time.
    start, end
        The first and last step, as the data's own dates if it has any.
    rates : tuple of float
        The relative risk at each step of an emerging cluster.
    streams : tuple
        The data streams that were summed.
    center, k, radius
        The neighborhood or circle in which the set was found.
    shape
        The rectangle or disk, with ``contains(xy)``.
    alpha : float
        The threshold on p-values that gave the score.
    triggered, bridged : frozenset
        Under `Sensor`, the nodes that triggered and the others.
    """

    nodes: frozenset[Hashable]
    score: float
    llr: float
    count: float
    expected: float
    relative_risk: float | None
    p_value: float | None = None
    optimal: bool
    upper_bound: float
    direction: str = "high"
    duration: int = 1
    start: Any = None
    end: Any = None
    rates: tuple[float, ...] | None = None
    streams: tuple[Hashable, ...] | None = None
    center: Hashable = None
    k: int | None = None
    radius: float | None = None
    shape: Rectangle | Disk | None = None
    alpha: float | None = None
    triggered: frozenset[Hashable] | None = None
    bridged: frozenset[Hashable] | None = None

    def __repr__(self) -> str:
        p_value = "" if self.p_value is None else f", p_value={self.p_value:.4g}"
        return (
            f"Cluster(nodes={{{text.listing(map(repr, saved.in_order(self.nodes)), 60)}}}, "
            f"score={self.score:.6g}{p_value}, optimal={self.optimal})"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class ScanResult:
    """The clusters of one scan, and the settings that reproduce it. Print it for a table.

    Attributes
    ----------
    clusters : tuple of Cluster
        Best first. No two share a node.
    optimal : bool
        Whether every search was proved, one that found nothing included.
    upper_bound : float
        No set of the search's family scores above this.
    score, search, time, max_clusters, replicates, time_limit
        As they were passed.
    seed : int
        Pass it again for the same p-values.
    undecided : int
        Replicates that were cut short, and so counted against the clusters.
    pareto : tuple of Cluster
        For `Multiscan`, the best trade-offs between score and extent, smallest first.
    partition : tuple of Rectangle
        For `ForwardSelection`, the rectangles into which it split the lattice.
    graph_size : int
        The number of nodes that were scanned.
    distance : str
        How nearness was measured.
    notes : tuple of str
        What a reader should know about the data.
    """

    clusters: tuple[Cluster, ...]
    optimal: bool
    upper_bound: float
    score: Score
    search: Search
    time: Time | None = None
    max_clusters: int = 1
    replicates: int = 0
    seed: int | None = None
    time_limit: float | None = None
    undecided: int = 0
    pareto: tuple[Cluster, ...] = ()
    partition: tuple[Rectangle, ...] = ()
    graph_size: int
    distance: str | None = None
    notes: tuple[str, ...] = ()
    _backdrop: Backdrop | None = field(default=None, compare=False)
    _courses: tuple[timeplots.Course, ...] = field(default=(), compare=False)
    _names: Mapping[Hashable, str] = field(default_factory=dict, compare=False)

    @property
    def best(self) -> Cluster | None:
        """The first cluster, or None when nothing scores above 0."""
        return self.clusters[0] if self.clusters else None

    def __repr__(self) -> str:
        return text.summary(self, self._names)

    def to_frame(self) -> "pd.DataFrame":
        """One row a cluster, indexed by rank from 1."""
        import pandas as pd

        names = [each.name for each in dataclasses.fields(Cluster)]
        usual = names[: names.index("direction")]
        extra = [
            n for n in names[len(usual) :] if any(getattr(c, n) is not None for c in self.clusters)
        ]
        frame = pd.DataFrame(
            [[getattr(cluster, name) for name in usual + extra] for cluster in self.clusters],
            index=pd.RangeIndex(1, len(self.clusters) + 1, name="rank"),
            columns=usual + extra,
        )
        frame.insert(1, "size", [len(cluster.nodes) for cluster in self.clusters])
        return frame

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types, with a format version. `from_dict` reads it back."""
        return saved.stamp("graphscan.result", saved.record(self))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "ScanResult":
        """A result from what `to_dict` returned, in this version or an earlier one."""
        with saved.opened("graphscan.result", data) as fields:
            lists: dict[str, Any] = {
                name: tuple(Cluster(**saved.restore(each)) for each in fields.pop(name))
                for name in ("clusters", "pareto")
            }
            return cls(**saved.restore(fields), **lists)

    def plot(
        self,
        graph: "nx.Graph | None" = None,
        *,
        ax: "Axes | None" = None,
        pos: Mapping[Hashable, Iterable[float]] | None = None,
    ) -> "Axes":
        """Draw the graph, colored by relative risk, with the clusters outlined.

        Parameters
        ----------
        graph : networkx.Graph, optional
            Needed only for a result that came from `from_dict`.
        ax : matplotlib.axes.Axes, optional
        pos : mapping, optional
            Positions to use instead of the nodes' ``pos``. With neither, a layout is computed.
        """
        return plot.clusters(self, graph, ax, pos)

    def _figure_size(self) -> tuple[float, float]:
        return plot.figure_size(self._backdrop, len(self.clusters))

    def plot_series(self, rank: int = 1, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a space-time cluster's observed and expected counts, with its window shaded."""
        if not 1 <= rank <= len(self._courses):
            raise InputError(
                f"there is no series for cluster {rank}; it takes a fresh scan with time="
            )
        return timeplots.course(self._courses[rank - 1], self.clusters[rank - 1], ax)
