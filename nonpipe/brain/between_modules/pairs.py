"""Each subject's correlation between nodes of different modules, a tile of pairs at a time.

All pairs of all subjects would not fit into memory. Every statistic of them is a weighted sum over
subjects, so one matrix product gives a tile's values under all permutations or resamples.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.modules import module_blocks

_SIDE, _BATCH = 48, 256  # nodes and permutations, so that their values stay in the cache
PER_PASS = 20 * _BATCH  # permutations for each pass over the pairs
_SWEEPS = 10

# Two (subjects, nodes, columns) arrays, whose products give a value for each subject and pair.
_Factors = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Tile:
    """The pairs between two runs of nodes, each within one module.

    Attributes
    ----------
    modules : those two
    r : (rows × columns, subjects) centred correlations; 0 for a pair that is left out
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
    """The pairs of nodes in different modules that lie `far` enough apart.

    Attributes
    ----------
    residuals : each subject's, as (trials, nodes) of unit length; 0 at a node that it lacks
    loadings : (subjects, nodes) how strongly its module's noise enters each node's residuals
    modules : of the nodes, which are sorted by module
    far : (nodes, nodes) boolean
    """

    residuals: list[np.ndarray]
    loadings: np.ndarray
    modules: np.ndarray
    far: np.ndarray

    def among(self, subjects: list[int]) -> tuple["NodePairs", np.ndarray]:
        """The pairs of some subjects at the nodes that they all have, and which those are."""
        covered = np.all([self.residuals[subject].any(axis=0) for subject in subjects], axis=0)
        residuals = [self.residuals[subject] * covered for subject in subjects]
        loadings = self.loadings[subjects] * covered
        return replace(self, residuals=residuals, loadings=loadings), covered

    def tiles(self) -> Iterator[Tile]:
        # (subjects, nodes, trials); the zeros that make up the trials change no product.
        longest = max(map(len, self.residuals))
        stacked = np.zeros((len(self.residuals), len(self.modules), longest), dtype=np.float32)
        for out, residuals in zip(stacked, self.residuals, strict=True):
            out[:, : len(residuals)] = residuals.T
        loadings = self.loadings[..., None].astype(np.float32)
        for first, second in combinations(module_blocks(self.modules), 2):
            far = self.far[first, second]
            left, right = _without(
                _centring(stacked[:, first], stacked[:, second], far),
                _centring(loadings[:, first], loadings[:, second], far),
                far,
            )
            modules = self.modules[first.start], self.modules[second.start]
            for rows, columns in product(_runs(far.shape[0]), _runs(far.shape[1])):
                if far[rows, columns].any():
                    r = left[:, rows] @ right[:, columns].transpose(0, 2, 1) * far[rows, columns]
                    nodes = _moved(rows, first.start), _moved(columns, second.start)
                    yield Tile(modules, *nodes, np.ascontiguousarray(r.reshape(len(r), -1).T))


def _centring(left: np.ndarray, right: np.ndarray, far: np.ndarray) -> _Factors:
    """Two modules' residuals, with two more columns that subtract a_i + b_j from their products.

    a and b give each node a mean of 0 over its `far` pairs, in each subject. A lag counts from its
    module's mean, so the near pairs' correlation leaks into all other pairs in just that form.
    """
    mask = far.astype(np.float32)
    row_sums = (left * (mask @ right)).sum(axis=2)
    column_sums = (right * (mask.T @ left)).sum(axis=2)
    b = np.zeros_like(column_sums)
    for _ in range(_SWEEPS):
        a = (row_sums - b @ mask.T) / np.maximum(mask.sum(axis=1), 1)
        b = (column_sums - a @ mask) / np.maximum(mask.sum(axis=0), 1)
    return np.dstack([left, -a, np.ones_like(a)]), np.dstack([right, np.ones_like(b), -b])


def _without(correlations: _Factors, covariate: _Factors, far: np.ndarray) -> _Factors:
    """The `correlations`, with more columns that regress out a `covariate` in each subject.

    The covariate is the product of two nodes' noise loadings. Spontaneous activity correlates the
    noise of two modules, which would couple their weakest nodes in every subject.
    """
    mask = far.astype(np.float32)

    def sum_with_covariate(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Each subject's sum, over the far pairs, of the factors' values times the covariate."""
        total = np.zeros(len(left))
        for a, b in zip(*(np.moveaxis(side, 2, 0)[..., None] for side in covariate), strict=True):
            total += np.sum(left * a * (mask @ (right * b)), axis=(1, 2), dtype=float)
        return total

    squares = sum_with_covariate(*covariate)
    slope = sum_with_covariate(*correlations) / np.where(squares > 0, squares, np.inf)
    fit = slope[:, None, None].astype(np.float32) * covariate[0]
    return np.dstack([correlations[0], -fit]), np.dstack([correlations[1], covariate[1]])


def _runs(n: int) -> list[slice]:
    return [slice(start, min(start + _SIDE, n)) for start in range(0, n, _SIDE)]


def _moved(run: slice, offset: int) -> slice:
    return slice(run.start + offset, run.stop + offset)


@kernel
def _add_powers(
    values: np.ndarray, floor: np.float32, rows: np.ndarray, columns: np.ndarray, start: int
) -> None:
    for i in range(len(rows)):
        for j in range(len(columns)):
            pair_values, first, second = values[i, j], rows[i, start:], columns[j, start:]
            for k in range(len(pair_values)):
                value = max(pair_values[k], floor)
                power = (value * value) * (value * value)
                first[k] += power
                second[k] += power
