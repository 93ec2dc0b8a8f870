"""Every combination of choices answers, or is refused as the manual says."""

import itertools
import re
from pathlib import Path

import naive
import naive_joint
import networkx as nx
import numpy as np
import pytest
from cases import data_for

import graphscan as gs
from graphscan.engine.setup import prepare
from graphscan.temporal.windows import Time

SCORES = [
    *(
        kind()
        for kind in (
            gs.Poisson,
            gs.Kulldorff,
            gs.Bernoulli,
            gs.Exponential,
            gs.Additive,
            gs.PValues,
            gs.Normal,
            gs.Permutation,
            gs.Gauge,
        )
    ),
    *(
        gs.Survival(0),
        gs.Ordinal(),
        gs.Multinomial(),
        gs.NegativeBinomial(2),
        gs.Gaussian(1.5),
        gs.GaussianVariance(1.5),
        gs.Sensor(0.9, 0.1),
        gs.BerkJones(0.3),
        gs.HigherCriticism(0.3),
    ),
]


SEARCHES = [
    gs.Connected(),
    gs.Bayesian(),
    gs.Plume(),
    gs.UpperLevelSet(),
    gs.Subsets(),
    gs.Multiscan("k", 0.1),
    gs.Circles(),
    gs.Ellipses(),
    gs.Rectangles(),
    gs.Disks(),
    gs.ForwardSelection(),
]


TIMES = [
    None,
    gs.Persistent(2),
    gs.Persistent(2, prospective=False),
    gs.Emerging(3),
    gs.Smoothed(0.5),
]


def exists(score, search, time):
    """The table in docs/choosing.md."""
    if (isinstance(search, gs.Plume) or isinstance(score, gs.Gauge)) and time != gs.Persistent(2):
        return False
    listed = isinstance(search, gs.Circles | gs.Ellipses | gs.Rectangles | gs.Disks)
    if isinstance(score, gs.Ordinal | gs.Multinomial) and not listed:
        return False
    if isinstance(search, gs.Bayesian | gs.Plume):
        lacking = isinstance(score, gs.Additive | gs.BerkJones | gs.HigherCriticism | gs.Survival)
        if lacking or isinstance(time, gs.Emerging | gs.Smoothed):
            return False
    if isinstance(search, gs.Ellipses) and isinstance(time, gs.Emerging):
        return False
    counts = isinstance(score, gs.Poisson | gs.NegativeBinomial)
    if isinstance(time, gs.Smoothed):
        return isinstance(score, gs.Poisson)
    if isinstance(search, gs.ForwardSelection):
        return counts and not isinstance(time, gs.Emerging)
    if isinstance(time, gs.Emerging):
        return counts or isinstance(score, gs.Gaussian | gs.GaussianVariance | gs.Exponential)
    return time is not None or not isinstance(score, gs.Permutation)


def as_sums(G, readings, time):
    """Gauge's own tests check its terms. The searches only add them up."""
    model = prepare(G, gs.Gauge(), gs.Subsets(), time).analysis(readings, None, False).problem.model
    return naive.Case(gs.Additive(), model.values.T, model.weights.T)


@pytest.mark.parametrize("time", TIMES, ids=repr)
def test_every_combination_answers_or_refuses(time):
    cells, rng = gs.graphs.lattice([(0, 0), (3, 2)], (2, 3)), np.random.default_rng(0)
    river = cells.to_directed()
    nx.set_edge_attributes(river, 1, "travel_time")
    G = nx.convert_node_labels_to_integers(cells)
    for score, search in itertools.product(SCORES, SEARCHES):
        data = data_for(score, rng, (6, 12 if score == gs.Gauge() else 3) if time else 6)
        if not exists(score, search, time):
            with pytest.raises(gs.InputError, match=r"Persistent|Poisson|Circles"):
                gs.Scanner(cells, score=score, search=search, time=time)
            continue
        graph = river if isinstance(search, gs.Plume) else cells
        result = gs.scan(graph, *data, score=score, search=search, time=time, replicates=3, seed=0)
        found = result.best.score if result.best else 0
        assert result.best is None or 0 < result.best.p_value <= 1
        if isinstance(search, gs.ForwardSelection | gs.Bayesian | gs.Plume):
            assert found <= result.upper_bound
            continue
        if isinstance(time, gs.Smoothed):
            data = [each @ [0.125, 0.25, 0.5] + 0.125 * data[1][:, 0] for each in data]
        case = naive_joint.case(score, *data) if score != gs.Gauge() else as_sums(G, data[0], time)
        table = naive.scores(G, case, search, None if isinstance(time, gs.Smoothed) else time)
        assert found == pytest.approx(max([0, *table.values()]), abs=1e-9), (score, search)


def suits(choice, other, role):
    return all(other._has(need.trait) for need in choice._needs() if need.trait.role == role)


def going_with(choice, others):
    """The names of the scores, or of the searches, that go with a choice."""
    role, timed = "score" if others is SCORES else "search", isinstance(choice, Time)
    return {
        type(other).__name__
        for other in others
        if suits(choice, other, role)
        and (not timed or suits(other, choice, "time") or role == "score")
    }


def named_in(cell, others):
    names = set(re.findall(r"[A-Z]\w+", cell))
    everything = {type(other).__name__ for other in others}
    return everything - names if cell.startswith("all") or not cell else names


def test_the_manual_has_the_declared_combinations():
    manual = (Path(__file__).parents[2] / "docs" / "choosing.md").read_text("utf-8")
    section = manual.partition("## Which combinations exist")[2].partition("\n## ")[0]
    rows = re.findall(r"(?m)^\| `(.*)` \| (.*) \| ?(.*?) ?\|$", section)
    listed = [eval(code, vars(gs)) for code, _, _ in rows]
    for choice, (_, scores, searches) in zip(listed, rows, strict=True):
        assert going_with(choice, SCORES) == named_in(scores, SCORES), choice
        assert going_with(choice, SEARCHES) == named_in(searches, SEARCHES), choice
    demanding = {type(each) for each in [*SEARCHES, *filter(None, TIMES)] if any(each._needs())}
    assert demanding <= set(map(type, listed))


def test_no_score_or_search_is_left_out_above():
    exported = {getattr(gs, name) for name in gs.__all__}
    kinds = {each for each in exported if isinstance(each, type)} - {gs.Score, gs.Search}
    assert {kind for kind in kinds if issubclass(kind, gs.Score | gs.Search)} == {
        *map(type, SCORES + SEARCHES)
    }


def test_a_refusal_names_both_choices_and_the_ways_out():
    with pytest.raises(gs.InputError) as refusal:
        gs.Scanner(nx.path_graph(2), score=gs.Kulldorff(), time=gs.Smoothed())
    assert str(refusal.value) == (
        "Smoothed() needs independent Poisson counts, not Kulldorff(); "
        "use Poisson; or use Persistent"
    )
