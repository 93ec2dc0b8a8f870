"""Small example graphs that come with graphscan."""

import csv
from pathlib import Path

import networkx as nx

__all__ = ["nc_sids"]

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
    graph.add_edges_from((row["source"], row["target"]) for row in _rows(f"{name}/edges.csv"))
    return graph


def nc_sids() -> nx.Graph:
    """Sudden infant deaths in the 100 counties of North Carolina, 1974 to 1978.

    Nodes are FIPS codes, as text, with ``count`` (deaths), ``baseline`` (live births), ``name``
    and ``pos`` (the centroid, in state-plane kilometers). Edges join neighboring counties.

    References
    ----------
    Cressie (1993). Statistics for Spatial Data. The files come from libpysal's sids2 example.
    """
    return _graph("nc_sids", count=int, baseline=int, name=str)
