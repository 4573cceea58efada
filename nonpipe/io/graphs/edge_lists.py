"""Lists of links: a row for each, with or without a header, weights, or a line of counts."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.columns import Column, Columns, content_start, numbered, read_columns
from nonpipe.io.graphs.graph import Graph, Warn
from nonpipe.io.tables import MISSING, plain_name

_ENDS = ("source", "target")
_WEIGHTS = ("weight", "weights", "w", "value", "strength", "correlation", "r", "count", "freq")
# What other programs call the two columns, as one text.
_HEADER = re.compile(
    r"from(\w*) to\1|(\w+)from \2to|src dst|src de?s?t|start end|head tail|parent child|ego alter"
    r"|sender (receiver|recipient)|origin destination|row col(umn)?|pre post|u v|i j"
)
_TWINS = re.compile(r"(\w+)1 \1[2]|(\w+)a \2b|(\w+)i \3j|(\w+)x \4y")  # region1, region2
_COUNTS = re.compile(r"(\d{1,12})(?:[ \t,]+(\d{1,12}))??(?:[ \t,]+(\d{1,12}))?[ \t]*\n")
_DICT_WEIGHT = re.compile(r"""['"]weight['"]: (?:np\.\w+\()?([-+.\w]+)""")


def from_list(text: str, path: str | Path, warn: Warn) -> Graph:
    start = content_start(text)
    is_bipartite = bool(re.match(r"%\s*bip\b", text))
    text = _without_counts(_without_dicts(text, start), start, path, warn)
    table = read_columns(text, path, _ENDS, bare=True)
    if table.names:
        first, second = map(table.named, _ENDS)
        weights = next((table.named(name) for name in _WEIGHTS if name in table.names), None)
    else:
        table, (first, second, weights) = _bare_columns(table, "," in text[start : start + 8], warn)
    table.require_filled(dict(zip(_ENDS, (first, second), strict=True)))
    if is_bipartite:
        warn(
            f"{path}: is bipartite, so the first column's nodes are named A1, A2, … and the "
            "second's B1, …."
        )
        (left, a), (right, b) = numbered(first), numbered(second)
        names = [f"A{name}" for name in left] + [f"B{name}" for name in right]
        names, order = numbered(Column.split("\0".join([*names, ""])))
        ends = order[np.append(a, b + len(left))]
    else:
        names, ends = numbered(first, second)
    values = _numbers(weights, table, warn) if weights else None
    return Graph(names, ends.reshape(2, -1).T, values, table.lines)


def _without_dicts(text: str, start: int) -> str:
    """NetworkX ends each line with the link's attributes, of which the weight stays."""
    top = text[start : start + 2**14].partition("\n")[0]
    if not (top.endswith("}") and (mark := re.search(r"([ \t,;])\{", top))):
        return text

    def plain(line: str) -> str:
        ends, found, given = line.partition(mark[0])
        weight = _DICT_WEIGHT.search(given)
        return f"{ends}{mark[1]}{weight[1] if weight else 1}" if found else line

    return text[:start] + "\n".join(map(plain, text[start:].split("\n")))


def _without_counts(text: str, start: int, path: str | Path, warn: Warn) -> str:
    """A first line may count the nodes and the links, and look like a link itself."""
    if not (line := _COUNTS.match(text, start)):
        return text
    counts, rest = [int(n) for n in line.groups() if n], text[line.end() :].strip()
    if not rest or (len(counts) > 1 and counts[-1] != rest.count("\n") + 1):
        return text
    rows = (re.split(r"[\s,;]+", row.strip())[:2] for row in rest.split("\n"))
    nodes = {name for row in rows for name in row}
    highest = max((int(name) for name in nodes if name.isdecimal() and len(name) < 13), default=0)
    where = f"{path}, line {text.count(chr(10), 0, start) + 1}: {line[0].strip()!r}"
    if counts[0] in (len(nodes), highest, highest + 1) and counts[0] >= len(nodes):
        warn(f"{where} is taken for counts of the nodes and links. If it is a link, add a header.")
        return text[:start] + "\n" + text[line.end() :]
    if counts[0] >= len(nodes):
        warn(f"{where} is taken for a link, but may be counts. If it is, delete the line.")
    return text


def _bare_columns(
    table: Columns, is_csv: bool, warn: Warn
) -> tuple[Columns, tuple[Column, Column, Column | None]]:
    """The ends and the weights, of a table whose header, if it has one, is of other names."""
    path, width = table.path, len(table.cells)
    if width < 2 or not len(table.lines):
        raise InputError(f"{path}: has no rows of two nodes. Give a source and a target on each.")
    top = table.row(0)
    place = _header_place(table, is_csv, warn)
    if place is None:
        initials = np.frombuffer(table.cells[0].text, np.uint8)[table.cells[0].starts]
        if len(remarks := np.flatnonzero((table.cells[0].lengths == 1) & (initials == ord("#")))):
            raise InputError(
                f"{path}, line {table.lines[remarks[0]]}: may be a link or a heading. Delete the "
                "line, or add a header with source and target at the top."
            )
        if width > 4:  # KONECT adds a weight and a time
            raise InputError(
                f"{path}, line {table.lines[0]}: has {width} columns, and is no square matrix. "
                "Add a header that names two of the columns source and target."
            )
        return table, (table.cells[0], table.cells[1], table.cells[2] if width > 2 else None)
    table = table.without_first_row()
    named = [k for k, name in enumerate(top) if plain_name(name) in (*_WEIGHTS, "2")]
    weights = table.cells[named[-1]] if named and named[-1] > place + 1 else None
    return table, (table.cells[place], table.cells[place + 1], weights)


def _header_place(table: Columns, is_csv: bool, warn: Warn) -> int | None:
    """The first of the two columns of nodes, if the first row is a header."""
    top, where = table.row(0), f"{table.path}, line {table.lines[0]}"
    plain = list(map(plain_name, top))
    pairs = [f"{a} {b}" for a, b in pairwise(plain)]
    place = next((k for k, p in enumerate(pairs) if _HEADER.fullmatch(p) or _TWINS.fullmatch(p)), 0)
    place = place or int(len(top) > 2 and not top[0])  # pandas leaves its index unnamed
    ends, rest = top[place : place + 2], table.without_first_row()
    sample = [rest.row(row) for row in range(min(len(rest.lines), 100))]
    if not sample:
        return None
    wordy = [
        not _is_number(name) and all(_is_number(row[k]) for row in sample)
        for k, name in enumerate(top)
    ]
    if not top[0] or all(wordy[place : place + 2]) or any(wordy[place + 2 :]):
        return place
    if all(map(_is_number, ends)) and ends != ["0", "1"]:
        return None
    names = numbered(*rest.cells[place : place + 2])[0]
    if ends == ["0", "1"] and any(map(_is_number, names)):
        if is_csv:
            warn(f"{where}: 0,1 is taken for a link. If it is pandas' header, delete the line.")
        return None
    if set(ends) & set(names):
        return None
    stem = plain[place][:-1]
    alike = _TWINS.fullmatch(pairs[place]) and any(plain_name(n).startswith(stem) for n in names)
    if not alike and (
        ends == ["0", "1"] or _HEADER.fullmatch(pairs[place]) or _TWINS.fullmatch(pairs[place])
    ):
        return place
    warn(
        f"{where}: {ends[0]!r} and {ends[1]!r} are taken for a link, but are in no other. "
        "If they are a header, rename them source and target."
    )
    return None


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def _numbers(column: Column, table: Columns, warn: Warn) -> np.ndarray:
    texts, places = numbered(column)
    if wrong := [k for k, t in enumerate(texts) if not (_is_number(t) or t.lower() in MISSING)]:
        row = int(np.isin(places, wrong).argmax())
        fault = f"{table.path}, line {table.lines[row]}: {column.cell(row)[:40]!r} is no weight"
        if not table.names:
            raise InputError(
                f"{fault}. Add a header that names two of the columns source and target."
            )
        warn(f"{fault}, so that column is passed over and every row is a link.")
        return np.ones(len(places))
    values = [float(text.replace(",", ".")) if _is_number(text) else np.nan for text in texts]
    return np.array(values)[places]
