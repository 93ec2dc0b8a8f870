"""P-values and confidences as studies publish them."""

import pytest

import graphscan as gs
from graphscan.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EDGES = "source,target,score\na,b,900\nb,c,150\nc,b,200\n"


def p_values(G):
    return [G.nodes[v]["count"] for v in "abc"]


@pytest.mark.parametrize(
    ("column", "values", "scale", "wanted"),
    [
        ("LOG10P", (2, 0, 412.5), "log10", [0.01, 1, 1e-300]),
        ("z", (1.96, 0, -1.96), "z", [0.05, 1, 0.05]),
        ("z", (1.96, 0, -1.96), "z-high", [0.025, 0.5, 0.975]),
        ("z", (1.96, 0, -1.96), "z-low", [0.975, 0.5, 0.025]),
    ],
)
def test_other_scales(read, column, values, scale, wanted):
    table = "gene,{}\na,{}\nb,{}\nc,{}\n".format(column, *values)
    G = read(table, EDGES, kind="p-value", p_scale=scale)
    assert p_values(G) == pytest.approx(wanted, rel=1e-3, abs=0)
    with pytest.raises(gs.InputError, match=f"--p-scale {scale.partition('-')[0]}"):
        read(table, EDGES, kind="p-value")


def test_a_decimal_comma_survives_the_conversion(read):
    G = read("gene;log10p\na;0,5\nb;1,0\nc;2\n", EDGES, kind="p-value", p_scale="log10")
    assert p_values(G) == pytest.approx([10**-0.5, 0.1, 0.01])


def test_adjusted_p_values_are_read_only_on_request(read):
    table = "gene,padj\na,0.1\nb,1\nc,1\n"
    with pytest.raises(gs.InputError, match="adjusted"):
        read(table, EDGES, kind="p-value")
    G = read(table, EDGES, kind="p-value", columns={"count": "padj"})
    assert "adjusted" in " ".join(G.graph["notes"])


@pytest.mark.parametrize(("merge", "first"), [("least", 0.1), ("sidak", 0.19)])
def test_a_gene_twice(read, merge, first):
    table = "gene,pvalue\na,0.5\nb,0.2\na,0.1\nc,0.3\nb,NA\n"
    with pytest.raises(gs.InputError, match=f"--merge {merge}"):
        read(table, EDGES, kind="p-value")
    G = read(table, EDGES, kind="p-value", merge=merge)
    assert p_values(G) == pytest.approx([first, 0.2, 0.3])


def test_versions_of_ids_are_ignored(read):
    table = "gene,pvalue\nENSG001.12,0.1\nENSG002.3,0.2\n"
    G = read(table, "source,target\nENSG001,ENSG002\n", kind="p-value")
    assert (len(G), G.number_of_edges()) == (2, 1)


def test_confidences(read):
    table = "id,count\na,1\nb,2\nc,3\n"
    assert "'score'" in " ".join(read(table, EDGES).graph["notes"])
    assert read(table, EDGES, edge_weight="score").edges["b", "c"]["score"] == 200
    G = read(table, EDGES, edge_weight="score", min_edge_weight=400)
    assert (list(G), list(G.edges)) == (["a", "b", "c"], [("a", "b")])
    with pytest.raises(gs.InputError, match="no column of weights"):
        read(table, EDGES, edge_weight="trust")


def test_the_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text("source,target,score\n1,2,9\n2,3,9\n3,4,1\n4,5,9\n")
    (tmp_path / "g.csv").write_text("gene,z\n1,3\n2,4\n3,2\n3,5\n4,9\n")
    flags = "--score p-values --p-scale z --merge least --unlisted no-hit --max-nodes 2 --include 3"
    main(f"scan e.csv --data g.csv {flags} --edge-weight score --min-edge-weight 5".split())
    assert "   1  2, 3\n" in capsys.readouterr().out
