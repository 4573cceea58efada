"""The time series among the variables of a file of MATLAB or NumPy, and what describes them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.graph import as_format
from nonpipe.io.graphs.matrices import stored_arrays
from nonpipe.io.matlab_hdf5 import is_hdf5, parse_hdf5
from nonpipe.io.series_file import (
    MAX_VALUES,
    SHORTEST,
    VOLUMES_IN_ROWS,
    SeriesFile,
    check_shape,
    is_symmetric,
)

_T_R = re.compile(r"(.*\.)?(t_?r|repetition_?time)", re.IGNORECASE)
_NAMES = re.compile(r"name|label", re.IGNORECASE)
_IDS = re.compile(r"(.*\.)?(roi|parcel|region|node|atlas)?_?(ids?|labels?|index|indices)", re.I)
_BESIDE = re.compile(r"motion|confound|nuisance|regressor|covariate|design|^rp\b", re.IGNORECASE)
_TISSUES = ("Grey Matter", "White Matter", "CSF")  # CONN's


def from_arrays(data: bytes, path: str | Path) -> SeriesFile:
    with as_format(path, "as a file of arrays"):
        stored = (parse_hdf5 if is_hdf5(data) else stored_arrays)(data, path, MAX_VALUES)
        if {"data", "names", "xyz", "source"} <= stored.keys():
            return _from_conn(stored, path)
        arrays = dict(item for name, value in stored.items() for item in _flattened(name, value))
    values, orientation = _series(arrays, path)
    check_shape(path, values.shape)
    rows, columns = (_labels(arrays, length) for length in values.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        file = SeriesFile(str(path), values.astype(float), rows, columns, orientation)
    steps = [
        a for name, a in arrays.items() if _T_R.fullmatch(name) and _is_real(a) and a.size == 1
    ]
    return replace(file, time_step=float(steps[0].item()), time_unit="unknown") if steps else file


def _is_real(array: np.ndarray) -> bool:
    return array.dtype.kind in "iuf"


def _flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Arrays without cells or fields. The name of one that was joined from cells ends in {:}."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _flattened(f"{name}.{field}", inner)
    elif isinstance(value, np.ndarray) and value.dtype.kind != "O":
        yield name, np.squeeze(value)
    elif isinstance(value, np.ndarray) and value.size == 1:
        yield from _flattened(name, value.item())
    elif isinstance(value, np.ndarray) and value.size:
        cells = [np.squeeze(cell) for cell in value.flat]
        shapes = {cell.shape for cell in cells if cell.size}
        kinds = {_is_real(cell) or cell.dtype.kind for cell in cells if cell.size}
        if len(shapes) == 1 and kinds in ({True}, {"U"}):
            blank = np.full(shapes.pop(), "" if "U" in kinds else np.nan)
            joined = np.stack([cell if cell.size else blank for cell in cells], axis=-1)
            yield (f"{name}{{:}}" if joined.ndim > 1 else name), joined


def _series(arrays: dict[str, np.ndarray], path: str | Path) -> tuple[np.ndarray, str]:
    """The one table that is not of connectivity, coordinates or confounds, and its orientation."""
    tables = {name: a for name, a in arrays.items() if _is_real(a) and a.ndim == 2 and a.size}
    if "ROISignals" in tables:  # DPABI's
        return tables["ROISignals"], VOLUMES_IN_ROWS
    if len(tables) > 1:
        tables = {
            name: table
            for name, table in tables.items()
            if min(table.shape) >= 2 * SHORTEST
            and not (_BESIDE.search(name) or is_symmetric(table))
        }
    if len(tables) != 1:
        shapes = [f"{k} ({' × '.join(map(str, a.shape)) or 1})" for k, a in arrays.items()]
        raise InputError(
            f"{path}: holds {', '.join(shapes)[:300] or 'no array'}. Save one array of real "
            "numbers, with a row for each volume and a column for each parcel, and each run in a "
            "file of its own. Save a MATLAB table with writetable."
        )
    ((name, table),) = tables.items()
    return table, VOLUMES_IN_ROWS if name.endswith("{:}") else ""


def _labels(arrays: dict[str, np.ndarray], length: int) -> list[str]:
    """The names, or else the indices, that a variable gives for an axis of that length."""
    lists = {name: array for name, array in arrays.items() if array.shape == (length,)}
    texts = {
        name: [text.strip() for text in array.tolist()]
        for name, array in lists.items()
        if array.dtype.kind == "U" and 2 * len(set(array.tolist())) > length
    }
    if texts:
        return texts[max(texts, key=lambda name: bool(_NAMES.search(name)))]
    for name, array in lists.items():
        if _IDS.fullmatch(name) and _is_real(array) and len(set(array.tolist())) == length:
            return [f"{number:.10g}" for number in array.tolist()]
    return []


def _from_conn(stored: dict[str, Any], path: str | Path) -> SeriesFile:
    """CONN lists its tissues and its covariates beside the regions. Covariates have no position."""
    sessions = np.unique(stored.get("data_sessions", 1))
    weights = np.ravel(stored["conditionweights"])[0] if "conditionweights" in stored else [1]
    if len(sessions) > 1 or np.mean(np.ravel(weights) > 0) < 0.9:
        raise InputError(
            f"{path}: joins several sessions, or is of a condition that covers only part of one. "
            "Save each whole session's series in a file of its own."
        )
    cells = zip(*(stored[key].flat for key in ("names", "data", "xyz")), strict=True)
    regions = {
        str(name.item()): np.asarray(series, dtype=float)[:, 0]
        for name, series, position in cells
        if name.item() not in _TISSUES and np.size(series) and not np.isnan(position).all()
    }
    values = np.column_stack(list(regions.values()))
    return SeriesFile(str(path), values, [], list(regions), VOLUMES_IN_ROWS)
