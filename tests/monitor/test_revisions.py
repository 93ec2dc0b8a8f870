"""Revised data: whatever the order of files and failures, the end is that of one clean replay."""

import json
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphscan as gs
from graphscan.cli import main
from graphscan.monitor import judging, state

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DAYS, PLACES = pd.date_range("2024-03-01", periods=36), list("ABCD")
PATH = nx.path_graph(PLACES)
MONITORS = {
    "learned": lambda: gs.Monitor(PATH, gs.Baseline(history=5), false_alarm_rate=0.2),
    "adaptive": lambda: gs.Monitor.adaptive(PATH),
    "smoothed": lambda: gs.Monitor(PATH, 4, time=gs.Smoothed(), threshold=1),
    "permutation": lambda: gs.Monitor(PATH, score=gs.Permutation(), threshold=2),
}


def truth(rng):
    counts = pd.DataFrame(rng.poisson(4, (4, len(DAYS))), PLACES, DAYS)
    counts.iloc[1, 20:22] += 25
    return counts


def files(final, rng):
    """Parts of the series, at first with mistakes, which later files correct cell by cell."""
    first, end = int(rng.integers(6)), 15
    wrong = final + 9 * (rng.random(final.shape) < 0.04)
    yield wrong.iloc[:, first:end]
    while end < len(DAYS):
        begin, end = end - int(rng.integers(4)), end + int(rng.integers(1, 7))
        yield wrong.iloc[:, begin:end]
    yield final.iloc[:, : first + 1]
    for days in np.array_split(rng.permutation(len(DAYS)), 2):
        yield final.where((wrong != final) & np.isin(np.arange(len(DAYS)), days))


def killed(*args, **named):
    raise KeyboardInterrupt


def dying_after(calls, function):
    left = iter(range(calls))
    return lambda *args: (killed if next(left, None) is None else function)(*args)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", MONITORS)
def test_any_sequence_ends_as_one_replay(kind, seed, tmp_path, monkeypatch):
    rng, monitor, clean = np.random.default_rng(seed), MONITORS[kind](), MONITORS[kind]()
    for part in files(final := truth(rng), rng):
        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            patch.setattr(
                judging.Judge, "result", dying_after(rng.integers(4), judging.Judge.result)
            )
            monitor.replay(part)
        monitor.save(tmp_path / "s.json")
        monitor = gs.Monitor.load(tmp_path / "s.json")
        monitor.replay(part.sample(frac=1, random_state=seed))
        assert monitor.replay(part) == []
    assert monitor.alerts == clean.replay(final)
    assert [a.signals for a in monitor.alerts] == [a.signals for a in clean.alerts]


@pytest.fixture
def job(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("e.csv").write_text("source,target\nA,B\nB,C\nC,D\n")

    def job(table, flags="", cases=False):
        rows = table.stack().dropna().astype(int).rename_axis(["id", "date"]).rename("count")
        rows = rows.reset_index().sample(frac=1, random_state=table.size)
        rows = rows.loc[rows.index.repeat(rows.pop("count"))] if cases else rows
        rows.to_csv("d.csv", index=False)
        first = "" if Path("s.json").exists() else "e.csv --history 5 --threshold 8"
        capsys.readouterr()
        main(f"monitor {first} --data d.csv --state s.json --json {flags}".split())
        return json.loads(capsys.readouterr().out)

    return job


def scores(alerts):
    return [(a.date, pytest.approx(a.score), a.alarm) for a in alerts]


@pytest.mark.parametrize("seed", range(4))
def test_jobs_that_die_lose_no_alarm_and_no_data(job, seed, monkeypatch):
    rng, told = np.random.default_rng(seed), set()
    targets = ["graphscan.monitor.state.write", "graphscan.cli.alerts.record"]
    for part in files(final := truth(rng), rng):
        if part.isna().all(axis=None):
            continue
        with monkeypatch.context() as patch, suppress(SystemExit):
            patch.setattr(rng.choice(targets).item(), killed)
            job(part)
        printed = job(part)
        assert job(part)["alerts"] == printed["alerts"]
        told |= {each["date"] for each in printed["alerts"] if each["alarm"]}
    clean = gs.Monitor(PATH, gs.Baseline(history=5), threshold=8).replay(final)
    assert scores(gs.Monitor.load("s.json").alerts) == scores(clean)
    assert told >= {f"{each.date:%Y-%m-%d}" for each in clean if each.alarm} != set()


def flat(days, level=3):
    return pd.DataFrame(level, PLACES, DAYS[days])


def test_an_unwritten_alarm_comes_with_the_next_days(job, monkeypatch):
    job(flat(np.s_[:12]))
    with monkeypatch.context() as patch:
        patch.setattr("click.echo", lambda *_, err=False: err or killed())
        with pytest.raises(SystemExit):
            job(flat(np.s_[12:13], 30))
    assert [each["date"] for each in job(flat(np.s_[13:14]))["alerts"]] == [
        "2024-03-13",
        "2024-03-14",
    ]


def test_a_late_outbreak_is_revised_and_sets_the_status(job):
    job(flat(np.s_[:20]), "--alarm-status 3")
    with pytest.raises(SystemExit, match="3"):
        job(late := flat(np.s_[12:13], 30).loc[["B"]], "--alarm-status 3 -o r.html")
    first = job(late)["alerts"][0]
    assert (first["date"], first["alarm"], first["revised"]) == ("2024-03-13", True, True)
    assert "raises an alarm for 2024-03-13" in Path("r.html").read_text()
    assert not job(flat(np.s_[12:13]))["alerts"][0]["alarm"]


def test_a_list_of_cases_stands_for_its_range_which_a_stray_does_not_widen(job):
    job(flat(np.s_[:20]), cases=True)
    export = flat(np.s_[:21]) * (np.arange(21) >= 14)
    export.iloc[0, 2], export.iloc[3, 15] = 1, 0
    assert "Up to 2024-03-14" in " ".join(job(export, cases=True)["notes"])
    totals = [each.sum() for each in gs.Monitor.load("s.json")._history.counts]
    assert totals == [12] * 15 + [9] + [12] * 5


def test_a_job_run_twice_writes_the_same(job):
    job(flat(np.s_[:12]))
    today = flat(np.s_[14:15], 30)
    runs = [(job(today, "-o r.html"), Path("r.html").read_bytes()) for _ in range(2)]
    assert runs[0] == runs[1]
    assert runs[1][0]["alerts"][-1]["alarm"]


def test_places_may_come_in_any_order(job):
    places = ["A,0,0\n", "B,0,1\n", "C,1,0\n", "D,1,1\n"]  # whose triangles tie
    for order, days, level in ((1, np.s_[:12], 3), (-1, np.s_[12:13], [[3], [30], [3], [3]])):
        Path("p.csv").write_text("".join(["id,x,y\n", *places[::order]]))
        flat(days, level).to_csv("w.csv", index_label="id")
        main(["monitor", "--data", "p.csv", "--series", "w.csv", "--adaptive", "--state", "s.json"])
    assert gs.Monitor.load("s.json").alerts[-1].result.best.nodes == {"B"}


def test_empty_days_are_said_until_they_come(job):
    job(flat(np.s_[:12]))
    job(flat(np.s_[14:15]))
    assert "zero cases: 2024-03-13, 2024-03-14" in " ".join(job(flat(np.s_[15:16]))["notes"])
    assert "zero cases" not in " ".join(job(flat(np.s_[12:14]))["notes"])


def test_a_file_far_ahead_is_refused_and_changes_nothing(job):
    job(flat(np.s_[:12]))
    before, ahead = (
        Path("s.json").read_bytes(),
        pd.DataFrame(3, PLACES, [pd.Timestamp("2024-11-03")]),
    )
    with pytest.raises(SystemExit, match="1"):
        job(ahead)
    assert Path("s.json").read_bytes() == before
    assert job(ahead, "--stray-dates keep")["alerts"][-1]["date"] == "2024-11-03"


def test_dates_out_of_step_are_refused_and_one_weeks_ahead_is_held_back(job):
    job(flat(np.s_[:12]))
    with pytest.raises(SystemExit, match="1"):
        job(flat(np.s_[12:13]).shift(8, "h", axis=1))
    today = flat([12, 30]).astype(float)
    today.iloc[1:, 1] = np.nan
    assert [each["date"] for each in job(today)["alerts"]] == ["2024-03-13"]


@pytest.mark.parametrize("again", ["", "e.csv", "--adaptive"])
def test_the_way_of_reading_is_remembered(job, again):
    totals = flat(np.s_[:13]).cumsum(axis=1)
    for part, flags in (
        (totals.iloc[:, :12], "e.csv --adaptive --cumulative"),
        (totals.iloc[:, 11:], again),
    ):
        part.to_csv("w.csv", index_label="id")
        main(f"monitor --data w.csv --state s.json {flags}".split())
    assert np.unique(gs.Monitor.load("s.json")._history.counts).tolist() == [3]


def test_a_second_job_is_refused(job, monkeypatch, capsys):
    job(flat(np.s_[:12]))
    hold = "from graphscan.monitor import state\nwith state.locked('s.json'): input('held\\n')"
    monkeypatch.setattr(state, "_PATIENCE", 0.1)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(SystemExit):
            job(flat(np.s_[12:13]))
        other.kill()
    assert "in use by another job" in capsys.readouterr().err
    assert job(flat(np.s_[12:13]))["alerts"]


def test_a_save_does_not_undo_anothers(tmp_path):
    MONITORS["learned"]().save(path := tmp_path / "s.json")
    one, other = gs.Monitor.load(path), gs.Monitor.load(path)
    one.update([1, 2, 3, 4])
    one.save(path)
    with pytest.raises(gs.InputError, match="another job"):
        other.save(path)


@pytest.mark.parametrize("kind", ["learned", "adaptive"])
def test_delay_is_learned(kind):
    monitor, shares = MONITORS[kind](), [0.25, 0.5, 0.75]
    for today in range(10, 25):
        counts = flat(np.s_[:today], 40)
        counts.iloc[:, -3:] = np.tile([30, 20, 10], (4, 1))
        monitor.replay(counts)
    assert "25%, 50%, 75% should have come in" in monitor.to_html()
    counts = flat(np.s_[:25], 40)
    counts.iloc[:, -3:] = np.outer([40, 120, 40, 40], shares[::-1]).astype(int)
    best = monitor.replay(counts)[-1].result.best
    assert (best.nodes, best.count, best.expected) == ({"B"}, 180, pytest.approx(60, rel=0.2))
