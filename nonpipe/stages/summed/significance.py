"""Test the subjects' influence and connector strength against the surrogate null."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.surrogate import trials_needed
from nonpipe.brain.percolation.gap import gap_in_mm, near_another
from nonpipe.config.settings import EvidenceSettings
from nonpipe.io.store import Records
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan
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
    cohort: Cohort,
    records: dict[str, Records],
    settings: EvidenceSettings,
    seed: int,
    gap: float | str = "auto",
) -> Significance:
    """`gap` is the setting `modules.gap`."""
    excess = over_surrogates(cohort, records)
    tested, notes = excess.subjects, []
    if lacking := set(cohort.labels) - set(tested):
        effect = "These subjects are left out of the test" if tested else "There are no p-values"
        notes.append(
            f"Too few trials for a surrogate null in {listed(lacking)}. It needs "
            f"{trials_needed(0)} more trials than there are modules. {effect}. "
            "Add runs, or lower modules.count."
        )
    if not tested:
        untested = MapTest(np.empty(0), np.empty(0), np.nan)
        return Significance([], untested, untested, notes)
    if (border := at_borders(cohort, records, gap)).any():
        notes.append(
            "modules.gap is less than the smoothing FWHM, which couples the two sides of a border. "
            f"The {border.sum()} nodes that lie so near another module are not tested."
        )

    def test(maps: np.ndarray, total: np.ndarray) -> MapTest:
        agreement = between_subjects(maps[:, cohort.core], seed) if settings.reliability else np.nan
        p_values = sum_p_values(maps, settings.flips, seed)
        return MapTest(total, np.where(border, 1, p_values), agreement)

    return Significance(
        tested,
        test(excess.influence, cohort.space.scatter(cohort.voxels, excess.influence.sum(axis=0))),
        test(excess.connector, excess.connector_sum),
        notes,
    )


def at_borders(cohort: Cohort, records: dict[str, Records], gap: float | str) -> np.ndarray:
    """The cohort's voxels that in some subject lie within the smoothing FWHM of another module."""
    near = []
    for label in cohort.labels:
        scan, nodes = records[label].load(Scan), records[label].load(Nodes)
        near.append(np.zeros(len(nodes.voxels), dtype=bool))
        if gap_in_mm(gap, fwhm := scan.total_fwhm) < fwhm:
            near[-1] = near_another(nodes.modules, scan.space.metric(nodes.voxels, fwhm), fwhm)
    return np.asarray(cohort.spread(near).any(axis=0))
