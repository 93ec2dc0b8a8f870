"""Placing sensors, against every choice of them."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from samples import network

import graphscan as gs
from graphscan.cli import main


def mean_delay(G, sensors):
    times = dict(nx.all_pairs_dijkstra_path_length(G, weight="travel_time"))
    delays = ([max(np.ceil(times[v][s]), 1) for s in sensors if s in times[v]] for v in G)
    return np.mean([min([24, *each]) for each in delays])


@pytest.mark.parametrize("seed", range(8))
def test_detection_against_brute_force(seed):
    rng, G = np.random.default_rng(seed), nx.gnp_random_graph(8, 0.2, seed=seed, directed=True)
    nx.set_edge_attributes(G, {e: rng.choice([0, 1, 1.7, 9, 30]) for e in G.edges}, "travel_time")
    placement = gs.place_sensors(G, 2, fixed=[0], candidates=range(7))
    delays = [mean_delay(G, [0, *placement[:k]]) for k in range(3)]
    assert placement.benefit == pytest.approx(delays)
    for pair in combinations(range(1, 7), 2):
        if set(pair) & set(placement):  # no exchange helps
            assert delays[-1] <= mean_delay(G, [0, *pair]) + 1e-9
        assert delays[0] - delays[-1] >= 0.75 * (delays[0] - mean_delay(G, [0, *pair])) - 1e-9


def test_to_locate_they_go_on_the_branches():
    G = nx.DiGraph()
    for branch in "abc":
        nx.add_path(G, [*(f"{branch}{at}" for at in range(5)), "out"], travel_time=0.01)
    assert gs.place_sensors(G, 1) == ["out"]
    placement = gs.place_sensors(G, 3, "locate")
    assert {node[0] for node in placement} >= {"a", "b"}
    assert placement.benefit[0] == 0 < placement.benefit[1] < 0.9 < placement.benefit[3]
    assert len(placement.plot(G).axes[0].texts) == 3


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"k": 0}, "k"),
        ({"k": 2, "fixed": [0]}, "only 1 nodes left"),
        ({"k": 1, "candidates": [7]}, "7, which is not a node"),
        ({"k": 1, "goal": "both"}, "goal"),
        ({"k": 1, "starts": []}, "starts"),
    ],
)
def test_bad_options(options, said):
    with pytest.raises(gs.InputError, match=said):
        gs.place_sensors(nx.DiGraph([(0, 1, {"travel_time": 1})]), **options)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites.txt").write_text("15\n35\n219\n253\n")
    flags = "-k 2 --candidates sites.txt --fixed 15 -o p.csv -o p.png"
    main(["place", str(network("Net3")), *flags.split()])
    assert "mean hours to detect" in capsys.readouterr().out
    rows = (tmp_path / "p.csv").read_text("utf-8-sig").splitlines()[1:]
    assert {row.partition(",")[0] for row in rows} < {"35", "219", "253"}
    assert (tmp_path / "p.png").stat().st_size > 10_000
