"""The Plume search on graphs with travel times, against enumeration."""

import datetime
import json
import pickle

import naive_plume
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphscan as gs

SENSOR = gs.Sensor(0.9, 0.1)


def scan(G, readings, score=SENSOR, steps=24, baseline=None, **options):
    choices = {"score": score, "search": gs.Plume(), "time": gs.Persistent(steps)}
    return gs.scan(G, readings, baseline, **choices, **options)


def river(hours=1):
    """Two branches of three nodes, which meet and flow on through four more."""
    G = nx.DiGraph()
    for path in ("abcw", "defw", "wxyz"):
        nx.add_path(G, path, travel_time=hours)
    return G


def spill(G, source, start, steps=10, sensors="bew", duration=np.inf):
    table = {
        hour: {
            v: float(v in naive_plume.affected(G, source, start, hour, duration)) for v in sensors
        }
        for hour in range(1, steps + 1)
    }
    return pd.DataFrame(table)


@pytest.mark.parametrize("seed", range(8))
def test_the_posterior_equals_enumeration(seed):
    """With loops, parts that do not meet, travel times of 0, ties, and gaps."""
    rng = np.random.default_rng(seed)
    G = nx.gnp_random_graph(6, 0.25, seed=seed, directed=True)
    nx.set_edge_attributes(G, {e: rng.choice([0, 0.5, 1, 1.7, 9]) for e in G.edges}, "travel_time")
    readings = gs.simulate.sensor_readings(
        spill(G, 0, 1.5, 7, G, rng.choice([2, np.inf])) > 0, 0.8, 0.2, coverage=0.6, seed=rng
    )
    readings = readings.mask(rng.random(readings.shape) < 0.2)
    best = scan(G, readings, gs.Sensor(0.8, 0.2)).best
    assert best.score == pytest.approx(
        naive_plume.log_bayes_factor(G, readings, 0.8, 0.2), abs=1e-3
    )
    posterior = naive_plume.posterior(G, readings, 0.8, 0.2)
    for node in G:
        source = sum(p for (v, *_), p in posterior.items() if v == node)
        assert best.sources[node] == pytest.approx(source, abs=1e-4)
        if readings.loc[node].isna().all():
            inside = sum(
                p
                for (v, s, d), p in posterior.items()
                if node in naive_plume.affected(G, v, s, 7, d)
            )
            assert best.probability[node] == pytest.approx(inside, abs=1e-4)
    assert list(best.sources.values()) == sorted(best.sources.values(), reverse=True)


def test_it_finds_the_source_the_start_and_who_is_next():
    G = river()
    nx.set_node_attributes(G, {"x": 5, "z": 20}, "demand")
    best = scan(G, spill(G, "e", 7, sensors="adefw"), gs.Sensor(0.99, 0.01)).best
    assert (next(iter(best.sources)), best.start, best.end) == ("e", 7, 10)
    assert best.nodes == set("efwx")
    assert best.arrival == {"e": 7, "f": 8, "w": 9, "x": 10, "y": 11, "z": 12}
    assert [best.demand[hour] for hour in (10, 14)] == pytest.approx([5, 25], abs=0.7)


def test_a_pulse_has_a_stop_a_place_and_a_trail():
    G = river(2)
    result = scan(G, spill(G, "b", 2, 9, "abcwxy", duration=2), gs.Sensor(0.99, 0.01))
    best = result.best
    assert (next(iter(best.sources)), best.nodes, best.exposed) == ("b", {"x"}, set("bcwx"))
    assert best.stop == pytest.approx(4, abs=0.5)
    assert "exposed earlier: b, c, w" in str(result)
    assert scan(G, spill(G, "b", 2)).best.stop is None


@pytest.mark.parametrize("fault", ["stuck", "drifting", "offline"])
def test_a_broken_sensor_is_named_and_neither_alarms_nor_hides_a_plume(fault):
    G, sensor = river(), gs.Sensor(0.95, 0.02)
    for start in (99, 12):
        truth = spill(G, "b", start, 24, "abcdefwx") > 0
        readings = gs.simulate.sensor_readings(truth, 0.95, 0.02, seed=2, **{fault: ["d"]})
        result = scan(G, readings, sensor)
        assert result.suspects == {"d": fault}
        assert (result.best.score > 3) == (start == 12)
    assert next(iter(result.best.sources)) == "b"
    assert gs.ScanResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    assert ": d." in str(result)
    assert f"d: {fault}" in [each.get_text() for each in result.plot().texts]


def test_alarms_that_the_flows_cannot_explain_are_named():
    G = nx.union(river(), river(), rename=("", "2"))
    readings = spill(G, "b", 3, 16, G)
    readings.loc["2a", 6:] = 1
    result = scan(G, readings, gs.Sensor(0.95, 0.02))
    assert (result.suspects, next(iter(result.best.sources))) == ({"2a": "unexplained"}, "b")


def test_grab_samples_split_the_sources_that_the_sensors_cannot():
    G = river()
    best = scan(G, spill(G, "b", 2, sensors="wz")).best
    assert best.sources["b"] == pytest.approx(best.sources["e"])
    assert set(list(best.grab_samples)[:2]) <= set("bcef")
    everywhere = scan(G, spill(G, "b", 2, sensors=G)).best
    assert everywhere.sources["b"] > 0.75
    assert set(everywhere.grab_samples) <= set("ab")  # whose sensors may be wrong


def test_a_sensor_that_keeps_contradicting_the_flows_overrules_them():
    G = river()
    readings = spill(G, "a", 1, 16, G)
    readings.loc["y"], readings.loc["x", 16] = 0, 0
    assert scan(G, readings).best.nodes == set("abcwxz")


def test_a_plume_may_be_older_than_the_window():
    G = river(4)
    best = scan(G, spill(G, "a", 2, 15, G), gs.Sensor(0.99, 0.01), steps=3).best
    assert (next(iter(best.sources)), best.duration) == ("a", 3)
    assert 1 < best.start <= 2


@pytest.mark.parametrize("direction", ["low", "both"])
def test_continuous_sensors_on_some_nodes(direction):
    G, rng = river(), np.random.default_rng(0)
    chlorine = 1 - 0.4 * spill(G, "b", 3, sensors="abey") + rng.normal(0, 0.1, (4, 10))
    result = scan(G, chlorine, gs.Gaussian(0.1, direction=direction), baseline=1.0, replicates=19)
    assert next(iter(result.best.sources)) == "b"
    assert (result.best.direction, result.best.p_value) == ("low", 0.05)


def test_a_sensor_without_a_baseline_is_refused():
    G = river()
    with pytest.raises(gs.InputError, match="baseline of node 'w'"):
        scan(G, 1 + spill(G, "b", 3), gs.Gaussian(0.1), baseline={"b": 1, "e": 1})


def test_clock_times_and_timedeltas():
    G, noon = river(datetime.timedelta(minutes=15)), datetime.datetime(2026, 3, 4, 12)
    readings = spill(river(), "e", 7, sensors="defw")
    readings.columns = pd.date_range(noon, periods=10, freq="15min")
    result = scan(G, readings, gs.Sensor(0.99, 0.01))
    assert result.best.start == noon.replace(hour=13, minute=30)
    assert result.best.arrival["z"] == noon.replace(hour=14, minute=45)
    assert "next: y (at Mar 4 14:30)" in str(result)
    assert gs.ScanResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    assert pickle.loads(pickle.dumps(result)) == result


def test_steps_without_labels_are_hours_from_one():
    G = river()
    readings = spill(G, "b", 3).reindex(G)
    bare = scan(G, readings.to_numpy())
    assert bare == scan(G, readings)
    assert bare.plot_series().get_lines()[0].get_xdata()[-1] == 10


def test_two_spills_are_two_clusters():
    G = nx.union(river(), river(), rename=("", "2"))
    readings = spill(G, "b", 3, sensors=G) + spill(G, "2e", 6, sensors=G)
    clusters = scan(G, readings, max_clusters=3).clusters
    assert [next(iter(cluster.sources)) for cluster in clusters] == ["b", "2e"]


def test_p_values_are_uniform_under_the_null_and_the_same_on_any_workers():
    G, rng = river(), np.random.default_rng(0)
    noise = [gs.simulate.sensor_readings(spill(G, "z", 99) > 0, seed=rng) for _ in range(60)]
    p_values = [scan(G, each, replicates=9, seed=rng).best.p_value for each in noise]
    assert 0.45 < np.mean(p_values) < 0.7
    assert scan(G, noise[0], replicates=99, seed=1) == scan(
        G, noise[0], replicates=99, seed=1, n_jobs=2
    )


@pytest.mark.parametrize(
    ("G", "cause"),
    [
        (nx.path_graph(2), "no directions"),
        (nx.DiGraph([(0, 1)]), r"edge \(0, 1\) has none"),
        (river(-1), "no time of 0 or more"),
        (river("1h"), "no time of 0 or more"),
    ],
)
def test_a_graph_without_flow_is_refused(G, cause):
    with pytest.raises(gs.InputError, match=cause):
        scan(G, np.zeros((len(G), 2)))


def test_steps_that_are_no_times_are_refused():
    with pytest.raises(gs.InputError, match="hours, or dates with times, not 'early'"):
        scan(river(), pd.DataFrame({"early": {"a": 0}, "late": {"a": 1}}))
