"""Options to a graph."""

import warnings
from typing import Any

import networkx as nx
import numpy as np

import graphscan as gs
from graphscan.cli.choices import TIMES, Options, given, number_or_column, refuse, score_name
from graphscan.data.wording import when
from graphscan.errors import InputError

_SATSCAN = ("coordinates", "population", "controls", "covariates", "study_period")
_POLYGONS = ("graph_id", "rook", "tolerance")
_POINTS = ("lattice", "spacing", "sample", "net")
_COUNTING = (None, "poisson", "kulldorff", "bernoulli", "permutation")  # an absent row is 0
_TABLES = ("series", "id", "x", "y", "date", "dayfirst", "decimal", "sheet")


def load(options: Options, needs_edges: bool) -> tuple[nx.Graph, str]:
    """The graph, and the score that its format implies."""
    from graphscan.io.networks.formats import POLYGONS, suffix_of

    path, data = options["graph"], options["data"]
    if path is None and data is None:
        raise InputError("give a GRAPH file, --data, or both; --help has examples")
    suffix = suffix_of(path or "")
    if suffix not in POLYGONS:
        refuse(options, _POLYGONS, "needs a GRAPH of polygons")
    if suffix == ".cas":
        return _satscan(options)
    refuse(options, _SATSCAN, "needs a .cas file as GRAPH")
    if given(options, *_POINTS):
        return _points(options)
    if suffix in POLYGONS:
        rule: Any = "rook" if options["rook"] else "queen"
        path = gs.graphs.contiguity(
            path, id=options["graph_id"], rule=rule, **given(options, "tolerance")
        )
        _warn_if_degrees(path, options)
    if data is not None:
        graph = _tables(options, path, needs_edges)
        return graph, _usual_score(graph, options)
    refuse(options, (*_TABLES, "step"), "needs --data")
    graph = (
        path if isinstance(path, nx.Graph) else gs.io.read_graph(path, encoding=options["encoding"])
    )
    if options["lonlat"] is not None:
        graph.graph["coordinates"] = "lonlat" if options["lonlat"] else "planar"
    return _joined(graph, options), "additive" if suffix == ".stp" else "poisson"


def _usual_score(graph: nx.Graph, options: Options) -> str:
    """A population is no expected count: it implies Kulldorff's score, or over time an estimate."""
    if "dates" not in graph.graph or "model" not in graph.graph:
        return graph.graph.get("model", "poisson")
    if options["baseline"] is None and score_name(options) in (None, "poisson"):
        for data in graph.nodes.values():
            data.pop("baseline", None)
    return "poisson" if options["baseline"] is None else "kulldorff"


def _warn_if_degrees(graph: nx.Graph, options: Options) -> None:
    unknown = graph.graph["coordinates"] == "planar" and "crs" not in graph.graph
    fits = all(abs(x) <= 180 and abs(y) <= 90 for _, (x, y) in graph.nodes(data="pos"))
    if unknown and fits and options["lonlat"] is None:
        advice = "its coordinates are read as planar; say --lonlat or --planar"
        warnings.warn(f"{options['graph']} has no coordinate system, so {advice}", stacklevel=2)


def _joined(graph: nx.Graph, options: Options, delaunay: bool = False) -> nx.Graph:
    from graphscan.io.tables.nodes import join

    return join(graph, options["knn"], options["join_radius"], delaunay)


def _columns(options: Options) -> dict[str, str]:
    columns = given(options, "id", "count", "baseline", "x", "y", "date")
    if isinstance(number_or_column(columns.get("baseline", ""), nx.Graph()), float):
        del columns["baseline"]
    return columns


def _tables(options: Options, edges: Any, needs_edges: bool) -> nx.Graph:
    score, timed = score_name(options), bool(given(options, *TIMES))
    triangulate = edges is None and needs_edges and not given(options, "knn", "join_radius")
    graph = gs.io.read_tables(
        options["data"],
        edges,
        columns=_columns(options),
        streams=options["stream"],
        partial=score == "sensor" or (timed and score not in _COUNTING),
        radius=options["join_radius"],
        delaunay=False,
        timed=timed,
        **given(
            options, "series", "lonlat", "knn", "step", "dayfirst", "decimal", "encoding", "sheet"
        ),
    )
    first = next(iter(graph.nodes.values()))
    if not options["stream"] and not any("count" in data for data in graph.nodes.values()):
        raise InputError(f"{options['data']}: no column is named count; name it with --count")
    for node, values in (
        graph.nodes(data="count") if timed and score not in (*_COUNTING, "sensor") else ()
    ):
        if values is not None and np.isnan(values).any():
            step = when(graph.graph["dates"][np.isnan(values).argmax()])
            raise InputError(
                f"id {node!r} has no value for {step}, and --score {score} needs them all"
            )
    if triangulate and "pos" not in first:
        raise InputError(
            "this search needs edges: give a GRAPH file, or x and y columns, or --search subsets"
        )
    return _joined(graph, options, True) if triangulate else graph


def _satscan(options: Options) -> tuple[nx.Graph, str]:
    refuse(options, ("data", *_TABLES, *_POINTS), "does not go with SaTScan files")
    timed = given(options, *TIMES)
    graph = gs.io.read_satscan(
        options["graph"],
        step=options["step"] or ("auto" if timed else None),
        **given(options, *_SATSCAN, "lonlat", "encoding"),
    )
    if given(options, "knn", "join_radius"):
        graph.clear_edges()
        graph.graph["notes"] = tuple(
            note for note in graph.graph["notes"] if not note.startswith("Edges")
        )
    return _joined(graph, options), graph.graph["model"]


def _points(options: Options) -> tuple[nx.Graph, str]:
    from graphscan.io.tables.cells import Dialect
    from graphscan.io.tables.points import read_points

    if options["graph"] is not None:
        raise InputError("--lattice and --sample take their points from --data alone")
    refuse(
        options,
        ("series", "id", "stream", "knn", "join_radius", "lonlat"),
        "does not go with points",
    )
    dialect = Dialect(**given(options, "encoding", "decimal", "sheet"))
    points = read_points(options["data"], _columns(options), dialect, options["dayfirst"])
    if not given(options, *TIMES):
        points["dates"] = None
    if options["lattice"]:
        refuse(options, ("sample", "net"), "does not go with --lattice")
        return gs.graphs.lattice(
            shape=options["lattice"], **points, **given(options, "spacing", "step")
        ), "poisson"
    refuse(options, ("spacing", "step"), "needs --lattice")
    if points["count"] is None:
        raise InputError(f"{options['data']}: no column is named count; name it with --count")
    sizes = given(options, "sample", "net", "seed")
    return gs.graphs.sample_points(
        points["xy"], points["count"], baseline=points["baseline"], **sizes
    ), "kulldorff"
