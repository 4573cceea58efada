"""A subject's matrix and couplings in the data that the comparisons use."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.io.store import Records
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.inputs import Recording, SubjectMatrix
from nonpipe.stages.parcels.couplings import FitRule
from nonpipe.stages.seeds import subject_seed
from nonpipe.study.comparisons.design import POOLED


@dataclass(frozen=True)
class LevelFit:
    """The matrix between the compared parcels at one level, and its couplings."""

    level: str
    matrix: np.ndarray
    couplings: Couplings


def run(
    label: str, records: Records, equal: EqualData, modules: np.ndarray, rule: FitRule
) -> list[LevelFit]:
    """A subject that is compared in all of its data has been fitted already, and gets no fit.

    `modules` are those that the fit assumes.
    """
    fits, parcels, own = [], equal.parcels, records.load(SubjectMatrix)
    rng = np.random.default_rng([subject_seed(rule.seed, label), 2])
    for level, like in equal.portions(label).items():
        if level != POOLED or like or not np.array_equal(parcels, own.present):
            matrix = records.load(Recording).resample(level, like, rng)[np.ix_(parcels, parcels)]
            couplings = rule.fit(matrix, modules[parcels], label, own.are_weights)
            fits.append(LevelFit(level, matrix, couplings))
    return fits
