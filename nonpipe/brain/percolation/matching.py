"""Matching modules by their overlap: between two labellings, and across subjects."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

_LEAST_OVERLAP = 0.1  # Dice below which two modules are not the same


def matched_dice(first: np.ndarray, second: np.ndarray) -> float:
    """Mean Dice of two labellings (0 is none), best matched. A module left over counts as 0."""
    table = _overlaps(first, second)
    sizes = table.sum(axis=1)[1:, None] + table.sum(axis=0)[1:]
    dice = 2 * table[1:, 1:] / np.maximum(sizes, 1)
    return float(dice[linear_sum_assignment(dice, maximize=True)].sum() / max(dice.shape))


def counterparts(first: np.ndarray, second: np.ndarray) -> dict[int, int]:
    """Each module of `first` that overlaps any of `second`, with the one that it overlaps most."""
    shared = _overlaps(first, second)[1:, 1:]
    return {m: int(row.argmax()) + 1 for m, row in enumerate(shared, start=1) if row.any()}


def _overlaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The number of voxels with each pair of labels."""
    table = np.zeros((first.max(initial=1) + 1, second.max(initial=1) + 1))
    np.add.at(table, (first, second), 1)
    return table


def match_modules(labellings: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Give the same number to the same module in every subject.

    Each subject's modules are matched one to one with the mean of those before; one that overlaps
    none starts a new group module. These are numbered from 1, the most often seen first.

    Parameters
    ----------
    labellings : for each subject, the module (0 is none) at each of the same voxels

    Returns
    -------
    For each subject, an array that takes its module numbers, 0 included, to the group's.
    """
    counts, seen, numbers = np.zeros((0, len(labellings[0]))), np.zeros(0), []
    for labels in labellings:
        masks = labels == np.arange(1, labels.max() + 1)[:, None]
        mean = counts / seen[:, None]
        dice = 2 * masks @ mean.T / np.maximum(masks.sum(axis=1)[:, None] + mean.sum(axis=1), 1)
        rows, columns = linear_sum_assignment(dice, maximize=True)
        number = np.full(len(masks), -1)
        number[rows] = np.where(dice[rows, columns] >= _LEAST_OVERLAP, columns, -1)
        new = int(np.count_nonzero(number < 0))
        number[number < 0] = len(seen) + np.arange(new)
        counts, seen = np.pad(counts, ((0, new), (0, 0))), np.pad(seen, (0, new))
        counts[number] += masks
        seen[number] += 1
        numbers.append(number)
    final = np.argsort(np.lexsort((-counts.sum(axis=1), -seen))) + 1
    return [np.append(0, final[number]) for number in numbers]
