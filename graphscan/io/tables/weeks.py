"""Numbered weeks. ISO weeks begin on Monday and MMWR weeks on Sunday; week 1 holds 4 January."""

import re
from typing import Any

import numpy as np

from graphscan.io.tables.numbers import BadCell

_SHIFTS = {"ISO": 3, "MMWR": 4}  # how far into its week 1 January 1970 lies


def is_named(name: str) -> bool:
    return bool(re.search("week|wk|semana|semaine|woche|^kw$", name))


def _first_week(years: Any, calendar: str) -> Any:
    fourth = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64) + 3
    return fourth - (fourth + _SHIFTS[calendar]) % 7


def first_days(years: Any, numbers: Any, name: str, chosen: str | None) -> tuple[Any, str]:
    """The weeks' first days, and the calendar's name.

    The two have their 53rd weeks in different years. So the calendar is the one that has all these
    weeks and skips the fewest; if both fit alike, the one that the columns' name suggests.
    """
    suggested = "MMWR" if re.search("mmwr|cdc|epi(?!sod)", name) else "ISO"
    fits = {}
    for calendar in [chosen.upper()] if chosen else sorted(_SHIFTS, key=lambda c: c != suggested):
        days = _first_week(years, calendar) + 7 * (numbers - 1)
        wrong = (numbers < 1) | (days >= _first_week(years + 1, calendar))
        fits[calendar] = int(wrong.sum()), int(np.ptp(days)), days, int(wrong.argmax())
    calendar = min(fits, key=lambda each: fits[each][:2])
    errors, _, days, at = fits[calendar]
    if errors:
        names = " or the ".join(fits)
        cause = f"{years[at]} has no week {numbers[at]} in the {names} calendar"
        raise BadCell(at, f"{cause}; give each week's first day instead")
    return days.astype("datetime64[D]").astype("datetime64[s]"), calendar
