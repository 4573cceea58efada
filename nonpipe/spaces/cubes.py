"""A coarse copy of a run, small enough to keep: the summed signal of each cube of voxels."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

_SIDE = 12.0  # mm


def cubes_of(indices: np.ndarray, voxel_size: Sequence[float]) -> np.ndarray:
    """The number of each voxel's cube, from 0. `indices` is (voxels, 3)."""
    corners = indices // np.maximum(1, np.rint(_SIDE / np.asarray(voxel_size))).astype(int)
    flat = np.ravel_multi_index(tuple(corners.T), corners.max(axis=0) + 1)
    return np.asarray((np.cumsum(np.bincount(flat) > 0) - 1)[flat])


def summing(
    slabs: Iterable[np.ndarray], cubes: np.ndarray, sums: list[np.ndarray]
) -> Iterator[np.ndarray]:
    """Pass (volumes, voxels) slabs on, and add each volume's sums to `sums` on the way."""
    count = cubes.max() + 1
    for slab in slabs:
        if not sums:  # SPM writes NaN outside the brain
            cubes = np.where(np.isfinite(slab[0]), cubes, count)
        with np.errstate(invalid="ignore"):
            sums += [np.bincount(cubes, volume, count + 1)[:count] for volume in slab]
        yield slab
