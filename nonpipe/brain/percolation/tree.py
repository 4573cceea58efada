"""The maximum spanning tree of the phase correlation, without holding the matrix.

It takes two passes over tiles of C. The first keeps each voxel's k best partners, from which
Borůvka's rule settles most links: every cluster that is left has more than k voxels. The second
finds the best link between each pair of those few clusters.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.correlation import phase_vectors

TILE = 512  # a tile of float32 then stays in the processor's cache
_MOST_CLUSTERS = 3000  # the second pass holds a matrix of this size


@dataclass(frozen=True)
class Tree:
    """The V − 1 `links` (pairs of voxels) and their `correlation`, strongest first."""

    links: np.ndarray
    correlation: np.ndarray


def spanning_tree(phases: np.ndarray) -> Tree:
    """The maximum spanning tree of C, for (trials, voxels) phases in radians."""
    exact = phase_vectors(phases)
    vectors = exact.astype(np.float32)
    n = len(vectors)
    k = max(8, n // _MOST_CLUSTERS)
    strength = np.full((n, k), -np.inf, dtype=np.float32)
    partner = np.full((n, k), -1, dtype=np.int32)
    floor = strength[:, -1].copy()
    for row, column in _tiles(n):
        _keep_best(_product(vectors, row, column), row, column, strength, partner, floor)
    settled, root = _settle(strength, partner)

    links = np.vstack([settled, _join_clusters(vectors, root)])
    correlation = np.einsum("ij,ij->i", exact[links[:, 0]], exact[links[:, 1]])
    order = np.argsort(-correlation, kind="stable")
    return Tree(links[order], correlation[order])


def _tiles(n: int) -> Iterator[tuple[int, int]]:
    """Corners of the upper triangle's tiles, from the diagonal out: near voxels correlate best."""
    for offset in range(0, n, TILE):
        for row in range(0, n - offset, TILE):
            yield row, row + offset


def _product(vectors: np.ndarray, row: int, column: int) -> np.ndarray:
    return vectors[row : row + TILE] @ vectors[column : column + TILE].T


def _join_clusters(vectors: np.ndarray, root: np.ndarray) -> np.ndarray:
    """The links of the tree between the clusters that `root` names."""
    order = np.argsort(root, kind="stable")
    names, cluster = np.unique(root[order], return_inverse=True)
    vectors = vectors[order]
    best = np.full((len(names), len(names)), -np.inf, dtype=np.float32)
    ends = np.zeros((len(names), len(names), 2), dtype=np.int32)
    ends_at = np.searchsorted(cluster, cluster, side="right")
    for row, column in _tiles(len(order)):
        if ends_at[row] < min(column + TILE, len(order)):
            _keep_between(_product(vectors, row, column), row, column, cluster, ends_at, best, ends)
    pairs = _prim(np.maximum(best, best.T))
    return order[ends[pairs.min(axis=1), pairs.max(axis=1)]]


def _prim(weights: np.ndarray) -> np.ndarray:
    """The maximum spanning tree of a small dense matrix."""
    n = len(weights)
    outside = np.arange(n) > 0
    reach, source = weights[0].copy(), np.zeros(n, dtype=int)
    pairs = np.empty((n - 1, 2), dtype=int)
    for pair in pairs:
        node = np.where(outside, reach, -np.inf).argmax()
        pair[:] = source[node], node
        outside[node] = False
        source[weights[node] > reach] = node
        reach = np.maximum(reach, weights[node])
    return pairs


@kernel
def find_root(parent: np.ndarray, node: int) -> int:
    """The root of `node` in a union–find forest, halving the path on the way."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def _keep_best(
    tile: np.ndarray,
    row: int,
    column: int,
    strength: np.ndarray,
    partner: np.ndarray,
    floor: np.ndarray,
) -> None:
    """Merge a tile into each voxel's sorted list; `floor` is the last strength of each list."""
    floors = floor[column : column + tile.shape[1]]
    for a in range(tile.shape[0]):
        i = row + a
        values, row_floor = tile[a], floor[i]
        hits = 0
        for b in range(len(values)):  # branch-free, so that the many idle rows cost little
            hits += (values[b] > row_floor) | (values[b] > floors[b])
        if hits == 0:
            continue
        for b in range(max(0, i + 1 - column), len(values)):
            if values[b] > floor[i]:
                floor[i] = _insert(strength, partner, i, values[b], column + b)
            if values[b] > floors[b]:
                floors[b] = _insert(strength, partner, column + b, values[b], i)


@kernel
def _insert(strength: np.ndarray, partner: np.ndarray, i: int, value: float, j: int) -> float:
    place = strength.shape[1] - 1
    while place > 0 and strength[i, place - 1] < value:
        strength[i, place] = strength[i, place - 1]
        partner[i, place] = partner[i, place - 1]
        place -= 1
    strength[i, place] = value
    partner[i, place] = j
    return strength[i, -1]


@kernel
def _settle(strength: np.ndarray, partner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join each cluster by its best link, for as long as the lists prove that it is the best."""
    n, k = strength.shape
    parent = np.arange(n)
    cursor = np.zeros(n, dtype=np.int64)
    links = np.empty((n - 1, 2), dtype=np.int64)
    count, before = 0, -1
    while count > before:
        before = count
        best = np.full(n, -np.inf)
        doubt = np.full(n, -np.inf)  # the most that a link missing from the lists can have
        owner = np.full(n, -1)
        for i in range(n):
            root = find_root(parent, i)
            while cursor[i] < k and (
                partner[i, cursor[i]] < 0 or find_root(parent, partner[i, cursor[i]]) == root
            ):
                cursor[i] += 1
            if cursor[i] == k:
                doubt[root] = max(doubt[root], strength[i, k - 1])
            elif strength[i, cursor[i]] > best[root]:
                best[root], owner[root] = strength[i, cursor[i]], i
        for root in range(n):
            i = owner[root]
            if i >= 0 and best[root] >= doubt[root]:
                j = partner[i, cursor[i]]
                a, b = find_root(parent, i), find_root(parent, j)
                if a != b:
                    parent[a] = b
                    links[count, 0], links[count, 1] = i, j
                    count += 1
    for i in range(n):
        parent[i] = find_root(parent, i)
    return links[:count], parent


@kernel
def _keep_between(
    tile: np.ndarray,
    row: int,
    column: int,
    cluster: np.ndarray,
    ends_at: np.ndarray,
    best: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Merge a tile into the best link of each pair of clusters. Voxels are sorted by cluster."""
    last = column + tile.shape[1]
    for a in range(tile.shape[0]):
        i = row + a
        start = max(column, ends_at[i])
        while start < last:
            stop = min(ends_at[start], last)
            values = tile[a, start - column : stop - column]
            p, q = cluster[i], cluster[start]
            known, hits = best[p, q], 0
            for b in range(len(values)):
                hits += values[b] > known
            for b in range(len(values) if hits else 0):
                if values[b] > best[p, q]:
                    best[p, q] = values[b]
                    ends[p, q, 0], ends[p, q, 1] = i, start + b
            start = stop
