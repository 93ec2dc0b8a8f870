"""A binary min-heap of the integers 0..n-1, whose keys can be lowered."""

from typing import NamedTuple

from graphscan.solvers.arrays import Floats, Ints, floats, ints
from graphscan.solvers.jit import inner, leaf


class Heap(NamedTuple):
    items: Ints  # items[0] is the size; the tree starts at 1
    keys: Floats  # by position in the tree
    place: Ints  # each item's position, or 0 when it is absent


@inner
def new_heap(capacity: int) -> Heap:
    return Heap(ints(capacity + 1, 0), floats(capacity + 1, 0.0), ints(capacity, 0))


@leaf
def _put(heap: Heap, at: int, item: int, key: float) -> None:
    heap.items[at] = item
    heap.keys[at] = key
    heap.place[item] = at


@leaf
def push(heap: Heap, item: int, key: float) -> None:
    """Insert an item, or lower its key."""
    at = heap.place[item]
    if at == 0:
        heap.items[0] += 1
        at = heap.items[0]
    while at > 1 and heap.keys[at >> 1] > key:
        _put(heap, at, heap.items[at >> 1], heap.keys[at >> 1])
        at >>= 1
    _put(heap, at, item, key)


@leaf
def pop(heap: Heap) -> int:
    """Remove and return the item with the least key."""
    first, size = heap.items[1], heap.items[0] - 1
    item, key = heap.items[size + 1], heap.keys[size + 1]
    heap.items[0] = size
    at, child = 1, 2
    while child <= size:
        if child < size and heap.keys[child + 1] < heap.keys[child]:
            child += 1
        if heap.keys[child] >= key:
            break
        _put(heap, at, heap.items[child], heap.keys[child])
        at, child = child, 2 * child
    _put(heap, at, item, key)
    heap.place[first] = 0
    return first


@leaf
def pending(heap: Heap) -> bool:
    return heap.items[0] > 0
