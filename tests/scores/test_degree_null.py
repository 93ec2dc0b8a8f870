"""Shuffling among nodes of like degree."""

import networkx as nx
import numpy as np
import pytest
from scipy.special import ndtr

import graphscan as gs
from graphscan.scores.degrees import like_degree
from graphscan.scores.model import shuffled_within


def test_groups_are_large_enough_and_split_no_degree():
    degrees = np.array([d for _, d in nx.barabasi_albert_graph(500, 2, seed=0).degree])
    groups = like_degree(degrees)
    assert np.bincount(groups).min() >= 10
    assert len(set(zip(degrees, groups, strict=True))) == len(set(degrees))
    assert (np.diff(groups[np.argsort(-degrees)]) >= 0).all()


def test_values_stay_within_their_groups():
    groups, present = np.array([1, 0, 1, 0, 1]), np.array([[1, 1, 0, 1, 1, 1]], bool)
    rng = np.random.default_rng(0)
    rows = shuffled_within(np.arange(5.0), groups, np.arange(5), present, -1.0, rng, 200)[:, 0]
    assert [set(each) for each in rows.T[:3]] == [{0, 2, 4}, {1, 3}, {-1}]
    assert all(len(set(row)) == 6 for row in rows)


@pytest.mark.parametrize("kind", [gs.PValues, gs.BerkJones])
def test_hits_that_favor_hubs_pass_only_the_free_shuffle(kind):
    G, rng = nx.barabasi_albert_graph(300, 2, seed=0), np.random.default_rng(0)
    p = ndtr(-rng.normal([4 * (degree > 7) for _, degree in G.degree])).round(3).clip(1e-4)
    free, by_degree = (
        gs.scan(G, p, score=kind(null=null), search=gs.UpperLevelSet(), replicates=39, seed=0)
        for null in ("shuffle", "degree")
    )
    assert free.best.p_value <= 0.05 < by_degree.best.p_value
    assert 'null="degree"' in " ".join(free.notes)
    assert "high degree" not in " ".join(by_degree.notes)
