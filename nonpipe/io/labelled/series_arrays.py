"""The time series among the variables of a file of MATLAB or NumPy, and what describes them."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.graph import as_format
from nonpipe.io.graphs.matrices import stored_arrays
from nonpipe.io.labelled.variables import (
    axis_labels,
    contents,
    flattened,
    is_real,
    require_readable_labels,
)
from nonpipe.io.series_file import (
    MAX_VALUES,
    SHORTEST,
    VOLUMES_IN_ROWS,
    SeriesFile,
    check_shape,
    is_symmetric,
)

_T_R = re.compile(r"(.*\.)?(t_?r|repetition_?time)", re.IGNORECASE)
_BESIDE = re.compile(r"motion|confound|nuisance|regressor|covariate|design|^rp?\b", re.IGNORECASE)
_CLEANED = re.compile(r"regressed|removed|corrected|clean", re.IGNORECASE)
_TISSUES = ("Grey Matter", "White Matter", "CSF")  # CONN's


def from_arrays(data: bytes, path: str | Path) -> SeriesFile:
    with as_format(path, "as a file of arrays"):
        stored = stored_arrays(data, path, MAX_VALUES)
        if {"data", "names", "xyz", "source"} <= stored.keys():
            return _from_conn(stored, path)
        arrays = {k: array for k, array in flattened(stored) if isinstance(array, np.ndarray)}
    require_readable_labels(stored, path)
    values, orientation = _series(arrays, path)
    check_shape(path, values.shape)
    rows, columns = (axis_labels(arrays, length) for length in values.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        file = SeriesFile(str(path), values.astype(float), rows, columns, orientation)
    steps = [a for name, a in arrays.items() if _T_R.fullmatch(name) and is_real(a) and a.size == 1]
    return replace(file, time_step=float(steps[0].item()), time_unit="unknown") if steps else file


def _series(arrays: dict[str, np.ndarray], path: str | Path) -> tuple[np.ndarray, str]:
    """The one table that is not of connectivity, coordinates or confounds, and its orientation."""
    tables = {name: a for name, a in arrays.items() if is_real(a) and a.ndim == 2 and a.size}
    if "ROISignals" in tables:  # DPABI's
        return tables["ROISignals"], VOLUMES_IN_ROWS
    if len(tables) > 1:
        tables = {
            name: table
            for name, table in tables.items()
            if min(table.shape) >= 2 * SHORTEST
            and (_CLEANED.search(name) or not _BESIDE.search(name))
            and not is_symmetric(table)
        }
    if len(tables) != 1:
        raise InputError(
            f"{path}: holds {contents(arrays)}. Save one array of real "
            "numbers, with a row for each volume and a column for each parcel, and each run in a "
            "file of its own. Save a MATLAB table with writetable."
        )
    ((name, table),) = tables.items()
    return table, VOLUMES_IN_ROWS if name.endswith("{:}") else ""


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
