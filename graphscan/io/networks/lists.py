"""Graphs as lines of ids: GAL, GWT, SIF, adjacency lists and Matrix Market."""

import io
import re
from inspect import signature

import networkx as nx

from graphscan.data.facts import remember
from graphscan.data.files import MAX_NODES, FilePath, decode, read_bytes, read_lines, to_number
from graphscan.errors import InputError


def read_gwt(path: FilePath, encoding: str | None) -> nx.Graph:
    """After GeoDa's header, each line has two ids and their distance."""
    graph, lines = nx.Graph(), read_lines(path, encoding)
    header = next(lines, (0, ""))[1].split()
    size = header[len(header) > 1] if header else ""
    for number, text in lines:
        if len(words := text.split()) != 3:
            raise InputError(f"{path}, line {number}: expected two ids and a weight")
        graph.add_edge(*words[:2], weight=to_number(words[2], path, number, "the weight"))
    if len(header) == 3 or not re.fullmatch("[0-9]{1,9}", size) or int(size) < len(graph):
        raise InputError(f"{path}, line 1: the header does not give the number of nodes")
    return remember(graph, unlisted=int(size) > len(graph))


def read_sif(path: FilePath, encoding: str | None) -> nx.Graph:
    """Each line has a node, and perhaps a kind of interaction and the nodes that it reaches."""
    graph, lines = nx.Graph(), list(read_lines(path, encoding))
    mark = "\t" if any("\t" in text for _, text in lines) else None  # then names may hold spaces
    for number, text in lines:
        node, *rest = filter(None, map(str.strip, text.split(mark)))
        if len(rest) == 1:
            raise InputError(f"{path}, line {number}: expected a node, an interaction and a node")
        graph.add_node(node)
        graph.add_edges_from(((node, other) for other in rest[1:]), interaction=rest and rest[0])
    return graph


def read_adjlist(path: FilePath, encoding: str | None) -> nx.Graph:
    return nx.parse_adjlist(text for _, text in read_lines(path, encoding) if text[0] != "#")


def read_mtx(path: FilePath, encoding: str | None) -> nx.Graph:
    """The nodes are the rows' numbers, from 1."""
    from scipy import sparse
    from scipy.io import mminfo, mmread

    data = decode(read_bytes(path), path, encoding)[0].strip().encode() + b"\n"
    as_array = {"spmatrix": False} if "spmatrix" in signature(mmread).parameters else {}  # 1.15 on
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(data))
        if rows != columns or rows > MAX_NODES or entries > len(data):
            raise ValueError(f"a matrix of {rows} by {columns} with {entries} entries is no graph")
        matrix = sparse.coo_array(mmread(io.BytesIO(data), **as_array))
    except Exception as error:  # SciPy's parsers have no one kind of error
        raise InputError(f"{path}: this cannot be read as Matrix Market ({error})") from error
    matrix.eliminate_zeros()
    return nx.relabel_nodes(nx.from_scipy_sparse_array(matrix), lambda row: str(row + 1))


def read_gal(path: FilePath, encoding: str | None) -> nx.Graph:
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
