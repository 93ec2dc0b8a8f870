"""Emerging clusters, baselines, streams and the permutation score."""

import datetime
from itertools import combinations

import naive
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import SEARCHES, TRIALS, check_clusters, data_for, grid, rng_for, small_graph
from scipy.optimize import minimize

import graphscan as gs
from graphscan.plans import emerging


def test_the_step_method_equals_a_direct_maximization():
    rng = np.random.default_rng(0)
    for _ in range(60):
        b = rng.uniform(0.5, 4, 6)
        c = rng.poisson(b * rng.choice([0.3, 1, 3], 6))

        def loss(rises, b=b, c=c):
            q = 1 + np.cumsum(rises)
            return -(c * np.log(q) + b * (1 - q)).sum()

        fit = minimize(loss, np.full(6, 0.1), bounds=[(0, None)] * 6, tol=1e-14)
        best = gs.scan(nx.path_graph(1), [c], [b], time=gs.Emerging(6)).best
        assert (best.score if best else 0) == pytest.approx(-fit.fun, abs=1e-6)
        if best:
            np.testing.assert_allclose(best.rates, 1 + np.cumsum(fit.x)[best.start :], rtol=1e-3)
            assert (best.end, best.duration) == (5, len(best.rates))


@pytest.mark.parametrize("search", SEARCHES, ids=repr)
@pytest.mark.parametrize(
    "score",
    [gs.Poisson(), gs.Poisson(direction="both"), gs.Gaussian(1.5), gs.Exponential()],
    ids=repr,
)
def test_emerging_scan_equals_brute_force(score, search):
    rng, time = rng_for(score, search), gs.Emerging(3)
    for _ in range(TRIALS // 2):
        G = small_graph(rng, 7)
        count, baseline = data_for(score, rng, (len(G), 4))
        result = gs.scan(G, count, baseline, score=score, search=search, time=time, max_clusters=2)
        check_clusters(result, naive.scores(G, naive.Case(score, count, baseline), search, time), 2)


def test_a_large_emerging_scan_says_that_it_is_not_proved(monkeypatch):
    G, options = grid(5), {"time": gs.Emerging(3), "replicates": 5, "seed": 0}
    count = np.random.default_rng(0).poisson(3, (25, 3))
    exact = gs.scan(G, count, 3, **options).best
    monkeypatch.setattr(emerging, "_BUDGET", 0)
    rough = gs.scan(G, count, 3, **options).best
    assert (exact.optimal, rough.optimal) == (True, False)
    assert (
        gs.scan(G, count, 3, time=gs.Persistent(3)).best.score - 1e-9
        <= rough.score
        <= exact.score + 1e-9
    )
    assert exact.score <= rough.upper_bound
    assert exact.p_value <= rough.p_value


@pytest.mark.parametrize(
    "search", [gs.Circles(), gs.Connected(gs.Nearest(4)), gs.UpperLevelSet()], ids=repr
)
def test_one_emerging_step_is_a_persistent_one(search):
    count = np.random.default_rng(1).poisson(3, (16, 2))
    one, other = (
        gs.scan(grid(4), count, 3, search=search, time=t(1), replicates=60, seed=0).best
        for t in (gs.Emerging, gs.Persistent)
    )
    assert (one.score, one.p_value) == pytest.approx((other.score, other.p_value))


def test_clusters_carry_the_dates():
    dates = pd.date_range("2024-03-01", periods=5)
    count = pd.DataFrame([[1, 9, 9, 1, 1], [1, 1, 1, 4, 9]], columns=dates)
    past = gs.scan(nx.empty_graph(2), count, 1, time=gs.Persistent(3, prospective=False))
    assert (past.best.start, past.best.end, past.best.duration) == (dates[1], dates[2], 2)
    now = gs.scan(nx.empty_graph(2), count, 1, time=gs.Emerging(3))
    assert (now.best.start, now.best.end, now.best.rates) == (dates[3], dates[4], (4, 9))
    assert "2024-03-04" in str(now)
    assert gs.ScanResult.from_dict(now.to_dict()).best.start == datetime.datetime(2024, 3, 4)
    assert list(now.plot_series().lines[0].get_ydata()) == [1, 1, 1, 4, 9]
    with pytest.raises(gs.InputError, match="oldest first"):
        gs.scan(nx.empty_graph(2), count.iloc[:, ::-1], 1, time=gs.Emerging(3))


# With a period of 2 and a half-life of 2 steps, a step one period older weighs half.
PAST = [[2, 4, 4, 8, 6, 15, 99], [1, 1, 1, 1, 1, 1, 1]]
AGES = 0.5 ** (np.arange(5, -1, -1) / 2)
ADJUSTED = np.array([2, 4, 4, 8, 6, 15]) / np.tile([4 / 6.5, 9 / 6.5], 3)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("all_mean", 39 / 6),
        ("all_max", 15),
        ("strat_mean", 4),
        ("strat_max", 6),
        ("strat_ewma", (2 / 4 + 4 / 2 + 6) / 1.75),
        ("strat_ewlr", 8),
        ("adj_ewma", np.average(ADJUSTED, weights=AGES) * 4 / 6.5),
        ("adj_ewlr", np.polyval(np.polyfit(range(6), ADJUSTED, 1, w=AGES**0.5), 6) * 4 / 6.5),
        ("all_kull", 138 * 100 / 145),
        ("strat_kull", 111 * 100 / 115),
    ],
)
def test_each_baseline_on_a_worked_example(method, expected):
    baseline = gs.Baseline(method, period=2, half_life=2)
    assert baseline.expected(PAST)[0, 0] == pytest.approx(expected)
    assert gs.scan(
        nx.empty_graph(2), PAST, baseline, time=gs.Persistent(1)
    ).best.expected == pytest.approx(expected)
    changed = np.array(PAST) + np.eye(7)[-1] * 50
    assert (baseline.expected(changed)[0, 0] != pytest.approx(expected)) == ("kull" in method)


def test_standard_deviations():
    baseline = gs.Baseline(period=2)
    assert baseline.std(PAST)[:, 0] == pytest.approx(
        [np.std(PAST[0][:-1], ddof=1), baseline.floor**0.5]
    )
    best = gs.scan(
        nx.empty_graph(2), PAST, baseline, score=gs.Gaussian(baseline), time=gs.Persistent(1)
    ).best
    assert best.score == pytest.approx((99 - 6.5) ** 2 / (2 * np.var(PAST[0][:-1], ddof=1)))


def test_a_place_without_history_gets_the_floor():
    result = gs.scan(nx.path_graph(1), [[0] * 28 + [1]], gs.Baseline(), time=gs.Persistent(1))
    assert result.best.expected == 1 / 56
    assert "floor" in str(result)


def test_levels_of_aggregation():
    G, count = gs.graphs.knn([(0, 0), (1, 0), (9, 0)], 1), [[4, 0, 9], [0, 4, 9], [1, 1, 1]]

    def expected(**level):
        baseline = gs.Baseline("all_max", **level)
        best = gs.scan(
            G, count, baseline, search=gs.Circles(max_share=1), time=gs.Persistent(1)
        ).best
        assert best.nodes == {0, 1}
        return best.expected

    assert [expected(), expected(level="CATS", cells=["a", "a", "b"]), expected(level="RATS")] == [
        8,
        4,
        4,
    ]


@pytest.mark.parametrize("time", [gs.Persistent(2), gs.Emerging(2)], ids=repr)
@pytest.mark.parametrize("search", [gs.Circles(max_share=1), gs.Rectangles(), gs.Disks()], ids=repr)
def test_regional_baselines_equal_brute_force(search, time):
    rng, method = rng_for(search, time), gs.Baseline("all_max", level="RATS")
    for _ in range(TRIALS):
        G = small_graph(rng, 6)
        count, best = rng.poisson([2, 2, 2, 4, 5], (len(G), 5)), 0
        for nodes, _ in set(naive.family(G, search, None)):
            total = count[list(nodes)].sum(axis=0, keepdims=True)
            case = naive.Case(gs.Poisson(), total[:, -2:], method.expected(total, 2))
            best = max(best, *naive.scores(nx.path_graph(1), case, gs.Subsets(), time).values())
        found = gs.scan(G, count, method, search=search, time=time).best
        assert (found.score if found else 0) == pytest.approx(best)


@pytest.mark.parametrize("score", [gs.Poisson(), gs.Kulldorff()], ids=repr)
@pytest.mark.parametrize("search", [gs.Connected(), gs.Circles(max_share=1)], ids=repr)
def test_the_best_subset_of_streams_equals_brute_force(score, search):
    rng = rng_for(score, search)
    for _ in range(TRIALS):
        G = small_graph(rng, 6)
        counts, baselines = data_for(gs.Poisson(), rng, (3, len(G), 2))
        streams = (
            gs.Streams(dict(enumerate(counts)), best_subset=True),
            gs.Streams(dict(enumerate(baselines))),
        )
        if score == gs.Kulldorff():
            baselines = [
                b * c.sum() / max(b.sum(), 1e-9) for c, b in zip(counts, baselines, strict=True)
            ]
        best = {}
        for subset in (s for size in (1, 2, 3) for s in combinations(range(3), size)):
            case = naive.Case(
                score, sum(counts[i] for i in subset), sum(baselines[i] for i in subset)
            )
            best[subset] = max(naive.scores(G, case, search, gs.Persistent(2)).values())
        found = gs.scan(
            G, *streams, score=score, search=search, time=gs.Persistent(2), replicates=3
        ).best
        assert (
            (best[found.streams], found.score) == pytest.approx((max(best.values()),) * 2)
            if found
            else not any(best.values())
        )


def test_streams_must_share_their_dates():
    frames = {
        day: pd.DataFrame([[1, 2]], columns=pd.date_range(day, periods=2))
        for day in ("2020-01-01", "2020-01-08")
    }
    with pytest.raises(gs.InputError, match="different steps"):
        gs.scan(nx.path_graph(1), gs.Streams(frames), 1, time=gs.Persistent(1))


def test_summed_streams():
    G = nx.path_graph(3)
    nx.set_node_attributes(G, {v: {"cough": 4 * v, "fever": 1} for v in G})
    best = gs.scan(G, gs.Streams(["cough", "fever"]), 1).best
    assert (best.streams, best.score) == (("cough", "fever"), gs.scan(G, [1, 5, 9], 2).best.score)


def test_smoothed_counts():
    best = gs.scan(nx.path_graph(1), [[4, 10]], 2, time=gs.Smoothed(0.5), replicates=9).best
    assert (best.count, best.expected, best.end) == (6.5, 2, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"score": gs.Kulldorff(), "time": gs.Emerging(2)}, "use Exponential, .* or Poisson"),
        ({"baseline": gs.Baseline("strat_mean"), "time": gs.Persistent(2)}, "at least 7 steps"),
        ({"baseline": gs.Baseline(), "time": gs.Persistent(2, False)}, "prospective"),
        ({"baseline": gs.Baseline(level="RATS"), "time": gs.Persistent(2)}, "Circles"),
        ({"time": gs.Persistent(9, min_duration=9)}, "more than the 5 steps"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.scan(grid(2), np.ones((4, 5)), **{"baseline": 1} | options)


def test_regional_baselines_are_never_taken_for_the_nodes_own():
    G, regional = gs.graphs.radius([(x, 0) for x in range(6)], 1), gs.Baseline(level="RATS")
    counts = np.random.default_rng(1).poisson(3, (6, 30))
    choices = {"search": gs.Circles(), "time": gs.Persistent(1)}
    for streams in {"a": regional}, {"a": gs.Baseline(), "b": regional}:
        with pytest.raises(gs.InputError, match="'RATS' takes one stream"):
            gs.scan(G, gs.Streams(dict.fromkeys(streams, counts)), gs.Streams(streams), **choices)
    with pytest.raises(gs.InputError, match="'RATS' estimates only baselines"):
        gs.scan(G, counts, 3, score=gs.Gaussian(std=regional), **choices)


def test_an_estimate_that_the_score_does_not_read_gets_a_caution():
    choices = {"score": gs.Permutation(), "time": gs.Persistent(1)}
    result = gs.scan(nx.path_graph(2), [[1, 5], [4, 1]], gs.Baseline("strat_mean"), **choices)
    assert "so Baseline(method='strat_mean') is not used" in result.notes[0]
