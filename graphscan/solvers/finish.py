"""The hull walk for a neighborhood that the compiled tier left open."""

import numpy as np

from graphscan.solvers.arrays import Flags, Ints
from graphscan.solvers.forms import Form
from graphscan.solvers.graph import Graph, induced
from graphscan.solvers.hull import cut, enclose, next_probe
from graphscan.solvers.mwcs.branch import explore
from graphscan.solvers.mwcs.prove import prove
from graphscan.solvers.mwcs.subproblem import BEST, bound_of, new_incumbent, new_subproblem, offer
from graphscan.solvers.tally import Tally, bar_for
from graphscan.solvers.walk import Instance, Rules, advance, linearize, tally_set
from graphscan.solvers.watch import Watch


def finish(
    instance: Instance, rules: Rules, form: Form, bound: float, tally: Tally, watch: Watch
) -> float:
    """Walk on with the full solver. Return the bound that remains, which is 0 if it ends."""
    hull = enclose(form, instance.counts, instance.baseline)
    while (probe := next_probe(hull, form, bar_for(tally, instance.row))).corner >= 0:
        if watch.stop[0]:
            return min(bound, float(hull.scores[probe.corner]))
        subproblem, incumbent = linearize(instance, probe, rules, tally, watch.stop)
        left = np.inf
        for left in prove(subproblem, incumbent):
            if left > -np.inf and incumbent.state[BEST] > probe.level * (1 + 1e-6):
                break  # a better set moves the bar, and with it the slopes worth proving
            if len(tally.chosen):
                tally_set(instance, form, incumbent.chosen, tally)
                highest = cut(hull, form, probe, bound_of(incumbent, left), 0).scores.max(
                    initial=0.0
                )
                watch.status = tally.score[0], max(tally.score[0], min(bound, highest))
        hull = advance(hull, instance, form, probe, incumbent, left, tally)
    return 0.0


def drop_idle(graph: Graph, nodes: Ints, idle: Flags, stop: Flags) -> Ints:
    """A connected set without the idle nodes that its other nodes can do without."""
    if not idle.any():
        return nodes
    weight = np.where(idle, -1.0, float(len(nodes)))
    subproblem = new_subproblem(induced(graph, nodes, np.full(len(graph.start), -1)), weight)
    incumbent = new_incumbent(weight, 0.0, 0.0, np.inf, stop)
    offer(incumbent, subproblem, np.ones(len(nodes), bool))
    explore(subproblem, incumbent, 1e7)
    return nodes[incumbent.chosen]
