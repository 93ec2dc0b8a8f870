"""Dated events between two parties."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphscan as gs
from graphscan.cli import main


def mail():
    """A month of messages along a graph, and a burst among four on the last day."""
    rng, edges = np.random.default_rng(0), np.array(nx.random_regular_graph(4, 40, seed=0).edges)
    rows = np.c_[edges[rng.integers(len(edges), size=1500)], rng.integers(35, size=1500)]
    rows = np.r_[rows, np.repeat([[1, 7, 34], [20, 7, 34], [20, 33, 34], [1, 33, 34]], 8, axis=0)]
    days = np.datetime64("2024-01-01") + rows[:, 2]
    return pd.DataFrame({"sender": rows[:, 0], "recipient": rows[:, 1], "date": days})


@pytest.mark.parametrize("search", [gs.Bayesian(), gs.Connected(penalty=2)], ids=repr)
def test_the_group_with_the_burst_is_found(search):
    G = gs.graphs.events(*(each for _, each in mail().items()))
    result = gs.scan(G, baseline=gs.Baseline(), search=search, time=gs.Persistent(3), seed=0)
    assert result.best.no_data == {1, 7, 20, 33}
    assert "group: 1, 7, 20, 33" in str(result)


@pytest.mark.parametrize("flags", [[], ["--segments", "--line-list"]])
def test_from_the_command_line(tmp_path, capsys, flags):
    mail().to_csv(path := tmp_path / "mail.csv", index=False)
    main(["scan", str(path), "--search", "bayesian", "--persistent", "3", "--seed", "0", *flags])
    assert "group: 1, 7, 20, 33" in capsys.readouterr().out


def test_a_hub_costs_no_more_than_its_pairs():
    G = gs.graphs.events(np.zeros(3000, int), np.arange(1, 3001), np.arange(3000) % 3)
    assert G.number_of_edges() == 6000


def test_counts_and_the_last_steps(tmp_path):
    (path := tmp_path / "trips.csv").write_text("from,to,day,count\na,b,1,5\nb,a,2,2\nc,b,3,4\n")
    G = gs.io.read_events(path, last=2)
    assert [G.nodes[pair]["count"].tolist() for pair in G["b"]] == [[2, 0], [0, 4]]


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ((["a"], ["b", "c"], [1]), "one party for every event"),
        ((["a", None], ["b", "c"], [1, 2]), "event 1 lacks a party"),
        ((["a", "b"], ["b", "c"], [1]), "one date for each event"),
        ((["a"], ["b"], [1], [-1]), "count"),
    ],
)
def test_bad_events_are_refused(columns, said):
    with pytest.raises(gs.InputError, match=said):
        gs.graphs.events(*columns)
