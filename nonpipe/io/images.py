"""The values of NIfTI and Analyze images."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.grid import Grid
from nonpipe.io.headers import Header, open_values, read_header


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
    (values,) = read_volumes(header)
    array = values.reshape(header.grid.shape, order="F")
    if (header.slope, header.inter) != (1, 0):
        array = array * header.slope + header.inter
    array = np.nan_to_num(array, posinf=0, neginf=0)
    return grid.resample(array, header.grid) if grid else array


def read_volumes(header: Header) -> Iterator[np.ndarray]:
    """Each volume in turn, as stored, and all in one buffer."""
    volume = np.empty(header.grid.size, dtype=header.dtype)
    with open_values(header) as file:
        for _ in range(header.volumes):
            if file.readinto(volume.view(np.uint8).data) < volume.nbytes:  # type: ignore[attr-defined]
                raise EOFError("it ends before its last volume")
            yield volume
        file.read(1)  # reaching the end makes gzip verify its checksum
