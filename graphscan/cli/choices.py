"""Options to the objects that define a scan."""

import inspect
import re
from typing import Any

import networkx as nx

import graphscan as gs
from graphscan.data.choice import built_in
from graphscan.data.facts import facts_of
from graphscan.errors import InputError

Options = dict[str, Any]

SCORES = {  # NegativeBinomial is negative-binomial
    re.sub("(?<=.)(?=[A-Z])", "-", kind.__name__).lower(): kind for kind in built_in(gs.Score)
}
SEARCHES = {
    "connected": gs.Connected,
    "bayesian": gs.Bayesian,
    "plume": gs.Plume,
    "uls": gs.UpperLevelSet,
    "subsets": gs.Subsets,
    "multiscan": gs.Multiscan,
    "circles": gs.Circles,
    "ellipses": gs.Ellipses,
    "rectangles": gs.Rectangles,
    "disks": gs.Disks,
    "fss": gs.ForwardSelection,
}
TIMES = ("persistent", "emerging", "smoothed")
_FLAGS = {
    "within": "nearest, --radius or --hops",
    "angles": "angle",
    "ratios": "ratio",
    "threshold": "prune",
    "strata": "stratum",
}


def given(options: Options, *names: str) -> Options:
    return {name: options[name] for name in names if options.get(name) not in (None, ())}


def flag(name: str) -> str:
    return "--" + _FLAGS.get(name, name).replace("_", "-")


def refuse(options: Options, names: tuple[str, ...], because: str) -> None:
    for name in given(options, *names):
        raise InputError(f"{flag(name)} {because}")


def _build(kinds: dict[str, Any], what: str, name: str, options: Options) -> Any:
    """Pass the class its own options, and refuse those of the others."""
    own = inspect.signature(kinds[name]).parameters
    others = {
        key for kind in kinds.values() for key in inspect.signature(kind).parameters
    } - own.keys()
    refuse(options, tuple(sorted(others)), f"does not go with --{what} {name}")
    for key in (
        key for key in own if own[key].default is own[key].empty and options.get(key) is None
    ):
        raise InputError(f"--{what} {name} needs {flag(key)}")
    return kinds[name](**given(options, *own))


def number_or_column(text: str, graph: nx.Graph) -> Any:
    """A number, or the node attribute of that name in any letter case."""
    try:
        return float(text)
    except ValueError:
        names = {str(name).casefold(): name for data in graph.nodes.values() for name in data}
        return names.get(text.casefold(), text)


def score_name(options: Options) -> str | None:
    return options["score"] or ("sensor" if given(options, "tpr", "fpr") else None)


def score(options: Options, graph: nx.Graph, usual: str, baseline: Any) -> Any:
    name = score_name(options) or usual
    own = inspect.signature(SCORES[name]).parameters
    values = {
        key: number_or_column(options[key] or key, graph)
        for key in ("std", "tpr", "fpr")
        if key in own
    }
    for key, value in values.items():
        if options[key] is None and not any(value in data for data in graph.nodes.values()):
            values[key] = baseline if key == "std" and isinstance(baseline, gs.Baseline) else None
    values["trend"] = options["trend"] and number_or_column(options["trend"], nx.Graph())
    renamed = {"period": options["cycle"], "size": options["dispersion_size"]}
    if "size" not in own:
        refuse(options, ("dispersion_size",), f"does not go with --score {name}")
    if "period" not in own:
        refuse(options, ("cycle",), f"does not go with --score {name}")
    return _build(SCORES, "score", name, options | values | renamed)


def search(options: Options) -> Any:
    if len(given(options, "nearest", "radius", "hops")) > 1:
        raise InputError("give one of --nearest, --radius and --hops")
    within: Any = None
    if options["hops"] is not None:
        within = gs.Hops(
            int(options["hops"]) if options["hops"] % 1 == 0 else options["hops"], options["weight"]
        )
    else:
        refuse(options, ("weight",), "needs --hops")
    if options["nearest"] is not None:
        within = gs.Nearest(options["nearest"])
    if options["radius"] is not None:
        within = gs.Radius(options["radius"])
    usual = "disks" if given(options, "sample", "net") else "connected"
    return _build(SEARCHES, "search", options["search"] or usual, options | {"within": within})


def time(options: Options) -> Any:
    if len(given(options, *TIMES)) > 1:
        raise InputError("give one of --persistent, --emerging and --smoothed")
    if options["persistent"] is not None:
        return gs.Persistent(
            options["persistent"],
            not options["retrospective"],
            **given(options, "min_duration", "every"),
        )
    refuse(options, ("retrospective", "min_duration", "every"), "needs --persistent")
    if options["emerging"] is not None:
        return gs.Emerging(options["emerging"])
    return None if options["smoothed"] is None else gs.Smoothed(options["smoothed"])


def baseline(options: Options, graph: nx.Graph) -> Any:
    estimate = given(options, *inspect.signature(gs.Baseline).parameters)
    if estimate:
        refuse(options, ("baseline",), "does not go with an estimate")
    if "cells" in estimate:
        estimate["cells"] = number_or_column(estimate["cells"], graph)
    if options["baseline"] is not None:
        value = number_or_column(options["baseline"], graph)
        return "baseline" if options["data"] and isinstance(value, str) else value
    timed = facts_of(graph).dates is not None
    lacks = timed and not any("baseline" in data for data in graph.nodes.values())
    return gs.Baseline(**estimate) if estimate or lacks else "baseline"


def count(options: Options, graph: nx.Graph) -> Any:
    if options["stream"]:
        names = [
            name if options["data"] else number_or_column(name, graph) for name in options["stream"]
        ]
        return gs.Streams(names, best_subset=bool(options["best_streams"]))
    refuse(options, ("best_streams",), "needs --stream")
    if options["covariates"] == "split" and (streams := facts_of(graph).streams):
        return gs.Streams(list(streams))
    return (
        number_or_column(options["count"], graph)
        if options["count"] and not options["data"]
        else "count"
    )
