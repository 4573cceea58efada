"""Parcel time series as text, which may also have a column of times or of remarks."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.labelled.alignment import whole_numbers
from nonpipe.io.labelled.text import (
    MARGIN,
    NUMERIC,
    RAMP,
    is_ramp,
    label_columns,
    labelled,
    read_cells,
    with_header,
)
from nonpipe.io.series_file import (
    PARCELS_IN_ROWS,
    SHORTEST,
    VOLUMES_IN_ROWS,
    SeriesFile,
    check_shape,
)
from nonpipe.io.tables import MISSING, Table, plain_name

_CLOCK = re.compile(r"t|times?(point|s|sec)?|sec(onds?)?|(volume|vol|frame|scan|tr)(index|number)?")


def from_text(text: str, path: str | Path) -> SeriesFile:
    def check_size(rows: int, columns: int) -> None:
        check_shape(path, (max(rows, SHORTEST), max(columns, SHORTEST)), MARGIN)

    table = read_cells(text, path, check_size)
    if len(table.rows) < SHORTEST or table.width < 2:
        raise InputError(
            f"{path}: is not a table with several values in each of several lines. Give a row for "
            "each volume and a column for each parcel."
        )
    table = with_header(table)
    while len(table.names) > SHORTEST and _are_remarks(table.text(-1)):
        table = replace(table, names=table.names[:-1], rows=[row[:-1] for row in table.rows])
    found = labelled(table, skip := label_columns(table))
    if Path(path).name.lower().endswith(".netts"):  # its labels are always indices
        indices = [f"#{label}" if label.isdigit() else label for label in found.rows]
        return SeriesFile(str(path), found.values, indices, [], PARCELS_IN_ROWS)
    file = SeriesFile(str(path), found.values, _telling(found.rows), _telling(found.columns))
    clocks = [k for k, name in enumerate(table.names) if _CLOCK.fullmatch(plain_name(name))]
    if skip and table.names and not table.names[0] and _name_parcels(table.names[1:]):
        clocks.append(0)  # pandas' index, which keeps its numbers where volumes were dropped
    return _without_clocks(file, table, clocks, skip)


def _name_parcels(header: list[str]) -> bool:
    """Volumes are at most numbered, as V1, V2, V3 are."""
    return len({re.sub(r"[\d.]+", "", name) for name in header}) > 1


def _are_remarks(cells: list[str]) -> bool:
    """Whether a column holds only words, such as a condition's name."""
    given = [cell for cell in cells if cell.lower() not in MISSING]
    return bool(given) and all(cell[0].isalpha() and not NUMERIC.fullmatch(cell) for cell in given)


def _telling(labels: list[str]) -> list[str]:
    """No labels, for those that mostly repeat, as AFNI's names of files do, or that are times."""
    are_times = all(map(NUMERIC.fullmatch, labels)) and not whole_numbers(labels)
    return [] if are_times or 2 * len(set(labels)) < len(labels) else labels


def _without_clocks(file: SeriesFile, table: Table, clocks: list[int], skip: int) -> SeriesFile:
    """A column that its name and its rise show to be one of time is no parcel."""
    times = {k: table.numbers(k) for k in clocks if all(map(NUMERIC.fullmatch, table.text(k)))}
    times = {k: column for k, column in times.items() if (np.diff(column) > 0).all()}
    for place, column in times.items():
        if len(column) > RAMP and not is_ramp(column):
            line = table.lines[np.argmax(np.diff(column)) + 1]
            raise InputError(
                f"{file.path}, line {line}: the time in column {place + 1} jumps. Give a row for "
                "every volume, with n/a for the values of a censored one."
            )
    if not times:
        return file
    places = [place - skip for place in times if place >= skip]
    labels = [label for k, label in enumerate(file.column_labels) if k not in places]
    values = np.delete(file.values, places, axis=1)
    return replace(
        file, values=values, row_labels=[], column_labels=labels, orientation=VOLUMES_IN_ROWS
    )
