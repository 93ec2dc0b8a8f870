"""The Plume search in water networks, against EPANET's water quality."""

import functools

import numpy as np
import pandas as pd
import pytest
from samples import network, package, water_model, written

import graphscan as gs
from graphscan.data.space import Space
from graphscan.searches.plume import hydraulics, table

CHOICES = {"score": gs.Sensor(0.9, 0.1), "search": gs.Plume(), "time": gs.Persistent(24)}


@functools.cache
def flows(name, runs=1):
    return gs.graphs.flows(network(name), runs=runs)


def predicted(G, source, start):
    transport, hours = hydraulics.Hydraulics(Space(G), 0.001), np.arange(1.0, 25)
    reach = transport.tracer(hours)(list(G).index(source), 0, 0.0)
    affected = np.zeros((len(G), 24), bool)
    affected[reach.nodes] = hours - reach.ages * transport.unit >= start
    return affected


@pytest.mark.parametrize(
    ("name", "source", "start"),
    [
        ("Net1", "11", 3),
        ("Net2", "3", 0),
        ("Net3", "123", 4),
        ("Net3", "Lake", 2),
        ("Net3", "171", 9),
    ],
)
def test_arrivals_match_epanet(name, source, start):
    """All three networks have tanks, and flows that turn."""
    truth = gs.simulate.plume(network(name), source, hours=24, start=start).to_numpy()
    ours = predicted(flows(name), source, start)
    assert (ours & truth).sum() / (ours | truth).sum() > 0.93
    both = ours.any(axis=1) & truth.any(axis=1)
    assert np.mean(np.abs(ours.argmax(axis=1) - truth.argmax(axis=1))[both] <= 1) > 0.93


def test_water_takes_volume_over_flow(tmp_path):
    G = gs.graphs.flows(written(tmp_path, "a.inp", water_model().replace("200", "9000")), runs=1)
    gallons = 9000 * np.pi / 16 * 7.48052
    hours = np.cumsum([0, gallons / 80, gallons / 40]) / 60
    readings = pd.DataFrame(np.arange(1, 13) > 2 + hours[:, None], list("ABC"), range(1, 13))
    best = gs.scan(G, readings, **CHOICES).best
    assert np.diff([best.arrival[node] for node in "ABC"]) == pytest.approx(
        np.diff(hours), abs=0.02
    )
    assert (best.demand[12], best.demand_unit) == (pytest.approx(120, abs=1), "GPM")


def test_the_bundled_plume_is_traced_to_its_source():
    G = gs.datasets.net3_flows()
    result = gs.scan(G, **CHOICES)
    truth = {node for node, affected in G.nodes(data="plume") if affected[-1]}
    assert "123" in list(result.best.sources)[:3]
    assert len(result.best.nodes & truth) / len(result.best.nodes | truth) > 0.8
    assert result.best.start_range[0] <= 4 <= result.best.start_range[1]
    ax = result.plot()
    assert "hour 12" in ax.get_title()
    assert {"likely source", "sensor, alarming"} <= {
        text.get_text() for text in ax.get_legend().texts
    }


@pytest.fixture(scope="module")
def readings():
    truth = gs.simulate.plume(network("Net3"), "171", hours=24, start=5, demand_error=0.2, seed=0)
    return gs.simulate.sensor_readings(truth, coverage=0.3, seed=0)


def test_later_hours_reuse_the_ages_and_equal_a_fresh_scan(readings, monkeypatch):
    scanner, fresh = (
        gs.Scanner(flows("Net3", 3), **CHOICES),
        gs.scan(flows("Net3", 3), readings, **CHOICES),
    )
    scanner.scan(readings.iloc[:40, :1])
    monkeypatch.setattr(table.AgeTable, "of", None)
    assert scanner.scan(readings) == fresh


def test_a_table_of_the_sensors_alone_gives_the_same_answer(readings, monkeypatch):
    whole = gs.scan(flows("Net3"), readings, **CHOICES)
    monkeypatch.setattr(table, "_ROOM", 0)
    scanner = gs.Scanner(flows("Net3"), **CHOICES)
    scanner.scan(readings.iloc[:40])
    assert scanner.scan(readings) == whole


def test_a_saved_monitor_goes_on_without_epanet(readings, tmp_path):
    monitor = gs.Monitor(flows("Net3", 2), **CHOICES, threshold=3)
    alerts = [monitor.update(readings[hour]) for hour in range(1, 13)]
    assert [alert.date for alert in alerts] == list(range(1, 13))
    assert (alerts[4].alarm, alerts[-1].alarm) == (False, True)
    monitor.save(tmp_path / "state.json")
    assert gs.Monitor.load(tmp_path / "state.json").update(readings[13]) == monitor.update(
        readings[13]
    )


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_clock_times_count_from_the_models_time_of_day(readings, zone):
    times = pd.date_range("2026-03-04 01:00", periods=24, freq="h", tz=zone)
    dated = gs.scan(flows("Net3"), readings.set_axis(times, axis=1), **CHOICES)
    assert dated.best.sources == gs.scan(flows("Net3"), readings, **CHOICES).best.sources
    assert "hour 0 is taken to be 2026-03-04" in dated.notes[-1]


def test_a_monitor_by_the_clock_follows_a_plume_past_midnight():
    truth = gs.simulate.plume(network("Net3"), "171", hours=50, start=20)
    readings = gs.simulate.sensor_readings(truth, seed=0).loc[:, 18:]
    readings.columns = pd.Timestamp("2026-03-04") + pd.to_timedelta(readings.columns, "h")
    alerts = gs.Monitor(flows("Net3"), **CHOICES | {"time": gs.Persistent(3)}).replay(readings)
    best = alerts[9].result.best
    assert (next(iter(best.sources)), best.start.day, best.end.day) == ("171", 4, 5)
    assert alerts[-1].score > 10


def test_quarter_hours_and_seconds(readings):
    truth = gs.simulate.plume(network("Net3"), "171", hours=24, start=5)
    truth = truth[np.repeat(truth.columns, 4)].set_axis(np.arange(1, 97) / 4, axis=1)
    quarters = gs.simulate.sensor_readings(truth, coverage=0.3, seed=0)
    first = gs.Monitor(flows("Net3"), **CHOICES).update(readings[1], date=3600)
    assert "read as seconds" in str(first.result)
    for labelled in (quarters, readings.set_axis(3600 * readings.columns, axis=1)):
        best = gs.scan(flows("Net3"), labelled, **CHOICES | {"time": gs.Persistent(96)}).best
        before = list(best.sources.values())[: list(best.sources).index("171")]
        assert sum(before) < 0.95


def test_readings_outside_the_simulated_hours_are_refused(readings):
    with pytest.raises(gs.InputError, match=r"flows\(hours=48\)"):
        gs.scan(flows("Net3"), readings.set_axis(readings.columns + 24, axis=1), **CHOICES)
    with pytest.raises(gs.InputError, match="before the model's start"):
        gs.scan(flows("Net3"), readings.set_axis(readings.columns - 5, axis=1), **CHOICES)


def test_a_time_limit_gives_a_rough_answer_and_spoils_no_later_one(readings):
    scanner = gs.Scanner(flows("Net3"), **CHOICES)
    with pytest.warns(RuntimeWarning, match="rough"):
        scanner.scan(readings, time_limit=0)
    assert scanner.scan(readings) == gs.scan(flows("Net3"), readings, **CHOICES)


def test_water_from_before_the_start_does_not_count_against_a_source():
    """A pump sends this reservoir's water far afield, and stops before the plume begins."""
    path = package("epyt") / "networks" / "asce-tf-wdst" / "ky5.inp"
    truth = gs.simulate.plume(path, "R-1", hours=24, start=8)
    assert gs.scan(gs.graphs.flows(path, runs=1), truth, **CHOICES).best.sources["R-1"] > 0.1


TANKED = """[JUNCTIONS]
S 0 -10 supply
A 0 0
B 0 10 use
[TANKS]
T 0 5 0 {top} 7 0 * YES
[PIPES]
P1 S A 100 100 100
P2 A T 100 100 100
P3 T B 300 200 100 0 {status}
[PATTERNS]
supply 3 3 3 1 0 0 0 2
use 1 0.5 0.5 1 2 1 2 1
[MIXING]
T {mixing}
[OPTIONS]
UNITS LPS
"""


@pytest.mark.parametrize("top", [20, 5.5], ids=["roomy", "overflowing"])
@pytest.mark.parametrize("mixing", ["MIXED", "FIFO", "LIFO"])
def test_tanks_agree_with_epanet(tmp_path, mixing, top):
    path = written(tmp_path, "n.inp", TANKED.format(top=top, mixing=mixing, status="OPEN"))
    G, truth = gs.graphs.flows(path, runs=1), gs.simulate.plume(path, "A", hours=24, start=2)
    assert (predicted(G, "A", 2)[list(G).index("B")] != truth.loc["B"]).sum() <= 2


@pytest.mark.filterwarnings("ignore:.*Negative pressures")
def test_the_simulator_gives_a_check_valves_pipe_its_volume(tmp_path):
    text = TANKED.replace("T B 300", "T B 3000")
    plumes = [
        gs.simulate.plume(
            written(tmp_path, "n.inp", text.format(top=20, mixing="MIXED", status=s)), "T"
        )
        for s in ("OPEN", "CV")
    ]
    assert plumes[0].equals(plumes[1])
    assert plumes[0].loc["B"].idxmax() > 2


def test_the_simulator_makes_pulses_and_closes_pipes():
    path = network("Net1")
    assert gs.simulate.plume(path, "10", start=1, duration=2).loc["10"].sum() == 2
    arrivals = [
        gs.simulate.plume(path, "10", closed=each).loc["21"].idxmax() for each in ([], "111")
    ]
    assert arrivals[1] != arrivals[0]
    with pytest.raises(gs.InputError, match="no pipe 'x'"):
        gs.simulate.plume(path, "10", closed=["x"])
