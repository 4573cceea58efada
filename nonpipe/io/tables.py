"""The one reader of tables: events, confounds, sample sheets and edge lists.

It takes a table as Windows, spreadsheets and people save it. Where a file could be read in two
ways, it names the line and does not guess.
"""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.text import folded, read_text

MAX_BYTES = 64 * 2**20
MISSING = frozenset({"", "n/a", "na", "nan", "#n/a", "<na>"})
_SEPARATORS = ("\t", ";", ",", " ")
_TOP = 50  # lines that are searched for the header
NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_PLAIN = re.compile(r"[-+.0-9eEna/]*")
_HUGE = 1e100  # its square must still be finite
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(r"[#%]+( |$)|sep=.$")


@dataclass(frozen=True)
class Table:
    """Rows of text cells, without padding and all of one width.

    Attributes
    ----------
    names : the header as written; empty if the table has none
    lines : the line of the file on which each row starts, counted from 1
    short : the lines that had too few cells, and were padded at their ends
    """

    path: str
    names: list[str]
    rows: list[list[str]]
    lines: list[int]
    short: tuple[int, ...] = ()

    @property
    def width(self) -> int:
        return len(self.rows[0] if self.rows else self.names)

    def has(self, name: str) -> bool:
        """Whether there is such a column. Case, spaces and punctuation in names do not count."""
        return plain_name(name) in map(plain_name, self.names)

    def text(self, column: str | int) -> list[str]:
        """A column, by name or by position."""
        place = column if isinstance(column, int) else self._place(column)
        return [row[place] for row in self.rows]

    def numbers(self, column: str | int) -> np.ndarray:
        """A column as finite numbers, with NaN for `n/a` and for empty cells."""
        cells = self.text(column)
        if _PLAIN.fullmatch("".join(cells)):  # the usual case, several times faster
            with suppress(ValueError):
                values = np.array([np.nan if cell == "n/a" else float(cell) for cell in cells])
                if not (np.abs(values) >= _HUGE).any():
                    return values
        cells = [cell.replace("\N{MINUS SIGN}", "-") for cell in cells]
        name = f"column {column + 1}" if isinstance(column, int) else column
        values = np.full(len(cells), np.nan)
        for k, cell in enumerate(cells):
            if NUMBER.fullmatch(cell) and abs(value := float(cell.replace(",", "."))) < _HUGE:
                values[k] = value
            elif cell.lower() not in MISSING:
                raise InputError(
                    f"{self.path}, line {self.lines[k]}: {name} is {cell[:40]!r}, which is not a "
                    "number. Write a number without a unit, or n/a."
                )
        commas = [cell for cell in cells if "," in cell]
        if (
            commas
            and all(map(_THOUSANDS.fullmatch, commas))
            and any("." in cell or (cell.isdigit() and len(cell) == 3) for cell in cells)
        ):
            raise InputError(
                f"{self.path}, line {self.lines[cells.index(commas[0])]}: the comma in "
                f"{commas[0]} may mark decimals or thousands. Write {name} without commas."
            )
        return values

    def _place(self, name: str) -> int:
        wanted = plain_name(name)
        places = [k for k, given in enumerate(self.names) if plain_name(given) == wanted]
        if not places:
            raise InputError(f"{self.path}: has no column named {name}. Add it to the header.")
        if len(places) > 1 and self.names.count(name) == 1:  # the exact name wins
            return self.names.index(name)
        if len(places) > 1:
            raise InputError(f"{self.path}: has {len(places)} columns named {name}. Keep one.")
        return places[0]


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """A column's name as it is compared: `Trial Type` is `trial_type`, `Onset (s)` is `onset`."""
    return re.sub(r"[(\[](s|secs?|seconds)[)\]]$|[\W_]", "", folded(name.strip()))


def read_table(
    path: str | Path, expect: Collection[str], *, bare: bool = False, max_bytes: int = MAX_BYTES
) -> Table:
    """Read a table, whatever its encoding, line ends and separator.

    Parameters
    ----------
    expect : names of columns. The header is the first line that holds one of them, and whatever
        stands above it is a title.
    bare : accept a file with no such line as a table with no header. Comments at its top, which
        start with `# ` or `% `, are ignored.
    max_bytes : a larger file is refused unread

    Raises
    ------
    InputError
        If the file is not such a table, or a row does not fit the others.
    """
    return parse_table(read_text(path, max_bytes), path, expect, bare)


def parse_table(text: str, path: str | Path, expect: Collection[str], bare: bool) -> Table:
    """`read_table`, from the file's text."""
    lines = text.split("\n")
    top = list(islice((k for k, line in enumerate(lines) if line.strip("\t;, \xa0")), _TOP))
    if not top:
        raise InputError(f"{path}: is empty. Fill it in, or copy it again from its source.")
    if header := _find_header(lines, top, {plain_name(name) for name in expect}):
        place, separator, names = header
        start = place + 1
    elif bare:
        start = next((k for k, line in enumerate(lines) if _is_content(line)), len(lines))
        sample = list(islice(filter(str.strip, islice(lines, start, None)), _TOP))
        separator, names = bare_separator(sample), []
    else:
        raise InputError(
            f"{path}: has no header with a column named {' or '.join(list(expect)[:3])}. "
            "Add a first line that names the columns."
        )

    rows, numbers, short, width = [], [], [], len(names)
    skip = int(bool(names) and _has_row_names(lines[start - 1 : start + _TOP], separator))
    for number, cells in split_rows(lines[start:], separator):
        if any(cells := cells[skip:]):
            width = width or len(cells)
            if len(cells) < width:
                short.append(start + number)
            if len(cells) != width:
                cells[:] = _fitted(cells, width, separator, f"{path}, line {start + number}")
            rows.append(cells)
            numbers.append(start + number)
    return Table(str(path), names, rows, numbers, tuple(short))


def _has_row_names(lines: list[str], separator: str) -> bool:
    """R's write.table puts a name before each row, and none above them in the header."""
    header, *rows = (cells for _, cells in split_rows(lines, separator) if any(cells))
    if not rows or any(len(row) != len(header) + 1 for row in rows) or not any(r[-1] for r in rows):
        return False
    names = [row[0] for row in rows]
    counted = any(names == [str(k + first) for k in range(len(rows))] for first in (0, 1))
    quoted = all(line.startswith('"') for line in lines if line.strip())
    return counted or (quoted and len(set(names)) == len(names))


def _is_content(line: str) -> bool:
    return bool(line.strip("\t;, \xa0")) and not _COMMENT.match(line.strip())


def _find_header(
    lines: list[str], top: list[int], expect: set[str]
) -> tuple[int, str, list[str]] | None:
    """The header's place, separator and names."""
    candidates = []
    for place in top:
        line = lines[place].removeprefix("# ")
        for separator in sorted(_SEPARATORS, key=lambda s: s == " " or s not in line):
            names = next(split_rows([line], separator))[1]
            if hits := len(expect.intersection(map(plain_name, names))):
                if hits > 1 and separator != " ":
                    return place, separator, names
                # A title may hold one of the names too; the real header holds more of them, or is
                # split by a firmer separator than a space.
                candidates.append((-hits, separator == " ", place, separator, names))
                break
    return min(candidates)[2:] if candidates else None


def bare_separator(sample: list[str]) -> str:
    words = [line.split() for line in sample]
    decimals = all(len(row) > 1 and all(map(NUMBER.fullmatch, row)) for row in words)
    for separator in () if decimals else _SEPARATORS[:-1]:
        if 2 * sum(len(cells) > 1 for _, cells in split_rows(sample, separator)) > len(sample):
            return separator
    return " "


def split_rows(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line, counted from 1, and its cells without padding."""
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    if any('"' in line for line in lines):
        if quoted := _quoted_rows(lines, separator):
            yield from quoted
        else:  # a stray quote must not swallow the rows that follow it
            for number, line in enumerate(lines, 1):
                alone = _quoted_rows([line], separator)
                yield number, alone[0][1] if alone else [c.strip() for c in line.split(separator)]
        return
    for number, line in enumerate(lines, 1):
        cells = line.split(separator)
        padded = " " in line or not line.isascii() or (separator != "\t" and "\t" in line)
        yield number, list(map(str.strip, cells)) if padded else cells


def _quoted_rows(lines: list[str], separator: str) -> list[tuple[int, list[str]]] | None:
    """The rows by the rules of CSV; None if the quotes do not pair up as a spreadsheet's do."""
    reader = csv.reader(
        io.StringIO("\n".join(lines) + "\n"), delimiter=separator, skipinitialspace=True
    )
    rows, number = [], 1
    try:
        for cells in reader:
            # A cell may hold a line break, but not together with what looks like further cells.
            if any("\n" in cell and (separator in cell or cell[-1] == "\n") for cell in cells):
                return None
            rows.append((number, [cell.strip() for cell in cells]))
            number = reader.line_num + 1
    except csv.Error:
        return None
    return rows


def _fitted(cells: list[str], width: int, separator: str, where: str) -> list[str]:
    """A row of another length than the rest, where it is plain what was meant."""
    if separator == "\t":
        if len(cells) == 1 and len(words := cells[0].split()) == width:
            return words  # a row typed by hand
        if len(cells) > width and len(filled := list(filter(None, cells))) == width:
            return filled  # columns lined up with several tabs
    if separator != " " and not any(cells[width:]):
        return (cells + [""] * width)[:width]  # editors add and drop empty cells at the end
    raise InputError(
        f"{where}: has {len(cells)} cells where the table has {width} columns. "
        "Separate the columns with tabs, and give every row a cell for each."
    )
