"""Samples as water programs list them: a node, a time and a value, without a header.

EPANET's calibration files have hours, and leave the node out where it repeats. The Water Security
Toolkit's measurements have seconds.
"""

import re

import numpy as np

from graphscan.data.files import FilePath, decode, read_bytes
from graphscan.errors import InputError
from graphscan.io.tables.cells import Table

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ROW = re.compile(rf"(?:(\S+)\s+)?({_NUMBER}|\d+:\d\d(?::\d\d)?)\s+({_NUMBER})")
_LONGEST = 1000  # hours; later times are seconds


def read_samples(path: FilePath, encoding: str | None) -> Table | None:
    """None unless the file's first row is one of these."""
    if not str(path).lower().endswith((".dat", ".txt", ".cal")):
        return None
    lines = enumerate(decode(read_bytes(path), path, encoding)[0].splitlines(), 1)
    rows = {at: text for at, line in lines if (text := re.sub(r";.*|^\s*#.*", "", line).strip())}
    first = _ROW.fullmatch(next(iter(rows.values()), ""))
    if not first or not first[1] or (first[2], first[3]) == ("1", "2"):  # or a header of steps
        return None
    cells, node = [], first[1]
    for line, text in rows.items():
        if not (row := _ROW.fullmatch(text)):
            raise InputError(f"{path}, line {line}: {text!r:.60} is not a node, a time and a value")
        node, parts = row[1] or node, row[2].split(":")
        cells.append((node, sum(float(x) / 60**at for at, x in enumerate(parts)), row[3]))
    unit = "second" if max(time for _, time, _ in cells) > _LONGEST else "hour"
    texts = np.array([(node, f"{time:.10g}", value) for node, time, value in cells], object)
    return Table(path, ["node", unit, "reading"], texts, np.array(list(rows)), 0, " ", ".")
