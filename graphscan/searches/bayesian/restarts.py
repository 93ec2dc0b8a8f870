"""Chains over labellings. Each restart has a pilot, which finds clusters and learns to redraw them.

A *sweep* has as many flips as the clusters touch nodes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphscan.searches.bayesian.chains import Sampler
from graphscan.searches.bayesian.overview import Overview
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.bayes.draws import new_stream
from graphscan.solvers.bayes.exchanges import MOST, Offers
from graphscan.solvers.bayes.joint import Level, Moves, Samples, place, wander
from graphscan.solvers.bayes.labelling import CLUSTERS, LISTED, SIZE, JointTarget, new_labelling
from graphscan.solvers.watch import Watch

_LOOKS, _SWEEPS = 300, 250  # of one restart; it sweeps more often over large clusters
_SPARSE = 3  # the mean degree below which a graph is mostly paths
_TINY = 50  # nodes, up to which a longer run costs next to nothing
_STRETCH = 12  # looks between two checks of whether a pilot still climbs


class Seen(NamedTuple):
    """The clusters that some chains held."""

    sets: Any  # a sparse matrix with a row for each
    look: Ints  # at which each was held
    looks: int
    touched: Floats  # by node: at how many looks it was inside a cluster or next to one

    @classmethod
    def pooled(cls, parts: list["Seen"]) -> "Seen":
        from scipy.sparse import vstack

        before = np.cumsum([0, *(each.looks for each in parts)])
        look = np.concatenate([each.look + at for each, at in zip(parts, before, strict=False)])
        sets = vstack([each.sets for each in parts], "csr")
        return cls(sets, look, int(before[-1]), np.sum([each.touched for each in parts], axis=0))

    @property
    def inside(self) -> Floats:
        return np.bincount(self.sets.indices, minlength=len(self.touched)).astype(float)

    def joining(self, usual: Floats) -> Floats:
        """Each node's chance of being inside when it is touched. Doubt keeps it off 0 and 1."""
        chance = (self.inside + 3 * usual) / (self.touched + 3)
        return chance + (0.5 - chance) * min(self.looks / max(self.touched.sum(), 1.0), 0.05)


class _Wanderer:
    """One chain."""

    def __init__(
        self, target: JointTarget, level: Level, key: tuple[int, ...], watch: Watch
    ) -> None:
        terms = target.single.terms._replace(effects=target.single.terms.effects.copy())
        self.target = target._replace(single=target.single._replace(terms=terms))
        self.level, self.watch, self.height = level._replace(now=np.zeros(1)), watch, -np.inf
        self.now = new_labelling(len(target.single.taken), new_stream(*key))

    @property
    def touched(self) -> int:
        return int(self.now.state[LISTED])

    def go(self, offers: Offers, flips: float, exchanges: float, looks: int) -> Seen:
        from scipy.sparse import csr_array

        nodes, parts = len(self.now.inside), list[Seen]()
        bridges = int(flips / 4 / max(self.touched / 200, 1)) + 1
        levels = 1 if nodes > _TINY else 8  # few nodes may leave next to nothing outside
        moves = Moves(int(flips), bridges, int(exchanges) + 1, levels)
        while looks and not (parts and self.watch.stop[0]):
            room = nodes + looks * (self.touched + 16)
            rows = len(self.now.slots) + looks * (int(self.now.state[CLUSTERS]) + 4)
            members, (ends, look) = np.empty(room, np.int64), np.zeros((2, rows + 1), np.int64)
            samples = Samples(members, ends, look[:-1], np.zeros(nodes))
            done, seen, self.height = wander(
                self.target, self.now, offers, self.level, moves, looks, samples, self.watch.stop
            )
            held = np.ones(ends[seen], bool), members[: ends[seen]], ends[: seen + 1]
            parts.append(Seen(csr_array(held, (seen, nodes)), look[:seen], done, samples.touched))
            looks -= done
        return Seen.pooled(parts) if parts[1:] else parts[0]


@dataclass(frozen=True)
class Restarts:
    """They share no random numbers, and only the overview."""

    overview: Overview
    seed: int = 0

    @cached_property
    def _longest(self) -> float:
        """The most flips in one restart. A flip costs more where nodes have many neighbors."""
        return 6e5 / max(self.overview.prior.family.degree / 8, 1.0)

    def _offers(self, seeds: Floats, joining: Floats, rounds: bool) -> Offers:
        share = 0.6 if rounds and self.overview.round_chances.any() else 1.0
        sums = (
            share + (1 - share) * self.overview.round_chances.cumsum() if share < 1 else np.empty(0)
        )
        logs, scratch = (np.log(joining), np.log1p(-joining)), np.zeros((MOST, 3), np.int64)
        return Offers(seeds.cumsum() * (share / seeds.sum()), joining, *logs, sums, scratch)

    def _exchanges(self, chain: _Wanderer) -> float:
        """For each look. They are dear with many layers, and seldom succeed for large clusters."""
        layers, clusters = len(self.overview.layers), chain.now.state[CLUSTERS]
        size = chain.touched / max(clusters, 1)
        return 12 * (1 + clusters / 6) / np.sqrt(layers) / max(size / 100, 1.0)

    def _branched(self, nodes: Ints, key: tuple[int, ...], watch: Watch) -> Ints:
        """Flips are slow to follow a long pipe, so one cluster first grows by whole branches."""
        prior = self.overview.prior
        target = prior.target(prior.ladder.irregular(self.overview.layers))
        return Sampler(target, prior.family.degree, key).climbed((0, nodes), watch)

    def _climbed(self, number: int, rounds: bool, watch: Watch) -> tuple[_Wanderer, Offers]:
        """A chain that starts from some of the grown sets, and goes on while that gains."""
        overview, key = self.overview, (*self.overview.key, 7, self.seed, number)
        chain = _Wanderer(overview.target, overview.level, key, watch)
        starts = overview.starts(np.random.default_rng(key))
        if starts and overview.prior.family.degree < _SPARSE and not rounds:
            starts.insert(0, self._branched(starts[0], key, watch))
        for nodes in starts:
            place(chain.target, chain.now, nodes)
        offers = self._offers(overview.seeds, overview.joining, rounds)
        heights, flips = [-np.inf], 0
        while len(heights) - np.argmax(heights) <= 2 and flips < self._longest / 2:
            each = max(2 * chain.touched, 32)
            chain.go(offers, each, self._exchanges(chain) / 2, _STRETCH)
            heights.append(chain.height)
            flips += each * _STRETCH
        return chain, offers

    def _flips(self, chain: _Wanderer) -> float:
        """For a whole restart. A large cluster changes its outline slowly."""
        size = chain.now.whole[chain.now.slots[: chain.now.state[CLUSTERS]], SIZE].max(initial=0)
        sweeps = max(_SWEEPS, 10 * size)
        return float(np.clip(sweeps * chain.touched, 2e4, self._longest))

    def glance(self, number: int, watch: Watch) -> Seen:
        """A short one, which shows roughly where the clusters are."""
        chain, offers = self._climbed(number, True, watch)
        return chain.go(offers, self._flips(chain) / _LOOKS, self._exchanges(chain), _LOOKS // 8)

    def run(self, number: int, watch: Watch) -> Seen:
        chain, offers = self._climbed(number, False, watch)
        pace = self._flips(chain) / _LOOKS, self._exchanges(chain)
        pilot, overview = chain.go(offers, *pace, _LOOKS // 4), self.overview
        seeds = overview.seeds + np.sqrt(inside := pilot.inside) / max(np.sqrt(inside).sum(), 1.0)
        offers = self._offers(seeds, pilot.joining(overview.joining), True)
        chain.go(offers, *pace, _LOOKS // 8)
        return chain.go(offers, *pace, _LOOKS * (4 if len(seeds) <= _TINY else 1))
