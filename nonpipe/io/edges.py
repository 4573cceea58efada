"""A network from a file of edges and, if it has modules, a file of nodes."""

import re
import unicodedata
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nonpipe.errors import InputError
from nonpipe.io.edge_columns import Column, Pairs, read_pairs
from nonpipe.io.tables import MISSING
from nonpipe.non import Network

_AS_FLOAT = re.compile(r"\0(\d+\.0+|\d\.?\d*e\+\d\d?)(?=\0)")

_Warn = Callable[[str], object]


def read_network(
    edges: str | Path, nodes: str | Path | None = None, warn: _Warn = warnings.warn
) -> tuple[Network, list[str]]:
    """Return the network and the name of each node.

    Nodes are numbered by name, the shorter first, so that the order of the rows decides no tie.

    Parameters
    ----------
    edges : a table with `source` and `target`, or two columns with no header
    nodes : a table with `node` and `module`. It may list nodes that have no link.
    warn : is told of names that may mark a missing value, or be one name spelled in two ways
    """
    links = read_pairs(edges, ("source", "target"), bare=True)
    if nodes is None:
        names, ends = _numbered(links.first, links.second)
        modules = None
    else:
        table = read_pairs(nodes, ("node", "module"), bare=False)
        names, numbers = _numbered(links.first, links.second, table.first)
        ends, listed = np.split(numbers, [2 * len(links.lines)])
        modules = _modules(nodes, table, listed, len(names), warn)
        if (unlisted := np.argwhere(modules[ends].reshape(2, -1).T < 0)).size:
            row, end = unlisted[0]
            name = (links.first, links.second)[end].cell(row)
            raise InputError(
                f"{edges}, line {links.lines[row]}: node {name!r} has no module. Add it to {nodes}."
            )
    _warn_of_twins(nodes or edges, "nodes", names, warn)
    if blank := next((name for name in names if name.lower() in MISSING), None):
        warn(f"{edges}: {blank!r} counts as a node. If it marks a missing value, delete its rows.")
    return Network.from_edges(ends.reshape(2, -1).T, modules), names


def _modules(
    path: str | Path, table: Pairs, nodes: np.ndarray, n_nodes: int, warn: _Warn
) -> np.ndarray:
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
    _warn_of_twins(path, "modules", labels, warn)
    return modules


def _warn_of_twins(path: str | Path, kind: str, names: list[str], warn: _Warn) -> None:
    """Names are text, so `V1` and `v1`, or `7` and `7.0`, stay apart. That may not be meant."""
    text = "\0".join(["", *names, ""])
    folded = unicodedata.normalize("NFKC", text).casefold().replace(".\0", "\0")
    folded = _AS_FLOAT.sub(lambda number: f"\0{float(number[1]):.17g}", folded)
    keys = folded.split("\0")[1:-1] if folded != text else []
    if len(set(keys)) == len(keys):
        return
    first: dict[str, str] = {}
    for key, name in zip(keys, names, strict=True):
        if first.setdefault(key, name) != name:
            warn(
                f"{path}: {first[key]!r} and {name!r} count as two {kind}. "
                "If they are one, spell them alike."
            )
            return


def _numbered(*columns: Column) -> tuple[list[str], np.ndarray]:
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


def _of_length(column: Column, length: int) -> np.ndarray:
    """The cells of one length, as rows of bytes."""
    starts = column.starts[column.lengths == length]
    if not starts.size:
        return np.empty((0, length), np.uint8)
    return sliding_window_view(np.frombuffer(column.text, np.uint8), length)[starts]
