"""What the image stages hand on. A voxel is its number on the subject's upright grid."""

from dataclasses import dataclass

import numpy as np

from nonpipe.grid import Grid


@dataclass(frozen=True)
class Scan:
    """A subject's grid and its brain.

    Attributes
    ----------
    stored_shape, stored_affine : the grid as its first run has it, on which maps are written
    shape, affine : the upright grid
    voxels : of the brain, rising
    mean, peak : the mean signal, and the mean time to peak in seconds, at each of them
    n_dropped, n_invalid : trials that no run covers; voxels that are constant or not finite
    """

    stored_shape: np.ndarray
    stored_affine: np.ndarray
    shape: np.ndarray
    affine: np.ndarray
    voxels: np.ndarray
    mean: np.ndarray
    peak: np.ndarray
    period: float
    block_duration: float
    n_trials: int
    n_dropped: int
    n_invalid: int

    @property
    def grid(self) -> Grid:
        return Grid(tuple(self.shape.tolist()), self.affine)

    @property
    def stored(self) -> Grid:
        return Grid(tuple(self.stored_shape.tolist()), self.stored_affine)

    def onto(
        self, grid: Grid, voxels: np.ndarray, values: np.ndarray, fill: float = 0
    ) -> np.ndarray:
        """An array on `grid`, from `values` at some of the subject's voxels."""
        return grid.resample(self.grid.volume(voxels, values, fill), self.grid, fill)


@dataclass(frozen=True)
class Trials:
    """Each trial's response in each voxel of the brain, in 16 bits a part, and its condition."""

    parts: np.ndarray
    scale: np.ndarray
    conditions: np.ndarray

    @classmethod
    def pack(cls, z: np.ndarray, conditions: np.ndarray) -> "Trials":
        scale = np.maximum(np.abs(z).max(axis=0), 1e-30) / np.float32(32000)
        parts = np.empty((len(z), 2 * z.shape[1]), dtype=np.int16)
        for out, row in zip(parts, z, strict=True):
            out[:] = np.rint((row * (1 / scale)).view(np.float32))
        return cls(parts, scale, conditions)

    def unpack(self) -> np.ndarray:
        """(trials, voxels) complex64, in % of the mean signal."""
        z = self.parts.astype(np.float32).view(np.complex64)
        z *= self.scale
        return z


@dataclass(frozen=True)
class GroupMask:
    """The voxels that pass the filter for the whole group, on an upright grid."""

    mask: np.ndarray
    affine: np.ndarray


@dataclass(frozen=True)
class Filtered:
    """The `voxels` that pass, their (trials, voxels) `phases`, and the ERR in seconds."""

    voxels: np.ndarray
    phases: np.ndarray
    window: np.ndarray


@dataclass(frozen=True)
class Steadiness:
    """Mean Dice of the modules from odd and from even trials; NaN where it is not measured."""

    module_dice: float


@dataclass(frozen=True)
class Nodes:
    """The network's nodes, sorted by module: their `voxels`, `modules` and `phases`."""

    voxels: np.ndarray
    modules: np.ndarray
    phases: np.ndarray
