"""GIFTI files. Each holds one hemisphere, and the name of either stands for the pair."""

import re
import warnings
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from nibabel.openers import Opener

from nonpipe.errors import InputError, Refusal
from nonpipe.io.files import reading
from nonpipe.io.gifti_outline import read_outline
from nonpipe.io.headers import MAX_VERTICES, Header, check_size, corrupt
from nonpipe.io.hemispheres import both_hemispheres
from nonpipe.spaces import Surface

_STEP = re.compile(r"(\+?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(ms|milli|s)?", re.IGNORECASE)
_END_OF_ARRAY = b"</DataArray>"
_LONGEST_TR = 30  # seconds; a larger number is in milliseconds
_STANDARD_SIZES = (642, 2562, 10242, 32492, 36002, 40962, 59292, 163842, 198812)  # vertices
_NOT_ANATOMICAL = re.compile("spher|infl|flat|ellips", re.IGNORECASE)
# A surface's area over that of its convex hull. Inflated templates have 1.00 to 1.07, and folded
# ones 1.37 to 1.65.
_LEAST_FOLDING = 1.12


def read_header(path: str | Path) -> Header:
    left, right = both_hemispheres(path)
    (n_left, volumes), (n_right, others) = _sizes(left), _sizes(right)
    if volumes != others:
        raise InputError(
            f"{left}: has {volumes} volumes, but {right.name} has {others}. Give the two "
            "hemispheres of one run."
        )
    check_size(path, [n_left + n_right, 1, 1, volumes])
    meta = read_outline(left).meta
    return Header(
        path=str(left),
        space=Surface.of_hemispheres(n_left, n_right),
        volumes=volumes,
        time_step=_time_step(left) or _time_step(right),
        data_path=str(left),
        dtype=np.dtype(np.float32),
        description=" ".join(v for k, v in meta.items() if re.search("space|template|mesh", k)),
    )


def read_volumes(header: Header) -> Iterator[np.ndarray]:
    """A vertex that a file's node index omits is 0."""
    assert isinstance(header.space, Surface)
    sides = []
    for path, count in zip(both_hemispheres(header.path), header.space.counts, strict=True):
        arrays = _load(path)
        maps = (arrays[k] for k in read_outline(path).values)
        rows = [row for array in maps for row in array.reshape(len(array), -1).T]
        sides.append((rows, _node_index(path, arrays), count))
    for volume in range(header.volumes):
        parts = []
        for rows, vertices, count in sides:
            parts.append(np.zeros(count, dtype=np.float32))
            with np.errstate(over="ignore", invalid="ignore"):
                parts[-1][vertices] = rows[volume]
        yield np.concatenate(parts)


def read_start(header: Header, count: int) -> np.ndarray:
    """The left hemisphere's first `count` volumes. The file's later arrays are not decoded."""
    path, text = Path(header.path), bytearray()
    values = read_outline(path).values[:count]
    with reading(path), Opener(str(path)) as file:
        while text.count(_END_OF_ARRAY) <= values[-1] and (chunk := file.read(2**20)):
            text += chunk
    start = _END_OF_ARRAY.join([*text.split(_END_OF_ARRAY)[: values[-1] + 1], b"</GIFTI>"])
    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = nibabel.GiftiImage.from_bytes(start.lstrip()).darrays
        return np.column_stack([arrays[k].data for k in values]).T[:count]
    except Exception as error:  # a damaged file can raise nearly anything
        raise corrupt(str(path), error) from None


def label_names(path: str | Path) -> list[dict[int, str]]:
    """For each hemisphere."""
    tables = (_image(file).labeltable.labels for file in both_hemispheres(path))
    return [{label.key: getattr(label, "label", None) or "" for label in table} for table in tables]


def has_mesh(path: str | Path) -> bool:
    return all("TRIANGLE" in read_outline(file).intents for file in both_hemispheres(path))


def read_mesh(path: str | Path) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """Both hemispheres as one mesh: its coordinates, its faces, and each one's vertex count."""
    (left, first), (right, second) = map(_hemisphere_mesh, both_hemispheres(path))
    return np.vstack([left, right]), np.vstack([first, second + len(left)]), (len(left), len(right))


def require_folded(path: str | Path) -> None:
    """Judge a mesh by its metadata and its geometry."""
    for file in both_hemispheres(path):
        kind = read_outline(file).meta.get("geometrictype", "")
        if _NOT_ANATOMICAL.search(kind) or _is_unfolded(*_hemisphere_mesh(file)):
            raise Refusal(
                f"{file}: is a spherical, inflated or flat surface. Give the midthickness surface."
            )


def _is_unfolded(points: np.ndarray, faces: np.ndarray) -> bool:
    from scipy.spatial import ConvexHull

    used = points[np.unique(faces)].astype(float)
    extents = np.linalg.svd(used - used.mean(axis=0), compute_uv=False)
    if len(used) < 4 or extents[-1] <= 1e-4 * extents[0]:
        return True
    first, second, third = points[faces.T].astype(float)
    area = np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2
    is_whole = len(faces) > 1.95 * len(used)  # the hull of a patch says nothing of its folds
    return bool(is_whole and area < _LEAST_FOLDING * ConvexHull(used, qhull_options="QJ").area)


def _hemisphere_mesh(path: Path) -> tuple[np.ndarray, np.ndarray]:
    arrays = dict(zip(read_outline(path).intents, _load(path), strict=True))
    points, faces = (arrays.get(kind, np.empty(0)) for kind in ("POINTSET", "TRIANGLE"))
    is_mesh = points.shape[1:] == faces.shape[1:] == (3,) and (np.abs(points) < 1e6).all()
    if not (is_mesh and 0 <= faces.min() <= faces.max() < len(points)):
        raise InputError(f"{path}: holds no triangle mesh. Give a .surf.gii file.")
    return points.astype(np.float32), faces.astype(np.int32)


def _sizes(path: Path) -> tuple[int, int]:
    """The numbers of vertices and of volumes."""
    outline = read_outline(path)
    if not (shapes := [outline.shapes[k] for k in outline.values]):
        raise InputError(f"{path}: holds a mesh, and no values. Give a .func.gii or .label.gii.")
    if len({shape[0] for shape in shapes}) > 1 or shapes[0][0] > MAX_VERTICES:
        raise corrupt(str(path), "its data arrays do not have the vertices of one mesh")
    vertices, volumes = shapes[0][0], sum(prod(shape[1:]) for shape in shapes)
    if "NODE_INDEX" in outline.intents:
        check_size(path, [vertices, 1, 1, volumes])
        listed, vertices = vertices, int(_node_index(path, _load(path)).max()) + 1
        if "POINTSET" in outline.intents:
            vertices = max(vertices, outline.shapes[outline.intents.index("POINTSET")][0])
        elif listed < vertices:  # the mesh's last vertices may be among those that it omits
            vertices = next((n for n in _STANDARD_SIZES if 0.97 * n <= vertices <= n), vertices)
    return vertices, volumes


def _node_index(path: Path, arrays: list[np.ndarray]) -> np.ndarray:
    """The vertex of each value."""
    outline = read_outline(path)
    if "NODE_INDEX" not in outline.intents:
        return np.arange(len(arrays[outline.values[0]]))
    index = arrays[outline.intents.index("NODE_INDEX")].ravel()
    is_valid = ((index >= 0) & (index < MAX_VERTICES)).all() and not (index % 1).any()
    if not (is_valid and len(np.unique(index)) == len(index) == len(arrays[outline.values[0]])):
        raise corrupt(str(path), "its node index does not list one vertex for each value")
    return index.astype(int)


def _time_step(path: Path) -> float:
    """In seconds, or 0. Programs write either seconds or milliseconds."""
    if not (step := _STEP.match(read_outline(path).meta.get("timestep", "").replace(",", "."))):
        return 0.0
    in_seconds = step[2].lower() == "s" if step[2] else float(step[1]) <= _LONGEST_TR
    return float(step[1]) / (1 if in_seconds else 1000)


def _load(path: Path) -> list[np.ndarray]:
    arrays = [np.asarray(array.data) for array in _image(path).darrays]
    are_real = all(array.dtype.kind in "iuf" for array in arrays)
    if not are_real or [array.shape for array in arrays] != read_outline(path).shapes:
        raise corrupt(str(path), "its data arrays do not match its header")
    return arrays


def _image(path: Path) -> Any:
    read_outline(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            return nibabel.GiftiImage.from_filename(path)
    except Exception as error:  # a damaged file can raise nearly anything
        if isinstance(error, OSError) and error.errno:
            with reading(path):
                raise
        raise corrupt(str(path), error) from None
