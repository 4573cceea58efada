"""Resamples of a subject's matrix.

Influence is a rank, and a small change of the matrix can change it much. Its mean over resamples is
smooth. A resample holds five minutes of data however long the scan was, so that the networks of
long and short studies are alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from nonpipe.brain.parcels.analytic import continuous_correlation, summed_cosines, unit_vectors
from nonpipe.brain.parcels.geometry import from_pearson, to_pearson

RESAMPLE_SECONDS, BLOCKS = 300, 10
FEWEST_RESAMPLES, MOST_RESAMPLES = 8, 64
_USUAL_WIDTH = 0.09  # Hz; a narrower band needs longer for as many degrees of freedom
_FEWEST_DRAWS = 3


def resample_degrees(band: Sequence[float]) -> float:
    """The effective degrees of freedom of a full resample."""
    return 2 * max(band[1] - band[0], _USUAL_WIDTH) * RESAMPLE_SECONDS


@dataclass(frozen=True)
class Portion(ABC):
    """Some or all of a subject's data. They have `degrees` of freedom, and a resample `wanted`."""

    degrees: float
    wanted: float
    has_disjoint_halves: ClassVar[bool] = False

    @property
    def usual_count(self) -> int:
        """Of resamples: eight for every five minutes, so that long data are used in full."""
        count = FEWEST_RESAMPLES * self.degrees / self.wanted
        return int(np.clip(count, FEWEST_RESAMPLES, MOST_RESAMPLES))

    @abstractmethod
    def matrix(self) -> np.ndarray: ...

    @abstractmethod
    def resamples(self, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]: ...

    @abstractmethod
    def halves(self, rng: np.random.Generator) -> Sequence["Portion"]:
        """Two with half of the data each, if there can be any."""


@dataclass(frozen=True)
class Phases(Portion):
    """The analytic signal `z`, as (volumes, parcels). It is resampled in circular blocks."""

    z: np.ndarray
    has_disjoint_halves: ClassVar[bool] = True

    def matrix(self) -> np.ndarray:
        return continuous_correlation(self.z).astype(np.float32)

    def resamples(self, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """The blocks of all resamples start at even intervals, so all volumes count equally."""
        vectors, n = unit_vectors(self.z.astype(np.complex64)), len(self.z)
        size = round(n * self.wanted / max(self.degrees, self.wanted))
        starts = (rng.permutation(count * BLOCKS) + rng.random()) * n / (count * BLOCKS)
        blocks = np.array_split(np.arange(size), BLOCKS)
        for own in starts.astype(int).reshape(count, BLOCKS):
            volumes = [start + np.arange(len(b)) for start, b in zip(own, blocks, strict=True)]
            yield summed_cosines(vectors[np.concatenate(volumes) % n]) / np.float32(size)

    def halves(self, rng: np.random.Generator) -> list["Phases"]:
        return [Phases(self.degrees / 2, self.wanted, z) for z in np.array_split(self.z, 2)]


@dataclass(frozen=True)
class Correlations(Portion):
    """A matrix C without its series. Gaussian signals are drawn with its correlations."""

    values: np.ndarray

    def matrix(self) -> np.ndarray:
        return self.values

    def resamples(self, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        return self._drawn(min(self.degrees, self.wanted), count, rng)

    def halves(self, rng: np.random.Generator) -> list["Correlations"]:
        """They differ as two halves would, but both have the matrix's own error."""
        half = self.degrees / 2
        return [Correlations(half, self.wanted, values) for values in self._drawn(half, 2, rng)]

    def reduced(self, degrees: float, rng: np.random.Generator) -> "Correlations":
        """The variance of a correlation is 1 / df, so n draws add 1 / n to it."""
        (values,) = self._drawn(1 / (1 / degrees - 1 / self.degrees), 1, rng)
        return replace(self, degrees=degrees, values=values.astype(np.float32))

    @cached_property
    def _root(self) -> np.ndarray:
        """Unlike the axes, the symmetric root hardly changes with the matrix's last digits."""
        variances, axes = np.linalg.eigh(to_pearson(self.values))
        return np.asarray(axes * np.sqrt(variances.clip(0)) @ axes.T)

    def _drawn(self, size: float, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        shape = len(self.values), max(round(size), _FEWEST_DRAWS)
        for _ in range(count):
            signals = self._root @ rng.normal(size=shape)
            signals /= np.linalg.norm(signals, axis=1, keepdims=True)
            yield from_pearson(signals @ signals.T)


@dataclass(frozen=True)
class Weights(Portion):
    """The weights of direct links have no model of their noise, so every resample equals them."""

    values: np.ndarray

    def matrix(self) -> np.ndarray:
        return self.values

    def resamples(self, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        return iter([self.values] * count)

    def halves(self, rng: np.random.Generator) -> list["Weights"]:
        return []
