"""A voxel grid in world space, and the one way in which arrays move between grids."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.io.files import whole

SCANNER, TALAIRACH, MNI, TEMPLATE = 1, 3, 4, 5  # NIfTI's codes for what the affine refers to
_ROUNDING = 0.05  # of a voxel


@dataclass(frozen=True, eq=False)
class Grid:
    """`shape` is the number of voxels along each axis; `affine` takes indices to mm."""

    shape: tuple[int, ...]
    affine: np.ndarray

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @property
    def voxel_size(self) -> list[float]:
        """mm along each axis, without the noise of a header's float32."""
        return [round(size, 4) for size in np.linalg.norm(self.affine[:3, :3], axis=0).tolist()]

    def matches(self, other: "Grid") -> bool:
        """Whether two grids differ by no more than rounding."""
        if self.shape != other.shape:
            return False
        furthest = np.abs(self.affine - other.affine)[:3] @ [*self.shape, 1]  # mm, at any voxel
        return bool(furthest.max() <= _ROUNDING * min(self.voxel_size))

    def upright(self) -> "Grid":
        """The same voxels, with axes that run to the right, front and top.

        All work is done on this grid, so that a result cannot depend on how a file was stored.
        """
        from nibabel.orientations import inv_ornt_aff, io_orientation

        turn = io_orientation(self.affine)
        shape = tuple(int(self.shape[axis]) for axis in np.argsort(turn[:, 0]))
        return Grid(shape, self.affine @ inv_ornt_aff(turn, self.shape))

    def indices(self, voxels: np.ndarray) -> np.ndarray:
        """(voxels, 3) indices of voxels that are numbered as in a raveled array."""
        return np.column_stack(np.unravel_index(voxels, self.shape))

    def world(self, voxels: np.ndarray) -> np.ndarray:
        """(voxels, 3) positions in mm."""
        return self.indices(voxels) @ self.affine[:3, :3].T + self.affine[:3, 3]

    def nearest(self, other: "Grid", voxels: np.ndarray, order: str = "C") -> np.ndarray:
        """For `voxels` of this grid, the number of the nearest in `other`; −1 outside it."""
        move = np.linalg.solve(other.affine, self.affine)
        # The offset settles exact halves the same way, whatever the rounding in the affines.
        found = np.floor(move[:3, :3] @ self.indices(voxels).T + move[:3, 3:] + 0.501).astype(int)
        inside = ((found >= 0) & (found < np.array(other.shape)[:, None])).all(axis=0)
        numbers = np.ravel_multi_index(
            tuple(found), other.shape, mode="clip", order="F" if order == "F" else "C"
        )
        return np.where(inside, numbers, -1)

    def resample(self, array: np.ndarray, source: "Grid", fill: float = 0) -> np.ndarray:
        """An array on `source` brought onto this grid, by nearest neighbour."""
        if self.matches(source):
            return array
        nearest = self.nearest(source, np.arange(self.size))
        result = array.ravel()[nearest]
        result[nearest < 0] = fill
        return result.reshape(self.shape)

    def volume(self, voxels: np.ndarray, values: np.ndarray, fill: float = 0) -> np.ndarray:
        """An array on this grid with `values` at `voxels`."""
        array = np.full(self.size, fill, dtype=values.dtype)
        array[voxels] = values
        return array.reshape(self.shape)


def as_nifti(array: np.ndarray, grid: Grid, code: int, description: str) -> Any:
    """An array on `grid` as an image, in the space that `code` stands for."""
    import nibabel

    stored = {"b": np.uint8, "u": np.uint8, "i": np.int16, "f": np.float32}[array.dtype.kind]
    image = nibabel.Nifti1Image(array.astype(stored), grid.affine)
    image.set_sform(grid.affine, code)
    image.set_qform(grid.affine, code)
    image.header.set_xyzt_units("mm", "sec")
    image.header["descrip"] = description.encode("ascii", "replace")[:79]
    return image


def write_image(
    path: str | Path, array: np.ndarray, grid: Grid, code: int, description: str
) -> None:
    from isal import igzip

    image = as_nifti(array, grid, code, description)
    with whole(path) as stream:
        stream.write(igzip.compress(image.to_bytes(), mtime=0))
