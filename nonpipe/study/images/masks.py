"""Brain masks: the ones that a study gives, or one computed from the signal."""

import numpy as np

from nonpipe.io.mni import template_at
from nonpipe.spaces import Space
from nonpipe.study.images.probabilities import brain_mask, read_mask
from nonpipe.study.records import Run

_MARGIN = 2  # mm, for errors of the registration


def given_mask(runs: list[Run], space: Space) -> np.ndarray | None:
    """The voxels inside every mask that the runs have; None if they have none."""
    masks = [read_mask(run.mask, brain_mask, space) for run in runs if run.mask]
    return np.logical_and.reduce(masks) if masks else None


def computed_mask(mean: np.ndarray, space: Space, in_template: bool) -> np.ndarray:
    """Which locations are the brain, by the `mean` signal at each of them.

    The eyes and the scalp are bright too, and only the MNI template tells them from the brain.
    """
    if mean.sum() <= np.abs(mean).sum() / 2:
        bright: np.ndarray = np.ones(mean.shape, dtype=bool)  # the data are demeaned
    else:
        bright = space.bright(mean.reshape(space.shape)).ravel()
    if not in_template:
        return bright
    brain = bright.copy()
    brain[bright] = template_at("t1", space.world(np.flatnonzero(bright)), _MARGIN) > 0
    return brain if brain.any() else bright
