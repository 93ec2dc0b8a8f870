"""Graphs of other libraries, and what their edges say."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphscan as gs

EDGES = [("a", "b"), ("b", "c"), ("c", "d")]
COUNT = {"a": 9, "b": 8, "c": 0, "d": 0}


def test_igraph_goes_by_names_and_keeps_attributes():
    graph = pytest.importorskip("igraph").Graph.TupleList(EDGES)
    graph.vs["count"] = list(COUNT.values())
    result = gs.scan(graph, baseline=2)
    assert result.best.nodes == {"a", "b"}
    assert result.plot(graph).collections


def test_rustworkx_may_have_gaps_in_its_indices():
    graph = pytest.importorskip("rustworkx").PyGraph()
    graph.add_nodes_from([{"count": count} for count in (50, 9, 8, 0)])
    graph.add_edges_from([(0, 1, None), (1, 2, 0.5), (2, 3, None)])
    graph.remove_node(0)
    assert gs.scan(graph, baseline=2).best.nodes == {1, 2}


@pytest.mark.parametrize(
    "edges",
    [
        pd.DataFrame(EDGES),
        pd.DataFrame([(1, *each) for each in EDGES], columns=["score", "Source", "Target"]),
        np.array(EDGES),
    ],
)
def test_tables_of_edges(edges):
    assert gs.scan(edges, COUNT, 2).best.nodes == {"a", "b"}


def test_numbered_nodes_line_up_with_an_array():
    edges = np.array([[4, 3], [3, 1], [1, 0]])
    assert gs.scan(edges, [0, 0, 0, 9, 8], 2).best.nodes == {3, 4}


@pytest.mark.parametrize(
    ("graph", "said"),
    [
        (np.eye(3), "dense matrix"),
        (np.array([[0.5, 1]] * 3), "fractions"),
        (pd.DataFrame(np.eye(3)), "adjacency"),
        (pd.DataFrame([("a", None)]), "lacks an end"),
    ],
)
def test_what_is_no_list_of_edges_is_refused(graph, said):
    with pytest.raises(gs.InputError, match=said):
        gs.scan(graph, 1, 1)


def test_an_ignored_weight_or_direction_gets_a_note():
    G = nx.DiGraph([(u, v, {"weight": at + 1}) for at, (u, v) in enumerate(EDGES)])
    said = " ".join(gs.scan(G, COUNT, 2).notes)
    assert "directions are ignored" in said
    assert "weights are ignored" in said
    assert not gs.scan(G.to_undirected(), COUNT, 2, search=gs.Connected(gs.Hops(2, "weight"))).notes
