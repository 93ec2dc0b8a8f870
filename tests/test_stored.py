"""What each release stored still opens. saved/write.py made the fixtures."""

import json
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import pytest

import graphscan as gs

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("saved/*/results.json"))

SINGLE = gs.Bayesian(several=False, background="exact")

each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
since_the_second = pytest.mark.parametrize(
    "folder", [each for each in RELEASES if each.name != "eb586a4"], ids=lambda folder: folder.name
)


def holds(new, old):
    """Whether nothing is lost or changed. Fields may have been added."""
    if isinstance(old, dict):
        return all(name == "version" or holds(new[name], old[name]) for name in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@each_release
def test_pickled_results_load_print_and_plot(folder):
    records = json.loads((folder / "results.json").read_text())
    for name, result in pickle.loads((folder / "results.pickle").read_bytes()).items():
        assert holds(result.to_dict(), records[name]), name
        assert result == gs.ScanResult.from_dict(records[name])
        for cluster in result.clusters:
            assert f"{cluster.score:.{1 if cluster.probability else 4}f}" in str(result)
        assert all(note in result.to_html() for note in result.notes if "'" not in note)
        assert len(result.to_frame()) == len(result.clusters)
        result.plot().figure.canvas.draw()
        assert result.time is None or result.plot_series().lines
        plt.close("all")
        assert pickle.loads(pickle.dumps(result)) == result


@each_release
def test_json_results_load_whole(folder):
    for name, record in json.loads((folder / "results.json").read_text()).items():
        result = gs.ScanResult.from_dict(record)
        assert holds(result.to_dict(), record), name
        assert repr(result.search) in str(result)
        assert "To repeat this" in result.to_html()


@each_release
def test_a_monitor_goes_on(folder):
    monitor = gs.Monitor.load(folder / "monitor.json")
    pickled = pickle.loads((folder / "alerts.pickle").read_bytes())
    printed = json.loads((folder / "alerts.json").read_text())["alerts"]
    assert monitor.alerts == pickled
    assert [gs.ScanResult.from_dict(alert["result"]).best for alert in printed] == [
        alert.result.best for alert in pickled
    ]
    assert pickled[-1].result.plot(nx.empty_graph("abcd")).get_legend()
    alert = monitor.update({"a": 20, "b": 20, "c": 0, "d": 0})
    assert (alert.alarm, alert.result.best.nodes, alert.date.day) == (True, {"a", "b"}, 11)


@since_the_second
def test_loaded_results_print_as_pickled_ones_and_plot(folder):
    records = json.loads((folder / "results.json").read_text())
    pickled = pickle.loads((folder / "results.pickle").read_bytes())
    lattice = gs.graphs.lattice([(0, 0), (4, 4)], (4, 4))
    for name, G in (
        ("bayesian", lattice),
        ("ellipses", lattice),
        ("plume", gs.datasets.net3_flows()),
    ):
        result = gs.ScanResult.from_dict(records[name])
        assert str(result) == str(pickled[name])
        assert name != "bayesian" or result.search == pickled[name].search == SINGLE
        result.plot(G).figure.canvas.draw()


@since_the_second
def test_a_stored_caution_is_still_one(folder):
    record = json.loads((folder / "results.json").read_text())["overdispersed"]
    pickled = pickle.loads((folder / "results.pickle").read_bytes())["overdispersed"]
    for result in pickled, gs.ScanResult.from_dict(record):
        assert "<b>Caution.</b> The counts are overdispersed" in result.to_html()


@since_the_second
def test_a_bayesian_monitor_goes_on(folder, tmp_path):
    monitor = gs.Monitor.load(folder / "monitor-bayesian.json")
    assert [alert.alarm for alert in monitor.alerts] == [False] * 5 + [True]
    alert = monitor.update([3, 3, 13, 12, 14, 3, 3, 3])
    assert (alert.date, alert.alarm, alert.result.best.nodes) == (6, True, {2, 3, 4})
    assert alert.result.search == monitor.alerts[0].result.search == SINGLE
    monitor.save(tmp_path / "again.json")
    assert gs.Monitor.load(tmp_path / "again.json").alerts == monitor.alerts
    assert "Alarm on 6" in monitor.to_html()


@since_the_second
def test_a_plume_monitor_goes_on(folder, tmp_path):
    gs.Monitor.load(folder / "monitor-plume.json").save(tmp_path / "again.json")
    monitor, pipes = gs.Monitor.load(tmp_path / "again.json"), gs.datasets.net3_flows()
    alert = monitor.update({node: each[11] for node, each in pipes.nodes(data="count") if each})
    fresh = gs.scan(pipes, score=gs.Sensor(0.9, 0.1), search=gs.Plume(), time=gs.Persistent(12))
    assert (alert.date, alert.alarm) == (12, True)
    assert alert.result.best.sources == pytest.approx(fresh.best.sources)
    assert monitor.plot().lines
