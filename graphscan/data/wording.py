"""Labels, lists, numbers and dates as words for a person."""

import datetime
import re
from collections.abc import Hashable, Iterable
from typing import Any

LEAST_P_VALUE = 1e-17  # that is printed; a fitted tail says nothing about figures below it


def listing(items: Iterable[str], room: int) -> str:
    """As many items as fit, and how many more there are."""
    texts, used = list(items), 0
    for shown, text in enumerate(texts):
        used += len(text) + 2
        if used > room and shown:
            return f"{', '.join(texts[:shown])} and {len(texts) - shown:,} more"
    return ", ".join(texts)


def number(value: float | None) -> str:
    if value is None or value != value:
        return "-"
    if abs(value) >= 1000 or value == round(value):
        return f"{value:,.0f}" if abs(value) < 1e15 else f"{value:.4g}"
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.3g}"


def measured(value: float | None) -> str:
    """With decimals also in the thousands, where a pressure and its usual level may differ."""
    return f"{value:,.2f}" if value and 1000 <= abs(value) < 1e7 else number(value)


def rough(value: float) -> str:
    return f"{value:,.0f}" if 10 <= value < 1e9 else f"{value:.2g}" if value >= 0.01 else "0"


def chance(p_value: float, equals: str = "") -> str:
    """A p-value, after `equals` if it is not just a bound."""
    return f"< {LEAST_P_VALUE:g}" if p_value < LEAST_P_VALUE else f"{equals}{p_value:.3g}"


def plural(noun: str) -> str:
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "ch", "sh")) else f"{noun}s"


def several(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def when(step: Any) -> str:
    midnight = isinstance(step, datetime.datetime) and step.time() == datetime.time()
    return str(step.date() if midnight else step)


def moment(time: Any) -> str:
    """A time within a day or so, in few characters."""
    if isinstance(time, datetime.datetime):
        return f"{time:%b} {time.day} {time:%H:%M}"
    return f"{round(time, 1):g}" if isinstance(time, float) else str(time)


def in_order(nodes: Iterable[Hashable]) -> list[Any]:
    try:
        return sorted(nodes)  # type: ignore[type-var]
    except TypeError:
        return sorted(nodes, key=repr)
