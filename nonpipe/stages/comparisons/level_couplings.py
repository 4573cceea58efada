"""A subject's matrix and couplings in the data that the comparisons use."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.parcels.ensemble import Ensemble
from nonpipe.io.store import Records
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.inputs import Recording, SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort
from nonpipe.stages.parcels.couplings import FitRule, assumed_modules
from nonpipe.stages.seeds import subject_seed
from nonpipe.study.comparisons.design import POOLED


@dataclass(frozen=True)
class LevelFit:
    """The matrix between the compared parcels at one level, and its ensemble."""

    level: str
    matrix: np.ndarray
    ensemble: Ensemble


def run(
    label: str, records: Records, equal: EqualData, cohort: ParcelCohort, rule: FitRule
) -> list[LevelFit]:
    """A subject that is compared in all of its data has been fitted already, and gets no fit."""
    fits, parcels, own = [], equal.parcels, records.load(SubjectMatrix)
    rng = np.random.default_rng([subject_seed(rule.seed, label), 2])
    for level, like in equal.portions(label).items():
        if level != POOLED or like or not np.array_equal(parcels, own.present):
            portion = records.load(Recording).portion(parcels, level, like, rng)
            ensemble = rule.ensemble(label, portion, assumed_modules(cohort, parcels))
            fits.append(LevelFit(level, portion.matrix(), ensemble))
    return fits
