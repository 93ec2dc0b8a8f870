"""What one choice can offer and another can need. The refusals of combinations follow from it."""

from enum import Enum
from typing import NamedTuple


class Trait(Enum):
    """Each has the kind of choice that can offer it, and its words in a refusal."""

    CONVEX = "score", "a score that is convex in its two sums"
    RISK_BY_STEP = "score", "a score that fits a risk at each step"
    POISSON = "score", "independent Poisson counts"
    COUNT_SUMS = "score", "a score of counts against expected counts"
    HIGH_ONLY = "score", "a score with direction='high'"
    SUMMABLE = "score", "a score that can sum streams"
    COMBINABLE = "score", "a score that can combine the ratios of streams"
    POINT_COUNTS = "score", "a score of counts against a total"
    CASE_LISTS = "score", "a score under which an absent step has no cases"
    HIGH = "score", "a score that looks for high values"
    LOW = "score", "a score that looks for low values"
    COUNTED = "score", "a score that counts cases or measurements"
    CASES = "score", "a score of plain counts of cases"
    LIKELIHOOD = "score", "a score that is a likelihood ratio of one value against a fixed baseline"

    EDGES = "search", "a search that follows the edges"
    RISING_RISK = "search", "a search that can fit a risk at each step"
    FIXED_SETS = "search", "a search whose sets do not depend on the data"
    LISTED = "search", "a search that lists its sets, as no other is exact for it"
    SHAPES = "search", "a search whose shapes can be recounted"
    GUMBEL = "search", "a search whose best score is known to follow a Gumbel distribution"
    CENTERS = "search", "a search whose sets have centers"
    FLOW = "search", "a search that follows the flow"

    ONGOING = "time", "one risk over a window that ends at the last step"
    WINDOWS = "time", "windows of steps"
    ONE_RISK = "time", "one risk over a window of the data's own steps"  # as without time

    def __init__(self, role: str, words: str) -> None:
        self.role, self.words = role, words


class Need(NamedTuple):
    trait: Trait
    otherwise: str = ""  # a way out that gives up the choice in need
