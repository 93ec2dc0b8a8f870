"""Scores and searches that users write, through the public hooks alone."""

import json
import pickle

import joblib
import naive
import networkx as nx
import numpy as np
import pytest
from cases import SCORES, TRIALS, check_clusters, data_for, grid, noise, rng_for, small_graph

import graphscan as gs


class Stars(gs.Search):
    def sets(self, G):
        return ([node, node, *G[node]] for node in G)


class Excess(gs.Score):
    price: float = 1.0

    def terms(self, count, baseline):
        count -= baseline + self.price
        return count

    def simulate(self, rng, count, baseline):
        return rng.poisson(baseline)


def copy_of(name, **members):
    """A score that hands a formula the counts and baselines as they are."""
    hooks = {"formula": name, "terms": lambda self, count, baseline: (count, baseline)}
    fields = {"__annotations__": {"direction": str}, "direction": "both"}
    return type("Copy", (gs.Score,), {"__module__": __name__} | hooks | fields | members)()


@pytest.mark.parametrize("score", SCORES, ids=repr)
@pytest.mark.parametrize("time", [None, gs.Persistent(2), gs.Emerging(2)], ids=repr)
def test_a_search_equals_brute_force(score, time):
    def stars(G, *_):
        return [(frozenset({node, *G[node]}), 0) for node in G]

    rng = rng_for(score, time)
    time = time if isinstance(score, gs.Poisson | gs.Gaussian) else time and gs.Persistent(3)
    for _ in range(TRIALS):
        G = small_graph(rng)
        data = data_for(score, rng, (len(G), 3) if time else len(G))
        result = gs.scan(G, *data, score=score, search=Stars(), time=time, max_clusters=2)
        check_clusters(result, naive.scores(G, naive.Case(score, *data), Stars(), time, stars), 2)


@pytest.mark.parametrize("time", [None, gs.Persistent(2)], ids=repr)
@pytest.mark.parametrize("kind", [gs.Poisson, gs.Kulldorff, gs.Bernoulli])
def test_a_formula_is_that_of_its_score(kind, time):
    G, score = grid(3), kind(direction="both")
    data = data_for(score, rng_for(kind), (9, 3) if time else 9)
    own, built_in = (
        gs.scan(G, *data, score=each, time=time).best
        for each in (copy_of(kind.__name__.lower()), score)
    )
    assert (own.nodes, own.score) == (built_in.nodes, built_in.score)
    assert own.expected == pytest.approx(built_in.expected)


def test_both_get_p_values_time_plots_and_saving():
    G, counts = grid(4), np.full((16, 5), 2.0)
    counts[[0, 1, 4], -2:] = 9
    options = {"score": Excess(0.5), "search": Stars(), "time": gs.Persistent(3), "seed": 0}
    result = gs.scan(G, counts, 2, replicates=199, **options)
    assert (result.best.score, result.best.duration, result.best.p_value) == (39, 2, 0.005)
    assert counts.min() == 2
    assert str(result).startswith("Excess(price=0.5), Stars(), Persistent(3)")
    assert result.plot().get_legend()
    assert result.plot_series().lines
    assert pickle.loads(pickle.dumps(result)) == result
    assert gs.ScanResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    with joblib.parallel_config(backend="threading"):
        assert gs.scan(G, counts, 2, replicates=199, n_jobs=2, **options) == result


def test_null_p_values_are_uniform():
    G, options = grid(4), {"score": Excess(0), "search": Stars(), "replicates": 19}
    found = [gs.scan(G, *noise(G, seed), seed=seed + 999, **options).best for seed in range(200)]
    assert 0.1 < np.mean([best is not None and best.p_value <= 0.2 for best in found]) < 0.3


def test_a_monitor_with_both_is_saved(tmp_path):
    monitor = gs.Monitor(grid(3), 2, score=Excess(), search=Stars(), threshold=10)
    monitor.replay(np.full((9, 4), 2))
    monitor.save(tmp_path / "m.json")
    assert gs.Monitor.load(tmp_path / "m.json").update([9] * 9).alarm


def test_a_namesake_of_a_built_in_score_stays_itself():
    score = type("Poisson", (Excess,), {"__module__": __name__})()
    for each in (score, gs.Poisson()):
        result = gs.scan(nx.path_graph(2), [9, 1], 2, score=each)
        assert gs.ScanResult.from_dict(result.to_dict()).score == each


def search_of(*sets):
    return type("Listed", (gs.Search,), {"__module__": __name__, "sets": lambda self, G: sets})()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"score": gs.Score()}, "does not define terms"),
        ({"search": gs.Search()}, "does not define sets"),
        ({"score": copy_of("poisson"), "replicates": 9}, "define simulate"),
        ({"score": copy_of("poisson", terms=lambda s, c, b: c)}, "a pair"),
        ({"score": copy_of("sum", terms=lambda s, c, b: c.ravel())}, "shape of count"),
        ({"score": copy_of("sum", terms=lambda s, c, b: c * np.nan)}, "node 0 is nan"),
        ({"score": copy_of("poisson", terms=lambda s, c, b: (-c, b))}, "no negative"),
        ({"score": copy_of("kulldorff", simulate=lambda s, r, c, b: b), "replicates": 9}, "total"),
        ({"score": copy_of("sum"), "time": gs.Emerging(2)}, "risk at each step"),
        ({"search": search_of({0, 7})}, "7, which is not a node"),
        ({"search": search_of(0, 1)}, "must yield sets"),
        ({"search": search_of(())}, "no set"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.scan(nx.path_graph(2), [9, 1], 2, **options)


def test_a_hook_that_would_be_ignored_is_refused():
    with pytest.raises(TypeError, match=r"Poisson never calls terms; .* graphscan\.Score"):
        type("Mine", (gs.Poisson,), {"terms": Excess.terms})


def test_a_saved_result_finds_a_class_that_has_moved():
    result = gs.scan(nx.path_graph(4), [1, 9, 8, 1], 2, search=Stars())
    saved = result.to_dict()
    saved["search"]["name"] = "__main__.Stars"
    assert type(gs.ScanResult.from_dict(saved).search).__name__ == "Stars"


class Ego(gs.Search):
    within: int = 1
    penalty: str = "none"
    name: str = "ego"

    def sets(self, G):
        return (nx.ego_graph(G, node, self.within) for node in G)


class Named(gs.Score):
    name: str = "flu"
    std: float = 1.0
    items: tuple = ()

    def terms(self, count, baseline):
        return count - baseline


def test_arguments_may_have_any_names():
    result = gs.scan(nx.path_graph(4), [1, 9, 8, 1], 2, score=Named("rsv"), search=Ego(name="me"))
    assert ">The best set of Ego. " in result.to_html()
    loaded = gs.ScanResult.from_dict(json.loads(json.dumps(result.to_dict())))
    assert (loaded, loaded.score.name, loaded.search.name) == (result, "rsv", "me")
    assert Named("rsv") != Named("flu")
