"""`graphscan scan`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import networkx as nx

import graphscan as gs
from graphscan.cli import choices, loading, options
from graphscan.cli.given import Options
from graphscan.cli.outputs import (
    PICTURES,
    REPORT,
    check_outputs,
    command_line,
    save_picture,
    style_of,
)
from graphscan.data.facts import facts_of
from graphscan.data.space import Space
from graphscan.engine.further import RULES
from graphscan.engine.inference import as_seed
from graphscan.engine.significance import METHODS
from graphscan.errors import InputError, import_extra
from graphscan.result import writers
from graphscan.result.report import pages
from graphscan.result.report.style import Style

_FORMATS = (".html", ".json", ".csv", ".graphml", ".geojson", *PICTURES)
_OF_CLUSTERS = (".csv", ".geojson")

_RUNNING = (
    *("max_clusters", "further", "replicates", "p_value", "max_p_value", "stop_after"),
    *("seed", "n_jobs", "time_limit", "progress", "allow_missing"),
)


@click.command(
    cls=options.GroupedCommand,
    params=options.shared()
    + options.group(
        "Running",
        ("--max-clusters", int, "Also find further clusters, up to this many."),
        ("--further", list(RULES), "How they may overlap; by default they share no node."),
        ("--replicates", int, "Simulations for the p-values, such as 999."),
        ("--p-value", list(METHODS), "Rank among all replicates; stop early; fit a Gumbel; both."),
        ("--stop-after", int, "For early: once this many replicates reach the first cluster."),
        ("--max-p-value", float, "List only clusters that are this significant, such as 0.05."),
        ("--min-recurrence", click.FloatRange(1), "Or that chance gives only every so many steps."),
        ("--seed", int, "For the same p-values each time."),
        ("--jobs n_jobs", int, "Workers; -1 for all cores."),
        ("--scheduler", "ADDRESS", "Run on the Dask cluster at this address."),
        ("--time-limit", float, "Seconds, after which the best so far is reported."),
        ("--progress/--no-progress", bool, "By default shown in a terminal."),
    )
    + options.group(
        "Output",
        ("--json as_json", bool, "Print JSON instead of a table."),
        (
            "--output -o",
            options.several(options.FILE),
            f"Write {', '.join(_FORMATS)}; repeat it. "
            "The .html is a report, and the .csv has a row for each member of a cluster.",
        ),
        (
            "--clusters",
            options.several(options.FILE),
            "Write a row for each cluster as .csv, or an outline as .geojson; repeat it.",
        ),
        *REPORT,
    ),
)
def scan(**_: Any) -> None:
    """Find the most anomalous clusters.

    GRAPH is an edge list, a graph (.graphml, .gml, .gexf, .net, .mtx, .sif, .gal, .gwt, .stp), a
    water network (.inp), polygons (.shp, .geojson, .gpkg) or SaTScan's parameters (.prm) or cases
    (.cas). Without it, nodes are joined by their coordinates. Columns named id, count, baseline, x
    and y, in any letter case, need no option.
    """
    given = Options(click.get_current_context())
    unseeded, outputs, outlines = "seed" not in given, given["output"], given["clusters"]
    if unseeded and given.any_of("sample", "net"):  # the sample is drawn before the scan
        given = given.assuming(seed=as_seed(None))
    _check_outputs(given, given.values)
    from_prm = given["graph"] and given["graph"].suffix.lower() == ".prm"
    running, as_json, scheduler = given.take(*_RUNNING), given["as_json"], given["scheduler"]
    style = style_of(given)
    arguments = (_from_parameters(given) if from_prm else _from_options(given)) | running
    arguments |= _threshold(given, arguments["time"])
    given.check_used()
    mapped = any(path.suffix.lower() == ".geojson" for path in outputs + outlines)
    if mapped and Space(arguments["G"]).positions_if_any is None:
        raise InputError("GeoJSON needs coordinates for every node; add x and y, or write a .csv")
    style.names_in(arguments["G"])  # fails before the scan, and not after it
    try:
        with cluster_at(scheduler):
            result = gs.scan(**arguments)
    except gs.Interrupted as stopped:
        _show(stopped.result, as_json)
        raise
    _show(result, as_json)
    for path in outputs:
        _write(result, arguments["G"], path, style, result.seed if unseeded else None)
    for path in outlines:
        writers.write_clusters(result, path)


def _check_outputs(given: Options, inputs: dict[str, Any]) -> None:
    check_outputs(given["output"], _FORMATS, inputs)
    check_outputs(given["clusters"], _OF_CLUSTERS, inputs)
    if both := {*map(Path.resolve, given["output"])} & {*map(Path.resolve, given["clusters"])}:
        raise InputError(f"--output and --clusters both name {both.pop().name}; give each its own")


def _from_options(given: Options) -> dict[str, Any]:
    given = loading.with_points_as_data(given)
    search, time = choices.search(given), choices.time(given)
    graph, usual = loading.load(given, search)
    if facts_of(graph).dates is not None and time is None:
        raise InputError("the counts are a series; add --persistent N or --emerging N")
    return {"G": graph, "search": search, "time": time} | choices.model(given, graph, usual)


def _from_parameters(given: Options) -> dict[str, Any]:
    path, encoding, _ = given["graph"], given["encoding"], given["min_recurrence"]
    given.check_used("does not go with a .prm file; edit that")
    arguments = gs.io.read_prm(path, encoding=encoding)
    _check_outputs(given, {name: Path(name) for name in facts_of(arguments["G"]).files})
    if given["replicates"] == 0:
        arguments |= {"p_value": "rank", "max_p_value": None, "max_clusters": 10}
    if given["replicates"] == 0 or given["p_value"] not in (None, "early"):
        arguments.pop("stop_after", None)
    return arguments


def _threshold(given: Options, time: Any) -> dict[str, float]:
    if "min_recurrence" not in given:
        return {}
    if not (time and time._scanned_every):
        raise InputError("--min-recurrence needs a prospective scan over time")
    return {"max_p_value": min(time._scanned_every / given["min_recurrence"], 1.0)}


@contextmanager
def cluster_at(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    import joblib

    with (
        import_extra("distributed", "dask").Client(address, timeout=10),
        joblib.parallel_config("dask", n_jobs=-1),
    ):
        yield


def _show(result: gs.ScanResult, as_json: bool) -> None:
    click.echo(writers.as_json(result.to_dict()) if as_json else result)


def _write(result: gs.ScanResult, graph: nx.Graph, path: Path, style: Style, seed: Any) -> None:
    kind = path.suffix.lower()
    if kind == ".html":
        pages.deliver(pages.of_result(result, graph, None, style, command_line(seed)), path)
    elif kind in PICTURES:
        save_picture(result, path)
    elif kind == ".json":
        writers.write_json(result.to_dict(), path)
    else:
        writers.OF_NODES[kind](result, graph, path)
