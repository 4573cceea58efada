"""A network from a file of edges and, if it has modules, a file of nodes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nonpipe.errors import InputError
from nonpipe.non import Network
from nonpipe.study.tables import MISSING, plain_name, read_table
from nonpipe.study.text import read_text

MAX_BYTES = 4 * 2**30
_ENDS = ("source", "target")
# What other programs call those two columns. Read as a link, such a header would add two nodes.
_OTHER_HEADERS = ("from to", "src dst", "node1 node2", "nodea nodeb", "id1 id2", "v1 v2")
_REMARKS = re.compile(r"(?:[#%]+(?: .*)?\n)*+")
_WORD = r'[^\s,;"]++'


@dataclass(frozen=True)
class _Column:
    """Cells as spans of UTF-8 text. Millions of Python strings would take far more memory."""

    text: bytes
    starts: np.ndarray
    lengths: np.ndarray

    @classmethod
    def split(cls, text: str) -> "_Column":
        """From cells that each end in NUL, which no text file holds."""
        data = text.encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        lengths = np.diff(ends, prepend=-1) - 1
        return cls(data, ends - lengths, lengths)

    def every(self, step: int, first: int) -> "_Column":
        return _Column(self.text, self.starts[first::step], self.lengths[first::step])

    def cell(self, row: int) -> str:
        return self.text[self.starts[row] : self.starts[row] + self.lengths[row]].decode()


@dataclass(frozen=True)
class _Pairs:
    """Two columns of a table, and the line of each row."""

    first: _Column
    second: _Column
    lines: Sequence[int]
    has_header: bool


def read_network(edges: str | Path, nodes: str | Path | None = None) -> tuple[Network, list[str]]:
    """Return the network and the name of each node.

    Nodes are numbered by name, the shorter first, so that the order of the rows decides no tie.

    Parameters
    ----------
    edges : a table with `source` and `target`, or two columns with no header
    nodes : a table with `node` and `module`. It may list nodes that have no link.
    """
    links = _read_pairs(edges, _ENDS, bare=True)
    if not links.has_header:
        _refuse_other_header(edges, links)
    if nodes is None:
        names, ends = _numbered(links.first, links.second)
        modules = None
    else:
        table = _read_pairs(nodes, ("node", "module"), bare=False)
        names, numbers = _numbered(links.first, links.second, table.first)
        ends, listed = np.split(numbers, [2 * len(links.lines)])
        modules = _modules(nodes, table, listed, len(names))
        if (unlisted := np.argwhere(modules[ends].reshape(2, -1).T < 0)).size:
            row, end = unlisted[0]
            name = (links.first, links.second)[end].cell(row)
            raise InputError(
                f"{edges}, line {links.lines[row]}: node {name!r} has no module. Add it to {nodes}."
            )
    return Network.from_edges(ends.reshape(2, -1).T, modules), names


def _modules(path: str | Path, table: _Pairs, nodes: np.ndarray, n_nodes: int) -> np.ndarray:
    """The module of each node, or -1 for one that is not among the table's `nodes`."""
    labels, given = _numbered(table.second)
    is_blank = np.array([label.lower() in MISSING for label in labels])
    if is_blank.any():
        row = int(is_blank[given].argmax())
        raise InputError(
            f"{path}, line {table.lines[row]}: node {table.first.cell(row)!r} has no module, "
            f"since {table.second.cell(row)!r} marks a missing value. Name its module."
        )
    modules = np.full(n_nodes, -1)
    modules[nodes] = given
    if (clashes := np.flatnonzero(modules[nodes] != given)).size:
        row = clashes[0]
        other = np.flatnonzero((nodes == nodes[row]) & (given != given[row]))[0]
        raise InputError(
            f"{path}, line {table.lines[row]}: node {table.first.cell(row)!r} is in another module "
            f"on line {table.lines[other]}. Keep one of the two."
        )
    return modules


def _numbered(*columns: _Column) -> tuple[list[str], np.ndarray]:
    """Return the distinct names, by length and then by text, and each cell's place among them."""
    lengths = np.concatenate([column.lengths for column in columns])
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


def _of_length(column: _Column, length: int) -> np.ndarray:
    """The cells of one length, as rows of bytes."""
    starts = column.starts[column.lengths == length]
    if not starts.size:
        return np.empty((0, length), np.uint8)
    return sliding_window_view(np.frombuffer(column.text, np.uint8), length)[starts]


def _refuse_other_header(path: str | Path, links: _Pairs) -> None:
    rows = range(min(len(links.lines), 100))
    cells = [column.cell(row) for row in rows for column in (links.first, links.second)]
    top, rest = cells[:2], cells[2:]
    words_above_numbers = not any(map(str.isdigit, top)) and "".join(rest).isdigit()
    if words_above_numbers or " ".join(map(plain_name, top)) in _OTHER_HEADERS:
        raise InputError(
            f"{path}, line {links.lines[0]}: {top[0]!r} and {top[1]!r} may be a heading or a link. "
            "Put a header above the links, with the columns source and target."
        )


def _read_pairs(path: str | Path, columns: tuple[str, str], bare: bool) -> _Pairs:
    if pairs := _plain_pairs(read_text(path, MAX_BYTES), columns, bare):
        return pairs
    table = read_table(path, columns, bare=bare, max_bytes=MAX_BYTES)
    if not table.rows:
        raise InputError(f"{path}: has no rows. Give a {' and a '.join(columns)} on each line.")
    if not table.names and table.width != 2:
        raise InputError(
            f"{path}, line {table.lines[0]}: a list with no header needs 2 cells on each line, not "
            f"{table.width}. Add a header that names the columns {' and '.join(columns)}."
        )
    first, second = map(table.text, columns if table.names else (0, 1))
    blanks = [(cells.index(""), k) for k, cells in enumerate((first, second)) if "" in cells]
    if blanks:
        row, k = min(blanks)
        raise InputError(f"{path}, line {table.lines[row]}: has no {columns[k]}. Fill it in.")
    left, right = (_Column.split("\0".join(cells) + "\0") for cells in (first, second))
    return _Pairs(left, right, table.lines, bool(table.names))


def _plain_pairs(text: str, columns: tuple[str, str], bare: bool) -> _Pairs | None:
    """Split a file as programs write it all at once, which is several times as fast as by rows.

    Return None for anything that needs the judgement of `read_table`.
    """
    remarks = _REMARKS.match(text)
    start = remarks.end() if remarks else 0
    text = text.rstrip("\n") + "\n"
    top = text[start : text.find("\n", start)]
    separator = next((mark for mark in "\t;," if mark in top), " ")
    header = [plain_name(name) for name in top.split(separator)]
    has_header = all(header.count(name) == 1 for name in columns)
    if has_header:
        width, (first, second) = len(header), map(header.index, columns)
    elif bare and not any(name in plain_name(text[: start + 2**14]) for name in columns):
        width, first, second = 2, 0, 1
    else:
        return None
    cell = f"{_WORD}(?: {_WORD})*+" if has_header and separator != " " else _WORD
    if not re.compile(f"(?:{separator.join([cell] * width)}\n)++").fullmatch(text, start):
        return None
    cells = _Column.split(text[start:].replace(separator, "\0").replace("\n", "\0"))
    left, right = (cells.every(width, width * has_header + place) for place in (first, second))
    line = text.count("\n", 0, start) + 1 + has_header
    lines = range(line, line + len(left.starts))
    return _Pairs(left, right, lines, has_header) if lines else None
