"""Reading images: headers, small volumes, and runs as a stream of slabs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from isal import igzip
from isal.igzip_lib import IsalError

from nonpipe.errors import InputError
from nonpipe.grid import Grid
from nonpipe.study.records import Run

_SLAB = 32  # volumes
_UNREADABLE: Any = (
    OSError,
    EOFError,
    ValueError,
    IsalError,
    nibabel.filebasedimages.ImageFileError,
)


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(
            f"{path}: the image is cut short or corrupt ({error}). Copy it again from its source."
        ) from None


def open_image(path: str | Path) -> Any:
    """An image whose header has been read, and nothing more."""
    with _reading(path):
        return nibabel.load(path)


def grid_of(image: Any) -> Grid:
    return Grid(tuple(int(n) for n in image.shape[:3]), image.affine)


def read_volume(path: str | Path, grid: Grid) -> np.ndarray:
    """A mask or an atlas, on `grid`."""
    image = open_image(path)
    with _reading(path):
        array = np.asarray(image.dataobj).reshape(image.shape[:3])
    return grid.resample(np.nan_to_num(array), grid_of(image))


def read_slabs(run: Run, grid: Grid, voxels: np.ndarray) -> Iterator[np.ndarray]:
    """The signal at `voxels` of `grid`, as (volumes, voxels) float32 slabs. One pass, no more."""
    path = run.bold[0]
    image = open_image(path)
    data, source = image.dataobj, grid_of(image)
    places = grid.nearest(source, voxels, order="F")
    volume = np.empty(source.size, dtype=data.dtype)
    with (
        _reading(path),
        igzip.open(path) if path.endswith(".gz") else Path(path).open("rb") as file,
    ):
        file.read(data.offset)
        for start in range(0, run.shape[3], _SLAB):
            slab = np.empty((min(_SLAB, run.shape[3] - start), len(voxels)), dtype=np.float32)
            for row in slab:
                if file.readinto(volume.view(np.uint8).data) < volume.nbytes:
                    raise EOFError("it ends before its last volume")
                row[:] = volume[places]
            if (data.slope, data.inter) != (1, 0):
                slab *= data.slope
                slab += data.inter
            slab[:, places < 0] = np.nan
            yield slab
        file.read(1)  # reaching the end makes gzip verify its checksum
