"""Advice works: each refusal names an option, and with that option the command succeeds."""

import json
import shlex

import pytest

from graphscan.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EDGES = {"e.csv": "source,target\na,b\nb,c\n"}
PLAIN, TIMED = "e.csv --data t.csv --baseline 2", "e.csv --data t.csv --baseline 2 --persistent 1"
SENSORS = "e.csv --data t.csv --tpr 0.9 --fpr 0.1 --persistent 1"
GEO = {"s.geo": "a 0 1000\nb 0 2000\nc 0 3000\n"}


def square(x, **properties):
    ring = [[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]
    shape = {"type": "Polygon", "coordinates": [ring]} if x >= 0 else None
    return {"type": "Feature", "properties": properties, "geometry": shape}


def geojson(*features):
    return {"m.geojson": json.dumps({"type": "FeatureCollection", "features": features})}


def over(header, *times):
    rows = (f"{v},{t},{9 if (v, t) == ('a', times[-1]) else 1}\n" for t in times for v in "abc")
    return f"id,{header},count\n" + "".join(rows)


# The table, the command, the option as the message has it and as it is given, and other files
CASES = [
    ("id,count\na,9\nb,\nc,1\n", PLAIN, "--allow-missing", "", {}),
    ("id,count\na,9\nb,<5\nc,1\n", PLAIN, "--allow-missing", "", {}),
    ("id,count\na,9\nb,1\n", PLAIN, "--allow-missing", "", {}),
    ("id,count\na,9\nb,1\nc,1\n,4\n", PLAIN, "--allow-missing", "", {}),
    ("id,count\na,9\nb,-\nc,1\n", PLAIN, "--blank zero", "", {}),
    ("id,count\na,9\nb,-1\nc,1\n", PLAIN, "--negative zero", "", {}),
    ("id,n\na,9\nb,1\nc,1\n", PLAIN, "--count", "n", {}),
    ("id;count\na;9.000\nb;1\nc;1\n", PLAIN, "--decimal", ".", {}),
    ("place,count,x,y\na,9,1,1\nb,1,1,2\n", "--data t.csv --baseline 2", "--id", "place", {}),
    (
        "id,sex,count,population\na,f,5,9\na,m,4,9\nb,f,0,9\nb,m,1,9\nc,f,1,9\nc,m,0,9\n",
        "e.csv --data t.csv",
        "--stratum sex",
        "",
        {},
    ),
    ("id,count\na,9\nb,1\nc,1\n", PLAIN, "--ends", "p q", {"e.csv": "p,q,r\na,b,c\nb,c,a\n"}),
    ("id,count\na,9\nb,1\nc,1\n", PLAIN, "--ends", "2 3", {"e.csv": "c a b c\nb b c a\n"}),
    (over("date", "01/02/2024", "02/02/2024"), TIMED, "--day-first", "", {}),
    (over("yy,week", "2019,52", "2020,1"), TIMED, "--date", "yy week", {}),
    (over("period", "2019,52", "2020,1").replace("period", "p,q"), TIMED, "--date", "p,q", {}),
    (
        over("date", *(f"2024-01-{d:02}" for d in (1, 8, 15, 22))),
        f"{TIMED} --step month",
        "--step 4weeks",
        "",
        {},
    ),
    (over("date", "2024-01-01", "2024-01-02"), PLAIN, "--persistent", "1", {}),
    (
        over("date", "2024-01-01", "2024-01-02").replace("count", "sick"),
        TIMED,
        "--count",
        "sick",
        {},
    ),
    (
        "id,date,room\na,1,7\na,2,8\nb,1,9\nc,2,3\n",
        TIMED.replace("2", "0.1"),
        "--line-list",
        "",
        {"e.csv": "source,target\na,b\nc,z\n"},
    ),
    ("time,P_a,P_b,Q_a\n1,0,0,5\n2,1,0,5\n", SENSORS, "--prefix P_", "", {}),
    (
        "time,a,b\n2024-01-01 10:07,0,0\n2024-01-01 10:31,0,0\n2024-01-01 11:50:10,1,0\n",
        SENSORS,
        "--step hour",
        "",
        {},
    ),
    ("time,a,c\n1,2,2\n2,9,2\n", f"{TIMED} --score gaussian --std 1", "--allow-missing", "", {}),
    (
        "id,count\na,9\nb,1\n",
        "m.geojson --data t.csv --baseline 2",
        "--graph-id",
        "p",
        geojson(square(0, p="a", q="b"), square(1, p="b", q="a")),
    ),
    (
        "id,count\na,9\nb,1\nz,5\n",
        "m.geojson --data t.csv --baseline 2",
        "--allow-missing",
        "",
        geojson(square(0, id="a"), square(1, id="b"), square(-1, id="z")),
    ),
    (
        "pipe,count\na,9\nb,1\n",
        "n.inp --data t.csv --baseline 2",
        "--segments",
        "",
        {"n.inp": "[JUNCTIONS]\nJ1\nJ2\nJ3\n[PIPES]\na J1 J2 5\nb J2 J3 5\n"},
    ),
    ("", "s.cas", "--score normal", "", GEO | {"s.cas": "a 1 9.5\nb 1 1.2\nc 1 1.1\n"}),
    ("", "s.cas --persistent 1", "--step generic", "", GEO | {"s.cas": "a 9 2\nb 5 1\nc 5 1\n"}),
]


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def refusal(files, command):
        for name, content in files.items():
            (tmp_path / name).write_text(content)
        with pytest.raises(SystemExit):
            main(["scan", *shlex.split(command)])
        return capsys.readouterr().err

    return refusal


def best(command, capsys):
    main(["scan", *shlex.split(command), "--json"])
    return json.loads(capsys.readouterr().out)["clusters"][0]["nodes"]


@pytest.mark.parametrize(("table", "command", "option", "value", "files"), CASES)
def test_following_the_advice(refusal, capsys, table, command, option, value, files):
    assert option in refusal(EDGES | {"t.csv": table} | files, command)
    assert "a" in best(f"{command} {option} {value}", capsys)


def test_counts_on_edges(refusal, capsys, tmp_path):
    streets = "from,to,cases,expected\n1,2,0,2\n2,3,9,2\n3,4,8,2\n"
    assert "--segments" in refusal({"s.csv": streets}, "s.csv")
    assert best("s.csv --segments", capsys) == [["2", "3"], ["3", "4"]]
    (tmp_path / "g.sif").write_text("2 x 1 3\n4 x 3\n")
    assert best("g.sif --data s.csv --segments", capsys) == ["2 3", "3 4"]
