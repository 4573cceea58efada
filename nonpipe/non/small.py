"""CI removal in networks of a few hundred nodes, with each node's neighbours as a set of bits.

It gives the order of `removal.py`, whose rounds and heaps cost more than they save at this size.
Each node keeps a bound on Σ z over its frontier, which is made exact only if the node might lead.
"""

from typing import NamedTuple

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non._lowlevel import count_bits, inlined, wide

_LISTED = 8  # nodes at a time


class _Sets(NamedTuple):
    """The active network. Bit k of word w stands for the node 64 w + k."""

    linked: np.ndarray  # (words, nodes), each node's neighbours
    digits: np.ndarray  # (words, binary digits), the nodes whose z has each digit
    seen: np.ndarray  # the ball that was grown last
    queue: np.ndarray  # the same as a list, nearest first
    modules: np.ndarray
    degree: np.ndarray
    z: np.ndarray  # the degree less 1, and at least 0
    support: np.ndarray  # the number of partners, which lie in other modules
    partner: np.ndarray  # their sum; that of one partner is that partner


@kernel
def removal_order(
    edges: np.ndarray,
    modules: np.ndarray,
    count: int,
    radius: int,
    limit: int,
    shuffled: np.ndarray,
) -> np.ndarray:
    """The first `count` nodes that CI removes, or fewer once no cluster exceeds `limit` nodes.

    `edges` holds each link once. Ties go to the higher degree, then to the first in `shuffled`.
    """
    n, removed, n_removed = len(modules), np.empty(count, np.int64), 0
    sets, is_new_radius = _sets_of(edges, modules), True
    # A node and those that depend on it form a chain through `follower`, which −1 ends.
    sums, bound, leader, follower = np.empty((4, n), np.int64)
    degree = sets.degree
    while n_removed < count and _has_cluster_above(sets, limit):
        for node in range(n * is_new_radius):
            sums[node] = _frontier_sum(sets, node, radius)
        best = _fill_bounds(sets, sums, bound, leader, follower)
        highest = bound[best] = _score(sets, sums, leader, follower, best, radius)
        likeliest, is_found = best, False
        for at in range(n):
            node = shuffled[at]
            if bound[node] >= max(highest, 1):
                score = bound[node]
                if node != likeliest:
                    score = _score(sets, sums, leader, follower, node, radius)
                if score > highest or (
                    score == highest and (not is_found or degree[node] > degree[best])
                ):
                    best, highest, is_found = node, score, True
        is_new_radius = highest == 0
        if is_new_radius:
            radius -= 1
            continue
        removed[n_removed] = best
        n_removed += 1
        _switch_off(sets, sums, best, radius)
        dependent = leader[best]
        while dependent >= 0:
            _switch_off(sets, sums, dependent, radius)
            dependent = follower[dependent]
    return removed[:n_removed]


@kernel
def _sets_of(edges: np.ndarray, modules: np.ndarray) -> _Sets:
    n, words = len(modules), (len(modules) + 63) >> 6
    linked, tally = np.zeros((words, n), np.int64), np.zeros((4, n), np.int64)
    ends = np.bincount(edges.ravel(), minlength=1)
    digits = np.zeros((words, int(np.log2(ends.max() + 1)) + 1), np.int64)
    room = np.empty(words, np.int64), np.empty(n + _LISTED, np.uint32)
    sets = _Sets(linked, digits, *room, modules, tally[0], tally[1], tally[2], tally[3])
    for e in range(len(edges)):
        _change_link(sets, wide(edges[e, 0]), wide(edges[e, 1]), 1)
    return sets


@inlined
def _change_link(sets: _Sets, a: int, b: int, sign: int) -> None:
    """Add a link, or take it away."""
    is_interlink = sets.modules[a] != sets.modules[b]
    for node, other in ((a, b), (b, a)):
        sets.linked[other >> 6, node] ^= 1 << (other & 63)
        sets.degree[node] += sign
        sets.support[node] += sign * is_interlink
        sets.partner[node] += sign * is_interlink * other
        z = max(sets.degree[node] - 1, 0)
        changed, sets.z[node] = z ^ sets.z[node], z
        for digit in range(sets.digits.shape[1]):
            sets.digits[node >> 6, digit] ^= (changed >> digit & 1) << (node & 63)


@inlined
def _reached(sets: _Sets, word: int, first: int, end: int) -> int:
    """One word of the unseen neighbours of a part of the queue."""
    found = 0
    for at in range(np.uint32(first), np.uint32(end)):
        found |= sets.linked[word, sets.queue[at]]
    return found & ~sets.seen[word]


@inlined
def _list_bits(bits: int, lowest: int, queue: np.ndarray, start: int) -> None:
    """It writes past the last one, since a loop of the right length would be mispredicted."""
    while True:
        for k in range(_LISTED):
            queue[np.uint32(start + k)] = lowest + count_bits(~bits & (bits - 1))
            bits &= bits - 1
        if not bits:
            return
        start += _LISTED


@inlined
def _grow(sets: _Sets, centre: int, radius: int) -> tuple[int, int]:
    """Put the ball in the queue, and return where its frontier starts and ends."""
    for word in range(len(sets.seen)):
        sets.seen[word] = (word == centre >> 6) << (centre & 63)
    sets.queue[0], first, end = centre, 0, 1
    while radius > 0 and first < end:
        tail = end
        for word in range(len(sets.seen)):
            found = _reached(sets, word, first, end)
            sets.seen[word] |= found
            start, tail = tail, tail + count_bits(found)
            _list_bits(found, 64 * word, sets.queue, start)
        first, end, radius = end, tail, radius - 1
    return first, end


@inlined
def _frontier_sum(sets: _Sets, node: int, radius: int) -> int:
    """Σ z over the nodes at a distance of `radius`. At a radius of 0, it is the degree."""
    if radius == 0 or not sets.z[node]:
        return sets.degree[node]
    first, end = _grow(sets, node, radius - 1)
    total = 0
    for word in range(len(sets.seen)):
        found = _reached(sets, word, first, end)
        for digit in range(sets.digits.shape[1]):
            total += count_bits(found & sets.digits[word, digit]) << digit
    return total


@inlined
def _fill_bounds(
    sets: _Sets, sums: np.ndarray, bound: np.ndarray, leader: np.ndarray, follower: np.ndarray
) -> int:
    """Chain each node's dependent partners, bound its score, and return the highest's node."""
    n_dependent = highest = 0
    for node in range(len(sums)):
        bound[node], leader[node] = sets.z[node] * sums[node], -1
    for node in range(len(sums)):
        sets.queue[np.uint32(n_dependent)] = node
        n_dependent += sets.support[node] == 1
    for at in range(n_dependent):
        dependent = sets.queue[at]
        partner = np.uint32(sets.partner[dependent])
        bound[partner] += sets.z[dependent] * sums[dependent]
        follower[dependent], leader[partner] = leader[partner], dependent
    for node in range(len(sums)):
        highest = max(highest, bound[node])
    best = 0
    while bound[best] < highest:
        best += 1
    return best


@inlined
def _score(
    sets: _Sets, sums: np.ndarray, leader: np.ndarray, follower: np.ndarray, node: int, radius: int
) -> int:
    """Make the sums of a node and of its dependent partners exact, and add up their terms."""
    score, following = 0, leader[node]
    while node >= 0:
        sums[node] = _frontier_sum(sets, node, radius)
        score += sets.z[node] * sums[node]
        node, following = following, follower[following]
    return score


@inlined
def _switch_off(sets: _Sets, sums: np.ndarray, node: int, radius: int) -> None:
    """Nodes within `radius` − 2 of it may move out to each other's frontiers."""
    end, movable = _grow(sets, node, radius - 2)[1], 0
    for at in range(1, end):
        movable += sets.z[sets.queue[at]]
    for at in range(1, end):
        sums[sets.queue[at]] += movable
    if radius != 3:
        end = _grow(sets, node, wide(1))[1]
    for at in range(1, end):
        _change_link(sets, node, wide(sets.queue[at]), -1)


@inlined
def _has_cluster_above(sets: _Sets, limit: int) -> bool:
    for node in range(len(sets.degree)):
        if sets.degree[node] and _grow(sets, node, limit)[1] > limit:
            return True
    return False
