"""The records that a scan returns; their text, pictures and saved form."""

from graphscan.result.scan_result import Cluster, ScanResult

__all__ = ["Cluster", "ScanResult"]
