"""SaTScan's parameter files, as the arguments of a scan."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from graphscan.data.facts import add_notes, facts_of, remember
from graphscan.data.files import FilePath
from graphscan.data.notes import Note
from graphscan.data.streams import Streams
from graphscan.engine.further import CENTER_RULES, Gini, Iterative
from graphscan.io.log import short
from graphscan.io.satscan import timeline
from graphscan.io.satscan.geography import Geography
from graphscan.io.satscan.individuals import CATEGORY
from graphscan.io.satscan.risks import KnownRisks
from graphscan.io.satscan.settings import Settings
from graphscan.io.satscan.study import DataSet, Reading, read_study
from graphscan.scores.base import Score
from graphscan.scores.bernoulli import Bernoulli
from graphscan.scores.categories import Multinomial, Ordinal
from graphscan.scores.kulldorff import Kulldorff
from graphscan.scores.normal import Normal
from graphscan.scores.permutation import Permutation
from graphscan.scores.survival import Survival
from graphscan.temporal.windows import Persistent

SPATIAL, TEMPORAL, RETROSPECTIVE, PROSPECTIVE, ONGOING_TEMPORAL = 1, 2, 3, 4, 6
POISSON, BERNOULLI, PERMUTATION, ORDINAL, EXPONENTIAL, NORMAL, MULTINOMIAL = 0, 1, 2, 3, 4, 5, 7
YEAR, MONTH, DAY, GENERIC = 1, 2, 3, 4

_OUTCOMES = {
    ORDINAL: "numbered category",
    EXPONENTIAL: "survival time",
    NORMAL: "measurement",
    MULTINOMIAL: "category",
}
_PLAIN = {BERNOULLI: Bernoulli, ORDINAL: Ordinal, EXPONENTIAL: Survival, NORMAL: Normal}
_UNITS = {
    YEAR: ("year", 365.25),
    MONTH: ("month", 365.25 / 12),
    DAY: ("day", 1),
    GENERIC: ("generic", 1),
}
_FREQUENCIES = {1: 1, 2: 7, 3: 365.25 / 12, 4: 365.25 / 4, 5: 365.25}  # in days
_CODES = {
    "MultipleCoordinatesType": "several coordinates for one place",
    "IsotonicScan": "the isotonic scan",
    "SimulatedDataMethodType": "replicates from a file or under an alternative",
}
FOLLOW_UPS = ("PerformStandardDrilldown", "PerformBernoulliDrilldown", "CalculateOliveira")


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
    arguments = Translation(settings).arguments()
    skipped = "".join(f", and so is {name}" for name in filter(settings.on, FOLLOW_UPS))
    note = f"The settings of {short(path)} for SaTScan's own output and email are ignored{skipped}."
    arguments["G"].graph["notes"] = (Note(note), *facts_of(arguments["G"]).notes)
    return arguments


@dataclass
class Translation:
    settings: Settings

    @cached_property
    def kind(self) -> int:
        ours = SPATIAL, TEMPORAL, RETROSPECTIVE, PROSPECTIVE, ONGOING_TEMPORAL
        return self.settings.code("AnalysisType", SPATIAL, ours, "scans for trends and seasons")

    @property
    def prospective(self) -> bool:
        return self.kind in (PROSPECTIVE, ONGOING_TEMPORAL)

    @cached_property
    def model(self) -> int:
        others = "the continuous Poisson, rank, uniform time and batched models"
        ours = POISSON, BERNOULLI, PERMUTATION, *_OUTCOMES
        model = self.settings.code("ModelType", POISSON, ours, others)
        if model == PERMUTATION and self.kind not in (RETROSPECTIVE, PROSPECTIVE):
            self.settings.fail("ModelType", "the permutation model needs a space-time analysis")
        return model

    @cached_property
    def geography(self) -> Geography:
        return Geography(self.settings, self.kind in (TEMPORAL, ONGOING_TEMPORAL))

    @cached_property
    def period(self) -> tuple[str, str]:
        settings = self.settings
        return settings.text("StartDate", "2000/1/1"), settings.text("EndDate", "2000/12/31")

    @cached_property
    def sets(self) -> list[str]:
        """What follows the names of each data set's files: nothing, 2, 3 and so on."""
        settings = self.settings
        named = (re.fullmatch("casefile([0-9]+)", key) for key in settings.entries)
        more = sorted((each[1] for each in named if each and settings.text(each[0])), key=int)
        if more and self.model in (ORDINAL, EXPONENTIAL, MULTINOMIAL):
            settings.lack(f"CaseFile{more[0]}", "several data sets under this model")
        return ["", *more]

    @property
    def adjusting(self) -> bool:
        return bool(self.settings.code("MultipleDataSetsPurposeType", 0, (0, 1), "that purpose"))

    @cached_property
    def aggregation(self) -> tuple[int, int]:
        """The unit of the steps, and how many make one."""
        if (unit := self.settings.whole("TimeAggregationUnits", 0)) not in _UNITS:
            self.settings.fail("TimeAggregationUnits", "a space-time analysis needs 1, 2, 3 or 4")
        return unit, self.settings.whole("TimeAggregationLength", 1, 1)

    def arguments(self) -> dict[str, Any]:
        if not self.settings.text("CaseFile"):
            self.settings.fail("CaseFile", "is this a parameter file of SaTScan?")
        self._check_lacking()
        score, running = self._score(), self._running() | self._further()
        search = self.geography.search(self._limits())
        graph = self.study[0]
        time = None if self.kind == SPATIAL else self._time()
        self.settings.check_rest()
        remember(graph, files=tuple(map(str, self.settings.files)))
        scan = {"G": graph, **self._data(graph), "score": score, "search": search, "time": time}
        return scan | running

    def _check_lacking(self) -> None:
        settings, switches = self.settings, {"PerformPowerEvaluation": "power evaluations"}
        if self.kind in (RETROSPECTIVE, PROSPECTIVE):
            switches["IncludePurelyTemporal"] = "purely temporal clusters in a space-time scan"
        if self.kind == PROSPECTIVE:
            switches["IncludePurelySpatial"] = "purely spatial clusters in a prospective scan"
        if self.prospective:
            switches["AdjustForEarlierAnalyses"] = "the adjustment for earlier analyses"
        for name in filter(settings.on, switches):
            settings.lack(name, switches[name])
        for name, what in _CODES.items():
            settings.code(name, 0, (0,), what)
        for name in FOLLOW_UPS:
            settings.on(name)

    @cached_property
    def study(self) -> tuple[nx.Graph, timeline.Timeline]:
        """The attributes of further data sets have their numbers after their names."""
        (graph, source), reading = self.geography.places, self._reading()
        bare = graph.copy() if self.sets[1:] else graph
        line = self._read(graph, source, "", reading)
        for number in self.sets[1:]:
            self._read(other := bare.copy(), source, number, reading)
            add_notes(graph, *facts_of(other).notes)
            if facts_of(graph).streams or facts_of(other).streams:
                self.settings.lack(f"CaseFile{number}", "covariates in several permuted data sets")
            for name in ("count", "baseline", "population"):
                nx.set_node_attributes(graph, nx.get_node_attributes(other, name), name + number)
        return graph, line

    def _read(
        self, graph: nx.Graph, source: Any, number: str, reading: Reading
    ) -> timeline.Timeline:
        settings, people = self.settings, f"PopulationFile{number}"
        even = self.model == POISSON and self.geography.pooled and not settings.text(people)
        data = DataSet(
            settings.file(f"CaseFile{number}"),
            settings.file(people) if self.model == POISSON and not even else None,
            settings.file(f"ControlFile{number}") if self.model == BERNOULLI else None,
        )
        line = read_study(
            graph, source, data, reading._replace(covariates="sum") if even else reading
        )
        if even and (edges := line.edges) is not None:  # cases are expected as time passes
            fine = reading.risks.refined(edges) if reading.risks else edges
            risks = (
                reading.risks.factors(list(graph), fine, "a temporal scan")[0]
                if reading.risks
                else 1
            )
            lengths = np.add.reduceat(np.diff(fine) * risks, np.searchsorted(fine, edges[:-1]))
            nx.set_node_attributes(graph, lengths, "baseline")
        return line

    def _reading(self) -> Reading:
        settings, precision = self.settings, self.settings.whole("PrecisionCaseTimes", YEAR)
        checks = {"dates": "StudyPeriodCheckType", "places": "GeographicalCoordinatesCheckType"}
        risks = None
        if self.model == POISSON and settings.on("UseAdjustmentsByRRFile"):
            path = settings.file("AdjustmentsByKnownRelativeRisksFilename")
            risks = KnownRisks.read(path, precision == GENERIC, settings.encoding)
        elif settings.on("UseAdjustmentsByRRFile"):
            settings.fail("UseAdjustmentsByRRFile", "known risks need the Poisson model")
        return Reading(
            covariates="split",
            step=self._step(),
            times={0: "none", GENERIC: "generic"}.get(precision, "dates"),
            outcome=_OUTCOMES.get(self.model),
            period=self.period if precision or self.model == POISSON else None,
            leave_out=[
                what for what, name in checks.items() if settings.code(name, 0, (0, 1), "it")
            ],
            encoding=settings.encoding,
            pooled=self.geography.pooled,
            risks=risks,
        )

    def _data(self, graph: nx.Graph) -> dict[str, Any]:
        if self.model in (ORDINAL, MULTINOMIAL):
            own = (name for name in next(iter(graph.nodes.values())) if name.startswith(CATEGORY))
            return {"count": Streams(list(own))}
        if not self.sets[1:]:
            streams = facts_of(graph).streams
            return {"count": Streams(list(streams)) if streams else "count"}
        count, baseline = (
            {f"set {number or 1}": name + number for number in self.sets}
            for name in ("count", "baseline")
        )
        data = {"count": Streams(count, combine="adjust" if self.adjusting else "multivariate")}
        return data | (
            {"baseline": Streams(baseline)} if self.model in (POISSON, BERNOULLI) else {}
        )

    def _step(self) -> str | None:
        if self.kind == SPATIAL:
            return None
        unit, length = self.aggregation
        return f"{length}{_UNITS[unit][0]}" + ("" if unit == GENERIC else timeline.BACK)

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
        ours = [0, 2] if trend == "stratified" else [0, 1, 2]
        ours = ours if self.model == POISSON and self.kind in (RETROSPECTIVE, PROSPECTIVE) else [0]
        by_node = bool(settings.code("SpatialAdjustmentType", 0, ours, "that adjustment here"))
        if self.model == POISSON:
            period = 7 if weekly else None
            return Kulldorff(direction=direction, trend=trend, period=period, by_node=by_node)
        if self.model == PERMUTATION:
            return Permutation(direction=direction, period=7 if weekly else 1)
        return (
            Multinomial() if self.model == MULTINOMIAL else _PLAIN[self.model](direction=direction)
        )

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

    def _limits(self) -> dict[str, Any]:
        settings, areas = self.settings, self.settings.whole("ScanAreas", 1)
        least = tuple(
            settings.whole(f"MinimumCasesIn{side}RateClusters", usual)
            for side, usual in (("High", 2), ("Low", 0))
        )
        areas = 1 if self.model == MULTINOMIAL else areas
        limits: dict[str, Any] = {"min_cases": least if areas == 3 else least[areas - 1]}
        for bit, side, name in ((1, "High", "min_risk"), (2, "Low", "max_risk")):
            if settings.on(f"RiskLimit{side}Clusters") and areas & bit:
                if self.model in _OUTCOMES:
                    settings.lack(f"RiskLimit{side}Clusters", "that limit under this model")
                limits[name] = settings.number(f"RiskThreshold{side}Clusters", 1)
        return limits

    def _time(self) -> Persistent:
        settings, (unit, length) = self.settings, self.aggregation
        most = settings.number("MaxTemporalSize", 50)
        if not settings.code("MaxTemporalSizeInterpretation", 0, (0, 1), "it"):
            most = math.floor(timeline.units_in(self.period, _UNITS[unit][0]) * most / 100)
        least = max(math.ceil(settings.number("MinimumTemporalClusterSize", 1) / length), 1)
        if most // length < least:
            settings.fail("MaxTemporalSize", "that is shorter than the shortest cluster")
        ongoing = self.prospective or settings.code("IncludeClusters", 0, (0, 1), "ranges of dates")
        whole = self.kind == RETROSPECTIVE and settings.on("IncludePurelySpatial")
        most = int(most // length)
        return Persistent(
            most, bool(ongoing), min_duration=least, every=self._every(), whole_period=whole
        )

    def _every(self) -> float:
        code = self.settings.code("ProspectiveFrequencyType", 0, range(6), "that frequency")
        if not (self.prospective and code):
            return 1
        unit, length = self.aggregation
        days = _FREQUENCIES[code] * self.settings.whole("ProspectiveFrequency", 1, 1)
        return days / (_UNITS[unit][1] * length)

    def _running(self) -> dict[str, Any]:
        settings, replicates = self.settings, self.settings.whole("MonteCarloReps", 999)
        method = ("satscan", "rank", "early", "gumbel")[
            settings.code("PValueReportType", 0, range(4), "it")
        ]
        method = method if replicates >= 99 else "rank"
        early = {"stop_after": settings.whole("EarlyTerminationThreshold", 50, 1)}
        random = settings.on("RandomlyGenerateSeed")
        return (early if method == "early" else {}) | {
            "replicates": replicates,
            "p_value": method,
            "max_p_value": 1 if replicates >= 99 else None,
            "seed": None if random else settings.whole("RandomSeed", 12345678),
            "n_jobs": settings.whole("NumberParallelProcesses", 0) or -1,
        }

    def _further(self) -> dict[str, Any]:
        settings = self.settings
        code = settings.code("CriteriaForReportingSecondaryClusters", 0, range(6), "that rule")
        rule, hierarchy = list(CENTER_RULES)[code], settings.on("ReportHierarchicalClusters", True)
        most = 500 if settings.whole("MonteCarloReps", 999) >= 99 else 10
        if settings.on("IterativeScan"):
            cutoff = settings.number("IterativeScanMaxPValue", 0.05)
            recurrence = self.prospective and cutoff > 1
            return {
                "further": Iterative(
                    min(self._every() * self.step_days / cutoff, 1) if recurrence else cutoff
                ),
                "max_clusters": settings.whole("IterativeScanMaxIterations", 10, 1),
            }
        adjusting = not self.sets[1:] or self.adjusting
        unequal = self.kind == SPATIAL and self.model not in (ORDINAL, MULTINOMIAL) and adjusting
        if unequal and settings.on("ReportGiniClusters"):
            return {"further": self._gini(rule if hierarchy else None), "max_clusters": most}
        return {"further": rule, "max_clusters": most if hierarchy or self.geography.pooled else 1}

    @property
    def step_days(self) -> float:
        """SaTScan's recurrence intervals are in days, or in generic units."""
        unit, length = self.aggregation
        return _UNITS[unit][1] * length

    def _gini(self, also: str | None) -> Gini:
        settings = self.settings
        shares = settings.numbers("SpatialMaxima", tuple(100 * each for each in Gini().shares))
        if not all(0 < each <= 100 for each in shares):
            settings.fail("SpatialMaxima", "expected percentages")
        return Gini(
            shares=[round(each / 100, 12) for each in shares],
            max_p_value=settings.number("GiniIndexClustersPValueCutOff", 0.05),
            also=also,
            every_share=bool(settings.code("GiniIndexClusterReportingType", 0, (0, 1), "it")),
        )
