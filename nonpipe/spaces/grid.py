"""A voxel grid in world space."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nonpipe.brain.smoothing import smooth
from nonpipe.spaces.cubes import cubes_of
from nonpipe.spaces.space import Space

SCANNER, TALAIRACH, MNI, TEMPLATE = 1, 3, 4, 5  # NIfTI's codes for what the affine refers to
_ROUNDING = 0.05  # of a voxel


@dataclass(frozen=True, eq=False)
class Grid(Space):
    """`shape` is the number of voxels along each axis; `affine` takes indices to mm."""

    affine: np.ndarray
    dimensions = 3

    @property
    def voxel_size(self) -> list[float]:
        """mm along each axis, without the noise of a header's float32."""
        return [round(size, 4) for size in np.linalg.norm(self.affine[:3, :3], axis=0).tolist()]

    def matches(self, other: Space) -> bool:
        """Whether two grids differ by no more than rounding."""
        if not isinstance(other, Grid) or self.shape != other.shape:
            return False
        furthest = np.abs(self.affine - other.affine)[:3] @ [*self.shape, 1]  # mm, at any voxel
        return bool(furthest.max() <= _ROUNDING * min(self.voxel_size))

    def upright(self) -> "Grid":
        """The same voxels, in RAS orientation."""
        from nibabel.orientations import inv_ornt_aff, io_orientation

        turn = io_orientation(self.affine)
        shape = tuple(int(self.shape[axis]) for axis in np.argsort(turn[:, 0]))
        return Grid(shape, self.affine @ inv_ornt_aff(turn, self.shape))

    def indices(self, voxels: np.ndarray) -> np.ndarray:
        """(voxels, 3) indices of voxels that are numbered as in a raveled array."""
        return np.column_stack(np.unravel_index(voxels, self.shape))

    def world(self, voxels: np.ndarray) -> np.ndarray:
        return self.indices(voxels) @ self.affine[:3, :3].T + self.affine[:3, 3]

    def nearest(self, other: "Grid", voxels: np.ndarray, order: str = "C") -> np.ndarray:
        move = np.linalg.solve(other.affine, self.affine)
        # The offset settles exact halves the same way, whatever the rounding in the affines.
        indices = np.floor(move[:3, :3] @ self.indices(voxels).T + move[:3, 3:] + 0.501).astype(int)
        inside = ((indices >= 0) & (indices < np.array(other.shape)[:, None])).all(axis=0)
        numbers = np.ravel_multi_index(
            tuple(indices), other.shape, mode="clip", order="F" if order == "F" else "C"
        )
        return np.where(inside, numbers, -1)

    def neighbours(self, voxels: np.ndarray) -> np.ndarray:
        """Those that share a face."""
        indices = self.indices(voxels)
        number = np.full(np.ptp(indices, axis=0) + 2, -1)
        places = indices - indices.min(axis=0)
        number[*places.T] = np.arange(len(places))
        pairs = np.vstack(
            [np.c_[number[*places.T], number[*(places + s).T]] for s in np.eye(3, dtype=int)]
        )
        return pairs[pairs[:, 1] >= 0]

    def distances(self, first: np.ndarray, second: np.ndarray, limit: float) -> np.ndarray:
        from scipy.spatial.distance import cdist

        return np.asarray(cdist(self.world(first), self.world(second)))

    def smooth(self, values: np.ndarray, voxels: np.ndarray, fwhm: float) -> np.ndarray:
        return smooth(values, self.scatter(voxels, np.array(True)), self.voxel_size, fwhm)

    def cubes(self, voxels: np.ndarray) -> np.ndarray:
        return cubes_of(self.indices(voxels), self.voxel_size)

    def bright(self, mean: np.ndarray) -> np.ndarray:
        """Above half of the head's typical signal, with holes filled."""
        from scipy.ndimage import binary_fill_holes

        typical = mean[mean > mean.mean() / 8].mean()
        return np.asarray(binary_fill_holes(mean > typical / 2))

    def index_columns(self, voxels: np.ndarray) -> dict[str, Any]:
        return dict(zip("ijk", self.indices(voxels).T, strict=True))
