"""Cases as points: at spots, in polygons and on streets."""

import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from samples import written

import graphscan as gs
from graphscan.cli import main

geopandas = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")

CASES = (
    "case id,date,lon,lat\n1,2024-01-01,10.01,50.01\n2,2024-01-02,10.010000003,50.01\n"
    "3,2024-01-02,10.01,50.01\n4,2024-01-02,10.15,50.05\n"
)


@pytest.fixture
def read(tmp_path):
    return lambda text, *more, **options: gs.io.read_tables(
        written(tmp_path, "t.csv", text), *more, **options
    )


def counts(G):
    return {node: np.array(count).tolist() for node, count in G.nodes(data="count")}


@pytest.fixture
def areas(tmp_path):
    """Numbered like the cases, and in another coordinate system."""
    boxes = [shapely.box(10 + k / 10, 50, 10.1 + k / 10, 50.1) for k in range(5)]
    frame = geopandas.GeoDataFrame({"id": range(1, 6), "baseline": 1}, geometry=boxes, crs=4326)
    frame.to_crs(25832).to_file(tmp_path / "areas.gpkg")
    return tmp_path / "areas.gpkg"


def test_cases_at_one_spot_are_merged(read):
    assert counts(read(CASES)) == {"50.01N 10.01E": [1, 2], "50.05N 10.15E": [0, 1]}


def test_counts_at_one_spot_are_summed_where_they_have_a_baseline(read):
    G = read("x;y;count;population\n0,5;1;2;10,5\n3;3;0;9\n0,5;1;3;20\n")
    assert (counts(G), G.nodes["(0.5, 1)"]["baseline"]) == ({"(0.5, 1)": 5, "(3, 3)": 0}, 30.5)
    G = read("x,y,value\n0,1,2.5\n3,3,0\n0,1,3\n", kind="measurement")
    assert counts(G) == {"(0, 1)": 2.5, "(3, 3)": 0, "(0, 1) #2": 3}


@pytest.mark.parametrize("words", [("1", "0"), ("Case", "control")])
def test_a_column_of_cases_and_controls(tmp_path, capsys, words):
    rows = (f"{k // 2},-12.{k // 2},{words[k > 2]}\n" for k in range(12))
    path = written(tmp_path, "t.csv", "long,lat,case\n" + "".join(rows))
    assert [data["baseline"] for data in gs.io.read_tables(path).nodes.values()] == [2] * 6
    main(["scan", "--data", str(path), "--search", "circles"])
    assert capsys.readouterr().out.startswith("Bernoulli()")


def test_coordinates_are_never_counts(read):
    with pytest.raises(gs.InputError, match="'total' holds the counts"):
        read("lat,long,total\n-12,20,1\n-13,20,5\n")


def test_points_are_counted_into_polygons(read, areas):
    text = CASES.replace("case id", "id") + "5,2024-01-02,9,50\n"
    with pytest.warns(UserWarning, match="1 of its 5 rows, as they lie in no polygon.*line 6"):
        G = read(text, areas)
    assert counts(G) == {1: [1, 2], 2: [0, 1], 3: [0, 0], 4: [0, 0], 5: [0, 0]}
    assert G.graph["coordinates"] == "planar"
    undated = read("lon,lat\n10.01,50.01\n10.02,50.02\n10.35,50.05\n", areas)
    assert counts(undated) == {1: 2, 2: 0, 3: 0, 4: 1, 5: 0}
    assert gs.scan(undated).best.nodes == {1}
    with pytest.raises(gs.InputError, match="swapped"):
        read("lat,lon\n10.01,50.01\n", areas)


def test_ids_that_name_the_polygons_are_kept(read, areas):
    rows = (f"{k},{9.95 + k / 10 + (k == 2) / 10},50.05,{k}\n" for k in range(1, 6))
    assert counts(read("id,lon,lat,count\n" + "".join(rows), areas)) == {k: k for k in range(1, 6)}


def test_points_go_to_the_nearest_street(read):
    roads = nx.path_graph(3)
    nx.set_node_attributes(roads, {0: (0, 0), 1: (100, 0), 2: (100, 100)}, "pos")
    text, streets = "x,y\n50,3\n60,-30\n97,80\n", gs.graphs.segments(roads)
    assert counts(read(text, streets)) == {(0, 1): 2, (1, 2): 1}
    nx.set_node_attributes(streets, 100, "Length")
    assert read(text, streets, columns={"baseline": "length"}).nodes[0, 1]["baseline"] == 100
    with pytest.warns(UserWarning, match="within 10 of no street"):
        assert counts(read(text, streets, snap=10)) == {(0, 1): 1, (1, 2): 1}


@pytest.mark.parametrize("name", ["t.parquet", "g.parquet", "t.geojson", "t.gpkg", "t.shp"])
def test_typed_formats_read_like_text(read, tmp_path, name):
    frame = pd.read_csv(written(tmp_path, "t.csv", CASES), parse_dates=["date"])
    layer = geopandas.GeoDataFrame(
        {"date": frame["date"].astype(str)},
        geometry=shapely.points(frame[["lon", "lat"]]),
        crs=4326,
    )
    save = {"t.parquet": frame.to_parquet, "g.parquet": layer.to_parquet}.get(name, layer.to_file)
    save(tmp_path / name)
    G = gs.io.read_tables(tmp_path / name)
    assert (counts(G), G.graph["dates"][0]) == (counts(read(CASES)), datetime.date(2024, 1, 1))


def test_a_layer_of_points_as_the_graph(tmp_path, capsys):
    points = shapely.points([(0, 0), (1, 0), (5, 5)])
    geopandas.GeoDataFrame({"sick": [9, 8, 0]}, geometry=points, crs=4326).to_file(
        tmp_path / "p.gpkg"
    )
    main(["scan", str(tmp_path / "p.gpkg"), "--count", "sick", "--baseline", "2"])
    assert "0N 0E, 0N 1E" in capsys.readouterr().out


def test_an_id_keeps_its_place_through_rounding_and_gaps(read):
    text = "id,date,count,lon,lat\na,2024-01-01,1,7.123456,44\nb,2024-01-01,1,8,45\n"
    text += "a,2024-01-02,1,{},44\nb,2024-01-02,1,,\n"
    assert read(text.format(7.1235)).nodes["b"]["pos"] == (8, 45)
    with pytest.raises(gs.InputError, match="another position"):
        read(text.format(7.1))


def test_a_place_without_a_position(read):
    text = "id,count,x,y\na,1,0,1\nb,2,,\nc,3,2,2\n"
    with pytest.raises(gs.InputError, match=r"line 3.*--allow-missing"):
        read(text)
    with pytest.warns(UserWarning, match="no position: 'b'"):
        assert list(read(text, allow_missing=True)) == ["a", "c"]


def test_a_year_may_be_a_stratum(read):
    text = "id,year,count,population\na,2020,9,10\na,2021,1,30\nb,2020,1,10\nb,2021,3,10\n"
    G = read(text, strata=["year"])
    assert (counts(G), G.nodes["a"]["baseline"]) == ({"a": 10, "b": 4}, 8)


def test_serial_days_with_hours(read):
    G = read("timestamp,a\n45446.75,1\n45446.7916666667,2\n45446.8333333333,2\n")
    assert G.graph["dates"][-1] == datetime.datetime(2024, 6, 3, 20)


def test_a_very_long_cell(read):
    assert counts(read(f'id,count,WKT\na,1,"LINESTRING ({"1 2," * 40000})"\nb,2,\n')) == {
        "a": 1,
        "b": 2,
    }


def test_advice_is_what_would_work(read):
    for cell, advised in ("#DIV/0!", False), ("-", True):
        with pytest.raises(gs.InputError, match="--allow-missing") as refusal:
            read(f"id,count\na,{cell}\nb,1\n")
        assert ("--blank zero" in str(refusal.value)) == advised
