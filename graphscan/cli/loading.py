"""Options to a graph."""

import warnings
from pathlib import Path
from typing import Any

import networkx as nx

import graphscan as gs
from graphscan.cli import water
from graphscan.cli.choices import SCORES, number_or_column, score_name
from graphscan.cli.given import TIMES, Options
from graphscan.data.facts import facts_of
from graphscan.data.notes import Topic
from graphscan.data.traits import Trait
from graphscan.errors import InputError
from graphscan.graphs.polygons import areas

_SATSCAN = ("coordinates", "population", "controls", "covariates", "study_period", "leave_out")
_POINTS = ("lattice", "spacing", "sample", "net")
_MEANING = ("strata", "cumulative", "negative", "blank", "weeks", "line_list")
_TABLES = ("series", "dayfirst", "decimal", "sheet", *_MEANING)


def load(
    options: Options, search: Any, known: nx.Graph | None = None, revises: Any = None
) -> tuple[nx.Graph, str]:
    """The graph, and the score that its format implies.

    A resumed monitor gives its graph, for data that comes without one, and the steps it has seen.
    """
    from graphscan.io.linking import without_weak_edges
    from graphscan.io.networks.formats import Network, suffix_of

    if options.values.get("unlisted") == "no-hit":
        options = options.assuming(allow_missing=True)
    if "graph" not in options and options["segments"]:  # the table is of the edges themselves
        options = options.assuming(graph=options["data"], data=None)
    if not options.any_of("graph", "data"):
        raise InputError("give a GRAPH file, --data, or both; --help has examples")
    path = options["graph"]
    if (suffix := suffix_of(path or "")) == ".cas":
        return _satscan(options)
    if options.any_of(*_POINTS):
        return _points(options)
    if _lists_events(options, search):
        return _events(options), "poisson"
    network = path and _network(path, options)
    if "data" in options:
        alone = known is not None and not options.any_of("graph", "series", "knn", "join_radius")
        network = Network(known.copy(), "the monitor's graph") if known and alone else network
        graph = _tables(options, network, search, revises)
        usual = _usual_score(graph, options)
    else:
        graph = gs.io.read_graph(path) if network == path else network.finished()
        if "lonlat" in options:
            graph.graph["coordinates"] = "lonlat" if options["lonlat"] else "planar"
        graph = without_weak_edges(graph, options["edge_weight"], options["min_edge_weight"])
        graph, usual = _joined(graph, options), "additive" if suffix == ".stp" else "poisson"
    plume = isinstance(search, gs.Plume) and suffix == ".inp"
    return water.with_flows(graph, options) if plume else graph, usual


def with_points_as_data(options: Options) -> Options:
    """A layer of points has no edges, so as GRAPH alone it stands for --data."""
    from graphscan.graphs.maps import as_frame
    from graphscan.io.networks.formats import is_map
    from graphscan.io.tables.frames import holds_points

    path, alone = options.values.get("graph"), not options.any_of("data", "segments")
    if path and alone and is_map(path) and holds_points(as_frame(path)):
        return options.assuming(graph=None, data=options["graph"])
    return options


def _lists_events(options: Options, search: Any) -> bool:
    """An edge list alone has data over time only if its rows are dated."""
    from graphscan.io.networks import formats

    path, alone = options["graph"], not options.any_of("data", "series")
    listed = alone and not (formats.is_network(path) or formats.is_map(path))
    return listed and options.any_of(*TIMES, "line_list") and not search._has(Trait.FLOW)


def _events(options: Options) -> nx.Graph:
    reading = options.take("ends", "line_list", "step", "dayfirst", "decimal", "encoding", "sheet")
    options.take("segments", "undirected")  # which events are in any case
    columns, last = options.take("count", "date"), _steps_needed(options)
    return gs.io.read_events(options["graph"], columns=columns, last=last, **reading)


def _steps_needed(options: Options) -> int | None:
    """By a scan of the last steps against the usual estimate. A monitor replays them all."""
    window = options.values.get("persistent") or options.values.get("emerging")
    if not window or options.any_of("retrospective", "score") or options.command != "scan":
        return None
    estimator = gs.Baseline(**options.take("method", "history", "period"))
    return window + estimator._past if estimator._past else None


def _network(path: Path, options: Options) -> Any:
    """The graph in GRAPH; or if that is an edge list to join with a table, its path."""
    from graphscan.io.networks import formats
    from graphscan.io.tables.edges import read_edges
    from graphscan.io.tables.reaches import read_reaches
    from graphscan.io.tables.reading import Dialect

    graph: Any = path
    if formats.is_map(path) and "segments" not in options:
        own = options.take("tolerance", "allow_missing", id="graph_id")
        graph = areas(path, rule="rook" if options["rook"] else "queen", **own)
        _warn_if_degrees(graph, options)
        return formats.Network(graph, path.name, fresh_map=True)
    if not formats.is_network(path):
        if "segments" not in options and options["search"] != "plume":
            return path
        read = read_edges if "segments" in options else read_reaches
        graph = read(path, options["ends"], Dialect(**options.take("encoding", "decimal")))
    elif not formats.is_map(path):
        graph = formats.read_graph(path, encoding=options["encoding"])
    if options["segments"]:
        graph = gs.graphs.segments(graph, **options.take("undirected"))
    return formats.Network(graph, path.name)


def _usual_score(graph: nx.Graph, options: Options) -> str:
    """A population is no expected count: it implies Kulldorff's score, or over time an estimate."""
    facts, name = facts_of(graph), score_name(options)
    if facts.adjusted and name == "bernoulli":
        raise InputError("strata make expected counts, not people; use --score kulldorff")
    if facts.dates is None or not facts.score or facts.adjusted:
        return facts.score or "poisson"
    if "baseline" not in options and name in (None, "poisson", "negative-binomial"):
        for data in graph.nodes.values():
            data.pop("baseline", None)
    return "kulldorff" if "baseline" in options else "poisson"


def _warn_if_degrees(graph: nx.Graph, options: Options) -> None:
    unknown = not facts_of(graph).in_degrees and facts_of(graph).crs is None
    fits = all(abs(x) <= 180 and abs(y) <= 90 for _, (x, y) in graph.nodes(data="pos"))
    if unknown and fits and "lonlat" not in options:
        advice = "its coordinates are read as planar; say --lonlat or --planar"
        warnings.warn(f"{options['graph']} has no coordinate system, so {advice}", stacklevel=2)


def _joined(graph: nx.Graph, options: Options, delaunay: bool = False) -> nx.Graph:
    from graphscan.io.linking import link

    return link(graph, options["knn"], options["join_radius"], delaunay)


def _columns(options: Options, *more: str) -> dict[str, Any]:
    columns = options.take("count", "baseline", "x", "y", *more)
    if isinstance(number_or_column(columns.get("baseline", ""), nx.Graph()), float):
        del columns["baseline"]
    return columns


def _kind(options: Options) -> Any:
    return SCORES[score_name(options) or "poisson"]._words.kind


def _tables(options: Options, edges: Any, search: Any, revises: Any) -> nx.Graph:
    joining = ["prefix"] if edges or "series" in options else []
    if isinstance(edges, Path):
        joining.append("ends")
    elif edges and not edges.fresh_map:
        joining.append("graph_id")
    graph = gs.io.read_tables(
        options["data"],
        edges,
        columns=_columns(options, "id", "date"),
        streams=options["stream"],
        kind=_kind(options),
        delaunay=False,
        partial=isinstance(search, gs.Plume),
        timed=options.any_of(*TIMES),
        revises=revises,
        **options.take(*_TABLES, *joining, "lonlat", "step", "encoding", "allow_missing"),
        **options.take("stray_dates", "snap"),
        **options.take("knn", radius="join_radius"),
        **options.take(*(("p_scale", "merge") if _kind(options) == "p-value" else ())),
        **options.take(*(("edge_weight", "min_edge_weight") if edges else ())),
    )
    if "stream" not in options and not any("count" in data for data in graph.nodes.values()):
        raise InputError(f"{options['data']}: no column is named count; name it with --count")
    by_edges = search._has(Trait.EDGES) or isinstance(search._scope.within, gs.Hops)
    if edges or not by_edges or options.any_of("knn", "join_radius"):
        return graph
    if "pos" not in next(iter(graph.nodes.values())):
        raise InputError(
            "this search needs edges: give a GRAPH file, or x and y columns, or --search subsets"
        )
    return _joined(graph, options, delaunay=True)


def _satscan(options: Options) -> tuple[nx.Graph, str]:
    from graphscan.io.satscan.sources import beside

    foreign = "data", "segments", "ends", "id", "x", "y", "date", "prefix", *_TABLES, *_POINTS
    options.refuse(foreign, "does not go with SaTScan files")
    timed, cases = options.any_of(*TIMES), options["graph"]
    measured = _kind(options) == "measurement" and (not timed or score_name(options) == "normal")
    people = options.any_of("population", "controls") or beside(cases, ".pop")
    graph = gs.io.read_satscan(
        cases,
        step=options["step"] or ("auto" if timed else None),
        measurements=measured and not (people or beside(cases, ".ctl")),
        **options.take(*_SATSCAN, "lonlat", "encoding"),
    )
    facts = facts_of(graph)
    if options.any_of("knn", "join_radius"):
        graph.clear_edges()
        graph.graph["notes"] = tuple(note for note in facts.notes if note.topic is not Topic.EDGES)
    return _joined(graph, options), facts.score or "poisson"


def _points(options: Options) -> tuple[nx.Graph, str]:
    from graphscan.io.tables.points import read_points
    from graphscan.io.tables.reading import Dialect

    if "graph" in options:
        raise InputError("--lattice and --sample take their points from --data alone")
    foreign = "series", "id", "stream", "knn", "join_radius", "allow_missing", "prefix"
    options.refuse((*foreign, *_MEANING), "does not go with points")
    dialect = Dialect(**options.take("encoding", "decimal", "sheet"))
    points = read_points(options["data"], _columns(options, "date"), dialect, options["dayfirst"])
    named = points.pop("lonlat")
    if not options.any_of(*TIMES):
        options.refuse(("date", "dayfirst", "step"), "needs --persistent, --emerging or --smoothed")
        points["dates"] = None
    if "lattice" in options:
        options.refuse(("sample", "net", "lonlat"), "does not go with --lattice")
        more = options.take("spacing", "step", shape="lattice")
        return gs.graphs.lattice(**points, **more), "poisson"
    options.refuse(("spacing", "step"), "needs --lattice")
    if points["count"] is None:
        raise InputError(f"{options['data']}: no column is named count; name it with --count")
    more = options.take("sample", "net", "seed") | {"baseline": points["baseline"]}
    more = ({"lonlat": True} if named else {}) | more | options.take("lonlat")
    return gs.graphs.sample_points(points["xy"], points["count"], **more), "kulldorff"
