"""Options to the objects that define a scan."""

import inspect
import re
from typing import Any

import networkx as nx

import graphscan as gs
from graphscan.cli.given import Options
from graphscan.data.choice import built_in
from graphscan.data.facts import facts_of, warn_of
from graphscan.errors import InputError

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
_ESTIMATE = tuple(inspect.signature(gs.Baseline).parameters)
_SCORE_OPTIONS = {"period": "cycle", "size": "dispersion_size"}  # whose own names are taken
_SEARCH_OPTIONS = {"max_size": "max_nodes", "weight": "edge_weight"}


def _options_of(kind: Any) -> dict[str, str]:
    """The option for each argument. A rectangle's size is a pair, and has one of its own."""
    renamed = _SCORE_OPTIONS if issubclass(kind, gs.Score) else _SEARCH_OPTIONS
    renamed = {} if kind is gs.Rectangles else renamed
    return {key: renamed.get(key, key) for key in inspect.signature(kind).parameters}


def _build(kinds: dict[str, Any], chosen: str, options: Options, **ready: Any) -> Any:
    """Pass a class its own options, and refuse those of the others. `ready` ones are converted."""
    who = f"--{'score' if kinds is SCORES else 'search'} {chosen}"
    own, option = inspect.signature(kinds[chosen]).parameters, _options_of(kinds[chosen])
    every = {name for kind in kinds.values() for name in _options_of(kind).values()}
    foreign = every - {*option.values(), *(["edge_weight"] if "min_edge_weight" in options else [])}
    options.refuse(sorted(foreign), f"does not go with {who}")
    arguments = options.take(**option)
    arguments |= {key: value for key, value in ready.items() if key in own and value is not None}
    for key in own:
        if key not in arguments and own[key].default is own[key].empty:
            raise InputError(f"{who} needs {options.flag(key)}")
    return kinds[chosen](**arguments)


def number_or_column(text: str, graph: nx.Graph) -> Any:
    """A number, or the node attribute of that name in any letter case."""
    try:
        return float(text)
    except ValueError:
        names = {str(name).casefold(): name for data in graph.nodes.values() for name in data}
        return names.get(text.casefold(), text)


def score_name(options: Options) -> str | None:
    return options["score"] or ("sensor" if options.any_of("tpr", "fpr") else None)


def _score(name: str, options: Options, graph: nx.Graph, baseline: Any) -> Any:
    ready = {"trend": options["trend"] and number_or_column(options["trend"], nx.Graph())}
    if name == "survival" and "censored" in options:
        ready["censored"] = number_or_column(options["censored"], graph)
    for key in inspect.signature(SCORES[name]).parameters.keys() & {"std", "tpr", "fpr"}:
        ready[key] = number_or_column(options[key] or key, graph)
        if key not in options and not any(ready[key] in data for data in graph.nodes.values()):
            ready[key] = baseline if key == "std" and isinstance(baseline, gs.Baseline) else None
    return _build(SCORES, name, options, **ready)


def search(options: Options) -> Any:
    name = options["search"] or ("disks" if options.any_of("sample", "net") else "connected")
    if "within" not in inspect.signature(SEARCHES[name]).parameters:
        options.refuse(("nearest", "radius", "hops"), f"does not go with --search {name}")
    return _build(SEARCHES, name, options, within=_within(options))


def _within(options: Options) -> Any:
    if (hops := options["hops"]) is not None:
        return gs.Hops(int(hops) if hops % 1 == 0 else hops, options["weight"])
    if "nearest" in options:
        return gs.Nearest(options["nearest"])
    return gs.Radius(options["radius"]) if "radius" in options else None


def time(options: Options) -> Any:
    if "persistent" in options:
        more = options.take("min_duration", "every")
        return gs.Persistent(options["persistent"], not options["retrospective"], **more)
    if "emerging" in options:
        return gs.Emerging(options["emerging"])
    return gs.Smoothed(options["smoothed"]) if "smoothed" in options else None


def model(options: Options, graph: nx.Graph, usual: str) -> dict[str, Any]:
    """The count, the baseline and the score."""
    if options["adaptive"]:
        options.refuse(("baseline", "method"), "does not go with --adaptive")
        if any("baseline" in data for data in graph.nodes.values()):
            warn_of(graph, "The table's baselines are not used, since --adaptive estimates them.")
        options, usual = options.assuming(method="adaptive"), "negative-binomial"
    name = score_name(options) or usual
    if not SCORES[name]._reads.baseline:
        unread = f"does not go with --score {name}, which reads no baseline"
        if "period" in inspect.signature(SCORES[name]).parameters:
            options.refuse(["period"], f"{unread}; to adjust for weekdays, use --cycle")
        options.refuse(["adaptive", "baseline", *_ESTIMATE], unread)
    baseline = _baseline(options, graph)
    score = _score(name, options, graph, baseline)
    return {"count": count(options, graph), "baseline": baseline, "score": score}


def _baseline(options: Options, graph: nx.Graph) -> Any:
    fades = "ew" in (options["method"] or "")
    estimate = options.take(*(name for name in _ESTIMATE if fades or name != "half_life"))
    if estimate:
        options.refuse(["baseline"], "does not go with an estimate")
    if "cells" in estimate:
        estimate["cells"] = number_or_column(estimate["cells"], graph)
    if "baseline" in options:
        value = number_or_column(options["baseline"], graph)
        return "baseline" if _from_table(options) and isinstance(value, str) else value
    timed = facts_of(graph).dates is not None
    lacks = timed and not any("baseline" in data for data in graph.nodes.values())
    return gs.Baseline(**estimate) if estimate or lacks else "baseline"


def _from_table(options: Options) -> bool:
    """Whether a reader has given the columns their usual names."""
    return "data" in options and ("graph" in options or "segments" not in options)


def count(options: Options, graph: nx.Graph) -> Any:
    if names := options["stream"]:
        options.refuse(["count"], "does not go with --stream")
        names = [n if _from_table(options) else number_or_column(n, graph) for n in names]
        return gs.Streams(
            names, best_subset=bool(options["best_streams"]), **options.take("combine")
        )
    if options.values.get("covariates") == "split" and (streams := facts_of(graph).streams):
        return gs.Streams(list(streams))
    named = "count" in options and not (_from_table(options) or facts_of(graph).events)
    return number_or_column(options["count"], graph) if named else "count"
