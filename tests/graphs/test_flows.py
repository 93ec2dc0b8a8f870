"""Water networks with their flows."""

import numpy as np
import pytest
from samples import network, water_model, written

import graphscan as gs


def test_flows_carry_the_demands_downstream(tmp_path):
    G = gs.graphs.flows(written(tmp_path, "a.inp", water_model()), hours=12, runs=3)
    assert list(G.edges) == [("A", "B", "P2"), ("B", "C", "P3"), ("Well", "A", "P1")]
    flow = G.edges["A", "B", "P2"]["flow"]
    assert flow.shape == (3, 24 / G.graph["period"])
    assert flow[0] == pytest.approx(80, rel=1e-4)
    assert len(set(flow[:, 0])) == 3
    assert G.nodes["C"]["demand"] == pytest.approx(40, rel=1e-4)
    assert G.edges["A", "B", "P2"]["volume"] == pytest.approx(200 * np.pi / 16 * 0.3048**3)
    assert G.graph["flow_unit"] == "GPM"


def test_every_junction_balances():
    G = gs.graphs.flows(network("Net3"), runs=1)
    for node, demand in G.nodes(data="demand"):
        if demand is not None:
            inflow = sum(flow[0] for *_, flow in G.in_edges(node, data="flow"))
            outflow = sum(flow[0] for *_, flow in G.out_edges(node, data="flow"))
            assert inflow - outflow == pytest.approx(demand, abs=0.1)


@pytest.mark.parametrize("wrong", [{"hours": 0}, {"runs": 0}, {"start": "at noon"}])
def test_bad_arguments_are_named(wrong):
    with pytest.raises(gs.InputError, match=next(iter(wrong))):
        gs.graphs.flows(network("Net3"), **wrong)


@pytest.mark.filterwarnings("ignore:.*Negative pressures")
def test_a_pump_that_is_on_without_flow_is_named():
    notes = gs.graphs.flows(network("ky10"), runs=1).graph["notes"]
    assert "no flow: '~@Pump-11'." in " ".join(notes)
