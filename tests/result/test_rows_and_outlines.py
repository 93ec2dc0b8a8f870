"""Tables of nodes and of clusters, and the clusters' outlines."""

import json

import networkx as nx
import numpy as np
import pytest
from cases import grid

import graphscan as gs
from graphscan.cli import main


def test_a_nodes_row_has_its_own_figures():
    G = gs.datasets.nc_sids()
    result = gs.scan(G, score=gs.Kulldorff(), search=gs.Bayesian(), max_clusters=3, seed=0)
    frame = result.to_frame("nodes")
    assert list(frame) == ["cluster", "name", "count", "expected", "probability"]
    assert frame.loc["37155", ["name", "count"]].tolist() == ["Robeson", G.nodes["37155"]["count"]]
    first = frame[frame["cluster"] == 1]
    assert first["expected"].sum() == pytest.approx(result.best.expected)
    assert first["probability"].is_monotonic_decreasing
    assert gs.scan(nx.path_graph(2), [0, 0], 1).to_frame("nodes").empty


def test_each_clusters_nodes_are_counted_over_its_own_steps():
    counts = np.ones((5, 4))
    counts[0, 1:], counts[4, 3] = 9, 9
    frame = gs.scan(
        nx.path_graph(5),
        counts,
        1.5,
        time=gs.Persistent(4),
        max_clusters=2,
        search=gs.Connected(gs.Hops(1)),
    ).to_frame("nodes")
    assert frame[["count", "expected"]].to_numpy().tolist() == [[27, 4.5], [9, 1.5]]


def test_measurements_are_means_over_the_steps_with_data():
    values = [[0.2, np.nan, 0.4], [0.8, 0.8, 0.8]]
    score = gs.Gaussian(0.1, direction="low")
    result = gs.scan(
        nx.path_graph(2), values, 0.8, score=score, time=gs.Persistent(3), allow_missing=True
    )
    assert result.best.observations == 2
    assert result.to_frame("nodes").loc[0, ["value", "expected"]].tolist() == pytest.approx(
        [0.3, 0.8]
    )
    assert " 0.30 " in str(gs.ScanResult.from_dict(result.to_dict()))


def test_p_values_keep_their_own_value():
    frame = gs.scan(nx.path_graph(3), [1e-30, 0.6, 1e-20], score=gs.PValues()).to_frame("nodes")
    assert frame["p_value"].tolist() == [1e-30, 0.6, 1e-20]
    assert frame["connecting"].tolist() == [False, True, False]


@pytest.fixture
def globe():
    G = grid(7)
    G.graph["coordinates"] = "lonlat"
    nx.set_node_attributes(G, {(x, y): ((x + 357) % 360 - 180, 50 + y) for x, y in G}, "pos")
    return G


@pytest.mark.parametrize("search", [gs.Circles(), gs.Ellipses(), gs.Connected()], ids=repr)
@pytest.mark.parametrize("column", [1, 3])
def test_an_outline_holds_the_members_also_across_the_date_line(globe, search, column):
    shapely = pytest.importorskip("shapely")
    counts = [20 if abs(x - column) <= 1 and abs(y - 3) <= 1 else 4 for x, y in globe]
    result = gs.scan(globe, counts, 5, search=search)
    (feature,) = json.loads(json.dumps(result.to_geojson()))["features"]
    outline = shapely.geometry.shape(feature["geometry"])
    inside = {
        v for v, pos in globe.nodes(data="pos") if outline.distance(shapely.Point(pos)) < 0.01
    }
    assert inside == result.best.nodes
    assert outline.is_valid
    assert feature["properties"]["count"] == result.best.count


def test_a_printed_circle_gives_its_center_and_radius():
    G = grid(5)
    result = gs.scan(
        G, [9 if abs(x - 2) + abs(y - 2) < 2 else 1 for x, y in G], 2, search=gs.Circles()
    )
    assert "circle of radius 1 around (2, 2)" in str(result)


def test_the_command_line_writes_both_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(
        "id,name,count,baseline,lon,lat\n=a,@A,9,2,0,0\nb,B,8,2,1,0\nc,C,0,2,5,5\n"
    )
    main(
        [
            "scan",
            "--data",
            "a.csv",
            "-o",
            "nodes.csv",
            "--clusters",
            "c.csv",
            "--clusters",
            "c.geojson",
        ]
    )
    header, first, _ = (tmp_path / "nodes.csv").read_text().splitlines()
    assert header.endswith(",name,count,expected")
    assert first.endswith(",'@A,9.0,2.0")
    header, row = (tmp_path / "c.csv").read_text().splitlines()
    assert header == "cluster,size,score,count,expected,relative_risk,optimal,direction,nodes"
    assert row.endswith(",17.0,4.0,4.25,True,high,'=a; b")
    (feature,) = json.loads((tmp_path / "c.geojson").read_text())["features"]
    assert feature["geometry"] == {"type": "MultiPoint", "coordinates": [[0, 0], [1, 0]]}
    with pytest.raises(SystemExit):
        main(["scan", "--data", "a.csv", "-o", "c.csv", "--clusters", "c.csv"])


def test_an_ordinary_member_connects_only_if_the_cluster_needs_it():
    """Under Kulldorff's score, a node just below its expectation can still raise the score."""
    counts, people = [30, 1, 30, 11, 0], [15, 5, 15, 12, 25]
    result = gs.scan(nx.path_graph(5), counts, people, score=gs.Kulldorff())
    assert result.to_frame("nodes")["connecting"].tolist() == [False, True, False, False]
