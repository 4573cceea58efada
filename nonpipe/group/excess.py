"""What the subjects have beyond their surrogates: excess influence, and connector strength."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.smoothing import smooth
from nonpipe.group.cohort import Cohort
from nonpipe.stages.connector import ConnectorMap
from nonpipe.stages.influence import Influencers
from nonpipe.stages.phase import Scan


@dataclass(frozen=True)
class Excess:
    """Of the `subjects` that have a surrogate.

    Attributes
    ----------
    influence, connector : (subjects, the cohort's voxels), smoothed in each one's own brain
    connector_sum : on the whole of the cohort's grid
    """

    subjects: list[str]
    influence: np.ndarray
    connector: np.ndarray
    connector_sum: np.ndarray


def over_surrogates(cohort: Cohort) -> Excess:
    labels, influence, connector, grid = [], [], [], cohort.grid
    total = np.zeros(grid.shape)
    for member in cohort.members:
        scan, found = member.records.load(Scan), member.records.load(Influencers)
        if not len(found.surrogate):
            continue
        excess = grid.volume(cohort.voxels, member.spread(found.r_ci - found.surrogate))
        if (brain := scan.mask(grid)).any():
            excess[brain] = smooth(
                excess[brain][None], brain, grid.voxel_size, scan.smoothing_fwhm
            )[0]
        strength = scan.onto(grid, scan.voxels, member.records.load(ConnectorMap).values)
        total += strength
        labels.append(member.label)
        influence.append(excess.ravel()[cohort.voxels])
        connector.append(strength.ravel()[cohort.voxels])
    return Excess(labels, np.array(influence), np.array(connector), total)
