"""The options of one command as they were given. Each must be used, or it is refused."""

import copy
from collections.abc import Iterable
from typing import Any, Self

import click

from graphscan.errors import InputError

TIMES = ("persistent", "emerging", "smoothed")
RIVALS = (  # of which only one may be given
    ("nearest", "radius", "hops"),
    TIMES,
    ("knn", "join_radius"),
    ("max_p_value", "min_recurrence"),
    ("alarm_every", "fixed", "run_length"),
)
_NEEDS = {
    "a GRAPH of polygons": "rook tolerance",
    "a .cas file as GRAPH": "coordinates population controls covariates study_period leave_out",
    "--search plume and an .inp file": "model_start demand_error",
    "--segments": "undirected",
    "--data with a score of p-values": "p_scale merge",
    "a GRAPH with weights": "min_edge_weight",
    "an edge list as GRAPH": "ends",
    "a GRAPH whose nodes have attributes": "graph_id",
    "--data; a map's own ids are named by --graph-id": "id",
    "--data with a GRAPH or --series": "prefix",
    "--data": "series x y decimal sheet strata negative blank line_list",
    "--data over time": "date dayfirst step weeks cumulative stray_dates",
    "--lattice": "spacing",
    "--hops": "weight",
    "--persistent": "retrospective min_duration every",
    "--stream": "best_streams combine",
    "an ewma or ewlr method as --estimate": "half_life",
    "a learned threshold": "memory",
    "a report, as with -o report.html": "title names noun suppress tiles",
}


def is_given(value: Any) -> bool:
    return value is not None and value != ()


class Options:
    """Reading an option's value counts as using it. Asking whether it is `in` here does not."""

    def __init__(self, context: click.Context) -> None:
        self.values = {name: value for name, value in context.params.items() if is_given(value)}
        self._params = {param.name: param for param in context.command.params}
        self.command = context.command.name
        self._used: set[str] = set()
        for names in RIVALS:
            if len(self.values.keys() & names) > 1:
                *first, last = map(self.flag, names)
                raise InputError(f"give one of {', '.join(first)} and {last}")

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> Any:
        self._used.add(name)
        return self.values.get(name, () if self._params[name].multiple else None)

    def any_of(self, *names: str) -> bool:
        return any(name in self for name in names)

    def take(self, *names: str, **renamed: str) -> dict[str, Any]:
        """Those that were given, as arguments under their own names or under others."""
        pairs = {name: name for name in names} | renamed
        return {argument: self[name] for argument, name in pairs.items() if name in self}

    def assuming(self, **values: Any) -> Self:
        """The same command with other values. What it uses is used here too."""
        other = copy.copy(self)
        other.values = {k: x for k, x in (self.values | values).items() if is_given(x)}
        return other

    def of_groups(self, *headings: str) -> list[str]:
        """The names of those that were given under these headings of the help."""
        return [
            name for name in self.values if getattr(self._params[name], "group", "") in headings
        ]

    def flag(self, name: str) -> str:
        """As it was typed, or would be."""
        param = self._params[name]
        return (param.secondary_opts if self.values.get(name) is False else param.opts)[0]

    def refuse(self, names: Iterable[str], because: str) -> None:
        for name in filter(self.__contains__, names):
            raise InputError(f"{self.flag(name)} {because}")

    def check_used(self, otherwise: str | None = None) -> None:
        unused = [name for name in self.values if name not in self._used]
        for need, names in () if otherwise else _NEEDS.items():
            self.refuse((name for name in unused if name in names.split()), f"needs {need}")
        self.refuse(unused, otherwise or "has no effect with these files and options")
