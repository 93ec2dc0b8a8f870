"""Zones around other centers, from lists, and under further caps."""

from dataclasses import replace

import naive
import networkx as nx
import numpy as np
import pytest
from cases import TRIALS, check_clusters, data_for, line, noise, rng_for, small_graph

import graphscan as gs

SCORE = gs.Kulldorff(direction="both")
ZONES = [gs.Circles(), gs.Circles(gs.Radius(0.2)), gs.Ellipses(ratios=[2], turns=[3])]


def check(G, rng, search, sets, twin=None):
    data = data_for(SCORE, rng, len(G))
    result = gs.scan(G, *data, score=SCORE, search=search, max_clusters=2)
    table = naive.scores(G, naive.Case(SCORE, *data), twin or search, sets=lambda *_: sets)
    check_clusters(result, table, 2)
    assert gs.ScanResult.from_dict(result.to_dict()) == result


@pytest.mark.parametrize("search", ZONES, ids=repr)
def test_zones_around_points(search):
    rng = rng_for(search)
    for _ in range(TRIALS):
        G, points, sets = small_graph(rng), rng.integers(-1, 5, (4, 2)) / 10, []
        for point in points:
            (more := G.copy()).add_node("center", pos=tuple(point))
            sets += [(nodes - {"center"}, f) for nodes, f in naive.zones(more, search, "center")]
        check(G, rng, replace(search, centers=points), [each for each in sets if each[0]])


def test_the_beginnings_of_lists():
    rng = rng_for("lists")
    for _ in range(TRIALS):
        G = small_graph(rng)
        lists = [rng.permutation(len(G))[: rng.integers(1, 6)].tolist() for _ in range(3)]
        sets = [(frozenset(own[: k + 1]), 1) for own in lists for k in range(len(own))]
        check(G, rng, gs.Circles(neighbors=lists), sets)


@pytest.mark.parametrize("search", ZONES, ids=repr)
@pytest.mark.parametrize("option", ["max_share_of", "report_share_of", "report_share"])
def test_further_caps(search, option):
    rng = rng_for(search, option)
    for _ in range(TRIALS):
        G = small_graph(rng)
        area, sets = rng.integers(0, 4, len(G)), list(naive.family(G, search, None))
        nx.set_node_attributes(G, dict(enumerate(area)), "area")
        if option == "report_share":
            check(G, rng, replace(search, report_share=0.25), sets, replace(search, max_share=0.25))
        else:
            small = [each for each in sets if area[list(each[0])].sum() <= area.sum() / 4]
            check(G, rng, replace(search, **{option: ("area", 0.25)}), small)


@pytest.mark.parametrize("time", [None, gs.Emerging(1)], ids=repr)
def test_replicates_ignore_the_caps_for_reports(time):
    G = line(60)
    data = [each[:, None] if time else each for each in noise(G, 3)]
    small, reported = (
        gs.scan(G, *data, search=search, time=time, replicates=199, seed=0).best
        for search in (gs.Circles(gs.Radius(0)), gs.Circles(report_radius=0))
    )
    assert (small.nodes, small.score) == (reported.nodes, pytest.approx(reported.score))
    assert small.p_value < reported.p_value


def test_a_rule_on_centers_goes_by_the_points():
    search = gs.Circles(centers=[(0.5, 0), (1, 0.9)], max_share=0.7)
    result = gs.scan(
        line(3), [9, 9, 0], 2, search=search, max_clusters=2, further="no-center-in-better"
    )
    assert [each.center_pos for each in result.clusters] == [(0.5, 0), (1, 0.9)]
    assert "around (0.5, 0)" in str(result)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"centers": [1, 2]}, "list of positions"),
        ({"centers": [(0, np.nan)]}, "finite"),
        ({"centers": [(0, 0, 0)]}, "2 coordinates"),
        ({"neighbors": [[0, 0]]}, "twice"),
        ({"neighbors": [[0, 7]]}, "7, which is not a node"),
        ({"max_share_of": ("area", 0.5)}, "no node has the attribute"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.scan(line(3), [9, 1, 1], 2, search=gs.Circles(**options))
