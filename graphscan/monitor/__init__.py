"""Surveillance: a scan at every step, its history and its alarm threshold."""

from graphscan.monitor.alerts import Alert
from graphscan.monitor.surveillance import Monitor

__all__ = ["Alert", "Monitor"]
