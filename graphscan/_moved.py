"""The module paths that earlier releases wrote into pickles."""

import importlib
import sys

_MOVED = {
    "neighborhoods": "data.neighborhoods",
    "plot": "result.records",
    "sampling": "data.sampling",
    "shapes": "data.shapes",
    "streams": "data.streams",
    "timeplots": "result.records",
}


def alias_old_paths() -> None:
    for old, new in _MOVED.items():
        sys.modules[f"graphscan.{old}"] = importlib.import_module(f"graphscan.{new}")
