"""No option is dropped, and messages name only options that exist."""

import ast
import re
import shlex
from pathlib import Path

import click
import networkx as nx
import pytest

import graphscan as gs
from graphscan.cli import main
from graphscan.cli.commands import commands

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DAYS = "".join(f"{v},2024-01-{d:02},{d % 3}\n" for v in "abc" for d in range(1, 15))
FILES = {
    "e.csv": "source,target\na,b\nb,c\n",
    "n.csv": "id,count,baseline,x,y\na,9,2,0,0\nb,1,2,1,0\nc,1,2,1,1\n",
    "d.csv": f"id,date,count\n{DAYS}",
    "s.cas": "a 9\nb 1\n",
    "s.pop": "a 2000 50\nb 2000 50\n",
    "s.geo": "a 0 1000\nb 0 2000\n",
    "s.prm": "CaseFile=s.cas\nCoordinatesFile=s.geo\nPopulationFile=s.pop\nCoordinatesType=0\n"
    "PrecisionCaseTimes=0\n",
    "g.gml": 'graph [ node [ id 0 label "a" count 9 baseline 2 x 0 y 0 ] ]',
}
COMMANDS = [
    "scan e.csv --data n.csv",
    "scan --data n.csv --search circles --score kulldorff",
    "scan --data d.csv --search subsets --persistent 2 --score permutation",
    "scan --data n.csv --lattice 2 2 --search rectangles",
    "scan --data n.csv --sample 9 --seed 1",
    "scan g.gml --search bayesian",
    "scan s.cas",
    "scan s.prm",
    "monitor e.csv --data d.csv",
    "monitor e.csv --data d.csv --threshold 3 --score permutation",
]
# What these do happens after the call, and other tests see it.
AFTERWARDS = {"output", "clusters", "as_json", "scheduler", "state", "run_length", "save_job"}
AFTERWARDS |= {"alarm_status"}
# These values are also what the command would take without them.
USUAL = {"poisson", "connected", "high", "auto", "all_mean", "BATS", "alldisks", "disks", "satscan"}
USUAL |= {"--several", "learned"}


class CalledError(Exception):
    pass


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """What a command asks of the library, up to the scan itself; None if it is refused."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    made = []

    def watch(module, name, last=False):
        def watched(*args, **named):
            shown = [nx.to_dict_of_lists(a) if isinstance(a, nx.Graph) else a for a in args]
            graph = named.get("G", nx.Graph())
            others = {key: value for key, value in named.items() if key != "G"}
            made.append(repr([name, shown, others, graph.graph.get("coordinates"), graph.edges]))
            if last:
                raise CalledError
            return real(*args, **named)

        real = getattr(module, name)
        monkeypatch.setattr(module, name, watched)

    for name in "read_tables", "read_satscan", "read_prm":
        watch(gs.io, name)
    for name in "lattice", "sample_points", "knn", "radius":
        watch(gs.graphs, name)
    watch(gs, "scan", last=True)
    watch(gs.Monitor, "__init__")
    watch(gs.Monitor, "replay", last=True)
    for name in "tables.points.read_points", "networks.formats.read_graph":
        module, _, name = f"graphscan.io.{name}".rpartition(".")
        watch(__import__(module, fromlist=[name]), name)

    def calls(words):
        made.clear()
        try:
            main(words)
        except CalledError:
            return [re.sub("0x[0-9a-f]+", "", each) for each in made]
        except SystemExit:
            return None

    return calls


def value_for(param):
    if param.is_flag:
        return []
    if isinstance(param.type, click.Choice):
        return [next(each for each in reversed(param.type.choices) if each not in USUAL)]
    known = {"encoding": "cp1252", "step": "week", "sheet": "one", "trend": "fit"}
    word = "0.3" if param.type is click.FLOAT else "n.csv" if param.type.name == "file" else "5"
    return [known.get(param.name, word)] * param.nargs


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_changes_the_call_or_is_refused(calls, command):
    words = command.split()
    plain = calls(words)
    assert plain
    for param in commands.commands[words[0]].params:
        if isinstance(param, click.Option) and param.expose_value and param.name not in AFTERWARDS:
            for flag in {param.opts[0], *param.secondary_opts} - {*words, *USUAL}:
                assert calls([*words, flag, *value_for(param)]) != plain, flag


def test_every_flag_in_a_message_exists():
    params = (
        each for command in (commands, *commands.commands.values()) for each in command.params
    )
    flags = {flag for each in params for flag in (*each.opts, *each.secondary_opts)}
    for path in Path(gs.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                named = set(re.findall(r"(?<![-\w])--[a-z][-a-z]*", node.value))
                assert named <= flags | {"--help"}, path


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("scan g.gml --day-first", "--day-first needs --data"),
        ("scan g.gml --month-first", "--month-first needs --data"),
        ("scan s.prm --estimate all_mean", "--estimate does not go with a .prm"),
        ("scan g.gml --prune 3", "--prune does not go with --search connected"),
        ("scan g.gml --title Flu", "--title needs a report"),
        ("scan e.csv --data d.csv --persistent 1 --half-life 3", "--half-life needs an ewma"),
        ("scan e.csv --data d.csv --persistent 1 --score permutation --period 7", "use --cycle"),
        (
            "monitor e.csv --data d.csv --threshold 2 --alarm-every 9",
            "--threshold and --run-length",
        ),
    ],
)
def test_a_refusal_names_the_flag_as_it_is_typed(calls, capsys, command, said):
    assert calls(command.split()) is None
    assert said in capsys.readouterr().err


def test_a_reports_command_repeats_a_sample(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = (f"{k * 37 % 101},{k * 53 % 97},{int(k % 5 == 0)}\n" for k in range(900))
    Path("p.csv").write_text("x,y,count\n" + "".join(rows))
    main(shlex.split("scan --data p.csv --sample 50 --net 9 -o r.html"))
    first = capsys.readouterr().out
    (command,) = re.findall('id="command">(.*)</pre>', Path("r.html").read_text("utf-8"))
    main(shlex.split(re.sub("<[^>]*>", "", command))[1:])
    assert capsys.readouterr().out == first


@pytest.mark.parametrize(
    ("flags", "stored"),
    [
        ("--score permutation", {"score": gs.Permutation(), "baseline": gs.Baseline(history=9)}),
        ("", {"baseline": gs.Baseline(half_life=3)}),
        ("--threshold 3", {"threshold": 3, "memory": 50}),
    ],
)
def test_a_state_with_a_setting_that_is_now_refused_goes_on_without_it(calls, flags, stored):
    gs.Monitor(gs.io.read_tables("d.csv", "e.csv"), **stored).save("state.json")
    assert calls(f"monitor e.csv --data d.csv --state state.json {flags}".split())
