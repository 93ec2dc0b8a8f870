"""Every search equals brute force over its own family, for every score and direction."""

import naive
import numpy as np
import pytest
from cases import (
    ONE_OF_EACH,
    SCORES,
    SEARCHES,
    TRIALS,
    check_clusters,
    data_for,
    refused,
    rng_for,
    small_graph,
)

import graphscan as gs
from graphscan.searches import connected
from graphscan.solvers import finish
from graphscan.solvers.mwcs import moats
from graphscan.solvers.small import MOST


@pytest.mark.parametrize("search", SEARCHES, ids=repr)
@pytest.mark.parametrize("score", SCORES, ids=repr)
def test_search_equals_brute_force(score, search):
    rng = rng_for(score, search)
    for _ in range(TRIALS):
        G = small_graph(rng)
        count, baseline = data_for(score, rng, len(G))
        if refused(score, search):
            with pytest.raises(gs.InputError, match="BerkJones"):
                gs.scan(G, count, baseline, score=score, search=search)
            continue
        result = gs.scan(G, count, baseline, score=score, search=search, max_clusters=3)
        check_clusters(result, naive.scores(G, naive.Case(score, count, baseline), search), 3)


@pytest.mark.parametrize(
    ("search", "tier"),
    [
        *((s, "walk") for s in SEARCHES[:6] if not s.penalty),
        *((s, "full solver") for s in SEARCHES[:2]),
    ],
    ids=repr,
)
@pytest.mark.parametrize("score", SCORES, ids=repr)
def test_the_tiers_for_larger_graphs_equal_brute_force(monkeypatch, score, search, tier):
    monkeypatch.setattr(connected, "MOST", 0)
    if tier == "full solver":
        monkeypatch.setattr(connected, "_LARGE", 0)
        monkeypatch.setattr(moats, "_SPARSE", 1.0)
        monkeypatch.setattr(finish, "_MANY", 2)
    test_search_equals_brute_force(score, search)


@pytest.mark.parametrize("search", [gs.Connected(gs.Hops(3), c) for c in (False, True)], ids=repr)
@pytest.mark.parametrize("score", ONE_OF_EACH, ids=repr)
def test_bit_sets_agree_with_the_walk_up_to_their_limit(monkeypatch, score, search):
    def scores():
        rng = rng_for(score, search)
        graphs = (small_graph(rng, MOST) for _ in range(TRIALS))
        options = {"score": score, "search": search, "replicates": 9, "seed": 0}
        found = (gs.scan(G, *data_for(score, rng, len(G)), **options).best for G in graphs)
        return [(best.score, best.p_value) if best else (0, 1) for best in found]

    small = scores()
    monkeypatch.setattr(connected, "MOST", 0)
    np.testing.assert_allclose(small, scores(), rtol=1e-9)


@pytest.mark.parametrize("search", [gs.Connected(), gs.Connected(gs.Hops(2), True)], ids=repr)
@pytest.mark.parametrize("score", [gs.BerkJones(0.4), gs.HigherCriticism(0.4)], ids=repr)
def test_skipping_ranges_of_thresholds_changes_nothing(monkeypatch, score, search):
    def results():
        rng = rng_for(score, search)
        graphs = [gs.simulate.erdos_renyi(60, 0.04, seed=seed) for seed in range(TRIALS)]
        options = {"score": score, "search": search, "replicates": 9, "seed": 0}
        found = (gs.scan(G, rng.integers(1, 101, 60) / 100, **options) for G in graphs)
        return [(each.best.score, each.best.p_value, each.optimal) for each in found]

    screened = results()
    monkeypatch.setattr(connected._ConnectedPlan, "prunes", False)
    np.testing.assert_allclose(screened, results(), rtol=1e-9)


@pytest.mark.parametrize("time", [gs.Persistent(2), gs.Persistent(2, prospective=False)], ids=repr)
@pytest.mark.parametrize("search", SEARCHES, ids=repr)
@pytest.mark.parametrize("score", [*ONE_OF_EACH, gs.Permutation(direction="both")], ids=repr)
def test_persistent_scan_equals_brute_force(score, search, time):
    rng = rng_for(score, search, time)
    for _ in range(0 if refused(score, search) else -(-TRIALS // 6)):
        G = small_graph(rng, 6)
        count, baseline = data_for(score, rng, (len(G), 3))
        result = gs.scan(G, count, baseline, score=score, search=search, time=time, max_clusters=2)
        table = naive.scores(G, naive.Case(score, count, baseline), search, time)
        check_clusters(result, table, 2)


@pytest.mark.parametrize("by", ["k", "radius"])
def test_pareto_set_equals_brute_force(by):
    rng, score = rng_for(by), gs.Poisson(direction="both")
    for _ in range(4 * TRIALS):
        G = small_graph(rng, 6)
        count, baseline = data_for(score, rng, len(G))
        case, front = naive.Case(score, count, baseline), [(0, 1e-9)]
        points = [
            (extent, max(case.llr(nodes, 1), case.llr(nodes, -1)))
            for nodes, extent in naive.family(G, gs.Multiscan(by, 1.0), None)
        ]
        for extent, llr in sorted(points, key=lambda point: (point[0], -point[1])):
            if llr > front[-1][1] + 1e-9:
                front.append((extent, llr))
        result = gs.scan(G, count, baseline, score=score, search=gs.Multiscan(by, 0.1))
        found = [(getattr(cluster, by), cluster.llr) for cluster in result.pareto]
        np.testing.assert_allclose(found, front[1:], atol=1e-9)
