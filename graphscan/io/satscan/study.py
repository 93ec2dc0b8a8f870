"""SaTScan's case, control, population and coordinate files."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import networkx as nx
import numpy as np

from graphscan.data.facts import remember
from graphscan.data.files import FilePath
from graphscan.data.wording import listing, when
from graphscan.errors import InputError, check_choice
from graphscan.io.log import ReadingLog, short
from graphscan.io.satscan import files, persontime, timeline
from graphscan.io.satscan.individuals import Individuals
from graphscan.io.satscan.risks import KnownRisks
from graphscan.io.satscan.sources import beside
from graphscan.io.satscan.timeline import Timeline
from graphscan.io.tables import labels, strata
from graphscan.io.tables.cells import Table
from graphscan.solvers.arrays import Floats, Ints


def read_satscan(
    cases: FilePath,
    coordinates: FilePath | None = None,
    *,
    population: FilePath | None = None,
    controls: FilePath | None = None,
    lonlat: bool | None = None,
    covariates: Literal["adjust", "sum", "split"] = "adjust",
    step: str | None = None,
    measurements: bool = False,
    study_period: tuple[Any, Any] | None = None,
    leave_out: Collection[Literal["dates", "places"]] = (),
    encoding: str | None = None,
) -> nx.Graph:
    """Read SaTScan's input files into a graph, joined by `graphs.delaunay`.

    With a population file, ``baseline`` is the expected count, for `Kulldorff`. With a control
    file it is cases plus controls, for `Bernoulli`. With neither, ``count`` is a series, for
    `Permutation`. ``G.graph["notes"]`` says what was assumed, and so does a printed result.

    Parameters
    ----------
    cases : path
        Lines of id, cases, and optionally a date and covariates.
    coordinates, population, controls : path, optional
        By default the .geo, and the .pop or .ctl file, beside `cases`. Population is linear between
        its dates and flat beyond them. A year alone means 1 July, and a day the whole day. A place
        that a census lacks has 0 in it.
    lonlat : bool, optional
        Whether coordinates are latitude then longitude. By default they are if they can be.
    covariates : {"adjust", "sum", "split"}
        Adjust expected counts by indirect standardization, as SaTScan does, or sum over the
        covariates. Without a population file they are always summed over, with a warning. There
        "split" also keeps each combination's cases as an attribute, and lists those in
        ``G.graph["streams"]``. Passed as `Streams`, they adjust the permutation model.
    step : str, optional
        Keep time, in steps such as "day", "week", "month" or "year"; "auto" for the dates' own, or
        "generic" if they are plain numbers. Otherwise cases with a population or controls are
        totalled. "7generic" merges such numbers, and "3month back" counts from the period's end
        instead of by the calendar.
    measurements : bool
        Whether the third column is a measurement, as under the normal model. It becomes ``count``,
        which is a list where places have several. With `step`, it is the fourth, after the date.
    study_period : (start, end), optional
        Both inclusive. By default it runs from the first case to the last.
    leave_out : collection of {"dates", "places"}
        Leave out lines outside the study period, or of places without coordinates. By default they
        are refused.
    encoding : str, optional
    """
    check_choice("covariates", covariates, ("adjust", "sum", "split"))
    for each in leave_out:
        check_choice("each of leave_out", each, ("dates", "places"))
    coordinates = coordinates or beside(cases, ".geo")
    if not (population or controls or measurements):
        population, controls = beside(cases, ".pop"), beside(cases, ".ctl")
    if coordinates is None or (population and controls):
        raise InputError(
            f"{cases}: name the coordinates file (--coordinates), "
            "and at most one of population and controls (--population, --controls)"
        )
    log = ReadingLog()
    graph = files.linked(
        log.attach(files.places(files.read(coordinates, 3, encoding), lonlat, log))
    )
    outcome = "measurement" if measurements else None
    reading = Reading(covariates, step, None, outcome, study_period, leave_out, encoding)
    read_study(graph, coordinates, DataSet(cases, population, controls), reading)
    return graph


class DataSet(NamedTuple):
    cases: FilePath
    population: FilePath | None = None
    controls: FilePath | None = None


class Reading(NamedTuple):
    """The options of `read_satscan`, and what only a parameter file can say."""

    covariates: str
    step: str | None
    times: str | None  # what the third column holds: "dates", "generic" or "none"; None to guess
    outcome: str | None  # what a case's line ends in
    period: Any
    leave_out: Collection[str]
    encoding: str | None
    pooled: bool = False  # whether all ids stand for the graph's one node
    risks: KnownRisks | None = None


def read_study(graph: nx.Graph, source: Any, data: DataSet, reading: Reading) -> Timeline:
    """Put one data set on the places of a graph, which come from the file `source`."""
    log, (cases, population, controls), step = ReadingLog(), data, reading.step
    named = (short(each) for each in (cases, controls, population, source) if each)
    log.say(f"Read {', '.join(named)}.")
    tables = [
        _on_places(files.read(p, 2, reading.encoding), graph, reading, log)
        for p in (cases, controls)
        if p
    ]
    census = (
        _on_places(files.read(population, 3, reading.encoding), graph, reading, log)
        if population
        else None
    )
    kind = _time_column(tables, census, reading)
    if step and not kind:
        raise InputError(f"{cases}: there are no dates after the numbers of cases")
    if "dates" in reading.leave_out and kind and reading.period:
        inside = (
            timeline.within_period(each, reading.period, kind == "generic") for each in tables
        )
        why = "lie outside the study period"
        tables = [files.kept(*pair, why, log) for pair in zip(tables, inside, strict=True)]
    timed = bool(kind) and bool(step or not (population or controls or reading.outcome))
    line = _timeline(tables, kind, (step or "auto") if timed else None, reading.period, len(graph))
    study = _Study(tables, list(graph), source, line, 2 + bool(kind), log, reading.risks)
    if reading.outcome:
        study.add_individuals(graph, reading.outcome, timed)
    else:
        study.add_counts(graph, census, reading.covariates, timed)
        unpopulated = "bernoulli" if controls else "permutation"
        remember(graph, score="kulldorff" if population else unpopulated)
    if timed:
        study.describe_steps(log.say if reading.times else log.warn)
        graph.graph |= {"dates": line.names} | (
            {"last_days": line.last_days} if line.last_days else {}
        )
    log.attach(graph)
    return line


def _time_column(tables: list[Table], census: Table | None, reading: Reading) -> str | None:
    if reading.times is not None:
        lacking = reading.times == "none" or len(tables[0].names) < 3 + bool(reading.outcome)
        return None if lacking else reading.times
    if reading.outcome:
        return _kind_of_measured_time(tables[0], reading.step)
    return _kind_of_time(tables, census, reading.step)


def _on_places(table: Table, graph: nx.Graph, reading: Reading, log: ReadingLog) -> Table:
    if reading.pooled:
        return table.with_column(0, np.full(len(table), next(iter(graph)), object))
    return _placed(table, graph, log) if "places" in reading.leave_out else table


def _placed(table: Table, graph: nx.Graph, log: ReadingLog) -> Table:
    known = labels.positions(table.cells[:, 0], list(graph)) != labels.ABSENT
    return files.kept(table, known, "name places without coordinates", log)


def _timeline(
    tables: list[Table], kind: str | None, step: str | None, period: Any, nodes: int
) -> Timeline:
    if kind == "generic":
        length = step and int(
            step.removesuffix("generic") if _is_generic(step) and step[0].isdecimal() else 1
        )
        return timeline.generic(tables, length or None, period, nodes)
    return timeline.dated(tables, step, period, nodes) if kind else timeline.undated(tables, period)


def _is_generic(step: str | None) -> bool:
    return bool(re.fullmatch("([1-9][0-9]*)? ?generic", step or ""))


def _kind_of_measured_time(cases: Table, step: str | None) -> str | None:
    dated = len(cases.names) > 3 and files.dates(cases, 2)
    return "generic" if _is_generic(step) else "dates" if dated else None


def _kind_of_time(tables: list[Table], census: Table | None, step: str | None) -> str | None:
    """Whether the third column holds "dates", "generic" times, or no time."""
    cases = tables[0]
    if len(cases.names) < (len(census.names) if census else 3):
        return None
    numbers = files.whole_numbers(cases, 2)
    if _is_generic(step):
        return "generic"
    alone = census is None and len(tables) == 1  # then the column may be a model's own
    single = bool((cases.cells[:, 1] == "1").all())
    censored = len(cases.names) == 4 and set(cases.cells[:, 3]) <= {"0", "1"}
    if all(files.dates(table, 2) for table in tables if len(table.names) > 2):
        short_years = numbers is not None and numbers.max() < 100
        if not (alone and short_years and (single or censored)):
            return "dates" if all(len(table.names) > 2 for table in tables) else None
    elif numbers is not None:
        many = len(np.unique(numbers)) >= max(10, np.ptp(numbers) / 2) and not censored
        if census is not None or (many and not (alone and single)) or (step and not alone):
            return "generic"
    if census is not None:
        raise files.no_date(cases, 2)
    if alone and (numbers is not None or not any(c.isalpha() for c in cases.cells[0, 2])):
        raise InputError(
            f"{cases.where(0, 2)}: this column holds no dates. If it holds measurements, as under "
            "the normal model, use --score normal (measurements=True); if generic times, --step "
            "generic (step=). Ordinal and survival case files need a parameter file."
        )
    return None


@dataclass(frozen=True)
class _Study:
    tables: list[Table]
    nodes: Sequence[str]
    source: Any
    line: Timeline
    first_covariate: int
    log: ReadingLog
    risks: KnownRisks | None

    def rows(self, table: Table) -> Ints:
        return labels.match(table, 0, self.nodes, self.source)

    def total(self, number: int) -> Floats:
        total, table = np.zeros((len(self.nodes), len(self.line.names))), self.tables[number]
        np.add.at(total, (self.rows(table), self.line.steps[number]), files.amounts(table, 1))
        return total

    def add_individuals(self, graph: nx.Graph, outcome: str, timed: bool) -> None:
        """Measurements are one value a place where that is enough, and otherwise lists."""
        cases, shape = self.tables[0], (len(self.nodes), len(self.line.names))
        lines = Individuals(
            cases, self.rows(cases), self.line.steps[0], shape, self.first_covariate
        )
        for name, cells in lines.attributes(outcome).items():
            own = cells if timed else [row[0] for row in cells]
            if outcome == "measurement" and not timed and max(map(len, own)) <= 1:
                own = [(each or [np.nan])[0] for each in own]
            nx.set_node_attributes(graph, dict(zip(self.nodes, own, strict=True)), name)
        if outcome == "measurement":
            remember(graph, score="normal", allow_missing=True)

    def add_counts(
        self, graph: nx.Graph, census: Table | None, covariates: str, timed: bool
    ) -> None:
        cases, values = self.tables[0], {"count": self.total(0)}
        if census is not None:
            values["baseline"], people = self.expected(census, covariates != "sum")
            nx.set_node_attributes(
                graph, dict(zip(graph, people.tolist(), strict=True)), "population"
            )
        elif len(self.tables) > 1:
            values["baseline"] = values["count"] + self.total(1)
        if len(cases.names) > self.first_covariate:
            note, alone = f"Covariates in {short(cases.path)} are", len(values) == 1
            if census is not None and covariates != "sum":
                self.log.say(f"{note} adjusted for.")
            elif alone and covariates == "split":
                values |= (streams := self._streams())
                graph.graph["streams"] = tuple(streams)
            else:
                self.log.warn(f"{note} summed over, not adjusted for.")
        for name, rows in values.items():
            each = rows if timed else rows[:, 0].tolist()
            nx.set_node_attributes(graph, dict(zip(graph, each, strict=True)), name)

    def _streams(self) -> dict[str, Floats]:
        cases = self.tables[0]
        names = np.array(
            [" ".join(["count", *row]) for row in cases.cells[:, self.first_covariate :]]
        )
        lines = {str(name): names == name for name in np.unique(names)}
        return {
            name: replace(
                self,
                tables=[cases.rows(own)],
                line=replace(self.line, steps=[self.line.steps[0][own]]),
            ).total(0)
            for name, own in lines.items()
        }

    def describe_steps(self, tell: Callable[[str], None]) -> None:
        names, name = self.line.names, short(self.tables[0].path)
        self.log.say(
            f"{name} has {len(names):,} steps, from {when(names[0])} to {when(names[-1])}."
        )
        if absent := (np.bincount(self.line.steps[0], minlength=len(names)) == 0).sum():
            tell(f"{name} has no line for {absent} of the {len(names)} steps.")

    def _censuses(self, census: Table, edges: Floats | None) -> tuple[Ints, Floats]:
        """Each row's census, and the time that each census stands for in each step."""
        texts = census.cells[:, 1]
        if all(text.casefold() == "unspecified" for text in set(texts)):
            return np.zeros(len(census), np.int64), np.ones((1, 1)) if edges is None else np.diff(
                edges
            )[None]
        if self.line.generic and (times := files.whole_numbers(census, 1)) is not None:
            spans = np.c_[times, times + 1.0]
        else:
            near = 2000 if edges is None else 1970 + int(edges[0] / 365.25)
            if (found := files.dates(census, 1, near)) is None:
                raise files.no_date(census, 1)
            spans = persontime.census_spans(found[0])[found[1]]
        starts, first, which = np.unique(spans[:, 0], return_index=True, return_inverse=True)
        edges = np.array([starts[0], starts[-1] + 1]) if edges is None else edges
        return which.ravel(), persontime.exposures(spans[first], edges)

    def expected(self, census: Table, adjust: bool) -> tuple[Floats, Floats]:
        """Each stratum's cases, shared out by person-time; and each place's mean population."""
        cases, width = self.tables[0], len(census.names) - 3
        if len(cases.names) - self.first_covariate != width:
            raise InputError(f"{cases.path} and {census.path} have different numbers of covariates")
        tails = np.r_[census.cells[:, 3:], cases.cells[:, self.first_covariate :]]
        both = Table("", [""] * width, tails, np.arange(len(tails)), 0, None, None)
        own, theirs = np.split(strata.numbered(both, range(width * adjust)), [len(census)])
        edges = self.line.edges
        fine = self.risks.refined(edges) if self.risks and edges is not None else edges
        (which, time), rows = self._censuses(census, fine), self.rows(census)
        people = np.zeros((max(own.max(), theirs.max()) + 1, len(self.nodes), len(time)))
        np.add.at(people, (own, rows, which), files.amounts(census, 2))
        self._warn_of_gaps(census, rows, which)
        exposure, amounts = people @ time, files.amounts(cases, 1)
        nobody = (exposure.sum(axis=(1, 2))[theirs] == 0) | (
            exposure.sum(axis=(0, 2))[self.rows(cases)] == 0
        )
        if (nobody := nobody & (amounts > 0)).any():
            cases.fail(int(nobody.argmax()), 0, f"{census.path} has no population for these cases")
        by_stratum = np.bincount(theirs, amounts, len(people))
        rates = by_stratum / np.maximum(exposure.sum(axis=(1, 2)), 1e-300)
        expected = np.tensordot(rates, exposure, 1)
        if self.risks and edges is not None and fine is not None:
            raised = expected * self.risks.factors(self.nodes, fine, self.source)
            raised *= expected.sum() / (raised.sum() or 1.0)
            expected = np.add.reduceat(raised, np.searchsorted(fine, edges[:-1]), axis=1)
        return expected, exposure.sum(axis=(0, 2)) / time.sum()

    def _warn_of_gaps(self, census: Table, rows: Ints, which: Ints) -> None:
        listed = np.zeros((len(self.nodes), which.max() + 1), bool)
        listed[rows, which] = True
        if gaps := np.flatnonzero(listed.any(axis=1) & ~listed.all(axis=1)).tolist():
            shown = listing((repr(self.nodes[at]) for at in gaps), 60)
            self.log.warn(
                f"Some censuses of {short(census.path)} lack these places, which as in SaTScan "
                f"have a population of 0 then: {shown}."
            )
