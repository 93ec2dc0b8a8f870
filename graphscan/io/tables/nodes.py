"""A graph from a table of nodes, with edges and series from other files."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import repeat
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from graphscan import graphs
from graphscan.data.files import FilePath, bulk
from graphscan.data.space import as_positions
from graphscan.errors import InputError, check_choice
from graphscan.io.networks.formats import is_network, read_graph
from graphscan.io.tables import labels
from graphscan.io.tables.cells import Dialect, Table, read_table
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.edges import add_edges
from graphscan.io.tables.series import SeriesReader, by_date, date_columns, is_series

_AUTO_DELAUNAY = 100_000  # rows; triangulating more takes far longer than reading them


@bulk()
def read_tables(
    nodes: FilePath,
    edges: FilePath | nx.Graph | None = None,
    *,
    series: FilePath | None = None,
    timed: bool = False,
    columns: Mapping[str, str] | None = None,
    streams: Sequence[str] = (),
    partial: bool = False,
    lonlat: bool | None = None,
    knn: int | None = None,
    radius: float | None = None,
    delaunay: bool | None = None,
    step: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> nx.Graph:
    """Read a graph with its data from CSV, TSV or xlsx tables.

    Ids stay text. Columns named id, count, baseline, x and y, or a usual synonym, become the
    nodes and their ``count``, ``baseline`` and ``pos``. Other columns become attributes.

    Parameters
    ----------
    nodes : path
        One row a node, or a table over time as for `series`.
    edges : path or networkx.Graph, optional
        An edge list, a file that `read_graph` reads, or a graph, which is copied. Without it,
        up to 100,000 nodes with coordinates are joined by `graphs.delaunay`.
    series : path, optional
        Counts over time: rows of id, date and count; one row a case; one column a date; or one
        row a date and one column a node. The dates become ``G.graph["dates"]``.
    timed : bool
        Read `nodes` as a table over time even if it holds one date only.
    columns : mapping, optional
        The column for a role: "id", "count", "baseline", "x", "y", "date" or "name".
    streams : sequence of str
        Several columns of counts, which become attributes of the same names.
    partial : bool
        Whether nodes may lack a reading, as for `Sensor`. They then get NaN.
    lonlat : bool, optional
        Whether x and y are longitude and latitude. By default, if the columns are named so.
    knn, radius, delaunay : optional
        Join the nodes by their coordinates in this way. ``delaunay=False`` adds no edges.
    step : {"hour", "day", "week", "month", "year"}, optional
        Sum the series into such steps. By default the dates decide.
    dayfirst, decimal, encoding, sheet : optional
        Needed only where the file does not tell: whether 01/02/2024 is in February, the decimal
        mark, the code page, and the workbook's sheet.

    Raises
    ------
    InputError
        With the file, line and column of whatever is wrong or ambiguous.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    roles, dialect = Columns(columns or {}, tuple(streams)), Dialect(encoding, decimal, sheet)
    tables = [
        _with_rows(read_table(path, roles.known, dialect)) for path in (nodes, series) if path
    ]
    roles.check_named(tables)
    timed = bool(series or step or timed) or is_series(tables[0], roles)
    places = _places(tables[0], roles) if timed and not series else tables[0]
    values = _attributes(places, roles, partial)
    graph, source = _graph(
        places, roles, values, edges, dialect, complete=not partial and places is tables[0]
    )
    if timed:
        reader = SeriesReader(list(graph), source, roles, step, dayfirst, partial)
        over_time, graph.graph["dates"] = reader.read(tables[-1])
        for name, rows in over_time.items():
            nx.set_node_attributes(graph, dict(zip(graph, rows, strict=True)), name)
    if (column := roles.find(places, "baseline")) is not None and column == places.find(
        "population"
    ):
        graph.graph["model"] = "kulldorff"
    if "pos" in values:
        named = roles.is_longitude(places, roles.need(places, "x"))
        graph.graph["coordinates"] = "lonlat" if (named if lonlat is None else lonlat) else "planar"
        _check_positions(places, graph, values["pos"], roles)
    elif lonlat is not None:
        graph.graph["coordinates"] = "lonlat" if lonlat else "planar"
    if delaunay is None and edges is None and "pos" in values and knn is None and radius is None:
        delaunay = len(graph) <= _AUTO_DELAUNAY
        if not delaunay:
            warnings.warn(
                f"{nodes}: no edges were made; pass knn=, radius= or delaunay=", stacklevel=3
            )
    return join(graph, knn, radius, bool(delaunay))


def join(graph: nx.Graph, knn: int | None, radius: float | None, delaunay: bool) -> nx.Graph:
    """The graph with edges made from its coordinates, if any way is asked for, and a note of it."""
    ways = (knn is not None) + (radius is not None) + delaunay
    if ways == 0:
        return graph
    if ways > 1 or graph.number_of_edges():
        raise InputError("give one source of edges: a file, knn, radius or delaunay")
    if knn is not None:
        graph, how = graphs.knn(graph, knn), f"each node to its {knn} nearest"
    elif radius is not None:
        graph, how = graphs.radius(graph, radius), f"nodes within {radius:g} of each other"
    else:
        graph, how = graphs.delaunay(graph), "nodes whose Voronoi cells touch (Delaunay)"
    graph.graph["notes"] = (*graph.graph.get("notes", ()), f"Edges join {how}.")
    return graph


def _with_rows(table: Table) -> Table:
    if not len(table):
        raise InputError(f"{table.path}: there is nothing below line {table.header_line}")
    return table


def _places(table: Table, roles: Columns) -> Table:
    """One row a node, with the columns of a table over time that describe the node itself."""
    if by_date(table, roles):
        ids = [[name] for at, name in enumerate(table.names) if at != roles.find(table, "date")]
        cells, lines = np.array(ids, object).reshape(-1, 1), np.full(len(ids), table.header_line)
        return _with_rows(replace(table, names=[roles.names("id")[0]], cells=cells, lines=lines))
    place = roles.need(table, "id")
    if roles.find(table, "date") is None:
        kept = sorted({*range(len(table.names))} - {*date_columns(table)})
        return replace(table, names=[table.names[at] for at in kept], cells=table.cells[:, kept])
    codes = pd.factorize(table.texts(place))[0]
    first = np.unique(codes, return_index=True)[1]
    kept = [at for role in ("id", "x", "y", "name") if (at := roles.find(table, role)) is not None]
    for column in (at for at in kept if at != roles.find(table, "name")):
        values = table.cells[:, column] if column == place else table.numbers(column)
        if (moved := values != values[first][codes]).any():
            table.fail(
                int(moved.argmax()), column, "this id had another position in an earlier row"
            )
    names = [table.names[at] for at in kept]
    return replace(
        table, names=names, cells=table.cells[np.ix_(first, kept)], lines=table.lines[first]
    )


def _attributes(table: Table, roles: Columns, partial: bool) -> dict[str, list[Any]]:
    found = {
        role: roles.find(table, role) for role in ("id", "count", "baseline", "x", "y", "name")
    }
    values: dict[str, list[Any]] = {}
    for column, name in enumerate(table.names):
        if column not in found.values():
            values[name] = table.cells[:, column].tolist()
            with suppress(InputError):
                values[name] = table.numbers(column, blanks=True).tolist()
    for name in (name for name in roles.streams if table.find(name) is not None):
        values[name] = table.numbers(table.need("stream", name), partial).tolist()
    for role in ("count", "baseline"):
        if (at := found[role]) is not None:
            values[role] = table.numbers(at, partial).tolist()
    if found["name"] is not None:
        values["name"] = table.cells[:, found["name"]].tolist()
    values.pop("", None)
    values.pop("pos", None)
    if found["x"] is not None or found["y"] is not None:
        x, y = (table.numbers(roles.need(table, role)).tolist() for role in "xy")
        values["pos"] = list(zip(x, y, strict=True))
    return values


def _graph(
    table: Table,
    roles: Columns,
    values: dict[str, list[Any]],
    edges: Any,
    dialect: Dialect,
    complete: bool,
) -> tuple[nx.Graph, Any]:
    """The graph with the table's attributes, and where its nodes came from."""
    place = roles.need(table, "id")
    ids = table.texts(place)
    labels.check_no_total(table, place)
    labels.check_unique(table, place, ids)
    rows = map(zip, repeat(list(values)), zip(*values.values(), strict=True))
    attributes: Any = rows if values else repeat((), len(ids))
    if not isinstance(edges, nx.Graph) and (edges is None or not is_network(edges)):
        graph = nx.Graph()
        graph.add_nodes_from(ids)
        for (_, data), row in zip(graph.nodes(data=True), attributes, strict=True):
            data.update(row)
        if edges is not None:
            add_edges(graph, edges, table, table.lines.tolist(), replace(dialect, sheet=None))
        return graph, table.path
    if isinstance(edges, nx.Graph):
        graph, source = _relabelled(edges.copy(), ids), "the graph"
    else:
        graph, source = _relabelled(read_graph(edges, encoding=dialect.encoding), ids), edges
    names = list(graph)
    places = labels.match(table, place, names, source)
    labels.check_unique(table, place, places)
    if complete and len(places) < len(names):
        absent = names[int(np.bincount(places, minlength=len(names)).argmin())]
        raise InputError(
            f"{table.path}: id {absent!r} of {source} has no row; add one, "
            "or if only some nodes have sensors, say so (--score sensor, or partial=True)"
        )
    graph.add_nodes_from(
        zip(map(names.__getitem__, places.tolist()), map(dict, attributes), strict=True)
    )
    return graph, source


def _relabelled(graph: nx.Graph, ids: Any) -> nx.Graph:
    """Polygons that were only numbered take their ids from the one column that the table uses."""
    if not graph.graph.pop("numbered", False):
        return graph
    fitting: dict[tuple[int, ...], list[Hashable]] = {}
    for name in sorted(next(iter(graph.nodes.values())).keys() - {"geometry", "pos"}):
        column = [value for _, value in graph.nodes(data=name)]
        places = labels.positions(ids, column)
        if len(set(map(str, column))) == len(column) and (places >= 0).mean() > 0.5:
            fitting.setdefault(tuple(places.tolist()), column)
    if not fitting and (labels.positions(ids, list(graph)) >= 0).all():
        return graph
    if len(fitting) != 1:
        raise InputError(
            "name the polygons' column that holds the table's ids (--graph-id, or contiguity(id=))"
        )
    return nx.relabel_nodes(graph, dict(zip(graph, fitting.popitem()[1], strict=True)))


def _check_positions(table: Table, graph: nx.Graph, xy: list[Any], roles: Columns) -> None:
    try:
        as_positions(
            xy, table.cells[:, roles.need(table, "id")], graph.graph["coordinates"] == "lonlat"
        )
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
