"""The summed CI map: R_CI summed over the subjects."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.influence import group_sum
from nonpipe.io.store import Records
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stats.reliability import between_subjects


@dataclass(frozen=True)
class InfluenceMap:
    """At the cohort's voxels.

    Attributes
    ----------
    total : R_CI summed over subjects
    n_subjects : those whose R_CI is above 0
    reliability : split-half reliability across subjects; NaN where it is not measured
    """

    total: np.ndarray
    n_subjects: np.ndarray
    reliability: float


def run(cohort: Cohort, records: dict[str, Records], reliability: bool, seed: int) -> InfluenceMap:
    r_ci = subject_r_ci(cohort, records)
    agreement = between_subjects(r_ci[:, cohort.core], seed) if reliability else np.nan
    return InfluenceMap(group_sum(r_ci), np.count_nonzero(r_ci, axis=0), agreement)


def subject_r_ci(cohort: Cohort, records: dict[str, Records]) -> np.ndarray:
    """(subjects, the cohort's voxels)."""
    return cohort.spread(records[label].load(Influencers).r_ci for label in cohort.labels)
