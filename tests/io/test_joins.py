"""Tables meet graphs by the ids that they share, and say what they left out."""

import json

import networkx as nx
import numpy as np
import pytest
import shapely

import graphscan as gs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE = "id,count\nb,2\na,1\nc,3\n"


def counts(G):
    return {node: None if x is None or x != x else x for node, x in G.nodes(data="count")}


def strip(properties, ids=None):
    """Squares in a row, as GeoJSON."""
    features = [
        {
            "type": "Feature",
            "properties": each,
            "geometry": shapely.box(x, 0, x + 1, 1).__geo_interface__,
        }
        | ({"id": ids[x]} if ids else {})
        for x, each in enumerate(properties)
    ]
    return "map.geojson", json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    "network",
    [
        "source,target\na,b\nb,c\n",
        '"","V1","V2"\n"1","a","b"\n"2","b","c"\n',
        "# made by hand\n# Nodes: 3 Edges: 2\na b\nb c\n",
        "#Interaction\tGene A\tSymbol A\tSymbol B\n7\t11\ta\tb\n8\t12\tb\tc\n",
        '"A, ZZ"\ta\t"A, ZZ"\ta\n\t\t"B, ZZ"\tb\n"C, ZZ"\tc\t"B, ZZ"\tb\n',
        "Name|GEOID|Neighbor Name|Neighbor GEOID\nAsh|a|Birch|b\nBirch|b|Cedar|c\n",
        ("g.sif", "b\tpp\ta\tc\n"),
        ("g.gwt", "0 3 map id\na b 1\nc b 2\n"),
        ("g.adjlist", "# lists\nb a c\n"),
        ("g.net", '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n1 2\n*Edgeslist\n2 3\n'),
        (
            "g.gml",
            'graph [ node [ id 0 name "a" ] node [ id 1 name "b" ] node [ id 2 name "c" ] '
            "edge [ source 0 target 1 ] edge [ source 1 target 0 ] edge [ source 1 target 2 ] ]",
        ),
        (
            "g.gexf",
            '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><nodes>'
            '<node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/>'
            "</nodes><edges>"
            '<edge id="0" source="0" target="1"/>'
            '<edge id="1" source="1" target="2"/></edges></graph></gexf>',
        ),
        (
            "g.json",
            '{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "links": '
            '[{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]}',
        ),
        strip([{}, {}, {}], "abc"),
        strip([{"id": 0, "code": code} for code in "abc"]),
        strip([{"id": number, "code": code} for number, code in enumerate("abc")]),
        strip([{"code": code} for code in "abbc"]),
    ],
)
def test_every_kind_of_network_is_joined_by_name(read, network):
    G = read(TABLE, network)
    assert counts(G) == {"a": 1, "b": 2, "c": 3}
    assert {"".join(sorted(edge[:2])) for edge in G.edges if edge[0] != edge[1]} == {"ab", "bc"}


@pytest.mark.parametrize(
    "network",
    [
        ",from_,to_\n1,3,1\n2,1,2\n",
        ",0,1\n0,3,1\n1,1,2\n2,2,1\n",
        "3 1 {'weight': 2, 'kind': 'x'}\n1 2 {}\n",
        "3 1 2\n1 2 3\n",
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n3 1\n2 1\n"),
        (
            "g.gml",
            'graph [ node [ id 1 name "3" ] node [ id 2 name "1" ] node [ id 3 name "2" ] '
            "edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
        ),
        strip([{}, {}, {}], [3, 1, 2]),
        strip([{"id": n + 1, "district": d} for n, d in enumerate([3, 1, 2])]),
    ],
)
def test_numbers_are_ids_and_never_row_order(read, network):
    G = read("district,count\n1,1\n2,2\n3,3\n", network, columns={"id": "district"})
    assert [G.nodes[node]["count"] for node in G if len(G[node]) == 2] == [1]


def test_the_key_may_be_any_column(read):
    G = read("id,county,count\n1,b,2\n2,a,1\n3,c,3\n", nx.path_graph("abc"))
    assert counts(G) == {"a": 1, "b": 2, "c": 3}
    assert "ids from 'county'" in gs.scan(G, baseline=1).notes[0]


@pytest.mark.parametrize("form", ["0500000US{}", "X{}", "CL2_{}.PV"])
@pytest.mark.parametrize(
    "network", ["source,target\n01001,01003\n", nx.path_graph(["01001", "01003"])]
)
def test_ids_with_a_prefix(read, form, network):
    content = f"GEO_ID,count\n{form.format('01001')},1\n{form.format('01003')},2\n"
    assert counts(read(content, network)) == {"01001": 1, "01003": 2}


def test_tags_of_several_kinds_need_a_choice(read):
    content, G = "time,P_a,P_b,Q_a,PUMP\n1,5,6,0,1\n2,7,8,0,1\n", nx.path_graph("ab")
    with pytest.raises(gs.InputError, match="--prefix P_"):
        read(content, G)
    assert read(content, G, prefix="P_").nodes["b"]["count"].tolist() == [6, 8]


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (strip([{"code": f"{n}7"} for n in (91, 92, 93)]), "such as 'b'.*'917' in 'code'"),
        (strip([{"p": p, "q": q} for p, q in zip("abc", "bca", strict=True)]), "several ways"),
        ("p,q,r\na,b,c\nb,c,a\n", "--ends"),
        (("g.dot", "graph { a -- b }"), r"format \(.dot\) is not read"),
        (("g.txt", "<?xml version='1.0'?><a/>"), "is not read"),
    ],
)
def test_a_join_in_doubt_is_refused(read, network, message):
    with pytest.raises(gs.InputError, match=message):
        read(TABLE, network)


def test_polygons_are_never_joined_by_row_order(read):
    content, network = "id,count\n2,1\n0,2\n1,3\n", strip([{"label": "x"}] * 3)
    with pytest.raises(gs.InputError, match="matches anything"):
        read(content, network)
    assert counts(read(content, network, graph_id="index")) == {0: 2, 1: 3, 2: 1}


@pytest.mark.parametrize("network", ["source,target\na,b\nb,c\nc,d\n", nx.path_graph("abcd")])
def test_the_overlap_is_scanned_only_on_request(read, network):
    content = "id,count\na,9\nb,\nc,8\nz,7\n,6\n"
    with pytest.raises(gs.InputError, match="--allow-missing"):
        read(content, network)
    G = read(content, network, allow_missing=True)
    assert counts(G) == {"a": 9, "b": None, "c": 8, "d": None}
    result = gs.scan(G, baseline=2)
    assert (result.best.nodes, result.best.no_data) == (set("abc"), {"b"})
    assert all(word in " ".join(result.notes) for word in ("'z'", "line 6", "2 of the 4 nodes"))


@pytest.mark.parametrize("mark", ["NA", "NaN", "Suppressed", "#N/A", "(X)", "**"])
def test_a_mark_of_no_data_needs_no_option(read, mark):
    with pytest.warns(UserWarning, match="read as no data"):
        G = read(f"id,count\na,9\nb,{mark}\nc,8\n", nx.path_graph("abc"))
    assert gs.scan(G, baseline=2).best.no_data == {"b"}


@pytest.mark.parametrize(
    "content",
    [
        "id,count,baseline\nGeography,Estimate!!Cases,Estimate!!Total\na,1,4\nb,2,4\n",
        "id,count,baseline\n,(n),people\na,1,4\nb,2,4\n",
        "Notes\tid\tcount\tbaseline\n\ta\t1\t4\n\tb\t2\t4\nTotal\t\t3\t8\n"
        '"---"\n"Query: all, 2015"\n',
        "id,count,baseline\na,1,4\nb,2,4\n* Counts are provisional\nSource: the state\n",
        "id,count,baseline\na,1,4\nb,2,4\n\nCounts are low, as reports lag\n",
        "count\tbaseline\na\t1\t4\nb\t2\t4\n",
        '"id" "count" "baseline"\n"1" "a" 1 4\n"2" "b" 2 4\n',
    ],
)
def test_what_stands_around_the_data(read, content):
    assert counts(read(content)) == {"a": 1, "b": 2}


STRATA = "a,young,1,100\na,old,6,100\nb,young,5,500\nb,old,6,100\n"


def test_strata_are_adjusted_for(read):
    content = "id,age,cases,population\n" + STRATA
    with pytest.raises(gs.InputError, match="--stratum age"):
        read(content)
    G = read(content + "a,All ages,7,200\n", strata=["age"])
    assert counts(G) == {"a": 7, "b": 11}
    assert dict(G.nodes(data="baseline")) == pytest.approx({"a": 7, "b": 11})
    years = "".join(f"{year},{row}\n" for year in (2020, 2021) for row in STRATA.split())
    G = read("year,id,age,cases,population\n" + years, strata="age")
    np.testing.assert_allclose([G.nodes["b"][name] for name in ("count", "baseline")], 11)


def test_a_stratum_without_data_does_not_count_as_zero(read):
    content = "id,age,step,count\na,young,1,5\na,old,1,NA\na,young,2,5\na,old,2,5\n"
    np.testing.assert_array_equal(read(content, strata="age").nodes["a"]["count"], [np.nan, 10])


def test_placeholder_coordinates_get_a_warning(read):
    with pytest.warns(UserWarning, match=r"0, 0.*'c' \(line 4\)"):
        read("id,lon,lat\na,-80,35\nb,-81,36\nc,0,0\n")
    assert not any(
        "0, 0" in note for note in read("id,x,y\na,0,0\nb,1,0\nc,0,1\nd,1,1\n").graph["notes"]
    )
