"""The network-based statistic (Zalesky et al., 2010).

The edges whose statistic exceeds a threshold form connected components. Each component's number of
edges is set against the largest component under each permutation.
"""

import numpy as np

from nonpipe._jit import kernel
from nonpipe.stats.permutation import Tally


class ComponentSizes(Tally):
    """For the (edges, 2) `pairs` of nodes. An edge has the p-value of its component, or 1.

    `components` numbers the observed ones by falling size, from 1. It is 0 below the threshold.
    """

    def __init__(self, pairs: np.ndarray, threshold: float) -> None:
        super().__init__()
        self._pairs, self._count, self._threshold = pairs, int(pairs.max()) + 1, threshold

    def add(self, batch: np.ndarray) -> None:
        is_above = batch > self._threshold
        roots = [_roots(row, self._pairs, self._count) for row in is_above]
        if not self.maxima:
            self._observe(roots[0], is_above[0])
        self.maxima.append(np.array([np.bincount(own).max(initial=0) for own in roots]))

    @property
    def p_values(self) -> np.ndarray:
        return self.share_reaching(self._sizes[self.components])

    def _observe(self, roots: np.ndarray, is_above: np.ndarray) -> None:
        _, places, sizes = np.unique(roots, return_inverse=True, return_counts=True)
        order = np.argsort(-sizes, kind="stable")
        self._sizes, self.components = np.r_[0, sizes[order]], np.zeros(len(is_above), dtype=int)
        self.components[is_above] = np.argsort(order)[places] + 1


def f_threshold(t: float, degrees: int) -> float:
    """The F with `degrees` in its numerator that is as rare as a two-sided t, in large samples."""
    from scipy.special import chdtrc, chdtri

    return float(chdtri(degrees, chdtrc(1, t**2)) / degrees)


@kernel
def _roots(is_kept: np.ndarray, pairs: np.ndarray, count: int) -> np.ndarray:
    """For each of the `pairs` that is kept, the node that stands for its component."""
    kept, parent = np.flatnonzero(is_kept), np.arange(count)
    for edge in kept:
        first, second = _root(parent, pairs[edge, 0]), _root(parent, pairs[edge, 1])
        parent[first] = second
    for place, edge in enumerate(kept):
        kept[place] = _root(parent, pairs[edge, 0])
    return kept


@kernel
def _root(parent: np.ndarray, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
