"""What a scan returns."""

import dataclasses
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from graphscan.data.files import FilePath
from graphscan.errors import InputError, check_choice
from graphscan.result import geojson, parts, saved, tables, text, words
from graphscan.result.pictures import clusters, series
from graphscan.result.pictures.scene import Scene
from graphscan.result.records import Cluster, ScanRecord
from graphscan.result.report import pages
from graphscan.result.report.style import Style

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False)
class ScanResult(ScanRecord):
    """The clusters of one scan, and the settings that reproduce it. Print it for a table.

    Attributes
    ----------
    clusters : tuple of Cluster
        Best first. By default no two share a node.
    optimal : bool
        Whether every search was proved, one that found nothing included.
    upper_bound : float
        No set of the search's family scores above this.
    score, search, time, max_clusters, further, replicates, time_limit, p_value, max_p_value
        As they were passed, and so is `stop_after`.
    seed : int
        Pass it again for the same p-values.
    undecided : int
        Replicates that were cut short or never begun. The notes say what that did to the p-values.
    pareto : tuple of Cluster
        For `Multiscan`, the best trade-offs between score and extent, smallest first.
    partition : tuple of Rectangle
        For `ForwardSelection`, the rectangles into which it split the lattice.
    graph_size : int
        The number of nodes that were scanned.
    distance : str
        How nearness was measured.
    suspects : mapping
        Under `Plume`, `Gauge` or `Gaussian`, the sensors to check, each with a reason: "stuck",
        "drifting", "offline", or "unexplained" if no plume under the model's flows fits it.
    notes : tuple of str
        What a reader should know about the data.
    """

    def __repr__(self) -> str:
        return text.summary(self)

    def _repr_html_(self) -> str:
        return pages.for_notebooks(self)

    def to_frame(self, rows: Literal["clusters", "nodes"] = "clusters") -> "pd.DataFrame":
        """A table of the clusters, or of their nodes.

        Parameters
        ----------
        rows : {"clusters", "nodes"}
            By default one row a cluster, indexed by rank from 1. With "nodes", one row for each
            member, with its cluster's rank and its own name, count, expected value and
            probability, where those apply. Counts are over the cluster's steps.
        """
        import pandas as pd

        check_choice("rows", rows, ("clusters", "nodes"))
        if rows == "nodes":
            ranks = range(1, len(self.clusters) + 1)
            listed = [
                (v, {"cluster": k} | row)
                for k in ranks
                for v, row in tables.node_rows(self, k).items()
            ]
            index = pd.Index([node for node, _ in listed], name="node", tupleize_cols=False)
            return pd.DataFrame([row for _, row in listed], index, None if listed else ["cluster"])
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

    def to_html(
        self,
        path: FilePath | None = None,
        *,
        title: str | None = None,
        graph: "nx.Graph | None" = None,
        pos: Mapping[Hashable, Iterable[float]] | None = None,
        names: str | Mapping[Hashable, Any] | None = None,
        noun: str | None = None,
        suppress: int | None = None,
        tiles: str | None = None,
    ) -> str | None:
        """A report: one page that works offline, with a summary, a map and every cluster.

        Parameters
        ----------
        path : path, optional
            Where to write it. Without one, the page is returned.
        title : str, optional
            By default it says what was found.
        graph, pos
            As in `plot`. A result from `from_dict` has no map without its graph.
        names : str or mapping, optional
            The attribute of `graph` that names the nodes, in place of ``name``; or their names.
        noun : str, optional
            What a node is, in the singular, such as "school".
        suppress : int, optional
            Hide the counts below this, and the figures that would give them away.
        tiles : str, optional
            A background map: the address of its tiles, with ``{z}``, ``{x}`` and ``{y}``, and
            after a space the credit that they ask for. The page then fetches them when opened.
        """
        style = Style(title, names, noun, suppress, tiles)
        return pages.deliver(pages.of_result(self, graph, pos, style), path)

    def to_geojson(self, graph: "nx.Graph | None" = None) -> dict[str, Any]:
        """A FeatureCollection with one outline for each cluster, and its figures.

        The outline is that of its polygons, its circle or other shape, or its streets; and else
        the convex hull of its nodes, which may hold others too.

        Parameters
        ----------
        graph : networkx.Graph, optional
            Needed only for a result that came from `from_dict`.
        """
        return geojson.collection(self, graph)

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types, with a format version. `from_dict` reads it back."""
        return saved.stamp("graphscan.result", saved.record(self))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "ScanResult":
        """A result from what `to_dict` returned, in this version or an earlier one."""
        with saved.opened("graphscan.result", data) as fields:
            lists: dict[str, Any] = {
                name: tuple(
                    Cluster(**parts.restored(saved.restore(each))) for each in fields.pop(name)
                )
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
        """Draw the graph, colored by relative risk or probability, with the clusters outlined.

        A small cluster in a large graph gets a close-up, unless you pass `ax`. Without positions,
        a large graph shows only the clusters and their neighbors. Clusters that may be chance are
        faint. A plume is drawn close up, with its sensors, likely sources and forecast.

        Parameters
        ----------
        graph : networkx.Graph, optional
            Needed only for a result that came from `from_dict`.
        ax : matplotlib.axes.Axes, optional
        pos : mapping, optional
            Positions to use instead of the nodes' ``pos``. With neither, a layout is computed.
        """
        return clusters.draw(self, Scene.of(self, graph, pos), ax)

    def plot_series(self, rank: int = 1, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a space-time cluster's observed and expected counts, with its window shaded."""
        if not 1 <= rank <= len(self._courses):
            raise InputError(
                f"there is no series for cluster {rank}; it takes a fresh scan with time="
            )
        cluster = self.clusters[rank - 1]
        title = words.caption(cluster, self.score._words)
        return series.course(self._courses[rank - 1], cluster, title, ax)
