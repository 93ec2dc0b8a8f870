"""A table of points, which needs no ids."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from graphscan.data.files import FilePath
from graphscan.io.tables import dates
from graphscan.io.tables.cells import Dialect, read_table
from graphscan.io.tables.columns import Columns


def read_points(
    path: FilePath, columns: Mapping[str, str], dialect: Dialect, dayfirst: bool | None
) -> dict[str, Any]:
    """The arrays "xy", "count", "baseline" and "dates"; None for those that the table lacks."""
    roles = Columns(columns)
    table = read_table(path, roles.known, dialect)
    roles.check_named([table])
    points: dict[str, Any] = {
        "xy": np.column_stack([table.numbers(roles.need(table, axis)) for axis in "xy"])
    }
    for role in ("count", "baseline"):
        column = roles.find(table, role)
        points[role] = None if column is None else table.numbers(column)
    column = roles.find(table, "date")
    return points | {"dates": None if column is None else dates.of_column(table, column, dayfirst)}
