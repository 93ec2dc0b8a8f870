"""SaTScan's case, control, population and coordinate files."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import networkx as nx
import numpy as np
import pandas as pd

from graphscan.data.files import FilePath, read_lines
from graphscan.errors import InputError, check_choice
from graphscan.io.satscan.persontime import person_days
from graphscan.io.tables import dates, labels
from graphscan.io.tables.cells import Table
from graphscan.io.tables.nodes import join
from graphscan.solvers.arrays import Floats, Ints
from graphscan.temporal.calendar import to_steps

_DATE = re.compile(r"[0-9]{4}|.*[0-9][-/.][0-9].*")


def read_satscan(
    cases: FilePath,
    coordinates: FilePath | None = None,
    *,
    population: FilePath | None = None,
    controls: FilePath | None = None,
    lonlat: bool | None = None,
    covariates: Literal["adjust", "sum"] = "adjust",
    step: str | None = None,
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
        If none is given, the .geo, .pop and .ctl files beside `cases` are read. Population is
        linear between its dates, a year alone meaning 1 July, and flat beyond them.
    lonlat : bool, optional
        Whether coordinates are latitude then longitude. By default they are if they can be.
    covariates : {"adjust", "sum"}
        Adjust expected counts by indirect standardization, as SaTScan does, or sum over the
        covariates. Without a population file they are always summed over, with a warning.
    step : {"day", "week", "month", "year", "auto"}, optional
        Keep time, in such steps. Otherwise cases with a population or controls are totalled.
    study_period : (start, end), optional
        Both inclusive. By default it runs from the first case to the last.
    encoding : str, optional
    """
    check_choice("covariates", covariates, ("adjust", "sum"))
    if not (coordinates or population or controls):
        coordinates, population, controls = (
            _beside(cases, end) for end in (".geo", ".pop", ".ctl")
        )
    if coordinates is None or (population and controls):
        raise InputError(
            f"{cases}: name the coordinates file, and at most one of population and controls"
        )
    graph = _places(_read(coordinates, 3, encoding), lonlat)
    files = [_read(path, 2, encoding) for path in (cases, controls) if path]
    census = _read(population, 3, encoding) if population else None
    dated = len(files[0].names) > len(census.names) - 1 if census else all(map(_is_dated, files))
    if (step or study_period) and not dated:
        raise InputError(f"{cases}: there are no dates after the numbers of cases")
    timed = dated and bool(step or not (population or controls))
    study = _Study(
        files, list(graph), coordinates, dated, (step or "auto") if timed else None, study_period
    )
    count, *others = (study.total(number) for number in range(len(files)))
    values = {"count": count}
    adjust = census is not None and covariates == "adjust"
    if census is not None:
        values["baseline"] = study.expected(census, adjust)
    elif others:
        values["baseline"] = count + others[0]
    if len(files[0].names) > 2 + dated:
        how = "adjusted for" if adjust else "summed over, not adjusted for"
        note = f"Covariates in {Path(cases).name} are {how}."
        graph.graph["notes"] += (note,)
        if not adjust:
            warnings.warn(note, stacklevel=2)
    for name, rows in values.items():
        nx.set_node_attributes(
            graph, dict(zip(graph, rows if timed else rows[:, 0].tolist(), strict=True)), name
        )
    graph.graph["model"] = "kulldorff" if population else "bernoulli" if controls else "permutation"
    if timed:
        graph.graph["dates"] = study.names
    return graph


def _beside(path: FilePath, suffix: str) -> Path | None:
    options = (Path(path).with_suffix(end) for end in (suffix, suffix.upper()))
    return next((option for option in options if option.exists()), None)


def _read(path: FilePath, least: int, encoding: str | None) -> Table:
    rows = {line: text.split() for line, text in read_lines(path, encoding)}
    if not rows:
        raise InputError(f"{path}: the file is empty")
    width = max(len(next(iter(rows.values()))), least)
    for line, words in rows.items():
        if len(words) != width:
            raise InputError(f"{path}, line {line}: expected {width} values, not {len(words)}")
    cells, names = np.array(list(rows.values()), object), [str(n + 1) for n in range(width)]
    return Table(path, names, cells, np.array(list(rows)), 0, " ", None)


def _is_dated(table: Table) -> bool:
    return len(table.names) > 2 and bool(_DATE.fullmatch(table.cells[0, 2]))


def _places(table: Table, lonlat: bool | None) -> nx.Graph:
    labels.check_unique(table, 0, table.cells[:, 0])
    if len(table.names) != 3:
        raise InputError(f"{table.path}: expected an id and two coordinates on each line")
    xy = np.column_stack([table.numbers(1), table.numbers(2)])
    possible = (np.abs(xy) <= (90, 180)).all(axis=1)
    if lonlat and not possible.all():
        table.fail(int(possible.argmin()), 1, "that is no latitude and longitude, in this order")
    graph = nx.Graph(notes=())
    if lonlat is None and possible.all():
        lonlat = True
        graph.graph["notes"] += (f"{Path(table.path).name} is read as latitude and longitude.",)
    graph.graph["coordinates"] = "lonlat" if lonlat else "planar"
    for node, pos in zip(table.cells[:, 0], (xy[:, ::-1] if lonlat else xy).tolist(), strict=True):
        graph.add_node(node, pos=tuple(pos))
    return join(graph, None, None, True)


def _amounts(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    if (values < 0).any():
        table.fail(int(values.argmin()), column, "the number is negative")
    return values


def _times(table: Table, column: int, near: int = 2000) -> Any:
    """Dates at the precision they are written in. A two-digit year is the one closest to `near`."""
    times = dates.of_column(table, column, dayfirst=False)
    if times.dtype.kind == "M":
        monthly = all(len(re.split("[-/.]", text)) == 2 for text in table.cells[:, column])
        return times.astype("datetime64[M]" if monthly else "datetime64[D]")
    if ((times < 0) | (times > 9999)).any():
        table.fail(int(np.abs(times - 5000).argmax()), column, "that is not a year")
    years = np.where(times < 100, times + 100 * np.rint((near - times) / 100).astype(int), times)
    return (np.maximum(years, 1) - 1970).astype("datetime64[Y]")


class _Study:
    """The cases and controls by node and step, and the days at which the steps begin and end."""

    def __init__(
        self,
        files: list[Table],
        nodes: Sequence[str],
        source: Any,
        dated: bool,
        step: str | None,
        period: Any,
    ) -> None:
        self.files, self.nodes, self.source, self.dated = files, nodes, source, dated
        self.steps = [np.zeros(len(file), np.int64) for file in files]
        self.names: Sequence[Any] = (None,)
        self.days = None
        if not dated:
            return
        times = [_times(file, 2) for file in files]
        start, end = (
            _period(period) if period else (min(map(np.min, times)), max(map(np.max, times)))
        )
        first, stop = (
            start.astype("datetime64[D]"),
            (end.astype(int) + 1).astype(end.dtype).astype("datetime64[D]"),
        )
        for file, each in zip(files, times, strict=True):
            if (outside := (each < first) | (each >= stop)).any():
                file.fail(int(outside.argmax()), 2, "this date is outside the study period")
        self.days = np.array([first, stop])
        if step:
            self._divide(times, step, first, stop)

    def _divide(self, times: list[Any], step: str, first: Any, stop: Any) -> None:
        order = ["day", "week", "month", "year"]
        written = {"D": "day", "M": "month", "Y": "year"}[np.datetime_data(times[0].dtype)[0]]
        check_choice("step", step, ("auto", *order[order.index(written) :]))
        step = written if step == "auto" else step
        every_day = np.arange(first, stop, np.timedelta64(1, "D"))
        step_of_day, names = to_steps(every_day, step, len(self.nodes))
        self.names = tuple(name.year for name in names) if step == "year" else names
        self.steps = [
            step_of_day[(each.astype("datetime64[D]") - first).astype(int)] for each in times
        ]
        self.days = np.r_[every_day[np.unique(step_of_day, return_index=True)[1]], stop]
        if absent := (np.bincount(self.steps[0], minlength=len(names)) == 0).sum():
            warnings.warn(
                f"{self.files[0].path} has no line for {absent} of the {len(names)} steps",
                stacklevel=4,
            )

    def rows(self, table: Table) -> Ints:
        return labels.match(table, 0, self.nodes, self.source)

    def total(self, number: int) -> Floats:
        total, file = np.zeros((len(self.nodes), len(self.names))), self.files[number]
        np.add.at(total, (self.rows(file), self.steps[number]), _amounts(file, 1))
        return total

    def expected(self, census: Table, adjust: bool) -> Floats:
        """Each stratum's cases, shared out by person-time."""
        cases, width = self.files[0], len(census.names) - 3
        if len(cases.names) - 2 - self.dated != width:
            raise InputError(f"{cases.path} and {census.path} have different numbers of covariates")
        tails = [*census.cells[:, 3:], *cases.cells[:, 2 + self.dated :]]
        strata = pd.factorize(np.array([" ".join(tail) * adjust for tail in tails], object))[0]
        near = (
            2000
            if self.days is None
            else int(self.days[0].astype("datetime64[Y]").astype(int)) + 1970
        )
        rows, own = self.rows(census), strata[: len(census)]
        exposure = np.zeros((strata.max() + 1, len(self.nodes), len(self.names)))
        np.add.at(
            exposure,
            (own, rows),
            person_days(_times(census, 1, near), _amounts(census, 2), rows, self.days),
        )
        at_risk, amounts = exposure.sum(axis=(1, 2)), _amounts(cases, 1)
        nobody = (at_risk[strata[len(census) :]] == 0) | (
            exposure.sum(axis=(0, 2))[self.rows(cases)] == 0
        )
        if (nobody := nobody & (amounts > 0)).any():
            cases.fail(int(nobody.argmax()), 0, f"{census.path} has no population for these cases")
        by_stratum = np.bincount(strata[len(census) :], amounts, len(at_risk))
        return np.tensordot(by_stratum / np.maximum(at_risk, 1e-300), exposure, 1)


def _period(period: Any) -> tuple[Any, Any]:
    try:
        start, end = (np.datetime64(str(each)[:10]) for each in period)
    except (TypeError, ValueError):
        raise InputError(
            f"study_period must be two dates like 2024-03-31, not {period!r}"
        ) from None
    if np.isnat(start) or np.isnat(end):
        raise InputError("study_period needs both a start and an end")
    return start, end
