"""CIFTI-2 files: dense time series, and the scalar and label maps that serve as masks and atlases.

NiBabel parses their XML. Its loader is not used, since it rejects a pixdim of 0, as in the HCP's
atlases.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import nibabel
import numpy as np
from nibabel import cifti2
from nibabel.cifti2.parse_cifti2 import Cifti2Parser

from nonpipe.errors import Refusal
from nonpipe.io.files import reading, require_file
from nonpipe.io.headers import (
    MAX_VERTICES,
    Header,
    check_length,
    check_size,
    corrupt,
    has_valid_affine,
    is_compressed,
    open_values,
)
from nonpipe.io.series_file import check_shape
from nonpipe.spaces import Grid, Surface
from nonpipe.spaces.surface import CORTEX

_HEADER, _EXTENSION = 544, 32  # the bytes before the extensions; the code of CIFTI's
_MAX_BOX = 2**25  # voxels of the volume that holds the subcortex
_MAX_XML = 64 * 2**20
# NiBabel raises 10 to these, or makes arrays of these lengths, before anything is checked.
_LIMITS = {"SeriesExponent": 12, "MeterExponent": 12, "AppliesToMatrixDimension": 2}
_LIMITS |= dict.fromkeys(("NumberOfSeriesPoints", "SurfaceNumberOfVertices"), MAX_VERTICES)
_BLOCK = 32  # volumes


def read_header(path: str | Path) -> Header:
    """The locations are in the order of the file's own brain-model axis."""
    raw, rows, surface = _parsed(str(path), _axes)
    shape = raw["dim"][5:7].tolist()
    check_size(path, [shape[1], 1, 1, shape[0]])
    if shape != [len(rows), surface.size]:
        raise corrupt(str(path), "its XML does not match its data")
    slope, inter = raw.get_slope_inter()
    timed = isinstance(rows, cifti2.SeriesAxis) and rows.unit == "SECOND"
    header = Header(
        path=str(path),
        space=surface,
        volumes=len(rows),
        time_step=float(rows.step) if timed else 0.0,
        time_offset=float(rows.start) if timed else 0.0,
        data_path=str(path),
        offset=int(raw["vox_offset"]),
        dtype=raw.get_data_dtype(),
        slope=slope or 1.0,
        inter=inter or 0.0,
    )
    check_length(header)
    return header


def require_series(path: str | Path) -> None:
    if not isinstance(_parsed(str(path), _axes)[1], cifti2.SeriesAxis):
        raise Refusal(f"{path}: holds maps, and not a time series. Give the run's .dtseries.nii.")


def label_names(path: str | Path) -> dict[int, str]:
    rows = _parsed(str(path), _axes)[1]
    table = rows.label[0] if isinstance(rows, cifti2.LabelAxis) else {}
    return {int(key): name for key, (name, _) in table.items()}


def read_volumes(header: Header) -> Iterator[np.ndarray]:
    """A location's whole series lies together in the file, so the file is held in memory."""
    values = np.empty((header.space.size, header.volumes), dtype=header.dtype)
    with open_values(header) as file:
        if file.readinto(values.view(np.uint8).data) < values.nbytes:  # type: ignore[attr-defined]
            raise EOFError("it ends before its last location")
    for start in range(0, header.volumes, _BLOCK):
        yield from values[:, start : start + _BLOCK].T.copy()


def read_start(header: Header, count: int) -> np.ndarray:
    """The first `count` volumes at the first few locations, which are all that is read."""
    values = np.zeros((min(header.space.size, 512), header.volumes), dtype=header.dtype)
    with open_values(header) as file:
        file.readinto(values.view(np.uint8).data)  # type: ignore[attr-defined]
    return values[:, :count].T


def read_parcel_series(path: str | Path) -> tuple[np.ndarray, list[str], float, float]:
    """The (volumes, parcels) values, the parcels' names, and the TR and start in seconds."""
    raw, rows, names = _parsed(str(path), _parcel_axes)
    if not isinstance(rows, cifti2.SeriesAxis):
        raise Refusal(
            f"{path}: holds maps or a matrix, and not time series. Give the .ptseries.nii, or list "
            "a .pconn.nii in the column matrix."
        )
    step, start = (rows.step, rows.start) if rows.unit == "SECOND" else (0, 0)
    return _parcel_values(path, raw, [len(rows), len(names)]), names, float(step), float(start)


def read_parcel_matrix(path: str | Path) -> tuple[np.ndarray, list[str], list[str]]:
    """The values, and the parcels' names along the rows and along the columns."""
    raw, rows, names = _parsed(str(path), _parcel_axes)
    if not isinstance(rows, cifti2.ParcelsAxis) or len(rows) != len(names):
        raise Refusal(f"{path}: is not a square matrix between parcels. Give the .pconn.nii.")
    return _parcel_values(path, raw, [len(names)] * 2), rows.name.tolist(), names


def _parcel_values(path: str | Path, raw: Any, shape: list[int]) -> np.ndarray:
    dtype = raw.get_data_dtype()
    if shape != raw["dim"][5:7].tolist():
        raise corrupt(str(path), "its XML does not match its data")
    check_shape(path, tuple(shape))
    with reading(path):
        data = Path(path).read_bytes()[max(int(raw["vox_offset"]), 0) :]
    if not 0 < shape[0] * shape[1] * dtype.itemsize <= len(data):
        raise corrupt(str(path), "it ends before its last parcel")
    slope, inter = raw.get_slope_inter()
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.frombuffer(data, dtype, shape[0] * shape[1]).astype(float)
        return np.asarray(values.reshape(shape, order="F") * (slope or 1) + (inter or 0))


def _parsed(path: str, axes: Callable[[bytes], tuple[Any, Any]]) -> tuple[Any, Any, Any]:
    """The NIfTI-2 header, the axis along the rows, and the locations or parcels."""
    require_file(path)
    if is_compressed(path):
        raise Refusal(
            f"{path}: is compressed, which CIFTI does not allow. Decompress it with gunzip."
        )
    with reading(path), Path(path).open("rb") as file:
        start = file.read(_HEADER)
        if start[4:7] != b"n+2" or len(start) < _HEADER:
            raise corrupt(path, "it does not start with a NIfTI-2 header")
        raw = nibabel.Nifti2Header(start[:-4], check=False)
        extensions = file.read(min(max(int(raw["vox_offset"]) - _HEADER, 0), _MAX_XML))
    try:
        xml = _xml(extensions, raw.endianness)
        raw.get_slope_inter()
        if raw.get_data_dtype().kind not in "iuf":
            raise ValueError("its values are not real numbers")
        return raw, *axes(xml)
    except Refusal as cause:
        raise Refusal(f"{path}: {cause}") from None
    except Exception as error:  # a damaged header can raise nearly anything
        raise corrupt(path, error) from None


def _xml(extensions: bytes, order: str) -> bytes:
    size, code = np.frombuffer(extensions, f"{order}i4", 2)
    if size < 8:
        raise ValueError("it has no CIFTI extension")
    return (
        extensions[8:size].rstrip(b"\0") if code == _EXTENSION else _xml(extensions[size:], order)
    )


def _both_axes(xml: bytes) -> tuple[Any, Any]:
    if b'Version="1' in xml.partition(b"<CIFTI")[2][:100].partition(b">")[0]:
        raise Refusal(
            "is a CIFTI-1 file. Convert it with `wb_command -file-convert -cifti-version-convert "
            "IN 2 OUT`."
        )
    if b"<!ENTITY" in xml:
        raise ValueError("it defines XML entities")
    _check_numbers(xml)
    parser: Any = Cifti2Parser()
    parser.parse(string=xml)
    rows = parser.header.get_axis(0)
    if isinstance(rows, cifti2.SeriesAxis) and int(rows.size or 0) < 1:
        raise ValueError("it has no volumes")
    return rows, parser.header.get_axis(1)


def _check_numbers(xml: bytes) -> None:
    locations = 0
    for element in ElementTree.fromstring(xml).iter():
        for name in _LIMITS.keys() & element.attrib.keys():
            if max(abs(float(part)) for part in element.attrib[name].split(",")) > _LIMITS[name]:
                raise ValueError(f"its {name} is impossible")
        locations += abs(int(element.get("IndexCount", 0)))
        if max(locations, abs(int(element.get("IndexOffset", 0)))) > len(xml) / 2:
            raise ValueError("its IndexCount or IndexOffset exceeds the locations that it lists")


@lru_cache(maxsize=4)
def _parcel_axes(xml: bytes) -> tuple[Any, list[str]]:
    rows, parcels = _both_axes(xml)
    if not isinstance(parcels, cifti2.ParcelsAxis):
        raise Refusal("holds vertices, and not parcels. List it in the column bold.")
    return rows, parcels.name.tolist()


@lru_cache(maxsize=4)  # a study's runs often have the same, and parsing it takes a while
def _axes(xml: bytes) -> tuple[Any, Surface]:
    rows, models = _both_axes(xml)
    if not isinstance(models, cifti2.BrainModelAxis):
        raise Refusal(
            "holds parcels, and not vertices. Give a dense file, such as the run's .dtseries.nii. "
            "In a sample sheet, parcel time series go in the column timeseries."
        )
    present, inverse = np.unique(models.name, return_inverse=True)
    present = np.char.replace(present, "CIFTI_STRUCTURE_", "").tolist()
    meshes = {name.removeprefix("CIFTI_STRUCTURE_"): n for name, n in models.nvertices.items()}
    if not meshes and isinstance(rows, cifti2.LabelAxis):  # an atlas of the subcortex alone
        meshes = dict.fromkeys(CORTEX, 0)
    if sorted(meshes) != CORTEX:
        raise Refusal(
            f"has the surfaces {', '.join(meshes) or 'of no structure'}. Give a file with both "
            "cortical hemispheres, and no other surface."
        )
    names = CORTEX + [name for name in present if name not in CORTEX]
    structure = np.array([names.index(name) for name in present], dtype=np.int16)[inverse]
    counts, index, subcortical = (
        (meshes[CORTEX[0]], meshes[CORTEX[1]]),
        models.vertex.copy(),
        structure > 1,
    )
    if (index[~subcortical] >= np.take(counts, structure[~subcortical])).any():
        raise ValueError("it names vertices that its surfaces do not have")
    volume = Grid((1, 1, 1), np.eye(4))
    if subcortical.any():
        check_size("its volume", list(models.volume_shape))
        volume = Grid(tuple(map(int, models.volume_shape)), models.affine)
        if volume.size > _MAX_BOX or not has_valid_affine(volume):
            raise ValueError("its affine does not describe voxels")
        index[subcortical] = np.ravel_multi_index(tuple(models.voxel[subcortical].T), volume.shape)
    return rows, Surface(
        index.shape, names, structure, index.astype(np.int32), counts, volume, True
    )
