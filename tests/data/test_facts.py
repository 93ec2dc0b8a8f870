"""What a graph says of itself, and notes that are told apart by their topics."""

import json
import pickle

import networkx as nx
import pandas as pd
import pytest

import graphscan as gs
from graphscan.result.report.pages import findings
from graphscan.result.report.style import Style

OWN_VALUES = [None, 2024, "WGS84", 2.5, {"a": 1}, [1, 2, 3], object()]
KEYS = "coordinates crs notes dates last_days cell_edges period flow_unit population graphscan"


@pytest.mark.parametrize("value", OWN_VALUES, ids=lambda value: type(value).__name__)
@pytest.mark.parametrize("key", [*KEYS.split(), "hours", "segments", "islands", "model"])
def test_a_users_own_graph_attributes_do_no_harm(key, value):
    G = nx.path_graph(3)
    nx.set_node_attributes(G, {node: (node, 0) for node in G}, "pos")
    G.graph[key] = value
    result = gs.scan(G, [[1], [9], [1]], 2, time=gs.Persistent(1))
    assert (result.best.nodes, result.best.start) == ({1}, 0)
    assert "rank" in str(result)


@pytest.mark.parametrize("search", [gs.Circles(), gs.Bayesian(), gs.Disks()], ids=repr)
def test_no_distance_is_measured_in_unknown_coordinates(search):
    G = gs.graphs.radius([(0, 0), (1, 0), (2, 1)], 2)
    G.graph["coordinates"] = "WGS84"
    with pytest.raises(gs.InputError, match=r"coordinates.*'lonlat'"):
        gs.scan(G, [1, 9, 1], 2, search=search)


def test_a_reader_leaves_only_documented_keys_and_one_of_ours(tmp_path):
    (tmp_path / "t.csv").write_text("id,count,population\na,9,20\nb,NA,30\nc,1,40\n")
    (tmp_path / "g.gwt").write_text("3\na b 1\n")
    G = gs.io.read_tables(tmp_path / "t.csv", tmp_path / "g.gwt", allow_missing=True)
    assert G.graph.keys() == {"notes", "graphscan"}
    copy = nx.Graph(G, **json.loads(json.dumps(G.graph)))
    assert gs.scan(copy, baseline=2).best.nodes == {"a"}


@pytest.mark.filterwarnings("ignore:The counts in")
@pytest.mark.parametrize("name", ["totals.csv", "p-values cut short.csv"])
def test_cautions_go_by_their_topic_and_stay_so_when_saved(tmp_path, name):
    days = pd.date_range("2024-01-01", periods=12).date
    rows = [(place, day, 3 * k + 1) for place in "abc" for k, day in enumerate(days)]
    pd.DataFrame(rows, columns=["id", "date", "count"]).to_csv(tmp_path / name, index=False)
    G, choices = gs.io.read_tables(tmp_path / name), {"search": gs.Subsets(penalty=0.1)}
    result = gs.scan(G, baseline=gs.Baseline(), time=gs.Persistent(1), **choices)
    gs.Monitor(G, gs.Baseline(history=3), **choices).save(tmp_path / "state.json")
    later = gs.Monitor.load(tmp_path / "state.json").replay(dict(G.nodes(data="count")))[-1].result
    loaded = gs.ScanResult.from_dict(json.loads(json.dumps(result.to_dict())))
    for each in result, loaded, pickle.loads(pickle.dumps(result)), later:
        cautions = sorted(findings(Style().applied(each, G), None, Style())["cautions"])
        assert ["running totals" in cautions[1], "of the nodes" in cautions[0]] == [True, True]
        assert len(cautions) == 2
    assert {type(note) for note in result.to_dict()["notes"]} == {str}
