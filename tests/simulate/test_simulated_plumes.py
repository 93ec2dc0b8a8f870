"""Plumes from the EPANET engine, on files as people write them."""

from pathlib import Path

import pytest
from samples import network, water_model, written

import graphscan as gs
from graphscan.epanet import engine


def reached(folder, text, source, **options):
    plume = gs.simulate.plume(written(folder, "a.inp", text), source, hours=3, **options)
    return set(plume.index[plume[3]])


@pytest.mark.parametrize(
    "more",
    [
        "",
        "[TIMES]\nDuration 0",
        "[TIMES]\nDuration 0\n[QUALITY]\nWell 9\nA 9\n[SOURCES]\nWell CONCEN 5",
        "[TIMES]\nDuration 1\nReport Start 1\nReport Timestep 5:00\nHydraulic Timestep 0:25",
        "[OPTIONS]\nQuality Age\nTolerance 500\n[REACTIONS]\nGlobal Bulk -9000",
        "[LEAKAGE]\n[OPTIONS]\nBACKFLOW ALLOWED YES",
    ],
)
def test_other_settings_leave_the_plume_as_it_is(tmp_path, more):
    assert reached(tmp_path, water_model(more=more), "B") == {"B", "C"}


@pytest.mark.parametrize("name", ["Żółć", "水源地水源地水源地水源地", '"Main St"', "~0~", "x" * 31])
def test_any_id_can_be_the_source_or_downstream(tmp_path, name):
    text, node = water_model(middle=name), name.strip('"')
    assert reached(tmp_path, text, node) == {node, "C"}
    assert reached(tmp_path, text, "A") == {"A", node, "C"}


def test_the_engine_writes_no_file_that_the_model_names(tmp_path):
    kept = written(tmp_path, "kept.txt", "mine")
    more = f"[OPTIONS]\nHydraulics Save {kept}\n[REPORT]\nFile {kept}"
    assert reached(tmp_path, water_model(more=more), "C") == {"C"}
    assert kept.read_text() == "mine"


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("[TIMES]\nDuration 24:00:00:00", "line 12: '24:00:00:00' is not a time"),
        ("[CONTROLS]\nLINK P1 OPEN AT TIME 1:3o", "'1:3o' is not a time"),
        ("[DEMANDS]\nA 5 Święta", "undefined time pattern Święta"),
    ],
)
def test_a_faulty_model_is_refused_with_the_cause(tmp_path, more, cause):
    with pytest.raises(gs.InputError, match=cause):
        reached(tmp_path, water_model(more=more), "A")


def test_a_crash_of_the_engine_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "_WORKER", written(tmp_path, "dies.py", "import os; os.abort()"))
    with pytest.raises(gs.InputError, match="crashed"):
        reached(tmp_path, water_model(), "A")


def test_warnings_of_the_engine_are_passed_on(tmp_path):
    with pytest.warns(UserWarning, match=r"Negative pressures at 0:00:00 hrs \(and 3 more"):
        reached(tmp_path, water_model(more="[JUNCTIONS]\nD 900 1\n[PIPES]\nP4 C D 9 8 100"), "A")


def test_a_network_that_needs_damping_gets_it():
    """C-Town, which EPyT carries, stops EPANET 2.3 with its error 110."""
    folder = Path(engine._library()).parents[2]
    path = next(folder.rglob("Battle of the Calibration Networks System.inp"))
    with pytest.warns(UserWarning, match="DAMPLIMIT 0.1"):
        assert "J511" in gs.graphs.flows(path, 12, runs=1)


def test_a_late_start_and_perturbed_demands():
    path = network("Net3")
    late = gs.simulate.plume(path, "119", hours=9, start=4)
    assert not late.loc[:, :4].any(axis=None)
    assert late[5].sum() > 1
    one, again, other = (
        gs.simulate.plume(path, "119", hours=9, start=4, demand_error=0.5, seed=seed)
        for seed in (1, 1, 2)
    )
    assert one.equals(again)
    assert not one.equals(other)
    assert not one.equals(late)
    with pytest.raises(gs.InputError, match="before the last hour"):
        gs.simulate.plume(path, "119", hours=4, start=4)
