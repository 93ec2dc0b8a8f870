"""The names in a parameter file that need no reading, and those that earlier versions used."""

import re

# Sections, and single settings, that bear only on SaTScan's own files, mail and speed
_OUTPUT_SECTIONS = (
    *("output", "output files", "temporal output", "other output", "additional output"),
    *("line list", "notifications", "run options", "system", "batchmode features"),
)
_OUTPUT = (
    "Results(File|Title)|Output.*|.*(ASCII|DBase|KML|KMZ)|Launch.*|.*Email.*|Print.*|.*Linelist.*"
    "|Report(Gumbel|ClusterRank)|ValidateParameters|TimeTrendConvergence|TemporalGraph.*|Version"
    "|SimulatedDataOutputFilename|DataSet[0-9]+-Name|ClusterSignificance.*|SuppressWarnings"
    "|LogRunToHistoryFile|ExecutionType|PValues2PrespecifiedLLRs|LLR[12]|CriticalValue.*"
)
# These matter only under a switch, which is read or refused itself.
_DEPENDENT = (
    "(Grid|Control|Population|MaxCirclePopulation|MultipleLocations|Coordinates)File[0-9]*"
    "|.*Filename|.*File(name|[0-9]*)-Source.*|Max.*Size.*(_Reported|File|Center)|Use.*_Reported"
    "|Interval.*Range|MultipleDataSetsPurposeType|PurposeLocationsNetworkFile|CoordinatesType"
    "|NonCompactnessPenalty|Ellipse.*|NumberOfEllipses|RiskThreshold.*|TimeTrend(Percentage|Type)"
    "|TimeStratifiedAdjLength|ProspectiveStartDate|IterativeScanMax.*|Drilldown.*|Polygons?[0-9]*"
    "|NumBootstrapReplications|OliveiraPvalueCutoff|.*Power.+|Gini.*|SpatialMaxima|Random.*"
    "|ReportGini(IndexCoefficents|Clusters)|ProspectiveFrequency.*|M..(imum)?Temporal.*"
    "|TimeAggregation.*|Include(Clusters|Purely.*)|StartDate|EndDate|TimeTrendAdjustmentType"
    "|AdjustFor(WeeklyTrends|EarlierAnalyses)|EarlyTerminationThreshold|SpatialAdjustmentType"
    "|UseAdjustmentsByRRFile|UseMetaLocationsFile|Use(Grid|Neighbors|LocationsNetwork)File"
    "|Use(DistanceFromCenter|MaxCirclePopulationFile)Option|UseReportOnlySmallerClusters"
    "|MaxSpatialSizeInPopulationAtRisk|SpatialWindowShapeType|IsotonicScan"
)
_RENAMED = {
    "intervalunits": "TimeAggregationUnits",
    "intervallength": "TimeAggregationLength",
    "sequentialscan": "IterativeScan",
    "sequentialscanmaxiterations": "IterativeScanMaxIterations",
    "sequentialscanmaxpvalue": "IterativeScanMaxPValue",
}
# Before version 7 there was one cap, whose kind a second setting gave.
_CAPS = (
    (None, "MaxSpatialSizeInPopulationAtRisk"),
    ("UseDistanceFromCenterOption", "MaxSpatialSizeInDistanceFromCenter"),
    ("UseMaxCirclePopulationFileOption", "MaxSpatialSizeInMaxCirclePopulationFile"),
)


def is_idle(name: str, section: str) -> bool:
    """Whether a setting that nothing has read cannot change the answer."""
    return section in _OUTPUT_SECTIONS or bool(re.fullmatch(f"(?i){_OUTPUT}|{_DEPENDENT}", name))


def todays(key: str, values: dict[str, str]) -> dict[str, str] | None:
    """What a setting of an earlier version amounts to; None if it is none of those."""
    value = values[key]
    if key in _RENAMED:
        return {_RENAMED[key]: value}
    if key == "earlysimulationtermination":
        return {"PValueReportType": "2"} if value.casefold() in ("y", "yes", "1") else {}
    if key in ("maxspatialsizeinterpretation", "maxreportedspatialsizeinterpretation"):
        return {} if value in ("0", "1", "2") else None
    if key not in ("maxgeographicsize", "maxreportedgeoclustersize"):
        return None
    kind = values.get("maxspatialsizeinterpretation", "0")
    if reported := key != "maxgeographicsize":
        kind = values.get("maxreportedspatialsizeinterpretation", kind)
    switch, size = _CAPS[int(kind) if kind in ("1", "2") else 0]
    own = {size.replace("SpatialSizeInMax", "SizeInMax") if reported else size: value}
    own |= {switch: "y"} if switch else {}
    return {f"{name}_Reported" if reported else name: text for name, text in own.items()}
