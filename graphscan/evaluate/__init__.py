"""How well a search does on simulated data."""

from graphscan.evaluate.accuracy import overlap, power, precision, recall
from graphscan.evaluate.comparison import Comparison, compare
from graphscan.evaluate.reliability import Calibration, calibration
from graphscan.evaluate.timeliness import Detection, amoc, days_to_detect, detection

__all__ = [
    "Calibration",
    "Comparison",
    "Detection",
    "amoc",
    "calibration",
    "compare",
    "days_to_detect",
    "detection",
    "overlap",
    "power",
    "precision",
    "recall",
]
