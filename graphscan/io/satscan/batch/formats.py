"""Result tables as text, dBase, shapefiles and KML."""

import html
import io
import math
import zipfile
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree as Xml

from graphscan.errors import InputError
from graphscan.io.satscan.batch.tables import ResultTable, Row
from graphscan.result.writers import xml_text

_TEXTS = {"LOC_ID": 30, "START_DATE": 16, "END_DATE": 16}  # each with its least width
_WHOLE = {"CLUSTER", "NUMBER_LOC", "DATASET", "CATEGORY", "RECURR_INT"}
_OBSERVED = {"OBSERVED", "CLU_OBS", "LOC_OBS"}  # whole unless the cases are not
_CHANCES = {"P_VALUE", "GBL_PVALUE"}
_SCORES = {"LLR", "TEST_STAT", "TST_STAT"}
_DEGREES = {"LATITUDE", "LONGITUDE", "LOC_LAT", "LOC_LONG"}
_PLANAR = {"X", "Y", "Z1", "LOC_X", "LOC_Y", "LOC_Z1"}
_PEOPLE = {"POPULATION", "CLU_POP", "LOC_POP"}
_WGS_84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
    'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
)
_COLORS = {"high": "2b18b2", "low": "ac6621"}  # blue, green and red, as KML has them


def real(value: float, digits: int) -> str:
    """With so many decimals, or below 1 so many significant digits."""
    if abs(value) < 1e-20:
        return "0"
    more = max(-math.floor(math.log10(abs(value))) - 1, 0)
    return f"{value:.{min(digits + more, 17)}f}"


def cell(column: str, value: Any, replicates: int) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"' if len(value.split()) != 1 else value
    if isinstance(value, bool):
        return "T" if value else "F"
    if column in _WHOLE or (column in _OBSERVED and value % 1 == 0):
        return f"{value:.0f}"
    if column in _PLANAR or column in _DEGREES:
        return f"{value:.12g}" if column in _PLANAR else f"{value:.6f}"
    usual = 1 if column == "PCT_CASES" else 6 if column in _SCORES else 2
    return real(value, len(str(replicates)) if column in _CHANCES else usual)


def as_text(table: ResultTable, headers: bool, replicates: int) -> bytes:
    lines = [
        [cell(name, row.get(name), replicates) for name in table.columns] for row in table.rows
    ]
    lines = [table.columns, *lines] if headers else lines
    widths = [max(19, *map(len, column)) for column in zip(*lines, strict=True)]
    padded = (" ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in lines)
    return "".join(padded).encode()


def _field(column: str, values: list[Any]) -> tuple[str, int, int]:
    if column in _TEXTS:
        if (width := max([_TEXTS[column], *(len(each.encode()) for each in values)])) > 254:
            raise InputError("dBase cannot hold an id of over 254 bytes; shorten it")
        return "C", width, 0
    if column == "GINI_CLUST":
        return "L", 1, 0
    whole = column in _WHOLE or (column in _OBSERVED and all(each % 1 == 0 for each in values))
    return "N", 19, 0 if whole else 17 if column in _CHANCES else 2 if column in _PEOPLE else 10


def as_dbase(
    table: ResultTable, shapes: Sequence[Any] | None = None, areas: bool = False
) -> dict[str, bytes]:
    """The files by their endings. With `shapes`, points or rings, they make a shapefile."""
    import shapefile

    files: dict[str, Any] = {
        end: io.BytesIO() for end in ("dbf", *(() if shapes is None else ("shp", "shx")))
    }
    fields = [_field(name, [row.get(name) for row in table.rows]) for name in table.columns]
    kind: Any = shapefile.POLYGON if areas else shapefile.POINT
    with shapefile.Writer(**files, shapeType=kind) as writer:
        for name, field in zip(table.columns, fields, strict=True):
            writer.field(name, *field)
        for row in table.rows:
            values = zip(map(row.get, table.columns), fields, strict=True)
            writer.record(*(round(x) if x and field == ("N", 19, 0) else x for x, field in values))
        for shape in shapes or ():
            writer.poly([shape]) if areas else writer.point(*shape)
    written = {f".{end}": file.getvalue() for end, file in files.items()}
    plain = all(row.get("LOC_ID", "").isascii() for row in table.rows)
    written |= {} if plain else {".cpg": b"UTF-8"}
    return written | ({} if shapes is None else {".prj": _WGS_84.encode()})


def _add(parent: Xml.Element, path: str, text: str | None = None) -> Xml.Element:
    for tag in path.split("/"):
        parent = Xml.SubElement(parent, tag)
    parent.text = text and xml_text(text)
    return parent


def as_kml(name: str, clusters: Sequence[Row], columns: Sequence[str], replicates: int) -> bytes:
    """Each cluster's row also has its "direction", "ring" and "points", which are by place."""
    root = Xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", name)
    for direction, color in _COLORS.items():
        (style := _add(document, "Style")).set("id", direction)
        _add(style, "LineStyle/color", f"ff{color}")
        _add(style, "PolyStyle/color", f"40{color}")
    for row in clusters:
        mark = _add(document, "Placemark")
        _add(mark, "name", str(row["CLUSTER"]))
        lines = (f"{key}: {html.escape(cell(key, row.get(key), replicates))}" for key in columns)
        _add(mark, "description", "<br>".join(lines))  # which viewers read as HTML
        _add(mark, "styleUrl", f"#{row['direction']}")
        ring = " ".join(f"{lon:.6f},{lat:.6f}" for lon, lat in row["ring"])
        _add(mark, "Polygon/outerBoundaryIs/LinearRing/coordinates", ring)
    for row in (each for each in clusters if each["points"]):
        folder = _add(document, "Folder")
        _add(folder, "name", f"Places in cluster {row['CLUSTER']}")
        for place, (lon, lat) in row["points"].items():
            _add(mark := _add(folder, "Placemark"), "name", place)
            _add(mark, "Point/coordinates", f"{lon:.6f},{lat:.6f}")
    Xml.indent(root)
    return Xml.tostring(root, "utf-8", xml_declaration=True)


def zipped(kml: bytes) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml)
    return packed.getvalue()
