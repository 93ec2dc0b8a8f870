"""The JSON form of results and monitors."""

import base64
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from graphscan.data.choice import decode, encode, saved_fields
from graphscan.data.facts import facts_of, remember
from graphscan.data.notes import restored_notes, stored_topics
from graphscan.data.space import Space
from graphscan.data.wording import in_order
from graphscan.errors import InputError

VERSION = 1

_KEPT = ("_step_days", "_probability")  # of a result, though it takes no such arguments
_SERIES = ("flow", "demand")


def record(instance: Any) -> dict[str, Any]:
    """The public fields of a result or a cluster."""
    fields: dict[str, Any] = {}
    for name, value in saved_fields(instance).items():
        if name in ("clusters", "pareto"):
            fields[name] = [record(cluster) for cluster in value]
        elif name == "notes":
            fields |= {name: list(map(str, value)), **stored_topics(value)}
        elif name in _KEPT and value is not None:
            fields[name[1:]] = encode(value)
        elif name[0] != "_":
            fields[name] = encode(in_order(value) if isinstance(value, frozenset) else value)
    return fields


def restore(fields: Mapping[str, Any]) -> dict[str, Any]:
    values = {name: decode(value) for name, value in fields.items()}
    if "notes" in values:
        values |= {name: values.pop(name[1:], None) for name in _KEPT}
        values["notes"] = restored_notes(values["notes"], values.pop("note_topics", None))
    return values


def record_graph(space: Space) -> dict[str, Any]:
    """A graph with those of its attributes that a scan can read."""
    if any(decode(encode(node)) != node for node in space.nodes):
        raise InputError("only nodes that are text, numbers, dates or tuples of them can be saved")
    graph = space.source if space.labelled else nx.from_scipy_sparse_array(space.source)

    def kept(data: Mapping[Any, Any], *but: str) -> Any:
        return encode({key: value for key, value in data.items() if key not in but})

    bare = nx.Graph()
    bare.graph.update(graph.graph)
    remember(bare, population=None)
    flows = {name: _record_series(graph, name) for name in _SERIES if space.facts.flow_unit}
    return {
        **({"directed": True} if graph.is_directed() else {}),
        **({"series": flows} if flows else {}),
        "properties": kept(bare.graph, "population", "dates", "last_days"),
        **stored_topics(space.facts.notes),
        "nodes": [
            [encode(node), kept(data, "geometry", "count", *flows)]
            for node, data in graph.nodes(data=True)
        ],
        "edges": [
            [space.index[u], space.index[v], kept(data, *flows)]
            for u, v, data in graph.edges(data=True)
        ],
    }


def restore_graph(data: Mapping[str, Any]) -> nx.MultiGraph:
    graph = nx.MultiDiGraph() if data.get("directed") else nx.MultiGraph()
    graph.graph.update(decode(data["properties"]))
    if topics := data.get("note_topics"):
        graph.graph["notes"] = restored_notes(facts_of(graph).notes, topics)
    graph.add_nodes_from((decode(node), decode(attributes)) for node, attributes in data["nodes"])
    nodes = list(graph)
    graph.add_edges_from(
        (nodes[u], nodes[v], decode(attributes)) for u, v, attributes in data["edges"]
    )
    for name, (places, shape, text) in data.get("series", {}).items():
        owners = _owners(graph, name)
        series = unpack(text, "<f4", int(np.prod(shape))).reshape(shape)
        for place, values in zip(places, series, strict=True):
            owners[place][name] = values
    return graph


def _owners(graph: nx.Graph, name: str) -> list[dict[str, Any]]:
    return [data for *_, data in (graph.edges if name == "flow" else graph.nodes)(data=True)]


def _record_series(graph: nx.Graph, name: str) -> list[Any]:
    """Which edges or nodes of a water network have a series, and all those series packed."""
    owned = {at: data[name] for at, data in enumerate(_owners(graph, name)) if name in data}
    series = np.array(list(owned.values()), "<f4")
    return [list(owned), series.shape, pack(series)]


def pack(values: NDArray[Any]) -> str:
    """An array's bytes, deflated and in base 64, which loses no digit and keeps NaN."""
    return base64.b64encode(zlib.compress(values.tobytes(), 1)).decode()


def unpack(text: str, kind: str, most: int) -> NDArray[Any]:
    """A flat array. One of over `most` values is damaged, and is not inflated in full."""
    try:
        room = np.dtype(kind).itemsize * most + 1
        return np.frombuffer(zlib.decompressobj().decompress(base64.b64decode(text), room), kind)
    except zlib.error as error:
        raise ValueError(error) from error


def stamp(kind: str, fields: dict[str, Any]) -> dict[str, Any]:
    return {"format": kind, "version": VERSION, **fields}


@contextmanager
def opened(kind: str, data: Any) -> Iterator[dict[str, Any]]:
    """The fields of saved data. Anything amiss in the block is reported as damage."""
    if not isinstance(data, Mapping) or data.get("format") != kind:
        raise InputError(f"this is not a saved {kind}: its 'format' field does not say so")
    if data.get("version") != VERSION:
        raise InputError(
            f"this {kind} has format version {data.get('version')!r}, "
            f"and this graphscan reads up to {VERSION}; upgrade it"
        )
    try:
        yield {name: value for name, value in data.items() if name not in ("format", "version")}
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"this saved {kind} is damaged: {error!r}") from error
