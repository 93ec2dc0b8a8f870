"""What every score provides."""

from collections.abc import Set
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from graphscan.data.choice import Choice
from graphscan.data.inputs import Estimator, Inputs
from graphscan.data.notes import Topic
from graphscan.data.traits import Trait
from graphscan.errors import InputError, check_choice
from graphscan.scores.custom import FORMULAS, custom_model
from graphscan.scores.model import Model
from graphscan.scores.vocabulary import COUNTS, MEASUREMENTS, WEIGHTS, Vocabulary
from graphscan.solvers.arrays import Floats

Direction = Literal["high", "low", "both"]


_SIGNS = {"high": (1.0,), "low": (-1.0,), "both": (1.0, -1.0)}

LIKELIHOOD = frozenset({Trait.CONVEX, Trait.LIKELIHOOD})
OF_CASES = frozenset({Trait.CASES, Trait.COUNTED})
# Of the scores that compare each value with its own expectation
EXPECTATION_BASED = LIKELIHOOD | {Trait.RISK_BY_STEP, Trait.SUMMABLE, Trait.COMBINABLE}


class Reads(NamedTuple):
    """What a score takes beside one value for each node and step."""

    baseline: bool = True
    gaps: bool = False  # nodes that lack a value
    repeats: bool = False  # a list of values in one cell
    individuals: bool = False  # whose outcomes replicates shuffle, which a monitor cannot keep


class Score(Choice):
    """A measure of how anomalous a set of nodes is. To add your own, subclass this.

    Define `terms`, and for p-values `simulate`. A subclass is a frozen dataclass, so annotated
    attributes become its arguments. One named ``direction`` works as in `Poisson`. It takes every
    search, and gets time, further clusters, workers, plots and saving.

    Attributes
    ----------
    formula : {"sum", "likelihood", "poisson", "gaussian", "exponential", "kulldorff", "bernoulli"}
        Set it on your class. By default a set scores the sum of its nodes' terms; "likelihood"
        says that they are log-likelihood ratios, which `Bayesian` needs. The others are
        the formulas of the scores of those names, in two sums C and B.
    uses_baseline : bool
        Set it to False if there is no baseline to read. The hooks then get ones.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> class Excess(gs.Score):
    ...     def terms(self, count, baseline):
    ...         return count - baseline
    >>> gs.scan(nx.path_graph(4), [9, 1, 8, 0], 2, score=Excess()).best.score
    12.0
    """

    _reads: ClassVar[Reads] = Reads()
    _words: ClassVar[Vocabulary] = COUNTS
    _offers: ClassVar[Set[Trait]] = frozenset({Trait.CONVEX})
    _hooks = ("terms", "simulate")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls._uses_hooks("_model"):
            check_choice("formula", formula := getattr(cls, "formula", "sum"), FORMULAS)
            cls._offers = FORMULAS[formula][1]
            measured = MEASUREMENTS if formula in ("gaussian", "exponential") else COUNTS
            cls._words = WEIGHTS if formula in ("sum", "likelihood") else measured
            cls._reads = Reads(getattr(cls, "uses_baseline", True))

    def terms(self, count: Floats, baseline: Floats) -> Any:
        """The hook of a score of your own: what each value adds to a set's sum.

        The arguments are arrays of nodes by steps, with one step where there is no time. Return
        one such array, or under a `formula` the pair (C, B). B must not depend on the counts.
        """
        raise InputError(f"{type(self).__name__} does not define terms(self, count, baseline)")

    def simulate(self, rng: np.random.Generator, count: Floats, baseline: Floats) -> Any:
        """The hook for p-values: counts of the same shape, drawn as if there were no cluster."""
        raise InputError(
            f"p-values need {type(self).__name__} to define simulate(self, rng, count, baseline)"
        )

    def _model(self, inputs: Inputs) -> Model:
        """Check the data and reduce it to sums."""
        return custom_model(self, getattr(self, "formula", "sum"), inputs)

    def _check_null(self, inputs: Inputs, model: Model) -> None:
        """Refuse data from which no replicate can be drawn, and note what replicates leave out."""
        if inputs.estimator or self._estimators:
            other = ", and so does the NegativeBinomial score" if self._has(Trait.CASES) else ""
            inputs.note(
                "The replicates take the estimates for the truth, so the p-values are too small, "
                f"often by far. A Monitor's learned threshold allows for that{other}.",
                Topic.OVERCONFIDENT,
            )

    @property
    def _estimators(self) -> list[Estimator]:
        """Those among its own arguments."""
        return [each for each in vars(self).values() if isinstance(each, Estimator)]

    @property
    def _signs(self) -> tuple[float, ...]:
        direction = getattr(self, "direction", "high")
        check_choice("direction", direction, _SIGNS)
        return _SIGNS[direction]

    def _has(self, trait: Trait) -> bool:
        signs = self._signs
        directed = {
            Trait.HIGH_ONLY: signs == (1.0,),
            Trait.HIGH: 1 in signs,
            Trait.LOW: -1 in signs,
        }
        return directed.get(trait, super()._has(trait))


class DirectedScore(Score):
    """A score that can look for high values, low values or both."""

    _: KW_ONLY
    direction: Direction = "high"

    def __post_init__(self) -> None:
        check_choice("direction", self.direction, _SIGNS)


def require_whole(inputs: Inputs, values: Floats, name: str) -> None:
    rule = "this score's replicates deal out whole cases; round it, or use replicates=0"
    inputs.require(values == np.rint(values), values, name, rule)
