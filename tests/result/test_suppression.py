"""Small counts are in no part of a report."""

import re

import networkx as nx
import numpy as np
import pytest

import graphscan as gs
from graphscan.result.report.suppression import notes_without, to_hide, without_small_counts


@pytest.mark.parametrize("seed", range(20))
def test_a_total_gives_no_small_count_away(seed):
    counts = np.random.default_rng(seed).poisson(7, 6).astype(float)
    hidden = to_hide(counts, 5)
    assert hidden[counts < 5].all()
    assert (hidden.sum() > 1 and counts[hidden].sum() >= 5) or counts.min() >= 5
    assert hidden.any() == (counts.min() < 5)


def test_pages_are_the_same_whatever_the_small_counts_were():
    """Pictures and colors too. The cluster's sum stays, and so does the first step's."""

    def page(inside, outside):
        G = nx.path_graph(6)
        nx.set_node_attributes(G, {v: (v, v % 2) for v in G}, "pos")
        counts = np.c_[[outside[0], 0, 0, 0, 0, 0], [30, *inside, 40, *outside]]
        result = gs.scan(G, counts, [[2, 2]] * 4 + [[9, 9]] * 2, time=gs.Persistent(1))
        assert result.best.nodes == {0, 1, 2, 3}
        return result.to_html(), result.to_html(suppress=5)

    (plain, hidden), (other_plain, other_hidden) = page((1, 4), (2, 3)), page((3, 2), (4, 1))
    assert plain != other_plain
    assert hidden == other_hidden
    assert "Its count is 75" in hidden


def test_a_small_cluster_has_no_count_risk_or_score():
    result = gs.scan(nx.path_graph(3), [4, 0, 0], 0.37, replicates=19, seed=0)
    page = result.to_html(suppress=5)
    assert "Its count is hidden, where 0.37 would be expected." in page
    text = re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", page, flags=re.S)
    assert f"{result.best.score:.1f}"[:-1] not in text
    assert f"{4 / 0.37:.2f}" not in page
    assert result.best.count == 4


def test_a_course_has_gaps_for_small_steps():
    result = gs.scan(nx.path_graph(1), [[6, 1, 20, 3, 9]], 1, time=gs.Persistent(3))
    shown = without_small_counts(result, 5)._courses[0].observed
    assert np.isnan(shown).tolist() == [False, True, False, True, True]


def test_a_monitor_hides_its_small_alarms():
    monitor = gs.Monitor(nx.path_graph(3), 0.11, time=gs.Persistent(1), threshold=5)
    monitor.replay([[0, 4, 3], [0, 0, 0], [0, 0, 0]])
    page = monitor.to_html(suppress=5)
    assert re.findall(r'data-label="(?:count|score)">([^<]*)', page) == ["hidden"] * 6
    assert "The highest score is hidden" in page


def test_notes_lose_their_small_numbers_of_cases():
    notes = ["3 of 1,200 cases fall outside, since 2024-03-01.", "Baselines rest on 4 weeks."]
    assert notes_without(notes, 5) == (
        "<5 of 1,200 cases fall outside, since 2024-03-01.",
        notes[1],
    )


def test_what_cannot_be_suppressed_is_refused(tmp_path):
    with pytest.raises(gs.InputError, match="only counts"):
        gs.scan(nx.path_graph(2), [0.01, 0.5], score=gs.BerkJones()).to_html(suppress=5)
    (tmp_path / "cases.csv").write_text("x,y,case\n0,0,1\n1,0,1\n5,5,0\n6,4,0\n")
    G = gs.io.read_tables(tmp_path / "cases.csv")
    with pytest.raises(gs.InputError, match="into polygons first"):
        gs.scan(G, score=gs.Bernoulli()).to_html(suppress=5)
