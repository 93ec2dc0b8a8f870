"""Each tier of the linear solver, and each reduction, against brute force."""

from functools import partial

import naive
import networkx as nx
import numpy as np
import pytest
from cases import grid, noise

import graphscan as gs
from graphscan.data.space import Space
from graphscan.searches import connected
from graphscan.solvers import finish
from graphscan.solvers.graph import twins
from graphscan.solvers.mwcs import ascent, branch, moats, prove, reductions, rounding, subproblem
from graphscan.solvers.mwcs.lagrangian import Lagrangian
from graphscan.solvers.mwcs.relaxation import Relaxation

GO = np.zeros(1, bool)


def instances(count, size=10):
    rng = np.random.default_rng(size)
    for seed in range(count):
        G = nx.gnp_random_graph(size, rng.choice([0.15, 0.25, 0.4]), seed=seed)
        weight = np.where(rng.random(size) < 0.35, 3, -2) * rng.exponential(1, size)
        yield G, np.round(weight) if seed % 2 else weight


def analysis(G, weight):
    return subproblem.new_subproblem(Space(G).graph, weight), subproblem.new_incumbent(
        weight, 0.0, 0.0, np.inf, GO
    )


def as_graph(problem):
    start, heads = problem.graph
    return nx.from_dict_of_lists(
        {v: heads[start[v] : start[v + 1]].tolist() for v in range(len(start) - 1)}
    )


def weighed(G, weight):
    return {s: weight[list(s)].sum() for s in naive.subsets(G) if naive.is_connected(G, s)}


def optimum(G, weight):
    return max([0, *weighed(G, weight).values()])


def check_chosen(G, weight, incumbent):
    nodes = set(np.flatnonzero(incumbent.chosen).tolist())
    assert not nodes or naive.is_connected(G, nodes)
    assert weight[incumbent.chosen].sum() == pytest.approx(incumbent.state[subproblem.BEST])


@pytest.mark.parametrize("rule", ["MERGE", "SHORTCUT", "PEEL", "DOMINATE", "BYPASS"])
def test_a_reduction_keeps_the_optimum(rule):
    number, shrunk = getattr(reductions, rule), 0
    for G, weight in instances(250, 9):
        problem, incumbent = analysis(G, weight)
        reduced = reductions.reduce(problem, incumbent, number, number)
        left = weighed(as_graph(reduced), reduced.weight)
        assert max([incumbent.state[subproblem.BEST], *left.values()]) == pytest.approx(
            optimum(G, weight)
        )
        check_chosen(G, weight, incumbent)
        for nodes, total in left.items():
            members = (
                np.flatnonzero(np.isin(reduced.owner, list(nodes))).tolist() if total > 3 else []
            )
            assert not members or naive.is_connected(G, set(members))
        shrunk += len(reduced.graph.heads) < len(problem.graph.heads)
    assert shrunk > 50


def test_a_detour_pays_for_the_neighbor_it_starts_from():
    """Node 0 joins 1 and 2. Their detours meet only at node 3, which costs more than it does."""
    G = nx.Graph([(0, 1), (0, 2), (0, 3), (3, 1), (3, 2)])
    weight = np.array([-1.0, 5, 5, -4])
    problem, incumbent = analysis(G, weight)
    reduced = reductions.reduce(problem, incumbent, reductions.BYPASS, reductions.BYPASS)
    assert optimum(as_graph(reduced), reduced.weight) == 9


def test_dual_ascent_bounds_and_eliminates_soundly():
    dropped = 0
    for G, weight in instances(120):
        sets, (problem, incumbent) = weighed(G, weight), analysis(G, weight)
        for sink in np.flatnonzero(weight > 0)[:2].tolist():
            duals = ascent.ascend(problem, incumbent, sink)
            with_sink, without = ascent.bounds_of(problem, duals)
            assert all(
                w <= (with_sink if sink in s else max(without, 0)) + 1e-9 for s, w in sets.items()
            )
            edit, bar = subproblem.new_edit(problem), max(sets.values()) - 1e-6
            dropped += ascent.eliminate(problem, duals, twins(problem.graph), with_sink - bar, edit)
            reduced = subproblem.apply(problem, edit)
            assert optimum(as_graph(reduced), reduced.weight) > bar
    assert dropped > 500


def test_branching_finds_the_optimum():
    for G, weight in instances(100, 11):
        problem, incumbent = analysis(G, weight)
        assert branch.explore(problem, incumbent, np.inf) == -np.inf
        assert subproblem.bound_of(incumbent, -np.inf) == pytest.approx(optimum(G, weight))
        check_chosen(G, weight, incumbent)


def test_the_linear_program_bounds_and_is_nearly_always_tight():
    gaps = []
    for G, weight in instances(60):
        root = int(weight.argmax())
        if weight[root] > 0:
            program = Relaxation(analysis(G, weight)[0], root)
            bound = program.solve(GO)[0]
            while program.add_cuts(GO):
                bound = program.solve(GO)[0]
            gaps.append(bound - max(w for s, w in weighed(G, weight).items() if root in s))
    assert min(gaps) > -1e-9
    assert np.mean(np.array(gaps) < 1e-6) > 0.9


def scans_of_noise(side, score, search):
    G, options = grid(side), {"score": score, "search": search, "replicates": 3, "seed": 0}
    return [gs.scan(G, *noise(G, seed), **options) for seed in range(3)]


def covers(count):
    """Prizes that hang from costly hubs, as in set cover: here the linear program has gaps."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        G = nx.star_graph(14)
        G.add_edges_from(
            (prize, int(hub)) for prize in range(15, 45) for hub in rng.choice(14, 3) + 1
        )
        yield G, np.r_[50, -rng.integers(4, 7, 14), rng.integers(1, 4, 30)].astype(float)


@pytest.mark.parametrize("exact_up_to", [0, 500])
def test_the_full_solver_branches_on_fractional_programs(monkeypatch, exact_up_to):
    monkeypatch.setattr(prove, "_TINY", exact_up_to)
    monkeypatch.setattr(prove, "_SMALL", exact_up_to)
    monkeypatch.setattr(prove, "_EFFORT", 0.0)
    hubs = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    for G, weight in covers(12):
        served = hubs @ nx.to_numpy_array(G, range(45))[1:15, 15:] > 0
        problem, incumbent = analysis(G, weight)
        assert list(prove.prove(problem, incumbent))[-1] == -np.inf
        assert (
            subproblem.bound_of(incumbent, -np.inf)
            == (50 + hubs @ weight[1:15] + served @ weight[15:]).max()
        )
        check_chosen(G, weight, incumbent)


@pytest.mark.parametrize("score", [gs.Poisson(), gs.Kulldorff(direction="both")], ids=repr)
@pytest.mark.parametrize(
    "search", [gs.Connected(), gs.Connected(penalty=0.2), gs.Connected(gs.Hops(7), True)], ids=repr
)
def test_linear_programs_agree_with_branching(monkeypatch, score, search):
    scans = partial(scans_of_noise, 13, score, search)
    branched = scans()
    monkeypatch.setattr(prove, "_EFFORT", 0.0)
    monkeypatch.setattr(connected, "_BUDGET", 0.0)
    for one, other in zip(branched, scans(), strict=True):
        assert one.optimal
        assert other.optimal
        assert other.best.score == pytest.approx(one.best.score, rel=1e-9)
        assert other.best.p_value == one.best.p_value


@pytest.mark.parametrize("tied", [False, True])
def test_the_engines_agree_beyond_brute_force(tied):
    for seed in range(40):
        G = gs.simulate.erdos_renyi(45, [0.04, 0.07, 0.12][seed % 3], seed=seed)
        data = (np.random.default_rng(seed).poisson(1, 45), 1) if tied else ()
        fast, routes = (
            gs.scan(G, *data, search=gs.Connected(engine=e)) for e in ("auto", "routes")
        )
        assert routes.optimal
        assert fast.best.score == pytest.approx(routes.best.score, rel=1e-9)


def kept_optimum(problem, incumbent):
    """The best of the incumbent and of what is left, net of the bonus."""
    left = weighed(as_graph(problem), problem.weight).values()
    return max([incumbent.state[subproblem.BEST], *(w - problem.bonus for w in left)])


@pytest.mark.parametrize("first", [0, 2, 24])
def test_no_set_outweighs_the_load_of_any_of_its_nodes(first):
    tight = 0
    for G, weight in instances(200):
        load = moats.loads(Space(G).graph, weight, first)
        sets = weighed(G, weight)
        assert all(w <= load[list(s)].min() + 1e-9 for s, w in sets.items())
        tight += (load < max(sets.values()) - 1e-9).sum()
    assert tight > 300


@pytest.mark.parametrize("required", [False, True])
def test_discarding_far_nodes_keeps_the_optimum(monkeypatch, required):
    monkeypatch.setattr(moats, "_SPARSE", 1.0)
    dropped = 0
    for G, weight in instances(150):
        problem, incumbent = analysis(G, weight)
        best = max([0, *(w for s, w in weighed(G, weight).items() if 0 in s or not required)])
        incumbent.state[subproblem.BEST] = 0.7 * best
        near = moats.near_prizes(subproblem.require(problem, 0) if required else problem, incumbent)
        assert kept_optimum(near, incumbent) == pytest.approx(best)
        assert near.weight == pytest.approx(
            np.where(np.arange(10) == 0, weight + near.bonus, weight)[near.owner >= 0]
        )
        dropped += 10 - len(near.weight)
    assert dropped > 100


@pytest.mark.parametrize("runs", [1, 6])
def test_rough_prices_bound_and_shrink_soundly(runs):
    gaps, required = [], 0
    for G, weight in instances(80):
        if weight.max() <= 0:
            continue
        sets, (problem, incumbent), root = weighed(G, weight), analysis(G, weight), weight.argmax()
        program = Lagrangian(problem, int(root))
        for _ in range(runs):
            program.improve(GO)
        with_root, without = ascent.bounds_of(problem, program.duals())
        assert all(
            w <= (with_root if root in s else max(without, 0)) + 1e-9 for s, w in sets.items()
        )
        gaps.append(with_root - max(w for s, w in sets.items() if root in s))
        incumbent.state[subproblem.BEST] = max(sets.values()) - 0.01
        rest = rounding.shrunk(problem, incumbent, program.duals(), program.twin)
        assert kept_optimum(rest, incumbent) == pytest.approx(max(sets.values()))
        required += rest.bonus > 0
    assert required > 5
    assert runs == 1 or np.median(gaps) < 1e-3


def test_recombination_offers_only_connected_sets_at_their_true_weight():
    rng, found = np.random.default_rng(0), 0
    for G, weight in instances(100):
        problem, incumbent = analysis(G, weight)
        for _ in range(2):
            rounding.recombine(
                problem, incumbent, rng.choice([0, 0.5, 1], 10), int(weight.argmax())
            )
            check_chosen(G, weight, incumbent)
        found += incumbent.state[subproblem.BEST] == pytest.approx(optimum(G, weight))
    assert found > 85


@pytest.mark.parametrize("score", [gs.Poisson(), gs.Kulldorff(direction="both")], ids=repr)
@pytest.mark.parametrize("search", [gs.Connected(), gs.Connected(penalty=0.2)], ids=repr)
def test_the_first_order_tier_agrees_with_branching(monkeypatch, score, search):
    scans = partial(scans_of_noise, 16, score, search)
    branched = scans()
    monkeypatch.setattr(prove, "_TINY", 0)
    monkeypatch.setattr(prove, "_SMALL", 0)
    monkeypatch.setattr(connected, "_LARGE", 0)
    monkeypatch.setattr(finish, "_MANY", 3)
    for one, other in zip(branched, scans(), strict=True):
        assert other.optimal
        assert other.best.score == pytest.approx(one.best.score, rel=1e-9)
        assert other.best.p_value == one.best.p_value


def test_the_walk_never_repeats_a_probe_where_weights_and_scores_differ_in_scale(monkeypatch):
    probes, advance = [], finish.advance

    def counted(hull, instance, form, probe, *rest):
        assert probes.count(probe) < 2
        probes.append(probe)
        return advance(hull, instance, form, probe, *rest)

    monkeypatch.setattr(finish, "advance", counted)
    monkeypatch.setattr(connected, "_LARGE", 0)
    p = np.where(np.random.default_rng(0).random(26**2) < 0.35, 1e-6, 0.5)
    assert gs.scan(grid(26), p, score=gs.HigherCriticism()).optimal
    assert len(probes) > 2


def test_branching_on_ascent_alone_is_exact(monkeypatch):
    def give_up(branch, incumbent, branches):
        yield branch.bound
        raise prove._FarPrizes

    monkeypatch.setattr(prove, "_work_on", give_up)
    hubs = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    for G, weight in covers(6):
        served = hubs @ nx.to_numpy_array(G, range(45))[1:15, 15:] > 0
        problem, incumbent = analysis(G, weight)
        assert list(prove.prove(problem, incumbent))[-1] == -np.inf
        best = (50 + hubs @ weight[1:15] + served @ weight[15:]).max()
        assert subproblem.bound_of(incumbent, -np.inf) == best
