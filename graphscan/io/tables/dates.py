"""Dates as people write them."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from graphscan.io.tables.cells import Table
from graphscan.io.tables.numbers import BadCell

_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})(?:[-/.]([0-9]{1,2}))?(?:[T ]+(.+))?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])()")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})(?:,? +(.+))?")
_WEEK = re.compile(r"([0-9]{4})-?W([0-9]{1,2})", re.IGNORECASE)
_WHOLE = re.compile(r"-?[0-9]{1,9}")
_NAMED = re.compile(
    r"(?i)(?=.*[0-9]).*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\b.*"
)


def is_date(text: str) -> bool:
    """Whether a header names a step: a date, a year or a number."""
    return any(p.fullmatch(text) for p in (_YEAR_FIRST, _YEAR_LAST, _WEEK, _WHOLE, _NAMED))


def of_column(table: Table, column: int, dayfirst: bool | None) -> Any:
    try:
        times = _parse(table.texts(column), dayfirst)
    except BadCell as bad:
        table.fail(bad.row, column, bad.cause)
    numbered = times.dtype.kind == "i" and "date" in table.names[column].casefold()
    if numbered and ((times > 20_000) & (times < 80_000)).all():  # a spreadsheet's serial days
        return np.datetime64("1899-12-30") + times.astype("timedelta64[D]")
    return times


def _parse(cells: Any, dayfirst: bool | None) -> Any:
    """Whole numbers if all are, such as years or hours; else datetime64."""
    codes, texts = pd.factorize(cells)
    if all(_WHOLE.fullmatch(text) for text in texts) and not all(map(_COMPACT.fullmatch, texts)):
        return texts.astype(np.int64)[codes]
    if dayfirst is None:
        dayfirst = _order(texts, codes)
    moments = []
    for code, text in enumerate(texts):
        try:
            moments.append(_moment(text, dayfirst))
        except (ValueError, OverflowError, ArithmeticError):
            cause = f"{text!r:.40} is not a date; write it like 2024-03-31"
            raise BadCell(int((codes == code).argmax()), cause) from None
    if len({moment.utcoffset() for moment in moments}) > 1:
        moments = [
            m.replace(tzinfo=None) - (m.utcoffset() or datetime.timedelta()) for m in moments
        ]
    return np.array([moment.replace(tzinfo=None) for moment in moments], "datetime64[s]")[codes]


def _order(texts: Any, codes: Any) -> bool:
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
                int((codes == code).argmax()),
                f"{parts[0]!r} may be day-month or month-day; "
                "say which (--day-first or --month-first, or dayfirst=)",
            )
    return False


def _moment(text: str, dayfirst: bool) -> datetime.datetime:
    from dateutil import parser

    if parts := _WEEK.fullmatch(text):
        return datetime.datetime.fromisocalendar(int(parts[1]), int(parts[2]), 1)
    if parts := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        day, clock = datetime.datetime(int(parts[1]), int(parts[2]), int(parts[3] or 1)), parts[4]
    elif parts := _YEAR_LAST.fullmatch(text):
        year = (
            int(parts[4]) if len(parts[4]) == 4 else datetime.datetime.strptime(parts[4], "%y").year
        )
        month, date = (parts[3], parts[1]) if dayfirst else (parts[1], parts[3])
        day, clock = datetime.datetime(year, int(month), int(date)), parts[5]
    elif _NAMED.fullmatch(text) and len(text) < 60:
        day, clock = parser.parse(text, default=datetime.datetime(1, 1, 1), ignoretz=True), None
        if day.year == 1:
            raise ValueError("no year")
    else:
        raise ValueError("no date")
    moment = parser.parse(clock, default=day) if clock else day
    if moment.date() != day.date():
        raise ValueError("two dates")
    moment.utcoffset()  # raises for an impossible zone
    return moment
