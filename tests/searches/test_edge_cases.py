"""Inputs of the kinds that have broken other scan and subgraph programs."""

import math

import networkx as nx
import numpy as np
import pytest
from cases import grid, line

import graphscan as gs
from graphscan.data import neighborhoods

SEARCHES = [gs.Connected(), gs.UpperLevelSet(), gs.Subsets(), gs.Circles(), gs.Multiscan()]


def test_uls_misses_the_y_junction():
    """Neill 2012, section 3.6."""
    data = nx.star_graph(3), [0, 10, 10, 10], [1, 1, 1, 10]
    assert gs.scan(*data).best.nodes == {0, 1, 2}
    assert gs.scan(*data, search=gs.UpperLevelSet()).best.score < gs.scan(*data).best.score


def test_an_isolated_node_among_zero_weights():
    G = nx.cycle_graph(5)
    G.add_node(5)
    assert gs.scan(G, [0, 0, 0, 0, 0, 2], score=gs.Additive()).best.nodes == {5}


@pytest.mark.parametrize("side", [4, 25])
@pytest.mark.parametrize(
    "search", [gs.Connected(), gs.UpperLevelSet(), gs.Connected(gs.Hops(50))], ids=repr
)
def test_idle_nodes_bridge_but_do_not_hang_on(side, search):
    G, ends = grid(side), {(0, 0), (side - 1, side - 1)}
    baseline = np.array([node in ends for node in G], float)
    best = gs.scan(G, 5 * baseline, baseline, search=search).best
    assert best.score == pytest.approx(10 * math.log(5) - 8)
    assert len(best.nodes) == 2 * side - 1
    assert nx.is_connected(G.subgraph(best.nodes))


def test_of_tied_sets_the_smaller_wins():
    readings = [1, 1, 0, 1, 1, 0, 0, 0, 0, 1, 1, 1]
    for search in (gs.Connected(), gs.Connected(gs.Hops(2))):
        assert gs.scan(line(12), readings, score=gs.Sensor(0.9, 0.1), search=search).best.nodes == {
            9,
            10,
            11,
        }


@pytest.mark.parametrize("search", SEARCHES, ids=repr)
@pytest.mark.parametrize("score", [gs.Poisson(), gs.Kulldorff(), gs.Bernoulli()], ids=repr)
@pytest.mark.parametrize(
    ("count", "baseline"), [([0] * 3, 0), ([0] * 3, 1), ([0.1] * 3, 0.1), ([1], 1)]
)
def test_nothing_to_find(search, score, count, baseline):
    result = gs.scan(line(len(count)), count, baseline, score=score, search=search, replicates=0)
    assert (result.best, result.optimal, result.upper_bound) == (None, True, 0)
    assert "No cluster" in str(result)


@pytest.mark.parametrize("search", SEARCHES, ids=repr)
def test_one_set_holds_every_case(search):
    best = gs.scan(line(4), [0, 5, 0, 0], 5, score=gs.Kulldorff(), search=search).best
    assert best.score == pytest.approx(5 * math.log(4))
    best = gs.scan(line(4), [0, 5, 0, 0], 5, score=gs.Bernoulli(), search=search, replicates=9).best
    assert best.score == pytest.approx(5 * math.log(4) + 15 * math.log(4 / 3))


@pytest.mark.parametrize("search", [gs.Circles(), gs.UpperLevelSet(max_share=0.5)], ids=repr)
def test_a_node_above_the_share_is_never_returned(search):
    assert gs.scan(line(4), [500, 1, 1, 9], [60, 2, 2, 2], search=search).best.nodes == {3}


def test_the_share_is_inclusive():
    assert len(gs.scan(line(6), [9, 9, 9, 0, 0, 0], 0.1, search=gs.Circles()).best.nodes) == 3


@pytest.mark.parametrize("search", [*SEARCHES[:4], gs.Connected(gs.Radius(0.2))], ids=repr)
def test_node_order_does_not_matter_on_a_lattice(search):
    rng, G = np.random.default_rng(0), grid(7)
    for node, data in G.nodes(data=True):
        data.update(pos=(1000 + node[0] / 10, node[1] / 10), count=rng.poisson(2))
    shuffled = nx.Graph()
    shuffled.add_nodes_from(sorted(G.nodes(data=True), key=lambda item: rng.random()))
    shuffled.add_edges_from(G.edges)
    one, other = (gs.scan(H, baseline=2, search=search).best.score for H in (G, shuffled))
    assert one == pytest.approx(other, rel=1e-12)


def test_nearest_ties_go_by_node_order():
    G = gs.graphs.knn([(0, 0)] * 40 + [(1, 0)], 1)
    assert {frozenset(edge) for edge in G.edges} == {frozenset((0, v)) for v in range(1, 41)}


def test_two_planted_clusters():
    count = [30, 30, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 15, 15]
    first, second = gs.scan(line(14), count, 8, max_clusters=5, replicates=999, seed=0).clusters
    assert (first.nodes, second.nodes) == ({0, 1}, {12, 13})
    assert first.p_value == 0.001 < second.p_value


def test_great_circle_distances():
    G = gs.graphs.knn(
        {"east": (179.9, 60), "west": (-179.9, 60), "south": (179.9, 59.85)}, 2, lonlat=True
    )
    for km, nodes in [(11.1, 1), (11.2, 2), (17, 3)]:
        result = gs.scan(G, [9, 9, 9], 1, search=gs.Subsets(gs.Radius(km)))
        assert len(result.best.nodes) == nodes
    assert "great-circle" in str(result)
    G.nodes["east"]["pos"] = (60, 179.9)
    with pytest.raises(gs.InputError, match=r"'east'.*swapped"):
        gs.scan(G, [9, 9, 9], 1, search=gs.Circles())


@pytest.mark.parametrize(
    "search",
    [
        gs.Connected(gs.Nearest(12), True),
        gs.Circles(),
        gs.Subsets(gs.Hops(2)),
        gs.Multiscan("k", 0.2, 12),
    ],
    ids=repr,
)
def test_centers_in_parts_and_in_parallel(monkeypatch, search):
    def scan(n_jobs=None):
        count = np.random.default_rng(0).poisson(1, 100)
        return gs.scan(
            grid(10), count, 1, search=search, max_clusters=3, replicates=19, seed=0, n_jobs=n_jobs
        )

    whole = scan()
    monkeypatch.setattr(neighborhoods, "_PART", 1)
    monkeypatch.setattr(neighborhoods, "_CACHED", 1)
    parts = scan()
    assert parts == scan(2) == scan(3)
    assert (parts.best.score, parts.best.p_value) == pytest.approx(
        (whole.best.score, whole.best.p_value)
    )
    assert [c.llr for c in parts.pareto] == pytest.approx([c.llr for c in whole.pareto])
