"""The anatomy behind a map: the MNI template, or a subject's mean image."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.drawing.surface_backdrop import SurfaceBackdrop
from nonpipe.spaces import Grid, Surface
from nonpipe.stages.subject.phase import Scan

_COARSEST = 2.0  # mm
_MARGIN = 6.0  # mm around the brain


@dataclass(frozen=True)
class Backdrop:
    """Anatomy on cubic cells that divide the voxels of a map, cropped to the brain.

    Attributes
    ----------
    anatomy : from 0 outside the brain to 1
    step : a cell's edge in mm; never more than a voxel's, so that every voxel is displayed
    grid : the upright grid of the maps
    voxels : for each axis, the index on `grid` of each cell
    name : what the anatomy is, for a caption
    """

    anatomy: np.ndarray
    step: float
    grid: Grid
    voxels: list[np.ndarray]
    name: str

    def cells(self, array: np.ndarray) -> np.ndarray:
        """An array on the maps' grid, resampled to the cells."""
        return array[np.ix_(*self.voxels)]

    def flat_cells(self, plane: np.ndarray, axis: int) -> np.ndarray:
        """Likewise for a slice or a projection across `axis`."""
        return plane[np.ix_(*self.voxels[:axis], *self.voxels[axis + 1 :])]

    def indices(self, positions: np.ndarray) -> np.ndarray:
        """From world coordinates in mm, along the last axis, to fractional indices on the grid."""
        inverse = np.linalg.inv(self.grid.affine)
        return np.asarray(positions @ inverse[:3, :3].T + inverse[:3, 3])

    def place(self, positions: np.ndarray) -> np.ndarray:
        """Likewise, to mm from the corner of the first cell."""
        first = np.array([along[0] for along in self.voxels])
        return np.asarray((self.indices(positions) - first + 0.5) * self.grid.voxel_size)

    @cached_property
    def reliefs(self) -> list[np.ndarray]:
        """Along each axis, the slope of the brain's surface from 0 to 1; NaN beside the brain."""
        solid = self.anatomy > 0.8 * np.median(self.anatomy[self.anatomy > 0])
        reliefs = []
        for axis in range(3):
            seen = np.flip(solid, axis) if axis == 2 else solid
            depth = np.where(seen.any(axis), seen.argmax(axis), seen.shape[axis] / 2)
            slope = np.tanh(np.hypot(*np.gradient(depth)) / 4)
            reliefs.append(np.where(self.anatomy.any(axis), slope, np.nan))
        return reliefs


AnyBackdrop = Backdrop | SurfaceBackdrop


def subject_backdrop(scan: Scan, label: str, shown: np.ndarray) -> AnyBackdrop:
    """A subject's mean image. `shown` indexes the voxels that must not be cropped."""
    if isinstance(grid := scan.space, Surface):
        return SurfaceBackdrop(grid)
    assert isinstance(grid, Grid)
    step, centres = _divide(grid, np.concatenate([scan.voxels, shown]))
    voxels = [np.rint(along).astype(int) for along in centres]
    mean = grid.scatter(scan.voxels, np.abs(scan.mean) + 1e-9)[np.ix_(*voxels)]
    return Backdrop(_scaled(mean), step, grid, voxels, f"the mean image of sub-{label}")


def group_backdrop(
    scan: Scan, label: str, shown: np.ndarray, mni: MniTemplate | None
) -> AnyBackdrop:
    """The MNI template in an adult MNI space, and the subject's mean image in any other."""
    if not (mni and isinstance(grid := scan.space, Grid)):
        return subject_backdrop(scan, label, shown)
    template = mni.image, Grid(mni.image.shape, mni.affine)
    brain = np.flatnonzero(grid.resample(*template))
    if not len(brain):  # the images do not overlap the template, despite their space label
        return subject_backdrop(scan, label, shown)
    step, centres = _divide(grid, np.concatenate([brain, shown]))
    to_voxels = np.diag([*(step / np.array(grid.voxel_size)), 1])
    to_voxels[:3, 3] = [along[0] for along in centres]
    anatomy = Grid(tuple(map(len, centres)), grid.affine @ to_voxels).resample(*template)
    voxels = [np.rint(along).astype(int) for along in centres]
    return Backdrop(_scaled(anatomy), step, grid, voxels, "the MNI template")


def _divide(grid: Grid, inside: np.ndarray) -> tuple[float, list[np.ndarray]]:
    """The cells' edge, and their centres in voxels along each axis, around the voxels `inside`."""
    sizes = grid.voxel_size
    step = min(sizes) / max(ceil(min(sizes) / _COARSEST - 0.25), 1)
    centres = []
    for size, length, along in zip(sizes, grid.shape, grid.indices(inside).T, strict=True):
        margin = ceil(_MARGIN / size)
        first, end = max(along.min() - margin, 0), min(along.max() + margin + 1, length)
        count = max(round((end - first) * size / step), 2)
        centres.append(np.minimum(first - 0.5 + (np.arange(count) + 0.5) * step / size, end - 0.51))
    return step, centres


def _scaled(anatomy: np.ndarray) -> np.ndarray:
    return np.minimum(anatomy / np.percentile(anatomy[anatomy > 0], 99), 1, dtype=np.float32)
