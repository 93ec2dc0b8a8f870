"""What each release stored still opens. saved/write.py made the fixtures."""

import json
import pickle
from pathlib import Path

import networkx as nx
import pytest

import graphscan as gs

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("saved/*/results.json"))

pytestmark = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


def holds(new, old):
    """Whether nothing is lost or changed. Fields may have been added."""
    if isinstance(old, dict):
        return all(name == "version" or holds(new[name], old[name]) for name in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_pickled_results_load_print_and_plot(folder):
    records = json.loads((folder / "results.json").read_text())
    for name, result in pickle.loads((folder / "results.pickle").read_bytes()).items():
        assert holds(result.to_dict(), records[name]), name
        assert result == gs.ScanResult.from_dict(records[name])
        assert all(f"{cluster.score:.4f}" in str(result) for cluster in result.clusters)
        assert len(result.to_frame()) == len(result.clusters)
        result.plot().figure.canvas.draw()
        assert result.time is None or result.plot_series().lines
        assert pickle.loads(pickle.dumps(result)) == result


def test_json_results_load_whole(folder):
    for name, record in json.loads((folder / "results.json").read_text()).items():
        result = gs.ScanResult.from_dict(record)
        assert holds(result.to_dict(), record), name
        assert repr(result.search) in str(result)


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
