"""The background that the Bayesian search learns."""

import re

import networkx as nx
import numpy as np
import pytest
from cases import grid

import graphscan as gs

G = nx.convert_node_labels_to_integers(grid(12))
BLOCK = [12 * row + column for row in range(4, 7) for column in range(4, 7)]
EXACT = gs.Bayesian(background="exact")

UNEVEN = {  # data from each node's own effect
    "Poisson": (gs.Poisson(), lambda rng, e: (rng.poisson(200 * np.exp(e)), 200)),
    "Kulldorff": (gs.Kulldorff(), lambda rng, e: (rng.poisson(200 * np.exp(e)), 1000)),
    "Bernoulli": (gs.Bernoulli(), lambda rng, e: (rng.binomial(900, 1 / (1 + 4 / np.exp(e))), 900)),
    "Gaussian": (gs.Gaussian(std=1), lambda rng, e: (rng.normal(20 + 12 * e), 20)),
    "Exponential": (gs.Exponential(), lambda rng, e: (rng.exponential(np.exp(5 * e)), 1)),
}


def scan(*data, **options):
    return gs.scan(G, *data, **{"seed": 0, "search": gs.Bayesian()} | options)


@pytest.mark.parametrize("name", UNEVEN)
def test_uneven_noise_is_no_evidence_unless_the_null_is_taken_at_its_word(name):
    (score, draw), rng = UNEVEN[name], np.random.default_rng(0)
    maps = [draw(rng, rng.normal(0, 0.25, len(G))) for _ in range(5)]
    results = [scan(*data, score=score) for data in maps]
    assert np.median([each.best.score for each in results]) < 3
    assert all("is uneven" in str(each) for each in results)
    assert scan(*maps[0], score=score, search=EXACT).best.score > 3


@pytest.mark.parametrize("name", UNEVEN)
def test_a_cluster_stands_out_from_uneven_noise(name):
    (score, draw), rng = UNEVEN[name], np.random.default_rng(1)
    effects = rng.normal(0, 0.15, len(G))
    effects[BLOCK] += 1.0
    best = scan(*draw(rng, effects), score=score, replicates=19).best
    assert gs.evaluate.overlap(best, BLOCK) > 0.7
    assert (best.score > 3, best.p_value) == (True, 0.05)


def test_the_note_says_how_uneven_it_is_outside_the_clusters_and_gives_both_figures():
    rng = np.random.default_rng(0)
    effects = rng.normal(0, 0.15, len(G))
    effects[BLOCK] += 1.0
    notes = " ".join(scan(rng.poisson(200 * np.exp(effects)), 200).notes)
    assert 12 <= int(re.search(r"risk varies by about (\d+)% from node to node", notes)[1]) <= 18
    assert "background='exact'" in notes


def test_a_mild_cluster_in_a_few_large_nodes_is_no_unevenness():
    expected, risk = np.full(len(G), 2.0), np.ones(len(G))
    expected[BLOCK], risk[BLOCK] = 50, 1.35
    result = scan(np.random.default_rng(0).poisson(risk * expected), expected)
    assert result.best.score > 3
    assert "no more than the score expects" in str(result)


def test_even_noise_is_said_to_be_so():
    assert "no more than the score expects" in str(scan(np.full(len(G), 5), 5))
    assert "background" not in " ".join(scan(np.full(len(G), 5), 5, search=EXACT).notes)


def test_a_baseline_that_is_too_low_everywhere_is_no_cluster():
    result = scan(np.random.default_rng(0).poisson(30, len(G)), 20)
    assert result.best.score < 3
    assert re.search(r"as a whole is 1\.[45]\d* times what was expected", " ".join(result.notes))


def test_replicates_come_from_the_learned_background():
    rng, scanner = np.random.default_rng(0), gs.Scanner(grid(6), search=gs.Bayesian())
    maps = [rng.poisson(50 * rng.lognormal(0, 0.3, 36)) for _ in range(40)]
    p = np.array([scanner.scan(each, 52, replicates=9, seed=0).best.p_value for each in maps])
    assert np.mean(p <= 0.1) <= 0.25
    assert 0.25 <= np.mean(p <= 0.5) <= 0.75


def test_lasting_differences_between_nodes_are_no_outbreak():
    rng = np.random.default_rng(0)
    count = rng.poisson(30 * rng.lognormal(0, 0.3, (len(G), 1)) * np.ones(6))
    assert scan(count, 31, time=gs.Persistent(6)).best.score < 3
    assert scan(count, 31, time=gs.Persistent(6), search=EXACT).best.score > 30


@pytest.mark.parametrize("options", [{"several": "yes"}, {"background": "rough"}])
def test_an_unknown_setting_is_refused(options):
    with pytest.raises(gs.InputError, match=next(iter(options))):
        gs.Bayesian(**options)
