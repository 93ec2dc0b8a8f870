"""Simulated data with a known answer."""

from graphscan.simulate.clusters import Case, erdos_renyi, planted_cluster, region
from graphscan.simulate.outbreaks import background, floo, linear_outbreak
from graphscan.simulate.water import plume, sensor_readings

__all__ = [
    "Case",
    "background",
    "erdos_renyi",
    "floo",
    "linear_outbreak",
    "planted_cluster",
    "plume",
    "region",
    "sensor_readings",
]
