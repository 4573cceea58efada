"""Files of connectivity matrices: text, NumPy, MATLAB and CIFTI, with one matrix or with a stack.

What the values are is decided in `study/parcels/matrix_kinds.py`.
"""

import re
from functools import lru_cache, partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError, Refusal
from nonpipe.io import cifti
from nonpipe.io.files import reading
from nonpipe.io.graphs.matrices import read_arrays
from nonpipe.io.headers import is_surface
from nonpipe.io.labelled.alignment import aligned
from nonpipe.io.labelled.square_text import square_of
from nonpipe.io.labelled.text import Labelled, label_columns, labelled, read_cells, with_header
from nonpipe.io.labelled.triangles import may_be_matrix, unfolded
from nonpipe.io.labelled.variables import axis_labels, contents, is_real
from nonpipe.io.series_file import MAX_VALUES, VOLUMES_IN_ROWS, SeriesFile, is_symmetric
from nonpipe.io.text import read_text, require_small
from nonpipe.io.time_series import HASH, MAX_TEXT

_MAX_MATRIX, _MAX_ARRAYS = 3000**2, 50_000_000  # values in one matrix, and in a binary file
_MAX_BYTES = 2**29
_LAYER = re.compile(r"(?:(.*):)?\s*(-?\d{1,9})(?:[.,]0*)?")
_TEXT = "values"  # the name of the one array in a file that names none


def read_matrix(path: str | Path, layer: str = "") -> tuple[SeriesFile, str]:
    """A square matrix with a column for each parcel, and the name of its variable.

    `layer` is a place in a stack that counts from 1, the name of a variable, or both, as in fc:3.
    """
    require_small(path, _MAX_BYTES)
    with reading(path):
        status = Path(path).stat()
    arrays = stored(str(path), (status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    if isinstance(arrays, InputError):
        raise arrays
    match = None if layer in arrays else _LAYER.fullmatch(layer)
    name = _variable(arrays, (match[1] or "") if match else layer, path)
    is_conn = name == "Z" and {"names", "names2"} <= arrays.keys()
    with np.errstate(all="ignore"):
        values = _layer_of(arrays[name], int(match[2]) if match else None, is_conn, path)
        found = _from_conn(values, arrays, path) if is_conn else None
    labels = found.rows if found else axis_labels(arrays, len(values), name)
    file = SeriesFile(
        str(path),
        found.values if found else values,
        column_labels=[HASH.sub("", label) for label in labels],
        orientation=VOLUMES_IN_ROWS,
        positions=_conn_positions(arrays) if is_conn else [],
        items="rows",
    )
    return file, name


@lru_cache(maxsize=4)
def stored(path: str, version: tuple[int, ...]) -> dict[str, Any] | InputError:
    """A stack is read once for all of its subjects, even if it turns out to be damaged."""
    try:
        if path.lower().endswith((".npy", ".npz", ".mat")):
            with reading(path):
                return read_arrays(Path(path).read_bytes(), path, _MAX_ARRAYS)
        found = _from_cifti(path) if is_surface(path) else _from_text(path)
    except InputError as error:
        return error.with_traceback(None)
    return {_TEXT: found.values.squeeze(), "names": np.array(found.rows, dtype=str)}


def _from_cifti(path: str) -> Labelled:
    return aligned(Labelled(*cifti.read_parcel_matrix(path)), path, [])


def _from_text(path: str) -> Labelled:
    """The parcels confirm or refute a doubtful reading, so its notes are not needed."""
    table = read_cells(read_text(path, MAX_TEXT), path, partial(_check_size, path, MAX_VALUES))
    if square := square_of(table, []):
        return square
    table = with_header(table)
    return Labelled(labelled(table, label_columns(table)).values, [], [])


def _check_size(path: str | Path, most: int, *shape: int) -> None:
    if prod(shape) > most:
        raise Refusal(
            f"{path}: is over the limit of {_MAX_MATRIX:,} values in a matrix, or {MAX_VALUES:,} "
            "in a text file. Give matrices between parcels, and a large stack as .npy."
        )


def _variable(arrays: dict[str, Any], asked: str, path: str | Path) -> str:
    """The one that is `asked` for. Otherwise the only matrix or stack, or else the only vector."""
    numbers = {name: a for name, a in arrays.items() if is_real(a) and 0 < a.ndim <= 3}
    if asked:
        names = [name for name in numbers if asked.strip() in (name, name.removesuffix("{:}"))]
    elif {"Z", "names2"} <= arrays.keys():
        names = [name for name in numbers if name == "Z"]
    else:
        squares = [name for name, a in numbers.items() if len(set(a.shape)) < a.ndim]
        longest = max((max(a.shape) for a in numbers.values()), default=0)
        names = squares or [name for name, a in numbers.items() if max(a.shape) == longest]
    if len(names) != 1:
        raise InputError(
            f"{path}: holds {contents(arrays)}. Give a matrix of real numbers, and the name of its "
            "variable in the sample sheet's column layer."
        )
    return names[0]


def _layer_of(array: Any, layer: int | None, is_conn: bool, path: str | Path) -> np.ndarray:
    if not isinstance(array, np.ndarray):
        _check_size(path, _MAX_MATRIX, *array.shape)
        array = array.toarray()
    size = " × ".join(map(str, array.shape))
    stack = np.moveaxis(np.atleast_3d(array), 2, 0) if is_conn else _as_stack(array)
    if stack is None:
        raise InputError(
            f"{path}: holds {size} values, which are not a square matrix, a triangle or a stack of "
            "those. Give a row and a column for each parcel. Time series go in the column "
            "timeseries."
        )
    if layer is None and len(stack) > 1:
        raise Refusal(
            f"{path}: holds {size} values, which are not one square matrix. If they are a stack "
            f"of {len(stack)}, give each run's place in the sample sheet's column layer, from 1."
        )
    if layer is not None and not 1 <= layer <= len(stack):
        raise Refusal(
            f"{path}: has no layer {layer}. The column layer counts from 1, here to {len(stack)}."
        )
    _check_size(path, _MAX_MATRIX, *stack.shape[1:])
    values = stack[(layer or 1) - 1].astype(float)
    values[np.abs(values) > 1e100] = np.inf
    if (matrix := values if values.ndim == 2 else unfolded(values)) is None:
        raise InputError(
            f"{path}: holds {len(values)} values of a triangle, whose order they do not show. "
            "Save the square matrix."
        )
    return matrix


def _as_stack(array: np.ndarray) -> np.ndarray | None:
    """With the layers along the first axis. Each is a square or a vector."""
    if not array.size:
        return None
    if array.ndim == 3:
        stacks = [np.moveaxis(array, axis, 0) for axis in (0, 2)]
        stacks = [stack for stack in stacks if stack.shape[1] == stack.shape[2]]
        if len(stacks) > 1:  # as many subjects as parcels
            stacks = [stack for stack in stacks if is_symmetric(stack[0].astype(float))]
        return stacks[0] if len(stacks) == 1 else None
    if array.shape == (len(array),) * 2:
        return array[None]
    vectors = np.atleast_2d(array)
    vectors = vectors.T if len(vectors) > vectors.shape[1] else vectors
    return vectors if may_be_matrix(vectors.shape[1]) else None


def _from_conn(values: np.ndarray, arrays: dict[str, Any], path: str | Path) -> Labelled:
    """Its rows are the sources. Its columns are the targets, which may include other regions."""
    sources, targets = (np.ravel(arrays[key]).astype(str).tolist() for key in ("names", "names2"))
    if values.shape != (len(sources), len(targets)) or not set(sources) <= set(targets):
        raise InputError(
            f"{path}: its Z does not have each region of names as a source and as a target. Run "
            "CONN's analysis with all regions of the atlas as sources."
        )
    return Labelled(values[:, list(map(targets.index, sources))], sources, sources)


def _conn_positions(arrays: dict[str, Any]) -> list[tuple[float, ...]]:
    """Those of the sources. `xyz` has a cell for each target, or for each source."""
    points = arrays.get("xyz{:}", np.empty(0)).T
    sources, targets = (np.ravel(arrays[key]).tolist() for key in ("names", "names2"))
    for names in (targets, sources):
        if points.shape == (len(names), 3) and is_real(points):
            own = points[list(map(names.index, sources))]
            return [tuple(row.tolist()) if np.isfinite(row).all() else () for row in own]
    return []
