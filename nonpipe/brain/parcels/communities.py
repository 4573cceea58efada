"""Modules from the data: Louvain communities of the phase correlation, less its global component.

The method is written out here, since NetworkX's does not take negative weights.
"""

import numpy as np

from nonpipe._jit import kernel

_RESTARTS = 30


def communities(
    correlation: np.ndarray,
    min_size: int,
    rng: np.random.Generator,
    restarts: int = _RESTARTS,
    are_weights: bool = False,
) -> np.ndarray:
    """Each node's module, numbered from the largest. There are at least two.

    Without its leading eigenvector, a correlation matrix is a modularity matrix (MacMahon and
    Garlaschelli, 2015). Weights lose what their nodes' strengths predict instead (Newman, 2004).
    A module below `min_size` is dissolved into the others.
    """
    from scipy.linalg import eigh

    n = len(correlation)
    values, vectors = eigh(correlation, subset_by_index=[n - 2, n - 1])
    gains = correlation - values[1] * np.outer(vectors[:, 1], vectors[:, 1])
    if are_weights:
        strength = correlation.sum(axis=1)
        gains = (correlation - np.outer(strength, strength) / strength.sum()) / strength.mean()
    np.fill_diagonal(gains, 0)
    found = (louvain(gains, rng) for _ in range(restarts))
    labels = max(found, key=lambda labels: gains[labels[:, None] == labels].sum())
    while (sizes := np.bincount(labels)).min() < min_size and len(sizes) > 2:
        dissolved = labels == sizes.argmin()
        affinity = gains[dissolved] @ np.eye(len(sizes))[labels] / sizes
        affinity[:, sizes.argmin()] = -np.inf
        labels[dissolved] = affinity.argmax(axis=1)
        labels = np.unique(labels, return_inverse=True)[1]
    if len(sizes) < 2:
        labels = (np.argsort(np.argsort(vectors[:, 0])) < n // 2).astype(int)
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    return np.asarray(np.argsort(np.lexsort((first, -sizes)))[labels] + 1)


def louvain(gains: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Labels from 0 that locally maximise the sum of `gains` inside the communities."""
    labels = np.arange(len(gains))
    while True:
        moved = _move_nodes(gains, rng.permutation(len(gains)))
        kept, merged = np.unique(moved, return_inverse=True)
        if len(kept) == len(gains):
            return labels
        members = np.eye(len(kept))[merged]
        labels, gains = merged[labels], members.T @ gains @ members


@kernel
def _move_nodes(gains: np.ndarray, order: np.ndarray) -> np.ndarray:
    """From a community for each node, move nodes to their best one until none moves."""
    n, labels, moving = len(gains), np.arange(len(gains)), True
    pull = np.empty(n)
    while moving:
        moving = False
        for node in order:
            pull[:] = 0
            for other in range(n):
                pull[labels[other]] += gains[node, other] * (other != node)
            best = pull.argmax()
            if pull[best] > pull[labels[node]] + 1e-9:
                labels[node], moving = best, True
    return labels
