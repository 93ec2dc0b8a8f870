"""What kind of values a score reads, and what tables, pictures and reports call them."""

from typing import Literal, NamedTuple

ValueKind = Literal["count", "measurement", "alarm", "p-value"]


class Vocabulary(NamedTuple):
    """A heading that is None names a figure that means nothing under the score."""

    high: str = "high counts"  # what a cluster is of
    low: str = "low counts"
    total: str | None = "count"  # of a cluster
    expected: str | None = "expected"
    ratio: str | None = "relative risk"
    own: str = "count"  # a node's value
    averaged: bool = False  # whether those are shown as means, and not as sums
    kind: ValueKind = "measurement"


COUNTS = Vocabulary(kind="count")
MEASUREMENTS = Vocabulary("high values", "low values", "mean", "expected", "ratio", "value", True)
P_VALUES = Vocabulary("small p-values", "", "p ≤ α", "expected", None, "p-value", kind="p-value")
WEIGHTS = Vocabulary("high values", "low values", "sum", None, None, "value")
