"""Excess influence: each subject's R_CI, less that of its surrogate."""

import numpy as np

from nonpipe.brain.smoothing import smooth
from nonpipe.group.cohort import Cohort
from nonpipe.stages.influence import Influencers
from nonpipe.stages.phase import Scan


def excess_maps(cohort: Cohort, fwhm: float) -> np.ndarray:
    """(subjects, voxels), each smoothed inside the subject's own brain."""
    maps, grid = [], cohort.grid
    for member in cohort.members:
        brain, found = member.records.load(Scan).mask(grid), member.records.load(Influencers)
        excess = grid.volume(cohort.voxels, member.spread(found.r_ci - found.surrogate))
        if brain.any():
            excess[brain] = smooth(excess[brain][None], brain, grid.voxel_size, fwhm)[0]
        maps.append(excess.ravel()[cohort.voxels])
    return np.array(maps)
