"""`max_size` and `include` under `Connected`, against every connected set."""

import json

import naive
import networkx as nx
import numpy as np
import pytest
from cases import SCORES, TRIALS, data_for, grid, noise, rng_for, small_graph

import graphscan as gs
from graphscan.data.traits import Trait
from graphscan.solvers import capped


def best_by_brute_force(G, case, search):
    centers = list(G) if search.within else [None]
    scores = [0.0]
    for center in centers:
        room = set(naive.around(G, search.within, center)) if search.within else set(G)
        needed = {*search.include, center} if search.require_center else set(search.include)
        for nodes in naive.subsets(room):
            fits = needed <= nodes and len(nodes) <= (search.max_size or len(G))
            if fits and naive.is_connected(G, nodes):
                llr = max(case.llr(nodes, sign) for sign in case.signs)
                scores.append(llr - search.penalty * len(nodes))
    return max(scores)


def some_search(G, score, rng):
    most = int(rng.integers(1, 6)) if rng.random() < 0.8 else None
    first = int(rng.integers(len(G)))
    near = list(nx.single_source_shortest_path_length(G, first, min((most or 9) - 1, 3)))
    include = {first, near[rng.integers(len(near))]} if not most or rng.random() < 0.4 else ()
    within = gs.Hops(2) if rng.random() < 0.3 else None
    penalty = 0.3 if score._has(Trait.CONVEX) and rng.random() < 0.3 else 0.0
    centered = bool(within) and rng.random() < 0.5
    return gs.Connected(within, centered, penalty, max_size=most, include=include)


@pytest.mark.parametrize("small", [16, 0], ids=["by bits", "by prices"])
@pytest.mark.parametrize("score", SCORES, ids=repr)
def test_limited_scans_equal_brute_force(score, small, monkeypatch):
    monkeypatch.setattr("graphscan.searches.connected.MOST", small)
    rng = rng_for(score, small)
    for _ in range(TRIALS):
        G = small_graph(rng, 9)
        (count, baseline), search = data_for(score, rng, len(G)), some_search(G, score, rng)
        case = naive.Case(score, count, baseline)
        result = gs.scan(G, count, baseline, score=score, search=search)
        best = best_by_brute_force(G, case, search)
        assert result.optimal
        assert (result.best.score if result.best else 0) == pytest.approx(best, abs=1e-7), search
        if result.best:
            assert set(search.include) <= result.best.nodes
            assert len(result.best.nodes) <= (search.max_size or len(G))
            assert naive.is_connected(G, result.best.nodes)


@pytest.mark.parametrize("seed", range(3))
def test_a_cap_on_the_whole_graph_equals_the_best_of_its_neighborhoods(seed):
    G = nx.random_regular_graph(3, 200, seed=seed)
    whole, near = (
        gs.scan(G, *noise(G, seed), search=gs.Connected(within, max_size=5), replicates=9, seed=0)
        for within in (None, gs.Hops(2))
    )
    assert whole.best.score == pytest.approx(near.best.score)
    assert whole.best.p_value == near.best.p_value


def test_a_cap_that_does_not_bind_changes_nothing():
    G = grid(7)
    free = gs.scan(G, *noise(G, 0)).best
    capped = gs.scan(G, *noise(G, 0), search=gs.Connected(max_size=len(free.nodes))).best
    assert (capped.nodes, capped.score) == (free.nodes, pytest.approx(free.score))


def test_when_time_runs_out_the_bound_still_holds():
    G, search = grid(25), gs.Connected(max_size=12)
    proved = gs.scan(G, *noise(G, 0), search=search).best
    with pytest.warns(RuntimeWarning):
        stopped = gs.scan(G, *noise(G, 0), search=search, time_limit=0)
    assert not stopped.optimal
    assert stopped.upper_bound >= proved.score


def test_nodes_without_data_do_not_pad_a_capped_cluster():
    p, search = [1e-6, np.nan, 1e-6, np.nan, np.nan] + [0.9] * 15, gs.Connected(max_size=5)
    result = gs.scan(nx.path_graph(20), p, score=gs.PValues(), search=search, allow_missing=True)
    assert result.best.nodes == {0, 1, 2}


@pytest.mark.parametrize("kind", [gs.Connected, gs.Bayesian])
def test_the_limits_are_saved_and_leave_no_further_cluster(kind):
    search = kind(max_size=3, include={(0, 1)})
    count = [9, 8, 1, 1] + [1] * 8 + [20, 20, 1, 1]
    result = gs.scan(grid(4), count, 2, search=search, max_clusters=3, seed=0)
    assert [each.nodes for each in result.clusters] == [{(0, 0), (0, 1)}]
    assert gs.ScanResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    assert "of up to 3 nodes with (0, 1)" in result.to_html()


@pytest.mark.parametrize("kind", [gs.Connected, gs.Bayesian])
@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"max_size": 0}, "max_size"),
        ({"include": "a"}, r"such as \['a'\]"),
        ({"include": ["z"]}, "'z', which is not a node"),
        ({"include": ["a", "b"], "max_size": 1}, "more than max_size"),
        ({"include": ["a", "c"], "max_size": 2}, "no connected set of up to 2 nodes"),
        ({"include": ["a", "x"]}, "no connected set can include"),
    ],
)
def test_limits_that_no_set_meets_are_refused(kind, options, said):
    with pytest.raises(gs.InputError, match=said):
        gs.scan(nx.Graph(["ab", "bc", "xy"]), [1] * 5, 1, search=kind(**options))


def test_a_rising_risk_is_refused_under_a_cap():
    with pytest.raises(gs.InputError, match="use Persistent"):
        gs.scan(grid(2), np.ones((4, 3)), 1, search=gs.Connected(max_size=2), time=gs.Emerging(2))


def test_required_nodes_that_cannot_pay_their_penalty_take_few_cuts(monkeypatch):
    cuts, cut = [], capped.cut
    monkeypatch.setattr(capped, "cut", lambda *given: cuts.append(1) or cut(*given))
    search = gs.Connected(penalty=0.3, max_size=4, include=[0])
    result = gs.scan(nx.path_graph(7), [5, 0, 0, 0, 0, 20, 25], 5, search=search)
    assert (result.best, result.optimal) == (None, True)
    assert len(cuts) < 50
