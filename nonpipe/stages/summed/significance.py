"""Test the subjects' influence and connector strength against the surrogate null."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.surrogate import trials_needed
from nonpipe.config.settings import EvidenceSettings
from nonpipe.io.store import Records
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stages.summed.excess import over_surrogates
from nonpipe.stats.reliability import between_subjects
from nonpipe.stats.sums import sum_p_values
from nonpipe.study.labels import listed


@dataclass(frozen=True)
class MapTest:
    """One map's test. The arrays are empty where no subject has a surrogate.

    Attributes
    ----------
    total : the sum over subjects, in the whole of the cohort's space
    p_values : FWE-corrected, at the cohort's voxels
    reliability : split-half reliability across subjects; NaN where it is not measured
    """

    total: np.ndarray
    p_values: np.ndarray
    reliability: float


@dataclass(frozen=True)
class Significance:
    """The tests of the `subjects` that have a surrogate, and `notes` on what limits them."""

    subjects: list[str]
    excess: MapTest
    connector: MapTest
    notes: list[str]


def run(
    cohort: Cohort, records: dict[str, Records], settings: EvidenceSettings, seed: int
) -> Significance:
    excess = over_surrogates(cohort, records)
    tested = excess.subjects
    notes = _limits(cohort.labels, tested)
    if not tested:
        untested = MapTest(np.empty(0), np.empty(0), np.nan)
        return Significance([], untested, untested, notes)

    def test(maps: np.ndarray, total: np.ndarray) -> MapTest:
        agreement = between_subjects(maps[:, cohort.core], seed) if settings.reliability else np.nan
        return MapTest(total, sum_p_values(maps, settings.flips, seed), agreement)

    return Significance(
        tested,
        test(excess.influence, cohort.space.scatter(cohort.voxels, excess.influence.sum(axis=0))),
        test(excess.connector, excess.connector_sum),
        notes,
    )


def _limits(labels: list[str], tested: list[str]) -> list[str]:
    """Notes on subjects that the test leaves out, and on a sample too small for significance."""
    notes = []
    if lacking := sorted(set(labels) - set(tested)):
        effect = "These subjects are left out of the test" if tested else "There are no p-values"
        notes.append(
            f"Too few trials for a surrogate null in {listed(lacking)}. It needs "
            f"{trials_needed(0)} more trials than there are modules. {effect}. "
            "Add runs, or lower modules.count."
        )
    return notes
