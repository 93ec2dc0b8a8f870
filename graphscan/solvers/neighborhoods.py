"""Neighborhoods as arrays, and the linear-time subset scan (LTSS) of each."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, ints
from graphscan.solvers.forms import LINEAR, Form, excess_of, has_outside, screened
from graphscan.solvers.jit import inner, kernel, leaf
from graphscan.solvers.tally import TIE, Batch, Tally, admit, floor_for, keep


class Neighborhoods(NamedTuple):
    """Neighborhood h is members[start[h]:start[h + 1]], nearest first, from its center."""

    start: Ints
    members: Ints
    distance: Floats  # equal for members that are equally far, up to rounding


class Memberships(NamedTuple):
    """The neighborhoods that hold node v are neighborhoods[start[v]:start[v + 1]]."""

    start: Ints
    neighborhoods: Ints


@kernel
def invert(neighborhoods: Neighborhoods, nodes: int) -> Memberships:
    start, memberships = ints(nodes + 2, 0), ints(len(neighborhoods.members), 0)
    for at in range(len(neighborhoods.members)):
        start[neighborhoods.members[at] + 2] += 1
    for node in range(nodes):
        start[node + 2] += start[node + 1]
    for neighborhood in range(len(neighborhoods.start) - 1):
        for at in range(neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]):
            memberships[start[neighborhoods.members[at] + 1]] = neighborhood
            start[neighborhoods.members[at] + 1] += 1
    return Memberships(start[:-1], memberships)


@kernel
def redundant(neighborhoods: Neighborhoods, first_center: int, nodes: int) -> Flags:
    """Neighborhoods that lie within that of a nearby center; of equal ones, all but the first."""
    count = len(neighborhoods.start) - 1
    covered, marked = flags(count, False), ints(nodes, -1)
    for neighborhood in range(count):
        begin, end = neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]
        for at in range(begin, end):
            marked[neighborhoods.members[at]] = neighborhood
        for near in range(begin + 1, min(begin + 9, end)):
            other = neighborhoods.members[near] - first_center
            if not 0 <= other < count or covered[other]:
                continue
            first, at = neighborhoods.start[other], neighborhoods.start[other + 1]
            if at - first < end - begin or (at - first == end - begin and other > neighborhood):
                while at > first and marked[neighborhoods.members[at - 1]] == neighborhood:
                    at -= 1
                covered[other] = at == first
    return covered


@inner
def rank_members(
    neighborhoods: Neighborhoods, memberships: Memberships, order: Ints, ranked: Ints
) -> None:
    """Sort every neighborhood by dealing out the nodes in the global order."""
    dealt = ints(len(neighborhoods.start), 0)
    for rank in range(len(order)):
        node = order[rank]
        for at in range(memberships.start[node], memberships.start[node + 1]):
            neighborhood = memberships.neighborhoods[at]
            ranked[neighborhoods.start[neighborhood] + dealt[neighborhood]] = node
            dealt[neighborhood] += 1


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
    neighborhoods: Neighborhoods,
    memberships: Memberships,
    form: Form,
    batch: Batch,
    orders: Ints,
    tally: Tally,
    take: bool,
) -> Floats:
    """Bound each row's neighborhoods by LTSS; with `take`, tally the best prefix instead."""
    bounds = np.empty((len(orders), len(neighborhoods.start) - 1))
    ranked = ints(len(neighborhoods.members), 0)
    for row in range(len(orders)):
        floor = floor_for(tally, row)
        if floor < np.inf:
            rank_members(neighborhoods, memberships, orders[row], ranked)
        for neighborhood in range(len(neighborhoods.start) - 1):
            bounds[row, neighborhood] = 0.0
            if floor == np.inf:
                continue
            members = ranked[
                neighborhoods.start[neighborhood] : neighborhoods.start[neighborhood + 1]
            ]
            penalty = form.penalty if take else 0.0
            score, size = best_prefix(form, batch, row, members, floor, penalty)
            if not take:
                bounds[row, neighborhood] = score - form.penalty  # a set has at least one node
            elif admit(tally, row, score, size, neighborhood):
                keep_prefix(tally, batch, members, size)
                floor = floor_for(tally, row)
    return bounds
