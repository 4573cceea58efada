"""FWE-corrected p-values, from the maximum of a statistic under permutations.

The maximum steps down, after Westfall and Young: a voxel is judged against those that score no
higher. The family-wise error is the same, but one strong region no longer hides the others.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np

ALPHA = 0.05  # the significance level of every test
MIN_SUBJECTS = 5  # with fewer there are too few flips for any p to fall below it
BATCH = 256  # permutations
PRIOR_DEGREES = 4  # the weight of the median variance, since a sparse variable's is often near 0


class Tally(ABC):
    """What the test of one map keeps of its statistic under permutations.

    `maxima` holds each permutation's most extreme value, in batches.
    """

    def __init__(self) -> None:
        self.maxima: list[np.ndarray] = []

    @abstractmethod
    def add(self, batch: np.ndarray) -> None:
        """(permutations, locations). The first row of the first is that of the unpermuted data."""

    @property
    @abstractmethod
    def p_values(self) -> np.ndarray:
        """FWE-corrected within the map."""

    @property
    def count(self) -> int:
        return sum(map(len, self.maxima))

    def share_reaching(self, values: np.ndarray) -> np.ndarray:
        """For each value, the share of the permutations whose maximum is at least as high."""
        ordered = np.sort(np.concatenate(self.maxima))
        return np.asarray((self.count - np.searchsorted(ordered, values)) / self.count)


class StepDown(Tally):
    def add(self, batch: np.ndarray) -> None:
        if not np.isfinite(batch).all():
            raise FloatingPointError("A test statistic is not finite.")
        if not self.maxima:
            self._order = np.argsort(batch[0], kind="stable")
            observed, precision = batch[0, self._order], np.sqrt(np.finfo(batch.dtype).eps) / 10
            # The margin keeps rounding from putting an observed value above its own copy.
            self._bar = observed - precision * (np.abs(observed) + np.median(np.abs(observed)))
            self._reached = np.zeros(len(observed), dtype=int)
        highest = np.maximum.accumulate(batch[:, self._order], axis=1)
        self._reached += np.sum(highest >= self._bar, axis=0)
        self.maxima.append(highest[:, -1].copy())

    @property
    def p_values(self) -> np.ndarray:
        return self._in_place(np.maximum.accumulate(self._reached[::-1])[::-1] / self.count)

    def _in_place(self, by_rank: np.ndarray) -> np.ndarray:
        return np.asarray(by_rank[np.argsort(self._order)])


class StepDownWithFdr(StepDown):
    """It also estimates the false discovery rate (Storey and Tibshirani, 2003).

    That is the mean number of locations that reach a value under permutation, over the number that
    do in the data. It is Benjamini and Hochberg's rule for one null distribution of all locations.
    """

    def add(self, batch: np.ndarray) -> None:
        super().add(batch)
        if len(self.maxima) == 1:
            self._below = np.zeros(batch.shape[1], dtype=int)
        self._below += np.searchsorted(np.sort(batch, axis=None), self._bar)

    @property
    def q_values(self) -> np.ndarray:
        size = len(self._below)
        expected = size - self._below / self.count
        return self._in_place(np.minimum.accumulate(expected / np.arange(size, 0, -1)))


def step_down(batches: Iterable[np.ndarray]) -> np.ndarray:
    """FWE-corrected p-values, from a statistic in batches as `Tally.add` takes them."""
    tally = StepDown()
    for batch in batches:
        tally.add(batch)
    return tally.p_values


def across_maps(p_values: np.ndarray, tallies: Sequence[Tally]) -> np.ndarray:
    """The `p_values` of one map, corrected for all maps that the same permutations gave `tallies`.

    A p-value is set against each permutation's lowest one in any map, so every map has the same
    weight whatever its size and its statistic (Westfall and Young's minimum p).
    """
    lowest = np.min([own.share_reaching(np.concatenate(own.maxima)) for own in tallies], axis=0)
    return np.maximum(p_values, np.searchsorted(np.sort(lowest), p_values, "right") / len(lowest))
