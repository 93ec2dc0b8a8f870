"""Network files, polygons, point graphs and plumes."""

import gzip

import geopandas
import libpysal
import networkx as nx
import numpy as np
import pytest
import wntr
from samples import GAL, INP, STP, package, squares, written

import graphscan as gs


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
def test_epanet(tmp_path, encoding):
    G = gs.io.read_epanet(written(tmp_path, "a.inp", INP.encode(encoding)))
    assert dict(G.nodes(data="kind")) == {
        "J 1": "junction",
        "J2": "junction",
        "Quelle": "reservoir",
        "T1": "tank",
    }
    assert G.edges["T1", "J 1"] == {"kind": "pipe", "length": 40, "links": ("P2", "P3")}
    assert (G.edges["T1", "J2"]["length"], G.nodes["T1"]["pos"], G.graph["length_unit"]) == (
        0,
        (1.5, -2),
        "ft",
    )


def test_epanet_in_gbk(tmp_path):
    with pytest.warns(UserWarning, match="gb18030"):
        G = gs.io.read_epanet(
            written(
                tmp_path,
                "a.inp",
                INP.replace("Übergang", "管道").replace("Quelle", "水源").encode("gbk"),
            )
        )
    assert G.has_edge("水源", "J 1")


@pytest.mark.filterwarnings("ignore")
def test_every_sound_network_of_epyt_and_wntr():
    compared = 0
    for path in [*package("epyt").rglob("*.inp"), *package("wntr").rglob("*.inp")]:
        if path.stem in ("Net1broken", "bad_values"):
            with pytest.raises(gs.InputError, match="line"):
                gs.io.read_epanet(path)
            continue
        G = gs.io.read_epanet(path)
        assert G.number_of_edges()
        if path.parent.name == "networks" and len(G) < 1000:
            theirs = wntr.network.WaterNetworkModel(str(path)).to_graph()
            assert set(G) == set(theirs)
            assert set(map(frozenset, G.edges)) == set(map(frozenset, theirs.edges()))
            compared += 1
    assert compared >= 3


def test_a_plume_hour_by_hour():
    path = package("wntr") / "library" / "networks" / "Net3.inp"
    plume = gs.simulate.plume(path, "171")
    assert plume[12].to_dict() == {
        v: hours[-1] for v, hours in gs.datasets.net3().nodes(data="plume")
    }
    readings = gs.simulate.sensor_readings(plume, coverage=0.8, seed=0)
    assert readings[1].isna().sum() == 19
    graph = wntr.network.WaterNetworkModel(str(path)).to_graph()
    scanner = gs.Scanner(graph, score=gs.Sensor(0.9, 0.1), search=gs.Connected(gs.Hops(12)))
    for hour in (4, 12):
        best = scanner.scan(readings[hour]).best
        assert gs.evaluate.overlap(best, plume.index[plume[hour]]) > 0.6
        assert (
            best.triggered
            == {v for v in best.nodes if readings[hour][v] == 1}
            == best.nodes - best.bridged
        )


def test_stp_gal_graphml_and_gml(tmp_path):
    G = gs.io.read_stp(written(tmp_path, "a.stp.gz", gzip.compress(STP.encode())))
    assert dict(G.nodes(data="count")) == {1: 2.5, 2: -1, 3: 0}
    assert nx.to_dict_of_lists(gs.io.read_graph(written(tmp_path, "a.gal", GAL))) == {
        "a": ["b"],
        "c": [],
        "b": ["a"],
    }
    G = nx.path_graph(["02134", "b"])
    nx.set_node_attributes(G, {v: {"Count": 2, "X": 1.0, "Y": 2.0} for v in G})
    for write, name in ((nx.write_graphml, "a.graphml"), (nx.write_gml, "a.GML")):
        write(G, tmp_path / name)
        data = gs.io.read_graph(tmp_path / name).nodes["02134"]
        assert (data["count"], data["pos"]) == (2, (1, 2))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.inp", INP.replace("V1 T1", "V1 T9"), "line 9.*'T9'"),
        ("a.inp", "hello", "EPANET"),
        ("a.stp", STP.replace("E 2 3\n", ""), "cut short"),
        ("a.stp", STP.replace("E 2 3", "E 2 3 7"), "line 5.*cost"),
        ("a.gal", GAL.replace("\nb\n", "\nz\n"), "line 3.*'z'"),
        ("a.graphml", "<graphml>", "cannot be read"),
        ("a.geojson", "{}", "cannot be read"),
    ],
)
def test_bad_network_files(tmp_path, name, content, message):
    with pytest.raises(gs.InputError, match=message):
        gs.io.read_graph(written(tmp_path, name, content))


def test_satscan_by_hand(tmp_path):
    written(tmp_path, "s.geo", "01 0 1000\n2 0 2000\n")
    written(tmp_path, "s.pop", "1 2001 100 old\n1 2001 100 young\n2 2001 0 old\n2 2001 200 young\n")
    cases = written(tmp_path, "s.cas", "1 6 2001 old\n2 3 2002 young\n")
    assert dict(gs.io.read_satscan(cases).nodes(data="baseline")) == pytest.approx(
        {"01": 7, "2": 2}
    )
    with pytest.warns(UserWarning, match="summed over"):
        G = gs.io.read_satscan(cases, covariates="sum", step="year")
    assert (G.graph["dates"], G.nodes["01"]["count"].tolist()) == ((2001, 2002), [6, 0])
    assert G.nodes["2"]["baseline"] == pytest.approx([2.25, 2.25])


@pytest.mark.parametrize(("gap", "tolerance"), [(0, 0), (0, 0.02), (0.01, 0.02)])
def test_contiguity(gap, tolerance):
    queen, rook = (
        gs.graphs.contiguity(squares(gap), rule=rule, tolerance=tolerance)
        for rule in ("queen", "rook")
    )
    assert queen.number_of_edges() == 6
    assert nx.utils.edges_equal(rook.edges, ["ab", "ac", "bd", "cd"])
    assert queen.nodes["d"]["count"] == 4


def test_islands_are_reported():
    with pytest.warns(UserWarning, match="'a', 'b'"):
        assert gs.graphs.contiguity(squares(0.01)).graph["islands"] == tuple("abcd")


def test_libpysal_agrees_and_is_accepted():
    path = package("libpysal") / "examples" / "sids2" / "sids2.shp"
    frame, G = geopandas.read_file(path), gs.graphs.contiguity(path)
    expected = gs.scan(G, "SID74", "BIR74", score=gs.Kulldorff()).best
    for weights in (
        libpysal.weights.Queen.from_dataframe(frame, use_index=True),
        libpysal.graph.Graph.build_contiguity(frame, rook=False),
    ):
        assert (
            gs.scan(weights, frame["SID74"], frame["BIR74"], score=gs.Kulldorff()).best == expected
        )


def test_point_graphs():
    xy = np.random.default_rng(0).random((40, 2))
    far = np.linalg.norm(xy[:, None] - xy, axis=2) + np.diag([np.inf] * 40)
    assert nx.utils.edges_equal(
        gs.graphs.radius(xy, 0.2).edges, nx.from_numpy_array(far <= 0.2).edges
    )
    nearest = nx.from_dict_of_lists(dict(enumerate(far.argsort()[:, :3].tolist())))
    assert nx.utils.edges_equal(gs.graphs.knn(xy, 3).edges, nearest.edges)
    assert nx.check_planarity(gs.graphs.delaunay(xy))[0]
    assert nx.utils.edges_equal(
        gs.graphs.delaunay([(0, 0), (2, 2), (1, 1), (2, 2)]).edges, [(0, 2), (1, 2), (1, 3), (2, 3)]
    )
    assert len(gs.graphs.delaunay([(0, 0)])) == 1
    across = gs.graphs.delaunay(
        [(179, 0), (-179, 0), (170, 1), (170, -1), (-170, 0.1)], lonlat=True
    )
    assert across.has_edge(0, 1)


def test_allegheny():
    G = gs.datasets.allegheny()
    assert (len(G), nx.is_connected(G), G.nodes["15213"]["name"]) == (99, True, "Pittsburgh")
