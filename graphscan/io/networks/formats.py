"""Files that hold a whole graph."""

import io
from pathlib import Path

import networkx as nx

from graphscan.data.files import FilePath, decode, read_bytes, read_lines
from graphscan.errors import InputError
from graphscan.graphs.polygons import contiguity
from graphscan.io.networks.epanet import read_epanet
from graphscan.io.networks.stp import read_stp

POLYGONS = (".shp", ".geojson", ".json", ".gpkg")
_OTHERS = (".inp", ".graphml", ".gml", ".gal", ".stp")
_UNREAD = (
    ".gexf",
    ".adjlist",
    ".net",
    ".dot",
    ".xml",
    ".mtx",
)  # and not to be taken for edge lists


def suffix_of(path: FilePath) -> str:
    return Path(str(path).lower().removesuffix(".gz")).suffix


def is_network(path: FilePath) -> bool:
    return suffix_of(path) in POLYGONS + _OTHERS + _UNREAD


def read_graph(path: FilePath, *, encoding: str | None = None) -> nx.Graph:
    """Read a graph in the format that the file's ending names.

    That is EPANET (.inp), GraphML, GML, GAL or STP, plain or gzipped; or polygons (.shp, .geojson,
    .gpkg), joined by `graphs.contiguity`. In GraphML and GML, the attributes count, baseline,
    x and y, or lon and lat, may be in any letter case.
    """
    suffix = suffix_of(path)
    if suffix in POLYGONS:
        return contiguity(path)
    if suffix in (".graphml", ".gml"):
        return _with_usual_names(_read_markup(path, encoding))
    if suffix == ".inp":
        return read_epanet(path, encoding=encoding)
    if suffix == ".gal":
        return _read_gal(path, encoding)
    if suffix == ".stp":
        return read_stp(path)
    raise InputError(
        f"{path}: a graph file ends in {', '.join(_OTHERS + POLYGONS)}; "
        "an edge list needs a table of its nodes (--data, or read_tables)"
    )


def _read_markup(path: FilePath, encoding: str | None) -> nx.Graph:
    data = read_bytes(path)
    try:
        if suffix_of(path) == ".graphml":
            return nx.read_graphml(io.BytesIO(data))
        graph = nx.parse_gml(decode(data, path, encoding)[0], label=None)
    except InputError:
        raise
    except Exception as error:  # NetworkX's parsers have no one kind of error
        raise InputError(
            f"{path}: this cannot be read as {suffix_of(path)[1:]} ({error})"
        ) from error
    names = {node: str(data.pop("label", node)) for node, data in graph.nodes(data=True)}
    if len(set(names.values())) < len(names):
        raise InputError(f"{path}: two nodes have the same label")
    return nx.relabel_nodes(graph, names)


def _with_usual_names(graph: nx.Graph) -> nx.Graph:
    defaults = graph.graph.get("node_default")
    for data in graph.nodes.values():
        usual = {
            str(name).lower(): value
            for name, value in ((defaults if isinstance(defaults, dict) else {}) | data).items()
        }
        data.update({name: usual[name] for name in ("count", "baseline", "name") if name in usual})
        for x, y in (("x", "y"), ("lon", "lat"), ("longitude", "latitude")):
            if x in usual and y in usual and "pos" not in data:
                data["pos"] = (usual[x], usual[y])
                if x != "x":
                    graph.graph["coordinates"] = "lonlat"
    return graph


def _read_gal(path: FilePath, encoding: str | None) -> nx.Graph:
    """After the header, each node has a line "id n", and if n > 0 a line of its n neighbors."""
    lines = ((number, text.split()) for number, text in read_lines(path, encoding))
    header = next(lines, (0, [""]))[1]
    listed: dict[str, tuple[int, list[str]]] = {}
    for number, words in lines:
        if (
            len(words) != 2
            or not words[1].isascii()
            or not words[1].isdigit()
            or words[0] in listed
        ):
            raise InputError(
                f"{path}, line {number}: expected a new id and its number of neighbors"
            )
        wanted = words[1].lstrip("0")
        number, neighbors = listed[words[0]] = next(lines, (number, [])) if wanted else (number, [])
        if wanted and str(len(neighbors)) != wanted:
            raise InputError(
                f"{path}, line {number}: id {words[0]!r} should have {wanted} neighbors"
            )
    if header[len(header) > 1] != str(len(listed)):
        raise InputError(
            f"{path}, line 1: the header does not give the {len(listed)} nodes that follow"
        )
    for number, neighbors in listed.values():
        if unknown := [neighbor for neighbor in neighbors if neighbor not in listed]:
            raise InputError(
                f"{path}, line {number}: neighbor {unknown[0]!r} has no entry of its own"
            )
    return nx.from_dict_of_lists({node: neighbors for node, (_, neighbors) in listed.items()})
