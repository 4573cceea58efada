"""FWE-corrected p-values, from the maximum statistic under sign flipping of the subjects.

The maximum steps down, after Westfall and Young: a voxel is judged against those that score no
higher. The family-wise error is the same, but one strong region no longer hides the others.
"""

from collections.abc import Callable, Iterable

import numpy as np

ALPHA = 0.05  # the significance level of every test
MIN_SUBJECTS = 5  # with fewer there are too few flips for any p to fall below it
BATCH = 256  # permutations


def sum_p_values(maps: np.ndarray, flips: int, seed: int) -> np.ndarray:
    """One-sided, FWE-corrected p that the sum of (subjects, voxels) `maps` is above 0."""
    return _corrected(maps, lambda sums: sums, flips, seed)


def t_test(maps: np.ndarray, flips: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """One-sample t of (subjects, voxels) `maps`, and its two-sided, FWE-corrected p."""
    n, squares = len(maps), np.sum(np.square(maps, dtype=float), axis=0)

    def t(sums: np.ndarray) -> np.ndarray:
        return sums * np.sqrt((n - 1) / np.maximum(n * squares - sums**2, 1e-30))

    return t(maps.sum(axis=0)), _corrected(maps, lambda sums: np.abs(t(sums)), flips, seed)


def _corrected(
    maps: np.ndarray, statistic: Callable[[np.ndarray], np.ndarray], flips: int, seed: int
) -> np.ndarray:
    """Every flip is tried where there are at most `flips`. The first leaves the signs alone."""
    n, maps = len(maps), np.asarray(maps, dtype=float)
    if 2**n <= flips:
        flipped = np.arange(2**n)[:, None] >> np.arange(n) & 1
    else:
        flipped = np.random.default_rng(seed).integers(2, size=(flips, n))
        flipped[0] = 0
    batches = np.array_split(1.0 - 2 * flipped, -(-len(flipped) // BATCH))
    return step_down(statistic(signs @ maps) for signs in batches)


def step_down(batches: Iterable[np.ndarray]) -> np.ndarray:
    """FWE-corrected p-values, from a statistic in batches of (permutations, voxels).

    The first row of the first batch must be that of the unpermuted data.
    """
    reached, count = 0, 0
    for batch in batches:
        if not count:
            order = np.argsort(batch[0], kind="stable")
            observed, precision = batch[0, order], np.sqrt(np.finfo(batch.dtype).eps) / 10
            # The margin keeps rounding from putting an observed value above its own copy.
            bar = observed - precision * (np.abs(observed) + np.median(np.abs(observed)))
        reached += np.sum(np.maximum.accumulate(batch[:, order], axis=1) >= bar, axis=0)
        count += len(batch)
    p_values = np.empty(len(order))
    p_values[order[::-1]] = np.maximum.accumulate(np.flip(reached)) / count
    return p_values
