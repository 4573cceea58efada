"""Modules from the data: spectral clustering at every scale, and the consensus of its results."""

from collections.abc import Sequence

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.parcels.module_sources import SCALES

_LEAST_SHARE, _LEAST_SIZE = 0.04, 6  # of the parcels in a module
_LANCZOS_FROM = 150  # parcels, from which that method finds the eigenvectors sooner
_ROUNDS = 50  # of k-means
_PARTITIONS = 700  # behind a consensus
# For a consensus and a finer one: the most modules, and a split's least height against the first.
_CUTS = (7, 0.3), (14, 0.2)


def embedding(matrix: np.ndarray, are_weights: bool = False) -> np.ndarray:
    """(10, parcels): the eigenvectors after the leading one, which all parcels share.

    Weights are first divided by the square roots of their nodes' strengths.
    """
    from scipy.linalg import eigh
    from scipy.sparse.linalg import eigsh

    if are_weights:
        roots = np.sqrt(np.maximum(np.abs(matrix).sum(axis=1), np.finfo(np.float32).tiny))
        matrix = matrix / np.outer(roots, roots)
    n, count = len(matrix), max(SCALES) + 1
    if are_weights or n < _LANCZOS_FROM:  # weights may repeat an eigenvalue, which Lanczos misses
        vectors = eigh(matrix.astype(float), subset_by_index=[max(n - count, 0), n - 1])[1]
    else:
        start = np.random.default_rng(0).normal(size=n)
        vectors = eigsh(matrix.astype(np.float32), count, which="LA", v0=start, tol=1e-5)[1]
    return np.ascontiguousarray(vectors.T[-2::-1], dtype=np.float32)


def partition(embedded: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Each parcel's module, from 1. There are `count`, less those that are too small.

    A small atlas gets fewer, since nearly as many coordinates as parcels set all parcels apart.
    """
    count = min(count, max(embedded.shape[1] // _LEAST_SIZE, 2))
    points = directions(embedded, count)
    return without_small(points, k_means(points, rng.random(count)))


def consensus(
    embeddings: Sequence[tuple[np.ndarray, np.ndarray]],
    size: int,
    rng: np.random.Generator,
) -> list[np.ndarray]:
    """Up to seven modules, numbered from the largest, and a finer division of those.

    Each embedding comes with the parcels that it has, out of `size`. The parcels are joined by
    Ward's method, by how often the embeddings' partitions put each pair together.
    """
    from scipy.cluster.hierarchy import fcluster, ward

    together, seen = np.zeros((2, size, size))
    scales = np.resize(SCALES, len(SCALES) * max(_PARTITIONS // len(SCALES) // len(embeddings), 1))
    for present, embedded in embeddings:
        members = np.hstack([np.eye(k + 1)[partition(embedded, k, rng)] for k in scales])
        together[np.ix_(present, present)] += members @ members.T
        seen[np.ix_(present, present)] += len(scales)
    known = np.flatnonzero(seen.diagonal())
    shares = (together / np.maximum(seen, 1))[np.ix_(known, known)].astype(np.float32)
    tree, found = ward(shares), []
    for most, distinct in _CUTS:
        count = np.clip(most, 2, max(len(known) // 4, 2))
        modules = np.ones(size, dtype=int)  # a parcel that no subject has joins the largest
        labels = fcluster(tree, max(tree[-count, 2], distinct * tree[-1, 2]), "distance") - 1
        labels = without_small(shares, labels) - 1
        modules[known] = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels] + 1
        found.append(modules)
    return found


@kernel
def directions(embedded: np.ndarray, count: int) -> np.ndarray:
    """Each parcel's first `count` coordinates at unit length, which its noise would shorten."""
    points, squares = embedded[:count].copy(), np.full(embedded.shape[1], 1e-24, np.float32)
    for row in points:
        squares += row * row
    for row in points:
        row /= np.sqrt(squares)
    return points


@kernel
def k_means(points: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Of (coordinates, n) `points`, from a k-means++ start with one uniform draw for each cluster.

    It is written out, since a call of scikit-learn's takes longer than to rank a network.
    """
    n, count = points.shape[1], len(draws)
    centres, is_open = np.empty((count, len(points)), np.float32), np.zeros(count, np.bool_)
    labels, odds = np.zeros(n, np.int32), np.arange(1.0, n + 1)
    for k in range(count):
        centres[k] = points[:, min(np.searchsorted(odds, draws[k] * odds[-1]), n - 1)]
        is_open[k] = True
        labels, distances = _nearest(points, centres, is_open)
        odds = np.cumsum(distances.astype(np.float64))
    for _ in range(_ROUNDS):
        centres, sizes = _centres(points, labels, count)
        before, labels = labels, _nearest(points, centres, sizes > 0)[0]
        if np.all(labels == before):
            break
    return labels


@kernel
def without_small(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Numbered from 1, after each small module's points have joined the nearest of the others."""
    least = max(_LEAST_SHARE * len(labels), min(_LEAST_SIZE, len(labels) // 5))
    while True:
        centres, sizes = _centres(points, labels, labels.max() + 1)
        is_open = sizes > 0
        smallest = np.where(is_open, sizes, np.inf).argmin()
        if sizes[smallest] >= least or is_open.sum() <= 2:
            return np.cumsum(is_open)[labels]
        is_open[smallest] = False
        labels = np.where(labels == smallest, _nearest(points, centres, is_open)[0], labels)


@kernel
def _centres(points: np.ndarray, labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    sums, sizes = np.zeros((count, len(points)), np.float32), np.zeros(count, np.float32)
    for i in range(len(labels)):
        own = np.uint32(labels[i])
        sizes[own] += 1
        for axis in range(len(points)):
            sums[own, axis] += points[axis, i]
    for k in range(count):
        for axis in range(len(points)):
            sums[k, axis] /= max(sizes[k], 1)
    return sums, sizes


@kernel
def _nearest(
    points: np.ndarray, centres: np.ndarray, is_open: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's nearest centre among the open ones, and its squared distance."""
    n = points.shape[1]
    best, least, own = (
        np.zeros(n, np.int32),
        np.full(n, np.inf, np.float32),
        np.empty(n, np.float32),
    )
    for k in np.flatnonzero(is_open):
        own[:] = 0
        for axis in range(len(points)):
            centre = centres[k, axis]
            for i in range(n):
                own[i] += (points[axis, i] - centre) * (points[axis, i] - centre)
        for i in range(n):
            best[i] = k if own[i] < least[i] else best[i]
            least[i] = min(own[i], least[i])
    return best, least
