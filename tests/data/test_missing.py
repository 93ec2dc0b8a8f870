"""A node without data adds nothing and may bridge, under every score."""

import naive
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import ONE_OF_EACH, TRIALS, data_for, rng_for, small_graph

import graphscan as gs
from graphscan.engine.setup import prepare
from graphscan.temporal.baselines import METHODS

NAN = np.nan
SHUFFLED = [gs.PValues("shuffle"), gs.BerkJones(0.3, null="shuffle")]


@pytest.mark.parametrize(
    "search", [gs.Connected(), gs.Subsets(), gs.Circles(max_share=1)], ids=repr
)
@pytest.mark.parametrize("score", ONE_OF_EACH, ids=repr)
def test_the_scan_equals_brute_force_on_the_nodes_with_data(score, search):
    rng = rng_for(score, search)
    for _ in range(TRIALS):
        G = small_graph(rng)
        count, baseline = data_for(score, rng, len(G))
        known = np.r_[True, rng.random(len(G) - 1) < 0.6]
        case, place = naive.Case(score, count[known], baseline[known]), np.cumsum(known) - 1
        inside = (
            [place[v] for v in nodes if known[v]] for nodes, _ in naive.family(G, search, None)
        )
        expected = max(case.llr(nodes, sign) for nodes in inside if nodes for sign in case.signs)
        gappy = np.where(known, count, NAN)
        best = gs.scan(G, gappy, baseline, score=score, search=search, allow_missing=True).best
        assert (best.score if best else 0) == pytest.approx(max(expected, 0), rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("score", [*ONE_OF_EACH, *SHUFFLED, gs.Permutation()], ids=repr)
def test_replicates_have_no_data_where_the_data_has_none(score):
    count, baseline = data_for(score, rng_for(score), (6, 3))
    absent = np.zeros((6, 3), bool)
    absent[0] = absent[3, 1] = absent[4, 2] = True
    setup = prepare(nx.path_graph(6), score, gs.Connected(), gs.Persistent(3), True)
    model = setup.analysis(np.where(absent, NAN, count), baseline, True).problem.model
    draws = model.draw(np.random.default_rng(0), 300)
    assert not model.weights[absent.T].any()
    assert (draws[:, absent.T] == model.values[absent.T]).all()
    assert draws[:, ~absent.T].std(axis=0).any()
    if isinstance(score, gs.Permutation):
        for axis in (0, 1):
            assert (draws.sum(axis + 1) == model.values.sum(axis)).all()
            assert model.weights.sum(axis) == pytest.approx(model.values.sum(axis))
        assert draws.mean(axis=0) == pytest.approx(model.weights, abs=0.4)


def test_missing_data_is_refused_with_the_way_out_and_then_marked():
    G, options = nx.path_graph("abcd"), {"baseline": 2}
    for count in ([9, NAN, 8, 1], {"a": 9, "c": 8, "d": 1}, pd.Series([9, 8, 1, 7], list("acdz"))):
        with pytest.raises(gs.InputError, match="allow_missing=True"):
            gs.scan(G, count, **options)
        result = gs.scan(G, count, allow_missing=True, **options)
        assert (result.best.nodes, result.best.no_data) == (set("abc"), {"b"})
        assert (result.best.count, result.best.expected) == (17, 4)
        assert "without data: b" in str(result)
        assert "1 of the 4 nodes have no data" in str(result)
        assert gs.ScanResult.from_dict(result.to_dict()) == result
    assert "not nodes: 'z'" in str(result)
    with pytest.raises(gs.InputError, match="not a node"):
        gs.scan(G, {"x": 1}, 2, allow_missing=True)


def test_a_node_without_a_baseline_or_a_deviation_has_no_data():
    G, score = nx.path_graph(3), gs.Gaussian([1, NAN, 1])
    assert gs.scan(G, [9, 99, 8], [2, NAN, 2], allow_missing=True).best.count == 17
    assert gs.scan(G, [9, 99, 8], 2, score=score, allow_missing=True).best.expected == 4


@pytest.mark.parametrize("method", METHODS)
def test_baselines_are_estimated_around_the_gaps(method):
    count = np.full((4, 29), 6.0)
    count[0, [3, 11, 27]] = count[1] = count[3, :-1] = NAN
    count[[0, 2], -1] = 6 if "kull" in method else 30
    options = {"time": gs.Persistent(1), "allow_missing": True}
    best = gs.scan(nx.path_graph(4), count, gs.Baseline(method), **options).best
    if "kull" in method:
        assert best is None or best.score < 1e-9
    elif method == "adaptive":  # which takes part of a rise everywhere for a swing
        assert (best.nodes, 12 < best.expected < 30) == ({0, 1, 2}, True)
    else:
        assert (best.nodes, best.expected) == ({0, 1, 2}, pytest.approx(12))


@pytest.mark.parametrize("stuck", [False, True])
@pytest.mark.parametrize("kind", [gs.Gaussian, gs.GaussianVariance])
def test_estimates_do_not_depend_on_the_unit(kind, stuck):
    level = 0.8 + 0.005 * np.random.default_rng(0).normal(size=(5, 28))
    level[4 if stuck else [], :] = 0.8
    level[1:3, -2:] -= 0.03
    options = {"time": gs.Persistent(2), "replicates": 19, "seed": 0}
    options["score"] = kind(gs.Baseline(), direction="low" if kind is gs.Gaussian else "high")
    first, *others = (
        gs.scan(nx.path_graph(5), level * unit, gs.Baseline(), **options).best
        for unit in (1, 1000, 0.001)
    )
    assert first.nodes >= {1, 2}
    for other in others:
        assert (other.nodes, other.p_value) == (first.nodes, first.p_value)
        assert other.score == pytest.approx(first.score)


def test_series_of_zeros_add_nothing_under_an_estimated_baseline():
    level = np.zeros((50, 24))
    level[:6], level[2:4, -3:] = 0.8, 0.65
    options = {"score": gs.Gaussian(0.05, direction="low"), "time": gs.Persistent(3)}
    assert gs.scan(nx.path_graph(50), level, gs.Baseline(), **options).best.nodes == {2, 3}


def test_a_monitor_takes_gaps_and_remembers_that_it_does(tmp_path):
    monitor = gs.Monitor(nx.path_graph(3), 2, time=gs.Persistent(1), allow_missing=True)
    monitor.update([1, NAN, 2])
    monitor.save(tmp_path / "state.json")
    best = gs.Monitor.load(tmp_path / "state.json").update([9, NAN, 9]).result.best
    assert (best.nodes, best.expected) == ({0, 1, 2}, 4)
