"""GraphML, GML, GEXF, Pajek and node-link JSON, through NetworkX, as other programs write them."""

import codecs
import io
import json
import re
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from graphscan.data.facts import remember
from graphscan.data.files import MAX_NODES, FilePath, decode, read_bytes
from graphscan.errors import InputError

_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NAMING = re.compile(r"(?i)name|label|id$|^ref$|zip|fips|code")
_USUAL = ("count", "baseline", "name")


def _graphml(data: bytes, text: Callable[[], str]) -> nx.Graph:
    graph = nx.read_graphml(io.BytesIO(data))
    for _, element in ElementTree.iterparse(io.BytesIO(data)):  # NetworkX applies no defaults
        if element.tag.rpartition("}")[2] in ("node", "edge"):
            break
        default, name = element.find("{*}default"), element.get("attr.name")
        if element.tag.endswith("key") and name and default is not None and default.text:
            scope = element.get("for", "all")
            nodes = graph.nodes.values() if scope in ("node", "all") else ()
            edges = (data for *_, data in graph.edges(data=True) if scope in ("edge", "all"))
            plain = element.get("attr.type", "string") in ("string", "boolean")
            for attributes in (*nodes, *edges):
                attributes.setdefault(name, default.text if plain else float(default.text))
    return graph


def _gml(data: bytes, text: Callable[[], str]) -> nx.Graph:
    # NetworkX reads igraph's 2e-05 as the number 2 and a key named e.
    exponent = r'("[^"]*")|(?<![\w.])([0-9]+)([eE][-+]?[0-9]+)\b'
    content = re.sub(exponent, lambda found: found[1] or f"{found[2]}.0{found[3]}", text())
    try:
        graph = nx.parse_gml(content, label=None)
    except nx.NetworkXError as error:
        if "is duplicated" not in str(error) or "edge" not in str(error):
            raise
        graph = nx.parse_gml(
            re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", content, count=1), label=None
        )
    labels = [label for _, label in graph.nodes(data="label")]
    if all(label is None for label in labels) or len(set(map(str, labels))) < len(
        labels
    ) - labels.count(None):
        return remember(nx.relabel_nodes(graph, str), labels="serial")
    names = {node: str(data.pop("label", node)) for node, data in graph.nodes(data=True)}
    if len(set(names.values())) < len(names):
        raise ValueError("two nodes have the same label")
    return nx.relabel_nodes(graph, names)


def _gexf(data: bytes, text: Callable[[], str]) -> nx.Graph:
    known = re.sub(
        rb"https?://(?:www\.)?gexf\.net/1\.[23](?:draft)?", b"http://www.gexf.net/1.2draft", data
    )
    graph = nx.read_gexf(io.BytesIO(known))
    for node, attributes in graph.nodes(data=True):
        attributes |= graph.graph.get("node_default", {}) | attributes
        if attributes.get("label") not in (None, node):
            attributes.setdefault("name", attributes["label"])
    return graph


def _pajek(data: bytes, text: Callable[[], str]) -> nx.Graph:
    lines = [line.strip() for line in text().split("\n") if line.strip() and line[0] != "%"]
    heads = [at for at, line in enumerate(lines) if line.startswith("*")]
    start = next(at for at in heads if lines[at].lower().startswith("*vertices"))
    stop, size = next((at for at in heads if at > start), len(lines)), int(lines[start].split()[1])
    if size > MAX_NODES:
        raise ValueError("it declares too many vertices")
    listed = {line.split()[0]: line for line in lines[start + 1 : stop] if len(line.split()) > 1}
    vertices = [listed.get(str(n), f"{n} {n}") for n in range(1, size + 1)]
    edges, lists = [], False
    for line in lines[stop:]:  # NetworkX reads one section of edges, and no lists of neighbors
        if line.lower().startswith("*matrix"):
            return nx.parse_pajek([f"*vertices {size}", *vertices, *lines[stop:]])
        if line.startswith("*") and not re.match(r"(?i)\*(arcs|edges)", line):
            break
        if line.startswith("*"):
            lists = "list" in line.lower()
        else:
            first, *others = line.split()
            edges += [f"{first} {other}" for other in others] if lists else [line]
    graph = nx.parse_pajek([f"*vertices {size}", *vertices, "*edges", *edges])
    if len(graph) != size:
        raise ValueError("two vertices have one label, or an edge names no vertex")
    return graph


def _node_link(data: bytes, text: Callable[[], str]) -> nx.Graph:
    content, graph = json.loads(text()), nx.MultiGraph()
    graph.graph.update(content.get("graph") or {})
    ids = [str(node.pop("id", number)) for number, node in enumerate(content["nodes"])]
    graph.add_nodes_from(zip(ids, content["nodes"], strict=True))
    for edge in content.get("links", content.get("edges")):
        ends = [str(edge.pop(end)) for end in ("source", "target")]
        if not all(map(graph.has_node, ends)):
            raise ValueError(f"the edge {ends} names no node")
        graph.add_edges_from([(*ends, edge)])
    return graph


READERS = {".graphml": _graphml, ".gml": _gml, ".gexf": _gexf, ".net": _pajek, ".paj": _pajek}


def is_node_link(path: FilePath) -> bool:
    data = read_bytes(path)
    return b'"nodes"' in data and b'"features"' not in data and b'"Topology"' not in data


def read_markup(path: FilePath, suffix: str, encoding: str | None) -> nx.Graph:
    data = read_bytes(path)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # whatever it declares
        data = re.sub(r"^<\?xml.*?\?>", "", decode(data, path)[0]).encode()
    try:
        graph = READERS.get(suffix, _node_link)(data, lambda: decode(data, path, encoding)[0])
    except InputError:
        raise
    except Exception as error:  # NetworkX's parsers have no one kind of error
        raise InputError(f"{path}: this cannot be read as {suffix[1:]} ({error})") from error
    for attributes in (list(graph.nodes.values()), [data for *_, data in graph.edges(data=True)]):
        _read_numbers(attributes)
    for attributes in graph.nodes.values():
        _add_usual_names(attributes, graph.graph)
    return graph


def _read_numbers(items: list[dict[str, Any]]) -> None:
    """OSMnx saves every attribute as text. Where all are numbers, and no ids, they become so."""
    for name in {name for item in items for name, value in item.items() if isinstance(value, str)}:
        having = [item for item in items if isinstance(item.get(name), str)]
        if not _NAMING.search(str(name)) and all(_NUMBER.fullmatch(item[name]) for item in having):
            for item in having:
                item[name] = (int if item[name].isdecimal() else float)(item[name])


def _add_usual_names(data: dict[str, Any], properties: dict[str, Any]) -> None:
    usual = {str(name).lower(): value for name, value in data.items()}
    data.update({name: usual[name] for name in _USUAL if name in usual})
    viz = usual.get("viz")
    drawn = viz.get("position") if isinstance(viz, dict) else usual.get("graphics")
    if isinstance(drawn, dict):  # a drawing's positions serve where there are no others
        usual |= {f"drawn {axis}": drawn[axis] for axis in "xy" if axis in drawn}
    for x, y in (("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("drawn x", "drawn y")):
        if x in usual and y in usual and "pos" not in data:
            data["pos"] = (usual[x], usual[y])
            if x.startswith("lon"):
                properties["coordinates"] = "lonlat"
