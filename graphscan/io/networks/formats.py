"""Files that hold a whole graph, by their endings."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from graphscan.data.files import FilePath, read_bytes
from graphscan.epanet.topology import read_epanet
from graphscan.errors import InputError
from graphscan.graphs.polygons import areas, warn_of_islands
from graphscan.io.networks import lists, markup
from graphscan.io.networks.stp import read_stp

POLYGONS = (".shp", ".geojson", ".json", ".gpkg")
_LISTS = {
    ".gal": lists.read_gal,
    ".gwt": lists.read_gwt,
    ".sif": lists.read_sif,
    ".mtx": lists.read_mtx,
    ".adjlist": lists.read_adjlist,
}
FORMATS = (".inp", *markup.READERS, *_LISTS, ".stp", *POLYGONS)
_UNREAD = (
    *(".dot", ".gv", ".xml", ".xgmml", ".cx", ".cys", ".graph", ".metis", ".lgl", ".dl", ".gdf"),
    *(".tlp", ".g6", ".gt", ".rds", ".rda", ".rdata", ".mat", ".npz", ".pkl", ".pickle"),
    *(".gpickle", ".osm", ".pbf", ".kml", ".kmz", ".zip", ".swm", ".dbf"),
)
_FOREIGN = re.compile(
    rb"\s*(<\?xml|<\w+[ >]|(strict )?(di)?graph\b[^\n,;]*[{\[]|%%Matrix|\*Vertices)"
)


def suffix_of(path: FilePath) -> str:
    return Path(str(path).lower().removesuffix(".gz")).suffix


def is_network(path: FilePath) -> bool:
    """Whether a file is anything but an edge list."""
    return suffix_of(path) in FORMATS + _UNREAD or bool(_FOREIGN.match(read_bytes(path)[:200]))


def is_map(path: FilePath) -> bool:
    suffix = suffix_of(path)
    return suffix in POLYGONS and not (suffix == ".json" and markup.is_node_link(path))


def read_graph(path: FilePath, *, encoding: str | None = None) -> nx.Graph:
    """Read a graph in the format that the file's ending names.

    That is EPANET (.inp), GraphML, GML, GEXF, Pajek (.net), node-link JSON, Matrix Market (.mtx),
    SIF, GAL, GWT, NetworkX's .adjlist or STP, plain or gzipped; or polygons (.shp, .geojson,
    .gpkg), joined by `graphs.contiguity`. Where nodes have attributes, count, baseline, x and y,
    or lon and lat, may be in any letter case.
    """
    return read_network(path, encoding, False).finished()


class Network(NamedTuple):
    """A graph whose nodes a table may yet rename."""

    graph: nx.Graph
    source: Any  # for messages
    fresh_map: bool = False  # whether its islands are still to be named

    def finished(self) -> nx.Graph:
        if self.fresh_map:
            warn_of_islands(self.graph)
        return self.graph


def read_network(path: FilePath, encoding: str | None, allow_missing: bool) -> Network:
    if is_map(path):
        return Network(areas(path, allow_missing=allow_missing), path, fresh_map=True)
    return Network(_read(path, encoding), path)


def _read(path: FilePath, encoding: str | None) -> nx.Graph:
    suffix = suffix_of(path)
    if suffix in (*markup.READERS, ".json"):
        return markup.read_markup(path, suffix, encoding)
    if suffix in _LISTS:
        return _LISTS[suffix](path, encoding)
    if suffix == ".inp":
        return read_epanet(path, encoding=encoding)
    if suffix == ".stp":
        return read_stp(path)
    if is_network(path):
        raise InputError(
            f"{path}: this format ({suffix or 'no ending'}) is not read; save the graph as GraphML "
            f"or an edge list, or give it the right ending: {', '.join(FORMATS)}"
        )
    raise InputError(
        f"{path}: an edge list needs a table of its nodes (--data, or read_tables); "
        "if the counts are on its edges, use --segments"
    )
