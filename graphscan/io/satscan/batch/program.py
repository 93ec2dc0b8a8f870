"""Which files a parameter file asks for, and writing all of them or none."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath

from graphscan.data.files import writing
from graphscan.errors import InputError
from graphscan.io.satscan import parameters as prm
from graphscan.io.satscan.batch import formats
from graphscan.io.satscan.batch.geometry import Geometry
from graphscan.io.satscan.batch.outcome import BatchRun
from graphscan.io.satscan.batch.summary import summary
from graphscan.io.satscan.batch.tables import BatchTables
from graphscan.io.satscan.settings import Settings

_SWITCHES = {  # each ends in ASCII or DBase
    "col": "MostLikelyClusterEachCentroid",
    "sci": "MostLikelyClusterCaseInfoEachCentroid",
    "gis": "CensusAreasReportedClusters",
    "rr": "IncludeRelativeRisksCensusAreas",
    "llr": "SaveSimLLRs",
}
_MAPPED = "col", "gis"
_UNDONE = (
    *("OutputGoogleMaps", "OutputCartesianGraph", "OutputTemporalGraphHTML", *prm.FOLLOW_UPS),
    *("EmailAlwaysSummary", "EmailCutoffSummary", "EmailResultsSummary", "CustomEmail"),
)


@dataclass
class Program:
    settings: Settings
    name: str  # with its version

    def __post_init__(self) -> None:
        """All is read and checked here, before any work."""
        self.translation = prm.Translation(self.settings)
        self.arguments = self.translation.arguments()
        self.geometry = Geometry(self.translation.geography)
        inputs = [*self.settings.files, *filter(None, [self.settings.path])]
        for path in (self.main, *map(self.path, self._endings())):
            if path.exists() and not path.is_file():
                raise InputError(f"cannot write {path}: it is not a regular file")
            if path.exists() and any(map(path.samefile, inputs)):
                raise InputError(f"cannot write {path}: it is an input too; change ResultsFile")

    @cached_property
    def main(self) -> Path:
        """Another computer's Windows path stands for its last part, beside the parameter file."""
        settings, written = self.settings, self.settings.text("ResultsFile").strip('"')
        if not Path(written).name:
            settings.fail("ResultsFile", "it names the files to write")
        foreign = (name := PureWindowsPath(written).name) != Path(written).name
        places = [settings.folder / name] if foreign else settings.places("ResultsFile")
        found = next((each for each in places if each.parent.is_dir()), None)
        return found or settings.fail("ResultsFile", "there is no such folder")

    def path(self, ending: str) -> Path:
        return self.main.with_name(self.main.stem + ending)

    def _maps(self, switch: str) -> bool:
        return self.settings.on(switch) and self.geometry.lonlat

    def _tables(self, kind: str) -> list[str]:
        translation = self.translation
        no_risks = translation.geography.pooled or translation.model in (
            prm.ORDINAL,
            prm.MULTINOMIAL,
        )
        names = [name for name, switch in _SWITCHES.items() if self.settings.on(switch + kind)]
        names += _MAPPED if kind == "DBase" and self._maps("OutputShapefiles") else ()
        return [name for name in dict.fromkeys(names) if not (name == "rr" and no_risks)]

    @property
    def _globe(self) -> str | None:
        ending = ".kmz" if self.settings.on("CompressKMLtoKMZ") else ".kml"
        return ending if self._maps("OutputGoogleEarthKML") else None

    def _endings(self) -> Iterator[str]:
        """Of all that may be written beside the main file."""
        yield from (f".{name}.txt" for name in self._tables("ASCII"))
        yield from (f".{name}.{end}" for name in self._tables("DBase") for end in ("dbf", "cpg"))
        for name in _MAPPED if self._maps("OutputShapefiles") else ():
            yield from (f".{name}.{end}" for end in ("shp", "shx", "prj"))
        yield from filter(None, [self._globe])

    @property
    def remarks(self) -> list[str]:
        """On what was asked for in vain."""
        on = self.settings.on
        said = [f"{name} is ignored, as graphscan lacks it." for name in filter(on, _UNDONE)]
        unmapped = () if self.geometry.lonlat else ("OutputShapefiles", "OutputGoogleEarthKML")
        return said + [f"{name} needs latitudes and longitudes." for name in filter(on, unmapped)]

    def run(self) -> BatchTables:
        if self.main in map(self.path, self._endings()):
            self.settings.fail("ResultsFile", "one of the other results has that name")
        tables = BatchTables(BatchRun.of(self.translation, self.arguments))
        contents = {self.path(end): content for end, content in self._contents(tables)}
        names = [path.name for path in (self.main, *contents)]
        contents[self.main] = summary(tables, self.name, names, self.remarks).encode()
        with ExitStack() as drafts:
            for path, content in contents.items():
                drafts.enter_context(writing(path)).write_bytes(content)
        return tables

    def _contents(self, tables: BatchTables) -> Iterator[tuple[str, bytes]]:
        headers, result = self.settings.on("PrintAsciiColumnHeaders"), tables.run.result
        for name in self._tables("ASCII"):
            yield f".{name}.txt", formats.as_text(getattr(tables, name), headers, result.replicates)
        for name in self._tables("DBase"):
            files = formats.as_dbase(
                getattr(tables, name), self._shapes(tables, name), name == "col"
            )
            yield from ((f".{name}{end}", content) for end, content in files.items())
        if self._globe:
            kml = self._kml(tables)
            yield self._globe, formats.zipped(kml) if self._globe == ".kmz" else kml

    def _shapes(self, tables: BatchTables, name: str) -> list | None:
        if name not in _MAPPED or not self._maps("OutputShapefiles"):
            return None
        if name == "col":
            return [self.geometry.outline(each.cluster) for each in tables.run.reported]
        return [self.geometry.position(row["LOC_ID"]) for row in tables.gis.rows]

    def _kml(self, tables: BatchTables) -> bytes:
        dotted, rows = self.settings.on("IncludeClusterLocationsKML", True), []
        for each, row in zip(tables.run.reported, tables.col.rows, strict=True):
            points = {node: self.geometry.position(node) for node in row["members"] if dotted}
            drawn = {
                "direction": each.cluster.direction,
                "ring": self.geometry.outline(each.cluster),
            }
            rows.append(row | drawn | {"points": points})
        return formats.as_kml(
            self.main.stem, rows, tables.col.columns, tables.run.result.replicates
        )
