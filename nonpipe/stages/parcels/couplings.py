"""The maximum-entropy couplings between a subject's parcels, and those of its surrogates."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.couplings.newton import fit_newton
from nonpipe.io.store import Records, load_all
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.series import LevelCorrelation, ParcelCorrelation
from nonpipe.stages.seeds import subject_seed


@dataclass(frozen=True)
class ParcelFit:
    """Couplings between the parcels that a subject has.

    Attributes
    ----------
    kind : data; surrogate; level; or other, for the data under the cohort's other modules
    sample : the place of the sample whose surrogate it is, and otherwise 0
    """

    kind: str
    sample: int
    couplings: Couplings


def run(
    label: str,
    records: Records,
    cohort: ParcelCohort,
    samples: list[Sample],
    method: str,
    ridge: float,
    seed: int,
) -> list[ParcelFit]:
    correlation, seed = records.load(ParcelCorrelation), subject_seed(seed, label)
    present, place = correlation.present, cohort.labels.index(label)

    def fit(matrix: np.ndarray, source: str, partitions: np.ndarray) -> Couplings:
        """Modules from the data vary between networks, so the fit then assumes none."""
        modules = partitions[0, present] if source == "networks" else np.ones_like(present)
        matrix = matrix.astype(float)
        if method == "gaussian":
            return fit_newton(matrix, modules, float(ridge))
        return infer_couplings(matrix, modules, method, ridge, seed)

    own = np.ix_(present, present)
    matrix = correlation.matrix[own]
    fits = [ParcelFit("data", 0, fit(matrix, cohort.source, samples[0].partitions))]
    if cohort.other_source:
        other = fit(matrix, cohort.other_source, cohort.other_partitions)
        fits.append(ParcelFit("other", 0, other))
    for number, sample in enumerate(samples):
        if sample.members[place] and sample.offset.size:
            surrogate = fit(
                sample.surrogate(correlation.matrix)[own], cohort.source, sample.partitions
            )
            fits.append(ParcelFit("surrogate", number, surrogate))
    for level in load_all(records.paths, LevelCorrelation):
        fits.append(ParcelFit("level", 0, fit(level.matrix, cohort.source, samples[0].partitions)))
    return fits


def warm_up() -> None:
    """Load the kernels of a fit."""
    fit_newton(np.eye(3) / 2 + 0.5, np.array([1, 1, 2]), 1.0)
