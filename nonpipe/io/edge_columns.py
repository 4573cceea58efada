"""The two columns of an edge or node file, which may have millions of rows."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.tables import Table, plain_name, read_table
from nonpipe.io.text import read_text

MAX_BYTES = 4 * 2**30
# What other programs call those two columns. Read as a link, such a header would add two nodes.
_OTHER_HEADERS = ("from to", "src dst", "node1 node2", "nodea nodeb", "id1 id2", "v1 v2")
_REMARKS = re.compile(r"(?:(?:[#%]+(?: .*)?)?\n)*+")
_WORD = r'[^\s,;"]++'


@dataclass(frozen=True)
class Column:
    """Cells as spans of UTF-8 text. Millions of Python strings would take far more memory."""

    text: bytes
    starts: np.ndarray
    lengths: np.ndarray

    @classmethod
    def split(cls, text: str) -> "Column":
        """From cells that each end in NUL, which no text file holds."""
        if not text.isascii():  # accents and spaces that look the same must be the same
            text = unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")
        data = text.encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        lengths = np.diff(ends, prepend=-1) - 1
        return cls(data, ends - lengths, lengths)

    def every(self, step: int, first: int) -> "Column":
        return Column(self.text, self.starts[first::step], self.lengths[first::step])

    def cell(self, row: int) -> str:
        return self.text[self.starts[row] : self.starts[row] + self.lengths[row]].decode()


@dataclass(frozen=True)
class Pairs:
    """Two columns of a table, and the line of each row."""

    first: Column
    second: Column
    lines: Sequence[int]
    has_header: bool


def read_pairs(path: str | Path, columns: tuple[str, str], bare: bool) -> Pairs:
    """Read two columns with no empty cell. With `bare`, the file may be these with no header."""
    text = read_text(path, MAX_BYTES)
    start = remarks.end() if (remarks := _REMARKS.match(text)) else 0
    is_bare = bare and not _may_have_header(text[:start], text[start : start + 2**14], columns)
    pairs = _plain_pairs(text, start, columns, is_bare) or _table_pairs(
        read_table(path, () if is_bare else columns, bare=bare, max_bytes=MAX_BYTES), columns
    )
    if not pairs.has_header:
        _refuse_doubtful_links(path, pairs)
    return pairs


def _table_pairs(table: Table, columns: tuple[str, str]) -> Pairs:
    path = table.path
    if not table.rows:
        raise InputError(f"{path}: has no rows. Give a {' and a '.join(columns)} on each line.")
    first, second = map(table.text, columns) if table.names else _bare_columns(table)
    blanks = [(cells.index(""), k) for k, cells in enumerate((first, second)) if "" in cells]
    if blanks:
        row, k = min(blanks)
        raise InputError(f"{path}, line {table.lines[row]}: has no {columns[k]}. Fill it in.")
    left, right = (Column.split("\0".join(cells) + "\0") for cells in (first, second))
    return Pairs(left, right, table.lines, bool(table.names))


def _bare_columns(table: Table) -> list[list[str]]:
    columns = list(map(table.text, range(table.width)))
    if table.width > 2:
        columns = list(filter(any, columns))  # a spreadsheet may save empty ones
    if len(columns) != 2:
        raise InputError(
            f"{table.path}, line {table.lines[0]}: a list with no header needs 2 columns, not "
            f"{len(columns)}. Add a header that names the columns source and target."
        )
    if all(cell.endswith(",") for cell in columns[0]):  # `1, 2` was split at its space
        columns[0] = [cell[:-1] for cell in columns[0]]
    return columns


def _may_have_header(remarks: str, top: str, columns: tuple[str, str]) -> bool:
    """A remark such as `# source target` is a header, but `# Source: a survey` is not."""

    def count(text: str) -> int:
        return len({plain_name(word) for word in re.findall(_WORD, text)} & set(columns))

    return count(top) > 0 or any(count(line) == 2 for line in remarks.split("\n"))


def _plain_pairs(text: str, start: int, columns: tuple[str, str], is_bare: bool) -> Pairs | None:
    """Split a file as programs write it all at once, which is several times as fast as by rows.

    The remarks end at `start`. Return None for anything that needs the judgement of `read_table`.
    """
    text = text.rstrip("\n") + "\n"
    top = text[start : text.find("\n", start)]
    separator = next((mark for mark in "\t;," if mark in top), " ")
    header = [plain_name(name) for name in top.split(separator)]
    has_header = all(header.count(name) == 1 for name in columns)
    if has_header:
        width, (first, second) = len(header), map(header.index, columns)
    elif is_bare:
        width, first, second = 2, 0, 1
    else:
        return None
    cell = f"{_WORD}(?: {_WORD})*+" if has_header and separator != " " else _WORD
    if '"' in text:
        cell = f'(?:{cell}|"{cell}")'
    if not re.compile(f"(?:{separator.join([cell] * width)}\n)++").fullmatch(text, start):
        return None
    cells = Column.split(text[start:].replace('"', "").replace(separator, "\0").replace("\n", "\0"))
    left, right = (cells.every(width, width * has_header + place) for place in (first, second))
    line = text.count("\n", 0, start) + 1 + has_header
    lines = range(line, line + len(left.starts))
    return Pairs(left, right, lines, has_header) if lines else None


def _refuse_doubtful_links(path: str | Path, links: Pairs) -> None:
    """With no header to go by, a heading or a remark of two words would pass for a link."""
    first, second = links.first, links.second
    initials = np.frombuffer(first.text, np.uint8)[first.starts]
    doubtful = np.flatnonzero((first.lengths == 1) & (initials == ord("#"))).tolist()
    cells = [
        column.cell(row) for row in range(len(links.lines))[:100] for column in (first, second)
    ]
    words_above_numbers = not any(map(str.isdigit, cells[:2])) and "".join(cells[2:]).isdigit()
    if words_above_numbers or " ".join(map(plain_name, cells[:2])) in _OTHER_HEADERS:
        doubtful = [0]
    if doubtful:
        row = doubtful[0]
        raise InputError(
            f"{path}, line {links.lines[row]}: {first.cell(row)!r} and {second.cell(row)!r} may be "
            "a link or a heading. Delete the line, or add a header with source and target above it."
        )
