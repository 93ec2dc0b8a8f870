"""A table of points, which needs no ids."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from graphscan.data.files import FilePath
from graphscan.io.tables import timing
from graphscan.io.tables.columns import Columns
from graphscan.io.tables.reading import Dialect, read_table


def read_points(
    path: FilePath, columns: Mapping[str, Any], dialect: Dialect, dayfirst: bool | None
) -> dict[str, Any]:
    """The arrays "xy", "count", "baseline" and "dates"; None for those that the table lacks.

    "lonlat" says whether the coordinates are named so.
    """
    roles = Columns(columns)
    table = read_table(path, roles.known, dialect)
    roles.check_named([table])
    points: dict[str, Any] = {
        "xy": np.column_stack([table.numbers(roles.need(table, axis)) for axis in "xy"])
    }
    for role in ("count", "baseline"):
        column = roles.find(table, role)
        points[role] = None if column is None else table.numbers(column)
    columns_of_date, named = roles.times(table), "date" in roles.named
    times = columns_of_date and timing.read_times(table, columns_of_date, named, dayfirst)[0]
    points["lonlat"] = roles.is_longitude(table, roles.need(table, "x"))
    return points | {"dates": times.values if times else None}
