"""One model of several: streams that are summed, or that each keep a score of their own."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, Self

import numpy as np

from graphscan.scores.model import Draw, Model, View
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import KULLDORFF, Form
from graphscan.solvers.joint import ADJUSTED, MULTIVARIATE, Joint

COMBINATIONS = {"multivariate": MULTIVARIATE, "adjust": ADJUSTED}


def summed(models: Sequence[Model]) -> Model:
    """One model for several streams. Each keeps its own overall rate, where the score has one."""

    def total(term: Callable[[Model], Any]) -> Any:
        return sum(map(term, models))

    form, cases = models[0].form, total(lambda model: model.form.total_count)
    return replace(
        models[0],
        form=Form(KULLDORFF, 1.0, 1.0, cases, cases) if form.kind == KULLDORFF else form,
        values=total(lambda model: model.values),
        weights=total(lambda model: model.form.rate * model.weights),
        count=total(lambda model: model.count),
        expected=total(lambda model: model.expected),
        mass=total(lambda model: model.mass),
    )


def draw_each(models: Sequence[Model], rng: np.random.Generator, rows: int) -> Floats:
    return np.stack([model.draw(rng, rows) for model in models], axis=1)


@dataclass(frozen=True)
class JointModel(Model):
    """A score of several channels. Data has an axis for those after the rows.

    Its own terms are the channels' sums, which serve reports and pictures but no search.
    """

    channels: Mapping[Hashable, Model] = field(default_factory=dict)
    combination: int = MULTIVARIATE

    @classmethod
    def of(
        cls, channels: Mapping[Hashable, Model], combination: int, draw: Draw | None = None
    ) -> Self:
        """By default the channels' replicates are independent."""
        whole = summed(models := list(channels.values()))
        terms = {each.name: getattr(whole, each.name) for each in fields(Model)}
        terms |= {"form": whole.form._replace(rate=1.0), "draw": draw or partial(draw_each, models)}
        return cls(**terms, channels=channels, combination=combination)

    @property
    def observed(self) -> Floats:
        return np.stack([each.values for each in self.channels.values()])

    @property
    def cells(self) -> int:
        return sum(each.cells for each in self.channels.values())

    def views(self, values: Floats, promising: Callable[[View], bool] | None) -> Iterator[View]:
        yield View(values.sum(axis=1), self.form, channels=values)

    def joint(self, sign: float, steps: slice) -> Joint:
        forms = [each.form_over(each.form, steps) for each in self.channels.values()]
        totals = [(form.rate, form.total_count, form.total_baseline) for form in forms]
        return Joint(self.combination, forms[0].kind, sign, np.array(totals, float))

    def baselines(self, steps: slice) -> Floats:
        """Nodes by channels."""
        return np.stack([each.weights[steps].sum(axis=0) for each in self.channels.values()], 1)

    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        own = {name: each.report(each.form, steps, nodes) for name, each in self.channels.items()}
        report = super().report(form, steps, nodes)
        if all(each["relative_risk"] is None for each in own.values()):
            report["relative_risk"] = None
        return report | {"by_stream": {k: (x["count"], x["expected"]) for k, x in own.items()}}
