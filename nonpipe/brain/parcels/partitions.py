"""Modules from the data: spectral clustering at every scale, and the consensus of its results."""

from collections.abc import Sequence

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.parcels.module_sources import SCALES

_LEAST_SHARE, _LEAST_SIZE = 0.04, 6  # of the parcels in a module
_ROUNDS = 50  # of k-means
_PARTITIONS = 700  # behind a consensus
_DISTINCT = 0.2  # a split of the consensus counts if it is this high against the first


def embedding(matrix: np.ndarray, are_weights: bool = False) -> np.ndarray:
    """(parcels, 10): the eigenvectors after the leading one, which all parcels share.

    Weights are first divided by the square roots of their nodes' strengths.
    """
    from scipy.linalg import eigh

    if are_weights:
        roots = np.sqrt(np.maximum(np.abs(matrix).sum(axis=1), np.finfo(np.float32).tiny))
        matrix = matrix / np.outer(roots, roots)
    n = len(matrix)
    vectors = eigh(matrix.astype(float), subset_by_index=[max(n - 1 - max(SCALES), 0), n - 1])[1]
    return np.asarray(vectors[:, -2::-1], dtype=np.float32)


def directions(embedded: np.ndarray, count: int) -> np.ndarray:
    """The parcels' first `count` coordinates at unit length, which their noise would shorten."""
    points = embedded[:, :count].astype(float)
    return np.asarray(points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12))


def partition(embedded: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Each parcel's module, from 1. There are `count`, less those that are too small."""
    points = directions(embedded, count)
    return without_small(points, k_means(points, rng.random(count)))


def without_small(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Numbered from 1, after each small module's points have joined the nearest of the others."""
    least = max(_LEAST_SHARE * len(points), min(_LEAST_SIZE, len(points) // 5))
    return _dissolved(points, labels.astype(np.int64), float(least))


def consensus(
    embeddings: Sequence[tuple[np.ndarray, np.ndarray]],
    size: int,
    counts: Sequence[int],
    rng: np.random.Generator,
) -> list[np.ndarray]:
    """For each of `counts`, up to that many modules, numbered from the largest.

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
    tree = ward((together / np.maximum(seen, 1))[np.ix_(known, known)].tolist())
    found = []
    for count in counts:
        count = np.clip(count, 2, max(len(known) // 4, 2))
        modules = np.ones(size, dtype=int)  # a parcel that no subject has joins the largest
        labels = fcluster(tree, max(tree[-count, 2], _DISTINCT * tree[-1, 2]), "distance") - 1
        modules[known] = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels] + 1
        found.append(modules)
    return found


@kernel
def k_means(points: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Lloyd's algorithm from a k-means++ start, with one uniform draw for each cluster.

    It is written out, since a call of scikit-learn's takes longer than to rank a network.
    """
    n, count = len(points), len(draws)
    centres, nearest = np.empty((count, points.shape[1])), np.full(n, np.inf)
    for k in range(count):
        odds = np.cumsum(nearest) if k else np.arange(1.0, n + 1)
        centres[k] = points[min(np.searchsorted(odds, draws[k] * odds[-1]), n - 1)]
        for i in range(n):
            nearest[i] = min(nearest[i], _distance(points, i, centres, k))
    labels, is_open = np.full(n, -1), np.ones(count, np.bool_)
    for _ in range(_ROUNDS):
        moved = False
        for i in range(n):
            best = _nearest(points, i, centres, is_open)
            moved |= best != labels[i]
            labels[i] = best
        if not moved:
            break
        centres, sizes = _centres(points, labels, count)
        is_open = sizes > 0
    return labels


@kernel
def _dissolved(points: np.ndarray, labels: np.ndarray, least: float) -> np.ndarray:
    while True:
        centres, sizes = _centres(points, labels, labels.max() + 1)
        is_open = sizes > 0
        smallest = np.where(is_open, sizes, np.inf).argmin()
        if sizes[smallest] >= least or is_open.sum() <= 2:
            return np.cumsum(is_open)[labels]
        is_open[smallest] = False
        for i in range(len(labels)):
            if labels[i] == smallest:
                labels[i] = _nearest(points, i, centres, is_open)


@kernel
def _centres(points: np.ndarray, labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    sums, sizes = np.zeros((count, points.shape[1])), np.zeros(count)
    for i in range(len(points)):
        sizes[labels[i]] += 1
        for axis in range(points.shape[1]):
            sums[labels[i], axis] += points[i, axis]
    return sums / np.maximum(sizes, 1).reshape(-1, 1), sizes


@kernel
def _nearest(points: np.ndarray, i: int, centres: np.ndarray, is_open: np.ndarray) -> int:
    best, least = 0, np.inf
    for k in range(len(centres)):
        distance = _distance(points, i, centres, k)
        if is_open[k] and distance < least:
            best, least = k, distance
    return best


@kernel
def _distance(points: np.ndarray, i: int, centres: np.ndarray, k: int) -> float:
    """Squared."""
    total = 0.0
    for axis in range(points.shape[1]):
        total += (points[i, axis] - centres[k, axis]) ** 2
    return total
