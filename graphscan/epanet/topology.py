"""The layout of a water network, from an EPANET input file."""

import re
import warnings
from collections import defaultdict

import networkx as nx

from graphscan.data.files import FilePath, decode, read_bytes, to_number, warn_of_guess
from graphscan.errors import InputError

_NODES = {"JUNC": "junction", "RESE": "reservoir", "TANK": "tank"}
_LINKS = {"PIPE": "pipe", "PUMP": "pump", "VALV": "valve"}
_METRIC = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
_WORD = re.compile(r'"([^"]+)"|([^ \t\xa0]+)')

Rows = list[tuple[int, list[str]]]


def read_epanet(path: FilePath, *, encoding: str | None = None) -> nx.Graph:
    """Read the nodes and links of an EPANET .inp file. No simulator is needed.

    Nodes are ids, as text, with ``kind`` ("junction", "tank" or "reservoir") and, where the file
    has coordinates, ``pos``. Edges have ``links``, the ids of all links between their two nodes,
    and the ``kind`` ("pipe", "pump" or "valve") and ``length`` of the shortest. Pumps and valves
    have length 0, and ``G.graph["length_unit"]`` is "ft" or "m". Closed links are edges too.
    """
    text, guessed = decode(read_bytes(path), path, encoding)
    sections, graph = sections_of(text), nx.Graph()
    if any(key in sections for key in ("COND", "OUTF", "XSEC", "SUBC")):
        raise InputError(
            f"{path} is a SWMM model, and only EPANET's are read; to follow a plume in it, list "
            "its conduits as source, target and travel_time"
        )
    nodes = [(line, words[0], _NODES[key]) for key in _NODES for line, words in sections[key]]
    for line, node, kind in nodes:
        if node in graph:
            raise InputError(f"{path}, line {line}: node {node!r} is defined twice")
        graph.add_node(node, kind=kind)
    if not nodes:
        raise InputError(
            f"{path}: there is no [JUNCTIONS] section with nodes; is it an EPANET file?"
        )
    if guessed and not all(node.isascii() for node in graph):
        warn_of_guess(path, guessed)
    _add_links(graph, sections, path)
    _add_positions(graph, sections["COOR"], path)
    units = [
        words[-1].upper() for _, words in sections["OPTI"] if words[0].upper().startswith("UNIT")
    ]
    graph.graph["length_unit"] = "m" if units and units[-1] in _METRIC else "ft"
    return graph


def sections_of(text: str) -> defaultdict[str, Rows]:
    """Rows of words by the first four letters of their section, which tell all of them apart."""
    sections: defaultdict[str, Rows] = defaultdict(list)
    section = ""
    for line, content in enumerate(text.split("\n"), 1):
        content = content.partition(";")[0].strip()
        if content.startswith("["):
            section = content[1:].lstrip()[:4].upper()
            if section == "END]":
                break
        elif content:
            sections[section].append(
                (line, [quoted or bare for quoted, bare in _WORD.findall(content)])
            )
    return sections


def _add_links(graph: nx.Graph, sections: defaultdict[str, Rows], path: FilePath) -> None:
    for key, kind in _LINKS.items():
        for line, (link, *words) in sections[key]:
            if len(words) < 2:
                raise InputError(f"{path}, line {line}: {kind} {link!r} needs two nodes")
            if unknown := [node for node in words[:2] if node not in graph]:
                raise InputError(
                    f"{path}, line {line}: {kind} {link!r} ends at {unknown[0]!r}, an unknown node"
                )
            data: dict[str, object] = {"kind": kind}
            if kind != "pipe" or len(words) > 2:
                data["length"] = (
                    to_number(words[2], path, line, "the length") if kind == "pipe" else 0.0
                )
            old = graph.get_edge_data(*words[:2], {})
            shortest = min(old or data, data, key=lambda each: each.get("length", float("inf")))
            graph.add_edge(*words[:2], **shortest | {"links": (*old.get("links", ()), link)})


def _add_positions(graph: nx.Graph, rows: Rows, path: FilePath) -> None:
    strays = []
    for line, (node, *words) in rows:
        if len(words) < 2:
            warnings.warn(f"{path}, line {line}: node {node!r} lacks an x or a y", stacklevel=3)
        elif node in graph:
            graph.nodes[node]["pos"] = tuple(
                to_number(w, path, line, "a coordinate") for w in words[:2]
            )
        else:
            strays.append(line)
    if strays:
        warnings.warn(
            f"{path}, line {strays[0]}: {len(strays)} coordinates belong to no node", stacklevel=3
        )
