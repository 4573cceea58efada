"""The values of images in any format: NIfTI, Analyze, GIFTI or CIFTI."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io import cifti, gifti
from nonpipe.io.headers import Header, is_gifti, is_surface, open_values, read_header
from nonpipe.io.hemispheres import hemispheres
from nonpipe.spaces import Space, Surface


def image_header(path: str | Path) -> Header:
    if not is_surface(path):
        return read_header(path)
    return gifti.read_header(path) if is_gifti(path) else cifti.read_header(path)


def image_files(path: str) -> list[str]:
    """All the files that hold an image."""
    if path.endswith((".img", ".hdr")):
        return [path[:-4] + ending for ending in (".img", ".hdr", ".mat")]
    with suppress(InputError):
        return list(map(str, hemispheres(path))) if is_gifti(path) else [path]
    return [path]


def map_header(path: str | Path, space: Space | None = None) -> Header:
    """The header of a mask or an atlas, which must be of the same kind as `space`."""
    header = image_header(path)
    if header.volumes > 1:
        raise InputError(
            f"{path}: has {header.volumes} volumes, and a mask or an atlas must have one. "
            "Give a 3-D image, or a file with a single map."
        )
    if space and (of_runs := described(space)) != (of_map := described(header.space)):
        raise InputError(
            f"{path}: is on {of_map}, but the runs are on {of_runs}. Give a mask or an atlas in "
            "the space of the runs."
        )
    return header


def described(space: Space) -> str:
    """Maps can move between two spaces that are described alike."""
    if isinstance(space, Surface):
        return f"a surface of {space.counts[0]:,} and {space.counts[1]:,} vertices"
    return "a voxel grid"


def read_map(path: str | Path, space: Space | None = None) -> np.ndarray:
    """A mask or an atlas, resampled to `space` if given. Non-finite values become 0."""
    header = map_header(path, space)
    (values,) = read_volumes(header)
    array = values.reshape(header.space.shape, order="F")
    if (header.slope, header.inter) != (1, 0):
        array = _scaled(array, header)
    array = np.nan_to_num(array, posinf=0, neginf=0)
    return space.resample(array, header.space) if space else array


def _scaled(stored: np.ndarray, header: Header) -> np.ndarray:
    """A map's values. Labels that a scale factor has perturbed are rounded to integers."""
    values = stored * np.float64(header.slope) + header.inter
    if stored.dtype.kind == "f":
        return values
    levels, step = np.unique(values), abs(header.slope)
    labels = np.rint(levels)
    # A program that fits a map into the range of a data type rounds each value to a step.
    rounded = np.abs(levels - labels).max() <= 0.501 * step and np.diff(labels).all()
    if rounded and step < 1 and abs(levels[-1] - labels[-1]) < 0.01:
        return np.rint(values)
    if abs(header.slope - 1) < 0.1 and not header.inter:  # the factor of some other image
        return stored
    return np.where(np.abs(values) < step / 2, 0, values)


def read_volumes(header: Header) -> Iterator[np.ndarray]:
    """Each volume in turn, raveled as it is stored. The next may overwrite it."""
    if is_surface(header.path):
        yield from (gifti if is_gifti(header.path) else cifti).read_volumes(header)
        return
    volume = np.empty(header.space.size, dtype=header.dtype)
    with open_values(header) as file:
        for _ in range(header.volumes):
            if file.readinto(volume.view(np.uint8).data) < volume.nbytes:  # type: ignore[attr-defined]
                raise EOFError("it ends before its last volume")
            yield volume
        file.read(1)  # reaching the end makes gzip verify its checksum
