"""The columns of a table that may have millions of rows."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nonpipe._jit import kernel
from nonpipe.errors import InputError
from nonpipe.io.tables import parse_table, plain_name

COMMENTS = re.compile(r"(?:(?:[#%]+(?:[ \t].*)?)?\n)*+")
_WORD = r'[^\s,;"]++'


def normalized(text: str) -> str:
    """Accents and spaces that look the same must be the same."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


@dataclass(frozen=True)
class Column:
    """Cells as spans of UTF-8 text. Millions of Python strings would take far more memory."""

    text: bytes
    starts: np.ndarray
    lengths: np.ndarray

    @classmethod
    def split(cls, text: str) -> "Column":
        """From cells that each end in NUL, which no text file holds."""
        data = normalized(text).encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        lengths = np.diff(ends, prepend=-1) - 1
        return cls(data, ends - lengths, lengths)

    @classmethod
    def of(cls, cells: list[str]) -> "Column":
        return cls.split("\0".join([*cells, ""]))

    def every(self, step: int, first: int) -> "Column":
        return Column(self.text, self.starts[first::step], self.lengths[first::step])

    def cell(self, row: int) -> str:
        return self.text[self.starts[row] : self.starts[row] + self.lengths[row]].decode()


@dataclass(frozen=True)
class Columns:
    """A table's `names` as written, none where it has no header, and each row's line."""

    path: str
    names: list[str]
    cells: list[Column]
    lines: Sequence[int]

    def has(self, name: str) -> bool:
        return name in map(plain_name, self.names)

    def place(self, name: str) -> int:
        names = list(map(plain_name, self.names))
        if names.count(name) != 1:
            raise InputError(
                f"{self.path}: has {names.count(name) or 'no'} column named {name}. "
                "Name it once in the header."
            )
        return names.index(name)

    def named(self, name: str) -> Column:
        return self.cells[self.place(name)]

    def row(self, row: int) -> list[str]:
        return [column.cell(row) for column in self.cells]

    def with_header(self) -> "Columns":
        """The table whose header is this one's first row."""
        return Columns(self.path, self.row(0), [c.every(1, 1) for c in self.cells], self.lines[1:])

    def require_filled(self, columns: dict[str, Column]) -> None:
        if not len(self.lines):
            raise InputError(f"{self.path}: has no rows. Give a {' and a '.join(columns)} on each.")
        blanks = [(c.lengths.argmin(), name) for name, c in columns.items() if not c.lengths.all()]
        if blanks:
            row, name = min(blanks)
            raise InputError(
                f"{self.path}, line {self.lines[int(row)]}: has no {name}. Fill it in."
            )


def content_start(text: str) -> int:
    """Where the comments at the top end."""
    return comments.end() if (comments := COMMENTS.match(text)) else 0


def read_columns(text: str, path: str | Path, expect: tuple[str, str], bare: bool) -> Columns:
    """A table whose header holds the names to `expect`. With `bare`, it may have no header."""
    start = content_start(text)
    is_bare = bare and not _may_have_header(text[:start], text[start : start + 2**14], expect)
    if plain := _plain_columns(text, str(path), start, expect, is_bare):
        return plain
    table = parse_table(text, path, () if is_bare else expect, bare)
    columns = list(map(table.text, range(table.width)))
    if not table.names and table.width > 2:
        columns = list(filter(any, columns))  # a spreadsheet may save empty ones
    for cells in columns[:-1] if not table.names else ():
        if all(cell.endswith(",") for cell in cells):  # `1, 2` was split at its space
            cells[:] = [cell[:-1] for cell in cells]
    return Columns(str(path), table.names, list(map(Column.of, columns)), table.lines)


def _may_have_header(comments: str, top: str, expect: tuple[str, str]) -> bool:
    """A comment such as `# source target` is a header, but `# Source: a survey` is not."""

    def count(text: str) -> int:
        return len({plain_name(word) for word in re.findall(_WORD, text)} & set(expect))

    return count(top) > 0 or any(count(line) == 2 for line in comments.split("\n"))


def _plain_columns(
    text: str, path: str, start: int, expect: tuple[str, str], is_bare: bool
) -> Columns | None:
    """Split a file as programs write it all at once, which is several times as fast as by rows.

    The comments end at `start`. Return None for anything that needs the judgement of `read_table`.
    """
    text = text.rstrip("\n") + "\n"
    top = text[start : text.find("\n", start)]
    separator = next((mark for mark in "\t;," if mark in top), " ")
    header = [plain_name(name) for name in top.split(separator)]
    has_header, width = all(header.count(name) == 1 for name in expect), len(header)
    if not (has_header or is_bare) or not 2 <= width <= 20:
        return None
    cell = f"{_WORD}(?: {_WORD})*+" if has_header and separator != " " else _WORD
    if '"' in text:
        cell = f'(?:{cell}|"{cell}")'
    if not re.compile(f"(?:{separator.join([cell] * width)}\n)++").fullmatch(text, start):
        return None
    cells = Column.split(text[start:].replace('"', "").replace(separator, "\0").replace("\n", "\0"))
    columns = [cells.every(width, width * has_header + place) for place in range(width)]
    line = text.count("\n", 0, start) + 1 + has_header
    names = top.replace('"', "").split(separator) if has_header else []
    return Columns(path, names, columns, range(line, line + len(columns[0].starts)))


def numbered(*columns: Column) -> tuple[list[str], np.ndarray]:
    """Return the distinct names, by length and then by text, and each cell's place among them."""
    lengths = np.concatenate([column.lengths for column in columns])
    if (values := _whole_numbers(columns, lengths)) is not None:  # which need no sorting
        is_used = np.zeros(values.max() + 1, bool)
        is_used[values] = True
        ranks = np.cumsum(is_used, dtype=np.int32) - 1
        return list(map(str, np.flatnonzero(is_used).tolist())), ranks[values]
    names: list[str] = []
    numbers = np.empty(len(lengths), np.int32)
    for length in np.flatnonzero(np.bincount(lengths)).tolist():
        width = max(length, 8)
        cells = np.concatenate([_of_length(column, length) for column in columns])
        # Eight bytes sort several times as fast when they are read as one integer.
        keys = np.pad(cells, ((0, 0), (0, width - length))).view(f"S{width}").ravel()
        distinct, places = np.unique(keys.view(">u8") if width == 8 else keys, return_inverse=True)
        numbers[lengths == length] = places + len(names)
        names += map(bytes.decode, distinct.view(keys.dtype).tolist())
    return names, numbers


def _whole_numbers(columns: tuple[Column, ...], lengths: np.ndarray) -> np.ndarray | None:
    """The values, if all are numbers without a leading zero, and not far above their count."""
    if not len(lengths) or not 0 < lengths.min() <= lengths.max() <= len(str(len(lengths))):
        return None
    parts = [_parsed(np.frombuffer(c.text, np.uint8), c.starts, c.lengths) for c in columns]
    return None if any((part < 0).any() for part in parts) else np.concatenate(parts)


@kernel
def _parsed(text: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Each cell's whole number. From the first cell that is none, they are −1."""
    values = np.full(len(starts), -1)
    for cell, start in enumerate(starts):
        value = 0
        for place in range(lengths[cell]):
            digit = int(text[start + place]) - ord("0")
            if not 0 <= digit <= 9 or (place and not value):
                return values
            value = 10 * value + digit
        values[cell] = value
    return values


def _of_length(column: Column, length: int) -> np.ndarray:
    """The cells of one length, as rows of bytes."""
    starts = column.starts[column.lengths == length]
    if not starts.size:
        return np.empty((0, length), np.uint8)
    return sliding_window_view(np.frombuffer(column.text, np.uint8), length)[starts]
