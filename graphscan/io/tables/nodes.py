"""A graph from a table of nodes, with edges and series from other files."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import networkx as nx

from graphscan.data.facts import remember
from graphscan.data.files import FilePath, bulk
from graphscan.errors import InputError, check_choice, check_number
from graphscan.io.linking import link, without_weak_edges
from graphscan.io.log import ReadingLog, short
from graphscan.io.tables import pvalues
from graphscan.io.tables.assembly import Assembler
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.reading import Dialect
from graphscan.io.tables.records import Recorder
from graphscan.io.tables.samples import read_samples
from graphscan.io.tables.spots import PointReader
from graphscan.io.tables.stages import Reader, opened, read_data, with_own_baseline
from graphscan.io.tables.values import Meaning
from graphscan.scores.vocabulary import ValueKind

_AUTO_DELAUNAY = 100_000  # rows; triangulating more takes far longer than reading them


@bulk()
def read_tables(
    nodes: FilePath,
    edges: FilePath | nx.Graph | None = None,
    *,
    series: FilePath | None = None,
    timed: bool = False,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    streams: Sequence[str] = (),
    strata: Sequence[str] = (),
    kind: ValueKind | None = None,
    partial: bool = False,
    allow_missing: bool = False,
    cumulative: bool = False,
    negative: Literal["refuse", "zero"] | None = None,
    blank: Literal["zero"] | None = None,
    line_list: bool = False,
    stray_dates: Literal["keep"] | None = None,
    revises: tuple[Any, Any] | None = None,
    p_scale: pvalues.Scale | None = None,
    merge: pvalues.Merge | None = None,
    ends: Sequence[str | int] | None = None,
    edge_weight: str | None = None,
    min_edge_weight: float | None = None,
    graph_id: str | None = None,
    prefix: str | None = None,
    lonlat: bool | None = None,
    snap: float | None = None,
    knn: int | None = None,
    radius: float | None = None,
    delaunay: bool | None = None,
    step: str | None = None,
    weeks: Literal["iso", "mmwr"] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> nx.Graph:
    """Read a graph with its data from CSV, TSV, xlsx or Parquet tables, or a layer of points.

    Ids stay text. Columns named id, count, baseline, x and y, or a usual synonym, become the
    nodes and their ``count``, ``baseline`` and ``pos``. Other columns become attributes.
    Without ids, rows with the same coordinates are one node.
    ``G.graph["notes"]`` says what was understood and left out, and so does every result.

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
        The column for a role: "id", "count", "baseline", "x", "y", "date" or "name". The date may
        be a list of columns, such as ``["year", "week"]``, and the baseline an attribute of the
        graph in `edges`.
    streams : sequence of str
        Several columns of counts, which become attributes of the same names.
    strata : sequence of str
        Columns such as age group, for a table with several rows a place. A population then
        becomes the expected count, adjusted for them.
    kind : {"count", "measurement", "alarm", "p-value"}, optional
        What the values are. Within a step, counts are summed, measurements averaged and alarms
        or-ed. An absent row is a count of 0, but otherwise no data. By default they are counts,
        which may be negative.
    partial : bool
        Whether the values are readings that only some nodes have, as for `Sensor`.
    allow_missing : bool
        Leave out rows without a node, and keep nodes and cells without a value as NaN. The graph
        remembers it, so a scan need not be told again.
    cumulative : bool
        Whether the counts are running totals, whose differences are wanted.
    negative : {"refuse", "zero"}, optional
        What to do with negative counts, which are corrections as a rule.
    blank : {"zero"}, optional
        Read empty cells and dashes as 0.
    line_list : bool
        Whether each row is one case, for a table in which that is in doubt.
    stray_dates : {"keep"}, optional
        By default a few rows whose dates are far from all others are left out, with a warning.
    revises : (date, date), optional
        The first and last steps that a monitor has seen. Between them, a node without a row in a
        table of counts gets NaN, which leaves the monitor's value.
    p_scale : {"log10", "z", "z-high", "z-low"}, optional
        Read p-values from -log10 p; or from z-scores, on both sides or on one.
    merge : {"least", "sidak"}, optional
        Give an id with several p-values the least; or that, corrected for their number.
    ends : (str, str), optional
        The edge list's two columns of ids, by name or by number from 1.
    edge_weight : str, optional
        The edge list's column of confidences, which becomes the edge attribute of that name.
    min_edge_weight : float, optional
        Drop the edges whose confidence is below this.
    graph_id, prefix : str, optional
        Needed only where the join is in doubt: the graph's attribute that holds the table's ids,
        and what the table's tags have before an id, such as ``"P_"``.
    lonlat : bool, optional
        Whether x and y are longitude and latitude. By default, if the columns are named so.
    snap : float, optional
        Points without ids are counted into the polygons or streets of `edges`, if they lie within
        this distance of one; km for longitude and latitude. By default they must lie in a polygon,
        or within the median street's length of a street.
    knn, radius, delaunay : optional
        Join the nodes by their coordinates in this way. ``delaunay=False`` adds no edges.
    step : str, optional
        Merge the series into steps such as "15min", "hour", "day", "week", "2week", "month" or
        "year". Steps that the data covers only in part are left out. By default the dates decide.
    weeks : {"iso", "mmwr"}, optional
        The calendar of numbered weeks. By default their name and the 53rd weeks decide.
    dayfirst, decimal, encoding, sheet : optional
        Needed only where the file does not tell: whether 01/02/2024 is in February, the decimal
        mark, the code page, and the workbook's sheet.

    Raises
    ------
    InputError
        With the file, line and column of whatever is wrong or ambiguous.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("weeks", weeks, (None, "iso", "mmwr"))
    check_choice("stray_dates", stray_dates, (None, "keep"))
    if snap is not None:
        check_number("snap", snap)
    log, dialect = ReadingLog(), Dialect(encoding, decimal, sheet, weeks)
    roles = Columns(columns or {}, _names(streams), _names(strata), kind)
    meaning = Meaning(log, kind, partial, allow_missing, cumulative, negative, blank)
    pvalues.check_options(meaning, p_scale, merge)
    known = [*roles.known, *(pvalues.NAMES if kind == "p-value" else ())]
    tables = [
        (partial and read_samples(path, encoding)) or read_data(path, known, dialect, log)
        for path in (nodes, series)
        if path
    ]
    edges, timed = opened(edges, encoding, allow_missing), bool(step or timed or cumulative)
    roles = with_own_baseline(edges, roles, tables)
    roles.check_named(tables)
    if kind == "p-value":
        roles = pvalues.with_column(tables[-1], roles, p_scale)
        tables[-1] = pvalues.converted(tables[-1], roles, meaning, p_scale)
    points = PointReader(
        Assembler(roles, meaning, prefix), timed, line_list, lonlat, snap, graph_id
    )
    if not series:
        tables[0] = points.read(tables[0], getattr(edges, "graph", None), edges is not None)
        roles, line_list = points.roles, points.line_list
    if points.counted:
        graph_id, lonlat = points.graph_id, None
    elif snap is not None:
        raise InputError("--snap (snap=) needs points without ids, and polygons or streets")
    reader = Reader(roles, meaning, Assembler(roles, meaning, prefix), dialect, edge_weight)
    timed = (timed or line_list) and not series
    graph, first, source = reader.joined(tables[0], edges, timed, bool(series), ends, graph_id)
    first = pvalues.merged(first, roles, meaning, merge)
    positioned = reader.describe_nodes(graph, first, source, lonlat)
    if points.controls:
        remember(graph, score="bernoulli")
    if series or first.layout != "nodes":
        later = reader.later(graph, tables[1], source) if series else first
        timing = {"step": step, "keeps_strays": bool(stray_dates), "revises": revises}
        recorder = Recorder(roles, meaning, dayfirst, line_list)
        reader.add_series(graph, later, source, recorder, **timing)
    if allow_missing or partial or log.gaps or not meaning.counts:
        remember(graph, allow_missing=True)
    if delaunay is None and edges is None and positioned and knn is None and radius is None:
        delaunay = len(graph) <= _AUTO_DELAUNAY
        if not delaunay:
            log.warn(f"{short(nodes)}: no edges were made; pass knn=, radius= or delaunay=.")
    graph = link(log.attach(graph), knn, radius, bool(delaunay))
    return without_weak_edges(graph, edge_weight, min_edge_weight)


def _names(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
