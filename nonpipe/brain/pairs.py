"""Each subject's correlation between nodes of different modules, a tile of pairs at a time.

All pairs of all subjects would not fit into memory. Every statistic of them is a weighted sum over
subjects, so one matrix product gives a tile's values under all permutations or resamples.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.spatial.distance import cdist

from nonpipe._jit import kernel

_SIDE, _BATCH = 48, 256  # nodes and permutations, so that their values stay in the cache


@dataclass(frozen=True)
class Tile:
    """The pairs between two runs of nodes, each within one module.

    Attributes
    ----------
    modules : those two
    r : (rows × columns, subjects) correlations; 0 for a pair that is left out
    """

    modules: tuple[int, int]
    rows: slice
    columns: slice
    r: np.ndarray

    @property
    def pairs(self) -> np.ndarray:
        """(rows × columns, 2) nodes."""
        return np.mgrid[self.rows, self.columns].reshape(2, -1).T

    def add_powers(self, weights: np.ndarray, floor: float, sums: np.ndarray) -> None:
        """Add max(r @ `weights`, `floor`)⁴ of each pair to both of its nodes' rows of `sums`.

        `weights` is (subjects, permutations), and `sums` is (nodes, permutations).
        """
        height = self.rows.stop - self.rows.start
        for start in range(0, weights.shape[1], _BATCH):
            values = self.r @ weights[:, start : start + _BATCH]
            shaped = values.reshape(height, -1, values.shape[1])
            _add_powers(shaped, np.float32(floor), sums[self.rows], sums[self.columns], start)


@dataclass(frozen=True)
class NodePairs:
    """The pairs of nodes in different modules that lie at least `least_distance` mm apart.

    Attributes
    ----------
    residuals : each subject's, as (trials, nodes) of unit length; 0 at a node that it lacks
    modules, positions : of the nodes, which are sorted by module
    """

    residuals: list[np.ndarray]
    modules: np.ndarray
    positions: np.ndarray
    least_distance: float

    def tiles(self) -> Iterator[Tile]:
        starts = np.unique(self.modules, return_index=True)[1].tolist()
        runs = [
            slice(first, min(first + _SIDE, end))
            for start, end in pairwise([*starts, len(self.modules)])
            for first in range(start, end, _SIDE)
        ]
        # (subjects, nodes, trials); the zeros that make up the trials change no product.
        longest = max(map(len, self.residuals))
        stacked = np.zeros((len(self.residuals), len(self.modules), longest), dtype=np.float32)
        for out, own in zip(stacked, self.residuals, strict=True):
            out[:, : len(own)] = own.T
        for rows, columns in combinations(runs, 2):
            a, b = self.modules[[rows.start, columns.start]].tolist()
            far = cdist(self.positions[rows], self.positions[columns]) >= self.least_distance
            if a != b and far.any():
                r = stacked[:, rows] @ stacked[:, columns].transpose(0, 2, 1) * far
                yield Tile((a, b), rows, columns, np.ascontiguousarray(r.reshape(len(r), -1).T))


@kernel
def _add_powers(
    values: np.ndarray, floor: np.float32, rows: np.ndarray, columns: np.ndarray, start: int
) -> None:
    for i in range(len(rows)):
        for j in range(len(columns)):
            own, first, second = values[i, j], rows[i, start:], columns[j, start:]
            for k in range(len(own)):
                value = max(own[k], floor)
                power = (value * value) * (value * value)
                first[k] += power
                second[k] += power
