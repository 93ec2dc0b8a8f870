"""What a long scan says, and what happens where Numba or joblib lack an unofficial part."""

import subprocess
import sys

import joblib
import networkx as nx
import pytest
from cases import grid, noise

import graphscan as gs
from graphscan.cli import main
from graphscan.engine import progress
from graphscan.solvers import jit, warming, watch


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "_LONG", 0.0)
    monkeypatch.setattr(watch, "_POLL", 0.001)


def said(capsys, **options):
    G = grid(28)
    gs.scan(G, *noise(G, 0), **options)
    return capsys.readouterr().err


def test_a_long_search_speaks_once(impatient, capsys):
    text = said(capsys, replicates=3)
    assert text.count("graphscan: ") == 1
    assert "time_limit" in text


@pytest.mark.parametrize("options", [{"time_limit": 300}, {"progress": False}], ids=str)
def test_it_is_silent_with_a_limit_or_when_told_to_be(impatient, capsys, options):
    assert said(capsys, **options) == ""


@pytest.mark.parametrize(("total", "words"), [(None, "a gap of 5%"), (99, "7 of 99 replicates")])
def test_it_says_where_it_stands(impatient, capsys, total, words):
    clock = watch.Watch()
    with progress.showing(clock, None, "", total, advise=True) as bar:
        clock.status, clock.advised = (20.0, 21.0), False
        bar.advance(7)
    assert words in capsys.readouterr().err


def test_scans_go_on_if_joblib_does_not_name_its_backend(monkeypatch):
    def scan(**options):
        return gs.scan(
            gs.datasets.nc_sids(), score=gs.Kulldorff(), replicates=99, seed=0, **options
        )

    expected = scan()
    monkeypatch.delattr(joblib.parallel, "get_active_backend")
    monkeypatch.setattr(joblib, "effective_n_jobs", lambda n_jobs: n_jobs)  # it uses the other
    assert scan(n_jobs=2) == expected


def test_kernels_compile_without_numbas_unofficial_options(tmp_path):
    code = """
import numba.core.cpu as cpu
options = cpu.CPUTargetOptions
del cpu.CPUTargetOptions
import graphscan as gs, networkx as nx
assert not gs.solvers.jit._accepted(_nrt=False)
cpu.CPUTargetOptions = options
print(gs.scan(nx.path_graph(3), [0, 9, 0], 1, search=gs.Subsets()).best.nodes)
"""
    env = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(jit._HERE.parents[1])}
    done = subprocess.run(
        [sys.executable, "-c", code], env=env, capture_output=True, text=True, timeout=300
    )
    assert done.stdout == "frozenset({1})\n", done.stderr


def test_a_dispatcher_without_call_templates_is_left_alone():
    plain = type("Dispatcher", (), {})()
    jit._widen_constants(plain)
    assert not vars(plain)


@pytest.mark.parametrize("executable", [sys.executable, "no-such-python"])
def test_the_solver_compiles_with_or_without_its_helper(monkeypatch, tmp_path, executable):
    monkeypatch.setattr(jit, "CACHE", str(tmp_path))
    monkeypatch.setattr(sys, "executable", executable)
    warming.compile_solver.__wrapped__()
    assert gs.scan(nx.path_graph(20), [9] + [0] * 19, 1).best.nodes == {0}


def test_the_helper_compiles_the_types_that_a_scan_uses():
    code = """
import graphscan as gs
from graphscan.solvers import warming
gs.scan(gs.datasets.nc_sids())
warming.walk_half(), warming.linear_half()
print({len(each.signatures) for each in vars(warming).values() if hasattr(each, "signatures")})
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True, timeout=300) == "{1}\n"


def test_the_compile_command_names_its_folder(capsys):
    main(["compile", "plume", "--jobs", "1"])
    assert capsys.readouterr().out == f"The kernels are in {jit.CACHE}\n"


def test_python_can_call_the_functions_that_kernels_call():
    code = """
import graphscan as gs, networkx as nx
from graphscan.solvers import arrays, forms
gs.scan(nx.path_graph(2), [9, 1], 2, search=gs.Subsets())
print(round(forms.deviance(9.0, 2.0), 4), arrays.ints(2, 7).tolist())
"""
    said = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=300)
    assert said == "6.5367 [7, 7]\n"
