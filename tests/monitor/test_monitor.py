"""Surveillance: alarms at the wanted rate, and saving."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import grid

import graphscan as gs


def test_the_false_alarm_rate_is_the_one_asked_for():
    G = grid(3)
    counts = gs.simulate.background(G, 4000, seed=0)
    alerts = gs.Monitor(G, search=gs.Subsets(), time=gs.Persistent(2), false_alarm_rate=0.1).replay(
        counts
    )
    assert alerts[0].date == counts.columns[29]
    assert not any(alert.alarm for alert in alerts[:9])
    assert np.mean([alert.alarm for alert in alerts[100:]]) == pytest.approx(0.1, abs=0.025)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {
            "baseline": gs.Baseline("adj_ewma"),
            "time": gs.Emerging(3),
            "search": gs.Circles(),
            "memory": 30,
        },
        {"baseline": "mean", "search": gs.Connected(gs.Hops(2.5, "length")), "threshold": 4.0},
        {"score": gs.Gaussian(gs.Baseline()), "search": gs.Rectangles()},
        {"score": gs.Permutation(), "search": gs.UpperLevelSet()},
        {"baseline": 5, "search": gs.ForwardSelection(), "time": gs.Smoothed(0.3)},
    ],
    ids=str,
)
def test_steps_replay_and_resuming_agree(tmp_path, options):
    G = grid(3)
    nx.set_node_attributes(G, 5, "mean")
    nx.set_edge_attributes(G, 1.2, "length")
    counts = gs.simulate.background(G, 70, seed=1)
    whole, parts = gs.Monitor(G, **options), gs.Monitor(G, **options)
    whole.replay(counts)
    parts.replay(counts.iloc[:, :60])
    for date in counts.columns[60:65]:
        parts.save(tmp_path / "state.json")
        parts = gs.Monitor.load(tmp_path / "state.json")
        parts.update(counts[date], date=date)
    assert len(parts.replay(counts)) == 5
    assert parts.alerts == whole.alerts
    assert len(parts.plot().lines[0].get_xdata()) == len(whole.to_frame())


def test_a_monitor_scans_as_scan_does():
    counts = np.random.default_rng(0).poisson(3, (2, 9, 40))
    streams = gs.Streams({"a": counts[0], "b": counts[1]}, best_subset=True)
    alert = gs.Monitor(grid(3)).replay(streams)[-1]
    assert alert.result == gs.scan(grid(3), streams, gs.Baseline(), time=gs.Persistent(3))


def test_a_bad_step_changes_nothing():
    monitor, days = gs.Monitor(nx.path_graph(2), 1), pd.date_range("2024-01-01", periods=12)
    monitor.replay(pd.DataFrame(np.ones((2, 8)), columns=days[:8]))
    for count, date, message in [
        ([1, -1], days[8], "node 1"),
        ([1, 1], days[7], "after"),
        ([1, 1], days[9], "every step"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            monitor.update(count, date=date)
    with pytest.raises(gs.InputError, match="negative"):
        monitor.replay(pd.DataFrame(-np.ones((2, 8)), columns=days[:8]))
    assert monitor.update([1, 9]).date == days[8]
    revised = pd.DataFrame(np.full((2, 10), 30), columns=days[:10])
    with pytest.warns(UserWarning, match="changed"):
        assert monitor.replay(revised, revised)[0].score == 0


def test_quiet_days_and_late_cases():
    monitor, days = gs.Monitor(nx.path_graph(1)), pd.date_range("2024-01-01", periods=43)
    monitor.replay(pd.DataFrame(np.full((1, 40), 5), columns=days[:40]))
    with pytest.warns(UserWarning, match="1 past step has changed, from 2024-02-09"):
        assert monitor.replay(pd.DataFrame([[1]], columns=days[39:40])) == []
    with pytest.warns(UserWarning, match="2024-02-10 until 2024-02-12"):
        assert len(monitor.replay(pd.DataFrame([[5]], columns=days[42:]))) == 3


def test_refusals_come_before_the_warm_up():
    with pytest.raises(gs.InputError, match="node 0"):
        gs.Monitor(nx.path_graph(2), score=gs.Exponential()).update([-1, 1])
    with pytest.raises(gs.InputError, match="Smoothed"):
        gs.Monitor(nx.path_graph(2), time=gs.Smoothed())
    with pytest.raises(gs.InputError, match="at least 7"):
        gs.Baseline("strat_mean", history=3)


@pytest.mark.parametrize(
    "options", [{"tz": "America/New_York"}, {"freq": "B"}, {"freq": "MS"}], ids=str
)
def test_uneven_calendars(options):
    monitor = gs.Monitor(nx.path_graph(2), 1)
    for date in pd.date_range("2020-02-24", periods=20, **options):
        monitor.update([1, 1], date=date)
    assert len(monitor.alerts) == 20


@pytest.mark.filterwarnings("ignore:The score reached")
def test_files_of_format_version_1_open():
    folder = Path(__file__).parents[1] / "saved"
    monitor = gs.Monitor.load(folder / "monitor-1.json")
    assert len(monitor.alerts) == 3
    alert = monitor.update({"a": 9, "b": 9, "c": 0})
    assert (alert.result.best.nodes, alert.result.best.expected, str(alert.date)) == (
        {"a", "b"},
        2,
        "2024-01-08 00:00:00",
    )


@pytest.mark.parametrize(
    "options",
    [
        {"search": gs.ForwardSelection(), "time": gs.Smoothed()},
        {"search": gs.Rectangles(size=(3, 3)), "time": gs.Persistent(4, min_duration=4)},
    ],
    ids=str,
)
def test_calibration_holds_for_real_monitors(options):
    G, rng = grid(6), np.random.default_rng(0)
    monitor = gs.Monitor(G, 6.3, **options)
    threshold = monitor.calibrate(12, runs=800, seed=0, n_jobs=2)
    assert monitor.run_lengths(runs=800, seed=1).mean() == pytest.approx(12, rel=0.15)
    assert monitor.run_lengths(3, runs=50, seed=1).mean() < 3
    lengths = []
    for _ in range(150):
        fresh = gs.Monitor(G, 6.3, threshold=threshold, **options)
        while not (fresh.alerts and fresh.alerts[-1].alarm):
            fresh.update(rng.poisson(6.3, 36))
        lengths.append(len(fresh.alerts))
    assert np.mean(lengths) == pytest.approx(12, rel=0.25)
