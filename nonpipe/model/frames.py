"""A notebook's tables as files, so that they pass the same checks as a study's."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from pandas.api.types import is_bool_dtype, is_numeric_dtype, is_timedelta64_dtype

from nonpipe.errors import InputError
from nonpipe.io.tables import plain_name
from nonpipe.study.comparisons.variables import LABEL_COLUMNS
from nonpipe.study.scans.motion import unnamed_columns


def store_sheet(columns: dict[str, list[str]], path: Path) -> None:
    """Files beside the sheet are named relative to it, so that its folder can move."""
    sheet = {
        name: [cell.removeprefix(f"{path.parent}{os.sep}") for cell in cells]
        for name, cells in columns.items()
        if any(cells)
    }
    _write(pandas.DataFrame(sheet, dtype=object), path)


def store_events(events: Any, stem: Path) -> Path:
    frame = _frame(events, stem)
    # An unnamed index of words may hold the types. The reader of events judges that.
    frame = _with_index(frame, "" if is_numeric_dtype(frame.index) else "index")
    seconds = {
        name: column.dt.total_seconds()
        for name, column in frame.items()
        if is_timedelta64_dtype(column)
    }
    return _write(frame.assign(**seconds), stem)


def store_confounds(confounds: Any, stem: Path) -> Path:
    frame = _frame(confounds, stem)
    unnamed = is_numeric_dtype(frame.columns)
    frame = frame if unnamed else _with_index(frame, "")
    frame = frame.astype({name: int for name, column in frame.items() if is_bool_dtype(column)})
    return _write(
        frame.set_axis(unnamed_columns(frame.shape[1]), axis=1) if unnamed else frame, stem
    )


def store_participants(participants: Any, stem: Path) -> Path:
    """The index gives the subjects' labels, unless a column does or it merely counts the rows."""
    frame = _frame(participants, stem)
    names = {plain_name(str(name)) for name in (*frame.columns, *frame.index.names)}
    counts = isinstance(frame.index, pandas.RangeIndex) and frame.index.name is None
    if not counts and not names & set(map(plain_name, LABEL_COLUMNS)):
        frame = frame.assign(**{LABEL_COLUMNS[0]: frame.index.get_level_values(0)})
    return _write(_with_index(frame, ""), stem)


def _frame(table: Any, stem: Path) -> pandas.DataFrame:
    """From anything that pandas makes a table of: a Series, an array or a dict of columns."""
    name = stem.name.removesuffix("[]")
    if isinstance(table, pandas.DataFrame | pandas.Series | np.ndarray | Mapping | list | tuple):
        try:
            return pandas.DataFrame(table)
        except (ValueError, TypeError) as error:
            raise InputError(f"{name}: is not a table ({error}). Give a DataFrame.") from None
    raise InputError(f"{name}: is a {type(table).__name__}. Give a path or a DataFrame.")


def _with_index(frame: pandas.DataFrame, default: str) -> pandas.DataFrame:
    """Each level of the index as a column, if it has a name or there is a `default` one."""
    levels = {
        str(name or default): frame.index.get_level_values(level)
        for level, name in enumerate(frame.index.names)
    }
    frame = frame.rename(columns=str)
    return frame.assign(**{n: level for n, level in levels.items() if n and n not in frame.columns})


def _write(frame: pandas.DataFrame, stem: Path) -> Path:
    path = stem.with_suffix(".tsv")
    frame.to_csv(path, sep="\t", index=False, na_rep="n/a")
    return path


def store_series(series: Any, stem: Path) -> Path:
    """A run's (volumes, parcels) table. A DataFrame's columns name the parcels."""
    if isinstance(series, pandas.DataFrame):
        single = [name for name, dtype in series.dtypes.items() if dtype in ("float16", "float32")]
        return _write(series.astype(dict.fromkeys(single, float)), stem)  # to write every digit
    np.save(path := stem.with_suffix(".npy"), series)
    return path


def store_matrix(matrix: Any, stem: Path) -> Path:
    """A DataFrame's index and columns name the parcels, unless they merely count them."""
    if not isinstance(matrix, pandas.DataFrame):
        return store_series(matrix, stem)
    rows, columns = (not isinstance(axis, pandas.RangeIndex) for axis in matrix.axes)
    if not (rows or columns):
        return store_series(matrix.to_numpy(), stem)
    if rows:
        if not columns and len(matrix) == matrix.shape[1]:
            matrix = matrix.set_axis(matrix.index, axis=1)
        matrix = matrix.set_axis(matrix.index.to_flat_index().rename("")).reset_index()
    return store_series(matrix, stem)


def store_parcels(parcels: Any, stem: Path) -> Path:
    """A plain list holds the parcels' names."""
    is_list = isinstance(parcels, list | tuple | np.ndarray) and np.ndim(parcels) == 1
    names = is_list and all(isinstance(name, str) for name in parcels)
    return _write(_with_index(_frame({"name": parcels} if names else parcels, stem), ""), stem)
