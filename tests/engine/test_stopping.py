"""Time limits, Ctrl-C, progress, and odd processes. Nothing here asserts a speed."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import networkx as nx
import pytest
from cases import grid, noise

import graphscan as gs
from graphscan.searches.bayesian import prior

HARD = grid(90)


def score_of(G, **options):
    return gs.scan(G, *noise(G, 0), **options).best.score


@pytest.fixture(autouse=True)
def compiled():
    score_of(grid(4))


@pytest.mark.parametrize("limit", [0, 0.4])
@pytest.mark.parametrize(
    "search", [gs.Connected(), gs.Connected(engine="routes"), gs.Connected(penalty=0.1)], ids=repr
)
def test_a_time_limit_gives_the_best_so_far(limit, search):
    with pytest.warns(RuntimeWarning, match="time limit"):
        result = gs.scan(HARD, *noise(HARD, 0), search=search, time_limit=limit, replicates=9)
    best, levels = result.best, gs.scan(HARD, *noise(HARD, 0), search=gs.UpperLevelSet()).best
    assert not best.optimal
    assert not result.optimal
    assert nx.is_connected(HARD.subgraph(best.nodes))
    assert best.score >= levels.score - search.penalty * len(levels.nodes) - 1e-9
    assert best.score < best.upper_bound <= score_of(HARD, search=gs.Subsets()) + 1e-9
    assert (best.p_value, result.undecided) == (None, 9)
    assert "cut short" in str(result)


@pytest.mark.filterwarnings("ignore:the time limit")
@pytest.mark.parametrize("limit", [0, 0.003, 0.01, 0.03])
def test_bounds_hold_wherever_the_search_stops(monkeypatch, limit):
    monkeypatch.setattr("graphscan.solvers.watch._POLL", 0.001)
    G = grid(24)
    best, optimum = gs.scan(G, *noise(G, 0), time_limit=limit).best, score_of(G)
    assert best.score - 1e-8 <= optimum <= best.upper_bound + 1e-8
    assert not best.optimal or best.score == pytest.approx(optimum)


def test_a_limit_that_is_not_reached_changes_nothing():
    assert score_of(grid(8), time_limit=600) == score_of(grid(8))


@pytest.mark.parametrize(
    ("G", "options"), [(HARD, {}), (grid(12), {"replicates": 10**7, "n_jobs": 2})]
)
def test_ctrl_c_keeps_the_best_so_far(G, options):
    floor, _ = score_of(G, search=gs.UpperLevelSet()), score_of(grid(12))  # loads the kernels
    threading.Timer(1.0, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        gs.scan(G, *noise(G, 0), **options)
    assert caught.value.result.best.score >= floor
    assert "rank" in str(caught.value)


def test_ctrl_c_keeps_a_bayesian_estimate():
    G, search = grid(12), gs.Bayesian()
    gs.scan(G, *noise(G, 0), search=search, seed=0)
    threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(gs.Interrupted) as caught:
        gs.scan(G, *noise(G, 0), search=search, seed=0, replicates=10**6)
    assert caught.value.result.best.probability
    assert caught.value.result.undecided


def test_ctrl_c_waits_for_an_estimate_that_is_slow_to_hand_in(monkeypatch):
    G, search, likeliest = grid(6), gs.Bayesian(), prior.likeliest_connected
    gs.scan(G, *noise(G, 0), search=search, seed=0)

    def slowly(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(2)
        return likeliest(*arguments)

    monkeypatch.setattr(prior, "likeliest_connected", slowly)
    with pytest.raises(gs.Interrupted) as caught:
        gs.scan(G, *noise(G, 0), search=search, seed=0)
    assert caught.value.result.best.probability
    assert "rough" in str(caught.value.result)


def test_progress_goes_to_standard_error_only_when_wanted(capsys):
    score_of(grid(5), replicates=99)
    assert capsys.readouterr() == ("", "")
    with pytest.warns(RuntimeWarning):
        score_of(grid(60), replicates=99, progress=True, time_limit=2.5)
    out, err = capsys.readouterr()
    assert out == ""
    assert "replicates" in err
    assert "bound" in err


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_scan():
    expected = score_of(grid(30), replicates=3, n_jobs=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(score_of, (grid(30),)).get(120) == expected


def test_no_writable_cache_or_home(tmp_path):
    """Files stand where the cache folders would go, which stops even the superuser."""
    shutil.copytree(
        Path(gs.__file__).parent,
        tmp_path / "graphscan",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    blocked = tmp_path / "graphscan" / "solvers" / "__pycache__"
    blocked.touch()
    code = (
        "import graphscan as gs, networkx as nx; assert gs.solvers.jit.CACHE is None;"
        "print(gs.scan(nx.path_graph(3), [0, 9, 0], 1, search=gs.Subsets()).best.nodes)"
    )
    env = {"HOME": str(blocked), "PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=env,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.stdout == "frozenset({1})\n", done.stderr
