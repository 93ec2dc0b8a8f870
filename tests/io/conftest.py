import pytest

import graphscan as gs


@pytest.fixture
def read(tmp_path):
    """`read_tables` on contents. That of `edges` may be a pair of a file's name and its content."""

    def path(name, content):
        if not isinstance(content, str | bytes | tuple):
            return content
        name, content = content if isinstance(content, tuple) else (name, content)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    def read(nodes, edges=None, series=None, **options):
        files = path("nodes.csv", nodes), path("edges.csv", edges)
        return gs.io.read_tables(*files, series=path("series.csv", series), **options)

    return read
