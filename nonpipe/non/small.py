"""CI removal in networks of a few hundred nodes, with each ball as a set of bits.

Every node is scored at every step. At this size that is faster than the bounds of `removal.py`,
and it gives the same order.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from nonpipe._jit import kernel


@intrinsic
def _population(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


_count_bits = cast(Callable[[Any], int], _population)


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
    active = np.ones(n, np.bool_)
    while n_removed < count and _has_cluster_above(first, second, n, limit):
        degree, support, partner = _tally(first, second, modules)
        term = _terms(first, second, degree, radius)
        score = term.copy()
        for node in range(n):
            if support[node] == 1:
                score[partner[node]] += term[node]
        best = shuffled[0]
        for node in shuffled:
            if (score[node], degree[node]) > (score[best], degree[best]):
                best = node
        if not score[best]:
            radius -= 1
            continue
        removed[n_removed], active[best] = best, False
        n_removed += 1
        for node in range(n):
            active[node] &= not (support[node] == 1 and partner[node] == best)
        live = active[first] & active[second]
        first, second = first[live], second[live]
    return removed[:n_removed]


@kernel
def _tally(first: np.ndarray, second: np.ndarray, modules: np.ndarray) -> np.ndarray:
    """Each node's degree, its number of partners in other modules, and one of those."""
    tally = np.zeros((3, len(modules)), np.int64)
    degree, support, partner = tally
    for e in range(len(first)):
        for a, b in ((first[e], second[e]), (second[e], first[e])):
            degree[a] += 1
            if modules[a] != modules[b]:
                support[a] += 1
                partner[a] = b
    return tally


@kernel
def _terms(first: np.ndarray, second: np.ndarray, degree: np.ndarray, radius: int) -> np.ndarray:
    """Each node's z Σ z over the frontier of its ball, where z is the degree less 1."""
    n, z = len(degree), np.maximum(degree - 1, 0)
    if radius == 0:
        return z * degree
    sums, ball, inner = np.zeros(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    for start in range(0, n, 64):  # bit k of a node's ball stands for the node start + k
        stop = min(start + 64, n)
        ball[:] = 0
        for node in range(start, stop):
            ball[node] = 1 << (node - start)
        for _ in range(radius):
            for node in range(n):
                inner[node] = ball[node]
            for e in range(len(first)):
                ball[first[e]] |= inner[second[e]]
                ball[second[e]] |= inner[first[e]]
        digit = 0
        while z[start:stop].max() >> digit:  # sum z by its binary digits
            with_digit = 0
            for node in range(start, stop):
                with_digit |= (z[node] >> digit & 1) << (node - start)
            for node in range(n):
                sums[node] += _count_bits(ball[node] & ~inner[node] & with_digit) << digit
            digit += 1
    return z * sums


@kernel
def _has_cluster_above(first: np.ndarray, second: np.ndarray, n: int, limit: int) -> bool:
    parent, size = np.arange(n), np.ones(n, np.int64)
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
