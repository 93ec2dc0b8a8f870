"""Early stopping, Gumbel p-values, recurrence, and p-values when time runs out."""

import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import grid, noise

import graphscan as gs
from graphscan.engine.inference import Replicates
from graphscan.engine.setup import prepare

G, CIRCLES = grid(5), gs.Circles()


def maxima(count, baseline, replicates):
    """Each replicate, scanned as if it were the data."""
    setup = prepare(G, gs.Poisson(), CIRCLES, None)
    job = Replicates(setup.plan, setup.analysis(count, baseline, True).problem, 0, ())
    found = (
        gs.scan(G, row[0], baseline, search=CIRCLES).best for row in job.draw(range(replicates))
    )
    return np.array([best.score if best else 0 for best in found])


def scan(count, baseline, **options):
    return gs.scan(
        G, count, baseline, **{"search": CIRCLES, "replicates": 199, "seed": 0} | options
    )


def outbreak():
    count, baseline = noise(G, 0)
    return count + 12 * (np.arange(25) < 2), baseline


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_early_stopping_is_besag_and_cliffords(n_jobs):
    result = scan(*noise(G, 1), p_value="early", max_clusters=2, n_jobs=n_jobs)
    first, second = (maxima(*noise(G, 1), 199) >= each.score for each in result.clusters)
    stop = np.flatnonzero(first)[9] + 1
    assert [each.p_value for each in result.clusters] == [10 / stop, second[:stop].sum() / stop]
    assert (result.undecided, f"stopped after {stop}" in str(result)) == (0, True)


def test_a_strong_cluster_never_stops_early():
    assert scan(*outbreak(), p_value="early").best.p_value == 1 / 200


def test_gumbel_p_values_come_from_the_moments_of_the_maxima():
    scores, best = maxima(*outbreak(), 199), scan(*outbreak(), p_value="gumbel").best
    scale = scores.std(ddof=1) * 6**0.5 / np.pi
    tail = np.exp((scores.mean() - 0.5772 * scale - best.score) / scale)
    assert best.p_value == pytest.approx(1 - np.exp(-tail), rel=1e-3)
    assert best.p_value < 1e-4


def test_satscans_default_is_gumbel_only_for_strong_high_clusters():
    first, second = scan(*outbreak(), p_value="satscan", max_clusters=2).clusters
    assert first.p_value == scan(*outbreak(), p_value="gumbel").best.p_value
    assert second.p_value == scan(*outbreak(), max_clusters=2).clusters[1].p_value
    both = gs.Poisson(direction="both")
    assert scan(*outbreak(), p_value="satscan", score=both).best.p_value == 1 / 200


def test_satscans_stopping_rule_leaves_out_ties_and_says_so():
    count = 2 * (np.arange(25) == 12)
    ours, theirs = (scan(count, 0.15, p_value=method) for method in ("early", "satscan"))
    assert theirs.best.p_value < ours.best.p_value
    assert "tie with it are not counted" in theirs.notes[-1]


def test_only_significant_clusters_are_listed():
    result = scan(*outbreak(), max_clusters=5, max_p_value=0.05)
    assert result.clusters == scan(*outbreak()).clusters
    assert "above 0.05 are not listed" in result.notes[-1]
    assert gs.ScanResult.from_dict(result.to_dict()) == result
    quiet = scan(*noise(G, 1), max_p_value=0.05)
    assert (quiet.best, "No cluster is significant" in str(quiet)) == (None, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"p_value": "gumbel", "search": gs.Connected()},
            "use Circles, Disks, Ellipses or Rectangles",
        ),
        ({"p_value": "gumbel", "replicates": 9}, "at least 19"),
        ({"max_p_value": 0.05, "replicates": 0}, "need replicates"),
        ({"p_value": "exact"}, "p_value must be one of"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(gs.InputError, match=cause):
        scan(*outbreak(), **options)


def test_the_recurrence_interval():
    days = [datetime.date(2026, 3, day) for day in (1, 2, 3)]
    count = pd.DataFrame([[1, 9, 9], [1, 1, 1]], columns=days)

    def result(time):
        return gs.scan(nx.path_graph(2), count, 1, time=time, replicates=99, seed=0)

    assert result(gs.Persistent(2)).best.recurrence == pytest.approx(100)
    assert "700 days" in str(result(gs.Persistent(2, every=7)))
    assert result(gs.Persistent(2, prospective=False)).best.recurrence is None


@pytest.mark.parametrize(("last", "p_value"), [(15, None), (63, 2 / 34)])
def test_when_time_runs_out_the_p_value_rests_on_the_finished_replicates(
    monkeypatch, last, p_value
):
    search = Replicates.__call__

    def slow(self, numbers, watch):
        watch.deadline = 0 if last in numbers else watch.deadline
        return search(self, numbers, watch)

    monkeypatch.setattr(Replicates, "__call__", slow)
    with pytest.warns(RuntimeWarning, match="replicates are undecided"):
        result = scan(*outbreak(), time_limit=600)
    assert (result.best.p_value, result.best.optimal) == (p_value, True)
    assert f"{(last + 1) // 2} of the 199 replicates" in str(result)


def test_a_pareto_set_that_was_cut_short_says_so():
    with pytest.warns(RuntimeWarning, match="no Pareto set"):
        result = gs.scan(G, *outbreak(), search=gs.Multiscan("k", 0.1), time_limit=0)
    assert "before its Pareto set" in str(result)


@pytest.mark.parametrize("hot", [1, 2])
@pytest.mark.parametrize(
    ("step", "printed"),
    [("D", "100 days"), ("7D", "700 days"), ("MS", "8.3 years"), ("6h", "25 days")],
)
def test_the_recurrence_goes_by_the_length_of_a_step(step, printed, hot):
    times = pd.date_range("2023-01-01", periods=13, freq=step)
    counts = pd.DataFrame(3, range(3), times if step == "6h" else times.date)
    counts.iloc[0, -hot:] = 40
    result = gs.scan(nx.path_graph(3), counts, 3, time=gs.Persistent(3), replicates=99, seed=1)
    assert (result.best.duration, result.best.p_value) == (hot, 0.01)
    assert printed in str(result)
    assert printed in str(gs.ScanResult.from_dict(result.to_dict()))


def test_figures_at_the_floor_print_as_bounds():
    options = {"search": gs.Circles(), "time": gs.Persistent(1), "replicates": 99, "seed": 0}
    G, count = gs.graphs.radius([(0, 0), (1, 0), (3, 0)], 1), [[9000], [2], [2]]
    assert "0.01  at least 100 steps" in str(gs.scan(G, count, 2, **options))
    assert "< 1e-17  at least 1e+17 steps" in str(gs.scan(G, count, 2, p_value="gumbel", **options))
