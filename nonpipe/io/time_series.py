"""Files of parcel time series: text, NumPy, MATLAB and parcellated CIFTI.

A file is read as it is stored. Which axis is time is decided in `study/parcels/layout.py`.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io import cifti
from nonpipe.io.files import reading
from nonpipe.io.graphs.matrices import read_arrays
from nonpipe.io.headers import EXTENSIONS, is_gifti, is_surface
from nonpipe.io.tables import MISSING, Table, bare_separator, split_rows
from nonpipe.io.text import as_text, require_small

VOLUMES_IN_ROWS, PARCELS_IN_ROWS = "volumes_in_rows", "parcels_in_rows"
SUFFIXES = (".tsv", ".csv", ".txt", ".1d", ".netts", ".npy", ".npz", ".mat", ".ptseries.nii")
_MAX_BYTES = 2**28
_SHORTEST = 4  # rows or columns
# AFNI's labels, as in #1, and a spreadsheet's errors, as in #N/A or #DIV/0!, are no comments.
_COMMENT = re.compile(r"\s*(#(?!\d|N/A\b|[A-Z]+(/0)?[!?])|%|sep=.$)")
_NUMERIC = re.compile(r"[-+−]?([.,]?\d[\d.,]*([eE][-+]?\d+)?|inf(inity)?)", re.IGNORECASE)


@dataclass(frozen=True)
class SeriesFile:
    """A table of numbers, with NaN for a missing one.

    Attributes
    ----------
    row_labels, column_labels : empty where the file has none
    orientation : where the format fixes it, and otherwise empty
    time_step, time_offset, time_unit : as in an image's header; the step is 0 where there is none
    """

    path: str
    values: np.ndarray
    row_labels: list[str] = field(default_factory=list)
    column_labels: list[str] = field(default_factory=list)
    orientation: str = ""
    time_step: float = 0.0
    time_offset: float = 0.0
    time_unit: str = "sec"


def read_series(path: str | Path) -> SeriesFile:
    name = Path(path).name.lower()
    require_small(path, _MAX_BYTES)
    if is_gifti(path) or (name.endswith(EXTENSIONS) and not is_surface(path)):
        raise InputError(
            f"{path}: is an image, and not a table of time series. List it in the column bold, "
            "and set parcels.atlas."
        )
    if is_surface(path):
        values, names, step, start = cifti.read_parcel_series(path)
        file = SeriesFile(str(path), values, [], names, VOLUMES_IN_ROWS, step, start)
    else:
        with reading(path):
            data = Path(path).read_bytes()
        is_binary = name.endswith((".npy", ".npz", ".mat"))
        file = _from_arrays(data, path) if is_binary else _from_text(as_text(data, path), path)
    _check_shape(file)
    return file


def _check_shape(file: SeriesFile) -> None:
    rows, columns = file.values.shape
    if min(rows, columns) < _SHORTEST:
        raise InputError(
            f"{file.path}: holds {rows} × {columns} values, which are too few for time series. "
            "Give a table of volumes by parcels."
        )
    if rows == columns and np.allclose(file.values, file.values.T, 1e-3, 0, equal_nan=True):
        raise InputError(
            f"{file.path}: is a symmetric matrix, such as one of correlations, and not time "
            "series. Give the parcels' time series, from which the phases are computed."
        )


def _from_arrays(data: bytes, path: str | Path) -> SeriesFile:
    arrays = read_arrays(data, path)
    tables = {
        name: np.squeeze(array)
        for name, array in arrays.items()
        if isinstance(array, np.ndarray) and array.dtype.kind in "iuf"
        if sum(length > 1 for length in array.shape) == 2 and array.size
    }
    if from_dpabi := "ROISignals" in tables:
        tables = {"ROISignals": tables["ROISignals"]}
    if len(tables) != 1:
        shapes = ", ".join(f"{k} ({' × '.join(map(str, np.shape(a)))})" for k, a in arrays.items())
        raise InputError(
            f"{path}: holds {shapes or 'no array'}. Save one table of real numbers, with a row for "
            "each volume and a column for each parcel, and each run in a file of its own."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        values = next(iter(tables.values())).astype(float)
    return SeriesFile(str(path), values, orientation=VOLUMES_IN_ROWS * from_dpabi)


def _from_text(text: str, path: str | Path) -> SeriesFile:
    lines = text.rstrip().split("\n")
    comments = [line for line in lines if _COMMENT.match(line)]
    lines = ["" if _COMMENT.match(line) or not line.strip(" ") else line for line in lines]
    separator = bare_separator([line for line in lines[:100] if line.strip()][:20])
    numbered = [(number, cells) for number, cells in split_rows(lines, separator) if cells[1:]]
    if len(numbered) < max(_SHORTEST, sum(map(bool, map(str.strip, lines)))):
        raise InputError(
            f"{path}: is not a table with several values in each of several lines. Give a row for "
            "each volume and a column for each parcel."
        )
    numbers, rows = [number for number, _ in numbered], [cells for _, cells in numbered]
    width = len(rows[1])
    if len(rows[0]) == width - 1 and rows[1][-1]:  # R writes no name above the rows' names
        rows[0] = ["", *rows[0]]
    rows = _of_one_width(rows, numbers, separator, path)

    header: list[str] = []
    if _are_labels(rows[0][1:], rows[len(rows) // 2][1:] + rows[-1][1:]):
        header, rows, numbers = rows[0], rows[1:], numbers[1:]
    elif comments:  # NumPy writes its header as a comment
        cells = next(split_rows([comments[-1].lstrip("#% ")], separator))[1]
        header = cells if len(cells) == len(rows[0]) else []
    table, skip = Table(str(path), [], rows, numbers), 0
    while skip < min(2, table.width - 1) and _are_labels(table.text(skip), table.text(-1)):
        skip += 1
    name = Path(path).name
    orientation = PARCELS_IN_ROWS * name.lower().endswith(".netts")
    orientation = orientation or VOLUMES_IN_ROWS * name.startswith("ROISignals")
    row_labels = table.text(0) if skip else []
    return SeriesFile(str(path), _numbers(table, skip), row_labels, header[skip:], orientation)


def _of_one_width(
    rows: list[list[str]], lines: list[int], separator: str, path: str | Path
) -> list[list[str]]:
    """Without the empty cells that a separator at the end of each line leaves."""
    width = max(max((k + 1 for k, cell in enumerate(row) if cell), default=0) for row in rows[:20])
    for line, row in zip(lines, rows, strict=True):
        # Only the last line can have lost empty cells, with the white space at the file's end.
        stripped = line == lines[-1] and separator == "\t" and not any(rows[-2][len(row) :])
        if (len(row) < width and not stripped) or any(row[width:]) or width < 2:
            raise InputError(
                f"{path}, line {line}: has {len(row)} cells, where other lines have {width}. Give "
                "every row the same cells, with n/a for a missing value. If the file was cut "
                "short, copy it again."
            )
    return [(row + [""] * width)[:width] for row in rows]


def _are_labels(cells: list[str], data: list[str]) -> bool:
    """Whether a row or a column holds names or indices, given some cells that are `data`."""
    given = [cell for cell in cells if cell.lower() not in MISSING]
    if 2 * sum(not _NUMERIC.fullmatch(cell) for cell in given) > len(cells):
        return True
    with suppress(ValueError):
        numbers = [float(cell) for cell in cells]
        if all(n.is_integer() and n >= 0 for n in numbers) and len({*numbers}) == len(cells) > 2:
            fractional = any(re.search(r"[.,]\d*[1-9]", cell) for cell in data)
            return numbers == sorted(numbers) or (fractional and all(map(str.isdigit, cells)))
    return False


def _numbers(table: Table, skip: int) -> np.ndarray:
    with suppress(ValueError):  # the usual case, several times faster
        return np.array([row[skip:] for row in table.rows], dtype=float)
    return np.column_stack([table.numbers(column) for column in range(skip, table.width)])
