"""What water engineers have: other programs' files and models."""

import json

import numpy as np
import pytest
from samples import network, water_model, written

import graphscan as gs
from graphscan.cli import main
from graphscan.epanet import cache

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RIVER = "source,target,travel_time\nA,B,2\nB,C,2\n"


@pytest.fixture
def scan(tmp_path, capsys):
    def scan(reaches, name, data, flags="--tpr 0.95 --fpr 0.02"):
        files = written(tmp_path, "r.csv", reaches), "--data", written(tmp_path, name, data)
        main(["scan", *map(str, files), *f"--search plume --persistent 9 --json {flags}".split()])
        return gs.ScanResult.from_dict(json.loads(capsys.readouterr().out))

    return scan


@pytest.mark.parametrize(
    ("name", "data", "end"),
    [
        ("a.dat", ";site\nB 1.25 0\n  3:30 1 ;late\n 4.4 1\nC 2.1 0\n 5.9 1\n", 5.9),
        ("a.csv", "node,hour,value\nB,1.25,0\nB,3.5,1\nB,4.4,1\nC,2.13,0\nC,5.9,1\n", 5.9),
        ("a.dat", "# s\n\nB 3600 0\nB 7200 1\nB 10800 1\nC 7200 0\nC 14400 1\n", 14400),
    ],
)
def test_grab_samples(scan, name, data, end):
    best = scan(RIVER, name, data).best
    assert (best.end, best.score > 3, best.nodes >= {"B", "C"}) == (end, True, True)


def test_a_bad_row_of_samples_is_named(tmp_path):
    with pytest.raises(gs.InputError, match="line 2: 'B 2 high'"):
        gs.io.read_tables(written(tmp_path, "a.dat", "B 1.5 0\nB 2 high\n"), partial=True)


def test_nhdplus_and_letter_case(scan):
    alarms = "node,hour,value\n" + "".join(f"1,{hour},{int(hour > 4)}\n" for hour in range(1, 7))
    table = "COMID,TOCOMID,LENGTHKM,TOTMA\n1,2,1,0.125\n2,3,2,-9999\n3.0,0.0,1,0.125\n"
    result = scan(table, "a.csv", alarms)
    assert np.diff([result.best.arrival[v] for v in "123"]).tolist() == [3, 6]
    assert "no travel time for 2" in " ".join(result.notes)
    result = scan("source,target,travel_time\n1,WEIR,1\nWeir,sea,1\n", "a.csv", alarms)
    assert (result.graph_size, "sea" in result.best.arrival) == (3, True)


@pytest.mark.parametrize(
    ("more", "said"),
    [("[CONDUITS]\nC1 A B 400\n", "SWMM"), ("[DEMANDS]\nMULTIPLY 0.8\n", "EPANET 1")],
)
def test_other_formats_are_refused_by_name(tmp_path, more, said):
    with pytest.raises(gs.InputError, match=said):
        gs.graphs.flows(written(tmp_path, "n.inp", water_model(more=more)))


def test_a_wntr_model():
    model = pytest.importorskip("wntr").network.WaterNetworkModel(str(network("Net1")))
    model.get_link("10").length = 100.0
    assert gs.graphs.flows(model, runs=1).edges["10", "11", "10"]["length"] == pytest.approx(
        328, 0.01
    )
    assert gs.simulate.plume(model, "10", hours=1).at["11", 1]


def test_flows_are_kept(tmp_path, monkeypatch):
    fresh = gs.graphs.flows(network("Net1"), 20, runs=2)
    gs.graphs.flows(network("Net1"), 15, runs=2, cache=tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(cache, "simulate", None)
        kept = gs.graphs.flows(network("Net1"), 20, runs=2, cache=tmp_path)
    for file in tmp_path.iterdir():
        file.write_bytes(b"PK\x03\x04")
    for G in kept, gs.graphs.flows(network("Net1"), 20, runs=2, cache=tmp_path):
        assert all(np.array_equal(G.edges[e]["flow"], fresh.edges[e]["flow"]) for e in G.edges)
