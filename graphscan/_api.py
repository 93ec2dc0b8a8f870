"""The public classes and functions, which `graphscan` imports when the first is used."""

from graphscan.data.neighborhoods import Hops, Nearest, Radius
from graphscan.data.shapes import Disk, Rectangle
from graphscan.data.streams import Streams
from graphscan.engine.further import Gini, Iterative
from graphscan.errors import InputError, Interrupted
from graphscan.monitor import Alert, Monitor
from graphscan.placing import Placement, place_sensors
from graphscan.plans.search import Search
from graphscan.result import Cluster, ScanResult
from graphscan.scanner import Scanner, scan
from graphscan.scores.additive import Additive
from graphscan.scores.base import Score
from graphscan.scores.bernoulli import Bernoulli
from graphscan.scores.categories import Multinomial, Ordinal
from graphscan.scores.exponential import Exponential
from graphscan.scores.gauge import Gauge
from graphscan.scores.gaussian import Gaussian, GaussianVariance
from graphscan.scores.kulldorff import Kulldorff
from graphscan.scores.negative_binomial import NegativeBinomial
from graphscan.scores.nonparametric import BerkJones, HigherCriticism
from graphscan.scores.normal import Normal
from graphscan.scores.permutation import Permutation
from graphscan.scores.poisson import Poisson
from graphscan.scores.pvalues import PValues
from graphscan.scores.sensor import Sensor
from graphscan.scores.survival import Survival
from graphscan.searches.bayesian import Bayesian
from graphscan.searches.circles import Circles
from graphscan.searches.connected import Connected
from graphscan.searches.disks import Disks
from graphscan.searches.ellipses import Ellipses
from graphscan.searches.forward_selection import ForwardSelection
from graphscan.searches.multiscan import Multiscan
from graphscan.searches.plume import Plume
from graphscan.searches.rectangles import Rectangles
from graphscan.searches.subsets import Subsets
from graphscan.searches.upper_level_set import UpperLevelSet
from graphscan.temporal.baselines import Baseline
from graphscan.temporal.windows import Emerging, Persistent, Smoothed

__all__ = [
    "Additive",
    "Alert",
    "Baseline",
    "Bayesian",
    "BerkJones",
    "Bernoulli",
    "Circles",
    "Cluster",
    "Connected",
    "Disk",
    "Disks",
    "Ellipses",
    "Emerging",
    "Exponential",
    "ForwardSelection",
    "Gauge",
    "Gaussian",
    "GaussianVariance",
    "Gini",
    "HigherCriticism",
    "Hops",
    "InputError",
    "Interrupted",
    "Iterative",
    "Kulldorff",
    "Monitor",
    "Multinomial",
    "Multiscan",
    "Nearest",
    "NegativeBinomial",
    "Normal",
    "Ordinal",
    "PValues",
    "Permutation",
    "Persistent",
    "Placement",
    "Plume",
    "Poisson",
    "Radius",
    "Rectangle",
    "Rectangles",
    "ScanResult",
    "Scanner",
    "Score",
    "Search",
    "Sensor",
    "Smoothed",
    "Streams",
    "Subsets",
    "Survival",
    "UpperLevelSet",
    "place_sensors",
    "scan",
]
