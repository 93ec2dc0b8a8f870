"""How well a search does on simulated data."""

from graphscan.evaluate.accuracy import overlap, power, precision, recall
from graphscan.evaluate.comparison import Comparison, compare

__all__ = ["Comparison", "compare", "overlap", "power", "precision", "recall"]
