"""SaTScan's case, control, population and coordinate files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import networkx as nx
import numpy as np

from graphscan.data.files import FilePath
from graphscan.data.wording import listing, when
from graphscan.errors import InputError, check_choice
from graphscan.io.report import Report, short
from graphscan.io.satscan import files, persontime, timeline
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
    covariates: Literal["adjust", "sum"] = "adjust",
    step: str | None = None,
    measurements: bool = False,
    study_period: tuple[Any, Any] | None = None,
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
    covariates : {"adjust", "sum"}
        Adjust expected counts by indirect standardization, as SaTScan does, or sum over the
        covariates. Without a population file they are always summed over, with a warning.
    step : str, optional
        Keep time, in steps such as "day", "week", "month" or "year"; "auto" for the dates' own, or
        "generic" if they are plain numbers. Otherwise cases with a population or controls are
        totalled.
    measurements : bool
        Whether the third column is a measurement, as under the normal model. It becomes ``count``.
    study_period : (start, end), optional
        Both inclusive. By default it runs from the first case to the last.
    encoding : str, optional
    """
    check_choice("covariates", covariates, ("adjust", "sum"))
    coordinates = coordinates or files.beside(cases, ".geo")
    if not (population or controls or measurements):
        population, controls = files.beside(cases, ".pop"), files.beside(cases, ".ctl")
    if coordinates is None or (population and controls):
        raise InputError(
            f"{cases}: name the coordinates file (--coordinates), "
            "and at most one of population and controls (--population, --controls)"
        )
    report = Report()
    graph = files.places(files.read(coordinates, 3, encoding), lonlat, report)
    tables = [files.read(path, 2, encoding) for path in (cases, controls) if path]
    report.say(
        f"Read {', '.join(short(p) for p in (cases, controls, population, coordinates) if p)}."
    )
    if measurements:
        return report.attach(_with_measurements(graph, tables[0], coordinates))
    census = files.read(population, 3, encoding) if population else None
    kind = _kind_of_time(tables, census, step)
    if step and not kind:
        raise InputError(f"{cases}: there are no dates after the numbers of cases")
    timed = bool(kind) and bool(step or not (population or controls))
    if kind == "generic":
        line = timeline.generic(tables, timed, study_period, len(graph))
    elif kind:
        line = timeline.dated(tables, (step or "auto") if timed else None, study_period, len(graph))
    else:
        line = timeline.undated(tables, study_period)
    study = _Study(tables, list(graph), coordinates, line, 2 + bool(kind), report)
    for name, rows in study.values(census, covariates == "adjust").items():
        values = rows if timed else rows[:, 0].tolist()
        nx.set_node_attributes(graph, dict(zip(graph, values, strict=True)), name)
    graph.graph["model"] = "kulldorff" if population else "bernoulli" if controls else "permutation"
    if timed:
        study.describe_steps()
        graph.graph |= {"dates": line.names} | (
            {"last_days": line.last_days} if line.last_days else {}
        )
    return report.attach(graph)


def _kind_of_time(tables: list[Table], census: Table | None, step: str | None) -> str | None:
    """Whether the third column holds "dates", "generic" times, or no time."""
    cases = tables[0]
    if len(cases.names) < (len(census.names) if census else 3):
        return None
    numbers = files.whole_numbers(cases, 2)
    if step == "generic":
        return step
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
            "generic (step=). Ordinal and survival case files are not read."
        )
    return None


def _with_measurements(graph: nx.Graph, cases: Table, source: Any) -> nx.Graph:
    if len(cases.names) != 3:
        raise InputError(f"{cases.path}: expected an id, a 1 and a measurement on each line")
    nodes = list(graph)
    rows, several = labels.match(cases, 0, nodes, source), files.amounts(cases, 1) != 1
    advice = "several measurements at one place are not read; give each place its mean"
    if several.any():
        cases.fail(int(several.argmax()), 1, advice)
    labels.check_unique(cases, 0, rows, advice=lambda: advice)
    values = np.full(len(nodes), np.nan)
    values[rows] = cases.numbers(2)
    nx.set_node_attributes(graph, dict(zip(nodes, values.tolist(), strict=True)), "count")
    graph.graph.update(model="normal", allow_missing=True)
    return graph


@dataclass(frozen=True)
class _Study:
    tables: list[Table]
    nodes: Sequence[str]
    source: Any
    line: Timeline
    first_covariate: int
    report: Report

    def rows(self, table: Table) -> Ints:
        return labels.match(table, 0, self.nodes, self.source)

    def total(self, number: int) -> Floats:
        total, table = np.zeros((len(self.nodes), len(self.line.names))), self.tables[number]
        np.add.at(total, (self.rows(table), self.line.steps[number]), files.amounts(table, 1))
        return total

    def values(self, census: Table | None, adjust: bool) -> dict[str, Floats]:
        """Counts and baselines, as nodes by steps."""
        cases, values = self.tables[0], {"count": self.total(0)}
        if census is not None:
            values["baseline"] = self.expected(census, adjust)
        elif len(self.tables) > 1:
            values["baseline"] = values["count"] + self.total(1)
        if len(cases.names) > self.first_covariate:
            note = f"Covariates in {short(cases.path)} are"
            if census is not None and adjust:
                self.report.say(f"{note} adjusted for.")
            else:
                self.report.warn(f"{note} summed over, not adjusted for.")
        return values

    def describe_steps(self) -> None:
        names, name = self.line.names, short(self.tables[0].path)
        self.report.say(
            f"{name} has {len(names):,} steps, from {when(names[0])} to {when(names[-1])}."
        )
        if absent := (np.bincount(self.line.steps[0], minlength=len(names)) == 0).sum():
            self.report.warn(f"{name} has no line for {absent} of the {len(names)} steps.")

    def _censuses(self, census: Table) -> tuple[Ints, Floats]:
        """Each row's census, and the time that each census stands for in each step."""
        edges, texts = self.line.edges, census.cells[:, 1]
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

    def expected(self, census: Table, adjust: bool) -> Floats:
        """Each stratum's cases, shared out by person-time."""
        cases, width = self.tables[0], len(census.names) - 3
        if len(cases.names) - self.first_covariate != width:
            raise InputError(f"{cases.path} and {census.path} have different numbers of covariates")
        tails = np.r_[census.cells[:, 3:], cases.cells[:, self.first_covariate :]]
        both = Table("", [""] * width, tails, np.arange(len(tails)), 0, None, None)
        own, theirs = np.split(strata.numbered(both, range(width * adjust)), [len(census)])
        (which, time), rows = self._censuses(census), self.rows(census)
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
        return np.tensordot(by_stratum / np.maximum(exposure.sum(axis=(1, 2)), 1e-300), exposure, 1)

    def _warn_of_gaps(self, census: Table, rows: Ints, which: Ints) -> None:
        listed = np.zeros((len(self.nodes), which.max() + 1), bool)
        listed[rows, which] = True
        if gaps := np.flatnonzero(listed.any(axis=1) & ~listed.all(axis=1)).tolist():
            shown = listing((repr(self.nodes[at]) for at in gaps), 60)
            self.report.warn(
                f"Some censuses of {short(census.path)} lack these places, which as in SaTScan "
                f"have a population of 0 then: {shown}."
            )
