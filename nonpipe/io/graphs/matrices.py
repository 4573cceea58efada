"""Adjacency matrices in the files of NumPy, SciPy, MATLAB and Matrix Market."""

import zipfile
from io import BytesIO
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.graph import MAX_CELLS, Graph, as_format, numbered_names, require_plausible
from nonpipe.io.graphs.unpacking import is_npz, open_member, too_large, unpacked_limit
from nonpipe.io.matlab import is_matlab, parse_variables


def is_binary(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY") or is_matlab(data) or is_npz(data)


def read_arrays(data: bytes, path: str | Path) -> dict[str, Any]:
    """The arrays of real numbers in a binary file, by name."""
    from scipy import sparse

    with as_format(path, "as a file of arrays"):
        arrays = stored_arrays(data, path, MAX_CELLS)
        for name, array in list(arrays.items()):
            for field in (getattr(array, "dtype", None) and array.dtype.names) or ():
                arrays |= {f"{name}.{field}": array[field].item()} if array.size == 1 else {}
        if is_npz(data) and {"format", "shape", "data"} <= arrays.keys():
            arrays = {"matrix": sparse.load_npz(BytesIO(data))}
        arrays = {k: _checked(a, path) if sparse.issparse(a) else a for k, a in arrays.items()}
    return {k: a for k, a in arrays.items() if getattr(a, "dtype", np.dtype("O")).kind in "biuf"}


def stored_arrays(data: bytes, path: str | Path, max_values: int) -> dict[str, Any]:
    """All the variables of a file, which may not expand to much more than `max_values`."""
    if is_matlab(data):
        return parse_variables(data, path, None, max_values)
    if not is_npz(data):
        return {"array": _from_npy(data)}
    archive = zipfile.ZipFile(BytesIO(data))
    shapes = (_npy_header(open_member(archive, name))[0] for name in archive.namelist())
    if (values := sum(map(prod, shapes))) > max_values:
        raise InputError(
            f"{path}: holds {values:,} values, which is over the limit of {max_values:,}. Save "
            "only the arrays that are needed."
        )
    limit = min(unpacked_limit(len(data)), 16 * max_values)
    if sum(info.file_size for info in archive.infolist()) > limit:
        raise too_large(path, limit)
    return {
        info.filename[:-4]: _from_npy(open_member(archive, info.filename).read(info.file_size))
        for info in archive.infolist()
    }


def _checked(matrix: Any, path: str | Path) -> Any:
    """As coordinates. On the way there SciPy trusts the indices, and may write out of bounds."""
    if matrix.format == "dia":
        require_plausible(path, max(matrix.shape), matrix.data.size)
        if (np.abs(matrix.offsets.astype(float)) > max(matrix.shape)).any():
            raise ValueError("a diagonal lies outside the matrix")
    elif matrix.format != "coo":
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():  # SciPy skips this if the last is 0
            raise ValueError("its index pointers are out of order")
        matrix.check_format(full_check=True)
    return matrix.tocoo()


def _npy_header(stream: Any) -> tuple[tuple[int, ...], bool, np.dtype]:
    npy = np.lib.format
    is_first = npy.read_magic(stream)[0] == 1
    return (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(stream)


def _from_npy(data: bytes) -> np.ndarray:
    """No memory is allocated from the header's shape, and no pickle is loaded."""
    shape, by_columns, dtype = _npy_header(stream := BytesIO(data))
    if dtype.hasobject:
        return np.empty(0, dtype=object)
    values = np.frombuffer(data, dtype, prod(shape), stream.tell())
    return values.reshape(shape, order="F" if by_columns else "C")


def from_arrays(data: bytes, path: str | Path, variable: str | None) -> Graph:
    arrays = read_arrays(data, path)
    square = [k for k, a in arrays.items() if a.ndim == 2 and a.shape[0] == a.shape[1] > 1]
    if (variable not in square) if variable else len(square) != 1:
        contents = ", ".join(f"{k} ({' × '.join(map(str, a.shape))})" for k, a in arrays.items())
        fix = "Choose one with --variable" if square else "Save one square adjacency matrix"
        raise InputError(f"{path}: holds {contents[:300] or 'no array of real numbers'}. {fix}.")
    return from_matrix(arrays[variable or square[0]], path)


def from_matrix(matrix: Any, path: str | Path, names: list[str] | None = None) -> Graph:
    if isinstance(matrix, np.ndarray):
        ends = np.argwhere((matrix != 0) & (matrix == matrix))
        weights = matrix[ends[:, 0], ends[:, 1]]
    else:
        ends, weights = np.column_stack([matrix.row, matrix.col]), matrix.data
    node_names = names or numbered_names(path, matrix.shape[0], len(ends))
    return Graph(node_names, ends, weights.astype(float), is_matrix=True, is_numbered=not names)


def from_matrix_market(text: str, path: str | Path) -> Graph:
    from scipy.io import mminfo, mmread

    # Some collections start the banner with one percent sign.
    data = f"%%{text.lstrip('%').rstrip()}\n".encode()
    with as_format(path, "Matrix Market"):
        rows, columns, entries, _, field, _ = mminfo(BytesIO(data))
        if rows != columns or field == "complex":
            raise InputError(f"{path}: is {rows} × {columns}, {field}. Give a real, square matrix.")
        if not rows:  # SciPy would divide by it, which ends the process
            raise ValueError("it has no rows")
        if not 0 <= entries <= len(data):
            raise ValueError(f"it is too short for {entries:,} entries")
        return from_matrix(mmread(BytesIO(data)), path)
