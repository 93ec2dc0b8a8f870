"""Rectangles, disks, lattices, samples and the forward selection scan."""

import json

import naive
import networkx as nx
import numpy as np
import pytest
from cases import SCORES, TRIALS, data_for, rng_for, small_graph

import graphscan as gs
from graphscan.data.facts import facts_of

DISKS = [gs.Disks(variant) for variant in ("alldisks", "moredisks", "center", "cNet")]


def check(result, G, table):
    taken = set()
    for rank in range(result.max_clusters):
        best = max((score for nodes, score in table.items() if not nodes & taken), default=0)
        if rank == len(result.clusters):
            assert best < 1e-9
            return
        cluster = result.clusters[rank]
        assert cluster.optimal
        assert cluster.score == pytest.approx(best) == table[cluster.nodes]
        assert {v for v in G if cluster.shape.contains(G.nodes[v]["pos"])} == cluster.nodes
        taken |= cluster.nodes


@pytest.mark.parametrize(
    "search", [gs.Rectangles(), gs.Rectangles(angles=(0, 30, 45)), *DISKS], ids=repr
)
@pytest.mark.parametrize("score", SCORES, ids=repr)
def test_shapes_on_points_equal_brute_force(score, search):
    rng = rng_for(score, search)
    for _ in range(TRIALS // 2):
        G = small_graph(rng, 7)
        count, baseline = data_for(score, rng, len(G))
        result = gs.scan(G, count, baseline, score=score, search=search, max_clusters=2)
        check(result, G, naive.scores(G, naive.Case(score, count, baseline), search))


@pytest.mark.parametrize("time", [None, gs.Persistent(2, False), gs.Emerging(3)], ids=repr)
@pytest.mark.parametrize(
    "search",
    [gs.Rectangles(), gs.Rectangles(max_size=(2, 3)), gs.Rectangles(size=(2, 2)), gs.Disks()],
    ids=repr,
)
def test_shapes_on_lattices_equal_brute_force(search, time):
    rng, score = rng_for(search, time), gs.Poisson(direction="both")
    cells = gs.graphs.lattice([(0, 0), (4, 3)], (3, 4))
    G = nx.convert_node_labels_to_integers(cells)
    for _ in range(TRIALS // 2):
        count, baseline = data_for(score, rng, (12, 3) if time else 12)
        table = naive.scores(G, naive.Case(score, count, baseline), search, time)
        table = {frozenset(divmod(v, 4) for v in nodes): value for nodes, value in table.items()}
        check(
            gs.scan(cells, count, baseline, score=score, search=search, time=time, max_clusters=2),
            cells,
            table,
        )


@pytest.mark.parametrize("search", DISKS, ids=repr)
def test_disks_on_a_net_equal_brute_force(search):
    rng = rng_for(search)
    for seed in range(TRIALS):
        xy = rng.integers(0, 5, (14, 2)) if seed % 2 else rng.random((14, 2))
        G = gs.graphs.sample_points(xy, np.r_[1, rng.random(13) < 0.4], net=5, seed=seed)
        case = naive.Case(
            gs.Kulldorff(),
            *([data[key] for data in G.nodes.values()] for key in ("count", "baseline")),
        )
        table = naive.scores(G, case, search)
        check(gs.scan(G, score=gs.Kulldorff(), search=search), G, table)


@pytest.mark.parametrize(
    "search", [gs.Rectangles(), gs.Rectangles(max_size=(5, 5)), gs.Disks("center")], ids=repr
)
def test_p_values_agree_with_an_equal_family(search):
    """On one row of cells, rectangles and disks are both intervals."""
    G, count = gs.graphs.lattice([(0, 0), (5, 1)], (1, 5)), [1, 4, 5, 0, 4]
    twin = gs.Circles(max_share=1) if isinstance(search, gs.Disks) else gs.Connected()
    one, other = (
        gs.scan(G, count, 2, search=s, max_clusters=2, replicates=200, seed=0)
        for s in (search, twin)
    )
    assert [c.p_value for c in one.clusters] == [c.p_value for c in other.clusters]


@pytest.mark.parametrize("search", [gs.Disks("center"), gs.Rectangles(max_size=(1, 3))], ids=repr)
def test_no_proof_where_running_sums_lose_a_baseline(search):
    G = gs.graphs.lattice([(0, 0), (4, 1)], (1, 4))
    result = gs.scan(G, [1e9, 1, 1, 1e9], [1e9, 1e-9, 1e-9, 1e9], search=search)
    assert not result.optimal
    assert result.upper_bound > 39.4


def planted(points, rate, seed=0):
    rng = np.random.default_rng(seed)
    xy = rng.random((points, 2))
    inside = np.hypot(*(xy - 0.4).T) < 0.2
    return xy, rng.random(points) < np.where(inside, rate, 0.1), inside


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("search", [gs.Rectangles(), *DISKS], ids=repr)
def test_a_sample_is_recounted_on_all_points(search, weighted):
    xy, measured, truth = planted(30_000, 0.4)
    baseline = 1 + np.arange(len(xy)) % 3 if weighted else np.ones(len(xy))
    G = gs.graphs.sample_points(xy, measured, 40, 500, 0, baseline=baseline if weighted else None)
    result = gs.scan(G, score=gs.Kulldorff(), search=search, replicates=4, seed=0)
    best, inside = result.best, result.best.shape.contains(xy)
    case = naive.Case(gs.Kulldorff(), measured, baseline)
    assert (best.count, best.p_value, best.optimal) == (measured[inside].sum(), 0.2, False)
    assert best.score == pytest.approx(case.llr(np.flatnonzero(inside), 1))
    assert (inside & truth).sum() / (inside | truth).sum() > 0.5
    assert gs.ScanResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    assert result.plot().get_legend()


@pytest.mark.parametrize("search", [gs.Rectangles(), gs.Disks()], ids=repr)
def test_sampled_p_values_are_uniform_and_shapes_keep_their_limits(search):
    p_values = []
    for seed in range(80):
        G = gs.graphs.sample_points(*planted(2000, 0.1, seed)[:2], 8, 60, seed, rho=0.1)
        best = gs.scan(G, score=gs.Kulldorff(), search=search, replicates=4, seed=seed).best
        p_values.append(best.p_value if best else 1)
        shares = (
            [G.nodes[v]["baseline"] / facts_of(G).population.measured.sum() for v in best.nodes]
            if best
            else [0.5]
        )
        assert 0.1 <= sum(shares) <= 0.9
    assert 0.07 < np.mean(np.array(p_values) <= 0.2) < 0.35


def test_forward_selection_finds_two_outbreaks():
    G = nx.grid_2d_graph(20, 20)
    count = np.full((20, 20), 4.0)
    count[2:6, 3:8], count[12:18, 15:17] = 16, 12
    result = gs.scan(
        G, count.ravel(), 4, search=gs.ForwardSelection(6, smoothing=1), max_clusters=5
    )
    first, second = result.clusters
    assert first.nodes == {(r, c) for r in range(2, 6) for c in range(3, 8)}
    assert second.nodes == {(r, c) for r in range(12, 18) for c in range(15, 17)}
    assert first.score == pytest.approx(2 * (320**0.5 - 80**0.5))
    assert not first.optimal
    assert first.score < first.upper_bound
    assert all(sum(part.contains((c, r)) for part in result.partition) == 1 for r, c in G)
    assert len(result.plot().lines) == len(result.partition) + 2


def test_forward_selection_smooths_in_time_and_space():
    count = np.random.default_rng(0).poisson(3, (6, 5, 4)).astype(float)
    count[:2, :3] += 6
    options = {"search": gs.ForwardSelection(), "time": gs.Smoothed(0.4), "replicates": 19}
    best = gs.scan(nx.grid_2d_graph(6, 5), count.reshape(30, 4), 3, **options).best
    average = np.full((6, 5), 3.0)
    for step in range(4):
        average = 0.4 * count[..., step] + 0.6 * average
    rows, columns = (0.8 * 0.2 ** np.abs(np.subtract.outer(range(n), range(n))) for n in (6, 5))
    smooth = (rows / rows.sum(1)[:, None]) @ average @ (columns / columns.sum(1)[:, None]).T
    total = sum(smooth[node] for node in best.nodes)
    assert (best.score, best.p_value) == (
        pytest.approx(2 * (total**0.5 - (3 * len(best.nodes)) ** 0.5)),
        0.05,
    )


def test_forward_selection_in_three_dimensions_with_empty_cells():
    G = gs.graphs.lattice([(0, 0, 0), (6, 6, 90)], (6, 6, 3))
    baseline = np.full((6, 6, 3), 5.0)
    baseline[0], count = 0, np.r_[np.zeros((1, 6, 3)), baseline[1:]]
    count[3:5, 1:4, 2] = 30
    best = gs.scan(G, count.ravel(), baseline.ravel(), search=gs.ForwardSelection(smoothing=1)).best
    assert best.nodes == {(r, c, 2) for r in (3, 4) for c in (1, 2, 3)}
    assert best.shape.contains([(2, 4, 70), (2, 4, 20)]).tolist() == [True, False]


def test_sizes_from_error_parameters():
    G = gs.graphs.sample_points(*planted(50_000, 0.2)[:2], epsilon=0.2, rho=0.25, delta=0.1, seed=0)
    assert sum(net for _, net in G.nodes(data="net")) == 106
    assert facts_of(G).population.size == 922


@pytest.mark.parametrize("variant", ["alldisks", "center"])
def test_disks_are_round_on_the_globe(variant):
    """Far north and across the date line, a disk holds what a circle of its radius holds."""
    rng = np.random.default_rng(0)
    xy = np.c_[(rng.uniform(170, 190, 3000) + 180) % 360 - 180, rng.uniform(70, 76, 3000)]
    truth = gs.Disk((180, 73), 150, lonlat=True).contains(xy)
    cases = rng.random(3000) < np.where(truth, 0.9, 0.02)
    G = gs.graphs.sample_points(xy, cases, net=60, sample=2000, seed=0, lonlat=True)
    best = gs.scan(G, score=gs.Kulldorff(), search=gs.Disks(variant), replicates=1, seed=0).best
    assert best.shape.radius == pytest.approx(150, rel=0.1)
    assert (best.shape.contains(xy) == truth).mean() > 0.97
    assert best.nodes == {node for node in G if best.shape.contains(xy[node])}
