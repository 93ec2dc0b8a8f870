"""Simulated clusters, outbreaks and plumes."""

import networkx as nx
import numpy as np
import pytest
import wntr
from cases import grid
from samples import package

import graphscan as gs


def test_a_plume_hour_by_hour():
    path = package("wntr") / "library" / "networks" / "Net3.inp"
    plume = gs.simulate.plume(path, "171")
    assert plume[12].to_dict() == {
        v: hours[-1] for v, hours in gs.datasets.net3().nodes(data="plume")
    }
    readings = gs.simulate.sensor_readings(plume, coverage=0.8, seed=0)
    assert readings[1].isna().sum() == 19
    graph = wntr.network.WaterNetworkModel(str(path)).to_graph()
    scanner = gs.Scanner(graph, score=gs.Sensor(0.9, 0.1), search=gs.Connected(gs.Hops(12)))
    for hour in (4, 12):
        best = scanner.scan(readings[hour]).best
        assert gs.evaluate.overlap(best, plume.index[plume[hour]]) > 0.6
        assert (
            best.triggered
            == {v for v in best.nodes if readings[hour][v] == 1}
            == best.nodes - best.bridged
        )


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


def test_the_background_has_its_published_shape():
    totals = gs.simulate.background(range(97), 7300, seed=0).sum()
    assert (totals.mean(), totals.std()) == pytest.approx((44, 12.1), rel=0.04)
    assert totals.groupby(totals.index.day_of_week).mean().idxmax() == 0
    assert totals.groupby(totals.index.month).mean().idxmax() == 2


def test_outbreaks():
    assert gs.simulate.floo("ab", 4, 2).to_numpy().tolist() == [[2, 4, 4, 4]] * 2
    cases = gs.simulate.linear_outbreak({"a": 3, "b": 1}, 2, 4000, seed=0)
    np.testing.assert_allclose(cases, [[3000, 6000], [1000, 2000]], rtol=0.1)
