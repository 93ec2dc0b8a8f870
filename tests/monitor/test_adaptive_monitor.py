"""The adaptive monitor hears outbreaks, and a plain one says when it cannot."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import grid

import graphscan as gs

G = nx.convert_node_labels_to_integers(grid(6))


def counts(steps, mean=5.0):
    return np.random.default_rng(0).poisson(mean, (36, steps))


def test_it_alarms_at_its_eighth_step():
    count = counts(8)
    count[7, -1] = 40
    (alert,) = gs.Monitor.adaptive(G).replay(count)
    assert alert.alarm
    assert 7 in alert.result.best.nodes


def test_a_backlog_leaves_it_awake_and_a_plain_monitor_warns():
    count = counts(90)
    count[3, 40], count[30, -1] = 900, 35
    assert gs.Monitor.adaptive(G).replay(count)[-1].alarm
    with pytest.warns(UserWarning, match="--adaptive") as caught:
        assert not gs.Monitor(G, search=gs.Circles()).replay(count)[-1].alarm
    assert "too few past scores" in str(caught[0].message)
    assert "hold the threshold" in str(caught[1].message)


def test_clusters_are_followed(tmp_path):
    count = counts(36)
    count[0, 30:32] += 40
    count[35, 31:] += 40
    monitor = gs.Monitor.adaptive(G, false_alarm_rate=0.002)
    alerts = monitor.replay(count)[-6:]
    assert [sorted((s.since, s.status) for s in each.signals) for each in alerts] == [
        [(30, "new")],
        [(30, "going on"), (31, "new")],
        *[[(30, "going on"), (31, "going on")]] * 2,
        [(30, "ended"), (31, "going on")],
        [(31, "going on")],
    ]
    assert [each.recurrence for each in alerts[1].result.clusters] == [1000, 1000]
    assert all(a.result.best.recurrence < 500 for a in monitor.alerts if not a.alarm)
    monitor.save(tmp_path / "s.json")
    loaded = gs.Monitor.load(tmp_path / "s.json")
    assert [a.signals for a in loaded.alerts] == [a.signals for a in monitor.alerts]
    assert loaded.to_html() == monitor.to_html()


@pytest.mark.parametrize("mean", [0.2, 20])
def test_false_alarms_under_seasons_and_overdispersion(mean):
    rng, seasons = np.random.default_rng(1), np.exp(np.sin(np.arange(300) / 8))
    count = rng.poisson(rng.gamma(5, mean * seasons / 5, (36, 300)))
    alerts = gs.Monitor.adaptive(G, false_alarm_rate=0.1).replay(count)
    assert 0.04 < np.mean([each.alarm for each in alerts]) < 0.2


@pytest.mark.parametrize(
    ("name", "place", "date"),
    [("measles", "03457", "2001-12-17"), ("italy_covid", "Treviso", "2020-07-31")],
)
def test_real_outbreaks(reference, name, place, date):
    data = np.load(reference / "outbreaks" / "data.npz")
    names, dates = data[f"{name}/names"], pd.to_datetime(data[f"{name}/dates"])
    series = pd.DataFrame(data[f"{name}/counts"], names, dates).loc[:, :date]
    monitor = gs.Monitor.adaptive(nx.Graph(names[data[f"{name}/edges"]].tolist()))
    assert any(place in each.cluster.nodes for each in monitor.replay(series)[-1].signals)
