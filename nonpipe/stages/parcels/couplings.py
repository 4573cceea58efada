"""The maximum-entropy couplings between a subject's parcels, and those of its surrogates."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.couplings.newton import fit_newton
from nonpipe.io.store import Records
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.series import ParcelCorrelation
from nonpipe.stages.seeds import subject_seed


@dataclass(frozen=True)
class ParcelFit:
    """Couplings between the parcels that a subject has.

    Attributes
    ----------
    kind : data; surrogate; or other, for the data under the cohort's other modules
    sample : the place of the sample whose surrogate it is, and otherwise 0
    """

    kind: str
    sample: int
    couplings: Couplings


@dataclass(frozen=True)
class FitRule:
    """The settings that turn a subject's matrix into couplings."""

    method: str
    ridge: float
    seed: int

    def fit(self, matrix: np.ndarray, modules: np.ndarray, label: str) -> Couplings:
        matrix = matrix.astype(float)
        if self.method == "gaussian":
            return fit_newton(matrix, modules, float(self.ridge))
        seed = subject_seed(self.seed, label)
        return infer_couplings(matrix, modules, self.method, self.ridge, seed)


def assumed_modules(source: str, partitions: np.ndarray) -> np.ndarray:
    """Modules from the data vary between networks, so the fit then assumes none."""
    return np.asarray(partitions[0] if source == "networks" else np.ones_like(partitions[0]))


def run(
    label: str, records: Records, cohort: ParcelCohort, samples: list[Sample], rule: FitRule
) -> list[ParcelFit]:
    correlation = records.load(ParcelCorrelation)
    present, place = correlation.present, cohort.labels.index(label)

    def fit(matrix: np.ndarray, source: str, partitions: np.ndarray) -> Couplings:
        modules = assumed_modules(source, partitions)[present]
        return rule.fit(matrix[np.ix_(present, present)], modules, label)

    matrix = correlation.matrix
    fits = [ParcelFit("data", 0, fit(matrix, cohort.source, samples[0].partitions))]
    if cohort.other_source:
        other = fit(matrix, cohort.other_source, cohort.other_partitions)
        fits.append(ParcelFit("other", 0, other))
    for number, sample in enumerate(samples):
        if sample.members[place] and sample.offset.size:
            surrogate = fit(sample.surrogate(matrix), cohort.source, sample.partitions)
            fits.append(ParcelFit("surrogate", number, surrogate))
    return fits


def warm_up() -> None:
    """Load the kernels of a fit."""
    fit_newton(np.eye(3) / 2 + 0.5, np.array([1, 1, 2]), 1.0)
