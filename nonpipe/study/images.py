"""Reading images: masks and atlases whole, and runs as a stream of slabs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.grid import Grid
from nonpipe.study.headers import Header, open_values, read_header
from nonpipe.study.records import Run
from nonpipe.study.series import check_member

_SLAB = 32  # volumes


def volume_header(path: str | Path) -> Header:
    """The header of a mask or an atlas, which may be 4-D if it has one volume."""
    header = read_header(path)
    if header.volumes > 1:
        raise InputError(
            f"{path}: has {header.volumes} volumes, and a mask or an atlas must have one. "
            "Give a 3-D image."
        )
    return header


def read_volume(path: str | Path, grid: Grid | None = None) -> np.ndarray:
    """A mask or an atlas, on `grid` or else on its own. What is not finite becomes 0."""
    header = volume_header(path)
    (values,) = _volumes(header)
    array = values.reshape(header.grid.shape, order="F")
    if (header.slope, header.inter) != (1, 0):
        array = array * header.slope + header.inter
    array = np.nan_to_num(array, posinf=0, neginf=0)
    return grid.resample(array, header.grid) if grid else array


def read_slabs(run: Run, grid: Grid, voxels: np.ndarray) -> Iterator[np.ndarray]:
    """The signal at `voxels` of `grid`, as (volumes, voxels) float32 slabs. One pass, no more.

    A voxel that lies outside the run's own grid is NaN.
    """
    first = read_header(run.bold[0])
    if first.volumes * len(run.bold) != run.shape[3]:
        raise InputError(f"{first.path}: changed while nonpipe ran. Run the same command again.")
    places = grid.nearest(first.grid, voxels, order="F")
    outside = np.flatnonzero(places < 0)
    slab, filled, left = np.empty(0), 0, run.shape[3]
    for path in run.bold:
        header = first if path == first.path else check_member(read_header(path), first)
        for volume in _volumes(header):
            if not filled:
                slab = np.empty((min(_SLAB, left), len(voxels)), dtype=np.float32)
            row = slab[filled]
            row[:] = volume[places]
            if (header.slope, header.inter) != (1, 0):  # SPM scales each volume by itself
                row *= header.slope
                row += header.inter
            filled, left = filled + 1, left - 1
            if filled == len(slab):
                slab[:, outside] = np.nan
                yield slab
                filled = 0


def _volumes(header: Header) -> Iterator[np.ndarray]:
    """Each volume in turn, as stored, and all in one buffer."""
    volume = np.empty(header.grid.size, dtype=header.dtype)
    with open_values(header) as file:
        for _ in range(header.volumes):
            if file.readinto(volume.view(np.uint8).data) < volume.nbytes:  # type: ignore[attr-defined]
                raise EOFError("it ends before its last volume")
            yield volume
        file.read(1)  # reaching the end makes gzip verify its checksum
