"""P-values: exact for their draws, uniform under the null, and the same on any workers."""

import joblib
import naive
import networkx as nx
import numpy as np
import pytest
from cases import ONE_OF_EACH, SEARCHES, data_for, grid, noise, refused, rng_for, small_graph
from scipy.special import ndtr

import graphscan as gs
from graphscan.engine.inference import Replicates
from graphscan.engine.setup import prepare


def as_data(score, draws, baseline, model):
    """Undo a score's transformation of its data."""
    name = type(score).__name__
    if name == "Gaussian":
        return draws * score.std**2 / baseline
    if name == "GaussianVariance":
        return baseline + score.std * np.sqrt(2 * draws)
    if name == "PValues":
        return ndtr(1 - draws)
    if name == "NegativeBinomial":
        return draws * (1 + baseline / score.size)
    if name == "Sensor":
        return np.where(model.weights[0] > 0, draws > 0, np.nan)
    return draws * baseline if name == "Exponential" else draws


@pytest.mark.parametrize("search", SEARCHES, ids=repr)
@pytest.mark.parametrize("score", ONE_OF_EACH, ids=repr)
def test_early_stopping_counts_as_brute_force_does(score, search):
    if refused(score, search):
        search = gs.Connected(search.within)
    rng = rng_for(search, score)
    G = small_graph(rng, 6)
    count, baseline = data_for(score, rng, len(G))
    result = gs.scan(
        G, count, baseline, score=score, search=search, max_clusters=3, replicates=12, seed=1
    )
    setup = prepare(G, score, search, None)
    problem = setup.analysis(count, baseline, True).problem
    draws = Replicates(setup.plan, problem, 1, ()).draw(range(12))[:, 0]
    cases = (
        naive.Case(score, row, baseline) for row in as_data(score, draws, baseline, problem.model)
    )
    maxima = np.array([max(naive.scores(G, case, search).values(), default=0) for case in cases])
    expected = [(1 + (maxima >= cluster.score - 1e-9).sum()) / 13 for cluster in result.clusters]
    assert [cluster.p_value for cluster in result.clusters] == pytest.approx(expected)


NULLS = {
    gs.Poisson(): lambda rng, b: rng.poisson(b),
    gs.Kulldorff(): lambda rng, b: rng.multinomial(60, b / b.sum()),
    gs.Bernoulli(): lambda rng, b: rng.binomial(b.astype(int), 0.3),
    gs.Gaussian(2): lambda rng, b: rng.normal(b, 2),
    gs.GaussianVariance(2, direction="both"): lambda rng, b: rng.normal(b, 2),
    gs.Exponential(direction="low"): lambda rng, b: rng.exponential(b),
    gs.Sensor(0.8, 0.3): lambda rng, b: rng.random(len(b)) < 0.3,
    gs.Additive(): lambda rng, b: rng.normal(-0.5, 1, len(b)),
    gs.Normal(): lambda rng, b: rng.uniform(0, 3, len(b)),
    gs.PValues(): lambda rng, b: rng.random(len(b)),
    gs.PValues("shuffle"): lambda rng, b: rng.random(len(b)) ** 4,
    gs.BerkJones(0.2): lambda rng, b: rng.random(len(b)),
    gs.HigherCriticism(0.2): lambda rng, b: rng.random(len(b)),
}


@pytest.mark.parametrize("score", NULLS, ids=repr)
def test_null_p_values_are_uniform_or_conservative(score):
    # On a small grid, permuted values often join up into the very same best set, and so tie.
    permuted = isinstance(score, gs.Normal) or getattr(score, "null", "") == "shuffle"
    G = nx.path_graph(40) if permuted else grid(4)
    rng, scanner = rng_for(score), gs.Scanner(G, score=score)
    baseline = rng.integers(2, 9, len(G)).astype(float)
    found = [
        scanner.scan(NULLS[score](rng, baseline), baseline, replicates=19, seed=i).best
        for i in range(300)
    ]
    p = np.array([best.p_value if best else 1 for best in found])
    for level in (0.05, 0.2, 0.5):
        error = 3.3 * (level * (1 - level) / 300) ** 0.5
        assert np.mean(p <= level) < level + error
        if not isinstance(score, gs.Sensor):  # whose few values tie
            assert np.mean(p <= level) > level - error


def test_every_replicate_ties():
    result = gs.scan(
        nx.complete_graph(7), [0.1, 0.2, 0.3, 0.7, 1e-3, -1, -2], score=gs.Additive(), replicates=99
    )
    assert result.best.p_value == 1


def test_fractional_counts():
    best = gs.scan(
        nx.path_graph(3), [0.3, 7.4, 0.1], 1, score=gs.Kulldorff(), replicates=99, seed=0
    ).best
    assert (best.count, best.p_value) == (7.4, 0.01)


@pytest.mark.parametrize("replicates", [2, 150])
@pytest.mark.parametrize("search", [gs.Connected(), gs.Circles()], ids=repr)
def test_workers_do_not_matter(search, replicates):
    G = grid(6)

    def scan(n_jobs):
        return gs.scan(
            G,
            *noise(G, 0),
            search=search,
            max_clusters=3,
            replicates=replicates,
            seed=5,
            n_jobs=n_jobs,
        )

    assert scan(1) == scan(2) == scan(3) == scan(8) == scan(-1)
    with joblib.parallel_config(backend="loky", n_jobs=2):
        assert scan(None) == scan(1)


def test_the_stored_seed_reproduces_a_run():
    G = grid(5)
    first = gs.scan(G, *noise(G, 0), replicates=199)
    assert gs.scan(G, *noise(G, 0), replicates=199, seed=first.seed) == first
    assert gs.scan(G, *noise(G, 0)).best.p_value is None


@pytest.mark.parametrize("seed", [0, 1])
def test_no_replicate_replays_data_from_a_plain_seed(seed):
    setup = prepare(nx.path_graph(50), gs.Poisson(), gs.Subsets(), None)
    analysis = setup.analysis(np.ones(50), 5, True)
    rows = Replicates(analysis.plan, analysis.problem, seed, ()).draw(range(999))[:, 0]
    for own in range(16):
        assert not (rows == np.random.default_rng(own).poisson(5, 50)).all(axis=1).any()
