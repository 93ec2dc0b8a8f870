"""The search that follows the flow from every source and start."""

from collections.abc import Callable

import numpy as np

from graphscan.data.space import Space
from graphscan.data.traits import Need, Trait
from graphscan.errors import check_number
from graphscan.plans.averaging import AveragingPlan, Estimates, Spread, one_by_one
from graphscan.plans.base import Finding
from graphscan.plans.layers import Problem
from graphscan.plans.search import Scope, Search
from graphscan.searches.plume.answer import answer
from graphscan.searches.plume.evidence import Evidence, log_bayes_factor
from graphscan.searches.plume.hydraulics import transport_of
from graphscan.searches.plume.hypotheses import Hypotheses
from graphscan.searches.plume.table import AgeTable
from graphscan.searches.plume.transport import Transport
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.watch import Watch


class Plume(Search):
    """Where a contaminant is, when it began, where it came from, and who is next.

    It follows the flow from every source and start, and weighs each by the readings. A source is
    one node, which goes on or stops. Nodes without a sensor, and gaps, are NaN. Sensors that seem
    broken count for little, and are named in ``result.suspects``.

    The graph is a water network from `graphs.flows`, or any directed graph whose edges have a
    ``travel_time``, in hours or as a timedelta. Steps are labelled with hours or with clock times;
    without labels they are hours 1, 2, ... It needs ``time=Persistent(steps)``.

    A cluster has `sources`, `start`, `start_range`, `stop`, `probability`, `exposed`, `arrival`,
    `demand` and `grab_samples`. Its `nodes` are those likely to be affected at the last step, and
    its `score` is the log Bayes factor of a plume against none.

    Parameters
    ----------
    min_share : float
        In a water network, the share of a node's water that must come from the source for a sensor
        to respond.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx
    >>> river = nx.DiGraph([("farm", "weir"), ("mill", "weir"), ("weir", "town"), ("town", "sea")])
    >>> nx.set_edge_attributes(river, 2, "travel_time")
    >>> readings = {"farm": [0, 0, 0, 0, 0, 0], "mill": [0, 0, 1, 1, 1, 1], "town": [0] * 6}
    >>> choices = {"score": gs.Sensor(0.95, 0.05), "search": gs.Plume(), "time": gs.Persistent(6)}
    >>> gs.scan(river, readings, **choices).best.arrival
    {'mill': 3, 'weir': 5, 'town': 7, 'sea': 9}
    """

    min_share: float = 0.001

    _scope = Scope("an average over sources and starts")
    _offers = frozenset({Trait.EDGES, Trait.FLOW})
    _requires = (
        Need(Trait.LIKELIHOOD, "use Connected(), which takes any score"),
        Need(Trait.ONGOING, "for past readings, end them at the hour in question"),
    )

    def __post_init__(self) -> None:
        check_number("min_share", self.min_share, 0, 1, ends="()")

    def _plan(self, space: Space) -> "_PlumePlan":
        return _PlumePlan(transport_of(space, float(self.min_share)))


class _PlumePlan(AveragingPlan):
    random = False
    first_step = 1
    rows = 16

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self._table: AgeTable | None = None  # kept for replicates and later scans

    def _evidence(self, problem: Problem, taken: Flags, spread: Spread) -> Evidence:
        clock, sensors = self.transport.clock(problem.labels), problem.model.weights.sum(axis=0) > 0
        hours, table = self.transport.survey_hours(clock), self._table
        if table is None or not table.serves(hours, sensors):
            self._table = None  # which frees its memory first
            table = self._table = AgeTable.of(self.transport, hours, sensors, spread)
        hypotheses = Hypotheses(self.transport, clock, ~taken, problem.time._least_steps)
        return Evidence(problem, hypotheses, table, sensors & ~taken)

    def evidence(self, problem: Problem, seed: int, spread: Spread) -> Callable[[Floats], float]:
        evidence = self._evidence(problem, np.zeros(len(problem.model.mass), bool), spread)
        return lambda row: log_bayes_factor(list(evidence.terms(row)))

    def estimates(
        self, problem: Problem, most: int, seed: int, spread: Spread, watch: Watch
    ) -> Estimates:
        def likeliest(taken: Flags) -> Finding | None:
            if taken.all():
                return None
            return spread(answer, [self._evidence(problem, taken, spread)])[0]

        return Estimates(one_by_one(likeliest, problem, most, watch))
