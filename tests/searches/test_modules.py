"""P-values under `Bayesian`: evidence is for hits lying together."""

import naive_bayes
import networkx as nx
import numpy as np
import pytest
from cases import TRIALS, rng_for, small_graph
from scipy.special import ndtr

import graphscan as gs
from graphscan.scores import hits
from graphscan.searches.bayesian import modules

HUBS = nx.barabasi_albert_graph(800, 3, seed=0)


def scan(G, p, score=None, **options):
    return gs.scan(G, p, score=score or gs.PValues(), search=gs.Bayesian(), **{"seed": 0} | options)


def with_modules(*starts, scattered=30):
    """Each module is a ring of 10 with chords, among low degrees. Other hits lie anywhere."""
    G, rng = HUBS.copy(), np.random.default_rng(0)
    z, sets = rng.normal(size=len(G)), [set(range(start, start + 10)) for start in starts]
    z[rng.choice(500, scattered, replace=False)] = 5
    for start in starts:
        G.add_edges_from((start + i, start + (i + j) % 10) for i in range(10) for j in (1, 2, 3))
        z[start : start + 10] = 4.5
    return G, ndtr(-z), sets


def test_the_evidence_equals_the_sum_over_all_sets(monkeypatch):
    monkeypatch.setattr(modules, "can_learn", lambda _: True)
    monkeypatch.setattr(modules, "_RARE", 1.0)
    rng = rng_for("modules")
    for G in (nx.star_graph(8), *(small_graph(rng, 8) for _ in range(TRIALS))):
        if len(G) < 4:
            continue
        z = rng.choice([-0.5, 0.0, 0.0, 0.7, 4.0], len(G))
        degrees = [len(G[v].keys() - {v}) for v in G]
        fitted = hits.fit(z, np.array(degrees, float))
        total, chances = naive_bayes.module_posterior(G, fitted.ratios, fitted.shares)
        best = scan(G, ndtr(-z)).best
        assert best.score == pytest.approx(total, abs=0.1)
        assert [best.probability.get(v, 0) for v in G] == pytest.approx(chances, abs=0.06)


def test_several_modules_come_back_and_seeds_agree():
    G, p, sets = with_modules(600, 700)
    for seed in range(2):
        found = scan(G, p, max_clusters=4, seed=seed).clusters[:2]
        assert min(each.score for each in found) > 3
        for truth in sets:
            assert max(gs.evaluate.overlap(each, truth) for each in found) > 0.8


def test_scattered_hits_are_no_module_even_if_they_favor_hubs():
    rng = np.random.default_rng(0)
    hit = rng.random(len(HUBS)) < np.array([d for _, d in HUBS.degree]) / 60
    result = scan(HUBS, ndtr(-rng.normal(5 * hit)), replicates=9)
    assert result.best.score < 3
    assert result.best.p_value > 0.1
    assert "among the hubs" in " ".join(result.notes)


def test_a_linker_is_marked_and_saved():
    G, p = nx.path_graph(200), np.random.default_rng(0).uniform(0.05, 1, 200)
    p[50:61], p[55] = 1e-9, 0.6
    result = scan(G, p)
    assert (result.best.nodes, result.best.linkers) == (set(range(50, 61)), {55})
    assert "linkers: 55" in str(result)
    assert gs.ScanResult.from_dict(result.to_dict()) == result


def test_a_list_of_only_the_hits_is_recognized_and_can_be_filled():
    G, p, (truth,) = with_modules(600)
    listed = {v: p[v] for v in G if p[v] < 0.01}
    result = scan(G, listed, allow_missing=True)
    assert "--unlisted no-hit" in " ".join(result.notes)
    assert len(result.best.nodes) < len(listed)
    best = scan(G, listed, gs.PValues(unlisted="no-hit"), allow_missing=True).best
    assert gs.evaluate.overlap(best, truth) > 0.8


def test_the_known_biology_of_tnf(reference):
    data = np.load(reference / "genes" / "data.npz")
    G = nx.empty_graph(len(data["dip/names"]))
    G.add_edges_from(data["dip/edges"].tolist())
    best = scan(G, data["dip/tnfa"].clip(1e-300), allow_missing=True).best
    assert len(best.nodes) <= 50
    assert {"NFKB2", "NFKB1", "RELB"} <= set(data["dip/names"][list(best.nodes)])
