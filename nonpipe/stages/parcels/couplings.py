"""The maximum-entropy couplings between a subject's parcels, and those of its surrogates."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.couplings.newton import fit_newton
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.io.store import Records
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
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

    def fit(
        self, matrix: np.ndarray, modules: np.ndarray, label: str, are_weights: bool
    ) -> Couplings:
        matrix, seed = matrix.astype(float), subject_seed(self.seed, label)
        if are_weights:
            return _as_given(matrix, np.random.default_rng(seed))
        if self.method == "gaussian":
            return fit_newton(matrix, modules, float(self.ridge))
        return infer_couplings(matrix, modules, self.method, self.ridge, seed)


def _as_given(weights: np.ndarray, rng: np.random.Generator) -> Couplings:
    """Weights are direct links already. Their order is random, since it decides ties."""
    pairs = rng.permutation(np.argwhere(np.triu(weights, 1) > 0)).astype(np.int32)
    values = weights[*pairs.T]
    return Couplings(pairs, values, values, values, residual=0, sampling_error=0, converged=True)


def assumed_modules(source: str, partitions: np.ndarray) -> np.ndarray:
    """Estimated modules vary between networks, so the fit then assumes none."""
    is_fixed = source in SOURCES and not SOURCES[source].is_estimated
    return np.asarray(partitions[0] if is_fixed else np.ones_like(partitions[0]))


def run(
    label: str, records: Records, cohort: ParcelCohort, samples: list[Sample], rule: FitRule
) -> list[ParcelFit]:
    own = records.load(SubjectMatrix)
    present, place = own.present, cohort.labels.index(label)

    def fit(matrix: np.ndarray, source: str, partitions: np.ndarray) -> Couplings:
        modules = assumed_modules(source, partitions)[present]
        return rule.fit(matrix[np.ix_(present, present)], modules, label, own.are_weights)

    fits = [ParcelFit("data", 0, fit(own.matrix, cohort.source, samples[0].partitions))]
    if cohort.other_source:
        other = fit(own.matrix, cohort.other_source, cohort.other_partitions)
        fits.append(ParcelFit("other", 0, other))
    for number, sample in enumerate(samples):
        if sample.members[place] and sample.offset.size:
            surrogate = fit(sample.surrogate(own.matrix), cohort.source, sample.partitions)
            fits.append(ParcelFit("surrogate", number, surrogate))
    return fits


def warm_up() -> None:
    """Load the kernels of a fit."""
    fit_newton(np.eye(3) / 2 + 0.5, np.array([1, 1, 2]), 1.0)
