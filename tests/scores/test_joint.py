"""Streams that are scored apart, categories, and censored times."""

import naive
import naive_joint
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import DIRECTIONS, SEARCHES, TRIALS, check_clusters, data_for, line, rng_for, small_graph

import graphscan as gs

LISTING = [gs.Circles(), gs.Ellipses(ratios=[2], turns=[2]), gs.Rectangles(), gs.Disks()]
TIMES = [None, gs.Persistent(2), gs.Persistent(2, prospective=False)]


def check_uniform(p_values):
    """They may be conservative. The margins are three standard errors."""
    p_values = np.array(p_values)
    for level in (0.1, 0.5):
        margin = 3 * np.sqrt(level * (1 - level) / len(p_values))
        assert level / 2 - margin < (p_values <= level).mean() < level + margin


@pytest.mark.parametrize("combine", ["multivariate", "adjust"])
@pytest.mark.parametrize("search", LISTING, ids=repr)
@pytest.mark.parametrize("kind", [gs.Poisson, gs.Kulldorff, gs.Bernoulli, gs.Normal])
def test_combined_streams_match_their_twin(kind, search, combine):
    rng = rng_for(kind, search, combine)
    for trial in range(TRIALS):
        G, time, score = (
            small_graph(rng, 6),
            TIMES[trial % 3],
            kind(direction=rng.choice(DIRECTIONS)),
        )
        data = [data_for(score, rng, (len(G), 3) if time else len(G)) for _ in range(3)]
        count, baseline = (dict(enumerate(each)) for each in zip(*data, strict=True))
        streams = gs.Streams(count, combine=combine), gs.Streams(baseline)
        result = gs.scan(G, *streams, score=score, search=search, time=time, max_clusters=2)
        twin = naive_joint.Combined([naive.Case(score, *each) for each in data], combine)
        check_clusters(result, naive.scores(G, twin, search, time), 2)


def test_a_stream_that_points_the_other_way():
    def best(combine, **limits):
        streams = gs.Streams({"a": [9, 2, 2], "b": [1, 2, 2]}, combine=combine)
        return gs.scan(line(3), streams, 2, search=gs.Circles(**limits)).best

    high, low = 9 * np.log(4.5) - 7, np.log(0.5) + 1
    assert best("multivariate").score == pytest.approx(high)
    assert best("adjust").score == pytest.approx(high - low)
    assert best("adjust").by_stream == {"a": (9, 2), "b": (1, 2)}
    assert best("multivariate", min_cases=10) is None
    assert best("adjust", min_cases=10).nodes == {0}


def test_it_prints_and_is_saved():
    streams = gs.Streams({"a": [9, 2, 2], "b": [1, 2, 2]}, combine="multivariate")
    result = gs.scan(line(3), streams, 2, search=gs.Circles(), max_clusters=3, further="no-overlap")
    assert "count in a: 9 (2 expected); b: 1 (2 expected)" in str(result)
    assert gs.ScanResult.from_dict(result.to_dict()) == result


@pytest.mark.parametrize("combine", ["multivariate", "adjust"])
def test_null_p_values_of_combined_streams(combine):
    rng, people = np.random.default_rng(0), np.arange(1.0, 13)
    scanner = gs.Scanner(line(12), score=gs.Kulldorff(direction="both"), search=gs.Circles())
    draws = ({"a": rng.poisson(people), "b": rng.poisson(people / 4)} for _ in range(150))
    check_uniform(
        [
            scanner.scan(
                gs.Streams(each, combine=combine), people, replicates=19, seed=rng
            ).best.p_value
            for each in draws
        ]
    )


def test_what_is_not_exact_is_refused():
    streams = gs.Streams({"a": [[9, 1], [2, 2]]}, combine="multivariate")
    with pytest.raises(
        gs.InputError, match="use Circles, Disks, Ellipses or Rectangles; or use comb"
    ):
        gs.scan(nx.path_graph(2), streams, 2, time=gs.Persistent(1))
    with pytest.raises(gs.InputError, match="only streams that are summed"):
        gs.Monitor(line(2), search=gs.Circles(), baseline=2).replay(streams)


@pytest.mark.parametrize("search", LISTING, ids=repr)
@pytest.mark.parametrize(
    "score", [gs.Multinomial(), *(gs.Ordinal(direction=d) for d in DIRECTIONS)], ids=repr
)
def test_categories_match_their_twin(score, search):
    rng = rng_for(score, search)
    for trial in range(TRIALS):
        G, time = small_graph(rng, 6), TIMES[trial % 3]
        shape = len(G), *[3] * bool(time), int(rng.integers(2, 6))
        count = rng.poisson(rng.choice([0, 0.5, 3], shape) * (rng.random(shape[-1]) > 0.15))
        result = gs.scan(G, count, score=score, search=search, time=time, max_clusters=2)
        check_clusters(result, naive.scores(G, naive_joint.case(score, count, 1), search, time), 2)


@pytest.mark.parametrize("search", [*SEARCHES, *LISTING[1:]], ids=repr)
def test_survival_matches_its_twin(search):
    rng = rng_for(search)
    for trial in range(TRIALS):
        G, time = small_graph(rng, 6), TIMES[trial % 3]
        times = data_for(gs.Survival(), rng, (len(G), 3) if time else len(G))[0]
        score = gs.Survival(rng.random(times.shape) < 0.3, direction=rng.choice(DIRECTIONS))
        result = gs.scan(G, times, score=score, search=search, time=time, max_clusters=2)
        check_clusters(result, naive.scores(G, naive_joint.case(score, times, 1), search, time), 2)


def test_the_forms_of_categories_agree():
    labels = [1, 1, 2, 3, 3, 3, 2]
    table = pd.get_dummies(pd.Series(labels)).astype(int)
    forms = labels, pd.Series(labels), table, table.to_numpy(), gs.Streams(dict(table.items()))
    first, *others = (gs.scan(line(7), x, score=gs.Ordinal(), search=gs.Circles()) for x in forms)
    assert first.best.nodes == {3, 4, 5}
    assert all(other.best == first.best for other in others)


@pytest.mark.parametrize(
    ("score", "count", "cause"),
    [
        (gs.Ordinal(), ["low", "high", "low"], "'high' has no order"),
        (gs.Multinomial(), ["a", None, "b"], "node 1 has no category"),
        (gs.Multinomial(), [1, 1, 1], "only one category"),
        (gs.Multinomial(), [(1, 2), (1, -2), (0, 0)], "cannot be negative"),
        (gs.Survival(), [1, 2, 3], "censored=0"),
        (gs.Survival(0), [[1], [2, 0], []], "node 1 has 0: its time"),
        (gs.Survival([0, 2, 0]), [1, 2, 3], "0 or 1"),
        (gs.Survival([[0], [1], []]), [[1], [2, 3], []], "as long as"),
    ],
)
def test_bad_individuals_are_refused(score, count, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.scan(line(3), count, score=score, search=gs.Circles())


@pytest.mark.parametrize("time", [None, gs.Persistent(2)], ids=repr)
@pytest.mark.parametrize("kind", [gs.Ordinal, gs.Multinomial, gs.Survival])
def test_null_p_values_of_individuals(kind, time):
    """The times are far from exponential."""
    rng, p_values = rng_for(kind, time), []
    sizes = rng.integers(0, 6, (10, 4) if time else 10)
    for _ in range(120):
        if kind is gs.Survival:
            lists = np.frompyfunc(lambda size: list(rng.lognormal(0, 2, size)), 1, 1)(sizes)
            flags = np.frompyfunc(lambda own: [time > 3 for time in own], 1, 1)(lists)
            score, count = kind(flags.tolist()), lists.tolist()
        else:
            score, count = kind(), rng.multinomial(sizes, [0.5, 0.3, 0.2])
        options = {"search": gs.Circles(), "time": time, "replicates": 19, "seed": rng}
        best = gs.scan(line(10), count, score=score, **options).best
        p_values.append(best.p_value if best else 1)
    check_uniform(p_values)
