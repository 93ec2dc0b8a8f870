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
