"""The command line."""

import csv
import json

import networkx as nx
import numpy as np
import pytest
from samples import INP, squares, water_model

import graphscan as gs
from graphscan.cli import choices, main

NODES = (
    "id,count,baseline,x,y,p\n=a,9,2,0,0,0.01\n$b$<,8,2,1,0,0.02\nc,1,2,2,1,0.6\nd,2,12,3,0,0.9\n"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nodes.csv").write_text(NODES)
    (tmp_path / "edges.csv").write_text("source,target\n=a,$b$<\n$b$<,c\nc,d\n")

    def run(line, fails=None):
        if fails is None:
            main(line.split())
            out = capsys.readouterr().out
            return json.loads(out) if "--json" in line else out
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        out, err = capsys.readouterr()
        assert (bool(stop.value.code), out, err.count("\n")) == (True, "", 1)
        assert fails in err

    return run


def test_the_answer_is_that_of_python(run):
    found = run(
        "scan edges.csv --data nodes.csv --score kulldorff --search connected "
        "--nearest 3 --replicates 99 --seed 1 --json"
    )
    G = gs.io.read_tables("nodes.csv", "edges.csv")
    result = gs.scan(
        G, score=gs.Kulldorff(), search=gs.Connected(gs.Nearest(3)), replicates=99, seed=1
    )
    assert gs.ScanResult.from_dict(found) == result
    assert found["clusters"][0]["nodes"] == ["$b$<", "=a"]


@pytest.mark.parametrize("search", sorted(choices.SEARCHES.keys() - {"plume"}))
def test_every_search(run, search):
    extra = " --lattice 2 4 --smoothing 1" if search == "fss" else ""
    assert (
        run(f"scan --data nodes.csv --search {search} --json{extra}")["clusters"][0]["count"] == 17
    )


@pytest.mark.parametrize(
    "score", sorted(choices.SCORES.keys() - {"permutation", "sensor", "gauge"})
)
def test_every_score(run, score):
    extra = {
        "bernoulli": "--baseline 10",
        "berk-jones": "--count P",
        "higher-criticism": "--count p",
        "p-values": "--count p --null shuffle",
        "survival": "--count p --censored 0",
        "multinomial": "--stream baseline --stream count --search circles --max-share 0.8",
        "ordinal": "--stream baseline --stream count --search circles",
    }
    extra = "--std 1" if "gauss" in score else extra.get(score, "")
    assert (
        "=a"
        in run(f"scan edges.csv --data nodes.csv --score {score} {extra} --json")["clusters"][0][
            "nodes"
        ]
    )


def test_outputs(run, tmp_path):
    names = ["out.json", "out.csv", "out.graphml", "out.geojson", "out.png", "out.svg"]
    assert "proved" in run("scan --data nodes.csv --lonlat -o " + " -o ".join(names))
    assert gs.ScanResult.from_dict(json.loads((tmp_path / "out.json").read_text())).best.count == 17
    assert [row[0] for row in csv.reader((tmp_path / "out.csv").read_text().splitlines())] == [
        "id",
        "$b$<",
        "'=a",
    ]
    assert dict(nx.read_graphml("out.graphml").nodes(data="cluster")) == {
        "=a": 1,
        "$b$<": 1,
        "c": 0,
        "d": 0,
    }
    assert run("scan out.graphml --json")["clusters"][0]["count"] == 17
    feature = json.loads((tmp_path / "out.geojson").read_text())["features"][1]
    assert (feature["geometry"]["coordinates"], feature["properties"]["cluster"]) == ([1, 0], 1)
    assert {path.name for path in tmp_path.iterdir()} == {*names, "nodes.csv", "edges.csv"}


def test_probabilities_are_in_every_output(run, tmp_path):
    outputs = "-o p.csv -o p.graphml -o p.geojson -o p.png"
    saved = run(f"scan --data nodes.csv --lonlat --search bayesian --seed 0 --json {outputs}")
    chances = gs.ScanResult.from_dict(saved).probability
    assert chances["=a"] > 0.9
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert float(rows[0]["probability"]) == chances[rows[0]["id"]]
    features = json.loads((tmp_path / "p.geojson").read_text())["features"]
    written = {each["properties"]["id"]: each["properties"]["probability"] for each in features}
    assert written == dict(nx.read_graphml("p.graphml").nodes(data="probability"))
    assert written == dict.fromkeys(written, 0) | chances


def test_a_failed_write_leaves_the_old_file(run, tmp_path, monkeypatch):
    def fail(graph, path, **options):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "out.graphml").write_text("old")
    monkeypatch.setattr(nx, "write_graphml", fail)
    with pytest.raises(SystemExit):
        run("scan --data nodes.csv -o out.graphml")
    assert (tmp_path / "out.graphml").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 3


def test_labels_stay_text_in_a_plot(run, tmp_path):
    run("scan --data nodes.csv --score gaussian --std 1 -o plain.svg")
    assert ">$b$&lt;<" in (tmp_path / "plain.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("scan", "--data"),
        ("scan --data absent.csv", "No such file"),
        ("scan edges.csv", "--data"),
        ("scan --data nodes.csv --count cases2", "cases2"),
        ("scan --data nodes.csv --score magic", "magic"),
        (
            "scan --data nodes.csv --search uls --penalty 1",
            "--penalty does not go with --search uls",
        ),
        ("scan --data nodes.csv --score sensor", "needs --tpr"),
        ("scan --data nodes.csv --nearest 2 --hops 1", "one of"),
        ("scan --data nodes.csv --nearest 0", "at least 1"),
        ("scan --data nodes.csv --persistent 2", "date"),
        ("scan --data nodes.csv -o nodes.csv", "an input"),
        ("scan --data nodes.csv -o out.pdf", ".png"),
        ("scan --data nodes.csv -o nowhere/out.png", "no folder"),
        ("monitor --data nodes.csv", "date"),
    ],
)
def test_errors_are_one_line(run, line, message):
    run(line, fails=message)


def test_help_has_examples(run):
    assert "graphscan scan network.inp" in run("scan --help")
    assert "demo" in run("")


def test_water(run, tmp_path):
    (tmp_path / "a.inp").write_text(INP)
    (tmp_path / "r.csv").write_text("id,count\nQuelle,1\nT1,1\nJ2,0\n")
    cluster = run(
        "scan a.inp --data r.csv --tpr 0.9 --fpr 0.1 --hops 200 --weight length -o p.png --json"
    )["clusters"][0]
    assert (cluster["triggered"], cluster["bridged"]) == (["Quelle", "T1"], ["J 1"])
    assert all(words in run("demo water") for words in ("bridged: ", "source: 123"))


PLUME = "--tpr 0.99 --fpr 0.01 --search plume --persistent 6"


def test_a_plume_in_a_river(run, tmp_path):
    (tmp_path / "river.csv").write_text(
        "from,to,Travel Time\nfarm,weir,2\nmill,weir,2\nweir,=sea,3\n"
    )
    rows = [
        f"{v},{60 * h},{int(v == 'mill' and h > 2)}" for v in ("farm", "mill") for h in range(1, 7)
    ]
    (tmp_path / "r.csv").write_text("\n".join(["id,minute,value", *rows]))
    assert "next: =sea (at 480)" in run(f"scan river.csv --data r.csv {PLUME} -o o.csv -o o.png")
    with open("o.csv", newline="") as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    assert (rows["'=sea"]["cluster"], rows["'=sea"]["arrival_time"]) == ("0", "480")
    assert float(rows["mill"]["source_probability"]) > 0.9
    run(f"scan edges.csv --data r.csv {PLUME}", fails="no column is named travel_time")


def test_a_plume_in_a_water_network(run, tmp_path):
    (tmp_path / "a.inp").write_text(water_model())
    rows = [f"2026-03-04 0{h}:00,0,{int(h > 4)}" for h in range(2, 8)]
    (tmp_path / "r.csv").write_text("\n".join(["time,A,B", *rows]))
    line = f"a.inp --data r.csv {PLUME}"
    cluster = run(f"scan {line} --model-start 2026-03-04T01:00 --json -o o.graphml")["clusters"][0]
    assert (cluster["nodes"], cluster["start"]) == (["B", "C"], {"datetime": "2026-03-04T05:00:00"})
    assert nx.read_graphml("o.graphml").nodes["B"]["source_probability"] > 0.85
    assert "ALARM" in (printed := run(f"monitor {line} --threshold 2 --state s.json"))
    assert run(f"monitor {line} --threshold 2 --state s.json") == printed
    run(f"scan {line} --model-start 2026-01-01", fails="at most 336 are simulated")
    run("scan edges.csv --data nodes.csv --demand-error 0.1", fails="needs --search plume")


def test_polygons_find_their_id_column(run, tmp_path):
    squares().rename(columns={"ID": "ZCTA"}).set_crs("EPSG:32119").to_file("areas.shp")
    (tmp_path / "t.csv").write_text("zip,cases,expected\na,9,1\nb,0,1\nc,0,2\nd,9,1\n")
    assert run("scan areas.shp --data t.csv --rook -o o.geojson -o o.png --json")["clusters"][0][
        "nodes"
    ] == ["a", "b", "d"]
    corner = json.loads((tmp_path / "o.geojson").read_text())["features"][0]["geometry"][
        "coordinates"
    ][0][0]
    assert -90 < corner[0] < -80


def test_a_population_is_not_taken_for_an_expected_count(run, tmp_path):
    (tmp_path / "p.csv").write_text("zip,cases,population,x,y\n1,9,5000,0,0\n2,1,9000,1,0\n")
    (tmp_path / "s.csv").write_text("id,1,2,3\n1,1,1,9\n2,1,1,1\n")
    assert run("scan --data p.csv --json")["score"]["name"] == "Kulldorff"
    assert (
        run("scan --data p.csv --series s.csv --persistent 1 --json")["clusters"][0]["expected"]
        == 1
    )


def test_absent_measurements_are_not_zeros(run, tmp_path):
    (tmp_path / "s.csv").write_text(
        "id,date,time,count\nc,2024-05-01,10:00,1\nc,2024-05-01,11:00,1\n"
    )
    line = "scan --data nodes.csv --series s.csv --persistent 2"
    run(f"{line} --score gaussian --std 1", fails="'=a' has no value for 2024-05-01 10:00")
    run(f"{line} --tpr 0.9 --fpr 0.1 --step day", fails="no whole step")


def test_points(run):
    xy = np.random.default_rng(0).random((3000, 2))
    np.savetxt(
        "points.csv",
        np.c_[xy, (xy < 0.3).all(axis=1)],
        delimiter=",",
        header="x,y,count",
        comments="",
    )
    shape = run("scan --data points.csv --sample 300 --net 30 --seed 0 --search rectangles --json")[
        "clusters"
    ][0]["shape"]
    assert shape["upper"] == pytest.approx([0.3, 0.3], abs=0.06)


def test_a_calibrated_monitor_on_a_lattice(run):
    rng = np.random.default_rng(0)
    points = np.r_[np.c_[rng.random((900, 2)), rng.integers(0, 10, 900)], [(0.1, 0.1, 9)] * 60]
    np.savetxt("p.csv", points, "%g", ",", header="x,y,day", comments="")
    line = "monitor --data p.csv --lattice 4 4 --search fss --smoothed 0.2"
    line += " --run-length 5 --state s.json"
    assert "9: score" in (printed := run(line))
    assert "ALARM" in printed
    assert run(line) == printed


def test_series_and_monitor(run, tmp_path):
    counts = gs.simulate.background(["=a", "$b$<", "c", "d"], 80, seed=0)
    counts.iloc[2, -3:] = 0, 50, 50
    long = (
        counts.rename_axis(index="id", columns="date")
        .stack()
        .rename("count")
        .to_frame()
        .assign(rash=1)
    )
    long.to_csv("all.csv")
    long[long.index.get_level_values("date") < counts.columns[-1]].to_csv("past.csv")
    long[long.index.get_level_values("date") == counts.columns[-1]].to_csv("today.csv")
    (tmp_path / "places.csv").write_text("id,x,y\n=a,0,0\n$b$<,1,0\nc,2,1\nd,3,0\n")
    run("scan --data places.csv --series all.csv", fails="--persistent")
    for choice in (
        "--emerging 3",
        "--persistent 3 --score permutation",
        "--persistent 3 --stream count --stream rash --best-streams",
    ):
        cluster = run(f"scan --data places.csv --series all.csv {choice} --json")["clusters"][0]
        assert (cluster["nodes"], cluster["duration"]) == (["c"], 2)
    assert "ALARM" in run(
        "monitor --data places.csv --series past.csv --state s.json -o a.csv -o a.png"
    )
    resumed = run("monitor --data places.csv --series today.csv --state s.json --json")["alerts"]
    assert resumed == run("monitor --data places.csv --series all.csv --json")["alerts"][-1:]
    assert run("monitor --series all.csv --state s.json --json")["alerts"] == resumed
    run(
        "monitor --data places.csv --series all.csv --state s.json --nearest 2",
        fails="another search",
    )


def test_a_monitor_keeps_the_bayesian_model_that_it_began_with(run, tmp_path):
    def days(number):
        rows = (f"{v},2024-01-{day:02},3\n" for day in range(1, number + 1) for v in "cd")
        (tmp_path / "t.csv").write_text("id,date,count\n" + "".join(rows))

    (tmp_path / "e.csv").write_text("source,target\nc,d\n")
    line = "monitor e.csv --data t.csv --search bayesian --baseline 3 --threshold 3 --state s.json"
    days(4)
    run(f"{line} --single --background exact")
    days(5)
    assert "Bayesian(several=False, background='exact')" in run(line)
    run(f"{line} --several", fails="another search")


def test_a_monitor_keeps_its_weeks_and_needs_the_last_total(run, tmp_path):
    def days(first, last, total=False):
        dates = np.datetime64("2024-01-01") + np.arange(first, last)
        rows = (f"{v},{d},{1 + total * n}\n" for n, d in enumerate(dates, first) for v in "cd")
        (tmp_path / "t.csv").write_text("id,date,count\n" + "".join(rows))

    line = "monitor --data t.csv --search subsets --history 2 --persistent 1 --state"
    days(0, 28)
    assert "from 2024-01-15" in run(f"{line} w.json --step week")
    days(0, 36)
    assert "1, from 2024-01-29" in run(f"{line} w.json --step week")
    days(0, 12, True)
    run(f"{line} c.json --cumulative")
    days(12, 14, True)
    run(f"{line} c.json --cumulative", fails="those of 2024-01-12")


def test_the_benchmark_command(tmp_path, capsys):
    main(["benchmark", "--nodes", "12", "--graphs", "2", "-o", str(tmp_path / "study.png")])
    assert "shortfall" in capsys.readouterr().out
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_overwrites_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "graphscan-demo.png").write_text("mine")
    main(["demo"])
    assert "21.0509" in capsys.readouterr().out
    assert (tmp_path / "graphscan-demo.png").read_text() == "mine"
    assert (tmp_path / "graphscan-demo-2.png").exists()
