"""Simulated data with a known answer."""

from graphscan.simulate.clusters import Case, erdos_renyi, planted_cluster, region

__all__ = ["Case", "erdos_renyi", "planted_cluster", "region"]
