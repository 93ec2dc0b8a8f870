"""Continuous sensors that wander."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphscan as gs

MAIN = nx.DiGraph([(v, v + 1, {"travel_time": 2}) for v in range(7)])
LOW = gs.Gauge(direction="low")


def chlorine(seed=0):
    """A random walk with a daily cycle, and single readings that dip."""
    rng, hours = np.random.default_rng(seed), np.arange(1, 169)
    walk = (0.012 * rng.standard_t(5, (8, 168))).cumsum(axis=1) - 0.4 * (
        rng.random((8, 168)) < 0.01
    )
    return pd.DataFrame(2 + 0.2 * np.sin(2 * np.pi * hours / 24) + walk, columns=hours)


def scan(readings, score=LOW, search=None, **options):
    choices = {"score": score, "search": search or gs.Plume(), "time": gs.Persistent(24), "seed": 0}
    return gs.scan(MAIN, readings, **choices | options)


def test_wandering_raises_few_alarms():
    results = [scan(chlorine(seed), replicates=19).best for seed in range(30)]
    assert sum(each.score > 3 for each in results) <= 2
    assert sum(each.p_value <= 0.05 for each in results) <= 5


@pytest.mark.parametrize(("direction", "size"), [("low", -0.3), ("both", -0.3), ("both", 0.3)])
def test_a_plume_is_a_step_at_each_arrival(direction, size):
    readings = chlorine()
    for node in range(3, 8):
        readings.loc[node, 150 + 2 * (node - 3) :] += size
    readings.loc[5, 153:155] = np.nan
    best = scan(readings, gs.Gauge(direction=direction)).best
    assert (next(iter(best.sources)), best.nodes, best.stop) == (3, {3, 4, 5, 6, 7}, None)
    assert (best.score > 5, best.direction) == (True, "low" if size < 0 else "high")


def test_a_pulse_is_a_step_and_a_step_back():
    readings = chlorine()
    for node in range(2, 8):
        readings.loc[node, 148 + 2 * node : 151 + 2 * node] -= 0.3
    assert scan(readings).best.stop == pytest.approx(156, abs=1.5)


@pytest.mark.parametrize("search", [gs.Connected(penalty=1), gs.Bayesian()], ids=repr)
def test_other_searches(search):
    readings = chlorine()
    readings.loc[2:4, 160:] -= 0.3
    best = scan(readings, search=search, replicates=19).best
    assert (best.nodes, best.p_value, best.start) == ({2, 3, 4}, 0.05, pytest.approx(160, abs=1))


def test_an_outage_is_named_and_no_alarm():
    readings, steady = (
        chlorine(),
        chlorine() * 0 + np.random.default_rng(0).normal(2, 0.1, (8, 168)),
    )
    readings.loc[3, 160:165] = steady.loc[3, 160:165] = 0.0
    for result in scan(readings), scan(steady, gs.Gaussian(0.1, direction="low"), baseline=2):
        assert (result.suspects, result.best.score < 3) == ({3: "offline"}, True)


def test_gaussian_warns_of_wandering():
    score = gs.Gaussian(gs.Baseline(), direction="low")
    assert "--score gauge" in " ".join(scan(chlorine(), score, baseline=gs.Baseline()).notes)
    white = np.random.default_rng(0).normal(2, 0.1, (8, 99))
    assert "gauge" not in " ".join(scan(white, score, baseline=gs.Baseline()).notes)


def test_flat_short_and_absent_series():
    readings = chlorine()
    readings.loc[0], readings.loc[1], readings.loc[2], readings.loc[3, :165] = (
        0,
        1.5,
        np.nan,
        np.nan,
    )
    result = scan(readings)
    assert result.best.score < 3
    assert "fewer than 8 readings" in " ".join(result.notes)
    with pytest.raises(gs.InputError, match="Gauge"):
        scan(readings, search=gs.Connected(), time=gs.Persistent(3, prospective=False))


def test_real_chlorine(reference):
    hourly, rng = np.load(reference / "chlorine" / "data.npz")["hourly"], np.random.default_rng(0)
    weeks = ([hourly[24 * day :][:168] for day in rng.choice(94, 8, False)] for _ in range(40))
    assert sum(scan(np.array(each)).best.score > 3 for each in weeks) <= 4
