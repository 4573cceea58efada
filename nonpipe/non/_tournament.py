"""A priority queue for keys of 31 bits, as a tree in which each entry is the least of its children.

Items never move, so a changed key mostly touches one cache line. In a heap it touches several.
"""

import numpy as np

from nonpipe.non._lowlevel import inlined

_ARITY = 8
_ABSENT = np.iinfo(np.int64).max


def empty_tournament(n_items: int) -> np.ndarray:
    """Entry k has the children 8 k to 8 k + 7, the root is 1, and the second half holds the items.

    An entry is a key and its item in one word, so ties go to the lowest item.
    """
    leaves = _ARITY
    while leaves < n_items:
        leaves *= _ARITY
    return np.full(2 * leaves, _ABSENT)


@inlined
def winner(tree: np.ndarray) -> int:
    """The item with the least key, or −1 if there is none."""
    return -1 if tree[1] == _ABSENT else tree[1] & 0xFFFFFFFF


@inlined
def key_of(tree: np.ndarray, item: int) -> int:
    return tree[len(tree) // 2 + item] >> 32


@inlined
def enter(tree: np.ndarray, item: int, key: int) -> None:
    """Add an item, or change its key."""
    _replay(tree, len(tree) // 2 + item, key << 32 | item)


@inlined
def withdraw(tree: np.ndarray, item: int) -> None:
    _replay(tree, len(tree) // 2 + item, _ABSENT)


@inlined
def _replay(tree: np.ndarray, entry: int, word: int) -> None:
    while entry and tree[entry] != word:
        tree[entry], entry = word, entry // _ARITY
        for child in range(_ARITY):
            word = min(word, tree[np.uint64(_ARITY * entry + child)])
