"""Weekdays, trends, and several measurements in one place."""

import naive
import networkx as nx
import numpy as np
import pytest

import graphscan as gs
from graphscan.engine.setup import prepare

G, TIME = nx.path_graph(4), gs.Persistent(9)


def model(score, count, baseline=None, time=TIME):
    return prepare(G, score, gs.Connected(), time).analysis(count, baseline, True).problem.model


def test_weekday_by_space_keeps_each_weekdays_margins():
    rng = np.random.default_rng(0)
    count = rng.poisson(2, (4, 16))
    fitted = model(gs.Permutation(period=7), count, time=gs.Persistent(16))
    for day in range(7):
        table = count[:, day::7]
        assert (
            pytest.approx(np.outer(table.sum(1), table.sum(0)) / table.sum())
            == fitted.expected[day::7].T
        )
        for drawn in fitted.draw(rng, 3)[:, day::7]:
            assert (drawn.sum(0) == table.sum(1)).all()
            assert (drawn.sum(1) == table.sum(0)).all()
    assert model(gs.Permutation(period=7), count).expected == pytest.approx(fitted.expected[-9:])


def test_a_clinic_that_opens_on_mondays_is_no_cluster():
    count = np.ones((4, 29))
    count[1, ::7] = 9
    assert gs.scan(G, count, score=gs.Permutation(), time=TIME).best.nodes == {1}
    assert gs.scan(G, count, score=gs.Permutation(period=7), time=TIME).best is None


@pytest.mark.parametrize(
    ("score", "shape"),
    [
        (gs.Kulldorff(trend=0.1), 1.1 ** np.arange(14)),
        (gs.Kulldorff(trend="fit"), 0.8 ** np.arange(14)),
        (gs.Kulldorff(trend="stratified"), np.arange(14) ** 2 % 5),
        (gs.Kulldorff(period=7), 1 + np.arange(14) % 7),
    ],
)
def test_a_pattern_that_is_the_same_everywhere_is_no_cluster(score, shape):
    population, time = np.array([1.0, 2, 3, 4]), gs.Persistent(3, prospective=False)
    count = np.outer(population, shape)
    assert gs.scan(G, count, population, score=gs.Kulldorff(), time=time).best.score > 0.1
    assert gs.scan(G, count, population, score=score, time=time).upper_bound < 1e-12


def test_stratified_compares_within_the_window_and_keeps_each_steps_total():
    rng, score = np.random.default_rng(1), gs.Kulldorff(trend="stratified")
    count, population = rng.poisson(5, (4, 3)), np.array([1.0, 2, 3, 4])
    cases = (naive.Case(gs.Kulldorff(), count[:, -last:].sum(1), population) for last in (1, 2, 3))
    best = max(max(naive.scores(G, case, gs.Connected()).values()) for case in cases)
    assert gs.scan(G, count, population, score=score, time=TIME).best.score == pytest.approx(best)
    assert (model(score, count, population).draw(rng, 5).sum(axis=2) == count.sum(axis=0)).all()


def test_trends_need_time_and_cases_to_fit():
    with pytest.raises(gs.InputError, match="leave out trend"):
        gs.scan(G, [1] * 4, 1, score=gs.Kulldorff(trend="fit"))
    with pytest.raises(gs.InputError, match="first or the last step"):
        gs.scan(G, [[0, 1]] * 4, 1, score=gs.Kulldorff(trend="fit"), time=TIME)


def test_several_measurements_a_node_score_as_single_ones():
    lists = {0: [1.0, 2.5], 1: [7.0, 9.0, 8.0], 3: [2.0]}
    case = naive.Case(gs.Normal(), [1.0, 2.5, 7.0, 9.0, 8.0, 2.0], np.ones(6))
    best = gs.scan(G, lists, score=gs.Normal(), replicates=199, seed=0).best
    assert (best.nodes, best.count, best.score) == ({1}, 24, pytest.approx(case.llr([2, 3, 4], 1)))
    assert best.p_value == pytest.approx(0.1, abs=0.06)  # they, or the other three, are at node 1
    timed = {0: [[1.0], [2.5]], 1: [[], [7.0, 9.0, 8.0]], 3: [[2.0], []]}
    assert gs.scan(G, timed, score=gs.Normal(), time=TIME).best.score == pytest.approx(best.score)
    with pytest.raises(gs.InputError, match="every node needs a list"):
        gs.scan(G, lists | {2: 5.0}, score=gs.Normal())


def test_a_trend_everywhere_is_pointed_out_and_an_outbreak_is_not():
    def notes(means, **options):
        counts, score = np.random.default_rng(0).poisson(means), gs.Kulldorff(**options)
        choices = {"score": score, "search": gs.Subsets(), "time": gs.Persistent(2)}
        return " ".join(gs.scan(nx.path_graph(40), counts, 100, **choices).notes)

    falling, outbreak = np.tile(np.linspace(40, 10, 10), (40, 1)), np.full((40, 10), 20)
    outbreak[:4, -2:] = 400
    assert "--trend" in notes(falling)
    assert "--trend" not in notes(falling, trend="fit") + notes(outbreak)


@pytest.mark.parametrize("trend", [None, "fit", "stratified"])
def test_a_node_that_is_always_high_is_no_cluster_by_node(trend):
    rng, G = np.random.default_rng(0), gs.graphs.radius([(x, 0) for x in range(8)], 1)
    options = {"search": gs.Circles(), "time": gs.Persistent(3), "replicates": 19, "seed": rng}
    series = rng.poisson([[[20]] + [[3]] * 7], (100, 8, 10))
    assert gs.scan(G, series[0], 1, score=gs.Kulldorff(trend=trend), **options).best.p_value == 0.05
    score = gs.Kulldorff(trend=trend, by_node=True)
    found = [gs.scan(G, each, 1, score=score, **options).best for each in series]
    assert sum(bool(each) and each.p_value <= 0.1 for each in found) <= 18
    series[0, 5, -2:] += 15
    assert gs.scan(G, series[0], 1, score=score, **options).best.nodes == {5}
