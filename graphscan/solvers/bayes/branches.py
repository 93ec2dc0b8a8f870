"""A move that grafts a whole branch onto a set, or prunes one.

Single flips cross a stretch without evidence, such as a pipe without sensors, by a random walk, and
a cold node hardly at all. A branch is a node and the few that hang from it. The trunk is the rest,
which holds a root that is drawn for each move. So one prune undoes each graft.
"""

import math

from graphscan.solvers.bayes.cuts import is_cut
from graphscan.solvers.bayes.draws import below, uniform
from graphscan.solvers.bayes.likelihood import Effect, log_ratio, sums_of
from graphscan.solvers.bayes.state import (
    BASELINE,
    COUNT,
    LAYER,
    RATIO,
    SIZE,
    TOUCHED,
    Chain,
    Target,
    extent_of,
    flip_all,
    log_flow,
)
from graphscan.solvers.jit import inline, leaf

_BRANCH, _TRUNK, _MET = 1, 2, 3  # marks in the cut_search


@inline
def _unmark(chain: Chain, marked: int) -> None:
    for at in range(marked):
        chain.cut_search.search[chain.cut_search.queue[at]] = 0


@inline
def _piece(target: Target, chain: Chain, first: int, end: int, most: int) -> int:
    """Queue the members that the node at `first` reaches. Return the end, negated at the trunk."""
    graph, mark, queue, done = target.graph, chain.cut_search.search, chain.cut_search.queue, first
    while done < end <= first + most:
        for arc in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
            other = graph.heads[arc]
            if mark[other] == _TRUNK:
                return -end
            if chain.inside[other] and mark[other] == 0:
                mark[other], queue[end], end = _BRANCH, other, end + 1
        done += 1
    return end


@inline
def _hanging(target: Target, chain: Chain, node: int, root: int, most: int) -> int:
    """List a member and the small pieces that hang from it. Return how many, if up to `most`."""
    graph, mark, queue = target.graph, chain.cut_search.search, chain.cut_search.queue
    mark[node], mark[root], queue[0], queue[1] = _BRANCH, _TRUNK, node, root
    chain.members[0], size, end = node, 1, 2
    for arc in range(graph.start[node], graph.start[node + 1]):
        other = graph.heads[arc]
        if chain.inside[other] and mark[other] == 0 and size <= most:
            mark[other], queue[end], first = _BRANCH, other, end
            end = _piece(target, chain, first, end + 1, most)
            stays, end = end < 0 or end > first + most, abs(end)
            for at in range(first, end):
                if stays:
                    mark[queue[at]] = _TRUNK
                else:
                    chain.members[size], size = queue[at], size + 1
    _unmark(chain, end)
    return size if size <= most else 0


@inline
def _prune(target: Target, chain: Chain, node: int, most: int) -> int:
    """Take out the branch at a member, and return its size; or 0 if the rest would fall apart."""
    root = chain.touched[below(chain.stream, chain.state[TOUCHED])]
    while not chain.inside[root]:
        root = chain.touched[below(chain.stream, chain.state[TOUCHED])]
    size = _hanging(target, chain, node, root, most) if root != node else 0
    flip_all(target, chain, chain.members, size)
    if (
        size
        and chain.links[node] > 1
        and is_cut(target.graph, chain.inside, node, chain.cut_search)
    ):
        flip_all(target, chain, chain.members, size)
        return 0
    return size


@inline
def _sprout(
    target: Target, chain: Chain, effect: Effect, odds: float, most: int, given: int
) -> tuple[int, float]:
    """Grow a branch from members[0] among untouched nodes. Return its size and log chance.

    Where a branch is `given` by its size, grow that very one.
    """
    graph, terms, layer = target.graph, target.terms, chain.state[LAYER]
    mark, done, size, met, log_chance = chain.cut_search.search, 0, 1, 0, 0.0
    for at in range(1, given):
        mark[chain.members[at]] = _BRANCH
    while done < size <= most:
        for arc in range(graph.start[chain.members[done]], graph.start[chain.members[done] + 1]):
            other = graph.heads[arc]
            if chain.links[other] or chain.inside[other] or mark[other] == _MET:
                continue
            ratio = log_ratio(effect, terms.counts[layer, other], terms.baseline[layer, other])
            lean = 0.0 if target.taken[other] else odds * math.exp(min(max(ratio, -20.0), 20.0))
            joins = mark[other] == _BRANCH if given else uniform(chain.stream) * (1 + lean) < lean
            log_chance += math.log((lean if joins else 1.0) / (1.0 + lean))
            mark[other], chain.cut_search.queue[met], met = _MET, other, met + 1
            if joins:
                chain.members[size], size = other, size + 1
        done += 1
    _unmark(chain, met)
    return size, log_chance


@leaf
def move_branch(target: Target, chain: Chain, effect: Effect, node: int, odds: float) -> None:
    """Graft at an outside node or prune at a member. `odds` are the prior ones of joining."""
    most, members = int(2.0 * 32.0 ** uniform(chain.stream)), chain.state[SIZE]
    before = log_flow(target, extent_of(chain)) + chain.sums[RATIO]
    change = -1.0 if chain.inside[node] else 1.0
    size = _prune(target, chain, node, most) if change < 0 and not target.taken[node] else 0
    if target.taken[node] or (change < 0 and size == 0):
        return
    chain.members[0] = node
    size, log_chance = _sprout(target, chain, effect, odds, most, size)
    if size > most:
        return
    if change > 0:
        flip_all(target, chain, chain.members, size)
    # A prune needs its root in the trunk, which the larger set's draw gives only so often.
    log_chance += change * math.log(chain.state[SIZE] / members)
    count, baseline = sums_of(target.terms, chain.state[LAYER], chain.members, size)
    count, baseline = chain.sums[COUNT] + change * count, chain.sums[BASELINE] + change * baseline
    ratio = log_ratio(effect, count, baseline)
    gain = log_flow(target, extent_of(chain)) + ratio - before - change * log_chance
    if math.log(uniform(chain.stream)) < gain:
        chain.sums[COUNT], chain.sums[BASELINE], chain.sums[RATIO] = count, baseline, ratio
    else:
        flip_all(target, chain, chain.members, size)
