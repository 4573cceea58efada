"""Split-half reliability of maps."""

from collections.abc import Iterable

import numpy as np

SPLITS = 100
_NORMAL_QUANTILE = 1.96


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
    splits = (np.array_split(rng.permutation(len(maps)), 2) for _ in range(SPLITS))
    return float(agreements((maps[a].sum(axis=0), maps[b].sum(axis=0)) for a, b in splits).mean())


def interval_from_halves(whole: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The ends of the 95% intervals of a map of values from 0 to 1, given those of two halves.

    The variance of such a value grows with its mean, like that of a count, so that of its square
    root is the same in all places. It is estimated from all of them together.
    """
    error = np.sqrt(np.nanmean((np.sqrt(first) - np.sqrt(second)) ** 2) / 4)
    ends = np.sqrt(whole) + _NORMAL_QUANTILE * error * np.array([[-1], [1]])
    return np.asarray(ends.clip(0, 1) ** 2)


def split_halves(n: int, splits: int, rng: np.random.Generator) -> np.ndarray:
    """(splits, 2, n) booleans: which of `n` subjects are in each half of each random split."""
    first = np.array([rng.permutation(n) < n // 2 for _ in range(splits)])
    return np.stack([first, ~first], axis=1)
