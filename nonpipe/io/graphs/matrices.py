"""Adjacency matrices as text, and in the files of NumPy, SciPy, MATLAB and Matrix Market."""

import zipfile
from dataclasses import replace
from io import BytesIO
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.edge_lists import names_two_ends
from nonpipe.io.graphs.graph import (
    MAX_CELLS,
    Graph,
    Warn,
    as_format,
    numbered_names,
    require_plausible,
)
from nonpipe.io.graphs.node_names import distinct_names
from nonpipe.io.graphs.unpacking import is_npz, open_member, too_large, unpacked_limit
from nonpipe.io.labelled.alignment import by_label
from nonpipe.io.labelled.square_text import square_of
from nonpipe.io.labelled.text import MARGIN, Labelled, are_words, read_cells
from nonpipe.io.labelled.variables import axis_labels, contents, flattened, is_real
from nonpipe.io.matlab import is_matlab, parse_variables
from nonpipe.io.matlab_hdf5 import is_hdf5, parse_hdf5
from nonpipe.io.series_file import is_symmetric
from nonpipe.io.tables import Table

_LIST_WIDTH = 5  # a list of links with no more columns than this may be square by chance


def is_binary(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY") or is_matlab(data) or is_npz(data)


def read_arrays(data: bytes, path: str | Path, max_values: int = MAX_CELLS) -> dict[str, Any]:
    """The dense and the sparse arrays in a binary file, by name."""
    from scipy import sparse

    with as_format(path, "as a file of arrays"):
        arrays = dict(flattened(stored_arrays(data, path, max_values)))
        if is_npz(data) and {"format", "shape", "data"} <= arrays.keys():
            arrays = {"matrix": sparse.load_npz(BytesIO(data))}
        return {k: _checked(a, path) if sparse.issparse(a) else a for k, a in arrays.items()}


def stored_arrays(data: bytes, path: str | Path, max_values: int) -> dict[str, Any]:
    """All the variables of a file, which may not expand to much more than `max_values`."""
    if is_hdf5(data):
        return parse_hdf5(data, path, max_values)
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
    stored = read_arrays(data, path)
    arrays = {name: array for name, array in stored.items() if is_real(array)}
    square = [k for k, a in arrays.items() if a.ndim == 2 and a.shape[0] == a.shape[1] > 1]
    if (variable not in square) if variable else len(square) != 1:
        fix = "Choose one with --variable" if square else "Save one square adjacency matrix"
        raise InputError(f"{path}: holds {contents(arrays)}. {fix}.")
    graph = from_matrix(arrays[variable or square[0]], path)
    labels = axis_labels(stored, len(graph.names), variable or square[0])
    return replace(graph, ids=labels) if len(set(labels)) == len(graph.names) else graph


def from_text(text: str, path: str | Path, warn: Warn) -> Graph | None:
    """A square table of numbers, with or without labels above and beside it. Else None."""
    if (
        text.count("\n")
        > 4 * max(map(len, text[: 2**20].split("\n", 2 * MARGIN)[:-1]), default=0) + 50
    ):
        return None
    try:
        table = read_cells(text, path, lambda rows, columns: None)
    except InputError:
        return None
    notes: list[str] = []
    is_narrow = table.width <= _LIST_WIDTH
    try:
        found = square_of(table, notes) if table.width > 2 else None
    except InputError:
        if is_narrow or are_words(table.text(1)):
            return None
        raise
    if not found or (is_narrow and _is_list(table, found)):
        return None
    for note in notes:
        warn(f"{path}: {note}")
    rows = [str(row + 1) for row in range(len(found.rows))]
    names = distinct_names(rows, found.rows, path, warn) if rows else None
    return from_matrix(np.where(np.isinf(found.values), np.nan, found.values), path, names)


def _is_list(table: Table, found: Labelled) -> bool:
    """Whether a small square is a list of links, as one under `from, to, fibers, length` is."""
    (corner, *above), size = table.rows[0], len(found.values)
    if is_symmetric(found.values):
        return False
    if len(table.rows) == table.width > size:
        return not by_label(table.text(0)[1:], above)
    is_series = len({label[:-1] for label in table.rows[0]}) == 1  # as roi1, roi2, roi3, roi4 is
    if size == 3 and (not corner or table.rows[0] == [*"012"]):  # pandas wrote it
        return False
    return size < 4 or (not is_series and names_two_ends(corner, above[0]))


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
