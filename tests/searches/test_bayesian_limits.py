"""Confidences, `max_size` and `include` under `Bayesian`, against the sum over every set."""

import naive
import naive_bayes
import networkx as nx
import numpy as np
import pytest
from cases import TRIALS, data_for, grid, rng_for, small_graph

import graphscan as gs
from graphscan.engine.setup import prepare
from graphscan.searches.bayesian.ladder import Ladder


@pytest.mark.parametrize(
    "options", [{"max_size": 2}, {"include": [1]}, {"include": [0], "max_size": 3}, {"weight": "w"}]
)
def test_the_posterior_equals_the_sum_over_the_sets_that_are_allowed(options):
    rng, score = rng_for(options), gs.Poisson()
    search = gs.Bayesian(several=False, background="exact", **options)
    for _ in range(TRIALS):
        if len(G := small_graph(rng, 7)) < 3:
            continue
        nx.set_edge_attributes(G, {e: int(rng.integers(1, 4)) for e in G.edges}, "w")
        data = data_for(score, rng, len(G))
        ladder = Ladder.of(prepare(G, score, search, None).analysis(*data, False).problem)
        total, chances = naive_bayes.posterior(G, naive.Case(score, *data), ladder, search=search)
        best = gs.scan(G, *data, search=search, seed=0).best
        assert best.score == pytest.approx(total, abs=0.15)
        assert [best.probability.get(v, 0) for v in G] == pytest.approx(chances, abs=0.06)
        assert set(search.include) <= best.nodes
        assert len(best.nodes) <= (search.max_size or len(G))


def test_no_cluster_exceeds_the_cap():
    count = np.random.default_rng(0).poisson(10, (12, 12))
    count[2:7, 2:7] += 25
    search = gs.Bayesian(max_size=8)
    clusters = gs.scan(grid(12), count.ravel(), 10, search=search, max_clusters=5, seed=0).clusters
    assert max(len(each.nodes) for each in clusters) == 8


def test_an_included_node_picks_its_own_cluster():
    count = np.full(40, 10)
    count[5:9], count[25:29] = 50, 25
    search = gs.Bayesian(include=[26])
    best = gs.scan(nx.path_graph(40), count, 10, search=search, replicates=19, seed=0).best
    assert (best.nodes, best.p_value) == ({25, 26, 27, 28}, 0.05)


def test_a_confidence_must_be_on_every_edge():
    with pytest.raises(gs.InputError, match="confidences need a number"):
        gs.scan(nx.path_graph(3), [1, 2, 3], 1, search=gs.Bayesian(weight="score"))
