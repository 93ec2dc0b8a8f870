"""The input files of SaTScan."""

import pytest
from samples import written

import graphscan as gs


def test_satscan_by_hand(tmp_path):
    written(tmp_path, "s.geo", "01 0 1000\n2 0 2000\n")
    written(tmp_path, "s.pop", "1 2001 100 old\n1 2001 100 young\n2 2001 0 old\n2 2001 200 young\n")
    cases = written(tmp_path, "s.cas", "1 6 2001 old\n2 3 2002 young\n")
    assert dict(gs.io.read_satscan(cases).nodes(data="baseline")) == pytest.approx(
        {"01": 7, "2": 2}
    )
    with pytest.warns(UserWarning, match="summed over"):
        G = gs.io.read_satscan(cases, covariates="sum", step="year")
    assert (G.graph["dates"], G.nodes["01"]["count"].tolist()) == ((2001, 2002), [6, 0])
    assert G.nodes["2"]["baseline"] == pytest.approx([2.25, 2.25])
