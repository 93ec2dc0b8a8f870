"""What stands around a table's data: comments, second headers, totals and footnotes."""

import re
from typing import Any

from graphscan.io.tables import numbers

_RULE = re.compile(r'(?m)^"?[-=_]{3,}"?[,;\t ]*$')
_NOTE = re.compile(r"^[*#†‡§(\[]|: |\w\.$|(\S+ ){5}")
_LABELS = {"", "id", "id2", "geography", "units", "unit"}  # how a second header may begin
_TOTALS = {"total", "totals", "sum", "grand total"}
_ALL = re.compile(r"(?i)(all|both|total|overall|grand total)( \w+)?|persons|everyone")


def before_rule(body: str) -> tuple[str, bool]:
    """The text above a line of dashes that has only prose below it, as CDC WONDER ends a table."""
    for rule in _RULE.finditer(body) if "---" in body or "===" in body or "___" in body else ():
        above, below = body[: rule.start()], body[rule.end() :].split("\n", 200)[:200]
        last = above.rstrip().rpartition("\n")[2]
        rows = [
            line
            for line in below
            if re.search(r"(^|[,;\t|])\"?-?[0-9][0-9.]*\"?\s*([,;\t|]|$)", line)
        ]
        if above.count("\n") > 1 and re.search("[0-9]", last) and len(rows) <= len(below) / 10:
            return above, True
    return body, False


def is_total(cell: str) -> bool:
    return cell.casefold().rstrip(":") in _TOTALS


def is_every_stratum(cell: str) -> bool:
    return bool(_ALL.fullmatch(cell))


def footnotes(cells: Any, lines: Any) -> int:
    """How many of the last rows are prose: a sentence alone, or text after an empty line."""
    count = found = 0
    while count < min(len(cells) - 1, 200) and cells.shape[1] > 1:
        filled = [cell for cell in cells[-1 - count] if cell]
        if any(map(numbers.is_number, filled)) or len(filled) == cells.shape[1] > 2:
            break
        count += 1
        apart = lines[-count] > lines[-count - 1] + 1 and " " in filled[0]
        full = len(filled) == cells.shape[1]
        sentence = len(filled) == 1 and " " in filled[0] and _NOTE.search(filled[0])
        if (apart and not full) or (sentence and found == count - 1):
            found = count
    return found


def is_second_header(cells: Any) -> bool:
    """Whether the first row has words, such as units, wherever the others have numbers."""
    numeric = [
        column
        for column in range(cells.shape[1])
        if any(map(numbers.is_number, sample := cells[1:50, column]))
        and all(numbers.is_number(cell) or numbers.is_blank(cell) for cell in sample)
    ]
    tops = [c for c in cells[0, numeric] if c and not (cells[0, 0] and numbers.is_blank(c))]
    wordy = all(re.search(r"[^\W\d]|%", cell) and not numbers.is_number(cell) for cell in tops)
    return wordy and len(tops) > (cells[0, 0].casefold() not in _LABELS)
