"""What is particular to one score."""

import numpy as np
import pytest
from cases import grid, line, noise

import graphscan as gs
from graphscan.scores.permutation import _draw


@pytest.mark.parametrize("scale", [1, 50])
def test_permutations_keep_the_margins(scale):
    by_node, by_step = scale * np.array([3, 0, 5, 2]), scale * np.array([4, 1])
    tables = _draw(by_node, by_step, np.random.default_rng(0), 4000)
    assert (tables.sum(axis=2) == by_step).all()
    assert (tables.sum(axis=1) <= by_node).all()
    np.testing.assert_allclose(
        tables.mean(axis=0), np.outer(by_step, by_node) / by_node.sum(), atol=0.05 * scale**0.5
    )


@pytest.mark.parametrize("factor", [7, 1e-9, 1e9])
def test_kulldorff_ignores_the_scale_of_the_baseline(factor):
    G = grid(6)
    count, baseline = noise(G, 1)
    one, other = (
        gs.scan(G, count, b, score=gs.Kulldorff(), replicates=99, seed=0).best
        for b in (baseline, factor * baseline)
    )
    assert (one.nodes, one.p_value) == (other.nodes, other.p_value)
    assert one.score == pytest.approx(other.score, rel=1e-9)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_weights_on_any_scale(factor):
    G, weight = grid(12), np.random.default_rng(0).normal(-0.5, 1, 144)
    one, other = (gs.scan(G, w, score=gs.Additive()).best for w in (weight, factor * weight))
    assert one.nodes == other.nodes


def test_each_direction_finds_its_own():
    def best(direction):
        return gs.scan(line(5), [0, 20, 20, 20, 30], 20, score=gs.Poisson(direction=direction)).best

    assert (best("high").nodes, best("low").nodes) == ({4}, {0})
    assert best("both") == best("low")
    assert best("both").direction == "low"


@pytest.mark.parametrize(("factor", "shift"), [(1e-200, 0), (1e200, 0), (1000, 273), (1, 1e9)])
def test_the_normal_score_ignores_the_unit(factor, shift):
    G, x = grid(6), np.random.default_rng(0).normal(size=36).round(2)
    one, other = (
        gs.scan(G, v, score=gs.Normal(), search=gs.Circles(), replicates=99, seed=0).best
        for v in (x, factor * x + shift)
    )
    assert (one.nodes, one.p_value) == (other.nodes, other.p_value)
    assert one.score == pytest.approx(other.score, rel=1e-5)


def test_the_normal_score_on_one_value_and_on_two():
    assert gs.scan(line(4), [0.1] * 4, score=gs.Normal()).best is None
    best = gs.scan(line(6), [0, 0, 1, 1, 0, 0], score=gs.Normal()).best
    assert best.nodes == {2, 3}
    assert best.optimal
    assert np.isfinite(best.score)


@pytest.mark.parametrize("kind", [gs.PValues, gs.BerkJones, gs.HigherCriticism])
def test_shuffling_asks_whether_small_p_values_lie_together(kind):
    def scanned(p, null):
        search = gs.Circles(gs.Nearest(9))
        return gs.scan(grid(20), p, score=kind(null=null), search=search, replicates=19, seed=0)

    together = np.where(np.arange(400) < 100, 1e-4, 0.9)
    apart = np.where(np.arange(400) % 5 == 2 * (np.arange(400) // 20) % 5, 1e-9, 0.9)
    assert scanned(together, "shuffle").best.p_value == 0.05
    assert scanned(apart, "shuffle").best.p_value > 0.5
    assert scanned(apart, "uniform").best.p_value == 0.05
    assert "shuffle" in str(scanned(apart, "uniform"))
    assert not scanned(apart, "shuffle").notes
