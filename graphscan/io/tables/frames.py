"""Tables whose cells have types: Parquet, and layers of points."""

import datetime
import io
import re
from typing import Any

import numpy as np
import pandas as pd

from graphscan.data.files import FilePath
from graphscan.errors import InputError, import_extra
from graphscan.graphs import maps
from graphscan.io.tables import numbers
from graphscan.io.tables.cells import Table, key_of

_LAYERS = re.compile(r"(?i)\.(shp|gpkg|geojson|json)(\.gz)?$")
_AXES = {"x", "y", "lon", "lat", "lng", "long", "longitude", "latitude"}


def cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return "" if pd.isna(value) else value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):  # with an exponent, 1.234 cannot pass for thousands
        exact = "" if value != value else repr(float(value))
        return exact + "e0" if numbers.AMBIGUOUS.fullmatch(exact) else exact
    return "" if value is None or value is pd.NA else str(value).strip()


def read_frame(path: FilePath, data: bytes) -> Table | None:
    """None if the file is of another kind. A row's line is its number from 1."""
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        frame = _parquet(path, data)
    elif _LAYERS.search(str(path)):
        frame = maps.as_frame(path)
    else:
        return None
    crs = getattr(frame, "crs", None)
    frame = _with_coordinates(frame) if hasattr(frame, "total_bounds") else frame
    if frame.empty:
        raise InputError(f"{path}: the table is empty")
    cells = np.column_stack([_texts(frame.iloc[:, at]) for at in range(frame.shape[1])])
    lines = np.arange(1, len(frame) + 1)
    return Table(path, list(map(str, frame.columns)), cells, lines, 0, None, ".", crs=crs)


def _texts(column: Any) -> Any:
    try:
        codes, values = pd.factorize(column, use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # lists and the like
        codes, values = np.arange(len(column)), column
    whole = (
        int(x) if isinstance(x, float) and abs(x) < 1e15 and x % 1 == 0 else x
        for x in values.tolist()
    )
    return np.array([cell_text(each) for each in whole], object)[codes]


def _parquet(path: FilePath, data: bytes) -> Any:
    parquet = import_extra("pyarrow.parquet", "parquet")
    try:
        table = parquet.read_table(io.BytesIO(data))
        if b"geo" in (table.schema.metadata or ()):
            return import_extra("geopandas", "geo").read_parquet(io.BytesIO(data))
        frame = table.to_pandas(integer_object_nulls=True)
    except ImportError:
        raise
    except Exception as error:  # Arrow has no one kind of error
        raise InputError(f"{path}: this cannot be read as Parquet ({error})") from error
    return frame.reset_index(drop=not any(frame.index.names))


def holds_points(frame: Any) -> bool:
    return set(frame.geom_type.dropna()) == {"Point"}


def _with_coordinates(frame: Any) -> Any:
    """The points' own replace any columns of coordinates. Other shapes are a plain table."""
    plain = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    if not holds_points(frame):
        return plain
    x, y = frame.geometry.x.to_numpy(), frame.geometry.y.to_numpy()
    fits = not ((np.abs(x) > 360) | (np.abs(y) > 90)).any()  # GeoJSON claims degrees in any case
    names = ("lon", "lat") if frame.crs and frame.crs.is_geographic and fits else ("x", "y")
    plain = plain[[name for name in plain if key_of(str(name)) not in _AXES]]
    return plain.assign(**dict(zip(names, (x, y), strict=True)))
