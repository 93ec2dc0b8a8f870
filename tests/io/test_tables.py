"""Tables as people save them."""

import datetime
import gzip

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import graphscan as gs
from graphscan.data import files

CLEAN = "id,count,baseline,x,y\n02134,1200,1000.5,0,0\nNA,3,2.25,1.5,0\nZürich,0,4,0,2\n"
NODES = {
    "02134": {"count": 1200, "baseline": 1000.5, "pos": (0, 0)},
    "NA": {"count": 3, "baseline": 2.25, "pos": (1.5, 0)},
    "Zürich": {"count": 0, "baseline": 4, "pos": (0, 2)},
}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200").replace("1000", "1.000"),
        CLEAN.replace("1200", '"1,200"').replace("1000.5", "1\u202f000.5"),
        CLEAN.replace("id,count,baseline,x,y", "ID, Count ,BASELINE,X,Y"),
        "\nCases by zip code, 2024\n,,,,\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.removeprefix("id"),
        "," + CLEAN.replace("\n", "\n,"),
    ],
)
def test_the_same_table_saved_in_other_ways(read, content):
    assert dict(read(content).nodes(data=True)) == NODES


def test_a_guessed_code_page_is_said(read):
    with pytest.warns(UserWarning, match="cp1252"):
        assert list(read(CLEAN.encode("cp1252"))) == list(NODES)
    with pytest.warns(UserWarning, match="some cp1252"):
        assert list(read("id,count\nSuë Mâmö,1\n".encode() + b"Z\xfcrich,1\n")) == [
            "Suë Mâmö",
            "Zürich",
        ]
    assert list(read(CLEAN.encode("mac-roman"), encoding="mac-roman")) == list(NODES)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Title"],
        [],
        ["Zip", "Cases", "Population"],
        [2134, 3, 1.234],
        ["NA", 4.0, "1.5e1"],
    ):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    G = gs.io.read_tables(tmp_path / "book.xlsx", nx.path_graph(["02134", "NA"]))
    assert dict(G.nodes(data=True)) == {
        "02134": {"count": 3, "baseline": 1.234},
        "NA": {"count": 4, "baseline": 15},
    }
    book.copy_worksheet(sheet)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(gs.InputError, match="choose a sheet"):
        gs.io.read_tables(tmp_path / "book.xlsx")
    assert len(gs.io.read_tables(tmp_path / "book.xlsx", sheet="data")) == 2


@pytest.mark.parametrize(
    "edges",
    [
        "02134 NA 2.5\nNA Zürich 1\n",
        ",02134,NA,Zürich\n02134,0,1,0\nNA,1,0,1\nZürich,0,1,0\n",
        "source,target\n2134,NA\nNA,Zürich\n",
        "02134 NA {}\nNA Zürich {}\n",
        "w;To;From\n1;na;2134.0\n1;NA;Zürich\n",
    ],
)
def test_edge_lists(read, edges):
    assert nx.utils.edges_equal(read(CLEAN, edges).edges, [("02134", "NA"), ("NA", "Zürich")])


def test_a_node_without_edges_is_said(read):
    with pytest.warns(UserWarning, match=r"'Zürich' \(line 4\)"):
        assert read(CLEAN, "source,target,length\nNA,02134,7\n").edges["NA", "02134"] == {
            "length": 7
        }


def test_an_edge_list_may_be_empty(read):
    with pytest.warns(UserWarning, match="without neighbors"):
        assert list(read(CLEAN, "source,target\n")) == list(NODES)


def test_edges_from_coordinates(read):
    assert [
        read(CLEAN, **way).number_of_edges()
        for way in ({}, {"knn": 1}, {"radius": 1.5}, {"delaunay": False})
    ] == [3, 2, 1, 0]
    assert read(CLEAN.replace("x,y", "Longitude,Latitude")).graph["coordinates"] == "lonlat"


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        (CLEAN + "NA,1,1,5,5\n", None, "nodes.csv, line 5, column 'id': id 'NA' is on line 3 too"),
        (
            "Title\n\n" + CLEAN.replace("NA,3", "NA,"),
            None,
            "line 5, column 'count': the cell is empty",
        ),
        (CLEAN.replace("NA,3", "NA,<5"), None, "line 3, column 'count': '<5' is not a number"),
        (CLEAN.replace("1200", "1,200"), None, "line 2.*beyond the last"),
        (CLEAN.replace("NA", '"NA'), None, "line 3: a quote opens"),
        (CLEAN + "Total,1203,1006.75,0,0\n", None, "line 5.*totals"),
        ("id;count\na;1.200\n", None, "line 2.*--decimal"),
        ("id;count\na;1,5\nb;2.5\n", None, "line 3.*decimal mark"),
        ('id,name,count\na,"two\nlines",1\nb,c,x\n', None, "line 4, column 'count'"),
        ("id,count,Count\na,1,2\n", None, "two columns"),
        ("place,count\na,1\n", None, "no column is named 'id'"),
        ("id,lat,lon\na,-100,40\n", None, "'a'.*swapped"),
        (CLEAN, "02134 NA Zürich\nNA Zürich\n", "line 1.*two ids"),
        (CLEAN + "New York\n", None, "line 5.*a note"),
        ("id,count\n", None, "nothing below"),
        ("", None, "empty"),
        (
            CLEAN,
            "source,target\nNA,Bern\n",
            "edges.csv, line 2, column 'target': id 'Bern' is not in .*nodes.csv",
        ),
        ("id,count\n01,1\n001,1\n", "source,target\n1,01\n", "matches several"),
    ],
)
def test_what_is_wrong_is_located(read, nodes, edges, message):
    with pytest.raises(gs.InputError, match=message):
        read(nodes, edges)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    for content in (b"1" * 2**21, gzip.compress(b"1" * 2**25)):
        with pytest.raises(gs.InputError, match="limit"):
            read(content)


def test_readings_may_be_partial(tmp_path):
    (tmp_path / "r.csv").write_text("node,reading,tpr\na,TRUE,0.9\nb,,0.8\n")
    with pytest.raises(gs.InputError, match="line 3"):
        gs.io.read_tables(tmp_path / "r.csv", nx.path_graph("abc"))
    G = gs.io.read_tables(tmp_path / "r.csv", nx.path_graph("abc"), partial=True)
    assert gs.scan(G, score=gs.Sensor("tpr", 0.1)).best.score == pytest.approx(np.log(9))


@pytest.mark.parametrize(
    "content",
    [
        "id,date,count\na,2024-01-30,1\nb,2024-01-31,2\na,2024-02-01,1\n",
        "id,date\na,30/01/2024\nb,31/01/2024\nb,31/01/2024\na,01/02/2024\n",
        "id,date\na,1/30/24 8:15 PM\nb,1/31/24 9:00\nb,1/31/24 9:00\na,2/1/24 0:01\n",
        'id,date,count\na,30 Jan 2024,1\nb,"January 31, 2024",2\na,01-Feb-24,1\n',
        "id,date,count\na,45321,1\nb,45322,2\na,45323,1\n",
        "id,20240130,20240131,20240201\na,1,0,1\nb,0,2,0\n",
        "date,a,b\n2024/2/1,1,0\n2024/1/30,1,0\n2024/1/31,0,2\n",
    ],
)
def test_layouts_over_time(read, content):
    for G, nodes in ((read(content), "ab"), (read("id\na\nb\nc\n", series=content), "abc")):
        assert G.graph["dates"] == tuple(
            day.date() for day in pd.date_range("2024-01-30", periods=3)
        )
        assert [G.nodes[v]["count"].tolist() for v in nodes] == [[1, 0, 1], [0, 2, 0], [0, 0, 0]][
            : len(nodes)
        ]


@pytest.mark.parametrize(
    ("times", "options", "dates", "counts"),
    [
        (
            ["2024-01-01 22:00", "2024-01-01T23:00"],
            {},
            ["2024-01-01 22:00:00", "2024-01-01 23:00:00"],
            [1, 1],
        ),
        (["2024-W01", "2024-W02"], {}, ["2024-01-01", "2024-01-08"], [1, 1]),
        (["1990", "1991", "1991"], {}, ["1990", "1991"], [1, 2]),
        (
            ["2024-01-01", "2024-01-08", "2024-01-14"],
            {"step": "week"},
            ["2024-01-01", "2024-01-08"],
            [1, 2],
        ),
        (["01/02/2024", "02/02/2024"], {"dayfirst": True}, ["2024-02-01", "2024-02-02"], [1, 1]),
        (["01/01/2024", "02/01/2024"], {"dayfirst": False}, ["2024-01-01", "2024-02-01"], [1, 1]),
    ],
)
def test_steps(read, times, options, dates, counts):
    G = read("id,date\n" + "".join(f"a,{time}\n" for time in times), **options)
    assert (list(map(str, G.graph["dates"])), G.nodes["a"]["count"].tolist()) == (dates, counts)


def test_trouble_with_dates(read):
    with pytest.warns(UserWarning, match="if 'beds' holds counts"):
        read("id,date,beds\na,2024-03-02,5\na,2024-03-02,7\n")
    with pytest.warns(UserWarning, match="nothing for 2024-03-03"):
        G = read("id,date\na,2024-03-02\na,2024-03-04\n")
    assert G.graph["dates"][1] == datetime.date(2024, 3, 3)
    for content, message in [
        ("id,date\na,01/02/2024\n", "line 2.*--day-first"),
        ("id,date\na,2024-02-30\n", "line 2.*not a date"),
        ("id,date,count\na,1,1\na,2,1\na,1,3\n", "line 4.*line 2 too"),
        (
            "id,date,count,baseline\na,1,1,2\na,2,1,3\nb,3,1,1\n",
            "'a' has no row, and so no baseline, for 3",
        ),
    ]:
        with pytest.raises(gs.InputError, match=message):
            read(content)
