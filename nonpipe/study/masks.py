"""Brain masks: the ones that a study gives, or one computed from the signal."""

import numpy as np

from nonpipe.io.grid import Grid
from nonpipe.io.images import read_volume
from nonpipe.study.records import Run


def given_mask(runs: list[Run], grid: Grid) -> np.ndarray | None:
    """The voxels inside every mask that the runs have; None if they have none."""
    masks = [read_volume(run.mask, grid) > 0 for run in runs if run.mask]
    return np.logical_and.reduce(masks) if masks else None


def computed_mask(mean: np.ndarray) -> np.ndarray:
    """The head's bright part in a mean image: above half its typical signal, holes filled."""
    from scipy.ndimage import binary_fill_holes

    if mean.sum() <= np.abs(mean).sum() / 2:
        # The mean was taken out of this data, so that brightness says nothing.
        return np.ones(mean.shape, dtype=bool)
    typical = mean[mean > mean.mean() / 8].mean()
    return np.asarray(binary_fill_holes(mean > typical / 2))
