"""The records that a scan returns; their text, pictures and saved form."""

from graphscan.result.records import Cluster
from graphscan.result.scan_result import ScanResult

__all__ = ["Cluster", "ScanResult"]
