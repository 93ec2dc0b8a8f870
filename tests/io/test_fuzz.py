"""Damaged files: the only exception that escapes a reader is InputError."""

import contextlib
import json
import os
import random
import re
from pathlib import Path

import pytest
from samples import GAL, INP, STP

import graphscan as gs

ROUNDS = int(os.environ.get("GRAPHSCAN_FUZZ", "150"))
FILES = {
    "nodes.csv": 'id,count,baseline,lon,lat,name\n01,3,"1,000.5",0,0,x\nb,1,2,1,0,y\nc,0,4,0,2,z\n',
    "edges.csv": "source;target;length\n1;b;1,5\nb;c;2\n",
    "long.csv": "id,date,count,baseline\nb,2024-01-30 01:00,1,2\n"
    "c,2024-01-30 02:00+00:00,2,2\n01,2024-01-30 01:00,0,2\n",
    "cases.csv": "id,date,x,y\nb,30/01/2024,0,0\nc,1 Feb 2024,1,1\nb,2024-W05,0,0\n",
    "wide.csv": "id,1990,1991\nb,1,2\nc,3,4\n",
    "turned.csv": "hour,b,c\n1,0,1\n2,1,\n",
    "a.inp": INP,
    "a.stp": STP,
    "a.gal": GAL,
    "a.gml": 'graph [ node [ id 0 label "a" x 1 y 2 ] node [ id 1 label "b" ] '
    "edge [ source 0 target 1 ] ]",
    "a.sif": "a pp b c\nd\n",
    "a.gwt": "0 3 m id\na b 1.5\nb c 2\n",
    "a.net": '*Vertices 2\n1 "a" 0.1 0.2\n2 "b"\n*Edges\n1 2 1\n',
    "a.mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 1\n",
    "weeks.csv": "id,year,week,age,cases,population\nb,2020,53,x,1,9\nb,2021,1,x,3,9\n"
    "b,2021,2,x,3,9\nc,2021,1,y,NA,5\nc,2021,2,y,4,5\n",
    "tags.csv": "date,time,P_b,P_c\n2024-01-30,10:00,1,2\n2024-01-30,10:30,1,\n"
    "2024-01-30,11:00,2,2\n",
    "s.geo": "a 10 20\nb 11 21\nc 12 20\n",
    "s.pop": "a 2001/1 100 x\nb 2001/6 100 y\nc 2003/1 50 x\n",
    "s.cas": "a 6 2001/1/5 x\nb 3 2002/3/1 y\n",
    "m.json": json.dumps(
        json.loads((Path(__file__).parents[1] / "saved" / "monitor-1.json").read_text())
    ),
}
READERS = {
    "nodes.csv": lambda: gs.io.read_tables("nodes.csv"),
    "edges.csv": lambda: gs.io.read_tables("nodes.csv", "edges.csv"),
    "long.csv": lambda: gs.io.read_tables("nodes.csv", series="long.csv"),
    "cases.csv": lambda: gs.io.read_tables("cases.csv"),
    "wide.csv": lambda: gs.io.read_tables("wide.csv"),
    "weeks.csv": lambda: gs.io.read_tables("weeks.csv", strata="age", cumulative=True),
    "tags.csv": lambda: gs.io.read_tables("tags.csv", "edges.csv", partial=True, step="hour"),
    "turned.csv": lambda: gs.io.read_tables("turned.csv", partial=True),
    **{name: lambda name=name: gs.io.read_graph(name) for name in FILES if name.startswith("a.")},
    **dict.fromkeys(("s.geo", "s.pop", "s.cas"), lambda: gs.io.read_satscan("s.cas", step="month")),
    "m.json": lambda: gs.Monitor.load("m.json"),
}
PIECES = [
    "",
    "",
    "\n",
    ",",
    ";",
    '"',
    " ",
    "\t",
    "\0",
    "-1",
    "0",
    "1e999",
    "nan",
    "9" * 30,
    "²",
    "é",
    "[",
    "null",
    "[]",
    "id",
    "date",
    "x",
    "0000",
    "13/13/13",
    "1.000",
]


def damaged(text, rng):
    words = re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(words))
        words[at : at + rng.choice([0, 1, 1, 4])] = [
            rng.choice(PIECES if rng.random() < 0.7 else words)
        ]
    data = "".join(words).encode(rng.choice(["utf-8"] * 8 + ["utf-16", "latin-1"]), "replace")
    return data[: rng.randrange(len(data) + 1)] if rng.random() < 0.15 else data


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FILES)
def test_only_input_errors_escape(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    for each, text in FILES.items():
        Path(each).write_text(text, "utf-8")
    assert READERS[name]() is not None
    rng = random.Random(name)
    for _ in range(ROUNDS):
        Path(name).write_bytes(damaged(FILES[name], rng))

        with contextlib.suppress(gs.InputError):
            READERS[name]()
