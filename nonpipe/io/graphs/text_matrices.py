"""Adjacency matrices as text, with or without labels above and beside them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.edge_lists import names_two_ends
from nonpipe.io.graphs.graph import Graph, Warn
from nonpipe.io.graphs.matrices import from_matrix
from nonpipe.io.graphs.matrix_labels import Alignment, by_label, by_position, whole_numbers
from nonpipe.io.graphs.node_names import distinct_names
from nonpipe.io.graphs.weighting import as_weight, is_number
from nonpipe.io.tables import MISSING, Table, parse_table

_CELL = re.compile(r'"[^"]*"|[^\s,;]+')
_LIST_WIDTH = 5  # a list of links with no more columns than this may be square by chance
_BY_CHANCE = 4  # as many weights as this may well be distinct integers


def from_text(text: str, path: str | Path, warn: Warn) -> Graph | None:
    """A square table of numbers, with or without labels above and beside it. Else None."""
    top, n_lines = text[: 2**20].partition("\n")[0], text.count("\n") + 1
    if len(_CELL.findall(top)) < 3 or n_lines > 4 * len(top) + 50:
        return None
    try:  # the labels above may lack the corner, so the first line is read apart
        head = parse_table(top, path, (), bare=True).rows[0]
        body = parse_table(f"\n{text[len(top) + 1 :]}", path, (), bare=True)
    except (InputError, IndexError):
        return None
    notes: list[str] = []
    if not (layout := _layout(head, body, notes)):
        return None
    table, alignment = layout
    n = len(table.rows)
    cells = [["nan" if "inf" in cell.lower() else cell for cell in row] for row in table.rows]
    table = replace(table, rows=cells)
    try:
        matrix = np.transpose([table.numbers(table.width - n + k) for k in alignment.columns])
    except InputError:
        if table.width <= _LIST_WIDTH:
            return None
        raise
    if alignment.doubtful:
        notes.append(
            "columns whose labels are alike are matched to the rows in their order. If that is "
            "wrong, give each node a label of its own, the same above and beside the matrix."
        )
    for note in notes:
        warn(f"{path}: {note}")
    if not alignment.labels:
        return from_matrix(matrix, path)
    rows = [str(row + 1) for row in range(n)]
    return from_matrix(matrix, path, distinct_names(rows, alignment.labels, path, warn))


def _layout(head: list[str], body: Table, notes: list[str]) -> tuple[Table, Alignment] | None:
    """The rows that end in the entries, and their labels. The table's shape tells most of it."""
    n, width = len(body.rows), body.width
    whole = Table(body.path, [], [head, *body.rows], [1, *body.lines])
    if width == n + 1 and len(head) == n:
        return _on_both_sides(head, body)
    if len(head) != width or width < 3:
        return None
    if width == n:
        is_square = (n > 3 and not _heads_a_list(head)) or head == [*"012"]
        is_square = is_square or _is_symmetric(body.rows)
        return _on_one_side(head, body, "row", notes) if is_square else None
    if width == n + 2 and n > 1:
        is_square = n > 2 or _is_symmetric([row[1:] for row in whole.rows])
        return _on_one_side(whole.text(0), whole, "column", notes) if is_square else None
    if width != n + 1:
        return None
    if _are_words(head[1:]) or _are_words(body.text(0)) or not _fits_diagonal(head[0], body):
        return _on_both_sides(head[1:], body)
    if width == 3 and head[0] and not _is_symmetric(whole.rows):
        return None
    if alignment := _numbers_as_labels(head, body, notes):
        return body, alignment
    return whole, Alignment([], list(range(width)))


def _on_both_sides(above: list[str], body: Table) -> tuple[Table, Alignment] | None:
    beside, entries = body.text(0), [row[1:] for row in body.rows]
    if alignment := by_label(beside, above):
        return body, replace(alignment, labels=_without_exponents(alignment.labels))
    alignment = by_position(beside, above)
    if body.width <= _LIST_WIDTH and not (alignment and _is_symmetric(entries)):
        return None
    if alignment:
        return body, alignment
    if _are_words(entries[0]):
        return None
    rows, columns = set(beside), set(above)
    odd = [f"the row {label!r} has no column" for label in beside if label not in columns]
    odd += [f"the column {label!r} has no row" for label in above if label not in rows]
    raise InputError(
        f"{body.path}: {odd[0] if odd else 'some labels repeat more often on one side'}. Give the "
        "rows and the columns of the matrix the same labels."
    )


def _on_one_side(
    labels: list[str], table: Table, side: str, notes: list[str]
) -> tuple[Table, Alignment] | None:
    """A table with one row or column more than a square. Its first may also be of numbers."""
    order = list(range(len(labels)))
    if not all(map(_is_entry, labels)):
        return table, Alignment(labels, order)
    is_symmetric = _is_symmetric([row[-len(labels) :] for row in table.rows])
    if not is_symmetric and len(set(labels)) < len(labels):
        return None
    if not is_symmetric and side == "column" and not whole_numbers(labels):
        return None
    labels = labels if all(map(str.isdecimal, labels)) else whole_numbers(labels) or labels
    if table.width < _LIST_WIDTH and not is_symmetric:
        notes.append(
            f"is read as a matrix whose first {side} holds the labels. If it is a list of links, "
            "add a header that names two of the columns source and target."
        )
    elif not (is_symmetric or _are_consecutive(labels)):
        other = "column" if side == "row" else "row"
        fix = f"the matrix is not square: add the {other} that it lacks"
        if not whole_numbers(labels):
            raise InputError(f"{table.path}: its first {side} holds weights, so {fix}.")
        notes.append(
            f"the numbers in the first {side} are read as labels. If they are weights, {fix}."
        )
    return table, Alignment(labels, order)


def _numbers_as_labels(head: list[str], body: Table, notes: list[str]) -> Alignment | None:
    """A symmetric matrix also has its first row in its first column, so the numbers must tell."""
    beside, above = whole_numbers(body.text(0)), whole_numbers(head[1:])
    if not beside or not above or min(len(set(beside)), len(set(above))) < len(beside):
        return None
    if not (alignment := by_label(beside, above) or by_position(beside, above)):
        return None
    is_pandas = not head[0] and _are_consecutive(alignment.labels)
    if not (is_pandas or _stand_out(alignment, body)):
        notes.append(
            "the first row and column are read as weights, but may be labels. If they are, write "
            "`node` in the corner."
        )
        return None
    if not is_pandas:
        notes.append(
            "the first row and column are read as labels, but may be weights. If they are, add a "
            "first line with a label for each column."
        )
    return alignment


def _stand_out(alignment: Alignment, body: Table) -> bool:
    """Whether distinct integers show two signs of being labels. Weights may show one by chance."""
    numbers = list(map(int, alignment.labels))
    least = max(min(numbers), 2)
    signs = (
        len(numbers) > _BY_CHANCE,
        numbers == sorted(numbers),
        _are_consecutive(alignment.labels),
        alignment.is_reordered,
        not any((as_weight(cell) or 0) >= least for row in body.rows for cell in row[1:]),
    )
    return len(numbers) > 2 and sum(signs) >= 2


def _heads_a_list(head: list[str]) -> bool:
    """As `from, to, fibers, length` does, but not `roi1, roi2, roi3, roi4`."""
    is_series = len({label[:-1] for label in head}) == 1
    return len(head) <= _LIST_WIDTH and not is_series and names_two_ends(*head[:2])


def _fits_diagonal(corner: str, body: Table) -> bool:
    """Whether the corner could be an entry. A blank can only if the whole diagonal is blank."""
    if corner.lower() in MISSING:
        return all(row[k + 1].lower() in MISSING for k, row in enumerate(body.rows))
    return _is_entry(corner)


def _without_exponents(labels: list[str]) -> list[str]:
    """Labels keep their spelling, unless they are integers with NumPy's exponents."""
    is_scientific = all("e+" in label for label in labels)
    return (is_scientific and whole_numbers(labels)) or labels


def _are_consecutive(labels: list[str]) -> bool:
    numbers = sorted(map(int, whole_numbers(labels) or []))
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _are_words(cells: list[str]) -> bool:
    return 2 * sum(not _is_entry(cell) for cell in cells) > len(cells)


def _is_entry(cell: str) -> bool:
    return is_number(cell.replace("\N{MINUS SIGN}", "-")) or cell.lower() in MISSING


def _is_symmetric(rows: list[list[str]]) -> bool:
    return rows == [list(column) for column in zip(*rows, strict=True)]
