import pytest
from samples import written

import graphscan as gs


@pytest.fixture
def read(tmp_path):
    """`read_tables` on contents. That of `edges` may be a pair of a file's name and its content."""

    def read(nodes, edges=None, series=None, **options):
        if isinstance(edges, str | bytes | tuple):
            edges = written(
                tmp_path, *(edges if isinstance(edges, tuple) else ("edges.csv", edges))
            )
        series = series and written(tmp_path, "series.csv", series)
        return gs.io.read_tables(
            written(tmp_path, "nodes.csv", nodes), edges, series=series, **options
        )

    return read
