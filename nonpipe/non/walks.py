"""Upper bounds on collective influence, from counts of non-backtracking walks.

Each node j at distance ℓ from i ends a shortest path, and that path goes on in z_j ways without
turning back. So Σ z_j is at most the number of non-backtracking walks of ℓ + 1 steps from i, and
equals it where the ball is a tree. Unlike the sum, the count cannot rise when a node goes. It is
also found for all nodes at once, in ℓ passes over the links.
"""

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non._lowlevel import prefetch


def own_bounds(edges: np.ndarray, degree: np.ndarray, radius: int) -> np.ndarray:
    """Bound z_i Σ z_j for each node i, now and after any further removals.

    Parameters
    ----------
    edges : ndarray, shape (E, 2)
        Each link among active nodes, once.
    degree : ndarray, shape (N,)
        The number of those links at each node.
    radius : int
        The radius ℓ of the ball, in links.
    """
    z = np.maximum(degree - 1, 0)
    max_degree = int(degree.max())
    total = int(z.sum())
    # With w_m the walks of m steps, w_(m+1) = A w_m - z w_(m-1), and w_2 = A w_1 - w_1. A row holds
    # w_m and the term to subtract, in 32 bits while they fit, so that more rows stay in the cache.
    counts = np.empty((len(degree), 2), np.int32)
    counts[:, 0] = counts[:, 1] = degree
    most = max_degree
    for _ in range(radius):
        if most * max_degree > np.iinfo(np.int64).max:
            return z * np.int64(total)
        if most * max_degree > np.iinfo(counts.dtype).max:
            counts = counts.astype(np.int64)
        most = _step(edges, z, counts)
    return np.multiply(z, np.minimum(counts[:, 0], total), dtype=np.int64)


def in_blocks(edges: np.ndarray) -> np.ndarray:
    """Reorder links that are sorted by one end, so that the other stays within a cached block."""
    return edges[np.argsort((edges[:, 1] >> 16).astype(np.uint16), kind="stable")]


@kernel
def _step(edges: np.ndarray, z: np.ndarray, counts: np.ndarray) -> int:
    """Lengthen all walks by one step, in place, and return the highest count."""
    # A list of links, unlike rows of uneven length, leaves no branch to mispredict.
    for link in range(len(edges)):
        prefetch(counts, edges[min(link + 48, len(edges) - 1), 0])
        a, b = edges[link, 0], edges[link, 1]
        counts[a, 1] -= counts[b, 0]
        counts[b, 1] -= counts[a, 0]
    most = 0
    for node in range(len(counts)):
        counts[node, 0], counts[node, 1] = -counts[node, 1], z[node] * counts[node, 0]
        most = max(most, counts[node, 0])
    return most


@kernel
def drop_dead_links(edges: np.ndarray, active: np.ndarray) -> np.ndarray:
    """Move the links between active nodes to the front of `edges`, and return that part."""
    n_kept = 0
    for link in range(len(edges)):
        a, b = edges[link, 0], edges[link, 1]
        edges[n_kept, 0], edges[n_kept, 1] = a, b
        n_kept += active[a] & active[b]
    return edges[:n_kept]
