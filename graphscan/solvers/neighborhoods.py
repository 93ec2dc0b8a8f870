"""Neighborhoods as arrays, and the linear-time subset scan (LTSS) of each."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, ints
from graphscan.solvers.forms import LINEAR, Form, excess_of, has_outside, screened
from graphscan.solvers.jit import inner, kernel, leaf
from graphscan.solvers.tally import TIE, Batch, Tally, admit, floor_for, keep


class Hoods(NamedTuple):
    """Neighborhood h is members[start[h]:start[h + 1]], nearest first, from its center."""

    start: Ints
    members: Ints
    distance: Floats  # equal for members that are equally far, up to rounding


class Holders(NamedTuple):
    """The neighborhoods that hold node v are hoods[start[v]:start[v + 1]]."""

    start: Ints
    hoods: Ints


@kernel
def invert(hoods: Hoods, nodes: int) -> Holders:
    start, holders = ints(nodes + 2, 0), ints(len(hoods.members), 0)
    for at in range(len(hoods.members)):
        start[hoods.members[at] + 2] += 1
    for node in range(nodes):
        start[node + 2] += start[node + 1]
    for hood in range(len(hoods.start) - 1):
        for at in range(hoods.start[hood], hoods.start[hood + 1]):
            holders[start[hoods.members[at] + 1]] = hood
            start[hoods.members[at] + 1] += 1
    return Holders(start[:-1], holders)


@kernel
def redundant(hoods: Hoods, first_center: int, nodes: int) -> Flags:
    """Neighborhoods that lie within that of a nearby center; of equal ones, all but the first."""
    count = len(hoods.start) - 1
    covered, marked = flags(count, False), ints(nodes, -1)
    for hood in range(count):
        begin, end = hoods.start[hood], hoods.start[hood + 1]
        for at in range(begin, end):
            marked[hoods.members[at]] = hood
        for near in range(begin + 1, min(begin + 9, end)):
            other = hoods.members[near] - first_center
            if not 0 <= other < count or covered[other]:
                continue
            first, at = hoods.start[other], hoods.start[other + 1]
            if at - first < end - begin or (at - first == end - begin and other > hood):
                while at > first and marked[hoods.members[at - 1]] == hood:
                    at -= 1
                covered[other] = at == first
    return covered


@inner
def rank_members(hoods: Hoods, holders: Holders, order: Ints, ranked: Ints) -> None:
    """Sort every neighborhood by dealing out the nodes in the global order."""
    dealt = ints(len(hoods.start), 0)
    for rank in range(len(order)):
        node = order[rank]
        for at in range(holders.start[node], holders.start[node + 1]):
            hood = holders.hoods[at]
            ranked[hoods.start[hood] + dealt[hood]] = node
            dealt[hood] += 1


@leaf
def usable(batch: Batch, node: int) -> bool:
    """Whether a node is free, and can change a score."""
    return batch.baseline[node] > 0.0 and not batch.taken[node]


@leaf
def best_prefix(
    form: Form, batch: Batch, row: int, ranked: Ints, floor: float, penalty: float
) -> tuple[float, int]:
    """The best score of the top usable nodes by priority, and how many they are.

    No subset scores higher: the score is convex and rises with the count, so its maximum is at a
    corner of the upper hull of all (baseline, count) sums, and those corners are the prefixes.
    A score below `floor` may come back as 0.
    """
    count, baseline, size, best, best_size = 0.0, 0.0, 0, 0.0, 0
    for at in range(len(ranked)):
        node = ranked[at]
        if not usable(batch, node):
            continue
        own = batch.counts[row, node]
        gain = own if form.kind == LINEAR else excess_of(form, own, batch.baseline[node])
        if gain <= 0.0 and not has_outside(form):
            break  # only a score with an outside can gain by shedding low nodes from it
        count, baseline, size = count + own, baseline + batch.baseline[node], size + 1
        score = screened(form, count, baseline, max(floor, best)) - penalty * size
        if score > best * (1.0 + TIE):
            best, best_size = score, size
    return best, best_size


@leaf
def keep_prefix(tally: Tally, batch: Batch, ranked: Ints, size: int) -> None:
    kept = 0
    for at in range(len(ranked)):
        if kept < size and usable(batch, ranked[at]):
            keep(tally, kept, ranked[at])
            kept += 1


@kernel
def scan_prefixes(
    hoods: Hoods, holders: Holders, form: Form, batch: Batch, orders: Ints, tally: Tally, take: bool
) -> Floats:
    """Bound each row's neighborhoods by LTSS; with `take`, tally the best prefix instead."""
    bounds = np.empty((len(orders), len(hoods.start) - 1))
    ranked = ints(len(hoods.members), 0)
    for row in range(len(orders)):
        floor = floor_for(tally, row)
        if floor < np.inf:
            rank_members(hoods, holders, orders[row], ranked)
        for hood in range(len(hoods.start) - 1):
            bounds[row, hood] = 0.0
            if floor == np.inf:
                continue
            members = ranked[hoods.start[hood] : hoods.start[hood + 1]]
            penalty = form.penalty if take else 0.0
            score, size = best_prefix(form, batch, row, members, floor, penalty)
            if not take:
                bounds[row, hood] = score - form.penalty  # a set has at least one node
            elif admit(tally, row, score, size, hood):
                keep_prefix(tally, batch, members, size)
                floor = floor_for(tally, row)
    return bounds
