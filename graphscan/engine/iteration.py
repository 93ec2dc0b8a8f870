"""The iterative scan: each cluster's data is taken out, and the rest is scanned afresh."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphscan.data.notes import Note, Topic, restored_notes
from graphscan.engine.further import Iterative
from graphscan.plans.base import Finding
from graphscan.result import ScanResult
from graphscan.result.records import concatenated
from graphscan.solvers.arrays import Flags
from graphscan.solvers.watch import Watch

Scan = Callable[[Flags | None], tuple[ScanResult, list[Finding]]]


def iterated(scan: Scan, options: Iterative, most: int, watch: Watch) -> ScanResult:
    """`scan` finds one cluster without some cells: nodes by the steps that can be scanned."""
    results: list[ScanResult] = []
    removed = None
    while len(results) < most:
        result, findings = scan(removed)
        results.append(result)
        if not result.best or (result.best.p_value or 0) > options.max_p_value or watch.overdue():
            break
        removed = _with(findings[0], removed)
        if removed.all():
            break
    return _merged(results, watch.overdue() and len(results) < most)


def _with(finding: Finding, removed: Flags | None) -> Flags:
    steps, nodes = finding.layer.problem.model.weights.shape
    removed = np.zeros((nodes, steps), bool) if removed is None else removed.copy()
    removed[finding.nodes, finding.layer.steps if len(finding.nodes) == nodes else slice(None)] = (
        True
    )
    return removed


def _merged(results: list[ScanResult], cut_short: bool) -> ScanResult:
    """What later scans say of the data would only repeat the first, or count what was taken out."""
    first, later = results[0], (note for each in results[1:] for note in restored_notes(each.notes))
    notes = [*first.notes, *(note for note in later if note.topic is Topic.CUT_SHORT)]
    notes.append(
        Note("Each further cluster was found and tested without the data of those before.")
    )
    merged = concatenated(results)
    return replace(
        merged, optimal=merged.optimal and not cut_short, notes=tuple(dict.fromkeys(notes))
    )
