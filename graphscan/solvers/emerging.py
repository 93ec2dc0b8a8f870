"""Emerging clusters: the step method for one set, and branch and bound over sets."""

from typing import NamedTuple

import numpy as np

from graphscan.solvers.arrays import Flags, Floats, Ints, flags, floats, ints
from graphscan.solvers.forms import Form, evaluate, excess_of
from graphscan.solvers.graph import Graph
from graphscan.solvers.jit import inner, kernel, leaf
from graphscan.solvers.tally import TIE

OPEN, INCLUDED, EXCLUDED = range(3)


class Segments(NamedTuple):
    """A stack of runs of steps, each with one relative risk."""

    cases: Floats
    baseline: Floats
    first: Ints


@inner
def new_segments(steps: int) -> Segments:
    return Segments(floats(steps, 0.0), floats(steps, 0.0), ints(steps, 0))


@leaf
def _pool(counts: Floats, baseline: Floats, stack: Segments) -> int:
    """Merge adjacent steps until their rates rise, and return how many segments remain.

    Each step is pushed once and popped at most once, so this is linear in the window.
    """
    size = 0
    for step in range(len(counts)):
        cases, expected, first = counts[step], baseline[step], step
        while size > 0 and stack.cases[size - 1] * expected >= cases * stack.baseline[size - 1]:
            size -= 1
            cases, expected = cases + stack.cases[size], expected + stack.baseline[size]
            first = stack.first[size]
        stack.cases[size], stack.baseline[size], stack.first[size] = cases, expected, first
        size += 1
    return size


@leaf
def step_score(form: Form, counts: Floats, baseline: Floats, stack: Segments) -> float:
    """The best score under a relative risk that starts at 1 or more and never falls."""
    score = 0.0
    for at in range(_pool(counts, baseline, stack)):
        score += evaluate(form, stack.cases[at], stack.baseline[at])
    return score


@kernel
def pooled(counts: Floats, baseline: Floats) -> Segments:
    stack = new_segments(len(counts))
    size = _pool(counts, baseline, stack)
    return Segments(stack.cases[:size], stack.baseline[:size], stack.first[:size])


class Domain(NamedTuple):
    """The nodes that a set may use. Arrays are steps by nodes."""

    graph: Graph
    counts: Floats
    baseline: Floats
    orders: Ints  # by falling priority, at each step
    connected: bool
    rooted: bool  # whether node 0 is required


class _BranchState(NamedTuple):
    state: Ints
    promise: Floats  # positive for a node with an excess at some step: no other adds to a score
    usable: Flags
    queue: Ints
    cases: Floats  # of the included nodes, by step
    expected: Floats


@leaf
def _sum_included(domain: Domain, search: _BranchState) -> int:
    size = 0
    for step in range(len(search.cases)):
        search.cases[step] = search.expected[step] = 0.0
    for node in range(len(search.state)):
        if search.state[node] == INCLUDED:
            search.queue[size] = node
            size += 1
            for step in range(len(search.cases)):
                search.cases[step] += domain.counts[step, node]
                search.expected[step] += domain.baseline[step, node]
    return size


@leaf
def _next_node(domain: Domain, search: _BranchState, size: int) -> int:
    """Mark the open nodes that can still join, and return the one to branch on, or -1.

    That is the most promising one, or the first node on a shortest path to it.
    """
    graph, free = domain.graph, size == 0 or not domain.connected
    for node in range(len(search.state)):
        search.usable[node] = free and search.state[node] == OPEN
    done, end, gate, best, most = 0, 0 if free else size, -1, -1, 0.0
    gates = search.queue[len(search.state) :]
    while done < end:
        node = search.queue[done]
        for arc in range(graph.start[node], graph.start[node + 1]):
            other = graph.heads[arc]
            if search.state[other] == OPEN and not search.usable[other]:
                search.usable[other], search.queue[end] = True, other
                gates[other] = other if done < size else gates[node]
                end += 1
        done += 1
    for node in range(len(search.state)):
        if search.usable[node] and search.promise[node] > most:
            best, most, gate = node, search.promise[node], node if free else gates[node]
    return gate if best >= 0 else -1


@leaf
def _bound(domain: Domain, search: _BranchState, form: Form) -> float:
    """Let each step have its own rate and its own best completion of the set, by LTSS."""
    total = 0.0
    for step in range(len(search.cases)):
        cases, expected = search.cases[step], search.expected[step]
        best = evaluate(form, cases, expected)
        for rank in range(len(search.state)):
            node = domain.orders[step, rank]
            count, baseline = domain.counts[step, node], domain.baseline[step, node]
            if baseline > 0.0 and excess_of(form, count, baseline) <= 0.0:
                break
            if search.usable[node]:
                cases, expected = cases + count, expected + baseline
                best = max(best, evaluate(form, cases, expected))
        total += best
    return total


@inner
def _new_search(domain: Domain, form: Form) -> _BranchState:
    steps, nodes = domain.counts.shape
    promise = floats(nodes, 0.0)
    for step in range(steps):
        for node in range(nodes):
            promise[node] += evaluate(form, domain.counts[step, node], domain.baseline[step, node])
    state, sums = ints(nodes, OPEN), (floats(steps, 0.0), floats(steps, 0.0))
    state[0] = INCLUDED if domain.rooted else OPEN
    return _BranchState(state, promise, flags(nodes, False), ints(2 * nodes, 0), sums[0], sums[1])


@kernel
def branch_series(
    domain: Domain, form: Form, bar: float, budget: float, stop: Flags
) -> tuple[float, Flags, float]:
    """The best score above `bar` and its set, and the work that is left: negative if cut short."""
    search, stack = _new_search(domain, form), new_segments(len(domain.counts))
    chosen, trail, depth = flags(len(search.state), False), ints(len(search.state), 0), 0
    while budget >= 0.0 and not stop[0]:
        budget -= domain.counts.size
        size = _sum_included(domain, search)
        score = step_score(form, search.cases, search.expected, stack) - form.penalty * size
        if score > bar * (1.0 + TIE):
            bar = score
            for node in range(len(chosen)):
                chosen[node] = search.state[node] == INCLUDED
        node = _next_node(domain, search, size)
        if node >= 0 and _bound(domain, search, form) - form.penalty * (size + 1) > bar * (
            1.0 + TIE
        ):
            search.state[node], trail[depth] = INCLUDED, node
            depth += 1
            continue
        while depth > 0 and search.state[trail[depth - 1]] == EXCLUDED:
            depth -= 1
            search.state[trail[depth]] = OPEN
        if depth == 0:
            return bar, chosen, max(budget, 0.0)
        search.state[trail[depth - 1]] = EXCLUDED
    return bar, chosen, -np.inf
