"""Numbers as people write them, with either decimal mark and any grouping."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from graphscan.solvers.arrays import Floats

AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")

# What may stand for no data. A dash or an empty cell can also mean 0.
MARKED = re.compile(
    r"(?i)#?n[./]?a\.?|nan|null|n\.?d\.?|\.\.+|:|\*+|\([a-z]{1,2}\)|missing|unknown|no data"
    r"|suppressed|withheld|unreliable|not (available|applicable|reported|tested)"
)
BLANK = re.compile(MARKED.pattern + r"|none|[-–—.?]*")
ANY = re.compile(BLANK.pattern + r"|[<≤>] ?=? ?[0-9.,]+")  # a censored value too
WORDS = re.compile(ANY.pattern + r"|#[A-Z/0]+[!?]|(?![-+]?inf)[^0-9]+")  # such as Bad Input
_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "on": 1.0, "off": 0.0}
_SPACES = " '\u2019\u00a0\u202f\u2009"
_PLAIN = re.compile(r"[-+0-9.,eE\n]*")


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    group = f"[{grouping}{_SPACES}]"
    thousands = f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    lakhs = f"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    whole = f"[0-9]+|{thousands}|{lakhs}"
    return re.compile(
        f"[-+\u2212]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CLEANERS = {
    mark: str.maketrans({**dict.fromkeys(other + _SPACES), mark: ".", "\u2212": "-"})
    for mark, other in (".,", ",.")
}


class BadCell(Exception):
    def __init__(self, row: int, cause: str) -> None:
        self.row, self.cause = row, cause


def is_number(text: str) -> bool:
    return text.casefold() in _WORDS or any(each.fullmatch(text) for each in _PATTERNS.values())


def is_blank(text: str) -> bool:
    return bool(ANY.fullmatch(text))


def marks_in(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these texts can only be read with."""
    marks: set[str] = set()
    for text in texts:
        if "." in text or "," in text:
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks


def parse(
    cells: Any,
    blanks: re.Pattern[str] | None,
    mark: str | None,
    likely: Callable[[str], str | None],
) -> Floats:
    """Read a column with one decimal mark: the given one, the one it shows, or the likely one."""
    shown = marks_in(cells[:1000])
    evident = mark or (shown.pop() if len(shown) == 1 else None)
    if (plain := _parse_plain(cells, evident)) is not None:
        return plain
    codes, texts = pd.factorize(cells)
    mark = mark or _choose_mark(texts, codes, likely)
    values = np.empty(len(texts))
    for code, text in enumerate(texts):
        if _PATTERNS[mark].fullmatch(text) and np.isfinite(
            value := float(text.translate(_CLEANERS[mark]))
        ):
            values[code] = value
        elif text.casefold() in _WORDS:
            values[code] = _WORDS[text.casefold()]
        elif blanks and blanks.fullmatch(text):
            values[code] = np.nan
        else:
            raise BadCell(int((codes == code).argmax()), _cause(text, mark))
    return values[codes]


def _parse_plain(cells: Any, mark: str | None) -> Floats | None:
    """The quick way, for a column with no grouping and no decimal mark but the evident one."""
    column = "\n".join(cells.tolist())
    if any(other in column for other in ".," if other != mark) or not _PLAIN.fullmatch(column):
        return None
    try:
        texts = column.replace(",", ".").split("\n") if "," in column else cells
        values = np.fromiter(map(float, texts), float)
    except ValueError:
        return None
    return values if len(values) == len(cells) and np.isfinite(values).all() else None


def _choose_mark(texts: Any, codes: Any, likely: Callable[[str], str | None]) -> str:
    for text in texts:
        if shown := marks_in([text]):
            return shown.pop()
    for code, text in enumerate(texts):
        if AMBIGUOUS.fullmatch(text):
            if mark := likely(text):
                return mark
            raise BadCell(
                int((codes == code).argmax()),
                f"{text!r} may be a decimal or thousands; "
                "give the decimal mark (--decimal, or decimal=)",
            )
    return "."


def _cause(text: str, mark: str) -> str:
    if not text:
        return "the cell is empty"
    if marks_in([text]) - {mark}:
        return f"{text!r} does not use {mark!r} as its decimal mark, as the column does"
    return f"{text!r:.40} is not a number"
