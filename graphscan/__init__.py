"""Find the most anomalous cluster of nodes in a graph, and whether it could be chance.

>>> import graphscan as gs
>>> search = gs.Connected(within=gs.Nearest(15))
>>> result = gs.scan(gs.datasets.nc_sids(), score=gs.Kulldorff(), search=search)
>>> round(result.best.score, 4), result.optimal
(21.0509, True)
"""

import importlib
import sys
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from graphscan import datasets as datasets
    from graphscan import evaluate as evaluate
    from graphscan import graphs as graphs
    from graphscan import io as io
    from graphscan import simulate as simulate
    from graphscan._api import *  # noqa: F403

__version__ = "0.3.0"

_SUBPACKAGES = "datasets", "evaluate", "graphs", "io", "simulate"
_MOVED = {  # the module paths that earlier releases wrote into pickles
    "neighborhoods": "data.neighborhoods",
    "plot": "result.records",
    "sampling": "data.sampling",
    "shapes": "data.shapes",
    "streams": "data.streams",
    "timeplots": "result.records",
}


def _moved(path: str, name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(importlib.import_module(f"graphscan.{path}"), name)


def _alias_old_paths() -> None:
    for old, new in _MOVED.items():
        module = sys.modules[f"graphscan.{old}"] = ModuleType(f"graphscan.{old}")
        vars(module)["__getattr__"] = partial(_moved, new)


_alias_old_paths()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import on first use, so that the command line can answer at once."""
        if name in _SUBPACKAGES:
            return importlib.import_module(f"graphscan.{name}")
        if name == "__all__" or not name.startswith("_"):
            api = importlib.import_module("graphscan._api")
            globals().update({each: getattr(api, each) for each in api.__all__})
            globals()["__all__"] = sorted([*api.__all__, *_SUBPACKAGES])
        if name not in globals():
            raise AttributeError(f"module 'graphscan' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return __getattr__("__all__")
