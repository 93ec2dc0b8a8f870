"""SaTScan's parameter files, as the arguments of a scan."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx

from graphscan.data.facts import facts_of, remember
from graphscan.data.files import FilePath
from graphscan.data.neighborhoods import Radius
from graphscan.data.notes import Note, Topic
from graphscan.data.space import EARTH_RADIUS
from graphscan.data.streams import Streams
from graphscan.engine.further import CENTER_RULES
from graphscan.io.log import short
from graphscan.io.satscan import timeline
from graphscan.io.satscan.settings import Settings
from graphscan.io.satscan.study import read_study
from graphscan.plans.search import Search
from graphscan.scores.base import Score
from graphscan.scores.bernoulli import Bernoulli
from graphscan.scores.kulldorff import Kulldorff
from graphscan.scores.normal import Normal
from graphscan.scores.permutation import Permutation
from graphscan.searches.circles import Circles
from graphscan.searches.ellipses import Ellipses
from graphscan.temporal.windows import Persistent

SPATIAL, RETROSPECTIVE, PROSPECTIVE = 1, 3, 4
POISSON, BERNOULLI, PERMUTATION, NORMAL = 0, 1, 2, 5
YEAR, MONTH, DAY, GENERIC = 1, 2, 3, 4

_UNITS = {
    YEAR: ("year", 365.25),
    MONTH: ("month", 365.25 / 12),
    DAY: ("day", 1),
    GENERIC: ("generic", 1),
}
_FREQUENCIES = {1: 1, 2: 7, 3: 365.25 / 12, 4: 365.25 / 4, 5: 365.25}  # in days
_THEIR_EARTH = 6367.0  # km
_SWITCHES = {
    "UseGridFile": "centers from a grid file",
    "UseLocationsNetworkFile": "network files",
    "UseNeighborsFile": "neighbors files",
    "UseMetaLocationsFile": "meta locations",
    "UseMaxCirclePopulationFileOption": "a cap by another population",
    "UseAdjustmentsByRRFile": "adjustments for known relative risks",
    "IterativeScan": "the iterative scan",
    "PerformPowerEvaluation": "power evaluations",
    "UseReportOnlySmallerClusters": "a smaller cap for reported clusters",
}
_CODES = {
    "MultipleCoordinatesType": "several coordinates for one place",
    "IsotonicScan": "the isotonic scan",
    "SpatialAdjustmentType": "spatial adjustments",
    "SimulatedDataMethodType": "replicates from a file or under an alternative",
}
_FOLLOW_UPS = ("PerformStandardDrilldown", "PerformBernoulliDrilldown", "CalculateOliveira")


def read_prm(path: FilePath, *, encoding: str | None = None) -> dict[str, Any]:
    """Read a SaTScan parameter file, and the files that it names.

    A setting that graphscan lacks, and that would change the answer, is refused by its name.

    Parameters
    ----------
    path : path
        The .prm file. Its other files are looked for where it says, and then beside it.
    encoding : str, optional

    Returns
    -------
    dict
        The arguments of `graphscan.scan`, the graph among them: ``gs.scan(**read_prm(path))``.
    """
    settings = Settings.read(path, encoding)
    if not settings.text("CaseFile"):
        settings.fail("CaseFile", "is this a parameter file of SaTScan 7 or later?")
    return _Translation(settings, encoding).arguments()


@dataclass
class _Translation:
    settings: Settings
    encoding: str | None

    @cached_property
    def kind(self) -> int:
        others = "purely temporal and seasonal scans, and scans for trends"
        return self.settings.code(
            "AnalysisType", SPATIAL, (SPATIAL, RETROSPECTIVE, PROSPECTIVE), others
        )

    @cached_property
    def model(self) -> int:
        others = "models other than Poisson, Bernoulli, permutation and normal"
        model = self.settings.code(
            "ModelType", POISSON, (POISSON, BERNOULLI, PERMUTATION, NORMAL), others
        )
        if model == PERMUTATION and self.kind == SPATIAL:
            self.settings.fail("ModelType", "the permutation model needs a space-time analysis")
        return model

    @cached_property
    def aggregation(self) -> tuple[int, int]:
        """The unit of the steps, and how many make one."""
        if (unit := self.settings.whole("TimeAggregationUnits", 0)) not in _UNITS:
            self.settings.fail("TimeAggregationUnits", "a space-time analysis needs 1, 2, 3 or 4")
        return unit, self.settings.whole("TimeAggregationLength", 1, 1)

    def arguments(self) -> dict[str, Any]:
        self._check_lacking()
        score, search, running = self._score(), self._search(), self._running()
        graph = self._graph()
        time = None if self.kind == SPATIAL else self._time()
        self.settings.check_rest()
        streams = facts_of(graph).streams
        count = Streams(list(streams)) if streams else "count"
        return {
            "G": graph,
            "count": count,
            "score": score,
            "search": search,
            "time": time,
        } | running

    def _check_lacking(self) -> None:
        settings, switches = self.settings, dict(_SWITCHES)
        if self.kind != SPATIAL:
            switches["IncludePurelyTemporal"] = "purely temporal clusters"
            switches["IncludePurelySpatial"] = "purely spatial clusters in a space-time scan"
        elif self.model in (POISSON, BERNOULLI):
            switches["ReportGiniClusters"] = "Gini clusters"
        if self.kind == PROSPECTIVE:
            switches["AdjustForEarlierAnalyses"] = "the adjustment for earlier analyses"
        for name in filter(settings.on, switches):
            settings.lack(name, switches[name])
        for name, what in _CODES.items():
            settings.code(name, 0, (0,), what)
        for name in settings.entries:
            if re.fullmatch("(case|control|population)file[0-9]+", name) and settings.text(name):
                settings.lack(name, "multiple data sets")

    def _graph(self) -> nx.Graph:
        settings, precision = self.settings, self.settings.whole("PrecisionCaseTimes", YEAR)
        needed = {POISSON: ("population", "PopulationFile"), BERNOULLI: ("controls", "ControlFile")}
        files = {"cases": "CaseFile", "coordinates": "CoordinatesFile"} | dict(
            filter(None, [needed.get(self.model)])
        )
        paths: dict[str, Any] = {role: settings.file(name) for role, name in files.items()}
        checks = {"dates": "StudyPeriodCheckType", "places": "GeographicalCoordinatesCheckType"}
        lenient: Any = [
            what for what, name in checks.items() if settings.code(name, 0, (0, 1), "it")
        ]
        period = settings.text("StartDate", "2000/1/1"), settings.text("EndDate", "2000/12/31")
        graph = read_study(
            paths["cases"],
            paths["coordinates"],
            paths.get("population"),
            paths.get("controls"),
            lonlat=bool(settings.code("CoordinatesType", 1, (0, 1), "such coordinates")),
            covariates="split",
            step=self._step(),
            times={0: "none", GENERIC: "generic"}.get(precision, "dates"),
            measurements=self.model == NORMAL,
            study_period=period if precision or self.model == POISSON else None,
            leave_out=lenient,
            encoding=self.encoding,
        )
        read = (note for note in facts_of(graph).notes if note.topic is not Topic.EDGES)
        ordered = nx.Graph(**graph.graph | {"notes": (Note(self._note()), *read)})
        remember(ordered, files=tuple(map(str, paths.values())))
        ordered.add_nodes_from(sorted(graph.nodes(data=True)))  # as SaTScan breaks ties
        ordered.add_edges_from(graph.edges)
        return ordered

    def _step(self) -> str | None:
        if self.kind == SPATIAL:
            return None
        unit, length = self.aggregation
        return f"{length}{_UNITS[unit][0]}" + ("" if unit == GENERIC else timeline.BACK)

    def _note(self) -> str:
        skipped = "".join(f", and so is {name}" for name in filter(self.settings.on, _FOLLOW_UPS))
        name = short(self.settings.path)
        return f"The settings of {name} for SaTScan's own output and email are ignored{skipped}."

    def _score(self) -> Score:
        settings, timed = self.settings, self.kind != SPATIAL
        direction: Any = (None, "high", "low", "both")[
            settings.code("ScanAreas", 1, (1, 2, 3), "it")
        ]
        weekly = timed and settings.on("AdjustForWeeklyTrends")
        if weekly and self.model not in (POISSON, PERMUTATION):
            settings.lack("AdjustForWeeklyTrends", "that adjustment under this model")
        if weekly and self.aggregation != (DAY, 1):
            settings.fail("AdjustForWeeklyTrends", "it needs a time aggregation of one day")
        trend = self._trend() if timed else None
        if self.model == POISSON:
            return Kulldorff(direction=direction, trend=trend, period=7 if weekly else None)
        if self.model == PERMUTATION:
            return Permutation(direction=direction, period=7 if weekly else 1)
        return (Bernoulli if self.model == BERNOULLI else Normal)(direction=direction)

    def _trend(self) -> Any:
        settings, ours = self.settings, (0, 2, 3, 4) if self.model == POISSON else (0,)
        code = settings.code("TimeTrendAdjustmentType", 0, ours, "that adjustment under this model")
        if code == 4:
            settings.code("TimeStratifiedAdjLength", 1, (0, 1), "strata of several steps")
        if code != 2:
            return {3: "fit", 4: "stratified"}.get(code)
        if (yearly := settings.number("TimeTrendPercentage", 0) / 100) <= -1:
            settings.fail("TimeTrendPercentage", "it must be above -100")
        unit, length = self.aggregation
        return (1 + yearly) ** (length * (1 if unit == GENERIC else _UNITS[unit][1] / 365.25)) - 1

    def _search(self) -> Search:
        settings = self.settings
        if not 0 < (share := settings.number("MaxSpatialSizeInPopulationAtRisk", 50)) <= 100:
            settings.fail("MaxSpatialSizeInPopulationAtRisk", "expected a percentage")
        shared = {"within": self._radius(), "max_share": share / 100, **self._limits()}
        if not settings.code("SpatialWindowShapeType", 0, (0, 1), "that shape"):
            return Circles(**shared)
        return Ellipses(
            penalty=settings.code("NonCompactnessPenalty", 1, (0, 1, 2), "it") / 2,
            ratios=settings.numbers("EllipseShapes", (1.5, 2, 3, 4, 5)),
            turns=tuple(map(int, settings.numbers("EllipseAngles", (4, 6, 9, 12, 15)))),
            **shared,
        )

    def _radius(self) -> Radius | None:
        """On the globe SaTScan measures straight through a slightly smaller sphere."""
        if not self.settings.on("UseDistanceFromCenterOption"):
            return None
        if (radius := self.settings.number("MaxSpatialSizeInDistanceFromCenter", 1)) < 0:
            self.settings.fail("MaxSpatialSizeInDistanceFromCenter", "it cannot be negative")
        if self.settings.whole("CoordinatesType", 1):
            radius = round(2 * EARTH_RADIUS * math.asin(min(radius / 2 / _THEIR_EARTH, 1)), 6)
        return Radius(radius)

    def _limits(self) -> dict[str, Any]:
        settings, areas = self.settings, self.settings.whole("ScanAreas", 1)
        least = tuple(
            settings.whole(f"MinimumCasesIn{side}RateClusters", usual)
            for side, usual in (("High", 2), ("Low", 0))
        )
        limits: dict[str, Any] = {"min_cases": least if areas == 3 else least[areas - 1]}
        for bit, side, name in ((1, "High", "min_risk"), (2, "Low", "max_risk")):
            if settings.on(f"RiskLimit{side}Clusters") and areas & bit:
                if self.model == NORMAL:
                    settings.lack(f"RiskLimit{side}Clusters", "limits on the mean")
                limits[name] = settings.number(f"RiskThreshold{side}Clusters", 1)
        return limits

    def _time(self) -> Persistent:
        settings, (unit, length) = self.settings, self.aggregation
        most = settings.number("MaxTemporalSize", 50)
        if not settings.code("MaxTemporalSizeInterpretation", 0, (0, 1), "it"):
            period = settings.text("StartDate"), settings.text("EndDate")
            most = math.floor(timeline.units_in(period, _UNITS[unit][0]) * most / 100)
        least = max(math.ceil(settings.number("MinimumTemporalClusterSize", 1) / length), 1)
        if most // length < least:
            settings.fail("MaxTemporalSize", "that is shorter than the shortest cluster")
        ongoing = self.kind == PROSPECTIVE or settings.code(
            "IncludeClusters", 0, (0, 1), "ranges of dates"
        )
        return Persistent(
            int(most // length), bool(ongoing), min_duration=least, every=self._every()
        )

    def _every(self) -> float:
        code = self.settings.code("ProspectiveFrequencyType", 0, range(6), "that frequency")
        if self.kind != PROSPECTIVE or not code:
            return 1
        unit, length = self.aggregation
        days = _FREQUENCIES[code] * self.settings.whole("ProspectiveFrequency", 1, 1)
        return days / (_UNITS[unit][1] * length)

    def _running(self) -> dict[str, Any]:
        settings, replicates = self.settings, self.settings.whole("MonteCarloReps", 999)
        method = ("satscan", "rank", "early", "gumbel")[
            settings.code("PValueReportType", 0, range(4), "it")
        ]
        rule = settings.code("CriteriaForReportingSecondaryClusters", 0, range(6), "that rule")
        further = (
            (500 if replicates >= 99 else 10)
            if settings.on("ReportHierarchicalClusters", True)
            else 1
        )
        return {
            "max_clusters": further,
            "further": list(CENTER_RULES)[rule],
            "replicates": replicates,
            "p_value": method if replicates >= 99 else "rank",
            "max_p_value": 1 if replicates >= 99 else None,
            "seed": None
            if settings.on("RandomlyGenerateSeed")
            else settings.whole("RandomSeed", 12345678),
            "n_jobs": settings.whole("NumberParallelProcesses", 0) or -1,
        }
