"""Files of polygons, and single polygons made sound."""

import json
import os
from typing import Any

import numpy as np

from graphscan.data.files import FilePath, decode, read_bytes
from graphscan.errors import InputError, import_extra


def as_frame(polygons: Any) -> Any:
    geopandas = import_extra("geopandas", "geo")
    if isinstance(polygons, str | os.PathLike):
        if not os.path.isfile(path := polygons):
            raise InputError(f"{path}: No such file")
        try:
            polygons = _read_geojson(path, geopandas)
            polygons = geopandas.read_file(os.path.abspath(path)) if polygons is None else polygons
        except InputError:
            raise
        except Exception as error:  # each of its engines has errors of its own
            raise InputError(f"{path}: this cannot be read as polygons ({error})") from error
    if isinstance(polygons, geopandas.GeoSeries):
        polygons = polygons.to_frame("geometry")
    if not isinstance(polygons, geopandas.GeoDataFrame) or polygons.empty:
        raise InputError("contiguity needs a GeoDataFrame or a file with at least one polygon")
    return polygons


def _read_geojson(path: FilePath, geopandas: Any) -> Any:
    """A FeatureCollection, or None. GDAL drops numeric ids, and features that it finds odd."""
    if not str(path).lower().removesuffix(".gz").endswith("json"):
        return None
    content = json.loads(decode(read_bytes(path), path)[0])
    if not isinstance(content, dict) or "features" not in content:
        return None
    import pandas as pd

    shape, features = import_extra("shapely.geometry", "geo").shape, content["features"]
    frame = pd.DataFrame([each.get("properties") or {} for each in features], dtype=object)
    frame = frame.reindex(range(len(features))).drop(columns="geometry", errors="ignore")
    if any("id" in each for each in features):
        name = "feature id" if "id" in map(str.casefold, frame.columns) else "id"
        frame[name] = pd.Series([each.get("id") for each in features], dtype=object)
    shapes = [each.get("geometry") and shape(each["geometry"]) for each in features]
    crs = (content.get("crs") or {}).get("properties", {}).get("name", "EPSG:4326")
    return geopandas.GeoDataFrame(frame, geometry=shapes, crs=crs)


def sound(shapes: Any) -> Any:
    """Valid shapes, without the lines that repairing a spike leaves."""
    shapely = import_extra("shapely", "geo")
    shapes = shapely.make_valid(shapes)
    for at in np.flatnonzero(
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        shapes[at] = shapely.union_all([part for part in shapes[at].geoms if part.area > 0])
    return shapes


def eastward(shape: Any) -> Any:
    """In degrees: one piece, where the date line cuts a shape in two or runs through it."""
    west, _, east, _ = shape.bounds
    if east - west <= 180 or west >= 0:
        return shape
    shapely = import_extra("shapely", "geo")
    moved = shapely.transform(shape, lambda xy: xy + np.outer(xy[:, 0] < 0, (360, 0)))
    return moved if moved.bounds[2] - moved.bounds[0] < 180 else shape


def center(shape: Any, lonlat: bool) -> tuple[float, float]:
    whole = eastward(shape) if lonlat else shape
    x, y = whole.centroid.coords[0][:2]
    return x - 360 * (whole is not shape and x > 180), y


def on_the_globe(shape: Any) -> Any:
    """As RFC 7946 wants it: within ±180°, cut at the date line, outer rings counterclockwise."""
    shapely, orient = import_extra("shapely", "geo"), import_extra("shapely.ops", "geo").orient
    pieces, shape = [], eastward(shape)
    if shape.bounds[0] < -180 or shape.bounds[2] > 180:
        for turn in (-360, 0, 360):
            moved = shapely.make_valid(
                shapely.transform(shape, lambda xy, by=turn: xy + np.array([by, 0]))
            )
            pieces.append(shapely.intersection(moved, shapely.box(-180, -90, 180, 90)))
        shape = shapely.union_all([piece for piece in sound(np.array(pieces)) if piece.area > 0])
    return orient(shape)
