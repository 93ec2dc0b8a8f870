"""Dates to evenly spaced steps."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphscan.errors import InputError, check_choice
from graphscan.solvers.arrays import Ints

STEPS = ("hour", "day", "week", "month", "year")
MAX_CELLS = 5 * 10**8  # nodes times steps

_UNITS = {"hour": "h", "day": "D", "week": "D", "month": "M", "year": "Y"}


def infer_step(times: Any) -> str:
    """The longest step on which all the times fall. Times off the hour are counted by day."""

    def on(unit: str) -> bool:
        return bool((times.astype(f"datetime64[{unit}]") == times).all())

    if not on("D"):
        return "hour" if on("h") else "day"
    gaps = np.diff(np.unique(times.astype("datetime64[D]"))).astype(np.int64)
    if len(gaps) == 0:
        return "day"
    return "year" if on("Y") else "month" if on("M") else "day" if (gaps % 7).any() else "week"


def to_steps(times: Any, step: str | None, nodes: int) -> tuple[Ints, Sequence[Any]]:
    """Each time's step, and a label for every step from the first to the last.

    Whole numbers, such as years, are steps already. Weeks are counted back from the last date, so
    that the last one is whole, and are labelled by their first date in the data's range.
    """
    check_choice("step", step, (None, *STEPS))
    if times.dtype.kind in "iu":
        kind, stride = "int64", int(np.gcd.reduce(times - times.min())) or 1
        stride = stride if len(np.unique(times)) > 2 else 1
    else:
        step = step or infer_step(times)
        kind, stride = f"datetime64[{_UNITS[step]}]", 7 if step == "week" else 1
    units = times.astype(kind).astype(np.int64)
    first, last = units.min(), units.max()
    back, within = np.divmod(last - units, stride)
    count = int(back.max()) + 1
    if count * nodes > MAX_CELLS or count > 10**6:
        raise InputError(
            f"{times.min()} to {times.max()} makes {count:,} steps for {nodes:,} nodes; "
            "is a date mistyped?"
        )
    starts = last - stride * np.arange(count)[::-1] - (stride - 1) * bool(within.any())
    return count - 1 - back, tuple(np.maximum(starts, first).astype(kind).tolist())
