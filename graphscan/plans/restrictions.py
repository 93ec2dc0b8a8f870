"""The least cases and the risk that a listed set must have."""

from collections.abc import Iterator
from dataclasses import KW_ONLY

import numpy as np

from graphscan.data.choice import added
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_number
from graphscan.plans.layers import Layer
from graphscan.plans.search import Search
from graphscan.solvers.forms import NORMAL
from graphscan.solvers.regions import Limits

_PARAMETERS = """min_cases : float, or (float, float)
    The fewest cases in a cluster; or those of a high and of a low one. Under `Normal` it counts
    the measurements. Replicates obey this and the next two.
min_risk, max_risk : float, optional
    The least relative risk of a high cluster, and the most of a low one. Under `Kulldorff` and
    `Bernoulli` it is the risk inside over that outside, and otherwise count over expected."""


def document(kind: type, mark: str, parameters: str) -> None:
    """Put shared parameters into a class's docstring, whose indent depends on the Python."""
    indent = "    " if "\n    Parameters" in (kind.__doc__ or "") else ""
    kind.__doc__ = kind.__doc__ and kind.__doc__.replace(
        mark, parameters.replace("\n", f"\n{indent}")
    )


class ListingSearch(Search):
    """A search that lists its sets, and so can leave some out without losing its proof."""

    _: KW_ONLY
    min_cases: float | tuple[float, float] = added(0)
    min_risk: float | None = added(None)
    max_risk: float | None = added(None)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        document(cls, "{limits}", _PARAMETERS)

    def __post_init__(self) -> None:
        if np.shape(self.min_cases) not in ((), (2,)):
            raise InputError(f"min_cases must be a number or (high, low), not {self.min_cases!r}")
        for each in self._least_cases:
            check_number("min_cases", each)
        if self.min_risk is not None:
            check_number("min_risk", self.min_risk, 1)
        if self.max_risk is not None:
            check_number("max_risk", self.max_risk, 0, 1, ends="[]")

    @property
    def _least_cases(self) -> tuple[float, ...]:
        least = self.min_cases
        return tuple(least) if np.ndim(least) else (least, least)  # type: ignore[arg-type,return-value]

    @property
    def _restricted(self) -> bool:
        return any(self._least_cases) or self.min_risk is not None or self.max_risk is not None

    def _needs(self) -> Iterator[Need]:
        if self._restricted:
            yield Need(Trait.ONE_RISK, "leave out min_cases and the risk limits")
            yield Need(Trait.COUNTED, "leave out min_cases and the risk limits")
        if self.min_risk is not None:
            yield from (Need(each, "leave out min_risk") for each in (Trait.CASES, Trait.HIGH))
        if self.max_risk is not None:
            yield from (Need(each, "leave out max_risk") for each in (Trait.CASES, Trait.LOW))

    def _limits(self, layer: Layer) -> Limits:
        low = layer.form.sign < 0
        least, risk = self._least_cases[low] * (1 - 1e-10), (self.min_risk, self.max_risk)[low]
        if layer.form.kind == NORMAL:
            return Limits(least_baseline=least)
        outside = layer.problem.model.against_outside
        return Limits(
            least_count=least, risk=np.nan if risk is None else float(risk), against_outside=outside
        )
