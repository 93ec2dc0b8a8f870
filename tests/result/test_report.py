"""Reports: their words, their names, and what they hide."""

import datetime
import html
import re
import shlex

import networkx as nx
import numpy as np
import pytest
from cases import grid

import graphscan as gs
from graphscan.cli import main
from graphscan.result.report import drawing

ODD = "</script><img src=x onerror=\"document.title='hit'\">{{7*7}}"


def part(page, name):
    inside = re.search(f'id="{name}"[^>]*>(.*?)</(p|pre|ul|dl|table)>', page, re.S)[1]
    return html.unescape(re.sub("</?span>", "", inside))


@pytest.fixture(scope="module")
def sids():
    options = {"score": gs.Kulldorff(), "search": gs.Connected(gs.Nearest(15))}
    return gs.scan(gs.datasets.nc_sids(), **options, max_clusters=3, replicates=99, seed=0)


def test_the_summary_is_in_plain_words(sids):
    page = sids.to_html()
    assert "9 of the 100 counties: Robeson, Anson, Columbus, Bladen and 5" in part(page, "summary")
    assert f"Run on {datetime.date.today()}" in page
    assert "Its count is 96, where 47.45 would be expected" in part(page, "summary")
    assert "2 further clusters are listed, of which 1 is significant" in part(page, "standing")
    assert "Caution.</b> The counts are overdispersed" in page
    assert not re.search(r"""(src|href)=["'](?!data:)""", page)


def test_the_python_in_a_report_repeats_the_scan(sids):
    assert eval(part(sids.to_html(), "command"), {"gs": gs, "G": gs.datasets.nc_sids()}) == sids


def test_the_python_in_a_report_allows_missing_data_if_the_scan_did():
    given = {"G": nx.path_graph(3), "count": [9, np.nan, 8]}
    result = gs.scan(**given, baseline=2, allow_missing=True, replicates=9)
    assert eval(part(result.to_html(), "command"), given | {"gs": gs}) == result
    assert "too few to rule out chance" in result.to_html()


def test_the_command_in_a_report_repeats_the_scan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my data.csv").write_text(
        "id,count,baseline,x,y\na,5,2,0,0\nb,4,2,1,0\nc,0,2,5,5\n"
    )
    main(
        ["scan", "--data", "my data.csv", "--replicates", "99", "-o", "r.html", "--title", "Week 3"]
    )
    page, printed = (tmp_path / "r.html").read_text("utf-8"), capsys.readouterr().out
    assert "<h1>Week 3</h1>" in page
    assert "my data.csv" in part(page, "notes")
    main(shlex.split(part(page, "command"))[1:])
    assert capsys.readouterr().out == printed


def test_results_without_a_cluster_or_a_graph_have_a_report(sids):
    assert "No cluster was found" in gs.scan(nx.path_graph(3), [0, 0, 0], 1).to_html()
    loaded = gs.ScanResult.from_dict(sids.to_dict())
    assert 'id="map"' not in loaded.to_html()
    assert "Robeson" in loaded.to_html(graph=gs.datasets.nc_sids())


def test_a_plume_lists_its_sources_and_a_series_its_course():
    options = {"score": gs.Sensor(0.9, 0.1), "search": gs.Plume(), "time": gs.Persistent(12)}
    page = gs.scan(gs.datasets.net3_flows(), **options).to_html()
    assert "<h1>A plume, most likely from one of 4 sources</h1>" in page
    assert "several about as well: 123 (29%), 121" in part(page, "summary")
    assert all(f'class="mark {kind}"' in page for kind in ("source", "alarming", "quiet", "next"))
    assert all(words in page for words in ("Likely sources", "Reached next", "course over time"))


def test_weak_evidence_is_not_called_a_plume():
    river = nx.DiGraph([(0, 1, {"travel_time": 1})])
    options = {"score": gs.Sensor(0.9, 0.1), "search": gs.Plume(), "time": gs.Persistent(2)}
    result = gs.scan(river, [[0, 0], [0, 1]], **options)
    assert 0 < result.best.score < 3
    assert "<h1>No clear sign of a plume</h1>" in result.to_html()
    assert result.plot().get_title().startswith("No clear sign")


def test_a_huge_graph_is_drawn_around_its_clusters(monkeypatch):
    monkeypatch.setattr(drawing, "_NODES", 30)
    G = grid(10)
    page = gs.scan(G, [20 if v == (7, 7) else 1 for v in G], 2).to_html()
    assert page.count("data-tip=") == 30
    assert "70 nodes are not" in page


def test_a_monitor_tells_new_clusters_from_old(tmp_path):
    counts = np.full((6, 7), 2)
    counts[0, 1:4], counts[5, 5:] = 20, 20
    monitor = gs.Monitor(nx.path_graph(6), 2.5, time=gs.Persistent(1), threshold=5)
    assert "too short" in monitor.to_html()
    monitor.replay(counts)
    monitor.save(tmp_path / "state.json")
    for page in (monitor.to_html(), gs.Monitor.load(tmp_path / "state.json").to_html()):
        assert "<h1>Alarm on 6 at 5</h1>" in page
        assert "Its count is 20, where 2.50 would be expected" in part(page, "summary")
        assert "The alarm has been raised since 5" in part(page, "summary")
        assert re.findall(r">(?:alarming )?(new|since \d)<", part(page, "alarms")) == [
            "since 5",
            "new",
            "since 1",
            "since 1",
            "new",
        ]
        assert 'id="map"' in page


def test_a_notebook_gets_a_table_in_which_labels_stay_text():
    shown = gs.scan(nx.path_graph([ODD, "b"]), [9, 0], 1)._repr_html_()
    assert "<th>rel. risk</th>" in shown
    assert "<img" not in shown


def test_a_plume_names_its_source_where_one_stands_out():
    river = nx.DiGraph([(0, 1, {"travel_time": 1}), (1, 2, {"travel_time": 1})])
    options = {"score": gs.Sensor(0.99, 0.01), "search": gs.Plume(), "time": gs.Persistent(4)}
    page = gs.scan(river, [[0, 0, 0, 0], [0, 1, 1, 1], [0, 0, 1, 1]], **options).to_html()
    assert "<h1>A plume, most likely from 1</h1>" in page


@pytest.mark.parametrize(
    ("header", "said"), [("MODIFIED_ZCTA", "zip codes"), ("gene", "genes"), ("id", "nodes")]
)
def test_the_header_of_the_ids_says_what_nodes_are(tmp_path, header, said):
    (tmp_path / "d.csv").write_text(f"{header},count,baseline,x,y\na,9,2,0,0\nb,1,2,1,0\n")
    main(
        ["scan", "--data", str(tmp_path / "d.csv"), "--id", header, "-o", str(tmp_path / "r.html")]
    )
    assert f"1 of the 2 {said}: a." in (tmp_path / "r.html").read_text("utf-8")


def test_names_and_the_noun_can_be_chosen(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = "a,9,2,0,0,Ash\nb,8,2,1,0,Ash\nc,0,2,2,1,Elm\n"
    (tmp_path / "d.csv").write_text(f"id,count,baseline,x,y,Town\n{rows}")
    main(shlex.split("scan --data d.csv --names town --noun parish -o r.html"))
    assert "2 of the 3 parishes: Ash a and Ash b." in (tmp_path / "r.html").read_text("utf-8")
    with pytest.raises(SystemExit):
        main(shlex.split("scan --data d.csv --names city -o r.html"))
    assert re.search("no 'city' to be named by; they have .*Town", capsys.readouterr().err)
    result = gs.scan(nx.path_graph(2), [9, 0], 1)
    assert "2 nodes: Oak." in result.to_html(names={0: "Oak"})


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"names": "town"}, "pass their graph"),
        ({"suppress": True}, "least count to show"),
        ({"tiles": "https://example.org/map.png"}, "an address such as"),
        ({"tiles": "https://example.org/{z}/{x}/{y}.png"}, "longitudes and latitudes"),
    ],
)
def test_a_style_that_cannot_be_kept_is_refused(sids, options, said):
    with pytest.raises(gs.InputError, match=said):
        sids.to_html(**options)
