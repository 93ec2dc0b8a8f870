"""Options to a graph."""

import warnings
from typing import Any

import networkx as nx

import graphscan as gs
from graphscan.cli import water
from graphscan.cli.choices import (
    SCORES,
    TIMES,
    Options,
    given,
    number_or_column,
    refuse,
    score_name,
)
from graphscan.data.facts import facts_of
from graphscan.data.notes import Topic
from graphscan.errors import InputError
from graphscan.graphs.polygons import areas

_SATSCAN = ("coordinates", "population", "controls", "covariates", "study_period", "leave_out")
_POLYGONS = ("rook", "tolerance")
_POINTS = ("lattice", "spacing", "sample", "net")
_MEANING = ("strata", "cumulative", "negative", "blank", "weeks", "line_list", "prefix")
_TABLES = ("series", "id", "x", "y", "date", "dayfirst", "decimal", "sheet", *_MEANING)


def load(options: Options, needs_edges: bool) -> tuple[nx.Graph, str]:
    """The graph, and the score that its format implies."""
    from graphscan.io.networks.formats import suffix_of

    graph, usual = _load(options, needs_edges)
    if options["search"] == "plume" and suffix_of(options["graph"] or "") == ".inp":
        return water.with_flows(graph, options), usual
    refuse(options, ("model_start", "demand_error"), "needs --search plume and an .inp file")
    return graph, usual


def _load(options: Options, needs_edges: bool) -> tuple[nx.Graph, str]:
    from graphscan.io.networks.formats import POLYGONS, suffix_of

    if options["segments"] and options["graph"] is None:  # the table is of the edges themselves
        options["graph"], options["data"] = options["data"], None
    if not options["segments"]:
        refuse(options, ("undirected",), "needs --segments")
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
    network = path and _network(options)
    if data is not None:
        graph = _tables(options, network, needs_edges)
        return graph, _usual_score(graph, options)
    refuse(options, ("id",), "needs --data; a map's own ids are named by --graph-id")
    refuse(options, (*_TABLES, "step"), "needs --data")
    graph = gs.io.read_graph(path) if network == path else network.finished()
    if options["lonlat"] is not None:
        graph.graph["coordinates"] = "lonlat" if options["lonlat"] else "planar"
    return _joined(graph, options), "additive" if suffix == ".stp" else "poisson"


def _network(options: Options) -> Any:
    """The graph in GRAPH; or if that is an edge list to join with a table, its path."""
    from graphscan.io.networks import formats
    from graphscan.io.tables.edges import read_edges, read_reaches
    from graphscan.io.tables.reading import Dialect

    path = options["graph"]
    if formats.is_network(path):
        refuse(options, ("ends",), "needs an edge list as GRAPH")
    if formats.is_map(path) and options["segments"]:
        refuse(options, ("rook", "tolerance"), "needs a GRAPH of polygons")
        graph = path
    elif formats.is_map(path):
        rule, own = (
            "rook" if options["rook"] else "queen",
            given(options, "tolerance", "allow_missing"),
        )
        graph = areas(path, id=options.pop("graph_id"), rule=rule, **own)
        _warn_if_degrees(graph, options)
    elif formats.is_network(path):
        graph = formats.read_graph(path, encoding=options["encoding"])
    elif options["segments"] or options["search"] == "plume":
        read = read_edges if options["segments"] else read_reaches
        graph = read(path, options.pop("ends"), Dialect(**given(options, "encoding", "decimal")))
    else:
        refuse(options, ("graph_id",), "needs a GRAPH whose nodes have attributes")
        return path
    graph = (
        gs.graphs.segments(graph, **given(options, "undirected")) if options["segments"] else graph
    )
    fresh_map = formats.is_map(path) and not options["segments"]
    return formats.Network(graph, path.name, fresh_map)


def _usual_score(graph: nx.Graph, options: Options) -> str:
    """A population is no expected count: it implies Kulldorff's score, or over time an estimate."""
    if (facts := facts_of(graph)).adjusted and score_name(options) == "bernoulli":
        raise InputError("strata make expected counts, not people; use --score kulldorff")
    if facts.dates is None or not facts.score or facts.adjusted:
        return facts.score or "poisson"
    if options["baseline"] is None and score_name(options) in (
        None,
        "poisson",
        "negative-binomial",
    ):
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
    from graphscan.io.linking import link

    return link(graph, options["knn"], options["join_radius"], delaunay)


def _columns(options: Options) -> dict[str, Any]:
    columns = given(options, "id", "count", "baseline", "x", "y", "date")
    if isinstance(number_or_column(columns.get("baseline", ""), nx.Graph()), float):
        del columns["baseline"]
    return columns


def _kind(options: Options) -> Any:
    return SCORES[score_name(options) or "poisson"]._words.kind


def _tables(options: Options, edges: Any, needs_edges: bool) -> nx.Graph:
    triangulate = edges is None and needs_edges and not given(options, "knn", "join_radius")
    graph = gs.io.read_tables(
        options["data"],
        edges,
        columns=_columns(options),
        streams=options["stream"],
        kind=_kind(options),
        radius=options["join_radius"],
        delaunay=False,
        partial=options["search"] == "plume",
        timed=bool(given(options, *TIMES)),
        **given(options, "series", "lonlat", "knn", "step", "dayfirst", "decimal", "encoding"),
        **given(options, "sheet", "allow_missing", "ends", "graph_id", *_MEANING),
    )
    first = next(iter(graph.nodes.values()))
    if not options["stream"] and not any("count" in data for data in graph.nodes.values()):
        raise InputError(f"{options['data']}: no column is named count; name it with --count")
    if triangulate and "pos" not in first:
        raise InputError(
            "this search needs edges: give a GRAPH file, or x and y columns, or --search subsets"
        )
    return _joined(graph, options, True) if triangulate else graph


def _satscan(options: Options) -> tuple[nx.Graph, str]:
    refuse(
        options, ("data", "segments", "ends", *_TABLES, *_POINTS), "does not go with SaTScan files"
    )
    timed = given(options, *TIMES)
    measured = _kind(options) == "measurement" and (not timed or score_name(options) == "normal")
    graph = gs.io.read_satscan(
        options["graph"],
        step=options["step"] or ("auto" if timed else None),
        measurements=measured and not _has_siblings(options),
        **given(options, *_SATSCAN, "lonlat", "encoding"),
    )
    if given(options, "knn", "join_radius"):
        graph.clear_edges()
        graph.graph["notes"] = tuple(
            note for note in facts_of(graph).notes if note.topic is not Topic.EDGES
        )
    return _joined(graph, options), facts_of(graph).score or "poisson"


def _has_siblings(options: Options) -> bool:
    from graphscan.io.satscan.files import beside

    named = given(options, "population", "controls")
    return bool(named) or any(beside(options["graph"], end) for end in (".pop", ".ctl"))


def _points(options: Options) -> tuple[nx.Graph, str]:
    from graphscan.io.tables.points import read_points
    from graphscan.io.tables.reading import Dialect

    if options["graph"] is not None:
        raise InputError("--lattice and --sample take their points from --data alone")
    refuse(
        options,
        ("series", "id", "stream", "knn", "join_radius", "lonlat", "allow_missing", *_MEANING),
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
