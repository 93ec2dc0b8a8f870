import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture
def reference():
    """The folder of public data with the answers of other programs."""
    if not os.environ.get("GRAPHSCAN_REFERENCE"):
        pytest.skip("GRAPHSCAN_REFERENCE is not set")
    return Path(os.environ["GRAPHSCAN_REFERENCE"])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """For the flows that the command line keeps."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield
