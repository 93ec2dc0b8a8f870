"""Overdispersed counts: the size's estimate, the replicates, and the warnings of `Poisson`."""

import networkx as nx
import numpy as np
import pytest

import graphscan as gs
from graphscan.scores.dispersion import Dispersion

PATH = nx.path_graph(20)


def counts(rng, means, size):
    return rng.poisson(rng.gamma(size, np.asarray(means, float) / size)).astype(float)


def alarms(score, draw, trials=100, **options):
    scanner, rng = gs.Scanner(PATH, score=score, **options), np.random.default_rng(0)
    found = (scanner.scan(*draw(rng), replicates=39, seed=rng).best for _ in range(trials))
    return np.mean([best is not None and best.p_value <= 0.05 for best in found])


@pytest.mark.parametrize("size", [0.5, 3, 20])
def test_the_size_is_recovered_from_a_map_and_from_series(size):
    rng = np.random.default_rng(0)
    means = rng.uniform(5, 50, 3000)
    on_map = Dispersion.of_cells(counts(rng, means, size), means, (1.0,))
    in_time = Dispersion.of_series([counts(rng, means[:200, None] * np.ones(28), size)])
    for dispersion in (on_map, in_time):
        assert 1 / dispersion.quantile(0.5) == pytest.approx(size, rel=0.25)


def test_a_cluster_does_not_pass_for_noise():
    rng, means = np.random.default_rng(0), np.full(200, 10.0)
    data = counts(rng, means * np.r_[np.full(20, 6), np.ones(180)], 20)
    assert 1 / Dispersion.of_cells(data, means, (1.0,)).quantile(0.5) > 5
    best = gs.scan(nx.path_graph(200), data, 10, score=gs.NegativeBinomial(), replicates=99).best
    assert best.p_value == 0.01
    assert best.relative_risk == pytest.approx(data[sorted(best.nodes)].mean() / 10)


@pytest.mark.parametrize("risk", [0.01, 1, 5])
def test_a_few_huge_nodes_do_not_decide_the_size(risk):
    rng = np.random.default_rng(0)
    means = np.r_[rng.uniform(2, 20, 300), np.full(3, 1e6)]
    data = np.r_[counts(rng, means[:-3], 3), risk * means[-3:]]
    assert 2 < 1 / Dispersion.of_cells(data, means, (1.0,)).quantile(0.5) < 4.5


def test_false_alarms_keep_their_rate_where_poisson_ones_do_not():
    def draw(rng):
        return counts(rng, np.full(20, 10), 2), 10

    assert alarms(gs.NegativeBinomial(), draw) <= 0.1
    assert alarms(gs.Poisson(), draw) > 0.6


def test_replicates_allow_for_an_estimated_baseline():
    def draw(rng):
        return counts(rng, np.full((20, 12), 10), 1e6), gs.Baseline(history=4)

    assert alarms(gs.NegativeBinomial(np.inf), draw, time=gs.Persistent(8)) <= 0.1
    assert alarms(gs.Poisson(), draw, time=gs.Persistent(8)) > 0.3


def test_an_infinite_size_is_the_poisson_score():
    data = counts(np.random.default_rng(0), np.full(20, 10), 2)
    one, other = (
        gs.scan(PATH, data, 10, score=s).best for s in (gs.NegativeBinomial(np.inf), gs.Poisson())
    )
    assert (one.nodes, one.score) == (other.nodes, pytest.approx(other.score))


def test_poisson_says_when_its_p_value_misleads():
    rng, G = np.random.default_rng(0), nx.path_graph(60)

    def said(*data, **options):
        return str(gs.scan(G, *data, replicates=19, seed=0, **options))

    assert "overdispersed" in said(counts(rng, np.full(60, 10), 2), 10)
    assert "overdispersed" not in said(rng.poisson(np.r_[np.full(6, 60), np.full(54, 10)]), 10)
    series = rng.poisson(5, (60, 31)), gs.Baseline()
    assert "too small" in said(*series, time=gs.Persistent(3))
    assert "too small" not in said(*series, time=gs.Persistent(3), score=gs.NegativeBinomial())


def test_a_population_is_not_silently_taken_for_expected_counts():
    assert "is a population" in str(gs.scan(gs.datasets.nc_sids(), score=gs.NegativeBinomial()))
