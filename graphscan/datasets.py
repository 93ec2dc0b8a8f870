"""Small example graphs that come with graphscan."""

import csv
import json
from pathlib import Path

import networkx as nx

from graphscan.data.facts import remember
from graphscan.result.saved import restore_graph

__all__ = ["allegheny", "nc_sids", "net3", "net3_flows"]

_PACKAGE = Path(__file__).parent
# A wheel carries the top-level datasets/ folder inside the package.
_FOLDER = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "datasets"


def _rows(name: str) -> list[dict[str, str]]:
    with (_FOLDER / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _graph(name: str, /, **kinds: type) -> nx.Graph:
    graph = nx.Graph(name=name)
    for row in _rows(f"{name}/nodes.csv"):
        values = {column: kind(row[column]) for column, kind in kinds.items()}
        graph.add_node(row["id"], pos=(float(row["x"]), float(row["y"])), **values)
    for row in _rows(f"{name}/edges.csv"):
        graph.add_edge(
            row.pop("source"), row.pop("target"), **{key: float(x) for key, x in row.items()}
        )
    return graph


def nc_sids() -> nx.Graph:
    """Sudden infant deaths in the 100 counties of North Carolina, 1974 to 1978.

    Nodes are FIPS codes, as text, with ``count`` (deaths), ``baseline`` (live births), ``name``
    and ``pos`` (the centroid, in state-plane kilometers). Edges join neighboring counties.

    References
    ----------
    Cressie (1993). Statistics for Spatial Data. The files come from libpysal's sids2 example.
    """
    return remember(_graph("nc_sids", count=int, baseline=int, name=str), noun="county")


def net3() -> nx.Graph:
    """EPANET's example network 3, with a simulated plume and simulated sensors at all 97 nodes.

    Contamination enters at node "171". ``plume`` says whether a node is affected at hours 1 to 12,
    ``readings`` what its sensor shows then, with a true-positive rate of 0.9 and a false-positive
    rate of 0.1, and ``count`` is the last reading. Nodes also have ``kind`` and ``pos``, and edges
    have ``length`` in feet.
    """
    graph = _graph("net3", kind=str, plume=str, readings=str)
    for data in graph.nodes.values():
        data["plume"] = tuple(digit == "1" for digit in data["plume"])
        data["readings"] = tuple(map(int, data["readings"]))
        data["count"] = data["readings"][-1]
    return graph


def net3_flows() -> nx.MultiDiGraph:
    """EPANET's example network 3 as `graphs.flows` gives it, with simulated sensors at 10 nodes.

    A simulated plume enters at node "123" from hour 4 on, under demands that are off the model's by
    about 20%. ``plume`` says whether a node is affected at hours 1 to 12. A node with a sensor has
    its readings in ``count``, at a true-positive rate of 0.9 and a false-positive rate of 0.1.
    """
    graph = restore_graph(json.loads((_FOLDER / "net3" / "flows.json").read_text("utf-8")))
    graph.graph["dates"] = tuple(range(1, 13))
    for data in graph.nodes.values():
        if "readings" in data:
            data["count"] = data.pop("readings")
    return remember(graph, noun="junction")


def allegheny() -> nx.Graph:
    """The 99 standard zip codes of Allegheny County, Pennsylvania, without data.

    Nodes have ``name`` and ``pos``, a (longitude, latitude) from GeoNames. Edges stand in for
    shared borders: they are those of the Delaunay triangulation, less the longest around the rim.
    """
    graph = _graph("allegheny", name=str)
    graph.graph["coordinates"] = "lonlat"
    return remember(graph, noun="zip code")
