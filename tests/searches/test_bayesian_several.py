"""Several clusters at once: the chains against all labellings, and what is reported of them."""

import naive
import naive_bayes
import networkx as nx
import numpy as np
import pytest
from cases import TRIALS, data_for, grid, rng_for, small_graph

import graphscan as gs
from graphscan.engine.setup import prepare
from graphscan.searches.bayesian import restarts
from graphscan.searches.bayesian.ladder import Ladder

SCORES = [
    gs.Poisson(),
    gs.Poisson(direction="both"),
    gs.Kulldorff(),
    gs.Kulldorff(direction="low"),
    gs.Bernoulli(direction="both"),
    gs.Gaussian(std=1.5, direction="both"),
    gs.Exponential(),
    gs.Sensor(0.9, 0.1),
]


def scan(G, *data, **options):
    return gs.scan(G, *data, **{"seed": 0, "search": gs.Bayesian(), "max_clusters": 5} | options)


def check_against_enumeration(G, count, baseline, score, time=None):
    results = [scan(G, count, baseline, score=score, time=time, seed=seed) for seed in range(3)]
    problem = prepare(G, score, gs.Bayesian(), time).analysis(count, baseline, False).problem
    case = naive.Case(score, count, baseline)
    chances = naive_bayes.joint_posterior(G, case, Ladder.of(problem), time)
    found = np.mean([[each.probability.get(v, 0) for v in G] for each in results], axis=0)
    assert found == pytest.approx(chances, abs=0.06)
    members = [node for cluster in results[0].clusters for node in cluster.nodes]
    assert len(set(members)) == len(members) > 0


@pytest.mark.parametrize("score", SCORES, ids=repr)
def test_the_probabilities_equal_those_of_all_labellings(score):
    rng = rng_for(score)
    for _ in range(TRIALS // 2):
        G = small_graph(rng, 7)
        count, baseline = data_for(score, rng, len(G))
        if len(set(np.nan_to_num(count))) > 1 and 0 < baseline.sum() != np.sum(count):
            check_against_enumeration(G, count, baseline, score)


def test_each_cluster_has_a_window_of_its_own_in_the_sum():
    score, G = gs.Poisson(direction="both"), nx.path_graph(6)
    data = data_for(score, rng_for("windows"), (6, 3))
    check_against_enumeration(G, *data, score, gs.Persistent(2, prospective=False))


@pytest.mark.parametrize("G", [nx.path_graph(10), nx.cycle_graph(10), nx.star_graph(9)], ids=str)
def test_merging_and_splitting_keep_the_posterior(G):
    check_against_enumeration(G, [7, 8, 3, 7, 6, 1, 2, 8, 4, 7], [2] * 10, gs.Poisson())


def test_a_lone_clear_cluster_has_the_evidence_of_one_against_none(monkeypatch):
    G, count = nx.path_graph(12), [2, 1, 2, 11, 9, 12, 2, 1, 3, 2, 1, 2]
    problem = prepare(G, gs.Poisson(), gs.Bayesian(), None).analysis(count, 2, False).problem
    tilted = naive_bayes.tilted_prior(G)
    monkeypatch.setattr(naive_bayes, "irregular_prior", lambda _: tilted)
    case = naive.Case(gs.Poisson(), count, [2] * 12)
    total, _ = naive_bayes.posterior(G, case, Ladder.of(problem))
    assert scan(G, count, 2).best.score == pytest.approx(total, abs=0.2)


def three_blocks():
    G, count = grid(14), np.random.default_rng(0).poisson(10, (14, 14))
    blocks = [
        frozenset((x + i, y + j) for i in range(3) for j in range(3))
        for x, y in ((1, 1), (1, 6), (9, 9))
    ]
    for block, more in zip(blocks, (40, 28, 20), strict=True):
        count[tuple(np.transpose(list(block)))] += more
    return G, count.ravel(), blocks


@pytest.mark.parametrize("score", [gs.Poisson(), gs.Kulldorff()], ids=repr)
def test_near_clusters_stay_apart_each_with_its_own_evidence(score):
    G, count, blocks = three_blocks()
    result = scan(G, count, 10, score=score, replicates=19)
    first = result.clusters[:3]
    assert [each.nodes for each in first] == blocks
    assert first[0].score > first[1].score > first[2].score > 10
    assert [each.p_value for each in first] == [0.05] * 3
    assert {v for v, p in result.probability.items() if p > 0.9} == set().union(*blocks)
    assert first[0].probability.get((10, 10), 0) < 0.01


def test_max_clusters_only_says_how_many_are_listed():
    G, count, _ = three_blocks()
    one, five = (scan(G, count, 10, max_clusters=most) for most in (1, 5))
    assert one.clusters == five.clusters[:1]
    assert one.probability[10, 10] == five.probability[10, 10] > 0.9


def test_unlisted_clusters_are_in_the_files_and_the_report():
    G, count, _ = three_blocks()
    result = scan(G, count, 10, max_clusters=1)
    assert gs.ScanResult.from_dict(result.to_dict()).probability[10, 10] > 0.9
    assert result.to_html().count("probability 1.00") >= 18


def test_each_cluster_has_its_own_window_and_direction():
    count = np.random.default_rng(0).poisson(20, (40, 6))
    count[5:9, -1:] += 30
    count[25:30, -4:] //= 4
    both, time = gs.Poisson(direction="both"), gs.Persistent(5)
    found = scan(nx.path_graph(40), count, 20, score=both, time=time).clusters[:2]
    assert {(min(c.nodes), len(c.nodes), c.duration, c.direction) for c in found} == {
        (5, 4, 1, "high"),
        (25, 5, 4, "low"),
    }


def test_north_carolinas_clusters_are_apart():
    G = gs.datasets.nc_sids()
    clusters = scan(G, score=gs.Kulldorff()).clusters
    names = [{G.nodes[v]["name"] for v in each.nodes} for each in clusters]
    assert max(map(len, names)) <= 20
    assert any("Robeson" in each and "Halifax" not in each for each in names[:3])
    assert any("Halifax" in each for each in names[:3])


def test_restarts_that_disagree_are_reported(monkeypatch):
    G, score = nx.random_regular_graph(3, 2000, seed=0), gs.Sensor(0.9, 0.1)
    truth, rng = gs.simulate.region(G, 200, "random", seed=0), np.random.default_rng(0)
    readings = {v: rng.random() < (0.9 if v in truth else 0.1) for v in G if v % 2}
    monkeypatch.setattr(restarts.Restarts, "_longest", 200)
    assert "disagree" in str(scan(G, readings, score=score))
    G, count, _ = three_blocks()
    monkeypatch.undo()
    assert "disagree" not in str(scan(G, count, 10))


@pytest.mark.parametrize("search", [gs.Bayesian(), gs.Circles(), gs.UpperLevelSet()], ids=repr)
def test_a_set_over_a_third_of_the_graph_gets_the_note(search):
    G = nx.convert_node_labels_to_integers(grid(6))
    result = gs.scan(G, [60] * 15 + [10] * 21, 10, search=search, seed=0)
    assert f"holds {len(result.best.nodes) / 36:.0%} of the nodes" in str(result)
