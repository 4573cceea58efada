"""A table of numbers as text, with or without a title, a header and labels before its rows."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, NUMBER, Table, bare_separator, split_rows

NUMERIC = re.compile(r"[-+−]?([.,]?\d[\d.,]*([eE][-+]?\d+)?|inf(inity)?)", re.IGNORECASE)
MARGIN = 10  # rows and columns, for titles and labels
RAMP = 8  # steps, which no signal takes at an even pace
# AFNI's labels, as in #1, and a spreadsheet's errors, as in #N/A or #DIV/0!, are no comments.
_COMMENT = re.compile(r" *(#(?!\d|N/A\b|[A-Z]+(/0)?[!?])|%|sep=.$)")
_SEPARATOR, _MOST_LABELS = re.compile(r"[\t,;]"), 20_000
_INFINITE = ("inf", "-inf", "+inf", "infinity", "-infinity")


@dataclass(frozen=True)
class Labelled:
    """Numbers, with NaN for a missing one. An axis without labels has an empty list."""

    values: np.ndarray
    rows: list[str]
    columns: list[str]


def read_cells(text: str, path: str | Path, check_size: Callable[[int, int], None]) -> Table:
    """The cells below any title. The table's names are those in a comment, as NumPy writes them.

    `check_size` is given the rows and the columns before they take memory. The lines of a bare
    triangle become one row.
    """
    text = text.rstrip()
    check_size(text.count("\n") // 4, 1)  # some may be blank
    lines, comments = _without_comments(text.split("\n"))
    while lines and not lines[-1].strip(",;\t"):  # a spreadsheet's empty rows
        lines.pop()
    filled = [line for line in lines if line.strip()]
    check_size(len(filled), max(map(_most_cells, filled), default=0))
    separator = bare_separator(filled[:20])
    numbered = [(n, cells) for n, cells in split_rows(lines, separator) if cells[1:] or any(cells)]
    if not (numbered := _below_titles(numbered)):
        raise InputError(f"{path}: holds no table. Fill it in, or copy it again from its source.")
    numbers, rows = [number for number, _ in numbered], [cells for _, cells in numbered]
    if sorted(map(len, rows)) == list(range(1, len(rows) + 1)) and not are_words(rows[0]):
        return Table(str(path), [], [[cell for row in rows for cell in row]], numbers[:1])
    if rows[1:] and len(rows[0]) == len(rows[1]) - 1 and any(row[-1] for row in rows[1:3]):
        rows[0] = ["", *rows[0]]  # R writes no name above the rows' names
    rows = _of_one_width(rows, numbers, separator, path)
    readings = (
        next(split_rows([comment.lstrip("#% ")], between))[1]
        for comment in reversed(comments)
        for between in (separator, ",", "\t")
    )
    names = next((own for own in readings if len(own) == len(rows[0])), [])
    return Table(str(path), names, rows, numbers)


def with_header(table: Table) -> Table:
    """The table with its first row as its names, if that row holds labels."""
    first, middle, last = (table.rows[k] for k in (0, len(table.rows) // 2, -1))
    if len(table.rows) > 1 and are_labels(first[1:] or first, middle[1:] + last[1:]):
        return below_first_row(table)
    return table


def below_first_row(table: Table) -> Table:
    return replace(table, names=table.rows[0], rows=table.rows[1:], lines=table.lines[1:])


def label_columns(table: Table) -> int:
    """How many of the first columns hold labels."""
    count = 0
    while count < min(2, table.width - 1) and are_labels(table.text(count), table.text(-1)):
        count += 1
    return count


def labelled(table: Table, skip: int) -> Labelled:
    """The numbers after `skip` columns, of which the first gives the rows' labels."""
    return Labelled(_numbers(table, skip), table.text(0) if skip else [], table.names[skip:])


def are_words(cells: list[str]) -> bool:
    return 2 * sum(not is_entry(cell) for cell in cells) > len(cells)


def is_entry(cell: str) -> bool:
    return bool(NUMERIC.fullmatch(cell)) or cell.lower() in MISSING


def are_labels(cells: list[str], data: list[str]) -> bool:
    """Whether a row or a column holds names or indices, given some cells that are `data`."""
    if are_words(cells):
        return True
    with suppress(ValueError):
        numbers = [float(cell) for cell in cells]
        if is_ramp(np.array(numbers)):
            return True
        if all(n.is_integer() and n >= 0 for n in numbers) and len({*numbers}) == len(cells) > 2:
            return numbers == sorted(numbers) or any(map(_is_fractional, data))
    return False


def _is_fractional(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) and not float(cell.replace(",", ".")).is_integer()


def is_ramp(values: np.ndarray) -> bool:
    """Whether values rise in equal steps, as times do and no signal does."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        return len(steps) > RAMP and 0 < steps.min() > 0.98 * steps.max()


def _without_comments(lines: list[str]) -> tuple[list[str], list[str]]:
    """The lines with blanks for the comments, and those. A matrix's label may start like one."""
    marked = {k for k, line in enumerate(lines) if _COMMENT.match(line)}
    top = next((line for k, line in enumerate(lines) if line.strip() and k not in marked), "")
    labels = set(_SEPARATOR.split(top, _MOST_LABELS))
    places = {k for k in marked if _SEPARATOR.split(lines[k], 1)[0] not in labels}
    kept = ["" if k in places or not line.strip(" ") else line for k, line in enumerate(lines)]
    return kept, [lines[k] for k in sorted(places)]


def _most_cells(line: str) -> int:
    """As many as any separator gives."""
    firm = line.count("\t") or line.count(";") or line.count(",")
    if firm:
        return firm + 1
    is_space = np.frombuffer(f" {line}".encode(errors="replace"), np.uint8) == ord(" ")
    return int(np.count_nonzero(is_space[:-1] & ~is_space[1:]))  # without making the cells


def _below_titles(numbered: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    usual = max((sum(map(bool, cells)) for _, cells in numbered[-5:]), default=0)
    top = takewhile(lambda row: not any(row[1]) or _is_title(row[1], usual), numbered[:MARGIN])
    titles = [k for k, (_, cells) in enumerate(top) if any(cells)]
    numbered = numbered[titles[-1] + 1 :] if titles else numbered
    first = next((k for k, (_, cells) in enumerate(numbered) if any(cells)), 0)
    if titles or (first and are_labels(numbered[first][1][1:], [])):
        return numbered[first:]
    return numbered


def _is_title(cells: list[str], usual: int) -> bool:
    """Words in a few cells, where a row has `usual` ones."""
    words = [cell for cell in cells if cell]
    return bool(words) and 2 * len(words) <= usual and not is_entry(words[0])


def _of_one_width(
    rows: list[list[str]], lines: list[int], separator: str, path: str | Path
) -> list[list[str]]:
    """Without the empty cells that a separator at the end of each line leaves."""
    ends = [max((k + 1 for k, cell in enumerate(row) if cell), default=0) for row in rows[:20]]
    is_triangle = len(rows) > 3 and set(np.diff(ends[1:])) == {1}
    width = max(*ends, len(rows[-1]) if is_triangle else 0)
    for line, row in () if is_triangle else zip(lines, rows, strict=True):
        # Only the last line can have lost empty cells, with the white space at the file's end.
        stripped = line == lines[-1] and separator == "\t" and len(row) < width
        stripped = stripped and (
            len(row) + 1 == width == len(rows) or not any(rows[-2][len(row) :])
        )
        if (len(row) < width and not stripped) or any(row[width:]) or not width:
            raise InputError(
                f"{path}, line {line}: has {len(row)} cells, where other lines have {width}. Give "
                "every row the same cells, with n/a for a missing value. If the file was cut "
                "short, copy it again."
            )
    return [row if len(row) == width else (row + [""] * width)[:width] for row in rows]


def _numbers(table: Table, skip: int) -> np.ndarray:
    with suppress(ValueError):  # the usual case, several times faster
        return np.array([row[skip:] for row in table.rows], dtype=float)
    rows = [["" if cell.lower() in _INFINITE else cell for cell in row] for row in table.rows]
    table = replace(table, rows=rows)
    return np.column_stack([table.numbers(column) for column in range(skip, table.width)])
