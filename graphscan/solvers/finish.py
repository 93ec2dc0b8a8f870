"""The hull walk for a neighborhood that the compiled tier left open."""

import numpy as np

from graphscan.solvers.arrays import Flags, Ints
from graphscan.solvers.forms import CRITICISM, Form
from graphscan.solvers.graph import Graph, induced
from graphscan.solvers.hull import Hull, Probe, cut, enclose, next_probe
from graphscan.solvers.mwcs.branch import explore
from graphscan.solvers.mwcs.prove import prove
from graphscan.solvers.mwcs.subproblem import BEST, bound_of, new_incumbent, new_subproblem, offer
from graphscan.solvers.tally import Tally, bar_for
from graphscan.solvers.walk import Instance, Rules, advance, linearize, tally_set
from graphscan.solvers.watch import Watch

_WIDE = 0.003  # a gap, relative to the bar
_NEAR = 0.01  # likewise: the gap below which probes are tilted
_MANY = 200  # nodes


def finish(
    instance: Instance, rules: Rules, form: Form, bound: float, tally: Tally, watch: Watch
) -> float:
    """Walk on with the full solver. Return the bound that remains, which is 0 if it ends."""
    hull = enclose(form, instance.counts, instance.baseline)
    discounting = form.penalty > 0
    while (probe := _next_probe(hull, form, bar_for(tally, instance.row))).corner >= 0:
        if watch.stop[0]:
            return min(bound, float(hull.scores[probe.corner]))
        size = float(hull.corners[3 * probe.corner + 2])
        if discounted := discounting and size > _MANY and probe.penalty == form.penalty:
            probe = _discounted(probe, size)
        subproblem, incumbent = linearize(instance, probe, rules, tally, watch.stop)
        left = np.inf
        for left in prove(subproblem, incumbent):
            if left == -np.inf or discounted:  # of which a quick bound is all that is wanted
                break
            tally_set(instance, form, incumbent.chosen, tally)
            ceiling, bar = bound_of(incumbent, left), bar_for(tally, instance.row)
            highest = cut(hull, form, probe, ceiling, 0).scores.max(initial=0.0)
            if len(tally.chosen):
                watch.status = bar, max(bar, min(bound, highest))
            if highest <= bar or _is_stale(
                form, probe, incumbent.state[BEST], ceiling, highest, bar
            ):
                break
        hull = advance(hull, instance, form, probe, incumbent, left, tally)
        discounting &= not discounted or bound_of(incumbent, left) <= probe.level
    return 0.0


def _next_probe(hull: Hull, form: Form, bar: float) -> Probe:
    """Not tilted while far from the bar: on a large graph a much lower penalty is far harder."""
    far = hull.scores.max(initial=0.0) > (1 + _NEAR) * bar
    return next_probe(hull._replace(anchor=0) if far else hull, form, bar)


def _discounted(probe: Probe, size: float) -> Probe:
    """The probe at a slightly lower penalty, for a corner of many nodes. Any slope's cut is valid.

    Where the best sets are small, it cuts off large ones over a wide range of slopes, whereas at
    the full penalty that range narrows as the sets grow. The walk stops this once it fails.
    """
    discount = 0.1 * probe.penalty
    return probe._replace(penalty=probe.penalty - discount, level=probe.level + discount * size)


def _is_stale(
    form: Form, probe: Probe, best: float, ceiling: float, highest: float, bar: float
) -> bool:
    """Whether another slope now matters more: this one's own gap is a small part of the whole.

    A solve that is left starts afresh when the walk comes back. That is worth it only while the
    whole gap is wide, or if a better set has moved the bar and with it the slopes worth proving.
    Both gaps must be in the probe's units, or a solve could be left before it has cut its corner.
    """
    gap = highest - bar
    if form.kind == CRITICISM:  # whose tangents are those of its square
        gap = 0.5 * (highest**2 - bar**2) * form.rate * (1 - form.rate)
    moved = best > probe.level * (1 + 1e-6)
    return ceiling - max(best, probe.level) < 0.3 * gap and (moved or highest > (1 + _WIDE) * bar)


def drop_weightless(graph: Graph, nodes: Ints, weightless: Flags, stop: Flags) -> Ints:
    """A connected set without the weightless nodes that its other nodes can do without."""
    if not weightless.any():
        return nodes
    weight = np.where(weightless, -1.0, float(len(nodes)))
    subproblem = new_subproblem(induced(graph, nodes, np.full(len(graph.start), -1)), weight)
    incumbent = new_incumbent(weight, 0.0, 0.0, np.inf, stop)
    offer(incumbent, subproblem, np.ones(len(nodes), bool))
    explore(subproblem, incumbent, 1e7)
    return nodes[incumbent.chosen]
