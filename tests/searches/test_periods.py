"""Retrospective scans and many rows at once, whose shortcuts must change no answer."""

import naive
import numpy as np
import pytest
from cases import DIRECTIONS, TRIALS, check_clusters, data_for, rng_for, small_graph

import graphscan as gs
from graphscan.engine.setup import prepare
from graphscan.solvers.tally import Tally
from graphscan.solvers.watch import Watch

KINDS = [gs.Poisson, gs.Kulldorff, gs.Bernoulli, gs.Permutation, gs.Gaussian]
ZONES = [gs.Circles(), gs.Circles(max_share=1), gs.Ellipses(ratios=[2], turns=[2])]
OTHERS = [gs.Subsets(gs.Nearest(3)), gs.Connected(), gs.UpperLevelSet(), gs.Subsets(penalty=0.5)]


def setting(kind, rng, trial):
    direction = DIRECTIONS[trial % 3]
    score = kind(1.5, direction=direction) if kind is gs.Gaussian else kind(direction=direction)
    longest, whole = int(rng.integers(2, 7)), bool(rng.random() < 0.3)
    time = gs.Persistent(longest, False, min_duration=int(rng.integers(1, 3)), whole_period=whole)
    return small_graph(rng, 5), score, time


def thinned(data, score, rng):
    """At times so sparse that the cases are listed."""
    count, baseline = data
    sparse = not isinstance(score, gs.Gaussian) and rng.random() < 0.5
    return (rng.binomial(count, min(3 / (count.sum() + 1), 1)) if sparse else count), baseline


@pytest.mark.parametrize("search", [*ZONES, *OTHERS], ids=repr)
@pytest.mark.parametrize("kind", KINDS)
def test_the_data_matches_its_twin(kind, search):
    rng = rng_for(kind, search)
    for trial in range(TRIALS // 2):
        G, score, time = setting(kind, rng, trial)
        data = thinned(data_for(score, rng, (len(G), 8)), score, rng)
        result = gs.scan(G, *data, score=score, search=search, time=time, max_clusters=2)
        table = naive.scores(G, naive.Case(score, *data), search, time)
        assert (result.best.score if result.best else 0) == pytest.approx(max([0, *table.values()]))
        if not isinstance(search, gs.UpperLevelSet):
            check_clusters(result, table, 2)


def one_by_one(plan, problem, values):
    """Each row alone, with every layer searched."""
    tallies = [Tally.blank(1) for _ in values]
    for row, tally in zip(values, tallies, strict=True):
        for layer in problem.layers(row[None]):
            plan.tally_rows(lambda _, layer=layer: [layer], tally, Watch(None))
    return np.array([each.score[0] for each in tallies])


@pytest.mark.parametrize("search", [*ZONES, gs.Circles(min_cases=3), *OTHERS[:2]], ids=repr)
@pytest.mark.parametrize("kind", KINDS)
def test_replicates_match_a_search_of_every_window(kind, search):
    rng = rng_for(kind, search, "replicates")
    for trial in range(
        TRIALS // 2 * (kind is not gs.Gaussian or not getattr(search, "min_cases", 0))
    ):
        G, score, time = setting(kind, rng, trial)
        data = thinned(data_for(score, rng, (len(G), 20)), score, rng)
        check_rows(prepare(G, score, search, time).analysis(*data, True), rng, 5)


@pytest.mark.parametrize("search", ZONES, ids=repr)
@pytest.mark.parametrize("kind", KINDS[:3])
def test_leaps_over_many_nodes_miss_no_zone(kind, search, monkeypatch):
    monkeypatch.setattr("graphscan.plans.zones._LONG", 0)
    rng = rng_for(kind, search, "leaps")
    for trial in range(TRIALS):
        score, G = kind(direction=DIRECTIONS[trial % 3]), small_graph(rng, 60)
        data = thinned(data_for(score, rng, len(G)), score, rng)
        check_rows(prepare(G, score, search, None).analysis(*data, True), rng, 16)


def check_rows(analysis, rng, rows):
    plan, problem = analysis.plan, analysis.problem
    values = problem.draw(rng, rows)
    maxima = one_by_one(plan, problem, values)
    assert plan.statistics(problem, values, np.empty(0), 0, Watch(None))[0] == pytest.approx(maxima)
    levels = np.unique(maxima[:3] * (1 - 1e-9) + 1e-12)
    found = plan.statistics(problem, values, levels, 0, Watch(None))[0]
    assert np.array_equal(found[:, None] >= levels, maxima[:, None] >= levels)


@pytest.mark.parametrize("search", ZONES, ids=repr)
@pytest.mark.parametrize("trend", [None, "stratified"])
def test_the_centers_put_forward_the_same_either_way(search, trend, monkeypatch):
    rng = rng_for(search, trend)
    for _ in range(TRIALS):
        G, score = small_graph(rng), gs.Kulldorff(direction="both", trend=trend)
        data = rng.poisson(3, (len(G), 12)), rng.uniform(1, 5, (len(G), 12))
        options = {"score": score, "search": search, "time": gs.Persistent(4, False)}
        options |= {"further": "no-overlap", "max_clusters": 20}
        quick = gs.scan(G, *data, **options).clusters
        with monkeypatch.context() as patch:
            patch.setattr("graphscan.plans.periods._FEW", 10**9)
            slow = gs.scan(G, *data, **options).clusters
        assert [each.score for each in quick] == pytest.approx([each.score for each in slow])
