"""Awkward polygons in, and GeoJSON and GraphML by the book out."""

import json

import geopandas
import networkx as nx
import pytest
import shapely

import graphscan as gs
from graphscan.result import writers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def frame(shapes, crs="EPSG:4326"):
    values = {
        "id": list("abcd")[: len(shapes)],
        "count": [9, 8, 0, 0][: len(shapes)],
        "baseline": 2,
    }
    return geopandas.GeoDataFrame(values, geometry=shapes, crs=crs)


def features(G, tmp_path):
    writers.write_geojson(gs.scan(G), G, tmp_path / "out.geojson")
    return json.loads((tmp_path / "out.geojson").read_text())["features"]


def test_polygons_across_the_date_line(tmp_path):
    split = shapely.MultiPolygon([shapely.box(179, 51, 180, 52), shapely.box(-180, 51, -179, 52)])
    G = gs.graphs.contiguity(
        frame([split, shapely.box(-179, 51, -178, 52), shapely.box(178, 51, 179, 52)]), rule="rook"
    )
    assert abs(G.nodes["a"]["pos"][0]) == pytest.approx(180)
    assert set(G["a"]) == {"b", "c"}
    assert shapely.geometry.shape(features(G, tmp_path)[0]["geometry"]).equals(split)
    low, high = gs.scan(G).plot().dataLim.intervalx
    assert high - low < 5


def test_a_part_that_was_simplified_to_a_point_is_dropped():
    dot, square = [(0.5, 5)] * 4, [(0, 0), (1, 0), (1, 1), (0, 1)]
    odd = shapely.MultiPolygon([shapely.Polygon(dot), shapely.Polygon(square)])
    G = gs.graphs.contiguity(frame([odd, shapely.box(1, 0, 2, 1)]))
    assert G.has_edge("a", "b")
    assert G.nodes["a"]["geometry"].area == 1


def test_a_spike_keeps_its_neighbors():
    spiked = shapely.Polygon([(1, 0), (2, 0), (2, 1), (1.5, 1), (1.5, 2), (1.5, 1), (1, 1)])
    shapes = [shapely.box(0, 0, 1, 1), spiked, shapely.box(2, 0, 3, 1)]
    assert set(gs.graphs.contiguity(frame(shapes), rule="rook")["b"]) == {"a", "c"}


def test_a_null_shape_is_named():
    shapes = [shapely.box(0, 0, 1, 1), None, shapely.box(1, 0, 2, 1)]
    with pytest.raises(gs.InputError, match="'b' has a null shape"):
        gs.graphs.contiguity(frame(shapes))
    assert list(gs.graphs.contiguity(frame(shapes), allow_missing=True).edges) == [("a", "c")]


@pytest.mark.parametrize(
    ("crs", "x", "west"),
    [("EPSG:4326", 200, -160), ("EPSG:4301", 139, 138.9969), ("EPSG:4326", 5, 5)],
)
def test_geojson_is_in_wgs_84_and_counterclockwise(tmp_path, crs, x, west):
    shapes = [shapely.box(x + n, 35, x + n + 1, 36, ccw=False) for n in range(2)]
    shape = shapely.geometry.shape(
        features(gs.graphs.contiguity(frame(shapes, crs)), tmp_path)[0]["geometry"]
    )
    assert shape.bounds[0] == pytest.approx(west, abs=3e-4)
    assert shape.exterior.is_ccw


def test_an_earlier_scan_leaves_no_fields(tmp_path):
    G = gs.graphs.contiguity(frame([shapely.box(n, 0, n + 1, 1) for n in range(4)]))
    features(G, tmp_path)
    again = gs.io.read_graph(tmp_path / "out.geojson")
    nx.set_node_attributes(again, {"a": 0, "b": 0, "d": 9}, "count")
    written = [each["properties"] for each in features(again, tmp_path)]
    assert ["cluster_score" in each for each in written] == [False, False, False, True]
    assert not any(name.startswith("input") for each in written for name in each)


def test_graphml_is_valid_xml_and_keeps_a_users_own_field(tmp_path):
    G = nx.path_graph(["a\x0b", "b"])
    nx.set_node_attributes(G, {v: {"note": "p\x01q", "cluster": "north"} for v in G})
    writers.write_graphml(gs.scan(G, [9, 0], 2), G, tmp_path / "out.graphml")
    data = nx.read_graphml(tmp_path / "out.graphml").nodes["a\ufffd"]
    assert (data["note"], data["cluster"], data["input_cluster"]) == ("p\ufffdq", 1, "north")


def test_a_projected_map_follows_its_tables_degrees(tmp_path):
    boxes = [shapely.box(-74 + at / 10, 40.7, -73.9 + at / 10, 40.8) for at in range(3)]
    projected = gs.graphs.contiguity(frame(boxes).to_crs("EPSG:2263"))
    (tmp_path / "d.csv").write_text("id,count,lon,lat\na,9,-73.96,40.75\nb,1,-73.85,40.75\n")
    G = gs.io.read_tables(tmp_path / "d.csv", projected, allow_missing=True)
    assert G.nodes["a"]["pos"] == (-73.96, 40.75)
    assert G.nodes["c"]["pos"] == pytest.approx((-73.75, 40.75))
    assert G.nodes["a"]["geometry"].bounds == pytest.approx(boxes[0].bounds)
    assert projected.nodes["c"]["pos"][0] > 1e6
