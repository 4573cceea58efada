"""The network-based statistic (Zalesky et al., 2010).

The edges whose statistic exceeds a threshold form connected components. Each component is set
against the strongest one under each permutation. Its strength is its intensity, the sum of its
edges' |t| above the threshold. Their mere number has little power, since a subject's correlations
rise and fall together, and chance then joins hundreds of weak edges.
"""

import numpy as np

from nonpipe._jit import kernel
from nonpipe.stats.permutation import Tally

_MARGIN = 1e-5  # keeps rounding from putting an observed intensity above its own copy


class Components(Tally):
    """For an F statistic at (edges, 2) `pairs` of nodes. An edge has its component's p, or 1.

    `numbers` gives each edge's observed component, from the strongest. It is 0 below the threshold.
    """

    def __init__(self, pairs: np.ndarray, threshold: float) -> None:
        super().__init__()
        self._pairs, self._count, self._threshold = pairs, int(pairs.max()) + 1, threshold

    def add(self, batch: np.ndarray) -> None:
        if not self.maxima:
            edges, roots, intensities = self._found(batch[0])
            order = np.argsort(-intensities, kind="stable")
            self.numbers = np.zeros(batch.shape[1], dtype=int)
            self.numbers[edges] = np.argsort(order)[roots] + 1
            self._observed = np.r_[0, intensities[order]][self.numbers]
        self.maxima.append(np.array([self._found(row)[2].max(initial=0) for row in batch]))

    @property
    def p_values(self) -> np.ndarray:
        return self.share_reaching(self._observed * (1 - _MARGIN))

    def _found(self, f: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The edges above the threshold, a node of each one's component, and its intensity."""
        edges = np.flatnonzero(f > self._threshold)
        roots = _roots(self._pairs[edges], self._count)
        return (
            edges,
            roots,
            np.bincount(roots, np.sqrt(f[edges], dtype=float) - self._threshold**0.5),
        )


def f_threshold(t: float, degrees: int) -> float:
    """The F with `degrees` in its numerator that is as rare as a two-sided t, in large samples."""
    from scipy.special import chdtrc, chdtri

    return float(chdtri(degrees, chdtrc(1, t**2)) / degrees)


@kernel
def _roots(pairs: np.ndarray, count: int) -> np.ndarray:
    """For each of the `pairs` of `count` nodes, the node that stands for its component."""
    parent, roots = np.arange(count), np.empty(len(pairs), np.int64)
    for edge in range(len(pairs)):
        first, second = _root(parent, pairs[edge, 0]), _root(parent, pairs[edge, 1])
        parent[first] = second
    for edge in range(len(pairs)):
        roots[edge] = _root(parent, pairs[edge, 0])
    return roots


@kernel
def _root(parent: np.ndarray, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
