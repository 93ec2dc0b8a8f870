"""Surveillance: a scan at every step, its history and its alarm threshold."""

from graphscan.monitor.surveillance import Alert, Monitor

__all__ = ["Alert", "Monitor"]
