"""What an image's header says, checked before any memory is allocated for the image."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from gzip import BadGzipFile
from math import prod
from pathlib import Path
from typing import IO, Any

import nibabel
import numpy as np
from isal import igzip
from isal.igzip_lib import IsalError

from nonpipe.errors import InputError, Refusal
from nonpipe.io.files import reading, require_file
from nonpipe.io.matlab import read_variables
from nonpipe.spaces import Grid, Space
from nonpipe.spaces.grid import SCANNER, TALAIRACH

EXTENSIONS = (".nii.gz", ".nii", ".img", ".img.gz", ".hdr", ".hdr.gz")
_SURFACE = re.compile(
    r"(\.(func|label|shape|surf))?\.gii(\.gz)?$|\.[dp]+(tseries|scalar|label|conn)\.nii(\.gz)?$",
    re.IGNORECASE,
)
MAX_VOXELS = 100_000_000  # in one volume
MAX_VERTICES = 2_000_000  # of one hemisphere
MAX_VOLUMES = 20_000
MAX_VALUES = 20_000_000_000  # in one run
_VOXEL_SIZES = 0.02, 50.0  # mm
_FARTHEST = 1e6  # mm from the origin
BEST_GZIP = 1032  # no gzip stream decompresses to more than this many times its size
_MAX_MAT = 16 * 2**20  # bytes
_BGZIP_END = b"\x1b\0\3" + bytes(9)
_TIME_UNITS = {0: "unknown", 8: "sec", 16: "msec", 24: "usec"}
GZIP_DAMAGE: Any = (BadGzipFile, EOFError, IsalError)


@dataclass(frozen=True)
class Header:
    """An image's geometry, and how its values are stored.

    Attributes
    ----------
    time_step, time_offset, time_unit : the volumes' spacing and start, as the header has them
    space_code : NIfTI's code for what the affine refers to; 0 where the affine is a guess
    data_path, offset, dtype, slope, inter : where the values lie, and how they are scaled
    normalised : whether it says that SPM normalised the image, as Analyze has no code for that
    repairs : the invalid fields that NiBabel corrected on reading, in its words
    description : what it says of its origin
    """

    path: str
    space: Space
    volumes: int
    time_step: float
    data_path: str
    dtype: np.dtype
    time_offset: float = 0.0
    time_unit: str = "sec"
    space_code: int = SCANNER
    offset: int = 0
    slope: float = 1.0
    inter: float = 0.0
    normalised: bool = False
    repairs: tuple[str, ...] = ()
    description: str = ""

    @property
    def in_template(self) -> bool:
        return self.space_code >= TALAIRACH  # the first of NIfTI's codes for a standard space


def read_header(path: str | Path) -> Header:
    """Read a NIfTI or Analyze header, and make sure that the file can hold what it claims."""
    with header_repairs() as repairs:
        image = _load(str(path))
    data, shape = image.dataobj, [int(n) for n in image.shape]
    lengths = [n for n in shape[3:] if n != 1]  # some programs put time on the fifth axis
    if len(shape) < 3 or len(lengths) > 1 or min(shape) < 1 or data.dtype.kind not in "iuf":
        raise InputError(
            f"{path}: holds {_by(shape)} values of type {data.dtype.name}. "
            "Give a 3-D or 4-D image of real numbers."
        )
    check_size(path, shape)
    grid = Grid(tuple(shape[:3]), image.affine)
    if not has_valid_affine(grid):
        raise InputError(
            f"{path}: its affine does not describe voxels of {_VOXEL_SIZES[0]:g} to "
            f"{_VOXEL_SIZES[1]:g} mm. Fix the header, or convert the image again."
        )
    raw = image.header
    if isinstance(image, nibabel.Nifti1Pair):
        unit = _TIME_UNITS.get(int(raw["xyzt_units"]) & 0x38, "other")
        code = int(raw["sform_code"]) or int(raw["qform_code"])
    else:
        unit, code = "unknown", int(Path(path).with_suffix(".mat").exists())
    header = Header(
        path=str(path),
        space=grid,
        volumes=prod(lengths),
        time_step=float(raw["pixdim"][4]) if shape[3:4] == lengths != [] else 0.0,
        time_offset=float(raw["toffset"]) if "toffset" in raw else 0.0,
        time_unit=unit,
        space_code=code,
        data_path=str(data.file_like),
        offset=int(data.offset),
        dtype=data.dtype,
        slope=float(data.slope),
        inter=float(data.inter),
        normalised=_says_normalised(raw),
        repairs=tuple(dict.fromkeys(repairs)),
        description=raw["descrip"].tobytes().partition(b"\0")[0].decode("latin-1"),
    )
    check_length(header)
    return header


@contextmanager
def header_repairs() -> Iterator[list[str]]:
    """Collect NiBabel's messages about header repairs, which it would print on every read."""
    repairs: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            repairs.append(record.getMessage())
        return False

    logger = nibabel.imageglobals.logger
    logger.addFilter(collect)
    try:
        yield repairs
    finally:
        logger.removeFilter(collect)


def repair_note(header: Header) -> list[str]:
    """A note, if the header had invalid fields."""
    if not header.repairs:
        return []
    return [
        f"{Path(header.path).name}: NiBabel repaired its header on reading "
        f"({'. '.join(header.repairs)}). Check the image's orientation and voxel size."
    ]


def check_size(path: str | Path, shape: list[int]) -> None:
    if prod(shape[:3]) > MAX_VOXELS or prod(shape[3:]) > MAX_VOLUMES or prod(shape) > MAX_VALUES:
        raise Refusal(
            f"{path}: its header declares {_by(shape)} values, which is over the limit of "
            f"{MAX_VOXELS:,} voxels, {MAX_VOLUMES:,} volumes or {MAX_VALUES:,} values in all. Its "
            "header is probably damaged. Convert the image again."
        )


def is_surface(path: str | Path) -> bool:
    return bool(_SURFACE.search(str(path)))


def is_gifti(path: str | Path) -> bool:
    return str(path).lower().endswith((".gii", ".gii.gz"))


def stem(path: Path) -> str:
    """An image's name without its extension."""
    if is_surface(path):
        return _SURFACE.sub("", path.name)
    endings = (e for e in EXTENSIONS if path.name.lower().endswith(e))
    return path.name[: len(path.name) - len(next(endings, ""))]


@contextmanager
def open_values(header: Header) -> Iterator[IO[bytes]]:
    """The image's bytes from its first value on. Damage to them is an `InputError`."""
    path = header.data_path
    with reading(path):
        try:
            with igzip.open(path) if is_compressed(path) else Path(path).open("rb") as file:
                file.seek(header.offset)
                yield file
        except GZIP_DAMAGE as error:
            raise corrupt(path, error) from None


def _load(path: str) -> Any:
    require_file(path)
    if not path.lower().endswith(EXTENSIONS):
        raise InputError(f"{path}: is not a NIfTI or Analyze image. Convert it to .nii.gz.")
    for extension, other in ((".img", ".hdr"), (".hdr", ".img")):
        if path.endswith(extension):
            require_file(path.removesuffix(extension) + other)
            if (affines := Path(path).with_suffix(".mat")).is_file() and affines.stat().st_size:
                read_variables(affines, None, _MAX_MAT)  # NiBabel would hand it to SciPy unchecked
    # nibabel takes a failing disk for a damaged header, so a failure is looked into and retried.
    for attempt in range(2):
        try:
            with np.errstate(all="ignore"):
                image = nibabel.load(path)
            break
        except Exception as error:  # a damaged header can raise nearly anything
            with reading(path), Path(path).open("rb") as file:
                file.read(1024)
                if isinstance(error, OSError) and error.errno:
                    raise
            if attempt:
                raise corrupt(path, error) from None
    if not isinstance(image, nibabel.AnalyzeImage):
        raise InputError(f"{path}: holds CIFTI data. End its name in .dtseries.nii or .dlabel.nii.")
    return image


def _says_normalised(raw: Any) -> bool:
    has_origin = "origin" in raw and raw["origin"][:3].any()
    return bool(has_origin and re.search(rb"(?i)normali[sz]ed|warped", raw["descrip"].tobytes()))


def has_valid_affine(grid: Grid) -> bool:
    if not ((np.abs(grid.affine) < _FARTHEST).all() and np.allclose(grid.affine[3], [0, 0, 0, 1])):
        return False
    sizes = np.linalg.svd(grid.affine[:3, :3], compute_uv=False)
    return bool(_VOXEL_SIZES[0] <= sizes.min() and sizes.max() <= _VOXEL_SIZES[1])


def check_length(header: Header) -> None:
    """Detect a truncated file, without reading a complete one."""
    path = header.data_path
    needed = header.offset + header.space.size * header.volumes * header.dtype.itemsize
    with reading(path), Path(path).open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - len(_BGZIP_END), 0))
        tail = file.read()
    if header.offset < 0 or size * (BEST_GZIP if is_compressed(path) else 1) < needed:
        raise corrupt(path, "it is shorter than its header says")
    # gzip ends with its length, modulo 2³². A multi-member file ends with the length of its
    # last member, so a mismatch has to be confirmed by reading.
    whole = tail.endswith(((needed % 2**32).to_bytes(4, "little"), _BGZIP_END))
    if is_compressed(path) and not whole:
        with open_values(header) as stream:
            if stream.seek(needed) < needed:
                raise EOFError("it is shorter than its header says")
            stream.read(1)


def is_compressed(path: str) -> bool:
    return path.lower().endswith(".gz")


def corrupt(path: str, cause: object) -> InputError:
    return InputError(
        f"{path}: the image is truncated or corrupt ({' '.join(str(cause).split())}). Copy it "
        "again from its source, or fetch it with `datalad get`."
    )


def _by(shape: list[int]) -> str:
    return " × ".join(map(str, shape))
