"""Parcel time series as text: a table of numbers, with or without a title, a header and labels."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.headers import MAX_VOLUMES
from nonpipe.io.series_file import (
    PARCELS_IN_ROWS,
    SHORTEST,
    VOLUMES_IN_ROWS,
    SeriesFile,
    check_shape,
)
from nonpipe.io.tables import MISSING, Table, bare_separator, plain_name, split_rows

_MARGIN = 10  # rows and columns, for titles and labels
# AFNI's labels, as in #1, and a spreadsheet's errors, as in #N/A or #DIV/0!, are no comments.
_COMMENT = re.compile(r"\s*(#(?!\d|N/A\b|[A-Z]+(/0)?[!?])|%|sep=.$)")
_NUMERIC = re.compile(r"[-+−]?([.,]?\d[\d.,]*([eE][-+]?\d+)?|inf(inity)?)", re.IGNORECASE)
_CLOCK = re.compile(r"t|times?(point|s|sec)?|sec(onds?)?|(volume|vol|frame|scan|tr)(index|number)?")


def from_text(text: str, path: str | Path) -> SeriesFile:
    text = text.rstrip()
    check_shape(path, (max(text.count("\n") // 4, SHORTEST), SHORTEST))  # some may be blank
    lines = text.split("\n")
    comments = [line for line in lines if _COMMENT.match(line)]
    lines = ["" if _COMMENT.match(line) or not line.strip(" ") else line for line in lines]
    while lines and not lines[-1].strip(",;\t"):  # a spreadsheet's empty rows
        lines.pop()
    rows, numbers, separator = _rows(lines, path)

    header: list[str] = []
    if _are_labels(rows[0][1:], rows[len(rows) // 2][1:] + rows[-1][1:]):
        header, rows, numbers = rows[0], rows[1:], numbers[1:]
    elif comments:  # NumPy writes its header as a comment
        cells = next(split_rows([comments[-1].lstrip("#% ")], separator))[1]
        header = cells if len(cells) == len(rows[0]) else []
    while len(header) > SHORTEST and _are_remarks([row[-1] for row in rows]):
        header, rows = header[:-1], [row[:-1] for row in rows]
    table, skip = Table(str(path), [], rows, numbers), 0
    while skip < min(2, table.width - 1) and _are_labels(table.text(skip), table.text(-1)):
        skip += 1
    values, row_labels = _numbers(table, skip), table.text(0) if skip else []
    if Path(path).name.lower().endswith(".netts"):  # its labels are always indices
        row_labels = [f"#{label}" if label.isdigit() else label for label in row_labels]
        return SeriesFile(str(path), values, row_labels, [], PARCELS_IN_ROWS)
    file = SeriesFile(str(path), values, _telling(row_labels), _telling(header[skip:]))
    clocks = [k for k, name in enumerate(header) if _CLOCK.fullmatch(plain_name(name))]
    return _without_clocks(file, table, clocks, skip)


def _rows(lines: list[str], path: str | Path) -> tuple[list[list[str]], list[int], str]:
    """The cells below any title, the number of each row's line, and the separator."""
    filled = [line for line in lines if line.strip()]
    widest = max(map(_most_cells, filled), default=0)
    check_shape(path, (max(len(filled), SHORTEST), max(widest, SHORTEST)), _MARGIN)
    separator = bare_separator(filled[:20])
    numbered = [(n, cells) for n, cells in split_rows(lines, separator) if cells[1:] or any(cells)]
    usual = max((sum(map(bool, cells)) for _, cells in numbered[-5:]), default=0)
    top = takewhile(lambda row: not any(row[1]) or _is_title(row[1], usual), numbered[:_MARGIN])
    titles = [k for k, (_, cells) in enumerate(top) if any(cells)]
    numbered = numbered[titles[-1] + 1 :] if titles else numbered
    first = next((k for k, (_, cells) in enumerate(numbered) if any(cells)), 0)
    if titles or (first and _are_labels(numbered[first][1][1:], [])):
        numbered = numbered[first:]
    if len(numbered) < SHORTEST or not all(cells[1:] for _, cells in numbered):
        raise InputError(
            f"{path}: is not a table with several values in each of several lines. Give a row for "
            "each volume and a column for each parcel."
        )
    numbers, rows = [number for number, _ in numbered], [cells for _, cells in numbered]
    if len(rows[0]) == len(rows[1]) - 1 and rows[1][-1]:  # R writes no name above the rows' names
        rows[0] = ["", *rows[0]]
    return _of_one_width(rows, numbers, separator, path), numbers, separator


def _most_cells(line: str) -> int:
    """As many as any separator gives, without splitting more of the line than the limit allows."""
    firm = line.count("\t") or line.count(";") or line.count(",")
    return firm + 1 if firm else len(line.split(None, 2 * MAX_VOLUMES))


def _is_title(cells: list[str], usual: int) -> bool:
    """Words in a few cells, where a row has `usual` ones."""
    words = [cell for cell in cells if cell]
    if not words or 2 * len(words) > usual or words[0].lower() in MISSING:
        return False
    return not _NUMERIC.fullmatch(words[0])


def _are_remarks(cells: list[str]) -> bool:
    """Whether a column holds only words, such as a condition's name."""
    given = [cell for cell in cells if cell.lower() not in MISSING]
    return bool(given) and all(cell[0].isalpha() and not _NUMERIC.fullmatch(cell) for cell in given)


def _telling(labels: list[str]) -> list[str]:
    """No labels, for those that mostly repeat, as AFNI's names of files do, or that are times."""
    are_times = all(map(_NUMERIC.fullmatch, labels)) and not all(map(_is_whole, labels))
    return [] if are_times or 2 * len(set(labels)) < len(labels) else labels


def _is_whole(cell: str) -> bool:
    with suppress(ValueError):
        return float(cell).is_integer()
    return False


def _is_ramp(values: np.ndarray) -> bool:
    """Whether values rise in equal steps, as times do and no signal does."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        return len(steps) > 2 * SHORTEST and 0 < steps.min() > 0.98 * steps.max()


def _without_clocks(file: SeriesFile, table: Table, clocks: list[int], skip: int) -> SeriesFile:
    """A column that its name and its rise show to be one of time is no parcel."""
    times = {k: table.numbers(k) for k in clocks if all(map(_NUMERIC.fullmatch, table.text(k)))}
    times = {k: column for k, column in times.items() if (np.diff(column) > 0).all()}
    for place, column in times.items():
        if len(column) > 2 * SHORTEST and not _is_ramp(column):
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
        if _is_ramp(np.array(numbers)):
            return True
        if all(n.is_integer() and n >= 0 for n in numbers) and len({*numbers}) == len(cells) > 2:
            fractional = any(re.search(r"[.,]\d*[1-9]", cell) for cell in data)
            return numbers == sorted(numbers) or (fractional and all(map(str.isdigit, cells)))
    return False


def _numbers(table: Table, skip: int) -> np.ndarray:
    with suppress(ValueError):  # the usual case, several times faster
        return np.array([row[skip:] for row in table.rows], dtype=float)
    return np.column_stack([table.numbers(column) for column in range(skip, table.width)])
