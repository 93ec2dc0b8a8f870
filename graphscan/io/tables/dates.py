"""One column of dates or times, as people write them."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphscan.io.tables import weeks
from graphscan.io.tables.cells import Table, key_of
from graphscan.io.tables.numbers import BadCell
from graphscan.temporal.calendar import DAY, HOUR, Step

_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})(?:[-/.]([0-9]{1,2}))?(?:[T ]+(.+))?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[T ]?([0-9]{2}[0-9:]*))?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})(?:,? +(.+))?")
_MONTH_FIRST = re.compile(r"([0-9]{1,2})[-/]([0-9]{4})")
_IN_YEAR = re.compile(r"(?i)((?:18|19|20)[0-9]{2})(?:[-/_ ]?([WQM])|[-/_ ]|(?=..$))([0-9]{1,2})")
_WHOLE = re.compile(r"-?[0-9]{1,14}(?:\.0*)?")
_SERIAL = re.compile(r"[2-7][0-9]{4}(?:\.[0-9]+)?")  # with a fraction of a day
_SERIAL_ZERO = np.datetime64("1899-12-30", "s")
_CLOCK = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9])(?:\.0*)?)?")
_NAMED = re.compile(
    r"(?i)(?=.*[0-9]).*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\b.*"
)
_MARKS = re.compile(
    r"(?<=[0-9]) ?(\*+|[†‡]|\([a-z ]{5,}\))$|^X(?=(19|20)[0-9]{2}\b|[0-9]+\.[0-9]+\.)"
)
_UNITS = {"second": 1, "sec": 1, "minute": 60, "hour": HOUR, "day": DAY, "week": 7 * DAY}


class Times(NamedTuple):
    values: Any  # datetime64, or whole numbers
    unit: Step | None = None  # of the numbers, if that is known
    periods: bool = False  # whether each date is the first day of a week, month or quarter
    endings: bool = False  # whether its column says that each date is a last day
    reading: str = ""  # what was understood, where there was a choice


def is_dated(text: str) -> bool:
    """Whether a text names a time in the calendar."""
    patterns = _YEAR_FIRST, _YEAR_LAST, _IN_YEAR, _MONTH_FIRST, _COMPACT, _NAMED
    text = _bare(text)
    return not re.fullmatch(r"[0-9]+\.0+", text) and any(each.fullmatch(text) for each in patterns)


def _bare(text: str) -> str:
    """Without a footnote's mark, or R's X before a header; and SAS's 01JAN2024 with spaces."""
    text = _MARKS.sub("", text)
    return re.sub(r"^([0-9]{1,2})([A-Za-z]{3})([0-9]{4})\b:?", r"\1 \2 \3 ", text).strip()


def is_date(text: str) -> bool:
    """Whether a header names a step: a date, a year or a number."""
    return is_dated(text) or bool(re.fullmatch("-?[0-9]{1,9}", _bare(text)))


def of_column(table: Table, column: int, dayfirst: bool | None) -> Times:
    codes, texts = pd.factorize(table.texts(column))
    try:
        texts = [
            _bare(text) if not text[-1].isdecimal() or len(texts) < 10**4 else text
            for text in texts
        ]
        times = _parse(texts, key_of(table.names[column]), dayfirst, table.weeks)
    except BadCell as bad:
        table.fail(int((codes == bad.row).argmax()), column, bad.cause)
    return times._replace(values=times.values[codes])


def clock_seconds(table: Table, column: int, unit: int) -> Any:
    """Times of day, or whole numbers of a unit."""
    codes, texts = pd.factorize(table.texts(column))
    digits = unit == HOUR and any(text.isdecimal() and int(text) > 24 for text in texts)  # 1430
    seconds = []
    for code, text in enumerate(texts):
        try:
            clock = text.zfill(4) if digits else text
            whole = _WHOLE.fullmatch(text) and not digits
            seconds.append(int(float(text)) * unit if whole else _since_midnight(clock))
        except (ValueError, ArithmeticError):
            table.fail(int((codes == code).argmax()), column, f"{text!r:.40} is not a time of day")
    return np.array(seconds, np.int64)[codes]


def _since_midnight(clock: str) -> int:
    moment = _with_clock(midnight := datetime.datetime(2000, 1, 1), clock)
    return int((moment.replace(tzinfo=None) - midnight).total_seconds())


def _parse(texts: Any, name: str, dayfirst: bool | None, calendar: str | None) -> Times:
    """Of distinct texts. A `BadCell` gives the place among those."""
    if (periods := _periods(texts, name, calendar)) is not None:
        return periods
    if all(map(_WHOLE.fullmatch, texts)) and not all(map(_COMPACT.fullmatch, texts)):
        return _numbers(np.array([int(text.partition(".")[0]) for text in texts]), name)
    if re.search("date|timestamp|^time$", name) and all(map(_SERIAL.fullmatch, texts)):
        seconds = np.rint(np.array(texts, float) * DAY).astype("timedelta64[s]")
        return Times(_SERIAL_ZERO + seconds, reading="as a spreadsheet's serial days")
    if (unit := _unit(name)) and all(
        re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?", text) for text in texts
    ):
        return Times(np.rint(np.array(texts, float) * unit.size).astype(np.int64), Step(1))
    if all(clocks := list(map(_CLOCK.fullmatch, texts))):  # since the start, as EPANET reports it
        parts = np.array(
            [[int(part[:9]) for part in clock.groups("0")] for clock in clocks if clock]
        )
        return Times(parts @ (DAY, HOUR, 60, 1), Step(1))
    order = _order(texts) if dayfirst is None else dayfirst
    moments = []
    for code, text in enumerate(texts):
        try:
            moments.append(_moment(text, order))
        except (ValueError, ArithmeticError):
            raise BadCell(code, f"{text!r:.40} is not a date; write it like 2024-03-31") from None
    zoned = len({moment.utcoffset() for moment in moments}) > 1
    shifts = [(moment.utcoffset() if zoned else None) or datetime.timedelta() for moment in moments]
    plain = np.array([moment.replace(tzinfo=None) for moment in moments], "datetime64[s]")
    return Times(plain - np.array(shifts, "timedelta64[s]"), reading="in UTC" if zoned else "")


def _periods(texts: Any, name: str, calendar: str | None) -> Times | None:
    """Weeks, months or quarters with their year, such as 2020-W48, 2020-48, 202048 or 2020Q1."""
    found = [_IN_YEAR.fullmatch(text) for text in texts]
    if not all(found):
        return None
    years, numbers = np.array([(int(parts[1]), int(parts[3])) for parts in found if parts]).T
    letters = {(parts[2] or "").upper() for parts in found if parts}
    weekly = letters == {"W"} or (letters == {""} and (weeks.is_named(name) or numbers.max() > 12))
    bare = all(map(str.isdecimal, texts)) and not weeks.is_named(name)
    if len(letters) > 1 or (bare and (numbers.min() < 1 or numbers.max() > 53 or _unit(name))):
        return None
    if weekly:
        days, calendar = weeks.first_days(years, numbers, name, calendar)
        return Times(days, periods=True, reading=f"as {calendar} weeks")
    return of_months(years, 3 * numbers - 2 if letters == {"Q"} else numbers)


def of_months(years: Any, months: Any) -> Times:
    if (wrong := (months < 1) | (months > 12)).any():
        raise BadCell(int(wrong.argmax()), "the year has no such month or quarter")
    first = (12 * (years - 1970) + months - 1).astype("datetime64[M]")
    return Times(first.astype("datetime64[s]"), periods=True)


def _unit(name: str) -> Step | None:
    return next((Step(size) for unit, size in _UNITS.items() if unit in name), None)


def _numbers(numbers: Any, name: str) -> Times:
    if "date" in name and ((numbers > 20_000) & (numbers < 80_000)).all():
        days = _SERIAL_ZERO + numbers.astype("timedelta64[D]")
        return Times(days, reading="as a spreadsheet's serial days")
    for scale in (1, 1000):
        if ((numbers > 10**9 * scale) & (numbers < 4 * 10**9 * scale)).all():
            return Times((numbers // scale).astype("datetime64[s]"), reading="as Unix time, in UTC")
    seconds = not _unit(name) and numbers.max() >= 300 and not (numbers % 60).any()
    return Times(numbers, Step(1) if seconds else _unit(name))


def _order(texts: Any) -> bool:
    """Whether the day comes before the month. Only a number above 12 can tell."""
    found = [
        (code, parts) for code, text in enumerate(texts) if (parts := _YEAR_LAST.fullmatch(text))
    ]
    for _, parts in found:
        if max(int(parts[1]), int(parts[3])) > 12:
            return int(parts[1]) > 12
    for code, parts in found:
        if int(parts[1]) != int(parts[3]):
            raise BadCell(
                code,
                f"{parts[0]!r} may be day-month or month-day; "
                "say which (--day-first or --month-first, or dayfirst=)",
            )
    return False


def _moment(text: str, dayfirst: bool) -> datetime.datetime:
    from dateutil import parser

    if (parts := _IN_YEAR.fullmatch(text)) and (parts[2] or "").upper() == "W":
        return datetime.datetime.fromisocalendar(int(parts[1]), int(parts[3]), 1)
    if parts := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        day, clock = datetime.datetime(int(parts[1]), int(parts[2]), int(parts[3] or 1)), parts[4]
    elif parts := _YEAR_LAST.fullmatch(text):
        year = (
            int(parts[4]) if len(parts[4]) == 4 else datetime.datetime.strptime(parts[4], "%y").year
        )
        month, date = (parts[3], parts[1]) if dayfirst else (parts[1], parts[3])
        day, clock = datetime.datetime(year, int(month), int(date)), parts[5]
    elif parts := _MONTH_FIRST.fullmatch(text):
        day, clock = datetime.datetime(int(parts[2]), int(parts[1]), 1), None
    elif _NAMED.fullmatch(text) and len(text) < 60:
        day, clock = parser.parse(text, default=datetime.datetime(1, 1, 1), ignoretz=True), None
        if day.year == 1:
            raise ValueError("no year")
    else:
        raise ValueError("no date")
    return _with_clock(day, clock) if clock else day


def _with_clock(day: datetime.datetime, clock: str) -> datetime.datetime:
    from dateutil import parser

    if re.fullmatch("[0-9]{1,2}|[0-9]{4}|[0-9]{6}", clock):  # 07, 0730 or 073000
        clock = ":".join(re.findall("..?", clock) + (["00"] if len(clock) < 3 else []))
    if plain := re.fullmatch(
        "([01]?[0-9]|2[0-3]|24(?=[:0]+$)):([0-5][0-9])(?::([0-5][0-9]))?", clock
    ):
        hours, minutes, seconds = map(int, plain.groups("0"))
        return day + datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    moment = parser.parse(clock, default=day)
    if moment.date() != day.date() or not re.search(r"(?i):|[ap]\.?m|h", clock):
        raise ValueError("two dates")
    moment.utcoffset()  # raises for an impossible zone
    return moment
