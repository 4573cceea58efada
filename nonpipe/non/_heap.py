"""A min-heap for kernels which, unlike `heapq`, can change the key of an item that it holds."""

from typing import NamedTuple

import numpy as np

from nonpipe.non._lowlevel import subroutine, wide

# Four children fill one cache line, and halve the depth.
_ARITY = 4
_ITEM_BITS = 0xFFFFFFFF


class Heap(NamedTuple):
    """Items are numbers from 0. They leave in order of key, then of tie-break, then of number."""

    entries: np.ndarray  # rows of (key, tie-break and item in one word)
    place: np.ndarray  # each item's row, or -1
    size: np.ndarray  # of one element, so that kernels can change it


def empty_heap(n_items: int) -> Heap:
    """Return a heap with room for the items 0 to `n_items` - 1."""
    return Heap(
        np.empty((n_items, 2), np.int64), np.full(n_items, -1, np.int32), np.zeros(1, np.int64)
    )


@subroutine
def top(heap: Heap) -> int:
    """Return the first item of a heap that is not empty."""
    return heap.entries[0, 1] & _ITEM_BITS


@subroutine
def put(heap: Heap, item: int, key: int, tie_break: int) -> None:
    """Add an item, or move it if it is there."""
    row = wide(heap.place[item])
    if row < 0:
        row = heap.size[0]
        heap.size[0] += 1
    _settle(heap, row, key, tie_break << 32 | item)


@subroutine
def pop(heap: Heap) -> None:
    """Drop the first item of a heap that is not empty."""
    item = top(heap)
    last = heap.size[0] = heap.size[0] - 1
    _settle(heap, 0, heap.entries[last, 0], heap.entries[last, 1])
    heap.place[item] = -1


@subroutine
def _settle(heap: Heap, row: int, key: int, word: int) -> None:
    """Store an entry, starting from the hole at `row` and moving that up or down as needed."""
    entries, place, size = heap.entries, heap.place, heap.size[0]
    while True:
        other = (row - 1) // _ARITY
        if row == 0 or _precedes(entries[other, 0], entries[other, 1], key, word):
            other, least_key, least_word = row, key, word
            for child in range(_ARITY * row + 1, min(_ARITY * (row + 1) + 1, size)):
                if _precedes(entries[child, 0], entries[child, 1], least_key, least_word):
                    other, least_key, least_word = child, entries[child, 0], entries[child, 1]
            if other == row:
                break
        entries[row, 0], entries[row, 1] = entries[other, 0], entries[other, 1]
        place[entries[row, 1] & _ITEM_BITS] = row
        row = other
    entries[row, 0], entries[row, 1] = key, word
    place[word & _ITEM_BITS] = row


@subroutine
def _precedes(key: int, word: int, other_key: int, other_word: int) -> bool:
    return (key < other_key) | ((key == other_key) & (word < other_word))
