"""`scan` and `Scanner`, the two ways in."""

from typing import Any

from graphscan.data.inputs import NodeData
from graphscan.engine.further import Further
from graphscan.engine.run import Run
from graphscan.engine.setup import prepare
from graphscan.engine.significance import Method
from graphscan.plans.search import Search
from graphscan.result import ScanResult
from graphscan.scores.base import Score
from graphscan.scores.poisson import Poisson
from graphscan.searches.connected import Connected
from graphscan.temporal.windows import Time


def scan(
    G: Any,
    count: NodeData = "count",
    baseline: NodeData = "baseline",
    *,
    score: Score = Poisson(),
    search: Search = Connected(),
    time: Time | None = None,
    allow_missing: bool = False,
    max_clusters: int = 1,
    further: Further = "disjoint",
    replicates: int = 0,
    p_value: Method = "rank",
    max_p_value: float | None = None,
    stop_after: int | None = None,
    seed: Any = None,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> ScanResult:
    """Find the most anomalous clusters of nodes, and test whether they could be chance.

    Parameters
    ----------
    G : networkx.Graph, SciPy sparse matrix, or libpysal Graph or W
        Direction, self-loops and parallel edges are ignored, except by `Plume`. It is not modified.
    count, baseline : str, mapping, pandas object or array
        A node attribute's name, values keyed by node, or values in the graph's node order.
        `baseline` may be one number. With `time`, a node's value is a series, oldest first,
        and `baseline` may be a `Baseline` to estimate. `count` may be several `Streams`.
    score : Poisson, Kulldorff, Bernoulli, Sensor, ...
        What "anomalous" means.
    search : Connected, UpperLevelSet, Subsets, Circles, ...
        Which sets may be a cluster.
    time : Persistent, Emerging or Smoothed, optional
        Which steps count.
    allow_missing : bool
        Whether a node may have no data: NaN, or no entry. It then adds nothing to a score, and may
        bridge a cluster. Entries for nodes that are not in `G` are left out. Both get a note.
    max_clusters : int
        The most to find.
    further : str, Gini or Iterative
        By default each further cluster is the best set that shares no node with those before it.
        With "disjoint-in-time" it may share nodes, at other steps. SaTScan's rules, for `Circles`
        and `Ellipses`, take each center's best set in turn, unless it clashes with an earlier one:
        "no-overlap", "no-center-in-other", "no-center-in-better", "no-center-in-worse",
        "no-mutual-centers" or "any". With "gini" they are those of the cap on size that suits the
        data best, and with "iterative" each comes from a new scan without the earlier ones' data.
        `Gini` and `Iterative` hold the options of those two.
    replicates : int
        Data sets to draw under the null. The least p-value is ``1 / (replicates + 1)``.
    p_value : {"rank", "early", "gumbel", "satscan"}
        "rank" is the data's among all replicates. "early" stops once a twentieth of them have
        reached the first cluster, which saves time where there is none. "gumbel" fits a
        distribution to the replicates, and can give far smaller p-values. "satscan" is SaTScan's
        default: early stopping, and Gumbel p-values for the strongest high clusters.
    max_p_value : float, optional
        List only the clusters with a p-value up to this. With 1, those that every replicate
        reaches are left out after the fifth.
    stop_after : int, optional
        With ``p_value="early"``, how many replicates must reach the first cluster.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same result for every `n_jobs`.
    n_jobs : int, optional
        Workers, as in joblib; -1 uses every core. They are threads unless
        ``joblib.parallel_config`` says otherwise.
    time_limit : float, optional
        Seconds for the whole call. When they run out, the best set so far comes back with
        ``optimal=False``, an upper bound and a warning.
    progress : bool, optional
        Whether to show progress. By default long work does in a terminal or a notebook.

    Returns
    -------
    ScanResult

    Raises
    ------
    InputError
        If the graph, the data or the combination of choices cannot be scanned.
    Interrupted
        On Ctrl-C. It is a ``KeyboardInterrupt`` whose ``result`` holds the best so far.

    Examples
    --------
    Two hot nodes are worth joining through a cold one:

    >>> import graphscan as gs, networkx as nx
    >>> result = gs.scan(nx.path_graph(5), count=[9, 1, 8, 2, 0], baseline=2)
    >>> sorted(result.best.nodes), round(result.best.score, 3), result.optimal
    ([0, 1, 2], 7.775, True)
    """
    running = seed, n_jobs, time_limit, progress
    run = Run(max_clusters, replicates, *running, p_value, max_p_value, further, stop_after)
    return run.scan(prepare(G, score, search, time, allow_missing), count, baseline)


class Scanner:
    """A scan prepared for one graph, to run on new data each day or hour.

    The edges and positions are read once. Node attributes are read at each scan.

    Parameters
    ----------
    G, score, search, time, allow_missing
        As in `scan`.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> scanner = gs.Scanner(nx.path_graph(4), score=gs.Sensor(0.9, 0.1))
    >>> [sorted(scanner.scan(hour).best.nodes) for hour in ([1, 0, 0, 0], [1, 1, 0, 0])]
    [[0], [0, 1]]
    """

    def __init__(
        self,
        G: Any,
        *,
        score: Score = Poisson(),
        search: Search = Connected(),
        time: Time | None = None,
        allow_missing: bool = False,
    ) -> None:
        self._setup = prepare(G, score, search, time, allow_missing)

    def scan(
        self,
        count: NodeData = "count",
        baseline: NodeData = "baseline",
        *,
        max_clusters: int = 1,
        further: Further = "disjoint",
        replicates: int = 0,
        p_value: Method = "rank",
        max_p_value: float | None = None,
        stop_after: int | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        time_limit: float | None = None,
        progress: bool | None = None,
    ) -> ScanResult:
        """Scan new data. The arguments are those of `graphscan.scan`."""
        running = seed, n_jobs, time_limit, progress
        run = Run(max_clusters, replicates, *running, p_value, max_p_value, further, stop_after)
        return run.scan(self._setup, count, baseline)
