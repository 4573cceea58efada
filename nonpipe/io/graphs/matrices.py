"""Adjacency matrices: as text, and in the files of NumPy, SciPy, MATLAB and Matrix Market."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.graph import MAX_CELLS, Graph, numbered_names
from nonpipe.io.graphs.unpacking import too_large, unpacked_limit
from nonpipe.io.matlab import parse_variables
from nonpipe.io.tables import Table, parse_table

_CELL = re.compile(r'"[^"]*"|[^\s,;]+')


@contextmanager
def as_format(path: str | Path, name: str) -> Iterator[None]:
    """Other libraries' readers raise nearly anything for a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        raise InputError(f"{path}: is not valid {name} ({cause}). Save it again.") from None


def is_binary(data: bytes) -> bool:
    return data.startswith((b"\x93NUMPY", b"MATLAB ")) or (
        data.startswith(b"PK\x03\x04") and b".npy" in data[:400]
    )


def read_arrays(data: bytes, path: str | Path) -> dict[str, Any]:
    """The arrays of real numbers in a binary file, by name."""
    from scipy import sparse

    with as_format(path, "as a file of arrays"):
        if data.startswith(b"MATLAB"):
            found = parse_variables(data, path, None, MAX_CELLS)
            for name, array in list(found.items()):
                for field in (getattr(array, "dtype", None) and array.dtype.names) or ():
                    found |= {f"{name}.{field}": array[field].item()} if array.size == 1 else {}
        elif data.startswith(b"PK"):
            archive = zipfile.ZipFile(BytesIO(data))
            if sum(info.file_size for info in archive.infolist()) > unpacked_limit(len(data)):
                raise too_large(path, unpacked_limit(len(data)))
            found = {name[:-4]: _from_npy(archive.read(name)) for name in archive.namelist()}
            if {"format", "shape", "data"} <= found.keys():
                found = {"matrix": sparse.load_npz(BytesIO(data))}
        else:
            found = {"array": _from_npy(data)}
        for array in filter(sparse.issparse, found.values()):
            getattr(array, "check_format", bool)(True)
    return {k: a for k, a in found.items() if getattr(a, "dtype", np.dtype("O")).kind in "biuf"}


def _from_npy(data: bytes) -> np.ndarray:
    """Nothing is allocated on the header's word, and no pickle is opened."""
    stream, npy = BytesIO(data), np.lib.format
    read = (
        npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
    )
    shape, by_columns, dtype = read(stream)
    if dtype.hasobject:
        return np.empty(0, dtype=object)
    values = np.frombuffer(data, dtype, prod(shape), stream.tell())
    return values.reshape(shape, order="F" if by_columns else "C")


def from_arrays(data: bytes, path: str | Path, variable: str | None) -> Graph:
    arrays = read_arrays(data, path)
    square = [k for k, a in arrays.items() if a.ndim == 2 and a.shape[0] == a.shape[1] > 1]
    if (variable not in square) if variable else len(square) != 1:
        held = ", ".join(f"{k} ({' × '.join(map(str, a.shape))})" for k, a in arrays.items())
        fix = "Choose one with --variable" if square else "Save one square adjacency matrix"
        raise InputError(f"{path}: holds {held[:300] or 'no array of real numbers'}. {fix}.")
    return from_matrix(arrays[variable or square[0]], path)


def from_matrix(matrix: Any, path: str | Path, names: list[str] | None = None) -> Graph:
    if isinstance(matrix, np.ndarray):
        ends = np.argwhere((matrix != 0) & (matrix == matrix))
        weights = matrix[ends[:, 0], ends[:, 1]]
    else:
        matrix = matrix.tocoo()
        ends, weights = np.column_stack([matrix.row, matrix.col]), matrix.data
    own = names or numbered_names(path, matrix.shape[0], len(ends))
    return Graph(own, ends, weights.astype(float), is_matrix=True, is_numbered=not names)


def from_matrix_market(text: str, path: str | Path) -> Graph:
    from scipy.io import mminfo, mmread

    # Some collections start the banner with one percent sign.
    data = f"%%{text.lstrip('%').rstrip()}\n".encode()
    with as_format(path, "Matrix Market"):
        rows, columns, entries, _, field, _ = mminfo(BytesIO(data))
        if rows != columns or field == "complex":
            raise InputError(f"{path}: is {rows} × {columns}, {field}. Give a real, square matrix.")
        if not 0 <= entries <= len(data):
            raise ValueError(f"it is too short for {entries:,} entries")
        return from_matrix(mmread(BytesIO(data)), path)


def from_text(text: str, path: str | Path) -> Graph | None:
    """A square table of numbers, with or without labels above and beside it. Else None."""
    top, n_lines = text[: 2**20].partition("\n")[0], text.count("\n") + 1
    if len(_CELL.findall(top)) < 3 or n_lines > 4 * len(top) + 50:
        return None
    try:  # the labels above may lack the corner, so the first line is read apart
        head = parse_table(top, path, (), bare=True).rows[0]
        body = parse_table(f"\n{text[len(top) + 1 :]}", path, (), bare=True)
    except (InputError, IndexError):
        return None
    n, width = len(body.rows), body.width
    # A symmetric matrix also has its first row in its first column, but a number in its corner.
    cornered = len(head) == n or (len(head) == width and not _is_entry(head[0]))
    if width == n + 1 and head[-n:] == body.text(0) and cornered:
        names, table = body.text(0), body
    elif len(head) != width or width < 3:
        return None
    elif width == n and (n > 3 or head == [*"012"] or _is_symmetric(body.rows)):
        names, table = head, body
    elif width == n + 2 and n > 2 and not _is_entry(head[0]):
        table = Table(body.path, [], [head, *body.rows], [1, *body.lines])
        names = table.text(0)
    elif width == n + 1 and (width > 3 or _is_symmetric([head, *body.rows])):
        names, table = [], Table(body.path, [], [head, *body.rows], [1, *body.lines])
    else:
        return None
    cells = [["nan" if "inf" in cell.lower() else cell for cell in row] for row in table.rows]
    table = Table(table.path, [], cells, table.lines)
    try:
        matrix = np.transpose([table.numbers(k) for k in range(width - len(cells), width)])
    except InputError:
        if width <= 5:  # a short list of links may be square by chance
            return None
        raise
    if len(set(names)) < len(names):
        raise InputError(f"{path}: two rows of the matrix have one label. Give each its own.")
    return from_matrix(matrix, path, names)


def _is_entry(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?([\d.,]+(e[-+]?\d+)?|inf|nan?)", cell, re.IGNORECASE))


def _is_symmetric(rows: list[list[str]]) -> bool:
    return rows == [list(column) for column in zip(*rows, strict=True)]
