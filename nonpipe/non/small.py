"""CI removal in networks of a few hundred nodes, with each ball as a set of bits.

Every node is scored at every step. At this size that is faster than the bounds of `removal.py`,
and it gives the same order.
"""

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non._bits import WORDS, count_bits, unite_rows
from nonpipe.non._lowlevel import subroutine

_BLOCK = 64 * WORDS  # the nodes that one row of bits stands for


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
    first, second = edges[:, 0].astype(np.uint32), edges[:, 1].astype(np.uint32)
    active, tally, balls = np.ones(n, np.bool_), np.zeros((3, n), np.int64), _aligned(n)
    degree, support, partner = tally
    for e in range(len(first)):
        _count(tally, first[e], second[e], modules, 1)
    while n_removed < count and _has_cluster_above(first, second, degree, limit):
        term = _terms(first, second, degree, radius, balls)
        score = term.copy()
        for node in range(n):
            if support[node] == 1:
                score[partner[node]] += term[node]
        best, highest = shuffled[0], score.max()
        if not highest:
            radius -= 1
            continue
        for node in shuffled:
            if score[node] == highest and (score[best] < highest or degree[node] > degree[best]):
                best = node
        removed[n_removed], active[best] = best, False
        n_removed += 1
        for node in range(n):
            active[node] &= not (support[node] == 1 and partner[node] == best)
        live = 0
        for e in range(len(first)):
            if active[first[e]] and active[second[e]]:
                first[live], second[live] = first[e], second[e]
                live += 1
            else:
                _count(tally, first[e], second[e], modules, -1)
        first, second = first[:live], second[:live]
    return removed[:n_removed]


@subroutine
def _count(tally: np.ndarray, a: int, b: int, modules: np.ndarray, sign: int) -> None:
    """Add a link to its nodes' degrees, and to the number and the sum of their partners.

    Those lie in other modules. The sum of one partner is that partner.
    """
    for node, other in ((a, b), (b, a)):
        tally[0, node] += sign
        if modules[a] != modules[b]:
            tally[1, node] += sign
            tally[2, node] += sign * other


@kernel
def _aligned(n: int) -> np.ndarray:
    """Two sets of rows of bits, each of which starts a cache line."""
    space = np.empty((2 * n + 1) * WORDS, np.int64)
    start = -np.int64(space.ctypes.data) // 8 % WORDS
    return space[start : start + 2 * n * WORDS].reshape(2, n, WORDS)


@kernel
def _terms(
    first: np.ndarray, second: np.ndarray, degree: np.ndarray, radius: int, balls: np.ndarray
) -> np.ndarray:
    """Each node's z Σ z over the frontier of its ball, where z is the degree less 1."""
    n, z = len(degree), np.maximum(degree - 1, 0)
    if radius == 0:
        return z * degree
    sums, frontier, ball, inner = np.zeros(n, np.int64), np.empty(n, np.int64), balls[0], balls[1]
    for start in range(0, n, _BLOCK):  # bit k of a node's ball stands for the node start + k
        size = min(_BLOCK, n - start)
        _clear(ball)
        for k in range(size):
            ball[start + k, k >> 6] = 1 << (k & 63)
        for _ in range(radius):
            _clear(inner)
            for node in range(n):
                unite_rows(inner, node, ball, node)
            for e in range(len(first)):
                unite_rows(ball, first[e], inner, second[e])
                unite_rows(ball, second[e], inner, first[e])
        for word in range((size + 63) >> 6):
            for node in range(n):
                frontier[node] = ball[node, word] & ~inner[node, word]
            _add_sums(sums, frontier, z[start + 64 * word : start + 64 * word + 64])
    return z * sums


@subroutine
def _clear(rows: np.ndarray) -> None:
    for row in range(len(rows)):
        for word in range(WORDS):
            rows[row, word] = 0


@subroutine
def _add_sums(sums: np.ndarray, sets: np.ndarray, values: np.ndarray) -> None:
    """Of up to 64 `values` over each set of them, by their binary digits."""
    highest, digit = 0, 0
    for k in range(len(values)):
        highest |= values[k]
    while highest >> digit:
        with_digit = 0
        for k in range(len(values)):
            with_digit |= (values[k] >> digit & 1) << k
        for node in range(len(sums)):
            sums[node] += count_bits(sets[node] & with_digit) << digit
        digit += 1


@kernel
def _has_cluster_above(
    first: np.ndarray, second: np.ndarray, degree: np.ndarray, limit: int
) -> bool:
    if degree.max() >= limit:
        return True
    parent, size = np.arange(len(degree)), np.ones(len(degree), np.int64)
    for e in range(len(first)):
        a, b = np.int64(first[e]), np.int64(second[e])
        while parent[a] != a:
            a = parent[a]
        while parent[b] != b:
            b = parent[b]
        if a != b:
            parent[b] = a
            size[a] += size[b]
            if size[a] > limit:
                return True
    return False
