"""A square matrix as text. Its shape tells most of which cells are labels."""

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.labelled.alignment import aligned, paired, whole_numbers
from nonpipe.io.labelled.text import (
    Labelled,
    are_labels,
    are_words,
    below_first_row,
    is_entry,
    labelled,
)
from nonpipe.io.series_file import is_symmetric
from nonpipe.io.tables import MISSING, Table


def square_of(table: Table, notes: list[str]) -> Labelled | None:
    """The matrix, with its columns in the order of its rows. None if it has another shape."""
    surplus = len(table.rows) - table.width
    if abs(surplus) > 1 or min(len(table.rows), table.width) < 2:
        return None
    if are_words(table.rows[0][1:]) and are_words(table.text(0)[1:]):
        return aligned(labelled(below_first_row(table), 1), table.path, notes)
    if surplus > 0:
        return _on_one_side(labelled(below_first_row(table), 0), "row", table.path, notes)
    if surplus < 0:
        found = labelled(table, 1)
        if not found.columns:
            return _on_one_side(found, "column", table.path, notes)
    elif _has_margins(table, notes):
        found = labelled(below_first_row(table), 1)
    else:
        found = labelled(table, 0)
    return aligned(found, table.path, notes)


def _on_one_side(found: Labelled, side: str, path: str, notes: list[str]) -> Labelled | None:
    """A table with one row or column more than a square. Its first may also be of numbers."""
    labels = found.columns if side == "row" else found.rows
    if not (are_labels(labels, []) or is_symmetric(found.values) or not all(map(is_entry, labels))):
        other = "column" if side == "row" else "row"
        fix = f"the matrix is not square: add the {other} that it lacks"
        if len(set(labels)) < len(labels) or not (whole_numbers(labels) or side == "row"):
            return None
        if not whole_numbers(labels):
            raise InputError(f"{path}: its first {side} holds weights, so {fix}.")
        notes.append(
            f"the numbers in the first {side} are read as labels. If they are weights, {fix}."
        )
    return aligned(found, path, notes)


def _has_margins(table: Table, notes: list[str]) -> bool:
    """A symmetric matrix also has its first row in its first column, so the numbers must tell."""
    (corner, *above), beside = table.rows[0], table.text(0)[1:]
    diagonal = (row[k] for k, row in enumerate(table.rows))
    is_value = is_entry(corner)
    if corner.lower() in MISSING:  # as it is for a blank diagonal, or for an absent parcel
        is_value = any(MISSING.issuperset(map(str.lower, cells)) for cells in (diagonal, above))
        is_value = is_value or bool(corner and not whole_numbers(above))
    if are_words(above) or are_words(beside) or not is_value:
        return True
    indices = whole_numbers(beside) or []
    if len(set(indices)) < len(beside) or not (pairs := paired(beside, above)):
        return False
    data = [cell for row in table.rows[1:] for cell in row[1:]]
    least = max(min(map(int, indices)), 2)
    exceed_data = len(indices) > 4 and not np.any(labelled(table, 1).values[1:] >= least)
    if not (are_labels(beside, data) or pairs.is_reordered or exceed_data):
        notes.append(
            "the first row and column are read as weights, but may be labels. If they are, write "
            "`node` in the corner."
        )
        return False
    if corner:  # pandas leaves it blank
        notes.append(
            "the first row and column are read as labels, but may be weights. If they are, add a "
            "first line with a label for each column."
        )
    return True
