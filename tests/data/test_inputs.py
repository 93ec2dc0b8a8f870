"""Every form of graph and data, and what is refused."""

import copy

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import graphscan as gs

COUNT = [9, 1, 8, 2, 0]


def path():
    G = nx.path_graph("abcde")
    for i, node in enumerate(G):
        G.nodes[node].update(count=COUNT[i], baseline=2, pos=(i, 0))
    return G


@pytest.mark.parametrize(
    "count",
    [
        "count",
        COUNT,
        tuple(COUNT),
        np.array(COUNT, np.uint8),
        np.repeat(np.array(COUNT, np.float32), 2)[::2],
        dict(zip("edcba", COUNT[::-1], strict=True)),
        pd.Series(COUNT[::-1], index=list("edcba")),
        pd.Series(COUNT, index=list("abcde"), dtype="Int64"),
        path().nodes(data="count"),
    ],
)
@pytest.mark.parametrize("baseline", ["baseline", 2, np.broadcast_to(2.0, 5), np.array(2.0)])
def test_forms_of_data(count, baseline):
    assert gs.scan(path(), count, baseline) == gs.scan(path())
    assert gs.scan(path()).best.nodes == {"a", "b", "c"}


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_direction_loops_and_parallel_edges_are_ignored(kind):
    G = kind()
    G.add_nodes_from(path().nodes(data=True))
    G.add_edges_from(["ba", "ba", "bc", "cb", "aa", "dc", "de"])
    before = copy.deepcopy(G)
    result, plain = (gs.scan(each, replicates=9, seed=0) for each in (G, path()))
    assert (result.clusters, len(result.notes)) == (plain.clusters, G.is_directed())
    assert nx.utils.graphs_equal(G, before)


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix, sparse.lil_array])
def test_sparse_matrices(kind):
    matrix = kind(np.diag([1, -1, 2, 1], 1))
    assert gs.scan(matrix, COUNT, 2).best.nodes == {0, 1, 2}
    cut = sparse.csr_array(([1.0, 0.0], ([0, 1], [1, 2])), shape=(5, 5))
    assert gs.scan(cut, COUNT, 2).best.nodes == {0}


def test_any_hashable_labels():
    labels = [(0, 1), "x", 2.5, frozenset([1]), 7]
    result = gs.scan(nx.path_graph(labels), COUNT, 2)
    assert result.best.nodes == set(labels[:3])
    assert "(0, 1)" in str(result)


def test_a_scanner_reads_attributes_anew():
    G = path()
    scanner = gs.Scanner(G)
    G.nodes["e"]["count"] = 50
    assert scanner.scan().best.nodes == {"e"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"count": [9, np.nan, 8, 2, 0]}, "node 'b' is nan"),
        ({"count": [9, 1, np.inf, 2, 0]}, "node 'c' is inf"),
        ({"count": [9, 1, 8, -2, 0]}, "node 'd' is -2"),
        ({"count": [9, 1, 8, "2", 0]}, "node 'd' is '2', not a number"),
        ({"count": np.ma.masked_equal(COUNT, 8)}, "node 'c' is nan"),
        ({"baseline": [2, 0, 2, 2, 2]}, "node 'b'.*baseline is 0"),
        ({"baseline": -1}, "node 'a' is -1"),
        ({"score": gs.Bernoulli()}, "node 'a'.*cases plus controls"),
        ({"count": "cases"}, "node 'a' has no attribute 'cases'"),
        ({"count": COUNT[:4]}, "4 entries for 5 nodes"),
        ({"count": 3}, "not one number"),
        ({"count": None}, "must be an attribute"),
        ({"count": np.ones((5, 3))}, "series need time="),
        ({"count": np.ones((3, 5)), "time": gs.Persistent(2)}, "transpose"),
        ({"time": gs.Persistent(2)}, "needs a series"),
        ({"count": [[1, 2]] * 4 + [[1]], "time": gs.Persistent(2)}, "node 'e' has 1 values"),
        ({"count": dict.fromkeys("abcdez", 1)}, "'z', which is not a node"),
        ({"count": dict.fromkeys("abcd", 1)}, "node 'e' is missing"),
        ({"count": pd.Series(1, index=list("abcdd"))}, "'d' twice"),
        ({"score": gs.Sensor(0.9, 0.1)}, "node 'a' is 9.*0, 1"),
        ({"score": gs.BerkJones()}, "node 'a'.*p-value"),
        ({"score": gs.Gaussian(std=0)}, "std of node 'a'"),
        ({"score": gs.Gaussian(std=1), "baseline": 0}, "must be positive"),
        ({"score": gs.Exponential(direction="low")}, "node 'e'.*infinite"),
        ({"score": gs.GaussianVariance(1, direction="both")}, "node 'd'.*infinite"),
        ({"score": gs.Bernoulli(), "baseline": 10.5, "replicates": 9}, "whole"),
        ({"score": gs.Permutation()}, "time=Persistent"),
        ({"score": gs.Poisson}, r"did you mean Poisson\("),
        ({"search": "connected"}, "search must be"),
        ({"max_clusters": 0}, "max_clusters"),
        ({"replicates": 1.5}, "replicates"),
        ({"seed": -1}, "seed"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"time_limit": -1}, "time_limit"),
        ({"search": gs.Connected(gs.Hops(2, "length"))}, r"edge \('a', 'b'\)"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(gs.InputError, match=message):
        gs.scan(path(), **arguments)


@pytest.mark.parametrize(
    "make",
    [
        lambda: gs.Nearest(0),
        lambda: gs.Radius(np.nan),
        lambda: gs.Hops(-1),
        lambda: gs.Poisson(direction="up"),
        lambda: gs.Sensor(0.1, 0.9),
        lambda: gs.BerkJones(1),
        lambda: gs.Connected(within=15),
        lambda: gs.Connected(require_center=True),
        lambda: gs.Connected(penalty=-1),
        lambda: gs.Connected(penalty=1, engine="routes"),
        lambda: gs.Circles(max_share=0),
        lambda: gs.Multiscan(by="size"),
        lambda: gs.Persistent(0),
        lambda: gs.scan(nx.Graph()),
        lambda: gs.scan(np.eye(3), [1, 1, 1], 1),
        lambda: gs.scan(sparse.csr_array((2, 3)), [1, 1], 1),
        lambda: gs.scan(nx.path_graph(3), [1, 1, 1], 1, search=gs.Circles()),
    ],
)
def test_bad_choices(make):
    with pytest.raises(gs.InputError):
        make()


def test_zip_codes_as_numbers_are_explained():
    with pytest.raises(gs.InputError, match="2134, which is not a node; the graph has '02134'"):
        gs.scan(nx.path_graph(["02134"]), {2134: 1}, 1)


@pytest.mark.parametrize(
    ("crs", "nodes"), [("EPSG:4326", {3}), ("+proj=longlat", {3}), ("EPSG:32633", {0, 1, 2, 3})]
)
def test_x_y_and_crs_are_positions(crs, nodes):
    G = nx.path_graph(4, nx.MultiDiGraph)
    G.graph["crs"] = crs
    nx.set_node_attributes(G, {v: {"x": 10 + 0.02 * v, "y": 60.0} for v in G})
    assert gs.scan(G, [9, 4, 4, 10], 2, search=gs.Connected(gs.Radius(0.5))).best.nodes == nodes
    assert gs.graphs.knn(G, 1).graph["coordinates"] == ("lonlat" if nodes == {3} else "planar")
