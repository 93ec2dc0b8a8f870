"""Files that hold a whole graph."""

import gzip

import networkx as nx
import pytest
import wntr
from samples import GAL, INP, STP, package, written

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


def test_numbers_defaults_and_positions_as_other_programs_write_them(tmp_path):
    gml = 'graph [ node [ id 0 note "1e5" baseline 2e-05 graphics [ x 1.0 y 2.0 ] ] ]'
    data = gs.io.read_graph(written(tmp_path, "a.gml", gml)).nodes["0"]
    assert (data["baseline"], data["pos"]) == (2e-05, (1, 2))
    streets = nx.MultiDiGraph(crs="epsg:4326")
    streets.add_nodes_from([(7, {"x": "10.0", "y": "60.0"}), (8, {"x": "10.02", "y": "60.0"})])
    streets.add_edge(7, 8, length="1112.0", osmid="5")
    nx.write_graphml(streets, tmp_path / "osm.graphml")
    G = gs.io.read_graph(tmp_path / "osm.graphml")
    for within in (gs.Radius(0.5), gs.Hops(500, "length")):
        assert gs.scan(G, [9, 8], 2, search=gs.Connected(within)).best.nodes == {"7"}
    keys = "".join(
        f'<key id="{name}" for="{scope}" attr.name="{name}" attr.type="double">'
        "<default>3</default></key>"
        for name, scope in (("baseline", "all"), ("length", "edge"))
    )
    nodes = '<node id="a"/><node id="b"/><edge source="a" target="b"/>'
    body = f'<graph edgedefault="undirected">{nodes}</graph>'
    xml = f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}{body}</graphml>'
    G = gs.io.read_graph(written(tmp_path, "d.graphml", xml))
    assert (G.nodes["a"]["baseline"], G.edges["a", "b"]["length"]) == (3, 3)


def test_an_incomplete_coordinate_is_skipped(tmp_path):
    with pytest.warns(UserWarning, match="'J2' lacks"):
        G = gs.io.read_epanet(written(tmp_path, "a.inp", INP.replace(" T1 1.5", " J2\n T1 1.5")))
    assert "pos" not in G.nodes["J2"]
