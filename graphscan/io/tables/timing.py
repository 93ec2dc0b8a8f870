"""One time axis from a table's columns: a date, a date and a clock, or a year and its parts."""

import calendar
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from graphscan.errors import InputError
from graphscan.io.log import ReadingLog, short
from graphscan.io.tables import dates, weeks
from graphscan.io.tables.cells import Table, key_of, words_of
from graphscan.io.tables.dates import Times
from graphscan.io.tables.numbers import BadCell
from graphscan.solvers.arrays import Ints
from graphscan.temporal.calendar import DAY, HOUR, WEEK, Step

# The parts that a column's name can stand for, in order of preference
_PARTS = {
    "date": "date|datum|fecha|datetime|timestamp|yearweek|yearmonth|week(end|ending|start)(date)?",
    "time": "time|uhrzeit",
    "day": "day|days|dayofmonth|dayofyear|doy|dia|jour",
    "week": "(iso|epi|mmwr)?(week|wk)(no|num|number)?|semana|semaine|woche|kw",
    "month": "month|mes|mois|monat",
    "quarter": "quarter",
    "year": "(iso|epi|mmwr|currentmmwr)?(year|yr)|a[nñ]o|ann[eé]e|jahr",
    "hour": "hour|hours|hr",
    "minute": "minute|minutes",
    "step": "step|second|seconds",
}
NAMES = ("date", "time", "datetime", "timestamp", "day", "week", "month", "year", "hour", "step")
_SIZES = {"week": WEEK, "day": DAY, "hour": HOUR, "minute": 60}
_MONTHS = {name.casefold(): number for number, name in enumerate(calendar.month_abbr) if name}

_ENDING = re.compile("(week|wk|period|date)?end(e|s|ed|ing)?(date|day|dt|week)?")

Parts = dict[str, int]


def _part(name: str, anywhere: bool = False) -> str | None:
    test = re.search if anywhere else re.fullmatch
    return next((part for part, names in _PARTS.items() if test(names, key_of(name))), None)


def usual_columns(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.names) if _part(name)]


def _is_dated(table: Table, column: int) -> bool:
    return dates.is_dated(next(filter(None, table.cells[:, column]), ""))


def _parts_of(table: Table, columns: Sequence[int], named: bool) -> Parts:
    """By their names. Columns that the user named may go by their values and order instead."""
    parts: Parts = {}
    for column in columns:
        part, first = _part(table.names[column]), table.cells[0, column]
        if named and not part:
            part = _part(table.names[column], True) or _guess(table, column, parts, len(columns))
        if part == "date" and re.fullmatch("[0-9]{1,2}", first) and len(columns) > 1:
            part = "day"
        parts.setdefault(part or "step", column)
    small = [part for part in ("week", "month", "quarter") if part in parts]
    if small and "year" not in parts and not any(_is_dated(table, at) for at in parts.values()):
        years = [at for at, name in enumerate(table.names) if _part(name, True) == "year"]
        parts |= {"year": years[0]} if len(years) == 1 else {}
    return parts


def _guess(table: Table, column: int, earlier: Parts, count: int) -> str:
    first = table.cells[0, column]
    if count == 1 or _is_dated(table, column):
        return "date"
    if ":" in first or "date" in earlier:
        return "time"
    if re.fullmatch("(18|19|20)[0-9]{2}", first):
        return "year"
    if count == 2 and any(cell.isdecimal() and int(cell) > 12 for cell in table.cells[:, column]):
        return "week"
    return next((part for part in ("month", "day", "hour") if part not in earlier), "minute")


def read_times(
    table: Table, columns: Sequence[int], named: bool, dayfirst: bool | None
) -> tuple[Times, list[int]]:
    """Each row's time, and the columns that it came from."""
    times, used = _combined(table, _parts_of(table, columns, named), dayfirst)
    if named and len(columns) > 1 and (unused := set(columns) - set(used)):
        raise InputError(
            f"{table.path}: {table.called(unused.pop())} and {table.called(used[0])} make no date "
            "together; name a year with its week, month or day, or a date with its time"
        )
    return times, used


def _combined(table: Table, parts: Parts, dayfirst: bool | None) -> tuple[Times, list[int]]:
    ordered = [parts[part] for part in _PARTS if part in parts]
    whole = next((column for column in ordered if _is_dated(table, column)), None)
    if whole is not None:
        times, used = dates.of_column(table, whole, dayfirst), [whole]
        named = any(map(_ENDING.fullmatch, words_of(table.names[whole])))
        times = times._replace(endings=named and not times.periods)
    elif "year" in parts and parts.keys() & {"week", "month", "quarter", "day"}:
        times, used = _in_year(table, parts)
    else:
        return _counted(table, parts, ordered[0], dayfirst)
    if times.values.dtype.kind != "M" or (times.values.astype(np.int64) % DAY).any():
        return times, used
    clock = [part for part in ("hour", "minute") if "hour" in parts and part in parts]
    for part in ["time"] if parts.get("time", used[0]) not in used else clock:
        seconds = dates.clock_seconds(table, parts[part], _SIZES.get(part, HOUR))
        if (seconds.min(), seconds.max()) == (HOUR, DAY):
            seconds, times = seconds - HOUR, times._replace(reading="with hour 1 from midnight")
        times = times._replace(values=times.values + seconds, periods=False)
        used = [*used, parts[part]]
    return times, used


def _whole(table: Table, column: int) -> Ints:
    codes, texts = pd.factorize(table.texts(column))
    numbers = []
    for code, text in enumerate(texts):
        if re.fullmatch(r"[0-9](\.[0-9]*)?[eE]\+?0?[0-3]", text):  # as a spreadsheet may format it
            text = f"{float(text):g}"
        digits = re.fullmatch(
            r"(?i)(?:[a-z]{1,5} ?)?([0-9]{1,4})(?:\.0*)?", text
        )  # as in Q1, Week 7
        if not digits and text[:3].casefold() not in _MONTHS:
            table.fail(int((codes == code).argmax()), column, f"{text!r:.40} is no part of a date")
        numbers.append(int(digits[1]) if digits else _MONTHS[text[:3].casefold()])
    return np.array(numbers)[codes]


def _in_year(table: Table, parts: Parts) -> tuple[Times, list[int]]:
    daily = "day" in parts and table.cells[0, parts["day"]][:1].isdecimal()
    order = ("month", "week", "day") if daily else ("week", "month", "quarter")
    part = next((each for each in order if each in parts), "day")
    used = [parts["year"], parts[part]]
    years, numbers = _whole(table, used[0]), _whole(table, used[1])
    if (years < 1000).any():
        table.fail(int(years.argmin()), used[0], "write the year with four digits")
    try:
        if part == "week":
            days, name = weeks.first_days(
                years, numbers, key_of("".join(table.names[at] for at in used)), table.weeks
            )
            times = Times(days, periods=True, reading=f"as {name} weeks")
        else:
            months = {"month": numbers, "quarter": 3 * numbers - 2, "day": np.ones_like(numbers)}
            times = dates.of_months(years, months[part])
    except BadCell as bad:
        table.fail(bad.row, used[1], bad.cause)
    if not daily:
        return times, used
    day = _whole(table, parts["day"])
    values, unit = times.values + (day - 1) * DAY, {"month": "M", "day": "Y"}.get(part)
    beyond = values.astype(f"M8[{unit}]") != times.values.astype(f"M8[{unit}]") if unit else day > 7
    if (wrong := beyond | (day < 1)).any():
        table.fail(int(wrong.argmax()), parts["day"], "there is no such day")
    return Times(values), list(dict.fromkeys([*used, parts["day"]]))


def _counted(
    table: Table, parts: Parts, first: int, dayfirst: bool | None
) -> tuple[Times, list[int]]:
    """Times without a calendar: numbers in one column, or such as a day and an hour."""
    units = [
        part for part in _SIZES if part in parts and table.cells[0, parts[part]][:1].isdecimal()
    ]
    if "day" in units and "time" in parts:
        seconds = DAY * _whole(table, parts["day"]) + dates.clock_seconds(
            table, parts["time"], HOUR
        )
        return Times(seconds, Step(1)), [parts["day"], parts["time"]]
    if "month" in parts and "day" in parts:
        table.fail(0, parts["month"], "the dates have no year; add a column named year")
    if len(units) > 1 and not parts.keys() & {"date", "time"}:
        seconds = sum(dates.clock_seconds(table, parts[part], _SIZES[part]) for part in units)
        finest = _SIZES[units[-1]]
        return Times(seconds // finest, Step(finest)), [parts[part] for part in units]
    times = dates.of_column(table, first, dayfirst)
    for part, last in (("week", 52), ("month", 12)):
        if parts.get(part) == first and _wraps(times.values, last):
            raise InputError(
                f"{table.path}: the {part}s run past the end of a year, and no column is named "
                f"year; name both columns (--date YEAR {table.names[first]}, or columns=)"
            )
    return times, [first]


def _wraps(numbers: Any, last: int) -> bool:
    """Whether the year's last weeks or months come first, and a long gap lies before them."""
    seen = pd.unique(numbers)
    if seen.dtype.kind != "i" or seen.min() != 1 or seen.max() not in (last, last + (last > 12)):
        return False
    falls = int((np.diff(seen) < 0).sum())
    return bool(np.diff(np.sort(seen)).max() > last / 3 or (falls == 1 and len(seen) > 2))


def unfolded(times: Any, series: Ints, table: Table, log: ReadingLog) -> Any:
    """Tell apart the two passes of the hour that repeats when the clocks go back.

    All that comes before the second pass moves an hour back, to the later clock.
    """
    if times.dtype.kind != "M" or not (times.astype(np.int64) % DAY).any():
        return times
    frame = pd.DataFrame({"series": series, "time": times.astype(np.int64)})
    again = frame.duplicated(keep="last" if times[0] > times[-1] else "first").to_numpy()
    hours, moved = np.unique(times[again].astype("datetime64[h]")), times.copy()
    nights = [hour for hour in hours.tolist() if hour.weekday() == 6 and hour.hour <= 3]
    if len(nights) < len(hours) or any(hour.month not in (3, 4, 9, 10, 11) for hour in nights):
        return times
    for hour in hours:
        length = np.timedelta64(HOUR, "s")
        moved[(times < hour + length) & ~(again & (times >= hour))] -= length
        log.warn(
            f"In {short(table.path)}, the hour from {hour.item():%Y-%m-%d %H:%M} comes twice, "
            "as when the clocks go back. The times before its second pass move an hour earlier."
        )
    return moved
