"""The rows of SaTScan's result tables, under its names for the columns."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.wording import LEAST_P_VALUE
from graphscan.engine.significance import gumbel_p_values
from graphscan.io.satscan import parameters as prm
from graphscan.io.satscan.batch.geometry import Geometry
from graphscan.io.satscan.batch.outcome import (
    BatchRun,
    Channel,
    Counts,
    Reported,
    counts_of,
    means_of,
    ratios,
)

Row = dict[str, Any]

_COUNTS = "OBSERVED", "EXPECTED", "ODE", "REL_RISK", "POPULATION"
_SHORT = "OBS", "EXP", "ODE", "RR", "POP"
_MEANS = "MEAN_IN", "MEAN_OUT", "VARIANCE", "STD"


class ResultTable(NamedTuple):
    columns: list[str]
    rows: list[Row]  # which may have further keys


@dataclass(frozen=True)
class BatchTables:
    run: BatchRun

    @property
    def model(self) -> int:
        return self.run.translation.model

    @property
    def categorical(self) -> bool:
        return self.model in (prm.ORDINAL, prm.MULTINOMIAL)

    @property
    def single(self) -> bool:
        """Whether a cluster has one count."""
        return len(self.run.rounds[0].channels) == 1

    @property
    def elliptic(self) -> bool:
        return hasattr(self.run.result.search, "ratios")

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.run.translation.geography)

    @property
    def statistics(self) -> list[str]:
        stratified = getattr(self.run.result.score, "trend", None) == "stratified"
        if self.model == prm.PERMUTATION or stratified:
            return ["TEST_STAT"]
        return ["LLR", "TEST_STAT"] if self.elliptic else ["LLR"]

    @property
    def _chances(self) -> list[str]:
        result, translation = self.run.result, self.run.translation
        gumbel = translation.settings.on("ReportGumbel") and result.p_value in ("rank", "early")
        columns = ["P_VALUE", "RECURR_INT"] if translation.prospective else ["P_VALUE"]
        return [*columns, "GBL_PVALUE"] if gumbel else columns

    @property
    def _width(self) -> int:
        """How many of the five figures of counts apply."""
        if self.model not in (prm.POISSON, prm.BERNOULLI):
            return 3
        pooled = self.model == prm.POISSON and self.run.translation.geography.pooled
        return 4 if pooled else 5

    @property
    def _figures(self) -> list[str]:
        return ["OBSERVED", *_MEANS] if self.model == prm.NORMAL else list(_COUNTS[: self._width])

    def _axes(self, names: tuple[str, str], prefix: str) -> list[str]:
        if self.geometry.lonlat or not self.geometry.exists:
            return list(names) if self.geometry.exists else []
        size = len(self.geometry.position(next(iter(self.run.graph))))
        return [prefix + axis for axis in ("X", "Y", "Z1")[:size]]

    def _placed(self, columns: list[str], position: tuple[float, ...]) -> Row:
        return dict(zip(columns, position[::-1] if self.geometry.lonlat else position, strict=True))

    def places(self, each: Reported) -> list[int]:
        return [self.run.index[node] for node in each.cluster.nodes]

    def figures(self, channel: Channel, nodes: Any, steps: slice) -> Row:
        if self.model != prm.NORMAL:
            counts = counts_of(channel, nodes, steps)
            share = 100 * counts.observed / counts.population if counts.population else None
            return dict(zip(_COUNTS, counts, strict=True)) | {"PCT_CASES": share}
        size, inside, outside, variance, deviation = means_of(channel, nodes, steps)
        row = dict(
            zip(_MEANS, (inside, outside, variance, variance and variance**0.5), strict=True)
        )
        return row | {"OBSERVED": size, "OWN_STD": deviation}

    def _cluster(self, each: Reported) -> Row:
        cluster, run, maxima = each.cluster, self.run, each.round.maxima
        members, p_value = self.geometry.members(cluster), run.p_value(cluster)
        row = {"CLUSTER": each.rank, "LOC_ID": members[0], "members": members}
        row |= dict(zip(("START_DATE", "END_DATE"), run.dates(each.steps), strict=True))
        row |= {"NUMBER_LOC": len(members), "LLR": cluster.llr, "TEST_STAT": cluster.score}
        row |= {
            "P_VALUE": p_value and max(p_value, LEAST_P_VALUE),
            "GINI_CLUST": bool(cluster.gini),
        }
        if p_value and cluster.recurrence:
            days = cluster.recurrence * run.translation.step_days * p_value / row["P_VALUE"]
            row["RECURR_INT"] = min(days, 1e18)
        if p_value and len(maxima) and np.ptp(maxima):
            fitted = gumbel_p_values(maxima, np.array([cluster.score]))
            row["GBL_PVALUE"] = max(float(fitted[0]), LEAST_P_VALUE)
        if self.single:
            row |= self.figures(each.round.channels[0], self.places(each), each.steps)
        return row | self._shape(each) if self.geometry.exists else row

    def _shape(self, each: Reported) -> Row:
        cluster, radius = each.cluster, self.geometry.radius(each.cluster)
        ratio, angle = cluster.axis_ratio or 1.0, cluster.angle or 0.0
        row = self._placed(self._axes(("LATITUDE", "LONGITUDE"), ""), self.geometry.center(cluster))
        row |= {"RADIUS": radius, "SPAN": self.geometry.span(cluster), "E_MINOR": radius}
        return row | {
            "E_MAJOR": radius * ratio,
            "E_ANGLE": angle - 180 * (angle > 90),
            "E_SHAPE": ratio,
        }

    @cached_property
    def col(self) -> ResultTable:
        """One row a cluster."""
        sizes = ["E_MINOR", "E_MAJOR", "E_ANGLE", "E_SHAPE"] if self.elliptic else ["RADIUS"]
        axes = self._axes(("LATITUDE", "LONGITUDE"), "")
        columns = ["CLUSTER", "LOC_ID", *([*axes, *sizes, "SPAN"] if axes else [])]
        columns += ["START_DATE", "END_DATE", "NUMBER_LOC", *self.statistics, *self._chances]
        columns += [*(self._figures if self.single else ()), "GINI_CLUST"]
        return ResultTable(columns, list(map(self._cluster, self.run.reported)))

    @cached_property
    def gis(self) -> ResultTable:
        """One row a place in a cluster."""
        whole = own = dict(zip(_COUNTS[: self._width], _SHORT, strict=False))
        if self.model == prm.NORMAL:
            whole = {"OBSERVED": "OBS", "MEAN_IN": "MEAN_I", "MEAN_OUT": "MEAN_O"}
            own = {"OBSERVED": "OBS", "MEAN_IN": "MEAN"}
        whole, own = (
            {key: prefix + name for key, name in names.items() if self.single}
            for prefix, names in (("CLU_", whole), ("LOC_", own))
        )
        axes, rows = self._axes(("LOC_LAT", "LOC_LONG"), "LOC_"), []
        for each, cluster in zip(self.run.reported, self.col.rows, strict=True):
            for node in () if self.geometry.geography.pooled else cluster["members"]:
                at = [self.run.index[node]]
                figures = self.figures(each.round.channels[0], at, each.steps) if own else {}
                row = cluster | {"LOC_ID": node} | {new: cluster[k] for k, new in whole.items()}
                row |= {new: figures[key] for key, new in own.items()}
                row |= {"LOC_RR": 0.0} if figures.get("EXPECTED") == 0 else {}
                rows.append(
                    row | (self._placed(axes, self.geometry.position(node)) if axes else {})
                )
        columns = ["LOC_ID", "CLUSTER", *self._chances, *whole.values(), *own.values(), *axes]
        return ResultTable([*columns, "GINI_CLUST"], rows)

    @property
    def rr(self) -> ResultTable:
        """One row a place and data set. Under permutation, at the time of the best cluster."""
        best = self.run.reported[:1] if self.model == prm.PERMUTATION else []
        steps, channels = best[0].steps if best else slice(None), self.run.rounds[0].channels
        rows = [
            self._risk(node, channel, steps) | {"DATASET": number}
            for number, channel in enumerate(channels, 1)
            for node in self.run.graph
        ]
        figures = _COUNTS[: 3 if self.model == prm.PERMUTATION else 4]
        columns = ["MEAN", "STD"] if self.model == prm.NORMAL else figures
        return ResultTable(["LOC_ID", *([] if self.single else ["DATASET"]), *columns], rows)

    def _risk(self, node: Hashable, channel: Channel, steps: slice) -> Row:
        row = self.figures(channel, [self.run.index[node]], steps)
        return row | {"LOC_ID": node, "MEAN": row.get("MEAN_IN"), "STD": row.get("OWN_STD")}

    @cached_property
    def sci(self) -> ResultTable:
        """One row a cluster and data set or category."""
        rows = [
            row | {"CLUSTER": each.rank} for each in self.run.reported for row in self._parts(each)
        ]
        figures = list(_COUNTS[:4]) if self.categorical else self._figures
        figures += ["PCT_CASES"] if self.categorical or self.model == prm.BERNOULLI else []
        return ResultTable(["CLUSTER", "DATASET", "CATEGORY", *figures], rows)

    def _parts(self, each: Reported) -> Iterator[Row]:
        channels, places = each.round.channels, self.places(each)
        if not self.categorical:
            for number, channel in enumerate(channels, 1):
                own = self.figures(channel, places, each.steps)
                yield (own if self._adds(channel, each) else {}) | {
                    "DATASET": number,
                    "CATEGORY": 1,
                }
            return
        counts = [counts_of(channel, places, each.steps) for channel in channels]
        totals = np.array([channel.model.form.total_count for channel in channels])
        for at, pool in enumerate(self._pools(counts, totals, each.cluster.direction)):
            observed, expected = np.sum([own[:2] for own in counts[pool]], axis=0)
            pooled = *counts[at][:2], *ratios(observed, expected, totals[pool].sum())
            share = {"PCT_CASES": 100 * counts[at].observed / each.cluster.count}
            yield (
                dict(zip(_COUNTS, pooled, strict=False))
                | share
                | {"DATASET": 1, "CATEGORY": at + 1}
            )

    def _adds(self, channel: Channel, each: Reported) -> bool:
        """A multivariate cluster has figures only for the data sets that point its way."""
        if self.single or self.run.translation.adjusting:
            return True
        observed, expected, *_ = counts_of(channel, self.places(each), each.steps)
        return observed > expected if each.cluster.direction == "high" else observed < expected

    def _pools(self, counts: list[Counts], totals: Any, direction: str) -> list[slice]:
        """For each category, those that the ordinal score pools it with."""
        from scipy.optimize import isotonic_regression

        starts = np.arange(len(counts) + 1)
        if self.model == prm.ORDINAL:
            weights = np.maximum(totals, 1e-9)
            shares = np.array([each.observed for each in counts]) / weights
            starts = isotonic_regression(
                shares, weights=weights, increasing=direction == "high"
            ).blocks
        blocks = np.searchsorted(starts, np.arange(len(counts)), "right")
        return [slice(starts[block - 1], starts[block]) for block in blocks]

    @property
    def llr(self) -> ResultTable:
        """One row a replicate."""
        name = "TST_STAT" if "TEST_STAT" in self.statistics else "LLR"
        return ResultTable(
            [name], [{name: x} for each in self.run.rounds for x in each.maxima.tolist()]
        )
