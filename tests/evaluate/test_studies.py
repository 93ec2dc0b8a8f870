"""Measures of accuracy, and the studies built on them."""

import pytest
from cases import grid

import graphscan as gs


def test_accuracy():
    found, truth, weights = {1, 2}, {2, 3, 4}, {1: 1, 2: 4, 3: 2, 4: 3}
    measures = gs.evaluate.overlap, gs.evaluate.precision, gs.evaluate.recall
    assert [measure(found, truth) for measure in measures] == [1 / 4, 1 / 2, 1 / 3]
    assert [measure(found, truth, weights) for measure in measures] == [0.4, 0.8, 4 / 9]
    assert [measure(None, truth) for measure in measures] == [0, 0, 0]


def test_power():
    assert gs.evaluate.power([18, 19, 20, 30], range(1, 20), 0.05) == 0.5
    with pytest.raises(gs.InputError, match="at least 19"):
        gs.evaluate.power([1], range(18), 0.05)


def test_a_penalty_finds_planted_clusters():
    graphs = [gs.simulate.erdos_renyi(200, 0.0265, seed=seed) for seed in range(40)]
    cases = [gs.simulate.planted_cluster(G, 12 * (i % 2), seed=i) for i, G in enumerate(graphs)]
    searches = {"priced": gs.Connected(penalty=1.5), "ULS": gs.UpperLevelSet()}
    comparison = gs.evaluate.compare(searches, cases, n_jobs=2)
    table = comparison.table
    assert table["overlap"]["priced"] > max(0.6, 1.8 * table["overlap"]["ULS"])
    assert table["power"]["priced"] > 0.8
    assert len(comparison.runs) == 80
    assert len(comparison.plot().patches) == 8


def test_detection_study():
    G = grid(4)
    outbreaks = [
        gs.simulate.linear_outbreak(gs.simulate.region(G, 3, seed=i), 7, 4, seed=i)
        for i in range(6)
    ]
    searches = {
        "connected": gs.Connected(gs.Nearest(5)),
        "emerging": (gs.Circles(), gs.Emerging(3)),
    }
    study = gs.evaluate.detection(
        searches, G, gs.simulate.background(G, 160, seed=0), outbreaks, seed=0
    )
    assert (study.table["detected"] == 1).all()
    assert study.table["days"].between(1, 5).all()
    curve = gs.evaluate.amoc(study.scores["connected"], study.null_scores["connected"])
    assert curve["days"].is_monotonic_decreasing
    assert len(study.plot().lines) == 2


def test_calibration():
    G = gs.simulate.erdos_renyi(100, 0.04, seed=0)
    cases = [gs.simulate.planted_cluster(G, 8, shape="random", seed=seed) for seed in range(30)]
    study = gs.evaluate.calibration(cases, bins=3)
    assert study.table["observed"].is_monotonic_increasing
    assert study.error < 0.15
    assert "0.67 to 1" in str(study)
    assert list(study.plot().lines[1].get_ydata()) == list(study.table["observed"])
    with pytest.raises(gs.InputError, match="states no probabilities"):
        gs.evaluate.calibration(cases, search=gs.Connected())
    with pytest.raises(gs.InputError, match="planted"):
        gs.evaluate.calibration([gs.simulate.Case(G)])
