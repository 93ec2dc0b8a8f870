"""Simulated cases and the measures taken on them."""

import networkx as nx
import numpy as np
import pytest
from cases import grid

import graphscan as gs
from graphscan.cli import main


def test_erdos_renyi():
    G = gs.simulate.erdos_renyi(2000, 0.002, seed=0)
    assert nx.utils.graphs_equal(G, gs.simulate.erdos_renyi(2000, 0.002, seed=0))
    assert G.number_of_edges() == pytest.approx(4000, rel=0.06)
    assert np.mean([count for _, count in G.nodes(data="count")]) == pytest.approx(5.5, rel=0.06)


def test_shapes_of_regions():
    G = grid(30)

    def diameter(shape):
        regions = [gs.simulate.region(G, 13, shape, seed=seed) for seed in range(20)]
        assert all(len(region) == 13 for region in regions)
        return np.mean([nx.diameter(G.subgraph(region)) for region in regions])

    assert diameter("compact") < diameter("random") < diameter("elongated")
    with pytest.raises(gs.InputError, match="no connected set"):
        gs.simulate.region(nx.empty_graph(5), 2)


def test_a_planted_cluster_has_its_risk():
    G = grid(10)
    case = gs.simulate.planted_cluster(G, 20, risk=3, baseline=1000, seed=0)
    inside = np.array([node in case.truth for node in G])
    assert case.count[inside].mean() == pytest.approx(3000, rel=0.02)
    assert case.count[~inside].mean() == pytest.approx(1000, rel=0.02)


def test_accuracy():
    found, truth, weights = {1, 2}, {2, 3, 4}, {1: 1, 2: 4, 3: 2, 4: 3}
    measures = gs.evaluate.overlap, gs.evaluate.precision, gs.evaluate.recall
    assert [measure(found, truth) for measure in measures] == [1 / 4, 1 / 2, 1 / 3]
    assert [measure(found, truth, weights) for measure in measures] == [0.4, 0.8, 4 / 9]
    assert [measure(None, truth) for measure in measures] == [0, 0, 0]


def test_power():
    assert gs.evaluate.power([18, 19, 20, 30], range(1, 20), 0.05) == 0.5
    with pytest.raises(gs.InputError, match="at least 19"):
        gs.evaluate.power([1], range(18), 0.05)


def test_a_penalty_finds_planted_clusters():
    graphs = [gs.simulate.erdos_renyi(200, 0.0265, seed=seed) for seed in range(40)]
    cases = [gs.simulate.planted_cluster(G, 12 * (i % 2), seed=i) for i, G in enumerate(graphs)]
    searches = {"priced": gs.Connected(penalty=1.5), "ULS": gs.UpperLevelSet()}
    comparison = gs.evaluate.compare(searches, cases, n_jobs=2)
    table = comparison.table
    assert table["overlap"]["priced"] > max(0.6, 1.8 * table["overlap"]["ULS"])
    assert table["power"]["priced"] > 0.8
    assert len(comparison.runs) == 80
    assert len(comparison.plot().patches) == 8


def test_the_benchmark_command(tmp_path, capsys):
    main(["benchmark", "--nodes", "12", "--graphs", "2", "-o", str(tmp_path / "study.png")])
    assert "shortfall" in capsys.readouterr().out
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_overwrites_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "graphscan-demo.png").write_text("mine")
    main(["demo"])
    assert "21.0509" in capsys.readouterr().out
    assert (tmp_path / "graphscan-demo.png").read_text() == "mine"
    assert (tmp_path / "graphscan-demo-2.png").exists()
