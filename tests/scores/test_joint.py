"""Streams that are scored apart."""

import naive
import naive_joint
import networkx as nx
import numpy as np
import pytest
from cases import DIRECTIONS, TRIALS, check_clusters, data_for, line, rng_for, small_graph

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
    assert "observed (expected) in a: 9 (2); b: 1 (2)" in str(result)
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
