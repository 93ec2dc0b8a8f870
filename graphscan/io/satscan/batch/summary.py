"""The main results file.

Clients read it by position and by label. So the analysis is on lines 9 to 11, the data's summary
begins on line 16, and the clusters' lines have SaTScan's labels.
"""

import datetime
import textwrap
from collections.abc import Iterable, Iterator

import numpy as np

from graphscan.data.wording import LEAST_P_VALUE
from graphscan.io.satscan import parameters as prm
from graphscan.io.satscan.batch.formats import cell, real
from graphscan.io.satscan.batch.outcome import Reported
from graphscan.io.satscan.batch.tables import BatchTables, Row
from graphscan.result.text import remarks_on, settings

_WIDTH = 95
_RULE = "_" * _WIDTH
_ANALYSES = {
    prm.SPATIAL: "Purely Spatial",
    prm.TEMPORAL: "Retrospective Purely Temporal",
    prm.RETROSPECTIVE: "Retrospective Space-Time",
    prm.PROSPECTIVE: "Prospective Space-Time",
    prm.ONGOING_TEMPORAL: "Prospective Purely Temporal",
}
_MODELS = {  # each with its name, and what is high or low
    prm.POISSON: ("Discrete Poisson", "rates"),
    prm.BERNOULLI: ("Bernoulli", "rates"),
    prm.PERMUTATION: ("Space-Time Permutation", "rates"),
    prm.ORDINAL: ("Ordinal", "values"),
    prm.EXPONENTIAL: ("Exponential", "rates of events"),
    prm.NORMAL: ("Normal", "values"),
    prm.MULTINOMIAL: ("Multinomial", "shares of any category"),
}
_LABELS = {
    "POPULATION": "Population",
    "OBSERVED": "Number of cases",
    "EXPECTED": "Expected cases",
    "ODE": "Observed / expected",
    "REL_RISK": "Relative risk",
    "MEAN_IN": "Mean inside",
    "MEAN_OUT": "Mean outside",
    "VARIANCE": "Variance",
    "STD": "Standard deviation",
}
_STATISTICS = {"LLR": "Log likelihood ratio", "TEST_STAT": "Test statistic"}


def summary(
    tables: BatchTables, program: str, written: Iterable[str], remarks: Iterable[str]
) -> str:
    result, translation = tables.run.result, tables.run.translation
    name, what = _MODELS[tables.model]
    direction = getattr(result.score, "direction", "both").replace("both", "high or low")
    lines = [_RULE, "", f"{program}, reading a SaTScan parameter file", _RULE, "", ""]
    lines += [f"Program run on: {datetime.datetime.now().ctime()}", ""]
    lines += [
        f"{_ANALYSES[translation.kind]} analysis",
        f"scanning for clusters with {direction} {what}",
    ]
    lines += [f"using the {name} model.", *_heading("SUMMARY OF DATA")]
    lines += [f"{label:.<35}: {text}" for label, text in _data(tables)]
    lines += _heading("CLUSTERS DETECTED" if tables.col.rows else "No clusters were found.")
    for each, row in zip(tables.run.reported, tables.col.rows, strict=True):
        for label, text in _cluster(tables, each, row):
            start = f"{each.rank}." if label.startswith("Location") else " " * len(f"{each.rank}.")
            lines += _labelled(f"{start}{label:.<22}: ", text)
        lines.append("")
    lines = [*(lines[:-1] if tables.col.rows else lines), *_heading("HOW THIS WAS FOUND")]
    said = [*settings(result), *_critical_values(tables), *remarks_on(result), *remarks]
    lines += [textwrap.fill(each, _WIDTH) for each in said]
    return "\n".join([*lines, "", "Files written", "-" * 13, *written, ""])


def _heading(text: str) -> list[str]:
    return [_RULE, "", text, ""]


def _labelled(start: str, text: str) -> list[str]:
    """Lists break only between their items."""
    glued, indent = text.replace(" ", "\0").replace(",\0", ", "), " " * len(start)
    lines = textwrap.wrap(
        glued,
        _WIDTH,
        initial_indent=start,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _data(tables: BatchTables) -> Iterator[tuple[str, str]]:
    run, channels = tables.run, tables.run.rounds[0].channels
    yield "Study period", " to ".join(run.dates(slice(0, len(run.translation.study[1].names))))
    if not run.translation.geography.pooled:
        yield "Number of locations", str(len(run.graph))
    if people := [each.population.sum() for each in channels if each.population is not None]:
        label = (
            "Total population"
            if tables.model == prm.BERNOULLI
            else "Population, averaged over time"
        )
        yield label, ", ".join(f"{each:.0f}" for each in people)
    totals = [each.model.form.total_count for each in channels]
    if tables.categorical:
        yield "Total number of cases", f"{sum(totals):.12g}"
    label = "Total cases per category" if tables.categorical else "Total number of cases"
    yield label, ", ".join(f"{each:.12g}" for each in totals)


def _cluster(tables: BatchTables, each: Reported, row: Row) -> Iterator[tuple[str, str]]:
    yield "Location IDs included", ", ".join(row["members"])
    if tables.geometry.exists:
        yield from _place(tables, each, row)
    if tables.run.translation.kind != prm.SPATIAL:
        yield "Time frame", f"{row['START_DATE']} to {row['END_DATE']}"
    if each.cluster.gini is not None:
        yield "Gini Cluster", "Yes" if each.cluster.gini else "No"
    parts = [part for part in tables.sci.rows if part["CLUSTER"] == each.rank]
    if not tables.single:
        yield "In turn for", ", ".join(map(str, each.cluster.by_stream or ()))
    for column in filter(tables.sci.columns.__contains__, _LABELS):
        texts = (
            cell(column, part.get(column), 0).removesuffix(".00" if column == "POPULATION" else "")
            for part in parts
        )
        yield _LABELS[column], ", ".join(texts)
    yield from ((_STATISTICS[column], f"{row[column]:.6f}") for column in tables.statistics)
    yield from _chance(tables, each, row)


def _place(tables: BatchTables, each: Reported, row: Row) -> Iterator[tuple[str, str]]:
    center, unit = tables.geometry.center(each.cluster), " km" if tables.geometry.lonlat else ""
    where = ",".join(f"{axis:.12g}" for axis in center)
    if tables.geometry.lonlat:
        lon, lat = center
        where = (
            f"{abs(lat):.6f} {'S' if lat < 0 else 'N'}, {abs(lon):.6f} {'W' if lon < 0 else 'E'}"
        )
    if tables.elliptic:
        yield "Coordinates", f"({where})"
        yield "Semiminor axis", real(row["E_MINOR"], 2) + unit
        yield "Semimajor axis", real(row["E_MAJOR"], 2) + unit
        yield "Angle (degrees)", real(row["E_ANGLE"], 2)
        yield "Shape", real(row["E_SHAPE"], 2)
    else:
        yield "Coordinates / radius", f"({where}) / {real(row['RADIUS'], 2)}{unit}"
    yield "Span", real(row["SPAN"], 2) + unit


def _chance(tables: BatchTables, each: Reported, row: Row) -> Iterator[tuple[str, str]]:
    run, maxima = tables.run, each.round.maxima
    if len(maxima) and run.translation.settings.on("ReportClusterRank"):
        rank = 1 + np.count_nonzero(maxima >= each.cluster.score * (1 - 1e-9))
        yield "Monte Carlo rank", f"{rank}/{len(maxima) + 1}"
    if (p_value := row["P_VALUE"]) is None:
        return
    bound, digits = p_value <= LEAST_P_VALUE, len(str(run.result.replicates))
    text = f"{p_value:.{digits}f}" if p_value >= 10**-digits else real(p_value, 2)
    yield "P-value", f"< {text}" if bound else text
    if "RECURR_INT" in row:
        unit = "units" if run.translation.study[1].generic else "days"
        yield "Recurrence interval", f"{'> ' if bound else ''}{row['RECURR_INT']:.0f} {unit}"


def _critical_values(tables: BatchTables) -> Iterator[str]:
    maxima = np.sort(tables.run.rounds[0].maxima)[::-1]
    for level in (0.05, 0.01, 0.001) if tables.run.translation.settings.on("CriticalValue") else ():
        if rank := int(level * (len(maxima) + 1) + 1e-9):
            yield f"A score above {maxima[rank - 1]:.6f} is significant at the level {level}."
