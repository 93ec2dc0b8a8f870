"""Random graphs with counts, and clusters planted in any graph."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

import networkx as nx
import numpy as np

from graphscan.data.foreign import as_networkx
from graphscan.data.inputs import Inputs, NodeData
from graphscan.data.space import Space
from graphscan.engine.inference import as_rng, as_seed
from graphscan.errors import InputError, check_choice, check_number, check_whole

Shape = Literal["compact", "elongated", "random"]


@dataclass(frozen=True, eq=False)
class Case:
    """Simulated data on a graph, with the nodes that were affected.

    Attributes
    ----------
    graph : networkx.Graph
    count, baseline
        In any form that `graphscan.scan` takes.
    truth : frozenset
        Empty if nothing was planted.
    """

    graph: Any
    count: NodeData = "count"
    baseline: NodeData = "baseline"
    truth: frozenset[Hashable] = frozenset()


def erdos_renyi(n: int, p: float, *, seed: Any = None) -> nx.Graph:
    """A G(n, p) graph with no cluster: ``baseline`` uniform on 1 to 10, and a Poisson ``count``."""
    check_whole("n", n, 1)
    check_number("p", p, 0, 1, ends="[]")
    rng = as_rng(seed)
    graph = nx.fast_gnp_random_graph(n, p, seed=as_seed(rng))
    baseline = rng.uniform(1, 10, n)
    nx.set_node_attributes(graph, dict(enumerate(baseline.tolist())), "baseline")
    nx.set_node_attributes(graph, dict(enumerate(rng.poisson(baseline).tolist())), "count")
    return graph


def region(G: Any, size: int, shape: Shape = "compact", *, seed: Any = None) -> frozenset[Hashable]:
    """A random connected set of nodes.

    Parameters
    ----------
    G : networkx.Graph
    size : int
    shape : {"compact", "elongated", "random"}
        The set grows from a random node. Each step takes the adjacent node that is the fewest
        hops from the start, or the most, or any.
    seed : int or numpy.random.Generator, optional
    """
    check_whole("size", size, 1)
    check_choice("shape", shape, ("compact", "elongated", "random"))
    rng, graph = as_rng(seed), as_networkx(G).to_undirected(as_view=True)
    roomy = {node for part in nx.connected_components(graph) if len(part) >= size for node in part}
    if not roomy:
        raise InputError(f"the graph has no connected set of {size} nodes")
    start = [node for node in graph if node in roomy][rng.integers(len(roomy))]
    hops = nx.single_source_shortest_path_length(graph, start, size)
    lean = {"compact": -1, "elongated": 1, "random": 0}[shape]
    chosen: set[Hashable] = set()
    rim = {start: 0.0}
    while len(chosen) < size:
        node = max(rim, key=rim.__getitem__)
        chosen.add(node)
        rim |= dict.fromkeys(graph[node], 0.0)
        rim = {v: lean * hops[v] + rng.random() for v in rim if v not in chosen}
    return frozenset(chosen)


def planted_cluster(
    G: Any,
    size: int,
    *,
    risk: float = 2.5,
    shape: Shape = "compact",
    baseline: NodeData = "baseline",
    seed: Any = None,
) -> Case:
    """Poisson counts around the baselines, at `risk` times the rate in a random `region`.

    A `size` of 0 plants nothing. The graph is not modified.

    Examples
    --------
    >>> import graphscan as gs
    >>> G = gs.simulate.erdos_renyi(200, 0.0265, seed=0)
    >>> case = gs.simulate.planted_cluster(G, 12, risk=5, seed=0)
    >>> found = gs.scan(G, case.count, search=gs.Connected(penalty=1.5)).best
    >>> gs.evaluate.recall(found, case.truth) > 0.8
    True
    """
    check_whole("size", size, 0)
    check_number("risk", risk)
    rng, space = as_rng(seed), Space(G)
    expected = Inputs(space, np.zeros(len(space)), baseline, None, False).cases()[1][:, 0].copy()
    graph = space.source if space.labelled else nx.from_scipy_sparse_array(G)
    truth = region(graph, size, shape, seed=rng) if size else frozenset()
    risks = np.array([risk if node in truth else 1.0 for node in space.nodes])
    return Case(G, rng.poisson(expected * risks), expected, truth)
