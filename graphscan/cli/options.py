"""The options that `scan` and `monitor` share, in the groups that their help shows."""

import os
import sys
from itertools import chain
from pathlib import Path
from typing import Any

import click

from graphscan.cli import brief
from graphscan.cli.choices import SCORES, SEARCHES
from graphscan.cli.jobs import save_job
from graphscan.cli.outputs import check_outputs
from graphscan.temporal.baselines import METHODS


class _Option(click.Option):
    def __init__(self, *args: Any, group: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.group = group


class GroupedCommand(click.Command):
    """Has a short help and a full one in groups, reads several dates, and can save its job."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.context_settings["help_option_names"] = ["--help"]
        short = {"is_flag": True, "is_eager": True, "expose_value": False, "callback": self._brief}
        self.params += group(
            "Output",
            ("--save-job", FILE, 'On success, keep these options as .toml for "graphscan run".'),
            ("-h", short, "Show only the usual options."),
        )

    def _brief(self, ctx: click.Context, param: click.Parameter, wanted: bool) -> None:
        if wanted:
            click.echo(brief.page(str(self.name)))
            ctx.exit()

    def invoke(self, ctx: click.Context) -> None:
        if job := ctx.params.pop("save_job"):
            check_outputs([job], [".toml"], ctx.params)
        status = super().invoke(ctx)
        if job:
            save_job(ctx, job)
        if status:
            sys.exit(status)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Let --date take the words that follow it, up to an option or a file."""
        ctx.meta["words"] = ["graphscan", str(self.name), *args]  # for a report
        spread: list[str] = []
        for word in args:
            follows = spread[-2:-1] == ["--date"] and not word.startswith("-")
            plain = not Path(word).suffix and not os.path.exists(word)
            spread += ["--date", word] if follows and plain else [word]
        return super().parse_args(ctx, spread)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write("\n".join(["", "Examples:", *brief.EXAMPLES[str(self.name)], ""]))
        groups: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                groups.setdefault(getattr(param, "group", "Output"), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def group(heading: str, *rows: tuple[str, Any, str]) -> list[click.Parameter]:
    """Options from rows of flags, a kind and help. An option that is not given is None."""
    return [
        _Option(flags.split(), group=heading, help=text, **{"default": None, **_settings(kind)})
        for flags, kind, text in rows
    ]


def _settings(kind: Any) -> dict[str, Any]:
    if kind is bool:
        return {"is_flag": True}
    if isinstance(kind, str):
        return {"metavar": kind}
    if isinstance(kind, dict):
        return kind
    return {"type": click.Choice(kind, case_sensitive=False) if isinstance(kind, list) else kind}


FILE = click.Path(dir_okay=False, path_type=Path)
_PAIR = {"type": int, "nargs": 2, "metavar": "ROWS COLUMNS"}


def several(kind: Any) -> dict[str, Any]:
    return _settings(kind) | {"multiple": True}


def _exactly(*words: str) -> click.Choice:
    return click.Choice(words)


def shared() -> list[click.Parameter]:
    groups = (group(heading, *rows) for heading, rows in _GROUPS.items())
    return [click.Argument(["graph"], type=FILE, required=False), *chain(*groups)]


_DATA = [
    ("--data", FILE, "A table of nodes, or over time: CSV, xlsx, Parquet or points."),
    ("--series", FILE, "A table over time, for the nodes in --data."),
    ("--id", "COLUMN", "The column of ids, if it has no usual name."),
    ("--count", "COLUMN", "Likewise for the counts."),
    ("--baseline", "COLUMN|NUMBER", "Likewise for the baselines."),
    ("--x", "COLUMN", "Likewise for x or longitude."),
    ("--y", "COLUMN", "Likewise for y or latitude."),
    ("--date", several("COLUMN..."), "Likewise for the dates, as in --date year week."),
    ("--stratum strata", several("COLUMN"), "Adjust for strata, such as age groups; repeat it."),
    ("--allow-missing", bool, "Leave out rows without a node, and keep nodes without data."),
    ("--cumulative", bool, "The counts are running totals; take their differences."),
    ("--negative", ["refuse", "zero"], "What to do with negative counts; refuse by default."),
    ("--blank", ["zero"], "Read empty cells and dashes as 0."),
    ("--weeks", ["iso", "mmwr"], "The calendar of numbered weeks."),
    ("--line-list", bool, "Each row is one case."),
    ("--stray-dates", ["keep"], "Keep rows whose dates are far from all others."),
    ("--p-scale", ["log10", "z", "z-high", "z-low"], "The p-values are -log10 p, or z-scores."),
    ("--merge", ["least", "sidak"], "Merge the p-values of an id with several rows."),
    ("--prefix", "TEXT", "What the tags in --data have before a node's id, such as P_."),
    ("--stream", several("COLUMN"), "A stream of counts; repeat it."),
    ("--best-streams", bool, "Find the best subset of the streams."),
    ("--combine", ["sum", "multivariate", "adjust"], "Sum the streams, or their own scores."),
    ("--lonlat/--planar", bool, "What the coordinates are."),
    ("--step", "LENGTH", "Merge into steps such as 15min, hour, day, week, month or year."),
    ("--day-first/--month-first dayfirst", bool, "How to read 01/02/2024."),
    ("--decimal", [".", ","], "The decimal mark."),
    ("--encoding", "NAME", "The code page, such as cp1252 or gbk."),
    ("--sheet", "NAME", "The workbook's sheet."),
]
_SATSCAN = [
    ("--coordinates", FILE, "The .geo file."),
    ("--population", FILE, "The .pop file."),
    ("--controls", FILE, "The .ctl file."),
    ("--covariates", ["adjust", "sum", "split"], "By default adjust; split is for permutation."),
    ("--study-period", {"nargs": 2, "metavar": "START END"}, "By default, that of the cases."),
    ("--leave-out", several(_exactly("dates", "places")), "Skip lines beyond the period or map."),
]
_EDGES = [
    ("--knn", int, "Join each node to this many nearest ones. The default is Delaunay."),
    ("--join-radius", float, "Join the nodes within this distance."),
    ("--graph-id", "COLUMN", "The graph's attribute that holds the table's ids."),
    ("--ends", {"nargs": 2, "metavar": "A B"}, "The edge list's two columns, by name or number."),
    ("--edge-weight", "COLUMN", "The edges' confidence, for bayesian or --min-edge-weight."),
    ("--min-edge-weight", float, "Drop the edges whose confidence is below this."),
    ("--segments", bool, "Scan the edges: counts on streets or pipes, or dated events."),
    ("--undirected", bool, "With --segments: make the two directions of a street one."),
    ("--rook", bool, "Polygons must share a border, not only a point."),
    ("--tolerance", float, "The widest gap between polygons that touch."),
    ("--snap", float, "How far a point in --data may be from its polygon or street."),
    ("--lattice", _PAIR, "Sum the points in --data into a grid."),
    ("--spacing", ["width", "totals"], "Give rows and columns equal widths, or as many points."),
    ("--sample", int, "Scan a sample of this size of the points in --data."),
    ("--net", int, "How many of the sampled points define the shapes."),
]
_SCORE = [
    ("--score", list(SCORES), "By default poisson, or what the file's format implies."),
    ("--direction", ["high", "low", "both"], "Which way a cluster differs."),
    ("--std", "COLUMN|NUMBER", "The Gaussian scores' deviation; estimated if the baseline is."),
    ("--tpr", "COLUMN|NUMBER", "A sensor's true-positive rate."),
    ("--fpr", "COLUMN|NUMBER", "Its false-positive rate."),
    ("--censored", "COLUMN|NUMBER", "For survival: 1 where a time ended without the event."),
    ("--dispersion-size", float, "For negative-binomial: smaller is noisier; else estimated."),
    ("--trend", "fit|stratified|GROWTH", "For kulldorff: a change over time everywhere."),
    ("--cycle", int, "For permutation and kulldorff: adjust for it, as 7 for weekdays."),
    ("--by-node", bool, "For kulldorff over time: adjust for each node's own level."),
    ("--alpha-max", float, "For berk-jones and higher-criticism: the largest threshold to try."),
    ("--null", ["uniform", "shuffle", "degree"], "For p-values: draw them, or shuffle the data's."),
    ("--unlisted", ["unknown", "no-hit"], "For p-values: no-hit suits a list of only the hits."),
]
_SEARCH = [
    ("--search", list(SEARCHES), "By default connected, the proved maximum; bayesian locates."),
    ("--nearest", int, "Stay within this many nearest nodes of a center."),
    ("--radius", float, "Or within this distance; km for longitude and latitude."),
    ("--hops", float, "Or within this many edges."),
    ("--weight", "NAME", "Make --hops a path length by this edge attribute."),
    ("--require-center", bool, "The cluster must hold the center, as in FlexScan."),
    ("--penalty", float, "A price per node; for multiscan per --by, for ellipses on elongation."),
    ("--max-nodes", int, "For connected and bayesian: the most nodes in a cluster."),
    ("--include", several("NODE"), "For the same: a node that the cluster must hold; repeat it."),
    ("--engine", ["auto", "routes", "routes-unbounded"], "routes is the published, slower one."),
    ("--several/--single", bool, "For bayesian: fit clusters together (the default) or in turn."),
    ("--background", ["learned", "exact"], "For bayesian: exact takes the score's null as it is."),
    ("--max-share", float, "For circles, ellipses and uls: the largest share of the baseline."),
    ("--report-share", float, "For circles and ellipses: report only those of up to this share."),
    ("--report-radius", float, "Or of up to this radius. Replicates search the larger ones too."),
    ("--min-cases", float, "For circles, ellipses, uls, rectangles and disks: the fewest cases."),
    ("--min-risk", float, "Likewise: the least relative risk of a high cluster."),
    ("--max-risk", float, "Likewise: the most relative risk of a low cluster."),
    ("--ratio ratios", several(float), "An ellipse's long axis over its short one; repeat it."),
    ("--turns", several(int), "The directions to try, for each --ratio."),
    ("--min-share", float, "For plume: the least share of the source's water to show."),
    ("--model-start", "TIME", "For plume: the date and time of the model's hour 0."),
    ("--demand-error", float, "For plume: how far demands may be off; 0.2 by default."),
    ("--by", ["k", "radius"], "For multiscan: measure a neighborhood by its nodes or its radius."),
    ("--max-k", int, "For multiscan: the most nodes in a neighborhood."),
    ("--size", _PAIR, "For rectangles: exactly this size."),
    ("--max-size", _PAIR, "For rectangles: at most this size."),
    ("--angle angles", several(float), "For rectangles: degrees to turn them by; repeat it."),
    ("--variant", _exactly("alldisks", "moredisks", "center", "cNet"), "Which points set a disk."),
    ("--prune threshold", float, "For fss, the forward selection scan: the least signal to keep."),
    ("--smoothing", float, "For fss: the weight of a cell against its neighbors; 1 is none."),
    ("--generations", int, "For fss: how many times a rectangle may be split again."),
]
_TIME = [
    ("--persistent", int, "Windows of up to this many steps."),
    ("--min-duration", int, "And of at least this many."),
    ("--every", float, "The steps between scans, for the recurrence interval."),
    ("--retrospective", bool, "Windows need not end at the last step."),
    ("--emerging", int, "Or a rising risk over up to this many steps."),
    ("--smoothed", float, "Or moving averages with this weight."),
    ("--adaptive", bool, "For real counts: learn the baseline, variance and any threshold."),
    ("--estimate method", list(METHODS), "Estimate baselines; all_mean if there are none."),
    ("--history", int, "The past steps to estimate from."),
    ("--period", int, "For the estimate: the steps in a cycle; 7 by default."),
    ("--half-life", float, "For the ewma and ewlr methods: the steps in which a weight halves."),
    ("--floor", float, "The least estimated baseline."),
    ("--level", _exactly("BATS", "CATS", "RATS"), "Estimate by node, by cell or by region."),
    ("--cells", "COLUMN", "For CATS: the column that groups the nodes into cells."),
]
_GROUPS: dict[str, list[Any]] = {
    "Data": _DATA,
    "SaTScan files (GRAPH is the .cas file; by default its siblings are read)": _SATSCAN,
    "Building the graph": _EDGES,
    "Score": _SCORE,
    "Search": _SEARCH,
    "Time": _TIME,
}
