"""Job files, and the two helps."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from graphscan.cli import main
from graphscan.cli.commands import commands

DAYS = "".join(f"{v},2024-01-{d:02},{(d * ord(v)) % 4}\n" for v in "abc" for d in range(1, 15))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for folder in "jobs", "elsewhere":
        Path(folder).mkdir()
    Path("e.csv").write_text("source,target\na,b\nb,c\n")
    Path("n.csv").write_text("id,count,baseline,x,y\na,9,2,0,0\nb,7,2,1,0\nc,1,2,1,1\n")
    Path("d.csv").write_text(f"id,date,count\n{DAYS}")

    def run(line):
        try:
            main(line.split())
        except SystemExit:
            return capsys.readouterr().err
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    "line",
    [
        "scan e.csv --data n.csv --ends 1 2 --planar --nearest 2 --replicates 19 --seed 3 --json",
        "scan --data n.csv --search ellipses --ratio 2 --turns 3 --ratio 3 --turns 4 --no-progress",
        "scan e.csv --data d.csv --date date --persistent 2 --history 5 -o a.csv -o a.json",
        "monitor e.csv --data d.csv --history 4 --threshold 1 --json",
    ],
)
def test_a_saved_job_gives_the_same_from_any_folder(run, monkeypatch, line):
    first = run(f"{line} --save-job jobs/j.toml")
    assert "score" in first
    assert tomllib.loads(Path("jobs/j.toml").read_text())["data"].startswith("../")
    monkeypatch.chdir("elsewhere")
    assert run("run ../jobs/j.toml") == first
    assert not list(Path().iterdir())


def test_flags_replace_a_jobs_settings_and_their_rivals(run):
    run("scan e.csv --data n.csv --nearest 2 -o a.csv --save-job j.toml")
    Path("a.csv").unlink()
    search = json.loads(run("run j.toml --hops 1 --json -o b.csv --save-job j.toml"))["search"]
    assert search["within"] == {"name": "Hops", "r": 1, "weight": None}
    assert (Path("a.csv").exists(), Path("b.csv").exists()) == (False, True)
    assert tomllib.loads(Path("j.toml").read_text()).keys() >= {"hops", "json", "data"}


def test_a_monitors_job_goes_on_from_its_state(run):
    assert "Steps scanned" in run(
        "monitor e.csv --data d.csv --history 4 --state s.json --save-job j.toml"
    )
    assert "Steps scanned" in run("run j.toml")


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("replicate = 99", "has no 'replicate'; did you mean 'replicates'?"),
        ("Max_Clusters = 2", "did you mean 'max-clusters'?"),
        ("state = 's.json'", "scan has no 'state'"),
        ("nearest = 2.5", "nearest = 2.5: '2.5' is not a valid integer"),
        ("nearest = [2, 3]", "it must be a value"),
        ("nearest = true", "it must be a value"),
        ("json = 'no'", "it must be true or false"),
        ("ends = 1", "a list of two"),
        ("lonlat = true\nplanar = true", "with its opposite"),
        ("score = kulldorff", "text needs quotes"),
        ("title = 'Flu'", "--title needs a report"),
    ],
)
def test_a_bad_job_is_refused_with_its_cause(run, lines, said):
    Path("j.toml").write_text(f"command = 'scan'\ndata = 'n.csv'\n{lines}\n")
    assert said in run("run j.toml")


def test_no_job_is_written_for_a_failure_or_over_an_input(run):
    assert "must end in one of .toml" in run("scan --data n.csv --save-job n.csv")
    assert "needs --hops" in run("scan --data n.csv --weight w --save-job j.toml")
    assert not Path("j.toml").exists()
    Path("j.toml").write_text("data = 'n.csv'")
    assert 'command = "scan"' in run("run j.toml")


@pytest.mark.parametrize("name", ["scan", "monitor"])
def test_the_short_help_fits_one_screen_and_the_full_one_has_all(run, name):
    short, full = run(f"{name} -h"), run(f"{name} --help")
    assert len(short.splitlines()) <= 23
    assert max(map(len, short.splitlines())) <= 80
    assert short.index("Examples") < short.index("--id")
    assert len(re.findall("(?m)^  -", short)) == 12
    assert all(each.opts[0] in full for each in commands.commands[name].params[1:])
