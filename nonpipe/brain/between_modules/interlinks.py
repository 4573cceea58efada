"""The group's interlinks: the pairs of highest mean correlation, under many weightings at once."""

from dataclasses import dataclass

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.between_modules.pairs import NodePairs

# Of k_out, which each module gets from its own best pairs. Otherwise one strongly coupled pair of
# regions can take every interlink, and leave the other modules unconnected.
_RESERVED = 0.25


@dataclass(frozen=True)
class Interlinks:
    """The (links, 2) nodes, the lower first, and each link's mean correlation."""

    pairs: np.ndarray
    r: np.ndarray


def highest_pairs(pairs: NodePairs, weights: np.ndarray, k_out: float) -> list[Interlinks]:
    """For each row of (weightings, subjects) `weights`, the interlinks of mean degree `k_out`.

    Only a positive correlation can be a link.
    """
    n = len(pairs.modules)
    # Pool 0 takes any pair, and pool m those with a node in module m.
    sizes = np.ceil(_RESERVED * k_out * np.bincount(pairs.modules)).astype(int)
    sizes[0] = round(k_out * n / 2)
    values = [np.zeros((len(weights), size), dtype=np.float32) for size in sizes]
    codes = [np.zeros((len(weights), size), dtype=np.int64) for size in sizes]
    for tile in pairs.tiles() if sizes[0] else ():
        means, names = weights.astype(np.float32) @ tile.r.T, tile.pairs @ [n, 1]
        highest = means.max(axis=1)
        for pool in (0, *tile.modules):
            _keep_highest(means, highest, names, values[pool], codes[pool])
    interlinks = []
    for r, code in zip(np.hstack(values), np.hstack(codes), strict=True):
        order = np.lexsort((code, -r, np.arange(len(r)) < sizes[0]))  # the reserved pairs first
        order = order[r[order] > 0]
        order = order[np.sort(np.unique(code[order], return_index=True)[1])][: sizes[0]]
        order = order[np.argsort(code[order])]
        interlinks.append(Interlinks(np.column_stack(np.divmod(code[order], n)), r[order]))
    return interlinks


@kernel
def _keep_highest(
    offered: np.ndarray,
    highest: np.ndarray,
    names: np.ndarray,
    values: np.ndarray,
    codes: np.ndarray,
) -> None:
    """Each row of `values` is a heap with its least at the root, and `codes` moves with it."""
    size = values.shape[1]
    for row in range(len(offered)):
        heap, heap_codes = values[row], codes[row]
        if highest[row] <= heap[0]:
            continue
        for pair, value in enumerate(offered[row]):
            if value <= heap[0]:
                continue
            at, child = 0, 1
            while child < size:
                child += child + 1 < size and heap[child + 1] < heap[child]
                if heap[child] >= value:
                    break
                heap[at], heap_codes[at] = heap[child], heap_codes[child]
                at, child = child, 2 * child + 1
            heap[at], heap_codes[at] = value, names[pair]
