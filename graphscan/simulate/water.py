"""Contaminant plumes from EPANET's hydraulics, and noisy sensors on top of them."""

import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from graphscan.engine.inference import as_rng
from graphscan.epanet.deck import Deck
from graphscan.epanet.engine import Injection, demand_factors, pass_on_warnings, simulate
from graphscan.epanet.models import as_file
from graphscan.epanet.topology import read_epanet
from graphscan.errors import InputError, check_number, check_whole


def plume(
    path: Any,
    source: str,
    *,
    hours: int = 12,
    threshold: float = 0.001,
    start: int = 0,
    duration: int | None = None,
    closed: Collection[str] = (),
    demand_error: float = 0.0,
    seed: Any = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Where water that passed through one node has spread, by EPANET's water quality.

    Needs the ``water`` extra. EPANET's warnings become Python's, and its errors `InputError`.

    Parameters
    ----------
    path : path or wntr.network.WaterNetworkModel
        An EPANET .inp file, or a model.
    source : str
        The node at which contamination enters.
    hours : int
        How long to simulate, from the model's start.
    threshold : float
        The share of a node's water that must come from the source.
    start : int
        The hour at which contamination begins.
    duration : int, optional
        For how many hours. By default it goes on.
    closed : collection of str
        Pipes that are shut, whatever the model says.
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
    if duration is not None:
        check_whole("duration", duration, 1)
    with as_file(path) as file:
        kinds = dict(read_epanet(file, encoding=encoding).nodes(data="kind"))
        deck = Deck.of(file, encoding, hours, [closed] if isinstance(closed, str) else closed)
    if source not in kinds:
        hint = f"; ids are text, so pass {str(source)!r}" if str(source) in kinds else ""
        raise InputError(f"{path} has no node {source!r}{hint}")
    junctions = [node for node, kind in kinds.items() if kind == "junction"]
    injection = Injection(source, start, duration and start + duration)
    trace = simulate(deck, demand_factors(junctions, demand_error, as_rng(seed)), injection)
    pass_on_warnings(deck, trace)
    shares = pd.DataFrame(trace.rows[1:].T / 100, trace.facts["nodes"], list(range(1, hours + 1)))
    # EPANET marks only what leaves a tank or a reservoir.
    shares.loc[source, start + 1 : injection.stop] = 1.0
    return shares.loc[list(kinds)] >= threshold


def sensor_readings(
    affected: pd.DataFrame,
    tpr: Any = 0.9,
    fpr: Any = 0.1,
    *,
    coverage: float = 1.0,
    stuck: int | Collection[Any] = 0,
    drifting: int | Collection[Any] = 0,
    offline: int | Collection[Any] = 0,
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
    stuck, drifting, offline : int, or collection of nodes
        Broken sensors, or how many to break. A stuck one always triggers, a drifting one ever more
        often, and an offline one reads NaN from some step on. ``attrs`` of the result lists them.
    seed : int or numpy.random.Generator, optional
    """
    check_number("coverage", coverage, 0, 1, ends="(]")
    rng = as_rng(seed)
    rates = [pd.Series(rate, affected.index, float).to_numpy()[:, None] for rate in (tpr, fpr)]
    if not all(((rate >= 0) & (rate <= 1)).all() for rate in rates):
        raise InputError("tpr and fpr must be between 0 and 1 for every node")
    readings = (rng.random(affected.shape) < np.where(affected, *rates)).astype(float)
    readings[rng.permutation(len(affected))[round(coverage * len(affected)) :]] = np.nan
    table = pd.DataFrame(readings, affected.index, affected.columns)
    return _broken(table, {"stuck": stuck, "drifting": drifting, "offline": offline}, rng)


def _broken(table: pd.DataFrame, faults: dict[str, Any], rng: np.random.Generator) -> pd.DataFrame:
    sound, steps = table.index[table.notna().any(axis=1)].tolist(), table.shape[1]
    for fault, which in faults.items():
        if isinstance(which, numbers.Integral):
            check_number(fault, which, 0, len(sound), ends="[]")
            which = [sound[at] for at in rng.permutation(len(sound))[: int(which)]] if which else []
        for node in [which] if isinstance(which, str) else which:
            if node not in table.index:
                raise InputError(f"{fault} has {node!r}, which is not a node")
            sound = [each for each in sound if each != node]
            table.attrs.setdefault(fault, []).append(node)
            if fault == "offline":
                table.loc[node, table.columns[steps // 4 + rng.integers(steps // 2 + 1) :]] = np.nan
            else:
                chance = 1.0 if fault == "stuck" else np.linspace(0, 1, steps)
                table.loc[node] = np.fmax(table.loc[node], rng.random(steps) < chance)
    return table
