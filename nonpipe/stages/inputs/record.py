"""What every input ends at. No later stage knows a TR or a file format."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from nonpipe.brain.parcels.resampling import Portion
from nonpipe.errors import Excluded
from nonpipe.study.comparisons.design import POOLED
from nonpipe.study.labels import listed
from nonpipe.study.parcels.records import WEIGHTS, Parcels
from nonpipe.study.parcels.signals import missing_note

MIN_DEGREES = 10  # of freedom, in a subject or in one of its levels
_MIN_SHARE = 0.5  # of the parcels
_IDENTICAL = 0.999  # a phase correlation that only a copy of a series reaches


@dataclass(frozen=True)
class Amount:
    """How much data a subject has at a level of `participants.within`, or in all of its runs.

    Attributes
    ----------
    degrees, seconds : the effective degrees of freedom and the duration; NaN where not known
    clock : when the data were recorded, for a `Recording` that is to be cut to the same times
    """

    level: str
    degrees: float
    seconds: float
    clock: np.ndarray = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class SubjectMatrix:
    """A subject's phase correlation C, which is NaN at the parcels that it lacks.

    Attributes
    ----------
    given_as : what its files held, if they were matrices; `WEIGHTS` stay so, in place of C
    n_volumes, n_censored : those that were used, and those that were not; NaN where not known
    degrees : of freedom in the band, after censoring and regression; likewise
    band, regressed : the frequencies of its series in Hz, and what was regressed out of them
    """

    matrix: np.ndarray
    given_as: str = ""
    n_volumes: float = np.nan
    n_censored: float = np.nan
    degrees: float = np.nan
    band: list[float] = field(default_factory=list)
    regressed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def are_weights(self) -> bool:
        return self.given_as == WEIGHTS

    @property
    def present(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.matrix.diagonal()))

    def scattered(self, values: np.ndarray) -> np.ndarray:
        """The values of the parcels that are present, with NaN at the others."""
        everywhere = np.full(len(self.matrix), np.nan)
        everywhere[self.present] = values
        return everywhere


@dataclass(frozen=True)
class Recording(ABC):
    """The data behind a subject's matrix, from which that can be estimated again."""

    @abstractmethod
    def summary(self, parcels: Parcels) -> tuple[SubjectMatrix, *tuple[Amount, ...]]:
        """The matrix of all runs, and the amount of data at each level that has enough."""

    @abstractmethod
    def portion(
        self,
        parcels: np.ndarray,
        level: str = POOLED,
        like: Amount | None = None,
        rng: np.random.Generator | None = None,
    ) -> Portion:
        """The data of some parcels at a level: all of them, or as much as `like` has."""

    @abstractmethod
    def variants(self, parcels: np.ndarray, band: list[float]) -> dict[str, "Recording"]:
        """Without the mean signal of the `parcels`, and in another band, where that is possible."""


def usable_parcels(
    file: str, present: np.ndarray, correlations: list[np.ndarray], parcels: Parcels
) -> tuple[np.ndarray, list[str]]:
    """Those that are `present` and are no copy in any run's C, with notes on the others.

    Which of two identical parcels is the true one is unknown, so both are left out.
    """
    notes, copies = missing_note(parcels, np.flatnonzero(~present).tolist()), np.zeros_like(present)
    for matrix in correlations:
        copies |= present & (np.sum(np.abs(matrix) > _IDENTICAL, axis=0) > 1)
    if copies.any():
        notes.append(
            "These parcels have the same time series as another, so all of them are left out: "
            f"{listed(np.compress(copies, parcels.names), 6)}."
        )
    if (usable := present & ~copies).mean() < _MIN_SHARE:
        raise Excluded(
            f"{file}: only {usable.sum()} of the {len(usable)} parcels have a signal of their "
            "own. Check its coverage, and that the atlas is in its space."
        )
    return usable, notes
