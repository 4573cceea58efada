"""Anatomical names for voxels."""

import numpy as np

from nonpipe.io.aal import read_aal
from nonpipe.spaces import Grid, Space
from nonpipe.study.images.atlas import read_atlas, region_names

_NEAR = 4  # mm; a peak in the white matter takes the name of a region this near


def region_labels(
    space: Space, voxels: np.ndarray, atlas: str | None, adult_mni: bool
) -> list[str]:
    """From the user's atlas or, in an adult MNI space, from AAL. Empty where there is no name."""
    if not atlas:
        return _aal_labels(space.world(voxels)) if adult_mni else [""] * len(voxels)
    labels = read_atlas(atlas, space).ravel()[voxels]
    names = region_names(atlas)
    return [names.get(label, f"region {label}") if label else "" for label in labels.tolist()]


def labels_around(centres: np.ndarray, radius: int, labels: np.ndarray, grid: Grid) -> np.ndarray:
    """(centres, points) on a lattice of 1 mm in a sphere, from the nearest; 0 outside the grid."""
    steps = np.argwhere(np.ones([2 * radius + 1] * 3)) - radius
    distances = np.linalg.norm(steps, axis=1)
    steps = steps[np.argsort(distances, kind="stable")[: np.count_nonzero(distances <= radius)]]
    inverse = np.linalg.inv(grid.affine)
    indices = np.rint((centres[:, None] + steps) @ inverse[:3, :3].T + inverse[:3, 3]).astype(int)
    clipped = indices.clip(0, np.subtract(grid.shape, 1))
    return np.asarray(labels[*np.moveaxis(clipped, 2, 0)] * (clipped == indices).all(axis=2))


def _aal_labels(peaks: np.ndarray) -> list[str]:
    labels, grid, names = read_aal()
    around = labels_around(np.rint(peaks), _NEAR, labels, grid)
    return [names[own[own > 0][0]] if own.any() else "" for own in around]
