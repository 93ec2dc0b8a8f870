"""Contaminant plumes from EPANET's hydraulics, and noisy sensors on top of them."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graphscan.data.files import FilePath, decode, read_bytes
from graphscan.engine.inference import as_rng
from graphscan.errors import InputError, check_number, check_whole, import_extra
from graphscan.io.networks.epanet import read_epanet

_HOUR = 3600
# Codes of the EPANET toolkit
_DURATION, _QUALITY_STEP, _REPORT_STEP, _REPORT_START = 0, 2, 5, 6
_QUALITY = 12


def plume(
    path: FilePath, source: str, *, hours: int = 12, threshold: float = 0.001
) -> pd.DataFrame:
    """Where water that passed through one node has spread, by EPANET's source trace.

    Needs the ``water`` extra.

    Parameters
    ----------
    path : path
        An EPANET .inp file.
    source : str
        The node at which contamination enters, from the start of the simulation on.
    hours : int
    threshold : float
        The share of a node's water that must come from the source.

    Returns
    -------
    pandas.DataFrame
        Whether each node, in the order of `read_epanet`, is contaminated at hours 1, 2, ...
    """
    check_whole("hours", hours, 1)
    check_number("threshold", threshold, 0, 1, ends="()")
    nodes, shares = list(read_epanet(path)), {}
    if source not in nodes:
        raise InputError(f"{path} has no node {source!r}")
    # The EPANET library in wntr does not find a trace node with a long id.
    alias = source if len(source) <= 12 else "trace.source"
    with _tracing(path, source, alias) as epanet:
        for code, value in (
            (_DURATION, hours * _HOUR),
            (_REPORT_START, 0),
            (_REPORT_STEP, _HOUR),
            (_QUALITY_STEP, 60),
        ):
            epanet.ENsettimeparam(code, value)
        numbers = [epanet.ENgetnodeindex(alias if node == source else node) for node in nodes]
        epanet.ENopenH(), epanet.ENinitH(0), epanet.ENopenQ(), epanet.ENinitQ(0)
        step = 1
        while step > 0:
            epanet.ENrunH()
            hour, rest = divmod(epanet.ENrunQ(), _HOUR)
            if hour and not rest:
                shares[hour] = [epanet.ENgetnodevalue(number, _QUALITY) / 100 for number in numbers]
            step = epanet.ENnextH()
            epanet.ENnextQ()
        epanet.ENcloseQ(), epanet.ENcloseH()
    if len(shares) < hours:
        raise InputError(
            f"{path}: EPANET stopped after {len(shares)} hours; the hydraulics do not balance"
        )
    return pd.DataFrame(shares, index=nodes) >= threshold


@contextmanager
def _tracing(path: FilePath, source: str, alias: str) -> Iterator[Any]:
    """The toolkit, on a copy of the file whose last options ask for the trace."""
    toolkit = import_extra("wntr.epanet.toolkit", "water")
    text = re.split(r"(?im)^\s*\[END\]", decode(read_bytes(path), path)[0])[0]
    text = re.sub(rf"(?<!\S){re.escape(source)}(?![^\s;])", lambda _: alias, text)
    with tempfile.TemporaryDirectory() as folder:
        copy, epanet = Path(folder, "network.inp"), toolkit.ENepanet()
        copy.write_text(f"{text}\n[OPTIONS]\nQUALITY TRACE {alias}\n[END]\n", "latin-1", "replace")
        try:
            epanet.ENopen(str(copy), str(copy.with_suffix(".rpt")), str(copy.with_suffix(".bin")))
            yield epanet
        except toolkit.EpanetException as error:
            with suppress(toolkit.EpanetException):
                epanet.ENclose()  # which flushes the report
            report = copy.with_suffix(".rpt").read_text("latin-1")
            cause = (
                " ".join(report[report.find("Error") :].split())[:200]
                if "Error" in report
                else error
            )
            raise InputError(f"{path}: EPANET cannot simulate this network: {cause}") from error
        finally:
            if epanet.isOpen():
                epanet.ENclose()


def sensor_readings(
    affected: pd.DataFrame,
    tpr: Any = 0.9,
    fpr: Any = 0.1,
    *,
    coverage: float = 1.0,
    seed: Any = None,
) -> pd.DataFrame:
    """Simulated readings of 0 or 1, in the shape of what `plume` returns.

    Parameters
    ----------
    affected : pandas.DataFrame
        Booleans, nodes by steps.
    tpr, fpr : float, or one for each node
        The chance of triggering where a node is affected, and where it is not.
    coverage : float
        The share of the nodes that have a sensor. The others read NaN.
    seed : int or numpy.random.Generator, optional
    """
    check_number("coverage", coverage, 0, 1, ends="(]")
    rng = as_rng(seed)
    rates = [pd.Series(rate, affected.index, float).to_numpy()[:, None] for rate in (tpr, fpr)]
    if not all(((rate >= 0) & (rate <= 1)).all() for rate in rates):
        raise InputError("tpr and fpr must be between 0 and 1 for every node")
    readings = (rng.random(affected.shape) < np.where(affected, *rates)).astype(float)
    readings[rng.permutation(len(affected))[round(coverage * len(affected)) :]] = np.nan
    return pd.DataFrame(readings, affected.index, affected.columns)
