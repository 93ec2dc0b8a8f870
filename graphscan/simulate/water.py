"""Contaminant plumes from EPANET's hydraulics, and noisy sensors on top of them."""

from typing import Any

import numpy as np
import pandas as pd

from graphscan.data.files import FilePath
from graphscan.engine.inference import as_rng
from graphscan.epanet.deck import Deck
from graphscan.epanet.engine import demand_factors, pass_on_warnings, simulate
from graphscan.epanet.topology import read_epanet
from graphscan.errors import InputError, check_number, check_whole


def plume(
    path: FilePath,
    source: str,
    *,
    hours: int = 12,
    threshold: float = 0.001,
    start: int = 0,
    demand_error: float = 0.0,
    seed: Any = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Where water that passed through one node has spread, by EPANET's water quality.

    Needs the ``water`` extra. EPANET's warnings become Python's, and its errors `InputError`.

    Parameters
    ----------
    path : path
        An EPANET .inp file.
    source : str
        The node at which contamination enters.
    hours : int
        How long to simulate, from the model's start.
    threshold : float
        The share of a node's water that must come from the source.
    start : int
        The hour at which contamination begins. It then goes on.
    demand_error : float
        How far real demands are from the model's: 0.2 multiplies each junction's by a random
        factor with a mean of 1 and a standard deviation of 0.2.
    seed : int or numpy.random.Generator, optional
        For those factors.
    encoding : str, optional
        The file's code page.

    Returns
    -------
    pandas.DataFrame
        Whether each node, in the order of `read_epanet`, is contaminated at hours 1, 2, ...
    """
    check_whole("hours", hours, 1)
    check_whole("start", start, 0)
    check_number("start, which must come before the last hour,", start, 0, hours)
    check_number("threshold", threshold, 0, 1, ends="()")
    check_number("demand_error", demand_error)
    kinds = dict(read_epanet(path, encoding=encoding).nodes(data="kind"))
    if source not in kinds:
        hint = f"; ids are text, so pass {str(source)!r}" if str(source) in kinds else ""
        raise InputError(f"{path} has no node {source!r}{hint}")
    junctions = [node for node, kind in kinds.items() if kind == "junction"]
    deck = Deck.of(path, encoding, hours)
    trace = simulate(deck, demand_factors(junctions, demand_error, as_rng(seed)), source, start)
    pass_on_warnings(deck, trace)
    shares = pd.DataFrame(trace.rows[1:].T / 100, trace.facts["nodes"], list(range(1, hours + 1)))
    shares.loc[source, start + 1 :] = 1.0  # EPANET marks only what leaves a tank or a reservoir
    return shares.loc[list(kinds)] >= threshold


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
