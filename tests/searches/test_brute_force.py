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
