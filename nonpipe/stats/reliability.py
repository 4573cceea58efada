"""Split-half reliability of maps."""

from collections.abc import Iterable

import numpy as np

_SPLITS = 100


def agreement(first: np.ndarray, second: np.ndarray) -> float:
    """Pearson's correlation where both maps have a value; NaN if either is flat there."""
    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    if len(first) < 2 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return float("nan")
    return float(np.corrcoef(first, second)[0, 1])


def agreements(pairs: Iterable[Iterable[np.ndarray]]) -> np.ndarray:
    """That of each pair of maps, such as those of the two halves of each split."""
    return np.array([agreement(*pair) for pair in pairs])


def between_subjects(maps: np.ndarray, seed: int) -> float:
    """Mean correlation between the sums of two random halves of (subjects, voxels) `maps`."""
    if len(maps) < 2:
        return float("nan")
    rng = np.random.default_rng(seed)
    splits = (np.array_split(rng.permutation(len(maps)), 2) for _ in range(_SPLITS))
    return float(agreements((maps[a].sum(axis=0), maps[b].sum(axis=0)) for a, b in splits).mean())


def split_halves(n: int, splits: int, rng: np.random.Generator) -> np.ndarray:
    """(splits, 2, n) booleans: which of `n` subjects are in each half of each random split."""
    first = np.array([rng.permutation(n) < n // 2 for _ in range(splits)])
    return np.stack([first, ~first], axis=1)
