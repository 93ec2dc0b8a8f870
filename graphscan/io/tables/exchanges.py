"""A table of dated events between two parties."""

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from graphscan.data.files import FilePath
from graphscan.errors import InputError, check_choice
from graphscan.graphs.exchanges import events
from graphscan.io.log import ReadingLog, short
from graphscan.io.tables import edges, layouts, timing
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.reading import Dialect
from graphscan.io.tables.stages import read_data

_PARTIES = (
    *edges.ENDS,
    *(("sender", "recipient"), ("sender", "receiver"), ("caller", "callee")),
    ("origin", "destination"),
)


def read_events(
    path: FilePath,
    *,
    ends: Sequence[str | int] | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    line_list: bool = False,
    step: str | None = None,
    last: int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> nx.Graph:
    """Read rows of source, target and date, such as messages or trips, as `graphs.events` does.

    Each row is one event, unless there is a column of counts.

    Parameters
    ----------
    path : path
    ends : (str, str), optional
        The two columns of parties, by name or by number from 1.
    columns : mapping, optional
        The column for "date" or "count", if it has no usual name.
    line_list : bool
        Count each row as one event even if there is a column of counts.
    step, last : optional
        As for `graphs.events`.
    dayfirst, decimal, encoding, sheet : optional
        As for `read_tables`.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    roles, log, dialect = Columns(columns or {}), ReadingLog(), Dialect(encoding, decimal, sheet)
    table = read_data(path, [*roles.known, *sum(_PARTIES, ()), *map(str, ends or ())], dialect, log)
    roles.check_named([table])
    parties = edges.headed_ends(table, ends, _PARTIES)
    dated = roles.times(table) or layouts.dated_columns(table, roles) or [roles.need(table, "date")]
    times, used = timing.read_times(table, dated, "date" in roles.named, dayfirst)
    counted = None if line_list else roles.find(table, "count")
    log.say(
        f"{short(path)} gives events between {' and '.join(map(table.called, parties))}, dated by "
        f"{' and '.join(map(table.called, used))}, with "
        + ("one in each row." if counted is None else f"their number in {table.called(counted)}.")
    )
    count: Any = None if counted is None else table.numbers(counted)
    sources, targets = map(table.texts, parties)
    try:
        graph = events(sources, targets, times.values, count, step=step, last=last)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    graph.graph["notes"] = (*log.notes, *graph.graph["notes"])
    return graph
