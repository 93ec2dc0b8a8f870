"""Gini collections and the iterative scan."""

import naive
import networkx as nx
import numpy as np
import pytest
from cases import TRIALS, data_for, line, noise, rng_for

import graphscan as gs

TWO_SPOTS = np.array([10] * 10 + [30, 30, 10, 10, 30, 30] + [10] * 14)
CIRCLES = {"score": gs.Kulldorff(), "search": gs.Circles(), "max_clusters": 20}


def mean_difference(count, baseline, clusters):
    """The Gini coefficient as half of the mean difference in risk between two people."""
    sets = [list(each.nodes) for each in clusters]
    sets.append(list(set(range(len(count))).difference(*sets)))
    cases, people = (np.array([x[own].sum() for own in sets]) / x.sum() for x in (count, baseline))
    return np.abs(np.outer(cases, people) - np.outer(people, cases)).sum() / 2


def test_gini_keeps_two_hot_spots_apart():
    G = gs.graphs.radius([(x**1.01, 0) for x in range(30)], 1)
    options = CIRCLES | {"replicates": 99, "seed": 0}
    assert len(gs.scan(G, TWO_SPOTS, 1, **options).best.nodes) == 6
    result = gs.scan(G, TWO_SPOTS, 1, further=gs.Gini(shares=[0.07, 0.3]), **options)
    assert {each.nodes for each in result.clusters if each.gini} == {
        frozenset({10, 11}),
        frozenset({14, 15}),
    }
    both = gs.scan(G, TWO_SPOTS, 1, further=gs.Gini(also="no-overlap"), **options)
    assert [each.gini for each in both.clusters[:3]] == [False, True, True]
    assert gs.ScanResult.from_dict(both.to_dict()) == both
    assert "Gini" in str(both)


def test_the_best_collection_is_that_of_scans_under_each_cap():
    for seed in range(TRIALS):
        G, shares = gs.graphs.knn(np.random.default_rng(seed).random((30, 2)), 3), (0.05, 0.1, 0.4)
        data = noise(G, seed)
        scans = (CIRCLES | {"search": gs.Circles(max_share=share)} for share in shares)
        lists = [gs.scan(G, *data, further="no-overlap", **each).clusters for each in scans]
        best = max(lists, key=lambda own: mean_difference(*data, own))
        result = gs.scan(G, *data, further=gs.Gini(shares=shares), **CIRCLES)
        assert [each.nodes for each in result.clusters] == [each.nodes for each in best]
        assert f"{mean_difference(*data, best):.4f}" in str(result)


@pytest.mark.parametrize("score", [gs.Kulldorff(), gs.Bernoulli(), gs.Normal()], ids=repr)
def test_each_iteration_is_a_scan_of_the_rest(score):
    rng = rng_for(score)
    for _ in range(TRIALS):
        data, left = data_for(score, rng, 8), np.arange(8)
        options = {"score": score, "search": gs.Subsets(), "further": "iterative"}
        for cluster in gs.scan(nx.empty_graph(8), *data, max_clusters=3, **options).clusters:
            case = naive.Case(score, *(each[left] for each in data))
            best = max(naive.scores(nx.empty_graph(len(left)), case, gs.Subsets()).values())
            assert cluster.score == pytest.approx(best)
            assert cluster.nodes <= set(left)
            left = np.setdiff1d(left, list(cluster.nodes))


def test_iterations_end_after_the_first_that_is_not_significant():
    count = TWO_SPOTS + 60 * (np.arange(30) == 25) + np.arange(30) % 3
    result = gs.scan(line(30), count, 1, further="iterative", replicates=99, seed=0, **CIRCLES)
    *firm, last = result.clusters
    assert [each.p_value for each in firm] == [0.01, 0.01]
    assert last.p_value > 0.05
    assert "have no data" not in str(result)


def test_a_cluster_of_all_nodes_loses_only_its_steps():
    options = {"time": gs.Persistent(2, False), "further": "iterative", "max_clusters": 2}
    result = gs.scan(nx.empty_graph(1), [[1, 20, 1, 1, 9, 1]], 1, score=gs.Kulldorff(), **options)
    assert [(each.start, each.expected) for each in result.clusters] == [(1, 5.5), (4, 2.6)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"further": "gini", "search": gs.Connected()}, "use Circles or Ellipses"),
        ({"further": "gini", "time": gs.Persistent(1)}, "without time"),
        ({"further": "gini", "score": gs.Multinomial()}, "no categories"),
        ({"further": "iterative", "search": gs.Bayesian()}, "best set"),
        ({"stop_after": 5, "replicates": 9}, "early"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.scan(line(30), TWO_SPOTS, 1, **CIRCLES | options)


def test_stopping_after_a_given_number():
    options = {"replicates": 999, "p_value": "early", "seed": 0}
    result = gs.scan(line(30), *noise(line(30), 1), stop_after=5, **options)
    assert "as 5 beat the first cluster" in str(result)
    assert gs.ScanResult.from_dict(result.to_dict()).stop_after == 5
