"""The adaptive baseline, on what real series do."""

import networkx as nx
import numpy as np
import pytest
from cases import grid

import graphscan as gs

ADAPTIVE = gs.Baseline("adaptive")
MEANS = np.linspace(5, 40, 16)[:, None]


def counts(factor=1.0, steps=80):
    return np.random.default_rng(0).poisson(MEANS * factor * np.ones(steps)).astype(float)


def scan(count, baseline=ADAPTIVE, **options):
    choices = {"score": gs.NegativeBinomial(), "time": gs.Persistent(3), "seed": 0}
    return gs.scan(grid(4), count, baseline, search=gs.Connected(gs.Hops(1)), **choices | options)


def test_an_outbreak_and_a_backlog_stay_out():
    spoiled = counts()
    spoiled[3, 72:76] *= 5
    spoiled[9, 70] = 4000
    assert ADAPTIVE.expected(spoiled, 3) == pytest.approx(np.tile(MEANS, 3), rel=0.3)
    assert ADAPTIVE.std(spoiled) == pytest.approx(np.sqrt(MEANS), rel=0.5)


def test_a_lasting_change_becomes_the_baseline():
    changed = counts()
    changed[3, 60:] *= 10
    assert ADAPTIVE.expected(changed)[3] == pytest.approx(10 * MEANS[3], rel=0.25)


def test_weekdays_of_the_region_and_of_one_place():
    factor = np.tile(np.resize([1.3, 1.2, 1, 1, 1, 0.5, 0.4], 80), (16, 1))
    factor[15, 2::7] = 0.02
    expected = ADAPTIVE.expected(counts(factor), 7)
    assert expected == pytest.approx((MEANS * factor)[:, -7:], rel=0.3, abs=2)


def test_a_wave_everywhere_is_usual_and_a_rise_of_a_rare_disease_is_not():
    waves = counts(np.exp(1.5 * np.sin(np.arange(80) / 4)))
    assert scan(waves, replicates=99).best.p_value > 0.05
    rare = counts(0.005)
    rare[:, -1] += 2
    assert scan(rare, replicates=99).best.p_value == 0.01


def test_an_old_wave_hides_a_cluster_from_the_mean_which_says_so():
    count = counts(np.r_[np.ones(4), np.full(6, 30), np.ones(20)], 30)
    count[[0, 1], -3:] *= 5
    assert "--adaptive" in " ".join(scan(count, gs.Baseline()).notes)
    best = scan(count, replicates=99).best
    assert (best.nodes, best.p_value) == ({(0, 0), (0, 1)}, 0.01)


@pytest.mark.parametrize(("mean", "size"), [(0.2, 2), (30, 5)])
def test_p_values_hold_on_overdispersed_counts(mean, size):
    rng = np.random.default_rng(0)
    series = (rng.poisson(rng.gamma(size, mean / size, (16, 60))) for _ in range(60))
    assert sum(scan(each, replicates=19).best.p_value <= 0.05 for each in series) <= 8


def test_gaps_outages_and_zeros():
    count = counts()
    count[3] = count[:, 70:75] = 0
    count[0] = count[1, :-1] = count[2, 30:50] = np.nan
    expected = ADAPTIVE.expected(count)
    assert np.isnan(expected[:2]).all()
    assert expected[2:] == pytest.approx(np.r_[MEANS[2:3], [[1 / 56]], MEANS[4:]], rel=0.25)
    assert np.isfinite(scan(count, allow_missing=True, replicates=9).upper_bound)
    assert scan(np.zeros((16, 300))).best is None


def test_what_it_cannot_do_is_refused():
    with pytest.raises(gs.InputError, match="at least 5 steps"):
        scan(counts(steps=7))
    with pytest.raises(gs.InputError, match="node 0"):
        gs.scan(nx.path_graph(1), -np.ones((1, 9)), ADAPTIVE, time=gs.Persistent(1))
    with pytest.raises(gs.InputError, match="BATS"):
        gs.Baseline("adaptive", level="RATS")
