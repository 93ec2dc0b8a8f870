"""Every search equals brute force over its own family, for every score and direction."""

import os
import zlib

import naive
import numpy as np
import pytest
from cases import SCORES, data_for, small_graph

import graphscan as gs

TRIALS = int(os.environ.get("GRAPHSCAN_TRIALS", "6"))
SEARCHES = [
    gs.Connected(),
    gs.Connected(penalty=0.4),
    gs.Connected(gs.Nearest(5)),
    gs.Connected(gs.Nearest(5), require_center=True),
    gs.Connected(gs.Hops(2), require_center=True, penalty=0.3),
    gs.Connected(gs.Radius(0.2)),
    gs.Connected(engine="routes"),
    gs.Connected(gs.Hops(2), require_center=True, engine="routes"),
    gs.Connected(gs.Nearest(6), engine="routes-unbounded"),
    gs.Subsets(),
    gs.Subsets(penalty=0.6),
    gs.Subsets(gs.Nearest(4)),
    gs.Subsets(gs.Radius(0.2), penalty=0.3),
    gs.UpperLevelSet(),
    gs.UpperLevelSet(max_share=0.5),
    gs.UpperLevelSet(gs.Hops(3, weight="length")),
    gs.Circles(),
    gs.Circles(gs.Nearest(4), max_share=1),
    gs.Circles(gs.Hops(2), max_share=0.75),
    gs.Multiscan("k", 0.2, 5),
    gs.Multiscan("radius", 3.0, 5),
]


def refused(score, search):
    priced = isinstance(search, gs.Connected) and search.penalty > 0
    return priced and isinstance(score, gs.HigherCriticism)


def rng_for(*choices):
    return np.random.default_rng(zlib.crc32(repr(choices).encode()))


def check_clusters(result, table, wanted):
    """Each cluster is the best set of the family that avoids the earlier ones."""
    taken = set()
    for rank in range(wanted):
        free = {nodes: score for nodes, score in table.items() if not nodes & taken}
        best = max(free.values(), default=0)
        if rank == len(result.clusters):
            assert best < 1e-9
            break
        cluster = result.clusters[rank]
        assert cluster.score == pytest.approx(best, rel=1e-8, abs=1e-10)
        assert cluster.optimal
        assert cluster.upper_bound == cluster.score
        ties = [nodes for nodes, score in free.items() if score > best - 1e-9]
        if isinstance(result.search, gs.UpperLevelSet):  # it drops idle nodes
            assert any(cluster.nodes <= nodes for nodes in ties)
        else:
            assert cluster.nodes in ties
            assert not any(nodes < cluster.nodes for nodes in ties)
        taken |= cluster.nodes
    assert result.optimal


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


@pytest.mark.parametrize("time", [gs.Persistent(2), gs.Persistent(2, prospective=False)], ids=repr)
@pytest.mark.parametrize("search", SEARCHES, ids=repr)
@pytest.mark.parametrize(
    "score", [*SCORES[2::3], *SCORES[-3:], gs.Permutation(direction="both")], ids=repr
)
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
