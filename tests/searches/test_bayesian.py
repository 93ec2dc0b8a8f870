"""The Bayesian search for one cluster against enumeration, and what both models promise."""

import json
import pickle
from functools import partial

import naive
import naive_bayes
import networkx as nx
import numpy as np
import pytest
from cases import SCORES, TRIALS, data_for, grid, noise, rng_for, small_graph

import graphscan as gs
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.engine.setup import prepare
from graphscan.searches.bayesian import chains
from graphscan.searches.bayesian.ladder import Ladder
from graphscan.searches.bayesian.rounds import Rounds

LIKELIHOODS = [score for score in SCORES if score._has(Trait.LIKELIHOOD)]


SINGLE = gs.Bayesian(several=False, background="exact")

both_models = pytest.mark.parametrize("search", [gs.Bayesian(), SINGLE], ids=["several", "single"])


def scan(G, *data, **options):
    return gs.scan(G, *data, **{"seed": 0, "search": SINGLE} | options)


def check_against_enumeration(G, count, baseline, score, time=None):
    result = scan(G, count, baseline, score=score, time=time, max_clusters=2)
    problem = prepare(G, score, gs.Bayesian(), time).analysis(count, baseline, False).problem
    case, taken = naive.Case(score, count, baseline), frozenset()
    for cluster in result.clusters:
        total, chances = naive_bayes.posterior(G, case, Ladder.of(problem), time, taken)
        assert cluster.score == pytest.approx(total, abs=0.2)
        assert [cluster.probability.get(v, 0) for v in G] == pytest.approx(chances, abs=0.06)
        sets = naive_bayes.irregular_prior(G) | naive_bayes.round_prior(G, case.mass)
        stated = np.array([cluster.probability.get(v, 0) for v in G])

        def overlap(nodes, stated=stated):
            held = stated[list(nodes)].sum()
            return held / (len(nodes) + stated.sum() - held)

        assert overlap(cluster.nodes) > max(overlap(s) for s in sets if not s & taken) - 0.01
        assert not cluster.nodes & taken
        taken |= cluster.nodes
    assert result.clusters


@pytest.mark.parametrize("score", LIKELIHOODS, ids=repr)
def test_the_posterior_equals_enumeration(score):
    rng = rng_for(score)
    for _ in range(TRIALS // 2):
        G = small_graph(rng, 7)
        count, baseline = data_for(score, rng, len(G))
        if rng.random() < 0.5:
            for data in G.nodes.values():
                data.clear()
        if len(set(np.nan_to_num(count))) > 1 and 0 < baseline.sum() != np.sum(count):
            check_against_enumeration(G, count, baseline, score)


@pytest.mark.parametrize("time", [gs.Persistent(2), gs.Persistent(2, prospective=False)], ids=repr)
@pytest.mark.parametrize(
    "score", [gs.Poisson(direction="both"), gs.Permutation(), gs.Sensor(0.8, 0.2)], ids=repr
)
def test_windows_are_terms_of_the_same_average(score, time):
    rng = rng_for(score, time)
    G = nx.gnp_random_graph(6, 0.4, seed=1)
    check_against_enumeration(G, *data_for(score, rng, (6, 3)), score, time)


TWELVE = {
    "path": nx.path_graph(12),
    "ring": nx.cycle_graph(12),
    "tree": nx.Graph([*nx.balanced_tree(2, 2).edges, (6, 7), (7, 8), (8, 9), (3, 10), (10, 11)]),
    "hubs": nx.Graph([*nx.star_graph(8).edges, (8, 9), (9, 10), (10, 11), (1, 2)]),
    "grid": nx.convert_node_labels_to_integers(grid(4).subgraph(list(grid(4))[:12])),
}


@pytest.mark.parametrize("name", TWELVE)
@pytest.mark.parametrize("score", [gs.Kulldorff(), gs.Sensor(0.9, 0.1)], ids=repr)
def test_twelve_nodes_equal_enumeration(name, score):
    G = TWELVE[name]
    check_against_enumeration(G, *data_for(score, rng_for(name, score), 12), score)


@pytest.mark.parametrize("name", TWELVE)
def test_hot_nodes_across_cold_bridges_equal_enumeration(name):
    count = [19, 1, 2, 18, 3, 0, 7, 2, 1, 19, 2, 6]
    check_against_enumeration(TWELVE[name], count, [2] * 12, gs.Kulldorff())


@pytest.mark.parametrize("name", TWELVE)
def test_the_prior_sums_to_one(name):
    """Where the data says nothing, the Bayes factor is the prior's sum."""
    G = TWELVE[name]
    assert sum(naive_bayes.irregular_prior(G).values()) == pytest.approx(1)
    assert bool(naive_bayes.hubs(G)) == (name == "hubs")
    check_against_enumeration(G, [np.nan] * 12, [1] * 12, gs.Sensor(0.9, 0.1))
    assert scan(G, [np.nan] * 12, score=gs.Sensor(0.9, 0.1)).best.score == pytest.approx(
        0, abs=0.05
    )


@pytest.mark.parametrize("name", ["path", "ring", "tree", "grid"])
def test_grafting_and_pruning_keep_the_posterior(name, monkeypatch):
    pace = chains.Pace
    monkeypatch.setattr(chains, "Pace", lambda flips, _, *rest: pace(flips // 8, flips, *rest))
    readings = [1, np.nan, np.nan, 1, np.nan, np.nan, 0, np.nan, 1, np.nan, np.nan, 1]
    check_against_enumeration(TWELVE[name], readings, [1] * 12, gs.Sensor(0.9, 0.03))


@pytest.mark.parametrize("G", [grid(70), nx.path_graph(3000), nx.empty_graph(2000)], ids=len)
def test_round_sets_of_large_graphs_are_summed_and_shared_out_alike(G):
    rounds, rng = Rounds(Space(G)), np.random.default_rng(0)
    values, weights = rng.random(len(G)), rng.random(len(rounds.weights))
    assert rounds.sums(values) @ weights == pytest.approx(rounds.shared_out(weights) @ values)
    assert rounds.sizes.max() >= max(map(len, nx.connected_components(G))) / 2
    assert len(rounds.nodes(len(weights) - 1)) == rounds.sizes[-1]


def test_far_modes_share_the_probability_by_their_evidence():
    count = np.full(200, 5)
    count[20:26] = count[150:156] = 22
    twins = scan(nx.cycle_graph(200), count, 5, max_clusters=3)
    assert twins.best.probability[22] == pytest.approx(0.5, abs=0.05)
    assert {each.nodes for each in twins.clusters} == {
        frozenset(range(20, 26)),
        frozenset(range(150, 156)),
    }
    count[152] += 1  # which multiplies its likelihood by the risk, about 4
    assert scan(nx.cycle_graph(200), count, 5).best.probability[22] == pytest.approx(0.2, abs=0.06)


@both_models
def test_a_faint_risk_is_found_among_many_cases(search):
    G = grid(20)
    case = gs.simulate.planted_cluster(G, 25, risk=1.05, baseline=10_000, shape="random", seed=0)
    assert gs.evaluate.overlap(scan(G, case.count, 10_000, search=search).best, case.truth) > 0.9


@both_models
def test_the_best_streams_and_window_are_reported(search):
    quiet = np.random.default_rng(0).poisson(4, (2, 30, 6))
    quiet[0, 10:15, -2:] += 12
    streams = gs.Streams({"cough": quiet[0], "rash": quiet[1]}, best_subset=True)
    best = scan(nx.path_graph(30), streams, 4, search=search, time=gs.Persistent(4)).best
    assert (best.nodes, best.streams, best.duration) == (set(range(10, 15)), ("cough",), 2)


@both_models
def test_noise_has_a_best_cluster_that_the_data_does_not_favor(search):
    result = scan(grid(8), np.full(64, 3), 3, search=search, max_clusters=3, replicates=19)
    assert len(result.clusters) == 1
    assert result.best.score < 0
    assert result.best.p_value > 0.5
    assert not result.optimal
    assert "estimated" in str(result)
    assert "favors no cluster" in str(result)


def test_null_p_values_are_uniform():
    scanner, rng = gs.Scanner(grid(8), search=SINGLE), np.random.default_rng(0)
    p = np.array(
        [scanner.scan(rng.poisson(3, 64), 3, replicates=9, seed=i).best.p_value for i in range(150)]
    )
    for level in (0.1, 0.5):
        assert np.mean(p <= level) == pytest.approx(
            level, abs=3 * (level * (1 - level) / 150) ** 0.5
        )


@both_models
def test_a_drawn_seed_repeats_the_result_on_any_workers(search):
    G, run = grid(10), partial(scan, search=search)
    case = gs.simulate.planted_cluster(G, 8, risk=2, baseline=4, seed=0)
    first = run(G, case.count, 4, seed=None, max_clusters=2)
    assert run(G, case.count, 4, seed=first.seed, max_clusters=2, n_jobs=2) == first
    one, two = (run(G, *noise(G, 1), replicates=40, n_jobs=jobs) for jobs in (1, 2))
    assert one == two


def test_chains_that_disagree_are_reported(monkeypatch):
    G, score = nx.random_regular_graph(3, 1000, seed=0), gs.Sensor(0.9, 0.1)
    truth, rng = gs.simulate.region(G, 200, "random", seed=0), np.random.default_rng(0)
    readings = {v: rng.random() < (0.9 if v in truth else 0.1) for v in G if v % 2}
    assert "disagree" not in str(scan(G, readings, score=score))
    monkeypatch.setattr(chains.Sampler, "longest", 200)
    assert "The chains disagree" in str(scan(G, readings, score=score))


@both_models
def test_a_time_limit_leaves_a_rough_answer(search):
    G = grid(30)
    with pytest.warns(RuntimeWarning, match="estimates are rough"):
        result = scan(G, *noise(G, 0), search=search, time_limit=0, replicates=99, max_clusters=2)
    assert result.best.nodes <= result.best.probability.keys()
    assert (result.best.p_value, result.undecided) == (None, 99)
    assert "cut short" in str(result)


@pytest.mark.parametrize("score", [gs.Additive(), gs.BerkJones(), gs.HigherCriticism()], ids=repr)
def test_a_score_without_a_likelihood_is_refused_by_name(score):
    with pytest.raises(gs.InputError, match=rf"not {type(score).__name__}.*PValues"):
        scan(nx.path_graph(2), [0.1, 0.2], score=score)


@pytest.mark.parametrize(
    ("G", "count", "baseline", "score"),
    [
        (nx.empty_graph(1), [3], 1, gs.Poisson()),
        (nx.path_graph(3), [0, 0, 0], 1, gs.Kulldorff()),
        (nx.path_graph(3), [0, 0, 0], 0, gs.Poisson()),
        (nx.path_graph(3), [2, 2, 2], 2, gs.Bernoulli()),
        (nx.path_graph(3), [1, 1, 1], 1, gs.Normal()),
        (nx.path_graph(3), [1e15, 1e12, 3e12], 1e12, gs.Poisson()),
        (nx.path_graph(3), [9, 0, 0], 1e-12, gs.Poisson()),
        (nx.complete_graph(40), [1e-300] * 20 + [1] * 20, 1, gs.PValues()),
    ],
)
@both_models
def test_degenerate_data_gets_a_sound_answer(G, count, baseline, score, search):
    result = scan(G, count, baseline, score=score, search=search, max_clusters=4, replicates=3)
    assert np.isfinite(result.best.score)
    assert all(0 <= p <= 1 for p in result.best.probability.values())
    of_hits = score == gs.PValues() and search.background == "learned"  # a module may have none
    assert sum(result.best.probability.values()) > (0 if of_hits else 0.99)
    json.dumps(result.to_dict(), allow_nan=False)


@both_models
def test_probabilities_are_printed_drawn_and_saved(search):
    result = scan(nx.path_graph("abcdef"), [1, 14, 5, 13, 1, 2], 2, search=search)
    best = result.best
    assert list(best.probability.values()) == sorted(best.probability.values(), reverse=True)
    assert "b (1.00)" in str(result)
    assert result.to_frame()["probability"][1] == best.probability
    loaded = gs.ScanResult.from_dict(json.loads(json.dumps(result.to_dict())))
    assert loaded == result == pickle.loads(pickle.dumps(result))
    assert loaded.probability == result.probability
    assert hash(loaded.best) == hash(best)
    for ax in (result.plot(), loaded.plot(nx.path_graph("abcdef"))):
        assert ax.figure.axes[-1].get_ylabel().startswith("probability")


def test_a_monitor_repeats_itself_and_keeps_its_probabilities(tmp_path):
    counts, options = np.random.default_rng(0).poisson(3, (12, 12)), {"time": gs.Persistent(2)}
    monitors = [
        gs.Monitor(nx.path_graph(12), 3, search=gs.Bayesian(), false_alarm_rate=0.1, **options)
        for _ in range(2)
    ]
    assert monitors[0].replay(counts) == monitors[1].replay(counts)
    assert monitors[0].calibrate(4, runs=10, seed=0) < 0
    monitors[0].save(tmp_path / "state.json")
    loaded = gs.Monitor.load(tmp_path / "state.json")
    assert loaded.alerts == monitors[0].alerts
    alert = loaded.update([3, 3, 15, 16] + [3] * 8)
    assert alert.alarm
    assert alert.result.best.nodes == {2, 3}


def test_the_sprawl_note_points_here_also_under_sparse_sensors():
    G, readings = grid(20), np.full(400, np.nan)
    readings[::10] = np.arange(40) % 9 == 0
    assert "Bayesian" in str(gs.scan(grid(10), *noise(grid(10), 0)))
    assert "Bayesian" in str(gs.scan(G, readings, score=gs.Sensor(0.9, 0.1)))
    assert not any("sprawl" in note for note in scan(G, readings, score=gs.Sensor(0.9, 0.1)).notes)
