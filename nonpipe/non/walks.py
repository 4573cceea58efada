"""Upper bounds on collective influence, from counts of non-backtracking walks.

Each node j at distance ℓ from i ends a shortest path, and that path goes on in z_j ways without
turning back. So Σ z_j is at most the number of non-backtracking walks of ℓ + 1 steps from i, and
equals it where the ball is a tree. Unlike the sum, the count cannot rise when a node goes. It is
also found for all nodes at once, in ℓ passes over the links.
"""

import numpy as np

from nonpipe._jit import kernel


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
    walks = degree.astype(np.int64)
    z = walks - 1
    total_degree = 2 * len(edges)
    safe = np.iinfo(np.int64).max // max(int(walks.max()), 1)
    # With w_m the walks of m steps, w_(m+1) = A w_m - z w_(m-1), and w_2 = A w_1 - w_1.
    turning_back = walks.copy()
    for _ in range(radius):
        if walks.max() > safe:
            return np.maximum(z, 0) * total_degree
        _step(edges, z, walks, turning_back)
    np.minimum(walks, total_degree, out=walks)
    walks *= z
    return walks


@kernel
def _step(edges: np.ndarray, z: np.ndarray, walks: np.ndarray, turning_back: np.ndarray) -> None:
    """Lengthen all walks by one step, in place."""
    # A list of links, unlike rows of uneven length, leaves no branch to mispredict.
    for link in range(len(edges)):
        a, b = edges[link, 0], edges[link, 1]
        turning_back[a] -= walks[b]
        turning_back[b] -= walks[a]
    for node in range(len(walks)):
        walks[node], turning_back[node] = -turning_back[node], z[node] * walks[node]


@kernel
def drop_dead_links(edges: np.ndarray, active: np.ndarray) -> np.ndarray:
    """Move the links between active nodes to the front of `edges`, and return that part."""
    n_kept = 0
    for link in range(len(edges)):
        a, b = edges[link, 0], edges[link, 1]
        edges[n_kept, 0], edges[n_kept, 1] = a, b
        n_kept += active[a] & active[b]
    return edges[:n_kept]
