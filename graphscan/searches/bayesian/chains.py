"""Running chains: pilots that find and weigh a mode, and the runs that give probabilities.

A *sweep* has as many steps as the set touches nodes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphscan.plans.averaging import heaviest
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.bayes.chain import Pace, advance
from graphscan.solvers.bayes.draws import new_stream
from graphscan.solvers.bayes.guided import Guides, guided_evidence
from graphscan.solvers.bayes.likelihood import node_ratios
from graphscan.solvers.bayes.state import (
    CLOCK,
    SIZE,
    THRIFT,
    TOUCHED,
    Chain,
    Target,
    flip_all,
    list_members,
    new_chain,
)
from graphscan.solvers.watch import Watch

_STRETCH = 25  # sweeps between two looks at whether a pilot still climbs
_PATIENCE = 3  # stretches without a new height that end the climb
_SETTLED = 0.04  # the change in a pilot's probabilities, over their sum, that ends its look
_SWEEPS = 40  # of all runs together, for each member


class Visit(NamedTuple):
    """Where a chain went."""

    nodes: Ints  # that it touched
    inside: Floats  # for each, the share of the time that it was a member
    touched: Floats  # and that it was a member or next to one
    last: Ints  # its last set
    height: float  # the log posterior of that set
    steps: int
    settled: bool = True

    @property
    def sweeps(self) -> float:
        return self.steps / self.touched.sum()

    @property
    def anchor(self) -> int:
        return int(self.nodes[self.inside.argmax()])

    @property
    def core(self) -> Ints:
        return self.nodes[self.inside >= min(self.inside.max(), 0.5)]

    def change_since(self, earlier: "Visit") -> float:
        before = np.zeros(len(self.nodes))
        before[np.searchsorted(self.nodes, earlier.nodes)] = earlier.inside
        return float(np.abs(self.inside - before).sum() / before.sum())


@dataclass(frozen=True)
class Sampler:
    target: Target
    degree: float  # the graph's mean
    key: tuple[int, ...]

    @property
    def longest(self) -> float:
        """The most steps in any one stage. A step costs more where nodes have many neighbors."""
        return 2e6 / max(self.degree / 8, 1.0)

    def _start(self, nodes: Ints, *key: int) -> Chain:
        chain = new_chain(len(self.target.taken), new_stream(*self.key, *key))
        flip_all(self.target, chain, nodes, len(nodes))
        return chain

    def _advance(self, chain: Chain, steps: float, watch: Watch) -> float:
        layers, rungs, _ = self.target.terms.effects.shape
        size, touched = chain.state[[SIZE, TOUCHED]].tolist()
        flips = max(touched, 32) * (1 + layers // 4) + 2 * layers * rungs
        # Few branches form where few nodes join. A sparse graph has many, and long loops.
        sparse = self.degree < 3
        branches = 1 + int((0.4 if sparse else 0.15) * flips * (size / touched) ** 2)
        pace = Pace(flips, branches, size / (touched - size + 1), 0.25 if sparse else 1.0)
        return advance(self.target, chain, pace, int(steps), watch.stop)

    def _watch(self, chain: Chain, steps: float, watch: Watch) -> Visit:
        """Go on, and report all that the chain did since its clock was set to 0."""
        height = self._advance(chain, steps, watch)
        clock, last = int(chain.state[CLOCK]), chain.members[: list_members(chain)].copy()
        current = chain.touched[: chain.state[TOUCHED]]
        nodes = np.union1d(np.flatnonzero(chain.time_touched), current)
        inside, touched = chain.time_inside[nodes] / clock, chain.time_touched[nodes] / clock
        inside[np.searchsorted(nodes, last)] += 1.0
        touched[np.searchsorted(nodes, current)] += 1.0
        return Visit(nodes, inside, touched, last, height, clock)

    def _climb(self, item: tuple[int, Ints], watch: Watch) -> Chain:
        """From a numbered set, for as long as that gains."""
        chain, heights = self._start(item[1], 2, item[0]), [-np.inf]
        while len(heights) - np.argmax(heights) <= _PATIENCE and chain.state[CLOCK] < self.longest:
            heights.append(self._advance(chain, _STRETCH * chain.state[TOUCHED], watch))
        return chain

    def climbed(self, item: tuple[int, Ints], watch: Watch) -> Ints:
        chain = self._climb(item, watch)
        return chain.members[: list_members(chain)].copy()

    def pilot(self, item: tuple[int, Ints], watch: Watch) -> Visit:
        """Climb, then look around."""
        chain = self._climb(item, watch)
        chain.state[CLOCK] = chain.time_inside[:] = chain.time_touched[:] = 0
        visit = self._watch(chain, min(50 * chain.state[TOUCHED], self.longest / 2), watch)
        while True:
            earlier, visit = visit, self._watch(chain, visit.steps, watch)
            change = visit.change_since(earlier)
            enough = 20 * visit.inside.sum() ** 2  # steps: a large set changes its outline slowly
            if change < _SETTLED or visit.steps >= min(enough, self.longest) or watch.stop[0]:
                return visit._replace(settled=change < 2 * _SETTLED or visit.steps >= enough)

    def guides(self, visits: list[Visit]) -> Guides:
        """A little doubt about each node, and more about one seen briefly, bounds the weights."""
        chances = np.zeros((len(visits), len(self.target.taken)))
        for row, visit in zip(chances, visits, strict=True):
            touched, doubt = visit.touched.sum(), 0.5 / max(visit.sweeps, 1.0)
            seen = (visit.inside + doubt * visit.inside.sum() / touched) / (visit.touched + doubt)
            seen += (0.5 - seen) * min(1.0 / touched, 0.2)
            row[visit.nodes] = np.where(self.target.taken[visit.nodes], 0.0, seen)
        return Guides(np.array([visit.anchor for visit in visits], np.int64), chances)

    def weigh(self, guides: Guides, item: tuple[int, Visit], watch: Watch) -> float:
        """A numbered pilot's part of the log posterior's sum over the sets with an anchor."""
        number, visit = item
        tries = max(int(self.longest / 200 / visit.touched.sum()), 100)
        stream = new_stream(*self.key, 3, number)
        return guided_evidence(self.target, guides, number, tries, stream, watch.stop)

    def optimum(self, visit: Visit, watch: Watch) -> Ints:
        """The best connected set at a mode's effect and prior, which cold nodes may bridge."""
        graph, terms = self.target.graph, self.target.terms
        weight = node_ratios(terms, visit.last)
        joining = min(visit.inside.sum() / (visit.touched.sum() + THRIFT), 0.9)
        refusals = 0.5 * np.maximum(np.diff(graph.start) - 2, 0)  # some neighbors are shared
        weight += np.log(joining) + refusals * np.log1p(-joining)
        weight[self.target.taken] = -1.0 - np.abs(weight).sum()
        return heaviest(graph, weight, 0.1, watch.stop)

    def run(self, item: tuple[int, Ints, float], watch: Watch) -> Visit:
        """A share of all steps, from a numbered set that is a draw from the posterior already."""
        number, nodes, share = item
        chain = self._start(nodes, 4, number)
        least = np.clip(len(self.target.taken) ** 2, 1.5e5, 2e6)
        steps = min(
            max(min(_SWEEPS * len(nodes), 3000) * chain.state[TOUCHED], least), 4 * self.longest
        )
        return self._watch(chain, share * steps, watch)
