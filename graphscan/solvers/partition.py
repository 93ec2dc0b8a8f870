"""The recursive partition of the forward selection scan, in any number of dimensions."""

import math
from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Floats, Ints, floats, ints
from graphscan.solvers.jit import kernel, leaf

TERMS = 12


class Tables(NamedTuple):
    """Flattened summed-area tables, each axis one longer than the lattice's."""

    counts: Floats
    means: Floats
    shape: Ints
    strides: Ints


class Growth(NamedTuple):
    generations: int
    least_count: float  # no part of a box with this count or less can reach the threshold
    center: Floats  # coefficients of a best cut's mean signal in control
    spread: Floats  # and of the logarithm of its spread


class Tree(NamedTuple):
    boxes: Ints  # a row holds the lower bounds, then the upper ones, which are exclusive
    signal: Floats
    depth: Ints
    split: Ints  # 1 where a box has children


@leaf
def _sums(tables: Tables, box: Ints) -> tuple[float, float]:
    """By inclusion and exclusion over the box's corners."""
    axes, count, mean = len(tables.shape), 0.0, 0.0
    for corner in range(1 << axes):
        at, sign = 0, 1.0
        for axis in range(axes):
            upper = (corner >> axis) & 1
            at += box[axis + axes * upper] * tables.strides[axis]
            sign = sign if upper else -sign
        count, mean = count + sign * tables.counts[at], mean + sign * tables.means[at]
    return count, mean


@leaf
def _signal(count: float, mean: float) -> float:
    return 2.0 * (math.sqrt(max(count, 0.0)) - math.sqrt(max(mean, 0.0)))


@leaf
def _best_cut(tables: Tables, box: Ints, axis: int) -> tuple[int, float, float]:
    """The cut whose higher side has the greatest signal; that signal; and that side's mean."""
    count, mean = _sums(tables, box)
    upper, empty = axis + len(tables.shape), 1e-12 * tables.means[-1]
    end, best, most, its_mean = box[upper], -1, -np.inf, 0.0
    for cut in range(box[axis] + 1, end):
        box[upper] = cut
        low_count, low_mean = _sums(tables, box)
        if min(low_mean, mean - low_mean) <= empty:
            continue
        for side_count, side_mean in ((low_count, low_mean), (count - low_count, mean - low_mean)):
            if _signal(side_count, side_mean) > most:
                best, most, its_mean = cut, _signal(side_count, side_mean), side_mean
    box[upper] = end
    return best, most, its_mean


@leaf
def _fill_terms(
    terms: Floats, parent: float, cuts: float, child_share: float, share: float
) -> None:
    terms[0], terms[1], terms[2] = 1.0, parent, parent * parent
    at = 3
    for value in (cuts, child_share, share):
        terms[at], terms[at + 1], terms[at + 2] = value, value * value, value * parent
        at += 3


@leaf
def _standardized(growth: Growth, terms: Floats, signal: float) -> float:
    center, spread = 0.0, 0.0
    for term in range(TERMS):
        center += growth.center[term] * terms[term]
        spread += growth.spread[term] * terms[term]
    return (signal - center) * math.exp(-min(max(spread, -20.0), 20.0))


@kernel
def grow(tables: Tables, growth: Growth) -> tuple[Tree, Floats]:
    """The tree, breadth first; and for each best cut that was weighed, its terms and its signal."""
    axes, most = len(tables.shape), 2 ** (growth.generations + 1)
    tree = Tree(
        np.zeros((most, 2 * axes), np.int64), floats(most, 0.0), ints(most, 0), ints(most, 0)
    )
    samples, size, sampled, box = np.empty((most * axes, TERMS + 1)), 1, 0, -1
    longest = 0
    for axis in range(axes):
        tree.boxes[0, axes + axis], longest = tables.shape[axis], max(longest, tables.shape[axis])
    while box + 1 < size:
        box += 1
        count, mean = _sums(tables, tree.boxes[box])
        parent = tree.signal[box] = _signal(count, mean)
        if tree.depth[box] == growth.generations or count <= growth.least_count:
            continue
        chosen, position, oddest = -1, -1, -np.inf
        for axis in range(axes):
            cut, signal, child_mean = _best_cut(tables, tree.boxes[box], axis)
            if cut < 0:
                continue
            terms, total = samples[sampled], tables.means[-1]
            cuts = tree.boxes[box, axes + axis] - tree.boxes[box, axis] - 1
            _fill_terms(terms, parent, cuts / longest, child_mean / total, mean / total)
            terms[TERMS], sampled = signal, sampled + 1
            if signal > parent + 1e-9 and _standardized(growth, terms, signal) > oddest:
                chosen, position, oddest = axis, cut, _standardized(growth, terms, signal)
        if chosen >= 0:
            for bound in range(2 * axes):
                tree.boxes[size, bound] = tree.boxes[size + 1, bound] = tree.boxes[box, bound]
            tree.boxes[size, axes + chosen] = tree.boxes[size + 1, chosen] = position
            tree.depth[size] = tree.depth[size + 1] = tree.depth[box] + 1
            tree.split[box], size = 1, size + 2
    grown = Tree(tree.boxes[:size], tree.signal[:size], tree.depth[:size], tree.split[:size])
    return grown, samples[:sampled]
