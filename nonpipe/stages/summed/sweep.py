"""Each variant's summed CI map, and its correlation with the main one."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.influence import group_sum
from nonpipe.io.store import Records
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.subject.sweep import Variants
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stats.reliability import agreement, agreements


@dataclass(frozen=True)
class VariantMap:
    """The summed CI map with one `setting` at another `value`.

    Attributes
    ----------
    total : R_CI summed over subjects, at the cohort's voxels
    correlation : with the main summed CI map
    subject_correlation : with each subject's own R_CI, averaged
    """

    setting: str
    value: str
    total: np.ndarray
    correlation: float
    subject_correlation: float


def run(cohort: Cohort, records: dict[str, Records]) -> list[VariantMap]:
    swept = [records[label].load(Variants) for label in cohort.labels]
    main = [records[label].load(Influencers).r_ci for label in cohort.labels]
    reference, maps = group_sum(cohort.spread(main))[cohort.core], []
    for k, (setting, value) in enumerate(zip(swept[0].setting, swept[0].value, strict=True)):
        variant = [subject.r_ci[k] for subject in swept]
        total = group_sum(cohort.spread(variant))
        within = float(agreements(zip(variant, main, strict=True)).mean())
        maps.append(
            VariantMap(setting, value, total, agreement(total[cohort.core], reference), within)
        )
    return maps
